"""The summary and diagnostics of every quantity of a posterior."""

import itertools

import numpy as np
import pandas as pd

from salmon_cli.arrays import QUANTILES, Posterior, quantile_names, quantiles
from salmon_cli.diagnostics.geweke import geweke_z, robust_geweke_z
from salmon_cli.diagnostics.mixing import mixing

SUMMARY_COLUMNS = [
    *("quantity", "group", "mean", "sd", *quantile_names(QUANTILES)),
    *("ess_bulk", "ess_tail", "rhat", "geweke_z"),
]
_BATCH_VALUES = 500_000


def describe(posterior: Posterior) -> pd.DataFrame:
    """A row per quantity and group. `geweke_z` is that of the chain where it is largest."""
    series = (
        (name, group, values)
        for name, quantity in posterior.items()
        for group, values in quantity.by_group()
    )
    n_draws = len(next(iter(posterior.values())).flat)
    parts = []
    while batch := list(itertools.islice(series, max(_BATCH_VALUES // n_draws, 1))):
        names, groups, values = zip(*batch, strict=True)
        x = np.array(values, float)
        finite = np.isfinite(x).all(axis=(1, 2))
        x[~finite] = 0
        flat, z = x.reshape(len(x), -1), geweke_z(x)
        columns = {
            "mean": flat.mean(axis=1),
            "sd": flat.std(axis=1, ddof=1),
            **dict(zip(quantile_names(QUANTILES), quantiles(flat, QUANTILES).T, strict=True)),
            **mixing(x),
            "geweke_z": _largest(z),
            "geweke_robust_z": _largest(robust_geweke_z(x)),
            **{f"geweke_z_chain{chain + 1}": scores for chain, scores in enumerate(z.T)},
        }
        numbers = {name: np.where(finite, column, np.nan) for name, column in columns.items()}
        parts.append(pd.DataFrame({"quantity": names, "group": groups, **numbers}))
    return pd.concat(parts, ignore_index=True)


def _largest(z: np.ndarray) -> np.ndarray:
    return z[np.arange(len(z)), np.nan_to_num(np.abs(z)).argmax(axis=1)]
