"""One river's years as the age-structured model sees them, and the cohorts that they hold."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from salmon_cli.arrays import Array

# What can be counted, in the order of the Stan program. The last is harvest / spawners.
COUNTED = ("spawners", "returns", "harvest", "harvest_ratio")
_EXACT = 1e-4  # the sd that stands for a CV of 0


@dataclass(frozen=True)
class Series:
    """Every year with a run from the first to the last, in fish."""

    river: str
    years: Array
    ages: Array  # rising, and counted in runs: with one every year, total ages
    aged: Array  # years x ages: effective numbers of fish; zeros in a year without ages
    counts: Array  # years x COUNTED: above zero, or NaN
    cvs: Array  # of those counts
    fished: Array  # False where the harvest is known to be zero
    step: int = 1  # the years from one run to the next
    eggs: Array | None = None  # years x ages: per spawner. With them, the curve is one of eggs.

    @property
    def count_sd(self) -> Array:
        return np.maximum(np.sqrt(np.log1p(self.cvs**2)), _EXACT)

    @cached_property
    def rough(self) -> tuple[Array, Array]:
        """Log spawners and log(harvest / spawners) from each year's counts alone, or NaN."""
        spawners, returns, harvest, ratio = self.counts.T
        ratio = np.where(self.fished, ratio, 0)
        for other in (returns - harvest, returns / (1 + ratio), harvest / self.counts[:, 3]):
            spawners = np.where(np.isnan(spawners), other, spawners)
        for other in (harvest / spawners, returns / spawners - 1):
            ratio = np.where(np.isnan(ratio), other, ratio)
        return np.log(spawners), np.log(np.where(self.fished, ratio, np.nan))

    @property
    def uncounted(self) -> Array:
        return np.isnan(self.rough[0]) & np.isnan(self.counts[:, COUNTED.index("returns")])

    @property
    def log_unit(self) -> float:
        """The mean log of the observed spawners."""
        return float(np.nanmean(self.rough[0]))

    @property
    def usual_eggs(self) -> float:
        """Per spawner; 1 where the curve is one of fish."""
        return 1.0 if self.eggs is None else float(self.eggs.mean(axis=0) @ self.pooled_shares)

    def log_unit_of(self, parameter: str) -> float:
        """The first cohorts are in fish, and the curve is in the unit of the stock."""
        return self.log_unit + (parameter != "first_mean") * float(np.log(self.usual_eggs))

    @property
    def cohorts(self) -> Array:
        """When each cohort with fish in these runs was spawned, as a place among `years`."""
        return np.arange(-self.ages[-1], len(self.years) - self.ages[0])

    @property
    def n_first(self) -> int:
        """How many of them were spawned before the first year."""
        return int(self.ages[-1])

    @property
    def return_year(self) -> Array:
        """Cohorts x ages: the place among `years`, which may lie before or after them."""
        return self.cohorts[:, None] + self.ages

    @property
    def unseen(self) -> Array:
        """Cohorts x ages: whether those fish return outside the years."""
        return (self.return_year < 0) | (self.return_year >= len(self.years))

    @property
    def pooled_shares(self) -> Array:
        total = self.aged.sum(axis=0) + 1
        return total / total.sum()
