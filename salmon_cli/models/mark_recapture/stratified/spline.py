"""The P-spline of a season's log run: one for each segment between jumps."""

import numpy as np

from salmon_cli.arrays import Array
from salmon_cli.inputs.covariates.design import Spline, free_of_lines

PERIODS_A_KNOT = 4


def spline_basis(segment: Array) -> Array:
    """A row per period. The columns are each segment's level, each one's trend from its first
    period to its last, and the bends: the second differences of the B-splines' coefficients.
    These are scaled so that bends of sd 1 leave the line by 1 on average, in days as in weeks."""
    levels, trends, bends = [], [], []
    for index in range(segment.max() + 1):
        inside = segment == index
        x = np.linspace(-0.5, 0.5, inside.sum()) * (inside.sum() > 1)
        place = np.eye(len(segment))[:, inside]
        levels.append(inside)
        trends.append(place @ x)
        if len(x) > 2:
            intervals = max(round((len(x) - 1) / PERIODS_A_KNOT), 1)
            walk = np.linalg.pinv(np.diff(np.eye(intervals + 3), 2, axis=0))
            knots = np.linspace(-0.5, 0.5, intervals + 1)
            curved = Spline(knots=knots.tolist(), weights=walk.tolist()).columns(x)
            curved = free_of_lines(curved, np.column_stack([np.ones(len(x)), x]))
            bends.append(place @ curved / np.sqrt(np.sum(curved**2) / len(x)))
    return np.column_stack([*levels, *trends, *bends])
