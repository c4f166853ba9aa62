"""Does each river meet its limit? Probabilities by year, grades, and the region's chances."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import ndtr

from salmon_cli.arrays import Array, quantiles, stream
from salmon_cli.errors import InputError
from salmon_cli.inputs.tables.eggs import Counted
from salmon_cli.text import name_key, rounded

_UNIT_MISMATCH = 300  # no river usually lays this many times its limit, or always this small a part
# A limit typed in fish, and then divided by the eggs per spawner, comes to a handful of fish. The
# run of a depleted river is not 300 times that, but it is ten times.
_HANDFUL = 10
IN_EGGS = "With --eggs-per-spawner, give the file in single fish, --limit in single eggs"
_REMEDIES = {
    "eggs": "If the file is in millions, give --eggs-unit millions. Give --limit in single eggs",
    "fish": "If the limit is in eggs, give --eggs-per-spawner. Give --limit in single fish",
}


def reaches(values: Array, limit: Array) -> Array:
    return values >= limit * (1 - 1e-12)  # 0.36 million is 360000


@dataclass(frozen=True)
class Eggs:
    """One year's eggs or fish: a median or a run's draws, times a lognormal error with this CV."""

    values: Array
    cv: float

    @property
    def sdlog(self) -> float:
        return math.sqrt(math.log1p(self.cv**2))

    def _paired(self, n: int) -> Array:
        return np.resize(self.values, n)

    def meets(self, limit: Array) -> Array:
        """For each draw of the limit, the probability of reaching it."""
        eggs = self._paired(len(limit))
        if not self.cv:
            return reaches(eggs, limit).astype(float)
        with np.errstate(divide="ignore"):
            return ndtr(np.log(eggs / limit) / self.sdlog)

    def draw(self, n: int, rng: np.random.Generator) -> Array:
        return self._paired(n) * rng.lognormal(0, self.sdlog, n)

    def interval(self) -> Array:
        """The 10, 50 and 90% quantiles."""
        if len(self.values) == 1:
            return self.values * np.exp(self.sdlog * np.array([-1.2815516, 0, 1.2815516]))
        return quantiles(self.draw(len(self.values), stream(0, "interval")), [0.1, 0.5, 0.9])


@dataclass(frozen=True)
class River:
    name: str
    eggs: dict[int, Eggs]
    limit_source: str  # monitored, predicted or fixed
    limit: Callable[[], Array]  # drawn when needed: hundreds of rivers are not held at once


@dataclass(frozen=True)
class Grading:
    window: int = 5
    good: float = 0.8
    moderate: float = 0.6
    last_year: int | None = None
    any_ratio: bool = False  # accept estimates so far from the limit that their unit looks wrong

    def __post_init__(self) -> None:
        if not 0 < self.moderate <= self.good <= 1:
            raise InputError(
                "The thresholds are fractions, with --moderate at most --good: 0.6 and 0.8."
            )
        if self.window not in range(1, 1001) or (self.last_year or 1) not in range(1, 10_000):
            raise InputError("--window is from 1 to 1000 whole years, and --last-year a year.")

    def grade(self, probability: float) -> str:
        if math.isnan(probability):
            return "not graded"
        probability = round(probability, 12)
        return (
            "good"
            if probability >= self.good
            else "moderate"
            if probability >= self.moderate
            else "poor"
        )


@dataclass(frozen=True)
class Assessment:
    grades: pd.DataFrame
    years: pd.DataFrame
    region: pd.DataFrame
    window: range


def assess(
    rivers: list[River], grading: Grading, n_draws: int, counted: Counted, fish: float | None = None
) -> Assessment:
    """Draw i of every river's limit comes from draw i of the fit, so sums are joint.
    `fish` is the eggs per spawner, if they were given."""
    last = int(grading.last_year or max(year for river in rivers for year in river.eggs))
    window = range(last - int(grading.window) + 1, last + 1)
    grades, years = [], []
    surplus: dict[int, Array] = {}
    every: dict[int, Array] = {}
    for river in rivers:
        limit = np.resize(river.limit(), n_draws)
        limit_columns = dict(
            zip(
                ("limit_q10", "limit_q50", "limit_q90"),
                quantiles(limit, [0.1, 0.5, 0.9]),
                strict=True,
            )
        )
        if not grading.any_ratio:
            medians = np.array([np.median(year.values) for year in river.eggs.values()])
            middle = limit_columns["limit_q50"]
            remedy = IN_EGGS if fish else _REMEDIES[counted]
            check_units(river.name, counted, medians, middle, counted, remedy, fish)
        chances = {}
        for year, eggs in sorted(river.eggs.items()):
            meets = eggs.meets(limit)
            chances[year] = float(meets.mean())
            laid = eggs.draw(n_draws, stream(year, "eggs", name_key(river.name)))
            surplus[year] = surplus.get(year, 0) + laid - limit * (1 - 1e-12)
            every[year] = every.get(year, 1) * meets
            egg_columns = dict(
                zip(("eggs_q10", "eggs_q50", "eggs_q90"), eggs.interval(), strict=True)
            )
            years.append(
                {"river": river.name, "year": year, "probability": chances[year]}
                | egg_columns
                | limit_columns
            )
        recent = [chances[year] for year in window if year in chances]
        probability = float(np.mean(recent)) if recent else math.nan
        note = "" if len(recent) == len(window) else f"only {len(recent)} of {len(window)} years"
        grades.append(
            {"river": river.name, "probability": probability, "grade": grading.grade(probability)}
            | {"years": len(recent), "note": note, "limit_source": river.limit_source}
            | limit_columns
        )
    by_year = pd.DataFrame(years)
    reporting = by_year.groupby("year").size()
    region = pd.DataFrame(
        {
            "year": year,
            "rivers": n,
            "probability_total": float(np.mean(surplus[year] >= 0)),
            "probability_every_river": float(np.mean(every[year])),
            "note": "" if n == len(rivers) else f"only {n} of {len(rivers)} rivers",
        }
        for year, n in reporting.items()
    )
    return Assessment(pd.DataFrame(grades), by_year, region, window)


def far_from(values: Array, limit: float, fish: float | None = None) -> bool:
    """So far that they seem to be in another unit. `fish` is the size of one fish, where the
    eggs per spawner stand between the values and the limit."""
    values = values[values > 0]
    above = _HANDFUL if fish and limit < _HANDFUL * fish else _UNIT_MISMATCH
    return bool(len(values)) and bool(
        values.max() < limit / _UNIT_MISMATCH or np.median(values) > limit * above
    )


def check_units(
    river: str,
    what: str,
    yearly: Array,
    limit: float,
    unit: str,
    remedy: str,
    fish: float | None = None,
) -> None:
    if far_from(yearly, limit, fish):
        raise InputError(
            f"{river}: the {what} (about {rounded(float(np.median(yearly)))} a year) and the "
            f"limit ({rounded(limit)} {unit}) cannot be in the same unit. {remedy}, "
            "and areas in m². If the numbers are right, give --any-ratio."
        )
