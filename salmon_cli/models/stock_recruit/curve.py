"""The one curve that everything after a fit sees, whichever model made it:

log(R / S) = productivity - log(1 + shape beta S) / shape + Normal(0, scatter)

Shape 0 is Ricker's curve, productivity - beta S, and shape 1 is Beverton and Holt's.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from salmon_cli.arrays import Array

Shape = Array | float


def crowding(x: Array, shape: Shape) -> Array:
    """What log(R / S) loses to density, where x = beta S."""
    return np.log1p(shape * x) / shape if np.any(shape) else x


def relative_stock(loss: Array, shape: Shape) -> Array:
    """The inverse of `crowding`."""
    return np.expm1(shape * loss) / shape if np.any(shape) else loss


def log_peak(shape: Shape) -> Shape:
    """log(r_max beta / alpha): from -1 for Ricker to 0 for Beverton-Holt."""
    return (1 / shape - 1) * np.log(np.maximum(1 - shape, 1e-300)) if np.any(shape) else -1.0


def harvest_rate(productivity: Array, shape: Shape = 0.0) -> Array:
    """At the maximum sustainable yield: the root h of productivity = -log(1 - h) - crowding(-h).

    By Newton's method on w = -log(1 - h). The function is concave in w and the start is below
    the root, so it cannot overshoot. A river that does not replace itself gets 0."""
    a = np.clip(productivity, 0, 55)  # beyond that, 1 - h is lost in rounding
    w = np.maximum(a / 2, (a - 1) * (not np.any(shape)))
    for _ in range(5):
        h = np.minimum(-np.expm1(-w), 1 - 1e-15)
        w = w - (w - crowding(-h, shape) - a) / (1 + (1 - h) / (1 - shape * h))
    return -np.expm1(-w)


@dataclass(frozen=True)
class Curves:
    """Draws of one river's curve."""

    productivity: Array  # log alpha; negative where even a small stock does not replace itself
    beta: Array
    shape: Shape
    scatter: Array  # the sd of log recruits around the curve
    # Where recruits are smolts: the stock that one comes back as, or NaN if that is not known.
    per_smolt: Array | float | None = None

    @classmethod
    def ricker(cls, s_star: Array, h_star: Array, sigma: Array) -> "Curves":
        """From the managers' terms of the publications, which are kept to their last digit."""
        curves = cls(h_star - np.log1p(-h_star), h_star / s_star, 0.0, sigma)
        vars(curves).update(s_star=s_star, h_star=h_star)
        return curves

    def __len__(self) -> int:
        return len(self.productivity)

    @property
    def closed(self) -> bool:
        """Whether recruits can be turned into stock, without which no yield is known."""
        return self.per_smolt is None or not np.isnan(self.per_smolt).any()

    @property
    def growth(self) -> Array:
        """The log of what a very small, unfished stock multiplies by in a generation."""
        return self.productivity + (0 if self.per_smolt is None else np.log(self.per_smolt))

    @cached_property
    def h_star(self) -> Array:
        return np.minimum(harvest_rate(self.growth, self.shape), 1 - 1e-12)

    @property
    def r_max(self) -> Array:
        return np.exp(self.productivity + log_peak(self.shape)) / self.beta

    @property
    def s_half_max(self) -> Array:
        return self.stock_giving(np.exp(np.atleast_1d(log_peak(self.shape))) / 2)

    @cached_property
    def s_star(self) -> Array:
        return self.h_star / (1 - self.shape * self.h_star) / self.beta

    def take(self, draws: Array) -> "Curves":
        shape, per_smolt = (
            each[draws] if isinstance(each, np.ndarray) else each
            for each in (self.shape, self.per_smolt)
        )
        a, beta, scatter = self.productivity[draws], self.beta[draws], self.scatter[draws]
        return Curves(a, beta, 0.0 if shape is None else shape, scatter, per_smolt)

    def shifted(self, change: Array) -> "Curves":
        """With another productivity, and the same density dependence."""
        # Capped only where exp would overflow, as the far tail under a flat prior can.
        return replace(self, productivity=np.minimum(self.productivity + change, 300))

    def log_survival(self, stock: Array) -> Array:
        """log(R / S), a column per draw. `stock` has a row per stock, or those columns too."""
        stock = stock[:, None] if stock.ndim == 1 else stock
        return self.productivity - crowding(stock * self.beta, self.shape)

    def stock_giving(self, relative_recruits: Array) -> Array:
        """The smallest stock with these recruits, in units of alpha / beta, up to half of r_max.
        Newton's method rises to it from below, and has all its digits after these steps."""
        x = relative_recruits
        for _ in range(6 if np.any(self.shape) else 3):
            gap = relative_recruits * np.exp(crowding(x, self.shape)) - x
            x = x + gap / (1 - x / (1 + self.shape * x))
        return x / self.beta
