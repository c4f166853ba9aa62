"""What a run can say of rivers: the curves of the monitored ones, and perhaps of others."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import ClassVar, Protocol

import numpy as np

from salmon_cli.arrays import Array
from salmon_cli.inputs.covariates.design import Design
from salmon_cli.inputs.tables.broods import StockRecruit
from salmon_cli.inputs.tables.region import RiverContext, Units
from salmon_cli.inputs.tables.rivers import positions
from salmon_cli.models.priors import Prior
from salmon_cli.models.stock_recruit.curve import Curves
from salmon_cli.models.stock_recruit.unseen import UnseenRiver


class Population(Protocol):
    """The rivers that the monitored ones stand for. `values` are one river's covariates."""

    @property
    def regressions(self) -> dict[str, tuple[str, Callable[[Array], Array]]]:
        """By each regression's prefix: the quantity that it predicts, and its inverse link."""

    @property
    def total_caveat(self) -> str:
        """What is known to be wrong with a total of predicted rivers, if anything."""

    def draw(self, values: Array, rng: np.random.Generator) -> Curves:
        """A new river for each posterior draw."""

    def unseen(
        self,
        values: Array,
        series: StockRecruit,
        seed: int,
        sigma_prior: Prior | None = None,
        levelled: bool = True,
    ) -> UnseenRiver:
        """A new river with these rows. `sigma_prior` is needed where each river has its own,
        unrelated sigma. `levelled` lets its usual stock inform its size, if the fit did so."""


@dataclass(frozen=True)
class FittedRivers:
    needs: ClassVar[str] = "a stock-recruitment run"

    context: RiverContext
    monitored: Sequence[str]
    curves: Callable[[int], Curves]  # of the monitored river with this index
    population: Population | None = None
    no_population: str = ""  # why, where the model's name does not say
    may_sink: bool = False  # whether the model allows a river that does not replace itself
    closed: bool = True  # as for its `Curves`

    @property
    def units(self) -> Units:
        return self.context.units

    @property
    def areas(self) -> Array:
        """Of the monitored rivers; NaN where not known."""
        return np.array(self.context.areas, float)[positions(self.monitored, self.context.names)]

    @property
    def design(self) -> Design:
        return self.context.design
