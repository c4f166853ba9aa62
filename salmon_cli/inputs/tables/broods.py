"""Stock-recruitment data: the observations, and the rivers with their covariates."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np
import pandas as pd
from pydantic import BaseModel

from salmon_cli import limits
from salmon_cli.arrays import Array
from salmon_cli.config import Config, ConfigFile
from salmon_cli.errors import InputError
from salmon_cli.inputs import datasets
from salmon_cli.inputs.covariates.derived import Recipe, source_columns
from salmon_cli.inputs.covariates.design import Design
from salmon_cli.inputs.files.table import Table
from salmon_cli.inputs.sources import Provenance, Sources
from salmon_cli.inputs.tables.catches import read_catches
from salmon_cli.inputs.tables.rivers import (
    AREA,
    RiverColumns,
    distinct,
    positions,
    refuse_repeated_years,
    refuse_unknown,
    repeats,
    river_names,
)
from salmon_cli.inputs.tables.yearly.series import RETURNS_COLUMNS
from salmon_cli.text import column_key, name_key


class Units(BaseModel):
    """What the fitted sizes measure."""

    basis: Literal["density", "total"] | None  # None: the config does not say
    counted: str | None  # eggs, fish, ...

    @property
    def total(self) -> str:
        return self.counted or "the data's unit"

    @property
    def size(self) -> str:
        return f"{self.total} per m²" if self.basis == "density" else self.total


class RiverContext(BaseModel):
    """What a stock-recruitment run keeps about its rivers. None is a missing value."""

    names: list[str]
    areas: list[float | None]
    covariates: list[list[float | None]]
    design: Design
    recipes: dict[str, Recipe]
    units: Units
    sigma: str
    max_s_star: float | None


@dataclass(frozen=True)
class Rivers:
    """Every river that the tables name, monitored or not."""

    names: list[str]
    areas: Array
    covariates: Array  # a column for each of the config's covariates
    recipes: dict[str, Recipe]
    units: Units


@dataclass(frozen=True)
class StockRecruit:
    rivers: Rivers
    river: Array  # each observation's index among `rivers`
    year: Array
    stock: Array  # per m² where rivers have areas
    recruits: Array
    provenance: Provenance
    extras: dict[str, Array] = field(default_factory=dict)  # further columns, such as stock_cv

    @property
    def monitored(self) -> Array:
        return np.unique(self.river)

    @property
    def names(self) -> list[str]:
        return [self.rivers.names[index] for index in self.monitored]

    def series(self) -> list[Array]:
        """The indices of each monitored river's observations."""
        order = np.argsort(self.river, kind="stable")
        return np.split(order, np.flatnonzero(np.diff(self.river[order])) + 1)

    def select(self, rows: Array, covariates: list[int]) -> "StockRecruit":
        rivers = replace(self.rivers, covariates=self.rivers.covariates[:, covariates])
        columns = (self.river, self.year, self.stock, self.recruits)
        river, year, stock, recruits = (column[rows] for column in columns)
        extras = {name: values[rows] for name, values in self.extras.items()}
        return StockRecruit(rivers, river, year, stock, recruits, Provenance(), extras)

    def overview(self) -> pd.DataFrame:
        """The data as understood, a row per river."""
        frame = pd.DataFrame({"river": self.rivers.names})
        groups = pd.DataFrame(
            {"year": self.year, "stock": self.stock, "recruits": self.recruits}
        ).groupby(self.river)
        frame["rows"] = groups.size().reindex(frame.index, fill_value=0)
        if np.isfinite(self.year).any():
            frame["first_year"] = groups.year.min().astype("Int64")
            frame["last_year"] = groups.year.max().astype("Int64")
        for name in ("stock", "recruits"):
            frame[f"{name}_min"], frame[f"{name}_max"] = groups[name].min(), groups[name].max()
        if np.isfinite(self.rivers.areas).any():
            frame[AREA] = self.rivers.areas
        return frame


# From a table and a mask of its rows in use: the further columns that a model wants, by name.
Extras = Callable[[Table, Array], dict[str, Array]]


def read_stock_recruit(file: ConfigFile, extras: Extras = lambda table, used: {}) -> StockRecruit:
    sources = Sources(file)
    listed = open_rivers(sources)
    if sources.data.dataset and listed:
        tables = [datasets.open_index_series(sources, listed.text("river"))]
    else:
        tables = sources.open_by_river(["stock", "recruits"])
    named = [name for table in ([listed] if listed else tables) for name in table.text("river")]
    everyone = distinct(named)
    parts = [_cohorts(table, everyone, sources.data.nonpositive == "drop") for table in tables]
    river, year, stock, recruits, used = map(np.concatenate, zip(*parts, strict=True))
    more = [extras(table, part[-1]) for table, part in zip(tables, parts, strict=True)]
    if not everyone:
        sources.problems.raise_any()
    monitored = np.isin(np.arange(len(everyone)), river[used])
    if monitored.sum() > limits.MONITORED_RIVERS:
        raise InputError(
            f"{tables[0].label} has more than the limit of {limits.MONITORED_RIVERS:,} monitored "
            "rivers. Check which column holds the river names."
        )
    others = [(table, part[0]) for table, part in zip(tables, parts, strict=True)]
    rivers = describe_rivers(sources, everyone, monitored, others)
    provenance = sources.close()
    if rivers.units.basis == "density" and sources.data.units == "total":
        stock, recruits = stock / rivers.areas[river], recruits / rivers.areas[river]
    further = {name: np.concatenate([each[name] for each in more])[used] for name in more[0]}
    return StockRecruit(
        rivers, river[used], year[used], stock[used], recruits[used], provenance, further
    )


def _cohorts(table: Table, everyone: list[str], drop: bool) -> tuple[Array, ...]:
    """Each row's river, year, stock and recruits, and whether it is used."""
    table.text("river")  # first, so that the saved copy starts with it
    year = table.years() if table.has("year") else np.full(len(table.rows), np.nan)
    stock, recruits = table.numbers("stock"), table.numbers("recruits")
    used = _usable_rows(table, stock, recruits, drop)
    names = river_names(table, used)
    refuse_repeated_years(table, names, year, used)
    river = positions(names, everyone)
    refuse_unknown(table, names, used & (river < 0), everyone)
    return river, year, stock, recruits, used


def open_rivers(sources: Sources) -> Table | None:
    if sources.data.dataset:
        return datasets.open_index_rivers(sources)
    if not sources.data.rivers:
        return None
    table = sources.open("rivers", ["river"])
    names = river_names(table)
    for rows in repeats([name_key(name) or None for name in names]):
        table.problems.add(
            f"{table.where(rows, 'river')}: '{names[rows[0]]}' is listed more than once. "
            "Keep one row, or give the rivers different names."
        )
    return table


def _usable_rows(table: Table, stock: Array, recruits: Array, drop: bool) -> Array:
    complete = np.isfinite(stock) & np.isfinite(recruits)
    used = np.ones(len(stock), bool)
    for name, values in (("stock", stock), ("recruits", recruits)):
        table.left_out += [
            (int(r), f"{name} is missing") for r in table.rows[used & np.isnan(values)]
        ]
        used &= np.isfinite(values)
    for name, values in (("stock", stock), ("recruits", recruits)):
        if drop:
            rows = table.rows[used & (values <= 0)]
            table.left_out += [(int(row), f"{name} is zero or negative") for row in rows]
            used &= values > 0
        else:
            table.refuse(
                complete & (values <= 0),
                name,
                f"{name} is zero or negative, and the Ricker model takes its logarithm. Correct "
                "the rows, choose others with `keep`, or leave them out with `nonpositive: drop` "
                "under `data` in the config.",
            )
    if not (used.any() or table.problems.messages):
        table.problems.add(f"{table.label} has no row with both a stock and recruits. Add some.")
    return used


def describe_rivers(
    sources: Sources, names: list[str], monitored: Array, others: list[tuple[Table, Array]]
) -> Rivers:
    """Areas, covariates and units. Monitored rivers must have all that the fit needs."""
    config, listed = sources.file.config, sources.tables.get("rivers", [])
    tables = [(table, positions(table.text("river"), names)) for table in listed]
    columns = RiverColumns(names, tables + others)
    areas = columns.areas()
    units = _units(sources, columns, areas, monitored)
    derived = {column_key(name): spec for name, spec in config.derived.items()}
    specs = [derived.get(column_key(covariate.name)) for covariate in config.covariates]
    catches = None
    if any(spec and spec.catch_percentile is not None for spec in specs):
        catches = read_catches(sources.open("catches", ["river", "year", "catch"]), names)
    sources.check_mapping(_column_names(config))

    values, recipes = np.full((len(names), len(specs)), np.nan), {}
    for j, (covariate, spec) in enumerate(zip(config.covariates, specs, strict=True)):
        name = covariate.name
        needed = source_columns(spec) if spec else [name]
        if not all([columns.require(column) for column in needed]):  # noqa: C419 - report all
            continue
        if spec:
            recipes[name] = Recipe.fit(spec, columns, monitored)
        values[:, j] = recipes[name].apply(columns, catches) if spec else columns.numbers(name)
        origin = f" ({recipes[name].kind} of {', '.join(needed)})" if spec else ""
        columns.refuse(
            monitored & np.isnan(values[:, j]),
            name,
            f"the covariate '{name}'{origin} is missing for a monitored river. Fill it in, or "
            "remove it from `covariates`.",
        )
        if covariate.log:
            columns.refuse(
                monitored & (values[:, j] <= 0),
                name,
                f"'{name}' is zero or negative, so it has no logarithm. Correct it or remove "
                "`log`.",
            )
    return Rivers(names, areas, values, recipes, units)


def _column_names(config: Config) -> list[str]:
    return [
        *(RETURNS_COLUMNS if config.data.returns else ()),
        *("river", "year", "stock", "recruits", "catch", "latitude", "longitude", AREA),
        *(covariate.name for covariate in config.covariates),
        *(column for spec in config.derived.values() for column in source_columns(spec)),
    ]


def _units(sources: Sources, columns: RiverColumns, areas: Array, monitored: Array) -> Units:
    data = sources.data
    stated = "density" if data.dataset else data.units or ("total" if data.returns else None)
    counted = "eggs" if data.eggs_per_spawner else data.stock_unit
    counted = counted or ("fish" if data.returns else None)
    has_areas = bool(np.isfinite(areas).any())
    if has_areas and stated is None:
        sources.problems.add(
            f"{sources.file.path}: the rivers have areas, so `data.units` must say what stock and "
            "recruits are. Write `units: density` (per m²) or `units: total` (per river)."
        )
    if has_areas and stated == "total":
        columns.refuse(
            monitored & np.isnan(areas),
            AREA,
            "the area is missing, and `units: total` divides by it. Fill it in.",
        )
    if has_areas or stated == "density":
        return Units(basis="density", counted=counted or "eggs")
    return Units(basis=stated, counted=counted)
