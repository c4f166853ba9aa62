"""How much of a simulated quantity's spread some simulated data explain.

The mean squared error of the best prediction from the data is the expected posterior variance
(as in `evsivar` of the R package voi). Any other prediction does worse. Each batch of the
simulation is predicted by a regression on the other batches, so nothing is gained by overfitting.
"""

import math
from itertools import combinations_with_replacement

import numpy as np

from salmon_cli.arrays import Array, quantiles
from salmon_cli.diagnostics.mixing import rank_normalise

BATCHES = 40
_RIDGE = 1e-7
_RAREST = 1e-4
_FURTHEST = 3.5  # in sd. A polynomial is not followed beyond.


def polynomials(summaries: Array) -> Array:
    """Cubics in the normal scores of all rows, and quintics in those of the first two."""
    z = np.clip(rank_normalise(summaries[:, None])[:, 0], -_FURTHEST, _FURTHEST) / 2
    terms: dict[tuple[int, ...], Array] = {(): np.ones(z.shape[1])}
    for degree in range(1, 6):
        for rows in combinations_with_replacement(
            range(len(z[: 2 if degree > 3 else None])), degree
        ):
            terms[rows] = terms[rows[:-1]] * z[rows[-1]]
    return np.array([*terms.values()])


def standard(x: Array) -> Array:
    sd = x.std(axis=-1, keepdims=True)
    return (x - x.mean(axis=-1, keepdims=True)) / np.where(sd > 1e-9, sd, np.inf)


def predicted(terms: Array, targets: Array) -> Array:
    """Both have a row for each variable. The first term is 1. Batches are runs of columns."""
    centre = targets.mean(axis=1, keepdims=True)
    x, y = (v.reshape(len(v), BATCHES, -1).swapaxes(0, 1) for v in (terms, targets - centre))
    squares, products = x @ x.swapaxes(1, 2), x @ y.swapaxes(1, 2)
    others = squares.sum(axis=0) - squares + _RIDGE * terms.shape[1] * np.eye(len(terms))
    slopes = np.linalg.solve(others, products.sum(axis=0) - products)
    fitted = centre + (slopes.swapaxes(1, 2) @ x).swapaxes(0, 1).reshape(targets.shape)
    # One future unlike all the others could else get a prediction wild enough to swamp them.
    return np.clip(fitted, *quantiles(targets, [_RAREST, 1 - _RAREST]).T[..., None])


def narrowing(target: Array, prediction: Array) -> tuple[float, float]:
    """By how many percent the sd falls, and the Monte Carlo standard error of that."""
    before, after = (
        np.mean((target - centre).reshape(BATCHES, -1) ** 2, axis=1)
        for centre in (target.mean(), prediction)
    )
    left = after.mean() / before.mean()
    error = np.std(after - left * before, ddof=1) / before.mean() / math.sqrt(BATCHES)
    return 100 * (1 - math.sqrt(left)), 100 * float(error) / (2 * math.sqrt(left))
