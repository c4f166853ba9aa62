"""Distributions of a river's parameters around the regression, one per posterior draw.

Each is an exponential family: its log density at n points under m draws is the product
`statistics(points) @ natural()`, which keeps the integral over a held-out river cheap.
"""

import math
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from salmon_cli.arrays import Array, expit

# Far extrapolation can put a harvest rate within rounding of 0 or 1, where r_star is infinite.
_EDGE = 1e-12


class Level(Protocol):
    def draw(self, rng: np.random.Generator) -> Array: ...
    def statistics(self, x: Array) -> Array: ...
    def natural(self) -> Array: ...


@dataclass(frozen=True)
class Normal:
    mean: Array
    sd: Array

    def draw(self, rng: np.random.Generator) -> Array:
        return self.mean + self.sd * rng.standard_normal(len(self.mean))

    def statistics(self, x: Array) -> Array:
        return np.column_stack([np.ones_like(x), x, x**2])

    def natural(self) -> Array:
        constant = -0.5 * (self.mean / self.sd) ** 2 - np.log(self.sd * math.sqrt(2 * math.pi))
        return np.array([constant, self.mean / self.sd**2, -0.5 / self.sd**2])


class LogitNormal(Normal):
    def draw(self, rng: np.random.Generator) -> Array:
        return np.clip(expit(super().draw(rng)), _EDGE, 1 - _EDGE)

    def statistics(self, x: Array) -> Array:
        log_jacobian = -np.log(x) - np.log1p(-x)
        return np.column_stack([super().statistics(np.log(x) - np.log1p(-x)), log_jacobian])

    def natural(self) -> Array:
        return np.vstack([super().natural(), np.ones_like(self.mean)])


@dataclass(frozen=True)
class Beta:
    logit_mean: Array
    gamma: Array

    def _shapes(self) -> tuple[Array, Array]:
        phi = 1 / self.gamma - 1
        a, b = (np.maximum(phi * expit(sign * self.logit_mean), 1e-300) for sign in (1, -1))
        return a, b

    def draw(self, rng: np.random.Generator) -> Array:
        return np.clip(rng.beta(*self._shapes()), _EDGE, 1 - _EDGE)

    def statistics(self, x: Array) -> Array:
        return np.column_stack([np.ones_like(x), np.log(x), np.log1p(-x)])

    def natural(self) -> Array:
        from scipy.special import betaln

        a, b = self._shapes()
        return np.array([-betaln(a, b), a - 1, b - 1])


@dataclass(frozen=True)
class LogGamma:
    """The logarithm of a gamma variable that is cut at `upper`."""

    log_mean: Array
    cv: Array
    upper: float

    def _shape_and_log_rate(self) -> tuple[Array, Array]:
        shape = self.cv**-2.0
        return shape, np.log(shape) - self.log_mean

    def draw(self, rng: np.random.Generator) -> Array:
        shape, log_rate = self._shape_and_log_rate()
        # Gamma(k) = Gamma(k + 1) U^(1/k), which does not underflow when k is small.
        x = np.log(rng.gamma(shape + 1)) - rng.standard_exponential(len(shape)) / shape - log_rate
        if (over := x > math.log(self.upper)).any():
            from scipy.special import gammaincinv

            share = np.exp(self._log_mass_below()[over]) * rng.random(over.sum())
            below = np.log(np.maximum(gammaincinv(shape[over], share), 1e-300)) - log_rate[over]
            x[over] = np.where(share > 0, below, math.log(self.upper))
        return x

    def _log_mass_below(self) -> Array:
        from scipy.special import gammainc

        shape, log_rate = self._shape_and_log_rate()
        return np.log(np.maximum(gammainc(shape, np.exp(log_rate) * self.upper), 1e-300))

    def statistics(self, x: Array) -> Array:
        return np.column_stack([np.ones_like(x), x, np.exp(x)])

    def natural(self) -> Array:
        from scipy.special import gammaln

        shape, log_rate = self._shape_and_log_rate()
        constant = shape * log_rate - gammaln(shape) - self._log_mass_below()
        return np.array([constant, shape, -np.exp(log_rate)])
