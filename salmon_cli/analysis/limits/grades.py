"""Does each river meet its limit? Probabilities by year, grades, and the region's chances."""

import hashlib
import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtr

from salmon_cli.analysis.limits.regions import Tally
from salmon_cli.analysis.limits.surplus import Surplus
from salmon_cli.arrays import Array, quantiles, repeated, stream
from salmon_cli.domain.series import NO_LIMIT, Estimate, Limit, River
from salmon_cli.observer import Observer
from salmon_cli.text import name_key, percent

NOT_GRADED = "not graded"
GRADES, ZONES = ("poor", "moderate", "good"), ("below", "between", "above")  # the worst first
# With fixed limits only a region's total needs draws. It gets fewer where it sums many estimates.
_MOST_DRAWS, _FEWEST_DRAWS, _NUMBERS_DRAWN = 40_000, 4_000, 60_000_000
_POOL_FROM, _POOL, _QUANTILES = 60_000_000, 4_000_000, 1000
_LEVELS = [0.1, 0.5, 0.9]
_LIMIT, _EGGS, _UPPER = ([f"{n}_q{q}" for q in (10, 50, 90)] for n in ("limit", "eggs", "upper"))
_SURPLUS = ["surplus", "surplus_q10", "surplus_q90"]
Row = dict[str, Any]


def reaches(values: Array, limit: Array) -> Array:
    return values >= limit * (1 - 1e-12)  # 0.36 million is 360000


def chance(values: Array, sdlog: float, limit: Array) -> Array:
    """For each draw, the probability that a lognormal estimate with this median is enough."""
    if not sdlog:
        return reaches(values, limit).astype(float)
    with np.errstate(divide="ignore"):
        return ndtr(np.log(values / limit) / sdlog)


@dataclass(frozen=True)
class Grading:
    window: int = 5
    good: float = 0.8
    moderate: float = 0.6
    last_year: int | None = None
    zones: bool = False
    generations: Mapping[str, int] = field(default_factory=dict)  # rivers' own windows

    def grade(self, probability: float) -> str:
        probability = round(probability, 12)
        return GRADES[(probability >= self.moderate) + (probability >= self.good)]


GRADINGS = {"scotland": Grading(), "norway": Grading(4, 0.75, 0.4), "zones": Grading(zones=True)}


@dataclass(frozen=True)
class Assessment:
    grades: pd.DataFrame
    years: pd.DataFrame
    region: pd.DataFrame
    regions: pd.DataFrame
    window: range


class _Bar:
    """A river's limit and any upper one, drawn once for all its years."""

    def __init__(self, river: str, limit: Limit, n: int, pooled: bool) -> None:
        def drawn(each: Limit) -> Array:
            return self.spread(each.drawn(stream(0, "eggs", name_key(river)), n))

        self.n, self.pooled = n, pooled
        self.limit = drawn(limit)
        self.upper = np.maximum(drawn(limit.upper), self.limit) if limit.upper else None

    @cached_property
    def even(self) -> Array:
        """The limit at evenly spaced probabilities."""
        places = (np.arange(_QUANTILES) + 0.5) * len(self.limit) / _QUANTILES
        return np.sort(self.limit)[places.astype(int)]

    def spread(self, draws: Array) -> Array:
        return repeated(draws, self.n) if len(draws) > 1 else draws

    def chance(self, each: Estimate, of: Array) -> float:
        if self.pooled and each.cv and len(each.values) == 1 and of is self.limit:
            of = self.even
        return float(chance(self.spread(each.values), each.sdlog, of).mean())

    def judge(self, recent: list[Estimate], grading: Grading) -> Row:
        """The probability and the grade, and with an upper limit the chance of each zone."""
        if not recent or np.isnan(self.limit[0]):
            return {"probability": math.nan, "grade": NOT_GRADED}
        if grading.zones:
            recent = [self._geometric_mean(recent)]
        met = float(np.mean([self.chance(each, self.limit) for each in recent]))
        row: Row = {"probability": met, "grade": grading.grade(met)}
        if self.upper is not None:
            above = float(np.mean([self.chance(each, self.upper) for each in recent]))
            zones = dict(zip(ZONES, (1 - met, met - above, above), strict=True))
            row |= {f"probability_{zone}": value for zone, value in zones.items()}
            if grading.zones:  # of two that are as likely, the lower
                row["grade"] = max(zones, key=lambda zone: round(zones[zone], 12))
        return row

    def _geometric_mean(self, years: list[Estimate]) -> Estimate:
        """That of independent lognormals is lognormal."""
        with np.errstate(divide="ignore"):
            logs = sum(np.log(self.spread(each.values)) for each in years)
        variance = sum(each.sdlog**2 for each in years) / len(years) ** 2
        return Estimate(np.exp(logs / len(years)), math.sqrt(math.expm1(variance)))


class _Errors:
    """A year's numbers, draw by draw, with the probability in each draw and in all that they reach
    the limit. Very many estimates with CVs share one pool of errors, each from a place of its own,
    and their probabilities come from the limit's quantiles: within 0.001, and far sooner.
    """

    def __init__(self, rivers: list[River], n: int) -> None:
        many = n * sum(bool(e.cv) for river in rivers for e in river.years.values()) > _POOL_FROM
        self.n, self.pool = n, None
        if many:
            self.pool = stream(0, "errors").standard_normal(_POOL + n, np.float32)

    def of(self, river: str, year: int, each: Estimate, bar: _Bar) -> tuple[Array, Array, float]:
        values = bar.spread(each.values)
        if self.pool is None or not each.cv or len(values) > 1:
            meets = chance(values, each.sdlog, bar.limit)
            laid = each.draw(self.n, stream(year, "eggs", name_key(river))) if each.cv else values
            return laid, meets, float(meets.mean())
        start = (
            int.from_bytes(hashlib.sha256(f"{year} {name_key(river)}".encode()).digest()) % _POOL
        )
        laid = values * np.exp(each.sdlog * self.pool[start : start + self.n])
        return laid, laid >= bar.limit, bar.chance(each, bar.limit)


def assess(
    rivers: list[River],
    grading: Grading,
    n: int | None,
    observer: Observer,
    regions: Mapping[str, str] | None = None,
) -> Assessment:
    """`n` is the number of draws of the fitted limits, if there are any. `regions` is by river,
    and may have rivers without numbers."""
    last = grading.last_year or max(year for river in rivers for year in river.years)
    n, grades, years, first = n or _draws_needed(rivers), [], [], last
    tally = Tally({river.name: "" for river in rivers} | dict(regions or {}))
    errors = _Errors(rivers, n)
    pooled = errors.pool is not None
    spare: dict[int, Array] = {}
    every: dict[int, Array] = {}
    for river in observer.each("Grading", rivers):
        bar, known = _Bar(river.name, river.limit, n, pooled), river.limit.source != NO_LIMIT
        limit, need, surplus = bar.limit, bar.limit * (1 - 1e-12), Surplus(river, n)
        limits = _named(_LIMIT, limit)
        uppers = {} if bar.upper is None else _named(_UPPER, bar.upper)
        window = river.window(last, grading.generations.get(river.name, grading.window))
        attained, surpluses = [], []
        for year, each in sorted(river.years.items()):
            row: Row = {"river": river.name, "year": year, "probability": math.nan}
            row |= dict(zip(_EGGS, each.interval(), strict=True)) | limits
            years.append(row)
            row |= dict.fromkeys(["attainment", *_SURPLUS], math.nan)
            if not known:
                continue
            laid, meets, row["probability"] = errors.of(river.name, year, each, bar)
            spare[year] = spare.get(year, 0) + laid - need
            every[year] = every.get(year, 1) * meets
            tally.add(river.name, year, laid >= need)
            row["attainment"] = float(np.minimum(laid / limit, 1).mean())
            if (fish := surplus.of(year, limit)) is not None:
                row |= _surplus(fish)
                surpluses += [fish] * (year in window)
            if bar.upper is not None:
                row |= {"probability_above": bar.chance(each, bar.upper)} | uppers
            attained += [row["attainment"]] * (year in window)
        recent, first = [river.years[y] for y in window if y in river.years], min(first, window[0])
        verdict, doubts = bar.judge(recent, grading), list(river.doubts)
        note = f"only {len(recent)} of {len(window)} years" * (len(recent) < len(window))
        if river.limit.alternative:
            other = _Bar(river.name, river.limit.alternative, n, pooled).judge(recent, grading)
            verdict |= {f"{name}_without_level": other[name] for name in ("probability", "grade")}
            if other["grade"] != verdict["grade"]:
                how = f"{other['grade']} ({percent(other['probability'])})"
                doubts.insert(0, f"Without the stock level, its grade is {how}.")
        grades.append(
            {"river": river.name}
            | {name: verdict.pop(name) for name in ("probability", "grade")}
            | {"years": len(recent), "note": note if known else "no limit"}
            | {"limit_source": river.limit.source}
            | limits
            | {"attainment": float(np.mean(attained)) if attained else math.nan}
            | _surplus(np.mean(np.broadcast_arrays(*surpluses or [np.array([math.nan])]), axis=0))
            | {"provisional": 0 < 2 * len(attained) < len(window), "doubt": " ".join(doubts)}
            | verdict
            | uppers
        )
    by_year = pd.DataFrame(years)
    judged = by_year.dropna(subset="probability")
    region = pd.DataFrame(
        {
            "year": year,
            "rivers": k,
            "probability_total": float(np.mean(spare[year] >= 0)),
            "probability_every_river": float(np.mean(every[year])),
            "note": "" if k == len(rivers) else f"only {k} of {len(rivers)} rivers",
        }
        for year, k in judged.groupby("year").size().items()
    )
    span = range(first, last + 1)
    return Assessment(pd.DataFrame(grades), by_year, region, tally.table(judged, span), span)


def _draws_needed(rivers: list[River]) -> int:
    estimates = [each for river in rivers for each in river.years.values()]
    longest = max(len(each.values) for each in estimates)
    if (stated := max(len(river.limit.draws()) for river in rivers)) > 1:
        return min(max(stated, longest), _MOST_DRAWS)
    affordable = _NUMBERS_DRAWN // max(sum(bool(e.cv) or len(e.values) > 1 for e in estimates), 1)
    return min(max(affordable, _FEWEST_DRAWS, longest), _MOST_DRAWS)


def _named(names: list[str], draws: Array) -> Row:
    return dict(zip(names, quantiles(draws, _LEVELS), strict=True))


def _surplus(fish: Array) -> Row:
    return dict(zip(_SURPLUS, quantiles(fish, [0.5, 0.1, 0.9]), strict=True))
