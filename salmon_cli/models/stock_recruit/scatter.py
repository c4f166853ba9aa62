"""The forms of sigma, the scatter around the curves, as every program of rivers has them."""

import math
from typing import Any

import numpy as np

from salmon_cli.arrays import Array, Posterior, Quantity
from salmon_cli.errors import InputError
from salmon_cli.inputs.covariates.design import Design
from salmon_cli.models.priors import POSITIVE, Prior, encoded
from salmon_cli.models.stock_recruit.regression import Regression, linear_predictor
from salmon_cli.models.stock_recruit.ridge import rough_sigma
from salmon_cli.models.stock_recruit.study import RiverModel


class Scatter:
    def __init__(self, model: RiverModel) -> None:
        self.model, self.form = model, model.file.config.sigma
        if self.form == "covariate" and not model.design.terms:
            raise InputError(
                f"{model.file.path}: `sigma: covariate` needs `covariates`. Add one, or write "
                "`sigma: hierarchical`."
            )
        self.n_free = {"shared": 1, "per-river": model.n_rivers}.get(self.form, 0)
        self.pooled = not self.n_free
        n_slopes = len(model.design.terms) * (self.form == "covariate")
        self.regression = Regression("sigma", model.design, n_slopes)

    def base_priors(self, published: Prior | None = None) -> dict[str, Prior]:
        if self.pooled:  # no priors were published for these forms
            line = self.regression.default_priors(math.log(0.5), 1, 0.5)
            return line | {"sigma_sd": Prior(POSITIVE, "normal", 0, 0.5)}
        return {"sigma": published or Prior(POSITIVE, "normal", 0, 1)}

    def stan_data(self) -> dict[str, Any]:
        model, n = self.model, 1 + self.regression.n_slopes
        data = self.regression.stan_data(model.priors, model.design.matrix(model.values)[:, :n])
        rivers = [np.log(rough_sigma(model.sums)[1]), 2 * np.maximum(model.sums[:, 0] - 2, 0)]
        return {
            **data,
            "sigma_hints": np.vstack([data["sigma_hints"], np.pad(rivers, ((0, 0), (0, n + 1)))]),
            "n_free_sigma": self.n_free,
            "pooled_sigma": int(self.pooled),
            "n_sigma_terms": n,
            **encoded(model.priors, "sigma", "sigma_sd"),
        }

    def initial_values(self, rng: np.random.Generator) -> dict[str, Any]:
        priors = self.model.priors
        if self.pooled:
            z = rng.normal(size=1 + self.regression.n_slopes + self.model.n_rivers)
            return {
                "free_sigma": [],
                "sigma_sd": priors["sigma_sd"].start(0.3, rng, 1),
                "sigma_z": z,
            }
        free = priors["sigma"].start(rough_sigma(self.model.sums)[0], rng, self.n_free)
        return {"free_sigma": free, "sigma_sd": [], "sigma_z": []}

    def start_variances(self) -> dict[str, float]:
        return {
            "free_sigma": max(self.n_free, 1) / (2 * len(self.model.data.stock)),
            "sigma_sd": 3 / self.model.n_rivers,
        }

    def stan_outputs(self) -> list[str]:
        return ["sigma", *["sigma_coefficients", "sigma_sd"] * self.pooled]

    def posterior(self, raw: dict[str, Array], by_river: dict[str, Array]) -> Posterior:
        """What is shared, and then the rivers' own quantities, with their sigma among them."""
        posterior = {}
        if self.pooled:
            posterior = self.regression.reported(raw, self.model.priors)
            posterior["sigma_sd"] = Quantity(raw["sigma_sd"][..., 0])
        if self.form == "shared":
            posterior["sigma"] = Quantity(raw["sigma"][..., 0])
        else:
            by_river = by_river | {"sigma": raw["sigma"]}
        names = self.model.data.names
        return posterior | {name: Quantity(v, "river", names) for name, v in by_river.items()}


def own_sigma(posterior: Posterior, index: int) -> Array:
    sigma = posterior["sigma"].flat
    return np.ascontiguousarray(sigma[:, index] if sigma.ndim == 2 else sigma)


def new_sigma(
    posterior: Posterior, design: Design, values: Array, rng: np.random.Generator
) -> Array:
    """Of a river without data, with these covariates."""
    sigma = posterior["sigma"].flat
    if "sigma_sd" in posterior:
        centre = linear_predictor("sigma", posterior, design, values[None])[0]
        return np.exp(centre + posterior["sigma_sd"].flat * rng.standard_normal(len(centre)))
    if sigma.ndim == 2:
        # Unrelated sigmas say nothing of a new river's, and a vague prior is no stand-in.
        return sigma[np.arange(len(sigma)), rng.integers(sigma.shape[1], size=len(sigma))]
    return sigma
