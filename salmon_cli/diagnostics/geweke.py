"""Geweke's test: does the first 10% of a chain have the mean of its last 50%?

Arrays are quantities x chains x draws.
"""

import math
from statistics import NormalDist

import numpy as np

from salmon_cli.arrays import Array
from salmon_cli.diagnostics.mixing import autocovariance, rank_normalise

# The chance that a healthy fit fails on any of its tests, however many there are.
FALSE_ALARM = 0.001


def spectrum_at_zero(x: Array) -> Array:
    """From the autoregression with the best AIC, fitted by Levinson and Durbin's recursion."""
    n = x.shape[-1]
    most = max(min(n - 2, int(10 * math.log10(n))), 0)
    covariance = autocovariance(x)[..., : most + 1]
    varies = np.ptp(x, axis=-1) > 0
    variance = np.where(varies, covariance[..., 0], 1)
    coefficients = np.zeros((*variance.shape, 0))
    best_aic, best = n * np.log(variance), variance * n / (n - 1)
    for order in range(1, most + 1):
        explained = (coefficients * covariance[..., order - 1 : 0 : -1]).sum(axis=-1)
        partial = ((covariance[..., order] - explained) / variance)[..., None]
        coefficients = np.concatenate(
            [coefficients - partial * coefficients[..., ::-1], partial], -1
        )
        variance = variance * (1 - partial[..., 0] ** 2)
        aic = n * np.log(variance) + 2 * order
        spectrum = variance * n / (n - order - 1) / (1 - coefficients.sum(axis=-1)) ** 2
        best, best_aic = np.where(aic < best_aic, spectrum, best), np.minimum(aic, best_aic)
    return np.where(varies, best, 0)


def _windows(x: Array) -> tuple[Array, Array]:
    """Cut as R's coda cuts them."""
    n = x.shape[-1]
    return x[..., : math.ceil(1 + 0.1 * (n - 1))], x[..., math.floor(n - 0.5 * (n - 1)) - 1 :]


def _z(first: Array, last: Array, first_spectrum: Array, last_spectrum: Array) -> Array:
    """NaN where both windows are constant."""
    error = np.sqrt(first_spectrum / first.shape[-1] + last_spectrum / last.shape[-1])
    return (first.mean(axis=-1) - last.mean(axis=-1)) / np.where(error > 0, error, np.nan)


def geweke_z(x: Array) -> Array:
    """The classical score of each chain, as coda gives it."""
    first, last = _windows(x)
    return _z(first, last, spectrum_at_zero(first), spectrum_at_zero(last))


def robust_geweke_z(x: Array) -> Array:
    """The score that the verdict uses, which is close to standard normal in a healthy fit.

    Ranks remove the skew. The short first window often underestimates its own variance,
    so neither window's may fall below the average of all chains' last halves.
    """
    first, last = _windows(rank_normalise(x))
    own = spectrum_at_zero(last)
    pooled = own.mean(axis=-1, keepdims=True)
    return _z(first, last, np.maximum(spectrum_at_zero(first), pooled), np.maximum(own, pooled))


def critical_z(n_tests: int) -> float:
    """Bonferroni's threshold."""
    return -NormalDist().inv_cdf(FALSE_ALARM / (2 * n_tests))
