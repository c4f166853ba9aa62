"""A forecast of a year's returns, before any fishing."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.special import ndtr, stdtr, stdtrit

from salmon_cli.analysis.limits.grades import chance
from salmon_cli.arrays import Array, quantiles, stream
from salmon_cli.domain.series import Estimate

RECENT, GIVEN, COHORTS = "recent years", "given", "cohorts"
SERIES, YOUNGER, PREDICTOR = "series", "younger fish", "predictor"
FEWEST_YEARS = 3
_SCORES = np.linspace(-6, 6, 241)
_GRID = np.sinh(np.linspace(-7, 7, 8001))


def student_cdf(df: float, t: Array) -> Array:
    """The default window's cases have closed forms, which are several times faster."""
    if df not in (2, 3, 4):
        return stdtr(df, t)
    t = np.clip(t, -1e100, 1e100)
    if df == 3:
        return 0.5 + (np.arctan(t / 3**0.5) + 3**0.5 * t / (3 + t * t)) / np.pi
    x = t / np.sqrt(df + t * t)
    return 0.5 + x * (0.5 if df == 2 else 0.75 - 0.25 * x * x)


@lru_cache(64)
def _student_on_grid(df: float) -> Array:
    return stdtr(df, _GRID)


@lru_cache(256)
def _student_quantiles(df: float, *probabilities: float) -> Array:
    return stdtrit(df, probabilities)


@lru_cache(64)
def _student_at_scores(df: float) -> Array:
    """Through arcsinh, which makes it smooth enough to interpolate."""
    return np.arcsinh(stdtrit(df, ndtr(_SCORES)))


@dataclass(frozen=True)
class Forecast:
    """log returns = log median + scale × Student's t. A run gives a median for each draw."""

    source: str
    median: Array
    scale: float
    df: float = math.inf

    @classmethod
    def of(cls, source: str, estimate: Estimate) -> "Forecast":
        return cls(source, estimate.values, estimate.sdlog)

    def reaches(self, need: Array) -> Array:
        """The probability of at least this many. Any draws lie along the last axis."""
        if not self.scale:
            return chance(self.median, 0, need)
        with np.errstate(divide="ignore"):
            t = np.log(self.median / need) / self.scale
        if t.size > 1 and self.source in (SERIES, YOUNGER, PREDICTOR):  # faster, and within 1e-6
            return np.interp(t, _GRID, _student_on_grid(self.df))
        return student_cdf(self.df, t)

    def _error(self, t: Array) -> Array:
        return np.exp(np.minimum(self.scale * t, 200))  # few degrees of freedom reach very far

    def quantiles(self, probabilities: list[float]) -> Array:
        if len(self.median) == 1:
            return self.median * self._error(_student_quantiles(self.df, *probabilities))
        scores = stream(0, "interval").standard_normal(len(self.median))
        return quantiles(self.median * self.errors(scores), probabilities)

    def errors(self, scores: Array) -> Array:
        """Factors on the median, with the ranks of these standard normal scores."""
        if math.isfinite(self.df):
            scores = np.sinh(np.interp(scores, _SCORES, _student_at_scores(self.df)))
        return self._error(scores)
