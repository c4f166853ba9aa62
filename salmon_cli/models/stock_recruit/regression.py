"""One regression over rivers (of size, harvest rate or sigma), between the user's
covariates and the standardised ones that Stan samples with."""

from dataclasses import dataclass

import numpy as np

from salmon_cli.arrays import Array, Posterior, Quantity
from salmon_cli.inputs.covariates.design import Design, free_of_lines
from salmon_cli.models.priors import REAL, Prior

_TYPICAL_SCATTER = 0.6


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

    def stan_data(self, priors: dict[str, Prior]) -> dict[str, Array]:
        unused = Prior(REAL, "flat")
        intercept = priors.get(f"{self.prefix}_intercept", unused)
        slopes = zip(self._slope_names, self.design.scales, strict=True)
        encoded = [priors.get(name, unused).encode(factor=scale) for name, scale in slopes]
        zero = -self.design.centres / self.design.scales
        return {
            f"{self.prefix}_linear_priors": np.transpose(
                [intercept.encode(shift=-self.offset), *encoded]
            ).round(12),
            f"{self.prefix}_origin": np.zeros_like(zero) if intercept.relative else zero,
        }

    def coordinates(self, priors: dict[str, Prior], matrix: Array) -> dict[str, Array]:
        """What regression_lp needs: least squares, with each prior as one more observation."""
        data, n = self.stan_data(priors), 1 + self.n_slopes
        code, mean, sd, lower, upper = data[f"{self.prefix}_linear_priors"]
        bounded = (code == 0) & np.isfinite(upper - lower)
        mean[bounded], sd[bounded] = (
            (upper[bounded] + lower[bounded]) / 2,
            (upper - lower)[bounded] / 3.5,
        )
        weight = (_TYPICAL_SCATTER / np.where(sd > 0, sd, 100)) ** 2
        seen = np.eye(n)  # what each prior is a prior on
        seen[0, 1:] = data[f"{self.prefix}_origin"]
        linear = matrix[:, :n]
        covariance = np.linalg.inv(linear.T @ linear + seen.T * weight @ seen)
        curved = free_of_lines(matrix[:, n:], linear)
        pull = covariance @ (seen.T @ (weight * mean))
        return {
            f"{self.prefix}_projection": np.vstack([covariance @ linear.T, curved.T]),
            f"{self.prefix}_shape": np.column_stack([pull, _root(covariance)]),
            "information": (curved**2).sum(axis=0),
        }

    def start(self, intercept: float, rng: np.random.Generator) -> Array:
        return np.r_[intercept, np.zeros(self.n_slopes)] + rng.normal(0, 0.3, 1 + self.n_slopes)

    def reported(self, coefficients: Array) -> Posterior:
        """Stan's coefficients, for covariates as the user gave them."""
        n = self.n_slopes
        slopes = coefficients[..., 1 : 1 + n] / self.design.scales[:n]
        intercept = coefficients[..., 0] + self.offset - slopes @ self.design.centres[:n]
        posterior = {f"{self.prefix}_intercept": Quantity(intercept)}
        if n:
            posterior[f"{self.prefix}_slope"] = Quantity(slopes, "covariate", self.design.names)
        if (curved := coefficients[..., 1 + n :]).size:
            labels = [f"{name} {number}" for name, number in self.design.curved_columns]
            posterior[f"{self.prefix}_spline"] = Quantity(curved, "spline_column", labels)
        return posterior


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
