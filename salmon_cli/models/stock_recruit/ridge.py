"""The coordinates (level, ridge) of ricker_curves in stan/coordinates/ricker.stan, and rough
estimates that shape them for the sampler. None of this changes a posterior."""

from collections.abc import Callable

import numpy as np

from salmon_cli.arrays import Array
from salmon_cli.models.stock_recruit.curve import harvest_rate

KNOTS = np.linspace(-2.75, 2.75, 12)
_ROUNDING = 0.04  # as in `bent`


def from_coordinates(
    level: Array, ridge: Array, mean_y: float, standard_error: float, min_crowding: float
) -> tuple[Array, Array, Array, Array]:
    """Productivity, h_star, crowding, and the log Jacobian of the change to (h_star, log s)."""
    soft_ridge = np.logaddexp(0, ridge)
    position = level + np.logaddexp(0, (mean_y + soft_ridge / 4) / standard_error)
    soft_position = np.logaddexp(0, position)
    a = standard_error * soft_position
    h = np.minimum(harvest_rate(a), 1 - 1e-15)
    crowding = soft_ridge / 4 + h * min_crowding
    log_jacobian = np.log(standard_error * (1 - h) / (4 * (2 - h) * crowding))
    return a, h, crowding, log_jacobian + ridge - soft_ridge + position - soft_position


def river_sums(stock: Array, recruits: Array) -> Array:
    """Years, mean of y, and the centred sums xx, xy, yy, of x = S / mean(S) and y = log(R / S)."""
    x, y = stock / stock.mean() - 1, np.log(recruits / stock)
    spread = y - y.mean()
    return np.array([len(y), y.mean(), x @ x, x @ spread, spread @ spread])


def squared_errors(sums: Array, a: Array, crowding: Array) -> Array:
    years, level, xx, xy, yy = sums
    return (
        np.maximum(yy + crowding * (2 * xy + crowding * xx), 0)
        + years * (level - a + crowding) ** 2
    )


def rough_sigma(sums: Array) -> tuple[float, Array]:
    """Least-squares estimates, overall and by river, steadied for short series."""
    years, _, xx, xy, yy = sums.T
    squares = np.maximum(yy - xy**2 / np.maximum(xx, 1e-9), 0)
    freedom = np.maximum(years - 2, 0)
    overall = (squares.sum() + 0.25) / (freedom.sum() + 1)
    return float(np.sqrt(overall)), np.sqrt((squares + overall) / (freedom + 1))


def rough_ridge(sums: Array, sigma: Array | float) -> tuple[Array, Array]:
    """Centre and scale of `ridge`, from a regression whose crowding is shrunk towards 1."""
    _, level, xx, xy, _ = sums.T
    precision = xx / sigma**2 + 2
    soft = 4 * np.maximum((2 - xy / sigma**2) / precision, np.maximum(-level, 0.1))
    return soft + np.log(-np.expm1(-soft)), np.minimum(4 / np.sqrt(precision), 2)


def bent_ridge(
    sums: Array, sigma: float, min_crowding: float, log_prior: Callable[[Array, Array], Array]
) -> tuple[float, float, Array]:
    """Centre, slope and bends of `bent` for one river, from its posterior at a given sigma.

    Under a vague prior, a river's s_star has a peak and then a long plateau where the data
    cannot rule out that there is no crowding. A straight map crosses between them rarely.
    """
    from scipy.special import ndtr

    centre, scale = rough_ridge(sums, sigma)
    edges = np.unique(np.clip(centre + scale * np.sinh(np.linspace(-5, 5, 500)), -40, None))
    level = np.linspace(-10, 5, 31)[:, None]
    a, h, crowding, log_jacobian = from_coordinates(
        level, (edges[1:] + edges[:-1]) / 2, sums[1], sigma / np.sqrt(sums[0]), min_crowding
    )
    log_mass = (
        log_jacobian + log_prior(h, crowding) - squared_errors(sums, a, crowding) / (2 * sigma**2)
    )
    mass = np.exp(log_mass - log_mass.max()).sum(axis=0) * np.diff(edges)
    z = np.r_[KNOTS[0] - 0.5, KNOTS, KNOTS[-1] + 0.5]
    at = np.interp(ndtr(z), np.r_[0, mass.cumsum()] / mass.sum(), edges)
    slopes = np.maximum(np.diff(at) / np.diff(z), 1e-6)
    bends, slope = np.diff(slopes) / 2, (slopes[0] + slopes[-1]) / 2
    return np.interp(0, z, at) - bends @ np.sqrt(KNOTS**2 + _ROUNDING), slope, bends
