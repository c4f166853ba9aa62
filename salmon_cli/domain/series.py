"""A river's numbers by year, and its limit, each with its unit and its uncertainty."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from functools import cache
from statistics import NormalDist

import numpy as np

from salmon_cli.arrays import Array, quantiles, repeated, stream
from salmon_cli.domain.units import Conversion, Fecundity, Unit

FEWEST_RUNS_OF_A_LINE = 6
FILLED_IN = "filled in"  # what a year rests on, where it has no count of its own


@dataclass(frozen=True)
class Estimate:
    """One year's number: a median or a run's draws, times a lognormal error with this CV."""

    values: Array
    cv: float = 0

    @property
    def sdlog(self) -> float:
        return math.sqrt(math.log1p(self.cv**2))

    @property
    def median(self) -> float:
        return float(self.values[0] if len(self.values) == 1 else np.median(self.values))

    def draw(self, n: int, rng: np.random.Generator) -> Array:
        return repeated(self.values, n) * rng.lognormal(0, self.sdlog, n)

    def interval(self) -> Array:
        """The 10, 50 and 90% quantiles."""
        if len(self.values) == 1:
            return self.values * np.exp(self.sdlog * np.array([-1.2815516, 0, 1.2815516]))
        draws = self.draw(len(self.values), stream(0, "interval")) if self.cv else self.values
        return quantiles(draws, [0.1, 0.5, 0.9])

    def times(self, by: Conversion) -> "Estimate":
        cv = math.sqrt((1 + self.cv**2) * (1 + by.cv**2) - 1) if by.cv else self.cv
        return Estimate(self.values * by.factor, cv)

    def as_lognormal(self) -> "Estimate":
        """Draws give way to the lognormal with their median and quartiles."""
        if len(self.values) == 1:
            return self
        low, median, high = np.quantile(self.values, [0.25, 0.5, 0.75])
        variance = (np.log(high / low) / 1.349) ** 2 if low > 0 else 0
        return Estimate(np.array([median]), float(np.sqrt(np.expm1(variance))))


Years = dict[int, Estimate]


@dataclass(frozen=True)
class Series:
    """A year that is not known has no entry. A year without fish has an estimate of 0."""

    river: str
    stage: str  # spawners, returns, smolts, ..., or a forecast: `given`, or the fish `at_sea`
    unit: Unit
    source: str
    years: Years
    ages: frozenset[int] = field(default_factory=frozenset)  # total ages, where the source has any
    step: int | None = None  # the years from one run to the next, where the source has settled it
    group: str = ""  # its class; empty for all fish
    basis: dict[int, str] = field(default_factory=dict)  # of a run: what each year rests on

    def to(self, unit: Unit, by: Conversion) -> "Series":
        return replace(self, unit=unit, years={y: e.times(by) for y, e in self.years.items()})


def years_between_runs(years: Iterable[float], ages: Iterable[int] = ()) -> int:
    """2 for one line of pink salmon, which has no run in the years between. Else 1."""
    gaps = np.diff(sorted(set(years)))
    if len(gaps) < FEWEST_RUNS_OF_A_LINE - 1 or set(ages) - {2}:
        return 1
    return 2 if not (gaps % 2).any() and np.median(gaps) == 2 else 1


@dataclass(frozen=True)
class Limit:
    source: str  # monitored, updated, predicted or fixed
    unit: Unit
    draws: Callable[[], Array]  # drawn when needed: hundreds of rivers are not held at once
    area: float = math.nan
    cv: float = 0  # on top of the draws

    def to(self, unit: Unit, by: Conversion) -> "Limit":
        return replace(self, unit=unit, draws=lambda: self.draws() * by.factor, cv=by.cv)

    def drawn(self, rng: np.random.Generator, n: int) -> Array:
        """With the doubt about the eggs per spawner, for which a single number takes n draws."""
        if len(draws := self.draws()) > 1:
            n = len(draws)
        sdlog = Estimate(draws, self.cv).sdlog
        return draws * np.exp(sdlog * rng.permutation(_even_scores(n))) if self.cv else draws


@cache
def _even_scores(n: int) -> Array:
    return np.array([NormalDist().inv_cdf((i + 0.5) / n) for i in range(n)])


@dataclass(frozen=True)
class River:
    """All in one unit. Draw i of every river's limit comes from draw i of its fit, so sums are
    joint, and pairs with draw i of the same run's estimates."""

    name: str
    limit: Limit
    years: Years
    step: int = 1  # the years from one run to the next
    given: Years = field(default_factory=dict)  # the user's forecasts
    at_sea: Years = field(default_factory=dict)  # a run's forecasts
    # These are in single fish, whatever the unit of the years and the limit.
    classes: dict[str, Years] = field(default_factory=dict)  # the fish of `years`, by class
    ages: dict[str, Years] = field(default_factory=dict)  # returns by age, as `4` or `1.2`
    others: dict[str, Years] = field(default_factory=dict)  # returns, spawners, smolts, predictor
    fecundity: Fecundity | None = None  # that stands between fish and the limit, if any does
    doubts: tuple[str, ...] = ()  # from the runs behind it, which could change its grade

    def has_run(self, year: int) -> bool:
        return (year - next(iter(self.years), year)) % self.step == 0

    def window(self, last: int, runs: int) -> range:
        """The years of this many runs, up to the last year."""
        last -= not self.has_run(last)
        return range(last - (runs - 1) * self.step, last + 1, self.step)
