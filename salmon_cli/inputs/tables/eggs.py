"""Yearly estimates of each river's eggs, spawners or returns."""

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
from salmon_cli.text import column_key, name_key

Counted = Literal["eggs", "fish"]
COLUMNS: dict[Counted, str] = {"eggs": "eggs", "fish": "spawners"}
LARGEST_CV = 3
SCALES = {"eggs": 1.0, "thousands": 1e3, "millions": 1e6}


@dataclass(frozen=True)
class EggTable:
    label: str
    counted: Counted
    frame: pd.DataFrame  # river, year, and a value and a CV for each column that was read
    notices: list[str]
    warnings: list[str]
    simulated: bool


def counted_in(stock_unit: str | None) -> Counted | None:
    """What a run's `stock_unit` counts, if that is single eggs or fish."""
    if (key := name_key(stock_unit or "")) in ("egg", "eggs"):
        return "eggs"
    return "fish" if key in ("fish", "salmon", "spawner", "spawners", "adult", "adults") else None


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
    counted = counted or _column_of(source, layout)
    column = COLUMNS[counted]
    table = _open(source, layout, column)
    # Output calls both `eggs_q50`, so a table of spawners alone may well say `eggs_cv`.
    cv_column = f"{column}_cv" if table.has(f"{column}_cv") or table.has("eggs") else "eggs_cv"
    table.check_mapping(layout.columns, ["river", "year", column, f"{column}_cv", cv_column])
    given = np.isfinite(values := table.numbers(column))
    names = _rivers(table, source, river, given, "eggs|spawners")
    numbers = {"value": values, "cv": _cvs(table, cv_column, given, cv)}
    return _checked(table, counted, names, {column: "value"}, numbers, scale)


def read_returns_and_forecasts(
    source: Source, layout: Layout, river: str | None, scale: float | None, cv: float | None
) -> EggTable:
    """As `read_eggs`. A row may have returns, a forecast of them, or both."""
    try:
        table = _open(source, layout, "returns")
    except InputError as no_returns:
        try:
            table = _open(source, layout, "forecast")
        except InputError:
            raise no_returns from None
    uses = ["river", "year", "returns", "returns_cv", "forecast", "forecast_cv"]
    table.check_mapping(layout.columns, uses)
    returns, forecast = (
        table.numbers(name) if table.has(name) else np.full(len(table.rows), np.nan)
        for name in ("returns", "forecast")
    )
    known, foreseen = np.isfinite(returns), np.isfinite(forecast)
    names = _rivers(table, source, river, known | foreseen, "returns|forecasts?")
    if foreseen.any():
        table.require("forecast_cv")
    numbers = {
        "value": returns,
        "cv": _cvs(table, "returns_cv", known, cv),
        "forecast": forecast,
        "forecast_cv": _cvs(table, "forecast_cv", foreseen, None, "Fill it in."),
    }
    columns = {"returns": "value", "forecast": "forecast"}
    present = {name: key for name, key in columns.items() if table.has(name)}
    return _checked(table, "fish", names, present, numbers, scale)


def _cvs(table: Table, column: str, given: Array, cv: float | None, remedy: str = "") -> Array:
    spread = table.numbers(column) if table.has(column) else np.full(len(given), cv or 0.0)
    table.refuse(
        (spread < 0) | (spread > LARGEST_CV),
        column,
        f"a CV is a fraction from 0 to {LARGEST_CV}: write 20% as 0.2.",
    )
    if cv is None:
        remedy = remedy or "Fill it in (0 for an exact count), or give --cv for such rows."
        table.refuse(given & np.isnan(spread), column, f"the CV is missing. {remedy}")
    return np.nan_to_num(spread, nan=cv or 0)


def _checked(
    table: Table,
    counted: Counted,
    names: list[str],
    columns: dict[str, str],
    numbers: dict[str, Array],
    scale: float | None,
) -> EggTable:
    """`columns` gives the key in `numbers` of each of the table's columns of sizes."""
    years, main = table.years(), next(iter(columns))
    given = np.isfinite([numbers[key] for key in columns.values()]).sum(axis=0) > 0
    table.refuse(given & np.isnan(years), "year", "the year is missing. Fill it in.")
    for column, key in columns.items():
        why = f"{column} cannot be negative. Correct it, or empty the cell."
        table.refuse(numbers[key] < 0, column, why)
        numbers[key] = numbers[key] * (scale or 1)
    refuse_repeated_years(table, names, years, given)
    if not given.any():
        table.problems.add(f"{table.label} has no estimate of {main} in any row. Add some.")
    simulated = is_simulated(table)
    table.problems.raise_any()
    header = table.headers_of(main)[0]
    if scale is None and (large := re.search(r"(?i)million|thousand", header)):
        table.warnings.append(
            f"{table.label}: the column '{header}' is taken as single {counted}, and so is any "
            f"--limit. If it is in {large[0].lower()}s, give --eggs-unit {large[0].lower()}s."
        )
    table.left_out += [(int(row), f"{main} is missing") for row in table.rows[~given]]
    frame = pd.DataFrame({"river": names, "year": years} | numbers)[given].astype({"year": int})
    warnings = table.warnings + table.left_out_warnings()
    return EggTable(table.label, counted, frame, table.notices, warnings, simulated)


def _open(source: Source, layout: Layout, column: str, alias: str | None = None) -> Table:
    aliases = {column: alias} if alias else None
    return Table.read(source, layout, ["year", column], Problems(), by_flag, aliases, ["river"])


def _column_of(source: Source, layout: Layout) -> Counted:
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


def _rivers(table: Table, source: Source, river: str | None, given: Array, words: str) -> list[str]:
    if table.has("river"):
        if river:
            raise InputError(f"{table.label} names its rivers, so --river has no use. Remove it.")
        return river_names(table, given)
    if not river:
        if isinstance(source, pd.DataFrame):
            raise InputError(f"{table.label} has no column 'river'. Add one, or give river=NAME.")
        river = re.sub(rf"(?i)^({words})[ _-]+|[ _-]+({words})$", "", source.stem)
        table.notices.append(
            f"{table.label} has no column of rivers: it is taken as '{river}'. --river names it."
        )
    return [river] * len(given)
