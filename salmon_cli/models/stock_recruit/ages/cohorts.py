"""Cohorts drawn forward in NumPy: those still at sea after a fit, and whole simulated rivers."""

import numpy as np

from salmon_cli.arrays import Array
from salmon_cli.models.stock_recruit.ages.series import Series


def draw_shares(weight: Array, rng: np.random.Generator) -> Array:
    """Dirichlet along the last axis. In logs, because a rare age's gamma can round to 0."""
    log_gamma = np.log(rng.standard_gamma(weight + 1)) - rng.exponential(size=weight.shape) / weight
    shares = np.exp(log_gamma - log_gamma.max(axis=-1, keepdims=True))
    return shares / shares.sum(axis=-1, keepdims=True)


def next_residual(last: Array, phi: Array, sigma: Array, rng: np.random.Generator) -> Array:
    return phi * last + sigma * np.sqrt(1 - phi**2) * rng.standard_normal(np.shape(last))


def returns_to_come(
    series: Series, unseen: Array, weight: Array, rng: np.random.Generator
) -> Array:
    """Draws x the years after the last x ages. `unseen` has each of the last cohorts' fish that
    return outside the table's years. Given their sum, their ages are Dirichlet too."""
    n_years, oldest = len(series.years), series.ages[-1]
    coming = np.zeros((len(unseen), oldest, len(series.ages)))
    for fish, spawned in zip(unseen.T, range(n_years - oldest, n_years), strict=True):
        place = spawned + series.ages
        outside = (place < 0) | (place >= n_years)
        by_age = fish[:, None] * draw_shares(weight[:, outside], rng)
        later = np.flatnonzero(place >= n_years)
        coming[:, place[later] - n_years, later] = by_age[:, place[outside] >= n_years]
    return coming
