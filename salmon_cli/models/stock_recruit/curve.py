"""The Ricker curve log(R / S) = a - b S, and the sums through which data reach it."""

from dataclasses import dataclass

import numpy as np

from salmon_cli.arrays import Array


def productivity(h: Array) -> Array:
    return h - np.log1p(-h)


def harvest_rate(a: Array) -> Array:
    """The root h of h - log(1 - h) = a, by Newton's method on w = -log(1 - h).
    The function is concave in w and the start is below the root, so it cannot overshoot."""
    w = np.maximum(a / 2, a - 1)
    for _ in range(5):
        h = -np.expm1(-w)
        w = w - (w + h - a) / (2 - h)
    return -np.expm1(-w)


@dataclass(frozen=True)
class Curves:
    """Draws of one river's curve."""

    s_star: Array
    h_star: Array
    sigma: Array

    @property
    def a(self) -> Array:
        return productivity(self.h_star)

    @property
    def b(self) -> Array:
        return self.h_star / self.s_star

    def take(self, draws: Array) -> "Curves":
        return Curves(self.s_star[draws], self.h_star[draws], self.sigma[draws])

    def log_survival(self, stock: Array) -> Array:
        """log(R / S), a row per stock and a column per draw."""
        return self.a - np.outer(stock, self.b)


def river_sums(stock: Array, recruits: Array) -> Array:
    """Years, mean of y, and the centred sums xx, xy, yy, of x = S / mean(S) and y = log(R / S)."""
    x, y = stock / stock.mean() - 1, np.log(recruits / stock)
    spread = y - y.mean()
    return np.array([len(y), y.mean(), x @ x, x @ spread, spread @ spread])
