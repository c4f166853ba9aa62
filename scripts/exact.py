"""The posterior of ricker-independent by quadrature, with no sampler and no code of salmon's.

Given sigma the rivers are independent, so the whole posterior is a stack of 2-d grids.
"""

from collections.abc import Callable

import numpy as np
import pandas as pd

Cdf = tuple[np.ndarray, np.ndarray]  # cell edges, and the probability below each


def independent_rivers(
    observations: pd.DataFrame, s_prior: Callable[[np.ndarray], np.ndarray]
) -> dict[tuple[str, str], Cdf]:
    """With the published priors: h uniform, s below 200, 1 / sigma² ~ Gamma(0.001, 0.001)."""
    s_edges, h_edges = np.geomspace(0.003, 200, 1201), np.linspace(0, 1, 401)
    s, h = np.sqrt(s_edges[1:] * s_edges[:-1])[:, None], (h_edges[1:] + h_edges[:-1]) / 2
    sigmas = np.linspace(0.36, 0.76, 21)
    margins = {}
    for river, rows in observations.groupby("river", sort=False):
        squares = sum(
            (np.log(r / x) - h + np.log(1 - h) + h * x / s) ** 2
            for x, r in zip(rows.stock, rows.recruits, strict=True)
        )
        cells = [np.exp(-squares / (2 * g**2)) * g ** -len(rows) * s_prior(s) * s for g in sigmas]
        margins["s_star", river] = s_edges, np.array([cell.sum(axis=1) for cell in cells])
        margins["h_star", river] = h_edges, np.array([cell.sum(axis=0) for cell in cells])
    evidence = [
        np.log(mass.sum(axis=1)) for (name, _), (_, mass) in margins.items() if name == "s_star"
    ]
    log_weight = np.sum(evidence, axis=0) - 1.002 * np.log(sigmas) - 0.001 / sigmas**2
    weight = np.exp(log_weight - log_weight.max())
    return {
        key: (
            edges,
            np.r_[0, (weight @ (mass / mass.sum(axis=1, keepdims=True))).cumsum()] / weight.sum(),
        )
        for key, (edges, mass) in margins.items()
    }
