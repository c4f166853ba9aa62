"""What a run of `age-structured` knows of each river's years and cohorts."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from pydantic import BaseModel

from salmon_cli.arrays import Array, Posterior
from salmon_cli.inputs.tables.region import Units
from salmon_cli.models.stock_recruit.curve import Curves


class RiverYears(BaseModel):
    """What the manifest keeps of a river, and how its draws are labelled."""

    river: str
    first_year: int
    last_year: int
    ages: list[int]
    alone: bool  # the run's only river, whose name the labels of years and ages then leave out
    uncounted: list[int] = []  # years with no count of the spawners or of the returns
    step: int | None = None  # the years from one run to the next, where the fit settled that
    unaged: list[int] = []  # years without aged fish, where there are several ages
    eggs: list[list[float]] | None = None  # per spawner, by year and age, in a fit of eggs

    @property
    def years(self) -> Array:
        return np.arange(self.first_year, self.last_year + 1, self.step or 1)

    @property
    def coming_years(self) -> Array:
        return self.last_year + np.arange(self.step or 1, self.ages[-1] + 1, self.step or 1)

    def groups(self, dim: str) -> list[str]:
        within: dict[str, Sequence[object]] = {
            "year": self.years.tolist(),
            "coming_year": self.coming_years.tolist(),
            "age": [f"age {age}" for age in self.ages],
            "year_and_age": [f"{year}, age {age}" for year in self.years for age in self.ages],
        }
        if dim not in within:
            return [self.river]
        return [f"{self.river}, " * (not self.alone) + str(each) for each in within[dim]]


@dataclass(frozen=True)
class Cohorts:
    """One river. Every array has a row per draw, and row i of each, like draw i of `curves`, is
    the same draw. Years run from the table's first to its last. The curve and the stocks are in
    the run's units, which may be eggs. All other sizes are in `FittedCohorts.fish`."""

    layout: RiverYears
    curves: Curves  # its `scatter` is sigma, the stationary sd of the residuals
    phi: Array
    maturity: Array  # by age: the mean share of a cohort that returns then
    concentration: Array | None  # a cohort's shares are Dirichlet(this x maturity); None: one age
    spawners: Array  # by year, as are the next two
    returns: Array
    harvest_rate: Array
    age_share: Array  # by year and age: of that year's returns
    # By the year of spawning. Cohorts of which no fish has returned yet are drawn forward from the
    # AR(1), so the last residual is the one from which a projection goes on.
    recruits: Array
    residual: Array
    # By `layout.coming_years`: the fish of all cohorts spawned up to the last year. As many of
    # these years as the youngest age are whole runs. Later ones lack the cohorts not yet spawned.
    returns_to_come: Array
    stock: Array  # the spawners, or their eggs
    stock_to_come: Array  # `returns_to_come`, or the eggs that those fish carry

    @property
    def harvest(self) -> Array:
        return self.returns * self.harvest_rate

    @property
    def egg_share(self) -> Array:
        """As `age_share`, but of the stock."""
        laid = self.age_share * (self.layout.eggs or 1)
        return laid / laid.sum(axis=2, keepdims=True)

    @property
    def stock_weights(self) -> Array:
        """By age: what a fish adds to the stock, over what the usual recruit adds."""
        if not self.layout.eggs:
            return np.ones(self.maturity.shape)
        eggs = np.mean(self.layout.eggs, axis=0)
        return eggs / (self.maturity @ eggs)[:, None]

    @property
    def next_returns(self) -> Array:
        """The whole run of the year after the last, before any harvest."""
        return self.returns_to_come[:, 0]


@dataclass(frozen=True)
class FittedCohorts:
    needs: ClassVar[str] = "a run of age-structured"

    posterior: Posterior
    rivers: list[RiverYears]  # in the order of FittedRivers.monitored
    shape: str
    units: Units  # of the run

    @property
    def in_eggs(self) -> bool:
        return "eggs" in self.posterior

    @property
    def fish(self) -> Units:
        """Of spawners, returns and recruits."""
        return Units.named(self.units.basis, "fish") if self.in_eggs else self.units

    def _own(self, name: str, index: int) -> Array:
        quantity = self.posterior[name]
        groups = self.rivers[index].groups(quantity.dim or "")
        start = quantity.groups.index(groups[0])
        return quantity.flat[:, start : start + len(groups)]

    def _each(self, name: str, index: int) -> Array:
        return self._own(name, index)[:, 0].copy()

    def curves(self, index: int) -> Curves:
        fixed = {"ricker": 0.0, "beverton-holt": 1.0}
        shape = fixed[self.shape] if self.shape in fixed else self._each("shape", index)
        productivity, beta, sigma = (
            self._each(n, index) for n in ("productivity", "beta", "sigma")
        )
        return Curves(productivity, beta, shape, sigma)

    def of(self, index: int) -> Cohorts:
        layout, phi = self.rivers[index], self._each("phi", index)
        several = len(layout.ages) > 1
        by_age = (len(phi), len(layout.years), len(layout.ages))
        yearly = ("spawners", "returns", "harvest_rate", "recruits", "residual", "returns_to_come")
        return Cohorts(
            layout=layout,
            curves=self.curves(index),
            phi=phi,
            maturity=self._own("maturity", index) if several else np.ones((len(phi), 1)),
            concentration=self._each("concentration", index) if several else None,
            age_share=self._own("age_share", index).reshape(by_age) if several else np.ones(by_age),
            stock=self._own("eggs" if self.in_eggs else "spawners", index),
            stock_to_come=self._own("eggs_to_come" if self.in_eggs else "returns_to_come", index),
            **{name: self._own(name, index) for name in yearly},
        )
