"""The population of rivers of a `stock-recruit` fit, and its monitored members."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from salmon_cli.arrays import Array, Posterior
from salmon_cli.inputs.covariates.design import Design
from salmon_cli.inputs.tables.broods import StockRecruit
from salmon_cli.models.priors import Prior
from salmon_cli.models.stock_recruit.curve import Curves, Shape, log_peak
from salmon_cli.models.stock_recruit.general.timeline import YearlyTerm
from salmon_cli.models.stock_recruit.regression import linear_predictor
from salmon_cli.models.stock_recruit.scatter import new_sigma, own_sigma
from salmon_cli.models.stock_recruit.unseen import UnseenRiver


def from_top(productivity: Array, log_r_max: Array, shape: Shape, scatter: Array) -> Curves:
    # Clipped only where exp would overflow, hundreds of sd beyond any fitted river.
    log_beta = np.clip(productivity + log_peak(shape) - log_r_max, -300, 300)
    return Curves(productivity, np.exp(log_beta), shape, scatter)


@dataclass(frozen=True)
class GeneralPopulation:
    total_caveat: ClassVar[str] = ""

    posterior: Posterior
    design: Design
    shape: Shape
    terms: Sequence[YearlyTerm] = ()
    per_smolt: Sequence[float] = ()  # of each monitored river, where recruits are smolts

    @property
    def regressions(self) -> dict[str, tuple[str, Callable[[Array], Array]]]:
        return {"size": ("r_max", np.exp), "productivity": ("alpha", np.exp)}

    def line(self, prefix: str, values: Array) -> tuple[Array, Array]:
        """The mean and sd of log r_max, or of productivity, among rivers with these covariates."""
        mean = linear_predictor(prefix, self.posterior, self.design, values[None])[0]
        return mean, self.posterior[f"{prefix}_sd"].flat

    def scatter(self, sigma: Array) -> Array:
        shared = self.posterior.get("shared_sd")
        return np.hypot(sigma, shared.flat) if shared else sigma

    def monitored(self, index: int) -> Curves:
        a, beta = (self.posterior[name].flat[:, index].copy() for name in ("productivity", "beta"))
        scatter = self.scatter(own_sigma(self.posterior, index))
        return Curves(
            a, beta, self.shape, scatter, self.per_smolt[index] if self.per_smolt else None
        )

    def at_sea(self, curves: Curves, rng: np.random.Generator) -> Curves:
        """A new river's smolts fare like those of a monitored river, chosen anew in each draw."""
        if not self.per_smolt:
            return curves
        return replace(curves, per_smolt=rng.choice(self.per_smolt, len(curves)))

    def draw(self, values: Array, rng: np.random.Generator) -> Curves:
        a, size = (rng.normal(*self.line(prefix, values)) for prefix in ("productivity", "size"))
        sigma = new_sigma(self.posterior, self.design, values, rng)
        return self.at_sea(from_top(a, size, self.shape, self.scatter(sigma)), rng)

    def unseen(
        self,
        values: Array,
        series: StockRecruit,
        seed: int,
        sigma_prior: Prior | None = None,
        levelled: bool = True,
    ) -> UnseenRiver:
        from salmon_cli.models.stock_recruit.general.unseen import UnseenGeneral  # loads SciPy

        return UnseenGeneral(self, values, series, seed, sigma_prior, levelled)
