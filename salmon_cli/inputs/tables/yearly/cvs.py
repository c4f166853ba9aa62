"""The CVs of yearly estimates that are graded or forecast from. A CV that went unread would make
an estimate exact, and so a grade surer and a catch larger."""

from dataclasses import dataclass

import numpy as np

from salmon_cli.arrays import Array
from salmon_cli.inputs.files.table import Table
from salmon_cli.inputs.unread import OTHER_ERRORS, unread_errors
from salmon_cli.text import listing

LARGEST_CV = 3
NO_CV = "the CV is missing."


def read_cvs(table: Table, column: str) -> Array:
    """NaN where the table has none."""
    if not table.has(column):
        return np.full(len(table.rows), np.nan)
    cvs = table.numbers(column)
    why = f"a CV is a fraction from 0 to {LARGEST_CV}: write 20% as 0.2."
    table.refuse((cvs < 0) | (cvs > LARGEST_CV), column, why)
    return cvs


@dataclass(frozen=True)
class Spread:
    """--cv. It is the CV of the eggs per spawner where they apply, else of rows without one."""

    cv: float | None = None
    of_eggs_per_spawner: bool = False
    offered: bool = True  # whether the command has that option

    @property
    def usual(self) -> float | None:
        return None if self.of_eggs_per_spawner else self.cv

    def refuse_blanks(self, table: Table, column: str, blank: Array) -> None:
        if self.usual is None:
            can_fill = self.offered and not self.of_eggs_per_spawner
            option = ", or give --cv for such rows" * can_fill
            table.refuse(blank, column, f"{NO_CV} Fill it in (0 for an exact count){option}.")

    def filled(self, table: Table, column: str, own: Array, given: Array) -> Array:
        """`own` are the table's CVs, and NaN where it has none."""
        if np.isfinite(own).any() or table.has(column):
            self.refuse_blanks(table, column, given & np.isnan(own))
        elif given.any() and self.usual is None:
            self._question_other_columns(table, column)
        return np.nan_to_num(own, nan=self.usual or 0)

    def _question_other_columns(self, table: Table, column: str) -> None:
        for header, count in unread_errors(table).items():
            mapping = table.setting("columns", f"{f'{count}_cv' if count else column}={header}")
            doubt = (
                f"{table.label}: '{header}' may hold the CVs, which would change the result. If "
                f"so, give {mapping}, with 20% written as 0.2."
            )
            if self.cv is None:
                otherwise = "give --cv 0" if self.offered else "rename that column"
                table.problems.add(f"{doubt} If the numbers are exact, {otherwise}.")
            else:
                table.warnings.append(doubt)
        if others := unread_errors(table, OTHER_ERRORS):
            table.warnings.append(
                f"{table.label}: no use is made of {listing(map(repr, others))}, so the numbers "
                f"are taken as exact. Add a column '{column}': the standard error / the estimate."
            )
