"""Finds years that were probably mistyped."""

from datetime import date

import numpy as np
import pandas as pd

from salmon_cli.arrays import Array

_FAR_APART, _FAR_AHEAD = 50, 5


def lone_years(years: Array, series: list[str]) -> Array:
    """One or two that lie a lifetime from the rest, or some way into the future: in the whole
    table, or in their own series."""
    lone = _lone(years)
    for rows in pd.Series(years).groupby(np.array(series)).indices.values() if series else []:
        lone[rows] |= _lone(years[rows])
    return lone


def _lone(years: Array) -> Array:
    known, today = np.unique(years[np.isfinite(years)]), date.today().year
    gaps = np.diff(known) > np.where(known[1:] > today + 1, _FAR_AHEAD, _FAR_APART)
    groups = np.split(known, np.flatnonzero(gaps) + 1)
    groups.sort(key=lambda group: (len(group), -np.abs(group - today).sum()))
    return np.isin(years, [year for group in groups[:-1] if len(group) < 3 for year in group])
