"""One regression over rivers (of size, harvest rate or sigma), between the user's
covariates and the standardised ones that Stan samples with."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from salmon_cli.arrays import Array, Posterior, Quantity
from salmon_cli.inputs.covariates.design import Design, free_of_lines
from salmon_cli.models.priors import REAL, Prior

_TYPICAL_SCATTER = 0.6
_FLAT = Prior(REAL, "flat")


@dataclass(frozen=True)
class Regression:
    prefix: str
    design: Design
    n_slopes: int  # all of the design's terms, or none
    offset: float = 0  # what Stan's intercept leaves out: the log of its unit of size

    @property
    def _slope_names(self) -> list[str]:
        return [f"{self.prefix}_slope.{name}" for name in self.design.names]

    def priors(self, intercept: Prior, slope: Prior) -> dict[str, Prior]:
        slopes = dict.fromkeys(self._slope_names[: self.n_slopes], slope)
        return {f"{self.prefix}_intercept": intercept} | slopes

    def default_priors(self, mean: float, sd: float, slope_sd: float) -> dict[str, Prior]:
        """`slope_sd` is per standard deviation of a covariate, so units do not matter."""
        intercept = Prior(REAL, "normal", mean, sd, relative="at the mean of the covariates")
        scales = zip(self._slope_names[: self.n_slopes], self.design.scales, strict=False)
        slopes = {name: Prior(REAL, "normal", 0, slope_sd / scale) for name, scale in scales}
        return {f"{self.prefix}_intercept": intercept} | slopes

    def _origin(self, priors: dict[str, Prior]) -> Array:
        """The standardised covariates at which the intercept's prior applies."""
        zero = (-self.design.centres / self.design.scales)[: self.n_slopes]
        return zero * (not priors.get(f"{self.prefix}_intercept", _FLAT).relative)

    def stan_data(self, priors: dict[str, Prior], matrix: Array) -> dict[str, Array]:
        """The design, priors and hints of stan/coordinates/regression.stan."""
        intercept, n = priors.get(f"{self.prefix}_intercept", _FLAT), 1 + self.n_slopes
        slopes = zip(self._slope_names[: self.n_slopes], self.design.scales, strict=False)
        encoded = [priors.get(name, _FLAT).encode(factor=scale) for name, scale in slopes]
        table = np.transpose([intercept.encode(shift=-self.offset), *encoded]).round(12)
        matrix = matrix.copy()
        matrix[:, 1:n] -= self._origin(priors)
        matrix = matrix.round(10)

        # Least squares, with each prior as one more observation.
        code, mean, sd, lower, upper = table.copy()
        bounded = (code == 0) & np.isfinite(upper - lower)
        mean[bounded] = (upper[bounded] + lower[bounded]) / 2
        sd[bounded] = (upper - lower)[bounded] / 3.5
        weight = (_TYPICAL_SCATTER / np.where(sd > 0, sd, 100)) ** 2
        linear, curved = matrix[:, :n], matrix[:, n:]
        covariance = np.linalg.inv(linear.T @ linear + np.diag(weight))
        fit, free = covariance @ linear.T, free_of_lines(curved, linear)
        of_linear = [fit, _root(covariance), -fit @ curved, covariance @ (weight * mean)]
        of_curved = [free.T, np.zeros((free.shape[1], matrix.shape[1])), (free**2).sum(axis=0)]
        return {
            f"{self.prefix}_design": matrix,
            f"{self.prefix}_priors": table,
            f"{self.prefix}_hints": np.vstack([*map(np.column_stack, (of_linear, of_curved))]),
        }

    def initial_values(self, priors: dict[str, Prior], rng: np.random.Generator) -> dict[str, Any]:
        sizes, smooth = spline_data(self.design), f"{self.prefix}_smooth_sd"
        return {
            f"{self.prefix}_z": rng.normal(size=sizes["n_terms"]),
            smooth: priors[smooth].start(0.3, rng, sizes["n_splines"]) if smooth in priors else [],
        }

    def stan_outputs(self) -> list[str]:
        smooth = [f"{self.prefix}_smooth_sd"] * bool(self.design.smooth_names)
        return [f"{self.prefix}_coefficients", *smooth]

    def reported(self, raw: dict[str, Array], priors: dict[str, Prior]) -> Posterior:
        """Stan's coefficients, for covariates as the user gave them."""
        coefficients, n = raw[f"{self.prefix}_coefficients"], self.n_slopes
        slopes = coefficients[..., 1 : 1 + n] / self.design.scales[:n]
        origin = self.design.centres[:n] + self._origin(priors) * self.design.scales[:n]
        intercept = coefficients[..., 0] + self.offset - slopes @ origin
        posterior = {f"{self.prefix}_intercept": Quantity(intercept)}
        if n:
            posterior[f"{self.prefix}_slope"] = Quantity(slopes, "covariate", self.design.names)
        if (curved := coefficients[..., 1 + n :]).size:
            labels = [f"{name} {number}" for name, number in self.design.curved_columns]
            posterior[f"{self.prefix}_spline"] = Quantity(curved, "spline_column", labels)
            smooth = f"{self.prefix}_smooth_sd"
            posterior[smooth] = Quantity(raw[smooth], "spline", self.design.smooth_names)
        return posterior


def spline_data(design: Design) -> dict[str, Any]:
    """The sizes of Stan's designs, and the spline of each curved column."""
    smooth, curved = design.smooth_names, design.curved_columns
    return {
        "n_linear": 1 + len(design.terms),
        "n_terms": 1 + len(design.terms) + len(curved),
        "n_splines": len(smooth),
        "spline": [smooth.index(name) + 1 for name, _ in curved],
    }


def _root(covariance: Array) -> Array:
    values, vectors = np.linalg.eigh(covariance)
    return vectors * np.sqrt(np.maximum(values, 1e-16 * values.max())) @ vectors.T


def linear_predictor(prefix: str, posterior: Posterior, design: Design, values: Array) -> Array:
    """A row per river and a column per draw."""
    total = np.tile(posterior[f"{prefix}_intercept"].flat, (len(values), 1))
    for part, columns in (("slope", design.linear), ("spline", design.curved)):
        if coefficients := posterior.get(f"{prefix}_{part}"):
            total += columns(values) @ coefficients.flat.T
    return total
