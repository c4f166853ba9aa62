"""Stock and recruits by cohort: observed, built from yearly returns, or of the index rivers."""

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from salmon_cli.arrays import Array
from salmon_cli.config import ConfigFile
from salmon_cli.domain.series import Series
from salmon_cli.domain.units import EGGS
from salmon_cli.inputs import datasets
from salmon_cli.inputs.files.table import Table
from salmon_cli.inputs.sources import Provenance, Sources
from salmon_cli.inputs.tables import headers
from salmon_cli.inputs.tables.index_rivers import join_index_rivers, refuse_other_units
from salmon_cli.inputs.tables.precision import find_errors
from salmon_cli.inputs.tables.region import (
    Rivers,
    as_converted,
    describe,
    open_rivers,
    river_columns,
)
from salmon_cli.inputs.tables.rivers import (
    AREA,
    RiverColumns,
    positions,
    refuse_repeated_years,
    refuse_unknown,
    river_names,
)
from salmon_cli.inputs.tables.stages import SMOLT_BROODS, check_stage, single_smolts
from salmon_cli.inputs.tables.units import hold_to_config
from salmon_cli.inputs.tables.yearly.builder import Spawning, build_cohorts
from salmon_cli.inputs.tables.yearly.cohorts import CVS, Cohorts, Extras
from salmon_cli.inputs.tables.yearly.fecundity import eggs_by_row
from salmon_cli.inputs.tables.yearly.opening import open_yearly
from salmon_cli.inputs.tables.yearly.series import RETURNS_COLUMNS, open_returns
from salmon_cli.inputs.tables.yearly.smolts import SMOLT_COLUMNS, SmoltYears, build_smolt_cohorts
from salmon_cli.inputs.unread import refuse_rivals


@dataclass(frozen=True)
class StockRecruit:
    rivers: Rivers
    river: Array  # each observation's index among `rivers`
    year: Array
    stock: Array  # per m² where rivers have areas
    recruits: Array
    provenance: Provenance
    extras: dict[str, Array] = field(default_factory=dict)  # further columns, such as stock_cv
    spawning: dict[str, Spawning] = field(default_factory=dict)  # by river, from yearly returns
    unfitted: Cohorts = field(default_factory=lambda: Cohorts.join([]))  # as with no recruits yet
    steps: Array | None = None  # for each of `rivers`: the years from one run to the next
    # From yearly smolts. By name_key and smolt year: the eggs that each smolt brought back.
    at_sea: dict[str, dict[int, float]] = field(default_factory=dict)
    counted: list[Series] = field(default_factory=list)  # those tables' numbers

    @property
    def step(self) -> Array:
        """That of each observation's river."""
        return np.ones(len(self.river), int) if self.steps is None else self.steps[self.river]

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
        return StockRecruit(
            rivers,
            river,
            year,
            stock,
            recruits,
            Provenance(),
            extras,
            self.spawning,
            steps=self.steps,
            at_sea=self.at_sea,
        )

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


def read_stock_recruit(file: ConfigFile, extras: Extras | None = None) -> StockRecruit:
    """A model that gives no `extras` is one that has no use for CVs, and the user is told so."""
    sources = Sources(file)
    data, listed = sources.data, open_rivers(sources)
    spawning: dict[str, Spawning] = {}
    unfitted, years = Cohorts.join([]), SmoltYears()
    if data.recruits_unit and extras is None:
        sources.refuse("recruits_unit")
    if data.returns and data.recruits_unit:
        tables = open_yearly(sources, [*RETURNS_COLUMNS, *SMOLT_COLUMNS])
        columns = river_columns(sources, listed, tables)
        cohorts, years = build_smolt_cohorts(sources, columns, tables, extras)
    elif data.returns:
        found = open_returns(sources, uses_cvs=extras is not None)
        columns = river_columns(sources, listed, [table for table, _ in found])
        cohorts, spawning = build_cohorts(sources, columns, found, extras)
    else:
        tables = _open_observations(sources, listed)
        columns = river_columns(sources, listed, tables)
        parts = [observed_rows(sources, table, columns, extras) for table in tables]
        for table, (rows, _) in zip(tables, parts, strict=True) if data.observations else []:
            _check_units(
                sources, table, np.array(columns.rivers)[rows.river[rows.river >= 0]], rows
            )
        cohorts, unfitted = (Cohorts.join([part[i] for part in parts]) for i in (0, 1))
    if not columns.rivers:
        sources.problems.raise_any()
    if extras is None:
        _say_that_cvs_are_unused(sources, cohorts)
    n_own = len(cohorts.river)
    borrowed: list[str] = []
    if data.joint:
        columns, cohorts, borrowed = join_index_rivers(sources, columns, cohorts)
    rivers = describe(sources, columns, np.isin(np.arange(len(columns.rivers)), cohorts.river))
    rivers = replace(rivers, borrowed=borrowed)
    steps = (
        {} if data.returns else steps_of(sources, rivers.names, Cohorts.join([cohorts, unfitted]))
    )
    steps |= {name: river.step for name, river in spawning.items()}
    divided, how = as_converted(data, rivers.units)
    provenance = sources.close(how)
    areas = rivers.areas if divided else np.ones(len(rivers.names))
    area = np.where(np.arange(len(cohorts.river)) < n_own, areas[cohorts.river], 1)
    read = StockRecruit(
        rivers,
        cohorts.river,
        cohorts.year,
        cohorts.stock / area,
        cohorts.recruits / area,
        provenance,
        cohorts.extras,
        {
            name: replace(river, stock=river.stock / areas[rivers.names.index(name)])
            for name, river in spawning.items()
        },
        replace(unfitted, stock=unfitted.stock / areas[unfitted.river]),
        np.array([steps.get(name, 1) for name in rivers.names]),
        years.at_sea,
        years.counted,
    )
    own = read.river[:n_own]
    for index in np.unique(own) if data.joint else []:
        refuse_other_units(sources, rivers.names[index], read.stock[:n_own][own == index])
    return read


def _check_units(sources: Sources, table: Table, names: Array, rows: Cohorts) -> None:
    data, smolts = sources.data, bool(sources.data.recruits_unit)
    remedy = (
        "Remove `data.recruits_unit`."
        if smolts
        else f"Write {table.setting('recruits_unit', 'smolts')}, with `model: stock-recruit`."
    )
    with np.errstate(all="ignore"):
        ratios = (rows.recruits / rows.stock)[rows.river >= 0]
    check_stage(table, names, ratios, EGGS if data.eggs_per_spawner else data.unit, smolts, remedy)
    hold_to_config(table, ["stock", *["recruits"] * (not smolts)], data.unit)


def steps_of(sources: Sources, names: list[str], cohorts: Cohorts) -> dict[str, int]:
    years = pd.Series(cohorts.year).dropna().groupby(pd.Series(cohorts.river))
    return {names[k]: sources.step(names[k], own) for k, own in years}


def _open_observations(sources: Sources, listed: Table | None) -> list[Table]:
    if sources.data.observations or not (sources.data.dataset and listed):
        known = SMOLT_BROODS if sources.data.recruits_unit else headers.BROODS
        return sources.open_by_river(["stock", "recruits"], known)
    return [] if sources.data.joint else [datasets.open_index_series(sources, listed.text("river"))]


def observed_rows(
    sources: Sources, table: Table, columns: RiverColumns, extras: Extras | None
) -> tuple[Cohorts, Cohorts]:
    """Those that can be fitted, and the others that have a stock."""
    year = table.years() if table.has("year") else np.full(len(table.rows), np.nan)
    stock, recruits = table.numbers("stock"), table.numbers("recruits")
    if smolts := sources.data.recruits_unit:
        recruits = single_smolts(table, "recruits", sources.data.unit.per_m2)
    used = _usable_rows(table, stock, recruits, sources.data.nonpositive == "drop")
    names = river_names(table, used)
    refuse_repeated_years(table, names, year, used)
    river = positions(names, columns.rivers)
    refuse_unknown(table, names, used & (river < 0), columns.rivers)
    eggs = eggs_by_row(sources, table, columns, used)
    if table.known:  # the index rivers' own table needs no search
        usual = {name: getattr(sources.data, f"{name}_cv") for name in ("stock", "recruits")}
        find_errors(table, usual, strict=extras is not None)
        refuse_rivals(table, list(usual))
    further = extras(table, used) if extras else {}
    rows = Cohorts(river, year, stock * eggs, recruits * (1 if smolts else eggs), further)
    return rows.take(used), rows.take(~used & (river >= 0) & (stock >= 0))


def _say_that_cvs_are_unused(sources: Sources, cohorts: Cohorts) -> None:
    tables = sources.tables.get("observations", [])
    if any(
        getattr(sources.data, name)
        or np.any(cohorts.extras.get(name, 0))
        or any(table.has(name) for table in tables)
        for name in CVS
    ):
        sources.provenance.warnings.append(
            f"The CVs are not used: {sources.file.config.model} takes stock and recruits as "
            "exact. `model: stock-recruit` allows for their errors."
        )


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
