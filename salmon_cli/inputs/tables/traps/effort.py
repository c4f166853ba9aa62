"""The column `effort`: the share of each period in which the trap fished."""

import re
from dataclasses import dataclass
from typing import Literal

import numpy as np

from salmon_cli.arrays import Array
from salmon_cli.inputs.files.table import Table
from salmon_cli.inputs.tables.traps.season import WEEK

Scaled = Literal["all", "unmarked"]
SAMPLING_FRACTION = re.compile(r"(?i)samp\w*[ ._]?frac")
WHICH_IS_MEANT = (
    "may be BTSPAS's sampling fraction, which raised the unmarked catch alone. For that, write "
    "`effort_scales: unmarked` beside `traps`: it is right if the marked fish passed while the "
    "trap fished. If they could also pass while it was out, write `effort_scales: all`."
)


@dataclass(frozen=True)
class Effort:
    """What the config says of the column."""

    full: float | str | None = None  # of a period fished throughout: a number, or a column
    scales: Scaled | None = None

    @property
    def columns(self) -> list[str]:
        return ["effort", self.full] if isinstance(self.full, str) else ["effort"]

    def read(self, table: Table, unmarked: Array) -> tuple[Array, Array]:
        """The shares of the unmarked fish, and of the marked, that passed a fishing trap."""
        if not table.has("effort"):
            return np.ones(len(unmarked)), np.ones(len(unmarked))
        given, header = table.numbers("effort"), table.headers_of("effort")[0]
        effort = given / self._full(table, given)
        table.refuse(
            (effort < 0) | (effort > 1),
            "effort",
            "effort must be from 0 to the `full_effort` of the config. Correct one."
            if self.full
            else "effort is the share of the period in which the trap fished, from 0 to 1. For "
            "days, hours or percent, write what a whole period has beside `traps`, as "
            "`full_effort: 7`, or name a column that says so, as `full_effort: days`. If it is "
            f"something else, set it aside with {table.setting('ignore', header)}.",
        )
        table.refuse(
            np.isnan(given) & np.isfinite(unmarked),
            "effort",
            f"there is a catch, but no effort. Write {'the full effort' if self.full else 1} if "
            "the trap fished throughout, 0 if it was out.",
        )
        table.refuse(
            (effort == 0) & (unmarked > 0),
            "effort",
            "fish were caught with no effort. Correct one.",
        )
        if not self.scales and SAMPLING_FRACTION.search(header) and (effort % 1 > 0).any():
            table.warnings.append(
                f"{table.label}: '{header}' is taken to scale the recaptures too, but "
                f"{WHICH_IS_MEANT}"
            )
        return effort, np.ceil(effort) if self.scales == "unmarked" else effort

    def _full(self, table: Table, given: Array) -> Array | float:
        if isinstance(self.full, str):
            if not table.require(self.full):
                table.problems.raise_any()
            full = table.numbers(self.full)
            why = "this is the period's full effort, and must be above zero. Correct it."
            table.refuse(np.isfinite(given) & ~(full > 0), self.full, why)
            return np.where(full > 0, full, np.nan)
        in_days = not self.full and table.has("days") and 1 < np.nan_to_num(given).max() <= WEEK
        if in_days and (table.numbers("days") == WEEK).all():  # any other could be the days fished
            table.notices.append(f"{table.label}: effort is read as days out of {WEEK}.")
            return WEEK
        return self.full or 1
