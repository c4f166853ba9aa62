"""Parent and Rivot (2012): unrelated rivers, which share nothing but sigma."""

import math
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from salmon_cli.arrays import Array, Posterior, Quantity
from salmon_cli.config import ConfigFile
from salmon_cli.models.base import PARENT_RIVOT, About
from salmon_cli.models.priors import BETA_ONLY, Domain, Prior, encoded
from salmon_cli.models.stock_recruit.curve import Curves
from salmon_cli.models.stock_recruit.published.ricker import RICKER, RickerModel
from salmon_cli.models.stock_recruit.ridge import KNOTS, bent_ridge, rough_sigma
from salmon_cli.models.stock_recruit.simulation import RiverSimulation

_STOCK = Domain(0, math.inf, ("lognormal", "gamma", "normal", "cauchy", "uniform"), ("upper",))


class RickerIndependent(RickerModel):
    about = About(
        name="ricker-independent",
        family="stock-recruitment",
        description="A separate Ricker curve for each river, with no pooling but for sigma",
        equations=[RICKER],
        citations=[PARENT_RIVOT],
        example={"sigma": 0.48, "s_star": 5, "h_star": 0.55},
    )
    program = "ricker_independent"

    def river_priors(self, published: bool) -> dict[str, Prior]:
        if published:
            return {
                "s_star": Prior(_STOCK, "uniform", upper=200),
                "h_star": Prior(BETA_ONLY, "beta", 1, 1),
            }
        return {
            "s_star": Prior(_STOCK, "lognormal", 0, 1.5, relative="times the river's mean stock"),
            "h_star": Prior(BETA_ONLY, "beta", 1.5, 1.5),
        }

    def stan_data(self) -> dict[str, Any]:
        relative = self.priors["s_star"].relative
        unit = self.log_mean_stock if relative else np.full(self.n_rivers, -self.log_unit)
        overall, by_river = rough_sigma(self.sums)
        # A little above the estimate: the plateau's weight grows fast with sigma.
        sigmas = 1.1 * np.where(self.file.config.sigma == "shared", overall, by_river)
        rivers = zip(self.sums, sigmas, self.min_crowding, self.log_mean_stock - unit, strict=True)
        shapes = [
            bent_ridge(sums, sigma, least, partial(self._log_prior, np.exp(log_stock)))
            for sums, sigma, least, log_stock in rivers
        ]
        return super().stan_data() | {
            "n_knots": len(KNOTS),
            "curve_hints": np.array([np.hstack(shape) for shape in shapes]),
            **encoded(self.priors, "h_star", "s_star"),
            "log_prior_unit": unit,
        }

    def _log_prior(self, mean_stock: float, h: Array, crowding: Array) -> Array:
        s = mean_stock * h / crowding
        return self.priors["h_star"].log_kernel(h) + self.priors["s_star"].log_kernel(s) + np.log(s)

    def prior_target(self, name: str, posterior: Posterior) -> Quantity:
        target = super().prior_target(name, posterior)
        if name == "s_star" and self.priors[name].relative:
            return replace(
                target, values=target.values / np.exp(self.log_mean_stock + self.log_unit)
            )
        return target

    @classmethod
    def simulate(cls, file: ConfigFile, rng: np.random.Generator) -> dict[str, pd.DataFrame]:
        study = RiverSimulation(file)
        s_star = study.truth.each("s_star", study.rivers.names, 0, math.inf)
        h_star = study.truth.each("h_star", study.rivers.names, 0, 1)
        return study.tables(Curves.ricker(s_star, h_star, study.sigma(rng)), rng)
