"""Ricker models whose rivers come from a population, which is what predicts a new river."""

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from salmon_cli.arrays import Array, Posterior, Quantity, expit
from salmon_cli.config import ConfigFile
from salmon_cli.inputs.covariates.design import Design
from salmon_cli.inputs.tables.broods import StockRecruit
from salmon_cli.inputs.tables.region import RiverContext
from salmon_cli.models.priors import POSITIVE, Prior, encoded
from salmon_cli.models.stock_recruit.curve import Curves
from salmon_cli.models.stock_recruit.published.levels import Level, Normal
from salmon_cli.models.stock_recruit.published.ricker import RickerModel
from salmon_cli.models.stock_recruit.regression import Regression, linear_predictor, spline_data
from salmon_cli.models.stock_recruit.scatter import new_sigma
from salmon_cli.models.stock_recruit.simulation import RiverSimulation
from salmon_cli.models.stock_recruit.unseen import UnseenRiver


class HierarchicalRicker(RickerModel):
    program = "ricker_hierarchical"
    pools = True
    size: ClassVar[str]  # the quantity whose log is regressed on the covariates
    spreads: ClassVar[dict[str, float]]  # of size and of harvest rate, with a typical value

    @staticmethod
    @abstractmethod
    def levels(size: Array, h: Array, spreads: list[Array], upper: float) -> tuple[Level, Level]:
        """The distributions of log size and of h_star, given their linear predictors."""

    @abstractmethod
    def published_priors(self) -> dict[str, Prior]: ...

    @abstractmethod
    def default_spread_priors(self) -> dict[str, Prior]: ...

    @property
    def regressions(self) -> tuple[Regression, Regression]:
        n = len(self.design.terms)
        return Regression("size", self.design, n, self.log_unit), Regression("h", self.design, n)

    @property
    def adapt_delta(self) -> float:
        """A spline's sd, or with few rivers their spread, can come near zero: a funnel."""
        if self.n_rivers < 8:
            return 0.98
        if self.design.smooth_names:
            return 0.95
        return 0.9 if self.n_rivers < 30 else super().adapt_delta

    def river_priors(self, published: bool) -> dict[str, Prior]:
        size, h = self.regressions
        if published:
            priors = self.published_priors()
        else:
            priors = size.default_priors(self.log_unit, 2.5, 2) | h.default_priors(0, 1.5, 1)
            priors |= self.default_spread_priors()
        if self.design.smooth_names:
            priors["size_smooth_sd"] = Prior(POSITIVE, "normal", 0, 1)
            priors["h_smooth_sd"] = Prior(POSITIVE, "normal", 0, 0.5)
        return priors

    def stan_data(self) -> dict[str, Any]:
        data = super().stan_data() | spline_data(self.design)
        for regression, spread in zip(self.regressions, self.spreads, strict=True):
            data |= regression.stan_data(self.priors, self.design.matrix(self.values))
            data[f"{regression.prefix}_spread_prior"] = self.priors[spread].encode()
        data |= {"prevost": int(self.size == "r_star"), "parent_rivot": int("h_sd" in self.spreads)}
        return data | encoded(self.priors, "size_smooth_sd", "h_smooth_sd")

    def initial_values(self, rng: np.random.Generator) -> dict[str, Any]:
        start = super().initial_values(rng)
        for regression, (spread, typical) in zip(
            self.regressions, self.spreads.items(), strict=True
        ):
            start |= regression.initial_values(self.priors, rng)
            start[f"{regression.prefix}_spread"] = self.priors[spread].start(typical, rng)
        return start

    def start_variances(self) -> dict[str, float]:
        spreads = {"size_spread": 0.8 / self.n_rivers, "h_spread": 2 / self.n_rivers}
        return super().start_variances() | spreads

    def stan_outputs(self) -> list[str]:
        lines = [name for regression in self.regressions for name in regression.stan_outputs()]
        return [*super().stan_outputs(), *lines, "size_spread", "h_spread"]

    def posterior(self, raw: dict[str, Array], rng: np.random.Generator) -> Posterior:
        posterior: Posterior = {}
        for regression, spread in zip(self.regressions, self.spreads, strict=True):
            posterior |= regression.reported(raw, self.priors)
            posterior[spread] = Quantity(raw[f"{regression.prefix}_spread"][..., 0])
        return posterior | super().posterior(raw, rng)

    @classmethod
    def population(cls, posterior: Posterior, rivers: RiverContext) -> "Population":
        return Population(cls, posterior, rivers.design, rivers.max_s_star or np.inf)

    @classmethod
    def curves(cls, size: Level, h: Level, sigma: Array, rng: np.random.Generator) -> Curves:
        # Clipped only where exp would overflow, hundreds of sd beyond any fitted river.
        value, h_star = np.exp(np.clip(size.draw(rng), -300, 300)), h.draw(rng)
        return Curves.ricker(value * (1 - h_star) if cls.size == "r_star" else value, h_star, sigma)

    @classmethod
    def simulate(cls, file: ConfigFile, rng: np.random.Generator) -> dict[str, pd.DataFrame]:
        study = RiverSimulation(file)
        size, h = study.predictor("size"), study.predictor("h")
        spreads = [np.full(len(size), study.truth.spread(name)) for name in cls.spreads]
        curves = cls.curves(*cls.levels(size, h, spreads, np.inf), study.sigma(rng), rng)
        return study.tables(curves, rng)


@dataclass(frozen=True)
class Population:
    """The fitted population of rivers. `values` is one river's covariates."""

    model: type[HierarchicalRicker]
    posterior: Posterior
    design: Design
    max_s_star: float

    total_caveat = (
        "In simulations, this model's total of mostly predicted rivers came out too high more "
        "often than its interval says (docs/calibration.md). For one that holds, fit `model: "
        "stock-recruit`, or use `--run index-stock-recruit`."
    )

    @property
    def regressions(self) -> dict[str, tuple[str, Callable[[Array], Array]]]:
        return {"size": (self.model.size, np.exp), "h": ("h_star", expit)}

    def predictor(self, prefix: str, values: Array) -> Array:
        return linear_predictor(prefix, self.posterior, self.design, values[None])[0]

    def levels(self, values: Array) -> tuple[Level, Level]:
        spreads = [self.posterior[name].flat for name in self.model.spreads]
        size, h = self.predictor("size", values), self.predictor("h", values)
        return self.model.levels(size, h, spreads, self.max_s_star)

    def log_sigma(self, values: Array) -> Normal | None:
        """The distribution of a new river's log sigma, where sigma is pooled."""
        if "sigma_sd" not in self.posterior:
            return None
        return Normal(self.predictor("sigma", values), self.posterior["sigma_sd"].flat)

    def draw(self, values: Array, rng: np.random.Generator) -> Curves:
        """A new river for each posterior draw."""
        sigma = new_sigma(self.posterior, self.design, values, rng)
        return self.model.curves(*self.levels(values), sigma, rng)

    def unseen(
        self,
        values: Array,
        series: StockRecruit,
        seed: int,
        sigma_prior: Prior | None = None,
        levelled: bool = True,
    ) -> UnseenRiver:
        from salmon_cli.models.stock_recruit.published.unseen import UnseenRicker  # loads SciPy

        return UnseenRicker(self, values, series.stock, series.recruits, sigma_prior)

    def log_density(self, values: Array, log_s: Array, h: Array) -> tuple[Array, Array]:
        """Two factors whose product is the log density of (log s, h): points by draws."""
        size_level, h_level = self.levels(values)
        log_size = log_s - np.log1p(-h) if self.model.size == "r_star" else log_s
        return (
            np.hstack([size_level.statistics(log_size), h_level.statistics(h)]),
            np.vstack([size_level.natural(), h_level.natural()]),
        )
