"""What a number counts: the one parser of units, and the one conversion between them."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

SCALES = {"hundreds": 1e2, "thousands": 1e3, "millions": 1e6, "billions": 1e9}
_SCALE_SIGNS = {
    "billions": r"billions?|10\^9",
    "millions": r"mill?ions?|millioner|[x×]? ?1?[, ]?000[, ]?000s?|10\^6|1e\+?0?6",
    "thousands": r"thousands?|milliers?|tusen|[x×]? ?(?<![\d,])(1[, ]?)?000s?(?![\d,])|\(k\)|10\^3"
    r"|1e\+?0?3",
    "hundreds": r"hundreds?|\b100s|[x×] ?100\b",
}
_WHAT_SIGNS = {
    "percent": r"%|percent",
    "kg": r"\bkgs?\b|\bkilo(s|grams?|grammes?)?\b",
    "pounds": r"\blbs?\b|\bpounds\b",
    "tonnes": r"\btonn?e?s?\b|\(m?t\)",
    "females": r"female",
    "eggs": r"egg",
    "smolts": r"smolt",
}
_FISH = re.compile(r"fish|salmon|spawners?|adults?")
_AREAS = {"100 ?m2": 1e2, "km2|sq km": 1e6, "m2": 1.0, "ha|hectares?": 1e4, "acres?": 4046.8564224}


@dataclass(frozen=True)
class Unit:
    what: str = ""  # fish, eggs, kg, ... or the user's own label. Empty: not stated.
    scale: float = 1  # how many of those one stands for
    per_m2: bool = False

    @classmethod
    def parse(cls, text: str | None, label: bool = False) -> "Unit":
        """What a header says. A `label` is all about the unit, so unknown words are one too."""
        plain, scale, per_m2 = _plain(text or ""), 1.0, False
        for signs, area in _AREAS.items():
            plain, n = re.subn(rf"(\bper |/ ?)({signs})\b", " ", plain)
            scale, per_m2 = (scale / area, True) if n else (scale, per_m2)
        for name, signs in _SCALE_SIGNS.items():
            plain, n = re.subn(signs, " ", plain)
            scale *= SCALES[name] if n else 1
        what = " of ".join(name for name, signs in _WHAT_SIGNS.items() if re.search(signs, plain))
        if label and not what:
            what = " ".join(re.sub(r"\bof\b|\bin\b|[()'’]", " ", plain).split())
        return cls("fish" if _FISH.fullmatch(what) else what, scale, per_m2)

    @property
    def single(self) -> "Unit":
        """One by one, and for the whole river."""
        return Unit(self.what)

    def counting(self, what: str) -> "Unit":
        """With this in place of nothing."""
        return replace(self, what=self.what or what)

    def __str__(self) -> str:
        names = {scale: name for name, scale in SCALES.items()} | {1: ""}
        multiple = names.get(self.scale, f"multiples of {self.scale:g}")
        counted = " of ".join(filter(None, [multiple, self.what])) or "the data's unit"
        return counted + " per m²" * self.per_m2


FISH, EGGS, FEMALE_KG = Unit("fish"), Unit("eggs"), Unit("kg of females")


def _plain(text: str) -> str:
    plain = text.casefold().translate(str.maketrans({"_": " ", "²": "2", "³": "^3", "⁶": "^6"}))
    return plain.replace("m^2", "m2")


def square_metres(header: str) -> float:
    """In one unit of an area with this header."""
    plain = _plain(header)
    named = (area for signs, area in _AREAS.items() if re.search(rf"\b({signs})\b", plain))
    return next(named, 1.0) * Unit.parse(re.sub("100 ?m2", "", plain)).scale


@dataclass(frozen=True)
class Fecundity:
    eggs: float  # for each spawner, of both sexes
    cv: float = 0
    by_class: Mapping[str, float] = field(default_factory=dict)  # `eggs` is then their usual mean
    column: str = ""  # of a table that has them by year

    def __str__(self) -> str:
        each = ", ".join(f"{eggs:,g} for {kind}" for kind, eggs in self.by_class.items())
        eggs = f"the eggs of '{self.column}'" if self.column else f"{self.eggs:,g} eggs"
        return (f"eggs by class ({each})" if each else eggs) + f" (CV {self.cv:g})" * bool(self.cv)


class Inconvertible(Exception):
    """`lacks` is `fecundity`, `area`, or nothing if no datum would help."""

    def __init__(self, given: Unit, wanted: Unit, lacks: str = "") -> None:
        self.given, self.wanted, self.lacks = given, wanted, lacks


@dataclass(frozen=True)
class Conversion:
    factor: float
    fecundity: Fecundity | None = None  # if it went into the factor

    @property
    def cv(self) -> float:
        return self.fecundity.cv if self.fecundity else 0


def convert(
    given: Unit, wanted: Unit, fecundity: Fecundity | None = None, area: float = math.nan
) -> Conversion:
    factor = given.scale / wanted.scale
    if given.what == wanted.what:
        fecundity = None
    elif {given.what, wanted.what} != {"fish", "eggs"}:
        raise Inconvertible(given, wanted)
    elif fecundity is None:
        raise Inconvertible(given, wanted, "fecundity")
    else:
        factor = factor * fecundity.eggs if given.what == "fish" else factor / fecundity.eggs
    if given.per_m2 != wanted.per_m2:
        if math.isnan(area):
            raise Inconvertible(given, wanted, "area")
        factor = factor * area if given.per_m2 else factor / area
    return Conversion(factor, fecundity)
