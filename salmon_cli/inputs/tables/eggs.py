"""Yearly estimates of each river's eggs, spawners or returns."""

import re
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
import pandas as pd

from salmon_cli.arrays import Array
from salmon_cli.config import Data, Layout, unit_named
from salmon_cli.errors import InputError, Problems
from salmon_cli.inputs.files.opening import Source
from salmon_cli.inputs.files.table import Table, by_flag
from salmon_cli.inputs.sources import is_simulated
from salmon_cli.inputs.tables.rivers import refuse_repeated_years, river_names
from salmon_cli.inputs.tables.yearly.cvs import NO_CV, Spread, read_cvs
from salmon_cli.inputs.tables.yearly.fish import COUNTS, QUANTITIES, read_fish
from salmon_cli.text import column_key, name_key

Counted = Literal["eggs", "fish"]
COLUMNS: dict[Counted, str] = {"eggs": "eggs", "fish": "spawners"}
SCALES = {"eggs": 1.0, "thousands": 1e3, "millions": 1e6}


@dataclass(frozen=True)
class EggTable:
    label: str
    counted: Counted
    frame: pd.DataFrame  # river, year, and a value and a CV for each column that was read
    notices: list[str]
    warnings: list[str]
    simulated: bool


class RiversNamed(InputError):
    """A name was given for the river of a source that has its own."""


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
    spread: Spread,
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
    if counted == "eggs":
        spread = replace(spread, of_eggs_per_spawner=False)
    named = cv_column if table.has(cv_column) else f"{column}_cv"
    cvs = spread.filled(table, named, read_cvs(table, named), given)
    if spread.of_eggs_per_spawner and spread.cv:
        cvs = np.sqrt((1 + cvs**2) * (1 + spread.cv**2) - 1)
    return _checked(table, counted, names, {column: "value"}, {"value": values, "cv": cvs}, scale)


def read_returns_and_forecasts(
    source: Source, layout: Layout, river: str | None, scale: float | None, spread: Spread
) -> EggTable:
    """As `read_eggs`. A row may have returns, a forecast of them, or both. They stay fish, so
    any CV of the eggs per spawner is no part of theirs."""
    table = _with_returns(source, layout)
    uses = ["river", "year", "forecast", "forecast_cv", *QUANTITIES]
    table.check_mapping(layout.columns, uses + [f"{name}_cv" for name in COUNTS])
    returns, forecast = (
        table.numbers(name) if table.has(name) else np.full(len(table.rows), np.nan)
        for name in ("returns", "forecast")
    )
    columns = {"returns": "value", "forecast": "forecast"}
    present = {name: key for name, key in columns.items() if table.has(name)}
    from_parts = not table.has("returns") or (_part_cvs(table) and not table.has("returns_cv"))
    if from_parts and _imply_returns(table):
        returns, cvs = _from_parts(table, spread)
        present = {"returns": "value"} | present
    else:
        cvs = read_cvs(table, "returns_cv")
    foreseen, forecast_cvs = np.isfinite(forecast), read_cvs(table, "forecast_cv")
    names = _rivers(table, source, river, np.isfinite(returns) | foreseen, "returns|forecasts?")
    if foreseen.any() and table.require("forecast_cv"):
        table.refuse(foreseen & np.isnan(forecast_cvs), "forecast_cv", f"{NO_CV} Fill it in.")
    numbers = {
        "value": returns,
        "cv": spread.filled(table, "returns_cv", cvs, np.isfinite(returns)),
        "forecast": forecast,
        "forecast_cv": forecast_cvs,
    }
    return _checked(table, "fish", names, present, numbers, scale)


def _part_cvs(table: Table) -> list[str]:
    return [name for name in ("spawners", "harvest") if table.has(f"{name}_cv")]


def _from_parts(table: Table, spread: Spread) -> tuple[Array, Array]:
    """The returns and their CVs. If a part has CVs, --cv serves for the counts that lack one."""
    # Here --eggs-unit says if the counts are in thousands or millions, and no `stock_unit`.
    multiple = unit_named(_header(table, "returns"))
    unit = multiple if multiple in ("thousands", "millions") else None
    counts = list(filter(table.has, COUNTS))[:2] if _part_cvs(table) else []
    usual: dict[str, Any] = {f"{name}_cv": spread.usual for name in counts}
    fish = read_fish(table, Data.model_construct(stock_unit=unit, **usual))
    open_ = np.isfinite(fish.values["returns"]) & np.isnan(read_cvs(table, "returns_cv"))
    for name in _part_cvs(table):
        blank = open_ & (fish.values[name] > 0) & np.isnan(read_cvs(table, f"{name}_cv"))
        spread.refuse_blanks(table, f"{name}_cv", blank)
    return fish.values["returns"], fish.cvs["returns"]


def _imply_returns(table: Table) -> bool:
    return sum(map(table.has, QUANTITIES)) >= 2


def _with_returns(source: Source, layout: Layout) -> Table:
    try:
        return _open(source, layout, "returns")
    except InputError as no_returns:
        for column in ("forecast", "spawners", "harvest"):
            with suppress(InputError):
                table = _open(source, layout, column)
                if column == "forecast" or _imply_returns(table):
                    return table
        raise InputError(f"{no_returns} Both `spawners` and `harvest` would serve too.") from None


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
    header = _header(table, main)
    if scale is None and (large := re.search(r"(?i)million|thousand", header)):
        table.warnings.append(
            f"{table.label}: the column '{header}' is taken as single {counted}, and so is any "
            f"--limit. If it is in {large[0].lower()}s, give --eggs-unit {large[0].lower()}s."
        )
    table.left_out += [(int(row), f"{main} is missing") for row in table.rows[~given]]
    frame = pd.DataFrame({"river": names, "year": years} | numbers)[given].astype({"year": int})
    warnings = table.warnings + table.left_out_warnings()
    return EggTable(table.label, counted, frame, table.notices, warnings, simulated)


def _header(table: Table, column: str) -> str:
    """Or that of a count from which the column is worked out."""
    return table.headers_of(next(filter(table.has, [column, *COUNTS])))[0]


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
            raise RiversNamed(f"{table.label} names its rivers, so --river has no use. Remove it.")
        return river_names(table, given)
    if not river:
        if isinstance(source, pd.DataFrame):
            raise InputError(f"{table.label} has no column 'river'. Add one, or give river=NAME.")
        river = re.sub(rf"(?i)^({words})[ _-]+|[ _-]+({words})$", "", source.stem)
        table.notices.append(
            f"{table.label} has no column of rivers: it is taken as '{river}'. --river names it."
        )
    return [river] * len(given)
