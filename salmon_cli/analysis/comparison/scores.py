"""A log score from a density under each posterior draw, with its Monte Carlo error."""

import math

import numpy as np

from salmon_cli.arrays import Array
from salmon_cli.diagnostics.mixing import ess, split


def log_score(log_density: Array, chains: int, log_given: Array | float = 0) -> tuple[float, float]:
    """The log of the mean density, over that of the mean density of what is taken as given."""
    value, influence = 0.0, np.zeros(len(log_density))
    for sign, logs in ((1, log_density), (-1, np.atleast_1d(log_given))):
        weights = np.exp(logs - logs.max())
        value += sign * (math.log(weights.mean()) + logs.max())
        influence += sign * weights / weights.mean()
    if not np.ptp(influence):
        return value, 0.0
    return value, influence.std() / math.sqrt(ess(split(influence.reshape(1, chains, -1)))[0])
