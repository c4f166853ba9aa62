"""The rivers of a fit: their names, areas and covariates, and the unit of their stocks."""

from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
from pydantic import BaseModel

from salmon_cli import limits
from salmon_cli.arrays import Array
from salmon_cli.config import Data
from salmon_cli.domain.units import Unit
from salmon_cli.errors import InputError
from salmon_cli.inputs import datasets
from salmon_cli.inputs.covariates.derived import Recipe, source_columns
from salmon_cli.inputs.covariates.design import Design
from salmon_cli.inputs.files.table import Table
from salmon_cli.inputs.sources import Sources
from salmon_cli.inputs.tables.catches import read_catches
from salmon_cli.inputs.tables.namesakes import SAME_RIVER
from salmon_cli.inputs.tables.rivers import (
    AREA,
    RiverColumns,
    distinct,
    positions,
    repeats,
    river_names,
)
from salmon_cli.inputs.tables.yearly.ages import Age
from salmon_cli.inputs.tables.yearly.series import RETURNS_COLUMNS
from salmon_cli.text import column_key, listing, name_key


class Units(BaseModel):
    """What the fitted sizes measure."""

    basis: Literal["density", "total"] | None  # None: the config does not say
    counted: str | None  # in the user's words
    unit: Unit = Unit()  # what those mean
    eggs_per_spawner: float | str | dict[str, float] | None = None  # that made eggs of fish

    @classmethod
    def named(cls, basis: Any, counted: str | None, eggs_per_spawner: Any = None) -> "Units":
        said = Unit.parse(counted, label=True)
        unit = Unit(said.what, said.scale, said.per_m2 or basis == "density")
        return cls(basis=basis, counted=counted, unit=unit, eggs_per_spawner=eggs_per_spawner)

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
    borrowed: list[str] = []


@dataclass(frozen=True)
class Rivers:
    """Every river that the tables name, monitored or not."""

    names: list[str]
    areas: Array
    covariates: Array  # a column for each of the config's covariates
    recipes: dict[str, Recipe]
    units: Units
    borrowed: list[str] = field(default_factory=list)  # index rivers that are not the user's too


def open_rivers(sources: Sources) -> Table | None:
    if sources.data.dataset and not sources.data.joint:
        return datasets.open_index_rivers(sources)
    if not sources.data.rivers:
        return None
    table = sources.open("rivers", ["river"])
    names = river_names(table)
    if twice := repeats([name_key(name) or None for name in names]):
        table.problems.add(
            f"{table.where(np.sort(np.concatenate(twice)), 'river')}: "
            f"{listing(repr(names[rows[0]]) for rows in twice)} {'are' if twice[1:] else 'is'} "
            "listed more than once. Keep one row, or give the rivers different names."
        )
    return table


def river_columns(sources: Sources, listed: Table | None, series: list[Table]) -> RiverColumns:
    """The rivers are those of their own table if there is one, else those that have a series."""
    names = distinct([n for table in ([listed] if listed else series) for n in table.text("river")])
    tables = [listed, *series] if listed else series
    return RiverColumns(names, [(table, positions(table.text("river"), names)) for table in tables])


def describe_rivers(
    sources: Sources, names: list[str], monitored: Array, others: list[tuple[Table, Array]]
) -> Rivers:
    """From the table of rivers, and `others` that come with the river of each row."""
    listed = [(t, positions(t.text("river"), names)) for t in sources.tables.get("rivers", [])]
    return describe(sources, RiverColumns(names, listed + others), monitored)


def describe(sources: Sources, columns: RiverColumns, monitored: Array) -> Rivers:
    """Areas, covariates and units. Monitored rivers must have all that the fit needs."""
    config, names = sources.file.config, columns.rivers
    if monitored.sum() > limits.MONITORED_RIVERS:
        raise InputError(
            f"{columns.tables[-1][0].label} has more than the limit of "
            f"{limits.MONITORED_RIVERS:,} monitored rivers. Check which column holds the river "
            "names."
        )
    areas = columns.areas()
    units = _units(sources, columns, areas, monitored)
    derived = {column_key(name): spec for name, spec in config.derived.items()}
    specs = [derived.get(column_key(covariate.name)) for covariate in config.covariates]
    catches = None
    if any(spec and spec.catch_percentile is not None for spec in specs):
        catches = read_catches(sources.open("catches", ["river", "year", "catch"]), names)
    sources.check_mapping(_column_names(sources))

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
            "remove it from `covariates`."
            + " An index river gets it from a row in your table of rivers."
            * config.data.joint,
        )
        if covariate.log:
            columns.refuse(
                monitored & (values[:, j] <= 0),
                name,
                f"'{name}' is zero or negative, so it has no logarithm. Correct it or remove "
                "`log`.",
            )
    return Rivers(names, areas, values, recipes, units)


def _column_names(sources: Sources) -> list[str]:
    config, eggs = sources.file.config, sources.data.eggs_per_spawner
    mapped = [name for table in sources.tables.get("returns", []) for name in table.layout.columns]
    return [
        *filter(Age.named, mapped),
        *([eggs] if isinstance(eggs, str) else []),
        *("stock_cv", "recruits_cv", SAME_RIVER),
        *(RETURNS_COLUMNS if config.data.returns else ()),
        *("river", "year", "stock", "recruits", "catch", "latitude", "longitude", AREA),
        *(covariate.name for covariate in config.covariates),
        *(column for spec in config.derived.values() for column in source_columns(spec)),
    ]


def _units(sources: Sources, columns: RiverColumns, areas: Array, monitored: Array) -> Units:
    data = sources.data
    stated = data.basis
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
        return Units.named("density", counted or "eggs", data.eggs_per_spawner)
    return Units.named(stated, counted, data.eggs_per_spawner)


def as_converted(data: Data, units: Units) -> tuple[bool, list[str]]:
    """Whether the tables' counts are divided by the area; and in words, all that is done."""
    divided, eggs = units.basis == "density" and data.basis == "total", data.eggs_per_spawner
    unit = data.unit.counting("" if eggs else units.unit.what)
    times = f"× {eggs:,g} eggs" if isinstance(eggs, float) else f"× the eggs of {eggs}"
    return divided, [f"in {unit}", times * bool(eggs), "÷ the wetted area" * divided]
