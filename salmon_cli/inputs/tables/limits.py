"""A table of stated limits: a row for each river, perhaps with a range, a second limit and a
region."""

import math
import re
from dataclasses import dataclass, replace

import numpy as np

from salmon_cli.arrays import Array
from salmon_cli.config import Layout
from salmon_cli.domain.units import EGGS, FEMALE_KG, FISH, Unit
from salmon_cli.errors import Problems
from salmon_cli.inputs.files.headers import Column
from salmon_cli.inputs.files.opening import Source
from salmon_cli.inputs.files.table import Table, by_flag
from salmon_cli.inputs.tables.causes import Causes, repeats
from salmon_cli.inputs.tables.headers import RIVER
from salmon_cli.inputs.tables.precision import is_error, read_cv
from salmon_cli.inputs.tables.rivers import river_names
from salmon_cli.inputs.tables.sites.listed import EXISTING_LIMIT
from salmon_cli.text import listing, name_key

WHOLE = "all rivers"
UPPER_FORMS = "a number, a reference point such as s_star, or a share of one, as 80% of s_star"
_UNITS = (EGGS, FISH, FEMALE_KG)
_SIZES = ("limit", "limit_low", "limit_high", "upper")
_COLUMNS = ("river", *_SIZES, "limit_cv", "region", "name", "unit")
_KNOWN = {
    "river": replace(RIVER, numeric=None),
    "limit": Column(
        f"limit, {EXISTING_LIMIT}, conservation limit, cl, spawning target, lower goal, lower, lrp"
    ),
    "limit_low": Column("limit low"),
    "limit_high": Column("limit high"),
    "upper": Column("upper, upper goal, usr", numeric=None),
    "unit": Column("unit, units", numeric=None),
}
_SHARE = re.compile(
    r"(?:(\d*[.,]?\d+) ?(%?) ?(?:of|[*x×])? ?)?(s_star|s_gen|s_max|s_rep|s_half_max)"
)


@dataclass(frozen=True)
class Share:
    """Of a reference point."""

    point: str
    share: float

    @classmethod
    def parse(cls, text: str) -> "Share | None":
        if not (match := _SHARE.fullmatch(name_key(text))):
            return None
        share = float((match[1] or "1").replace(",", ".")) / (100 if match[2] else 1)
        return cls(match[3], share) if 0 < share <= 5 else None  # `80 s_star` lacks its %


@dataclass(frozen=True)
class Stated:
    """One row, in single units. NaN where it does not say."""

    river: str
    limit: float
    low: float
    high: float
    cv: float
    upper: float | Share | None
    unit: Unit  # counts nothing, if nothing says what
    region: str
    name: str

    def quantiles(self, levels: Array, scores: Array) -> Array:
        """Triangular with a range, and lognormal with a CV. `scores` are the normal's."""
        if self.cv > 0:
            return self.limit * np.exp(math.sqrt(math.log1p(self.cv**2)) * scores)
        width, left, right = self.high - self.low, self.limit - self.low, self.high - self.limit
        return np.where(
            levels * width < left,
            self.low + np.sqrt(levels * width * left),
            self.high - np.sqrt((1 - levels) * width * right),
        )

    @property
    def exact(self) -> bool:
        return not (self.cv > 0 or self.high > self.low)


def _setting(key: str, value: str) -> str:
    own = key in ("columns", "ignore", "keep", "sheet", "range")
    return by_flag(f"limits_{key}" if own else key, value)


def read_limits(source: Source, layout: Layout) -> tuple[list[Stated], Table]:
    problems, label = Problems(), "the DataFrame of limits"
    table = Table.read(source, layout, ["river"], problems, _setting, _KNOWN, _COLUMNS[1:], label)
    table.recognise()
    table.check_mapping(_COLUMNS)
    rivers, n = river_names(table), len(table.rows)
    limit, low, high = (
        table.numbers(name) if table.has(name) else np.full(n, np.nan) for name in _SIZES[:3]
    )
    cv, (upper, shares) = read_cv(table, "limit_cv"), _uppers(table)
    regions, names = (table.text(c) if table.has(c) else [""] * n for c in ("region", "name"))
    units = _units(table, np.isfinite(limit) | np.isfinite(upper))
    if not table.has("limit") and (table.unread() or not (any(regions) or table.has("upper"))):
        table.require("limit")
    for header in filter(is_error, table.unread(text=True)):
        problems.add(
            f"{table.label}: '{header}' may hold the uncertainty of the limit, and is not read. If "
            "it does, give it as limit_low and limit_high, or as limit_cv. If not, give "
            f"{_setting('ignore', header)}."
        )
    problems.raise_any()
    ranged = np.isfinite(low) | np.isfinite(high)
    with Causes(table) as causes:
        for rows in repeats([name_key(river) for river in rivers]):
            twice = f"'{rivers[rows[0]]}' has {len(rows)} rows."
            causes.add(rows, "river", twice, "Keep one for each river.")
        causes.refuse(limit <= 0, "limit", "a limit must be above zero. Correct it, or empty it.")
        lacking = np.isnan(limit) & (ranged | (cv > 0))
        causes.refuse(lacking, "limit", "there is a range or a CV, but no limit. Give it.")
        half = np.isfinite(low) != np.isfinite(high)
        causes.refuse(half, None, "a range needs both limit_low and limit_high. Give both.")
        causes.refuse(ranged & (cv > 0), "limit_cv", "there is a range too. Keep one of them.")
        order = "the range is out of order. It must be 0 < limit_low ≤ limit ≤ limit_high."
        causes.refuse((low > limit) | (low <= 0), "limit_low", order)
        causes.refuse(high < limit, "limit_high", order)
        above = "the upper limit must be above the limit. Correct it."
        causes.refuse((upper <= limit) | (upper <= 0), "upper", above)
        whole = np.array([name_key(region) == WHOLE for region in regions])
        causes.refuse(whole, "region", f"'{WHOLE}' is the name of the total. Choose another.")
    problems.raise_any()
    spelt = {name_key(region): region for region in reversed(regions)}
    stated = []
    for i, unit in enumerate(units):
        *sizes, second = (float(each[i] * unit.scale) for each in (limit, low, high, upper))
        rest = (cv[i], second if second > 0 else shares[i], unit.single)
        stated.append(Stated(rivers[i], *sizes, *rest, spelt[name_key(regions[i])], names[i]))  # type: ignore[call-arg,arg-type]
    return stated, table


def _uppers(table: Table) -> tuple[Array, list[Share | None]]:
    numbers = np.full(len(table.rows), np.nan)
    if not table.has("upper"):
        return numbers, [None] * len(numbers)
    texts = table.text("upper")
    shares = [Share.parse(text) for text in texts]
    worded = np.array([bool(re.search(r"[a-df-z%]", text.casefold())) for text in texts])
    unknown = worded & np.array([share is None for share in shares])
    table.refuse(unknown, "upper", f"this must be {UPPER_FORMS}. Correct it.")
    if not worded.all():
        numbers[~worded] = table.part(np.flatnonzero(~worded)).numbers("upper")
    return numbers, shares


def _units(table: Table, needed: Array) -> list[Unit]:
    """Of each row: from its cell, else from the header, as in `limit (thousands of eggs)`."""
    headers = [header for name in _SIZES for header in table.headers_of(name)]
    notes = ["".join(re.findall(r"[(\[].*", header)) for header in headers]
    said = [
        Unit.parse(note, label=True) if note else Unit.parse(header)
        for header, note in zip(headers, notes, strict=True)
    ]
    usual, choices = next(iter(said), Unit()), listing(map(str, _UNITS)).replace(" and ", " or ")
    if set(said) - {usual, Unit()} or usual.per_m2 or usual.single not in (Unit(), *_UNITS):
        table.problems.add(
            f"{table.label}: going by the headers {listing(map(repr, headers))}, the limits are "
            f"not all in one of {choices}, for the whole river. Convert them, and correct that."
        )
    if not table.has("unit"):
        return [usual] * len(needed)
    texts = table.text("unit")
    units = [Unit.parse(text, label=True) if text else usual for text in texts]
    with Causes(table) as causes:
        for i, (text, unit) in enumerate(zip(texts, units, strict=True)):
            if text and (unit.per_m2 or unit.single not in _UNITS):
                causes.add([i], "unit", f"'{text}' is no unit of a limit.", f"Write {choices}.")
            elif usual.what not in ("", unit.what) or usual.scale not in (1, unit.scale):
                causes.add([i], "unit", f"The header says {usual}.", "Make the two agree.")
            elif needed[i] and not unit.what and any(texts):
                causes.add([i], "unit", "The unit is missing.", f"Write {choices}.")
    return units
