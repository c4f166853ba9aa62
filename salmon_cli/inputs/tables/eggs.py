"""Yearly estimates of the eggs laid in each river."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from salmon_cli.config import Layout
from salmon_cli.errors import InputError, Problems
from salmon_cli.inputs.files.table import Table, by_flag
from salmon_cli.inputs.sources import is_simulated
from salmon_cli.inputs.tables.rivers import refuse_repeated_years, river_names

LARGEST_CV = 3


@dataclass(frozen=True)
class EggTable:
    frame: pd.DataFrame  # river, year, eggs, eggs_cv
    notices: list[str]
    warnings: list[str]
    simulated: bool


def read_eggs(
    path: Path, layout: Layout, river: str | None, scale: float | None, cv: float | None
) -> EggTable:
    """`river` names the river of a file without that column; by default, the file's name does."""
    problems = Problems()
    table = Table.read(path, layout, ["year", "eggs"], problems, by_flag)
    table.check_mapping(layout.columns, ["river", "year", "eggs", "eggs_cv"])
    eggs, years = table.numbers("eggs"), table.years()
    given, notices = np.isfinite(eggs), []
    if table.has("river"):
        if river:
            raise InputError(
                f"{table.label} has a column of rivers, so --river has no use. Remove it."
            )
        names = river_names(table, given)
    else:
        name = river or re.sub(r"(?i)^eggs[ _-]+|[ _-]+eggs$", "", path.stem)
        names = [name] * len(eggs)
        if not river:
            notices.append(
                f"{table.label} has no column of rivers: it is taken as '{name}'. --river names it."
            )
    spread = table.numbers("eggs_cv") if table.has("eggs_cv") else np.full(len(eggs), cv or 0.0)
    table.refuse(given & np.isnan(years), "year", "the year is missing. Fill it in.")
    table.refuse(eggs < 0, "eggs", "eggs cannot be negative. Correct it, or empty the cell.")
    table.refuse(
        (spread < 0) | (spread > LARGEST_CV),
        "eggs_cv",
        f"a CV is a fraction from 0 to {LARGEST_CV}: write 20% as 0.2.",
    )
    if cv is None:
        why = "the CV is missing. Fill it in (0 for an exact count), or give --cv for such rows."
        table.refuse(given & np.isnan(spread), "eggs_cv", why)
    refuse_repeated_years(table, names, years, given)
    if not given.any():
        problems.add(f"{table.label} has no egg estimate in any row. Add some.")
    problems.raise_any()
    header = table.headers_of("eggs")[0]
    if scale is None and re.search(r"(?i)million|thousand", header):
        table.warnings.append(
            f"{table.label}: the column '{header}' is taken as single eggs, and so is any --limit. "
            "If it is in millions, give --eggs-unit millions."
        )
    table.left_out += [(int(row), "eggs is missing") for row in table.rows[~given]]
    frame = pd.DataFrame(
        {
            "river": names,
            "year": years,
            "eggs": eggs * (scale or 1),
            "eggs_cv": np.nan_to_num(spread, nan=cv or 0),
        }
    )
    warnings = table.warnings + table.left_out_warnings()
    return EggTable(frame[given].astype({"year": int}), notices, warnings, is_simulated(table))
