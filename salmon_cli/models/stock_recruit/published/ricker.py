"""What all Ricker models share: the rivers' data, their curves, and the forms of sigma."""

import math
from abc import abstractmethod
from typing import Any, Self

import numpy as np

from salmon_cli.arrays import Array, Posterior, Quantity
from salmon_cli.config import ConfigFile
from salmon_cli.errors import InputError
from salmon_cli.inputs.tables.broods import RiverContext, StockRecruit, read_stock_recruit
from salmon_cli.models.base import Context, Program, refuse_keys
from salmon_cli.models.priors import POSITIVE, Prior, with_overrides
from salmon_cli.models.stock_recruit.curve import Curves
from salmon_cli.models.stock_recruit.fitted import FittedRivers, Population
from salmon_cli.models.stock_recruit.regression import Regression
from salmon_cli.models.stock_recruit.ridge import river_sums, rough_ridge, rough_sigma
from salmon_cli.models.stock_recruit.study import RiverModel

RICKER = "log R = log S + h_star − log(1 − h_star) − (h_star / s_star) S + Normal(0, sigma)"


class RickerModel(RiverModel, Program):
    published_sigma = Prior(POSITIVE, "precision-gamma", 0.001, 0.001)

    def __init__(self, file: ConfigFile, data: StockRecruit) -> None:
        super().__init__(file, data)
        config = file.config
        sums = [river_sums(data.stock[rows], data.recruits[rows]) for rows in data.series()]
        self.sums = np.round(sums, 10)

        self.pooled_sigma = config.sigma in ("hierarchical", "covariate")
        self.sigma_regression = Regression(
            "sigma", self.design, n_slopes=len(self.design.terms) * (config.sigma == "covariate")
        )
        published = config.priors.base == "published"
        self.base_priors = self.river_priors(published) | self._sigma_priors(published)
        self.priors = with_overrides(self.base_priors, file)

    @classmethod
    def load(cls, file: ConfigFile) -> Self:
        refuse_keys(file, set() if cls.pools else {"covariates"}, {"unaccounted"})
        if file.config.sigma == "covariate" and not file.config.covariates:
            raise InputError(
                f"{file.path}: `sigma: covariate` needs `covariates`. Add one, or write "
                "`sigma: hierarchical`."
            )
        return cls(file, read_stock_recruit(file))

    @classmethod
    def abilities(cls, posterior: Posterior, context: Context) -> list[object]:
        assert context.rivers is not None
        s_star, h_star, sigma = (posterior[name].flat for name in ("s_star", "h_star", "sigma"))

        def curves(index: int) -> Curves:
            own = s_star[:, index], h_star[:, index], sigma[:, index] if sigma.ndim == 2 else sigma
            return Curves.ricker(*map(np.ascontiguousarray, own))

        population = cls.population(posterior, context.rivers)
        return [FittedRivers(context.rivers, posterior["s_star"].groups, curves, population)]

    @classmethod
    def population(cls, posterior: Posterior, rivers: RiverContext) -> Population | None:
        return None

    @abstractmethod
    def river_priors(self, published: bool) -> dict[str, Prior]: ...

    def _sigma_priors(self, published: bool) -> dict[str, Prior]:
        if self.pooled_sigma:  # no priors were published for these forms
            regression = self.sigma_regression.default_priors(math.log(0.5), 1, 0.5)
            return regression | {"sigma_sd": Prior(POSITIVE, "normal", 0, 0.5)}
        return {"sigma": self.published_sigma if published else Prior(POSITIVE, "normal", 0, 1)}

    @property
    def n_quantities(self) -> int:
        return 4 * self.n_rivers + 3 * self.design.matrix(self.values).shape[1] + 3

    @property
    def min_crowding(self) -> Array:
        return np.exp(self.log_mean_stock + self.log_unit) / self.max_s_star

    def _coordinates(self) -> dict[str, Any]:
        years = self.sums[:, 0]
        sigma, river_sigma = rough_sigma(self.sums)
        centre, scale = rough_ridge(self.sums, sigma)
        return {
            "level_scale": years**-0.5,
            "ridge_centre": centre,
            "ridge_scale": scale,
            "n_knots": 0,
            "ridge_knots": [],
            "ridge_bends": [],
            "log_sigma_estimate": np.log(river_sigma),
            "log_sigma_precision": 2 * np.maximum(years - 2, 0),
        }

    @property
    def _n_free_sigma(self) -> int:
        return {"shared": 1, "per-river": self.n_rivers}.get(self.file.config.sigma, 0)

    def encoded(self, name: str) -> list[float]:
        """Stan wants every prior, also those of parameters that this set-up leaves empty."""
        return self.priors.get(name, Prior(POSITIVE, "flat")).encode()

    def stan_data(self) -> dict[str, Any]:
        return {
            "n_rivers": self.n_rivers,
            "sums": self.sums,
            "log_mean_stock": self.log_mean_stock,
            "min_crowding": self.min_crowding,
            **self._coordinates(),
            "n_linear": 1 + len(self.design.terms),
            "n_curved": len(self.design.curved_columns),
            "design": self.design.matrix(self.values).round(10),
            "n_free_sigma": self._n_free_sigma,
            "n_sigma_linear": self.pooled_sigma * (1 + self.sigma_regression.n_slopes),
            "sigma_prior": self.encoded("sigma"),
            "sigma_sd_prior": self.encoded("sigma_sd"),
            **self.sigma_regression.stan_data(self.priors),
        }

    def initial_values(self, rng: np.random.Generator) -> dict[str, Any]:
        sigma, _ = rough_sigma(self.sums)
        start: dict[str, Any] = {
            name: rng.normal(size=self.n_rivers) for name in ("level", "ridge")
        }
        start |= {"free_sigma": [], "sigma_linear": [], "sigma_sd": [], "sigma_z": []}
        if not self.pooled_sigma:
            return start | {
                "free_sigma": self.priors["sigma"].start(sigma, rng, self._n_free_sigma)
            }
        return start | {
            "sigma_linear": self.sigma_regression.start(math.log(sigma), rng),
            "sigma_sd": self.priors["sigma_sd"].start(0.3, rng, 1),
            "sigma_z": rng.normal(size=self.n_rivers),
        }

    def start_variances(self) -> dict[str, float]:
        return {
            "free_sigma": max(self._n_free_sigma, 1) / (2 * len(self.data.stock)),
            "sigma_linear": 0.2 / self.n_rivers,
            "sigma_sd": 3 / self.n_rivers,
        }

    def stan_outputs(self) -> list[str]:
        pooled = ["sigma_coefficients", "sigma_sd"] if self.pooled_sigma else []
        return ["log_s_star", "h_star", "sigma", *pooled]

    def posterior(self, raw: dict[str, Array], rng: np.random.Generator) -> Posterior:
        s_star, h_star = np.exp(raw["log_s_star"] + self.log_unit), raw["h_star"]
        by_river = {"s_star": s_star, "h_star": h_star, "r_star": s_star / (1 - h_star)}
        posterior = {}
        if self.pooled_sigma:
            posterior = self.sigma_regression.reported(raw["sigma_coefficients"])
            posterior["sigma_sd"] = Quantity(raw["sigma_sd"][..., 0])
        if self.file.config.sigma == "shared":
            posterior["sigma"] = Quantity(raw["sigma"][..., 0])
        else:
            by_river["sigma"] = raw["sigma"]
        return posterior | {n: Quantity(v, "river", self.data.names) for n, v in by_river.items()}
