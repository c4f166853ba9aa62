"""Yearly estimates of the eggs laid in each river, or of its spawners."""

import re
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from salmon_cli.arrays import Array
from salmon_cli.config import Layout
from salmon_cli.errors import InputError, Problems
from salmon_cli.inputs.files.opening import Source
from salmon_cli.inputs.files.table import Table, by_flag
from salmon_cli.inputs.sources import is_simulated
from salmon_cli.inputs.tables.rivers import refuse_repeated_years, river_names
from salmon_cli.text import column_key

Counted = Literal["eggs", "fish"]
COLUMNS: dict[Counted, str] = {"eggs": "eggs", "fish": "spawners"}
LARGEST_CV = 3


@dataclass(frozen=True)
class EggTable:
    label: str
    counted: Counted
    frame: pd.DataFrame  # river, year, value, cv
    notices: list[str]
    warnings: list[str]
    simulated: bool


def read_eggs(
    source: Source,
    layout: Layout,
    river: str | None,
    scale: float | None,
    cv: float | None,
    counted: Counted | None = None,
) -> EggTable:
    """`river` names the river of a file without that column; by default, the file's name does.
    Unless `counted` says which is wanted, the table's eggs are read, else its spawners."""
    counted = counted or _counted_in(source, layout)
    column = COLUMNS[counted]
    table = _open(source, layout, column)
    # Output calls both `eggs_q50`, so a table of spawners alone may well say `eggs_cv`.
    cv_column = f"{column}_cv" if table.has(f"{column}_cv") or table.has("eggs") else "eggs_cv"
    table.check_mapping(layout.columns, ["river", "year", column, f"{column}_cv", cv_column])
    values, years = table.numbers(column), table.years()
    given = np.isfinite(values)
    names = _rivers(table, source, river, given)
    spread = table.numbers(cv_column) if table.has(cv_column) else np.full(len(values), cv or 0.0)
    table.refuse(given & np.isnan(years), "year", "the year is missing. Fill it in.")
    table.refuse(values < 0, column, f"{column} cannot be negative. Correct it, or empty the cell.")
    table.refuse(
        (spread < 0) | (spread > LARGEST_CV),
        cv_column,
        f"a CV is a fraction from 0 to {LARGEST_CV}: write 20% as 0.2.",
    )
    if cv is None:
        why = "the CV is missing. Fill it in (0 for an exact count), or give --cv for such rows."
        table.refuse(given & np.isnan(spread), cv_column, why)
    refuse_repeated_years(table, names, years, given)
    if not given.any():
        table.problems.add(f"{table.label} has no estimate of {column} in any row. Add some.")
    simulated = is_simulated(table)
    table.problems.raise_any()
    header = table.headers_of(column)[0]
    if scale is None and (large := re.search(r"(?i)million|thousand", header)):
        table.warnings.append(
            f"{table.label}: the column '{header}' is taken as single {counted}, and so is any "
            f"--limit. If it is in {large[0].lower()}s, give --eggs-unit {large[0].lower()}s."
        )
    table.left_out += [(int(row), f"{column} is missing") for row in table.rows[~given]]
    numbers = {"value": values * (scale or 1), "cv": np.nan_to_num(spread, nan=cv or 0)}
    frame = pd.DataFrame({"river": names, "year": years} | numbers)[given].astype({"year": int})
    warnings = table.warnings + table.left_out_warnings()
    return EggTable(table.label, counted, frame, table.notices, warnings, simulated)


def _open(source: Source, layout: Layout, column: str, alias: str | None = None) -> Table:
    aliases = {column: alias} if alias else None
    return Table.read(source, layout, ["year", column], Problems(), by_flag, aliases, ["river"])


def _counted_in(source: Source, layout: Layout) -> Counted:
    mapped = set(map(column_key, layout.columns))
    for counted, column in COLUMNS.items():
        if column in mapped:
            return counted
    try:
        table = _open(source, layout, "eggs")
    except InputError:
        # With the alias, any other fault of the file is raised as it would be for either column.
        table = _open(source, layout, "eggs", alias="spawners")
        return "eggs" if table.has_header("eggs") else "fish"
    headers = table.text("river") if layout.column_per_river else []
    return "fish" if any("spawners" in column_key(h).split("_") for h in headers) else "eggs"


def _rivers(table: Table, source: Source, river: str | None, given: Array) -> list[str]:
    if table.has("river"):
        if river:
            raise InputError(f"{table.label} names its rivers, so --river has no use. Remove it.")
        return river_names(table, given)
    if not river:
        if isinstance(source, pd.DataFrame):
            raise InputError(f"{table.label} has no column 'river'. Add one, or give river=NAME.")
        river = re.sub(r"(?i)^(eggs|spawners)[ _-]+|[ _-]+(eggs|spawners)$", "", source.stem)
        table.notices.append(
            f"{table.label} has no column of rivers: it is taken as '{river}'. --river names it."
        )
    return [river] * len(given)
