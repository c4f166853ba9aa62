"""Rows of stock and recruits, from whichever table they came."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from salmon_cli.arrays import Array
from salmon_cli.inputs.files.table import Table

CVS = ("stock_cv", "recruits_cv")
# From a table and a mask of its rows in use: the further columns that a model wants, by name.
Extras = Callable[[Table, Array], dict[str, Array]]


@dataclass(frozen=True)
class Cohorts:
    river: Array  # an index among the rivers of the fit
    year: Array  # of spawning
    stock: Array
    recruits: Array
    extras: dict[str, Array]

    def take(self, rows: Array) -> "Cohorts":
        extras = {name: values[rows] for name, values in self.extras.items()}
        return Cohorts(
            self.river[rows], self.year[rows], self.stock[rows], self.recruits[rows], extras
        )

    @classmethod
    def join(cls, parts: Sequence["Cohorts"]) -> "Cohorts":
        """A CV that a part lacks is 0, and any other column is NaN."""
        if not parts:
            return cls(np.zeros(0, int), np.zeros(0), np.zeros(0), np.zeros(0), {})
        extras = {}
        for name in dict.fromkeys(name for part in parts for name in part.extras):
            absent = 0.0 if name in CVS else np.nan
            extras[name] = np.concatenate(
                [part.extras.get(name, np.full(len(part.river), absent)) for part in parts]
            )
        columns = zip(*((p.river, p.year, p.stock, p.recruits) for p in parts), strict=True)
        river, year, stock, recruits = map(np.concatenate, columns)
        return cls(river, year, stock, recruits, extras)
