"""Log scores from densities under posterior draws, and how far to trust their differences."""

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd

from salmon_cli.arrays import Array
from salmon_cli.diagnostics.mixing import ess, split

INTERVALS = (50, 80, 90)


def log_score(log_density: Array, chains: int, log_given: Array | float = 0) -> tuple[float, float]:
    """The log of the mean density, over that of the mean density of what is taken as given, and
    its Monte Carlo error. Several rows of densities give the sum of their scores."""
    value, influence = 0.0, np.zeros(log_density.shape[-1])
    terms = [(1, row) for row in np.atleast_2d(log_density)]
    for sign, logs in (*terms, (-1, np.atleast_1d(log_given))):
        weights = np.exp(logs - logs.max())
        value += sign * (math.log(weights.mean()) + logs.max())
        influence += sign * weights / weights.mean()
    if not np.ptp(influence):
        return value, 0.0
    return value, influence.std() / math.sqrt(ess(split(influence.reshape(1, chains, -1)))[0])


def inside(predictive_quantiles: Sequence[float]) -> dict[str, int]:
    """How many observations fell in each central interval."""
    return {
        f"inside_{level}": sum(abs(q - 0.5) <= level / 200 for q in predictive_quantiles)
        for level in INTERVALS
    }


def calibration(scores: pd.DataFrame, names: pd.Series) -> pd.DataFrame:
    """Those counts for each candidate. `names` is named as their column in `scores`."""
    counts = scores[scores.score.notna()].groupby(str(names.name))[["observations", *inside([])]]
    return counts.sum().reindex(names, fill_value=0).reset_index()


def standard_error(differences: Array, river: Array, time: Array) -> float:
    """Of the sum of score differences, where those of a river, and those of a time, may move
    together. Times are whole numbers in their order.

    Clustering both ways (Cameron, Gelbach and Miller 2011) can by chance give less than either
    way alone, so the largest estimate is taken. Neighbouring times may be alike too (Newey and
    West 1987, one lag), which is all that a single river can show of its own persistence."""
    centred = differences - differences.mean()

    def variance(groups: Array, neighbours: bool = False) -> float:
        sums = np.bincount(np.unique(groups, return_inverse=True)[1], centred)
        alike = max(float(sums[1:] @ sums[:-1]), 0) * neighbours
        return (sums @ sums + alike) * len(sums) / (len(sums) - 1) if len(sums) > 1 else 0

    by_river, by_time, by_row = (
        variance(river),
        variance(time, True),
        variance(np.arange(len(time))),
    )
    return math.sqrt(max(by_river, by_time, by_row, by_river + by_time - by_row))
