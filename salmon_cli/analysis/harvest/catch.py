"""One river's largest catch and harvest rate that leave its limit met with a given probability."""

import math
from collections.abc import Callable
from functools import cache

import numpy as np
from scipy.optimize import brentq

from salmon_cli.analysis.harvest.forecasts import Forecast
from salmon_cli.arrays import Array, quantiles

# A limit that is independent of the forecast is summed over these slices of its distribution,
# which are thinnest in the tails, in place of thousands of draws.
_EDGES = (1 - np.cos(np.linspace(0, np.pi, 201))) / 2


class Outlook:
    """A forecast against a limit. Where both have draws, draw i of each is the same draw."""

    def __init__(self, forecast: Forecast, limit: Array) -> None:
        self.forecast = forecast
        if len(forecast.median) == 1 and forecast.scale and len(limit) > len(_EDGES):
            self.limit = quantiles(limit, (_EDGES[1:] + _EDGES[:-1]) / 2)
            self.weights = np.diff(_EDGES)
        else:
            n = len(forecast.median) if len(forecast.median) > 1 else len(limit)
            self.limit, self.weights = np.resize(limit, n), np.full(n, 1 / n)

    def chance(self, catch: float = 0, rate: float = 0) -> float:
        """Of meeting the limit after this catch, or at this harvest rate."""
        return float(self.forecast.reaches((self.limit + catch) / (1 - rate)) @ self.weights)

    def catch(self, probability: float) -> float:
        if not self.forecast.scale:
            return largest_allowed(self.forecast.median - self.limit, probability)
        most = self._most(probability)
        return most * _root(lambda share: self.chance(catch=share * most) - probability)

    def harvest_rate(self, probability: float) -> float:
        if not self.forecast.scale:
            return largest_allowed(rates_allowed(self.forecast.median, self.limit), probability)
        return _root(lambda rate: self.chance(rate=rate) - probability)

    def _most(self, probability: float) -> float:
        """No catch can be larger, even with no limit."""
        forecast = self.forecast
        best = Forecast("", forecast.median.max(keepdims=True), forecast.scale, forecast.df)
        return float(best.quantiles([1 - probability])[0])


def rates_allowed(returns: Array, limit: Array) -> Array:
    """The harvest rate that leaves just the limit; negative where the returns fall short."""
    with np.errstate(divide="ignore"):
        return 1 - limit / returns


def largest_allowed(allowed: Array, probability: float) -> float:
    """The most that at least this share of the draws allow, or 0."""
    rank = math.floor(len(allowed) * (1 - probability) + 1e-9)
    return max(float(np.sort(allowed)[min(rank, len(allowed) - 1)]), 0.0)


def _root(margin: Callable[[float], float]) -> float:
    """Of a falling function, from 0 to just under 1."""
    top, margin = 1 - 1e-12, cache(margin)  # brentq starts from the same two ends
    if margin(0) <= 0:
        return 0.0
    return top if margin(top) >= 0 else float(brentq(margin, 0, top, xtol=1e-11))
