"""Forecasts of a series of logs: Gaussian models, averaged by their marginal likelihoods."""

from functools import lru_cache
from itertools import product

import numpy as np

from salmon_cli.arrays import Array

MEMORY = 30  # runs
_PRIOR_DF, _PRIOR_SCALE = 4, 0.3  # of the scaled inverse χ² that multiplies every covariance
_SLOPE, _SLOPE_VARIANCE = 0.5, 0.3  # a predictor's prior
_WALK, _PHI, _NOISE, _CYCLE = np.array(
    list(product((0, 0.02, 0.1), (0, 0.3, 0.6, 0.85), (0, 0.5), (0, 2, 3, 4, 5)))
).T[:, :, None]
_LOG_PRIOR = np.where(_CYCLE, -np.log(16), 0)


def remembered(times: Array) -> Array:
    """Row j marks the times from which time j is forecast."""
    ago = times[:, None] - times
    return (ago > 0) & (ago <= MEMORY)


def mean_where(values: Array, mask: Array, axis: int = -1) -> Array:
    """0 where nothing is marked."""
    return np.where(mask, values, 0).sum(axis) / np.maximum(mask.sum(axis), 1)


@lru_cache(32)
def _whitening(*times: int) -> Array:
    """For each model, the inverse of its covariance's Cholesky factor. Row j turns a series into
    the standardised error of value j given those before it, so it serves a whole hindcast."""
    d, cycle = np.arange(MEMORY + 1), np.maximum(_CYCLE, 1)
    by_distance = 100 - _WALK * d / 2 + _PHI**d + _NOISE * (d == 0)
    by_distance += (_CYCLE > 0) * (d % cycle == 0) * 0.9 ** (d / cycle)
    return np.linalg.inv(np.linalg.cholesky(by_distance[:, abs(np.subtract.outer(times, times))]))


def one_ahead(times: Array, logs: Array, x: Array | None = None) -> tuple[Array, Array, Array]:
    """The centre, squared scale and degrees of freedom of a t for each time, from those before.

    Times count runs. Row j of `x` is the predictor as it was known before time j; where it is NaN
    it counts as usual. The t has the mean and variance of the mixture of the models' own."""
    past = remembered(times)
    level, n = mean_where(logs, past), past.sum(axis=1)
    centred = np.zeros(past.shape)
    if x is not None:
        centred = np.nan_to_num(x - mean_where(x, past & np.isfinite(x))[:, None])
    z = np.where(past, logs - level[:, None] - _SLOPE * centred, 0)
    centre, variance, df = level + _SLOPE * centred.diagonal(), np.zeros(len(n)), _PRIOR_DF + n
    firsts = np.arange(len(n)) - n
    for first in np.unique(firsts):
        js = np.flatnonzero(firsts == first)
        span, own = slice(first, js[-1] + 1), (slice(None), js - first, np.arange(len(js)))
        whiten = _whitening(*(times[span] - times[first]).tolist())
        before, precision = past[js, span].T, whiten.diagonal(axis1=1, axis2=2)
        a = whiten @ z[js, span].T
        sd, squares = 1 / precision[:, js - first], np.einsum("mij,mij->mj", a, a * before)
        means, spreads, evidence = -a[own] * sd, sd**2, _LOG_PRIOR + np.log(precision) @ before
        if x is not None:  # the slope adds a matrix of rank one to the covariance
            b = whiten @ centred[js, span].T
            firmness = 1 / _SLOPE_VARIANCE + (b * b * before).sum(axis=1)
            slope, news = (a * b * before).sum(axis=1) / firmness, b[own] * sd
            means, spreads = means + slope * news, spreads + news**2 / firmness
            squares, evidence = squares - slope**2 * firmness, evidence - np.log(firmness) / 2
        scale = (_PRIOR_DF * _PRIOR_SCALE + squares) / df[js]
        evidence = evidence - df[js] / 2 * np.log(scale)
        weights = np.exp(evidence - evidence.max(axis=0))
        weights /= weights.sum(axis=0)
        mean = (weights * means).sum(axis=0)
        between = (means - mean) ** 2 * (1 - 2 / df[js])
        centre[js] += mean
        variance[js] = (weights * (scale * spreads + between)).sum(axis=0)
    return centre, variance, df
