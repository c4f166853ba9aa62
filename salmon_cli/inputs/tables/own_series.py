"""Stock and recruits that a run has not seen, checked as a fit would, and in the run's unit."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Literal

import numpy as np

from salmon_cli.arrays import Array
from salmon_cli.config import Config, ConfigFile, Data, Layout, unit_named
from salmon_cli.errors import InputError, Problems
from salmon_cli.inputs.files.numbers import positive_argument
from salmon_cli.inputs.files.opening import Source
from salmon_cli.inputs.files.table import Table, by_flag
from salmon_cli.inputs.sources import Sources
from salmon_cli.inputs.tables.broods import StockRecruit, observed_rows
from salmon_cli.inputs.tables.index_rivers import FEWEST_EGGS
from salmon_cli.inputs.tables.namesakes import SAME_RIVER
from salmon_cli.inputs.tables.region import RiverContext, Rivers, Units
from salmon_cli.inputs.tables.rivers import AREA, RiverColumns, name_single_river, positions
from salmon_cli.inputs.tables.sites import Sites
from salmon_cli.inputs.tables.yearly.cohorts import CVS, Extras
from salmon_cli.text import listing, name_key, rounded

_NEEDED = ["stock", "recruits"]
_TO_EGGS = (
    "Give --eggs-per-spawner: a number, or a column. It is the eggs per female times the share of "
    "females."
)


@dataclass(frozen=True)
class SeriesOptions:
    """Each means what the config's key of that name does."""

    observations: Source
    layout: Layout = field(default_factory=Layout)
    units: Literal["density", "total"] | None = None
    stock_unit: Literal["eggs", "fish"] | None = None
    eggs_per_spawner: float | str | None = None  # or a column's name
    depleted: tuple[str, ...] = ()  # the rivers that are exempt from the stock level

    @classmethod
    def given(
        cls,
        observations: Source | None,
        layout: Layout,
        units: Any,
        stock_unit: Any,
        eggs_per_spawner: str | float | None,
        depleted: Sequence[str],
    ) -> "SeriesOptions | None":
        """From a command's or a function's arguments."""
        if observations is None:
            if units or stock_unit or depleted or layout != Layout():
                raise InputError(
                    "--units, --stock-unit, --depleted and the options --observations-... describe "
                    "a series, so they need --observations FILE."
                )
            return None
        if units not in (None, "density", "total") or stock_unit not in (None, "eggs", "fish"):
            raise InputError("units must be density or total, and stock_unit eggs or fish.")
        eggs = eggs_per_spawner
        if eggs is not None and not any(c.isalpha() and c not in "eE" for c in str(eggs)):
            eggs = positive_argument(eggs, "--eggs-per-spawner")
        return cls(observations, layout, units, stock_unit, eggs, tuple(depleted))

    def beside_estimates(self) -> "SeriesOptions":
        """Where yearly estimates are read too, eggs_per_spawner may be meant for those alone."""
        return replace(self, eggs_per_spawner=None) if self.stock_unit == "eggs" else self

    def open(self, context: RiverContext) -> Table:
        source, optional = self.observations, ["river", "year"]
        label = "the DataFrame of observations"
        table = Table.read(
            source, self.layout, _NEEDED, Problems(), _by_flag, optional=optional, label=label
        )
        default = source.stem if isinstance(source, Path) else "river"
        name_single_river(table, None, default, [*_NEEDED, *optional, *context.design.names])
        return table


def _by_flag(key: str, value: str) -> str:
    if key == "river":
        return "a column 'river'"
    own = key in ("columns", "sheet", "range", "keep")
    return by_flag(f"observations_{key}" if own else key, value)


def with_series(
    sites: Sites,
    table: Table,
    options: SeriesOptions,
    context: RiverContext,
    extras: Extras | None,
    further: list[str],
) -> Sites:
    """`further` names the columns that `extras` reads, beside the CVs."""
    _check_units(options, context.units)
    eggs = options.eggs_per_spawner
    config = Config(model="", data=Data.model_construct(eggs_per_spawner=eggs))
    sources = Sources(ConfigFile(path=Path(), text="", config=config))
    sources.problems = table.problems
    sources.add("observations", table, options.observations)
    tables = [table]
    if sites.table:
        sites.table.problems = table.problems
        sources.tables["rivers"], tables = [sites.table], [table, sites.table]
    uses = ["river", "year", *_NEEDED, *CVS, SAME_RIVER, AREA, *context.design.names, *further]
    table.check_mapping(options.layout.columns, [*uses, eggs] if isinstance(eggs, str) else uses)
    _refuse_nonpositive(table)
    columns = RiverColumns(
        sites.names, [(each, positions(each.text("river"), sites.names)) for each in tables]
    )
    cohorts, _ = observed_rows(sources, table, columns, extras)
    if sites.table:
        _refuse_other_values(sites, RiverColumns(sites.names, columns.tables[:1]), context)
    sources.tables.pop("rivers", None)  # its warnings are among those of the sites
    table.problems.raise_any()
    _check_rivers(sites, np.unique(cohorts.river), table, options, context)
    provenance = sources.close()
    divided = context.units.basis == "density" and options.units == "total"
    area = sites.areas[cohorts.river] if divided else 1
    if extras is None and any(map(table.has, CVS)):
        provenance.warnings.append(
            f"{table.label}: the CVs are not used, as this run's model takes stock and recruits "
            "as exact. `model: stock-recruit` allows for their errors."
        )
    rivers = Rivers(sites.names, sites.areas, sites.covariates, context.recipes, context.units)
    stock, recruits = cohorts.stock / area, cohorts.recruits / area
    data = StockRecruit(
        rivers, cohorts.river, cohorts.year, stock, recruits, provenance, cohorts.extras
    )
    if context.units.basis == "density" and _in_eggs(context.units) and not options.stock_unit:
        given = table.numbers("stock"), positions(table.text("river"), sites.names)
        for index, name in zip(data.monitored, data.names, strict=True):
            usual = np.nanmedian(given[0][given[1] == index])
            _refuse_other_unit(name, usual / (sites.areas[index] if divided else 1), bool(eggs))
    how = [f"multiplied by {eggs:,g} eggs" if isinstance(eggs, float) else f"multiplied by {eggs}"]
    how = how * bool(eggs) + ["divided by the wetted area"] * divided
    notice = f"{table.label}: stock and recruits are in {context.units.size}"
    return replace(
        sites,
        series=data,
        simulated=sites.simulated or provenance.simulated,
        warnings=sites.warnings + provenance.warnings,
        notices=[
            *sites.notices,
            *provenance.notices,
            notice + f", once {listing(how)}" * bool(how) + ".",
        ],
    )


def _refuse_other_values(sites: Sites, own: RiverColumns, context: RiverContext) -> None:
    """Where both the series and the file of rivers describe a river."""
    described = dict(zip(context.design.names, sites.covariates.T, strict=True))
    for name, values in (described | {AREA: sites.areas}).items():
        if own.has(name) and np.isfinite(values).any():
            differs = np.abs(own.numbers(name) - values) > 1e-9 * np.abs(values)
            why = f"--rivers gives another '{name}'. Make it the same in both, or remove it here."
            own.refuse(differs, name, why)


def _in_eggs(units: Units) -> bool:
    return name_key(units.counted or "") in ("egg", "eggs")


def _check_units(options: SeriesOptions, units: Units) -> None:
    theirs = f"this run's stocks are in {units.size}"
    if units.basis == "density" and not options.units:
        raise InputError(
            "Say what the stock and recruits of --observations are: --units density (per m²) or "
            "--units total (per river)."
        )
    if units.basis != "density" and options.units == "density":
        raise InputError(
            f"--units density: {theirs}, and are not known to be per m². Give the series in the "
            "unit of the run's own, and leave out --units."
        )
    if options.eggs_per_spawner and options.stock_unit == "eggs":
        raise InputError(
            "--stock-unit says that the series holds eggs, and --eggs-per-spawner that it holds "
            "fish. Remove the one that is wrong."
        )
    if options.eggs_per_spawner or options.stock_unit == "eggs":
        if not _in_eggs(units):
            raise InputError(
                f"The series would be in single eggs, and {theirs}. Give it in the unit of the "
                "run's own, and leave out --eggs-per-spawner and --stock-unit."
            )
    elif options.stock_unit == "fish" and "egg" in name_key(units.counted or ""):
        raise InputError(f"The series counts fish, and {theirs}. {_TO_EGGS}")
    elif options.stock_unit == "fish" and unit_named(units.counted or ""):
        raise InputError(
            f"--stock-unit says that the series counts single fish, and {theirs}. Give it in the "
            "unit of the run's own, and leave out --stock-unit."
        )


def _refuse_other_unit(name: str, density: float, converted: bool) -> None:
    """Where nothing says what is counted. Spawners are thousands of times fewer than eggs."""
    start = f"{name}: the stocks are about {rounded(float(density))} per m², which looks like"
    if density < FEWEST_EGGS and not converted:
        raise InputError(
            f"{start} fish, and the run counts eggs. {_TO_EGGS} If they are eggs, give "
            "--stock-unit eggs."
        )
    if density >= FEWEST_EGGS and converted:
        raise InputError(
            f"{start} eggs, yet --eggs-per-spawner would multiply them. Say which they are, with "
            "--stock-unit eggs or --stock-unit fish, and check --units."
        )


def _refuse_nonpositive(table: Table) -> None:
    values = {name: table.numbers(name) for name in _NEEDED}
    complete = np.isfinite(values["stock"] + values["recruits"])
    for name in _NEEDED:
        table.refuse(
            complete & (values[name] <= 0),
            name,
            f"{name} is zero or negative, and the model takes its logarithm. Correct the rows, or "
            "choose others with --observations-keep.",
        )
    table.problems.raise_any()


def _check_rivers(
    sites: Sites, observed: Array, table: Table, options: SeriesOptions, context: RiverContext
) -> None:
    place = f"in {sites.table.label}" if sites.table else "as an option, a column, or in --rivers"
    for index in observed:
        start = f"{table.label}: '{sites.names[index]}'"
        if sites.monitored[index] >= 0:
            table.problems.add(
                f"{start} is monitored in this run, so its data would count twice. To add years "
                "to it, use `salmon fit`. Else choose the other rivers with --observations-keep; "
                f"or if it is another river, write `no` in a column '{SAME_RIVER}'"
                + (f" of {sites.table.label}." if sites.table else ".")
            )
            continue
        for term, value in zip(context.design.terms, sites.covariates[index], strict=True):
            if np.isnan(value) or (term.log and value <= 0):
                needed = f"{'positive ' * term.log}value of {term.name}"
                table.problems.add(f"{start} needs a {needed}. Give it {place}.")
        divided = context.units.basis == "density" and options.units == "total"
        if divided and np.isnan(sites.areas[index]):
            table.problems.add(
                f"{start} has no {AREA}, and --units total divides by it. Give it {place}."
            )
