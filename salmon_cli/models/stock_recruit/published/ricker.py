"""What all Ricker models share: the rivers' data, their curves, and the forms of sigma."""

import math
from abc import abstractmethod
from typing import Any, Self

import numpy as np
import pandas as pd

from salmon_cli.arrays import Array, Posterior, Quantity
from salmon_cli.config import ConfigFile
from salmon_cli.errors import InputError
from salmon_cli.inputs.covariates.design import Design, check_covariates
from salmon_cli.inputs.sources import Provenance
from salmon_cli.inputs.tables.broods import RiverContext, StockRecruit, read_stock_recruit
from salmon_cli.inputs.tables.cautions import cautions
from salmon_cli.models.base import Model, refuse_keys
from salmon_cli.models.priors import POSITIVE, Prior, with_overrides
from salmon_cli.models.stock_recruit.curve import river_sums
from salmon_cli.models.stock_recruit.published.ridge import rough_ridge, rough_sigma
from salmon_cli.models.stock_recruit.regression import Regression
from salmon_cli.text import count

RICKER = "log R = log S + h_star − log(1 − h_star) − (h_star / s_star) S + Normal(0, sigma)"


class RickerModel(Model):
    family = "stock-recruitment"
    published_sigma = Prior(POSITIVE, "precision-gamma", 0.001, 0.001)

    def __init__(self, file: ConfigFile, data: StockRecruit) -> None:
        self.file, self.data = file, data
        config = file.config
        self.values = data.rivers.covariates[data.monitored]
        check_covariates(config.covariates, self.values, data.names, str(file.path))
        self.design = Design.fit(config.covariates, self.values)

        series = data.series()
        log_mean_stock = np.log([data.stock[rows].mean() for rows in series])
        self.log_unit = float(log_mean_stock.mean())
        # Rounded, so that data in another unit give Stan the very same numbers.
        self.log_mean_stock = (log_mean_stock - self.log_unit).round(10)
        self.sums = np.round([river_sums(data.stock[r], data.recruits[r]) for r in series], 10)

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

    @abstractmethod
    def river_priors(self, published: bool) -> dict[str, Prior]: ...

    def _sigma_priors(self, published: bool) -> dict[str, Prior]:
        if self.pooled_sigma:  # no priors were published for these forms
            regression = self.sigma_regression.default_priors(math.log(0.5), 1, 0.5)
            return regression | {"sigma_sd": Prior(POSITIVE, "normal", 0, 0.5)}
        return {"sigma": self.published_sigma if published else Prior(POSITIVE, "normal", 0, 1)}

    @property
    def provenance(self) -> Provenance:
        return self.data.provenance

    @property
    def n_rivers(self) -> int:
        return len(self.sums)

    @property
    def n_quantities(self) -> int:
        return 4 * self.n_rivers + 3 * self.design.matrix(self.values).shape[1] + 3

    @property
    def max_s_star(self) -> float:
        return self.priors["s_star"].upper if "s_star" in self.priors else math.inf

    def overview(self) -> pd.DataFrame:
        frame = self.data.overview()
        for name, values in zip(self.design.names, self.data.rivers.covariates.T, strict=True):
            frame[name] = values
        return frame

    def notes(self) -> list[str]:
        rivers = self.data.rivers
        others = len(rivers.names) - self.n_rivers
        divided = rivers.units.basis == "density" and self.file.config.data.units == "total"
        return [
            f"{count(len(self.data.stock), 'observation')} from "
            f"{count(self.n_rivers, 'monitored river')}"
            + (f"; {count(others, 'river')} without observations." if others else "."),
            f"Stock and recruits are in {rivers.units.size}"
            + (", after dividing by the wetted area." if divided else "."),
            *(f"{name}: {recipe.describe()}." for name, recipe in rivers.recipes.items()),
        ]

    def cautions(self, max_terms: int | None = None) -> list[str]:
        costs = sorted((1 + bool(term.spline) for term in self.design.terms), reverse=True)
        return cautions(self.data, (1 + sum(costs[:max_terms])) * self.pools)

    def context(self) -> dict[str, Any]:
        rivers = self.data.rivers
        context = RiverContext(
            names=rivers.names,
            areas=np.where(np.isnan(rivers.areas), None, rivers.areas).tolist(),  # type: ignore[call-overload]
            covariates=np.where(np.isnan(rivers.covariates), None, rivers.covariates).tolist(),  # type: ignore[call-overload]
            design=self.design,
            recipes=rivers.recipes,
            units=rivers.units,
            sigma=self.file.config.sigma,
            max_s_star=self.max_s_star if math.isfinite(self.max_s_star) else None,
        )
        return {"rivers": context}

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

    def prior_target(self, name: str, posterior: Posterior) -> Quantity:
        quantity, _, covariate = name.partition(".")
        if covariate:
            return Quantity(posterior[quantity].values[..., self.design.names.index(covariate)])
        slopes = posterior.get(name.replace("_intercept", "_slope"))
        if name.endswith("_intercept") and self.priors[name].relative and slopes:
            return Quantity(posterior[name].values + slopes.values @ self.design.centres)
        return posterior[name]
