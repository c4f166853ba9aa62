"""One series of good and bad years, seen through noise: the twin in NumPy of
stan/functions/time_series.stan. Arrays have a row for each year, and a last axis of draws."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from salmon_cli.arrays import Array

_ANYWHERE = 1e8  # the variance of a walk's first value, before it is centred


@dataclass(frozen=True)
class Process:
    """What lasts from year to year: an AR(1), a random walk, or nothing."""

    sd: Array  # stationary, of the AR(1); otherwise of what does not last
    phi: Array | None = None
    step_sd: Array | None = None
    every: int = 1  # phi and step_sd are from one run to the next, this many years on

    @property
    def noise_var(self) -> Array:
        return self.sd**2 * (self.phi is None)

    def step(self, gap: float) -> tuple[Array, Array]:
        """Over this many years: the share that carries over, and the variance that is new."""
        gap = gap // self.every
        if self.phi is not None:
            return self.phi**gap, self.sd**2 * (1 - self.phi ** (2 * gap))
        if self.step_sd is not None:
            return np.ones_like(self.sd), gap * self.step_sd**2
        return np.zeros_like(self.sd), np.zeros_like(self.sd)

    def onward(self, last: Array, gaps: Array, rng: np.random.Generator) -> Array:
        """The lasting part after each of these steps."""
        path = np.empty((len(gaps), len(last)))
        for row, gap in enumerate(gaps):
            carried, new = self.step(gap)
            path[row] = last = carried * last + np.sqrt(new) * rng.standard_normal(len(last))
        return path

    def draw(self, years: Array, rng: np.random.Generator) -> Array:
        """A new series, with its noise."""
        first = self.sd * rng.standard_normal(len(self.sd)) * (self.phi is not None)
        path = np.vstack([first, self.onward(first, np.diff(years), rng)])
        path -= path.mean(axis=0) * (self.step_sd is not None)
        return path + np.sqrt(self.noise_var) * rng.standard_normal(path.shape)


class Filter:
    """Kalman's filter for a process in these years, with further errors of known variance."""

    def __init__(self, process: Process, years: Array, error_var: Array | float = 0) -> None:
        self.centred = process.step_sd is not None
        self.noise = process.noise_var + np.zeros((len(years), 1)) + np.reshape(error_var, (-1, 1))
        self.carried, self.new, self.ahead, self.level = np.zeros((4, *self.noise.shape))
        self.new[0] = _ANYWHERE if self.centred else process.sd**2 - process.noise_var
        for row, gap in enumerate(np.diff(years), 1):
            self.carried[row], self.new[row] = process.step(gap)
        for row in range(len(years)):
            self.ahead[row] = self.carried[row] ** 2 * self.level[row - 1] + self.new[row]
            self.level[row] = (
                self.ahead[row] * self.noise[row] / (self.ahead[row] + self.noise[row])
            )
        self.surprise_var = self.ahead + self.noise

    def _forward(self, x: Array) -> tuple[Array, Array]:
        """Each year's surprise, and the level after it."""
        surprises, levels = np.zeros((2, *np.broadcast_shapes(x.shape, self.noise[0].shape)))
        for row in range(len(x)):
            expected = self.carried[row] * levels[row - 1]
            surprises[row] = x[row] - expected
            levels[row] = expected + self.ahead[row] / self.surprise_var[row] * surprises[row]
        return surprises, levels

    def _backward(self, x: Array, rng: np.random.Generator | None) -> Array:
        """A draw of the lasting part given x, or without `rng` its mean, before any centring."""
        levels, variance = self._forward(x)[1], self.level.copy()
        pull = self.level[:-1] * self.carried[1:] / np.maximum(self.ahead[1:], 1e-300)
        variance[:-1] *= self.new[1:] / np.maximum(self.ahead[1:], 1e-300)
        path = levels + (np.sqrt(variance) * rng.standard_normal(levels.shape) if rng else 0)
        for row in range(len(x) - 2, -1, -1):
            path[row] += pull[row] * (path[row + 1] - self.carried[row + 1] * levels[row])
        return path

    @cached_property
    def _with_sum(self) -> Array:
        """Each year's covariance with the walk's sum, given the data."""
        return self._backward(self.noise, None)

    def lasting(self, x: Array, rng: np.random.Generator) -> Array:
        """A draw of the lasting part, given x."""
        path = self._backward(x, rng)
        if self.centred:
            path -= self._with_sum * path.sum(axis=0) / self._with_sum.sum(axis=0)
        return path

    def whiten(self, x: Array) -> Array:
        """Rows whose squares add up to x' inverse(covariance) x. x may have a middle axis."""
        shape = (len(x), *[1] * (x.ndim - 2), -1)
        white = self._forward(x)[0] / np.sqrt(self.surprise_var).reshape(shape)
        if not self.centred:
            return white
        weights = self._with_sum / self.noise / np.sqrt(self._with_sum.sum(axis=0))
        return np.concatenate([white, (weights.reshape(shape) * x).sum(axis=0)[None]])

    @property
    def log_determinant(self) -> Array:
        total = np.log(self.surprise_var).sum(axis=0)
        if self.centred:
            total += np.log(self._with_sum.sum(axis=0) / len(self.noise) ** 2 / _ANYWHERE)
        return total
