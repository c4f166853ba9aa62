"""Stock and recruits that a run has not seen, checked as a fit would, and in the run's unit."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

import numpy as np

from salmon_cli.arrays import Array
from salmon_cli.config import Config, ConfigFile, Data, Layout
from salmon_cli.domain.units import Fecundity, Unit
from salmon_cli.errors import InputError, Problems
from salmon_cli.inputs.files.opening import Source
from salmon_cli.inputs.files.table import Table, by_flag
from salmon_cli.inputs.sources import Sources
from salmon_cli.inputs.tables.broods import StockRecruit, observed_rows, steps_of
from salmon_cli.inputs.tables.headers import BROODS
from salmon_cli.inputs.tables.index_rivers import FEWEST_EGGS
from salmon_cli.inputs.tables.namesakes import SAME_RIVER
from salmon_cli.inputs.tables.precision import is_error
from salmon_cli.inputs.tables.region import RiverContext, Rivers, Units
from salmon_cli.inputs.tables.rivers import AREA, RiverColumns, name_single_river, positions
from salmon_cli.inputs.tables.sites import Sites
from salmon_cli.inputs.tables.units import conversion, unit_in_headers
from salmon_cli.inputs.tables.yearly.cohorts import CVS, Extras
from salmon_cli.spelling import option
from salmon_cli.text import listing, rounded

_NEEDED = ["stock", "recruits"]


@dataclass(frozen=True)
class SeriesOptions:
    """Each means what the config's key of that name does."""

    observations: Source
    layout: Layout
    units: Literal["density", "total"] | None
    stock_unit: Literal["eggs", "fish"] | None
    eggs_per_spawner: float | str | None  # or a column's name
    run_every: int | None
    beside_estimates: bool  # for which alone the eggs per spawner may be meant

    def open(self, context: RiverContext) -> Table:
        source, optional = self.observations, ["river", "year"]
        label = "the DataFrame of observations"
        table = Table.read(
            source, self.layout, _NEEDED, Problems(), _by_flag, BROODS, optional, label
        )
        default = source.stem if isinstance(source, Path) else "river"
        name_single_river(table, None, default, [*_NEEDED, *optional, *context.design.names])
        return table


def _by_flag(key: str, value: str) -> str:
    if key == "river":
        return "a column 'river'"
    own = key in ("columns", "sheet", "range", "keep", "ignore")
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
    given, wanted = _unit(table, options, context.units), context.units.unit
    eggs = options.eggs_per_spawner or context.units.eggs_per_spawner
    # A column's eggs go into each row, so that a conversion finds nothing left to multiply by.
    column = options.eggs_per_spawner if isinstance(options.eggs_per_spawner, str) else None
    usual = Fecundity(1) if column else Fecundity(eggs) if isinstance(eggs, float) else None
    by = conversion(table.label, given, "the run's stocks", wanted, usual, 1)
    idle = options.eggs_per_spawner and not (by.fecundity or options.beside_estimates)
    if idle or (column and (given.what, wanted.what) != ("fish", "eggs")):
        raise InputError(
            f"{option('eggs_per_spawner')} has no use for a series in {given} and a run in "
            f"{wanted}. Remove it, or correct {option('stock_unit')}."
        )
    divided = wanted.per_m2 and not given.per_m2
    config = Config(
        model="", data=Data.model_construct(eggs_per_spawner=column, run_every=options.run_every)
    )
    sources = Sources(ConfigFile(path=Path(), text="", config=config))
    sources.problems, sources.setting = table.problems, by_flag
    sources.add("observations", table, options.observations)
    tables = [table]
    if sites.table:
        sites.table.problems = table.problems
        sources.tables["rivers"], tables = [sites.table], [table, sites.table]
    uses = ["river", "year", *_NEEDED, *CVS, SAME_RIVER, AREA, *context.design.names, *further]
    table.check_mapping([*uses, *filter(None, [column]), *filter(is_error, table.layout.columns)])
    _refuse_nonpositive(table)
    columns = RiverColumns(
        sites.names, [(each, positions(each.text("river"), sites.names)) for each in tables]
    )
    cohorts, _ = observed_rows(sources, table, columns, extras)
    if sites.table:
        _refuse_other_values(sites, RiverColumns(sites.names, columns.tables[:1]), context)
    sources.tables.pop("rivers", None)  # its warnings are among those of the sites
    table.problems.raise_any()
    _check_rivers(sites, np.unique(cohorts.river), table, divided, context)
    steps = steps_of(sources, sites.names, cohorts)
    times = f"{'×' if given.what == 'fish' else '÷'} {column or by.fecundity}" * bool(by.fecundity)
    provenance = sources.close([f"in {given}", times, "÷ the wetted area" * divided])
    area = (sites.areas[cohorts.river] if divided else 1) / by.factor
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
    data = replace(data, steps=np.array([steps.get(name, 1) for name in sites.names]))
    stated = options.stock_unit or unit_in_headers(table, _NEEDED).what
    if wanted == Unit("eggs", per_m2=True) and not stated:
        stocks, river = table.numbers("stock"), positions(table.text("river"), sites.names)
        for index, name in zip(data.monitored, data.names, strict=True):
            density = np.nanmedian(stocks[river == index]) / (sites.areas[index] if divided else 1)
            _refuse_other_unit(name, density * given.scale, given.what == "fish")
    return replace(
        sites,
        series=data,
        simulated=sites.simulated or provenance.simulated,
        warnings=sites.warnings + provenance.warnings,
        notices=[*sites.notices, *provenance.notices, *provenance.taken],
    )


def _refuse_other_values(sites: Sites, own: RiverColumns, context: RiverContext) -> None:
    """Where both the series and the file of rivers describe a river."""
    described = dict(zip(context.design.names, sites.covariates.T, strict=True))
    for name, values in (described | {AREA: sites.areas}).items():
        if own.has(name) and np.isfinite(values).any():
            differs = np.abs(own.numbers(name) - values) > 1e-9 * np.abs(values)
            why = f"{option('rivers')} gives another '{name}'. Make them agree, or remove this."
            own.refuse(differs, name, why)


def _unit(table: Table, options: SeriesOptions, run: Units) -> Unit:
    """As the headers and options say; where they say nothing, the run's."""
    said = unit_in_headers(table, _NEEDED)
    if run.unit.per_m2 and not (options.units or said.per_m2):
        raise InputError(
            f"Say what the stock and recruits of {table.label} are: {option('units', 'density')} "
            f"(per m²) or {option('units', 'total')} (per river)."
        )
    per_m2 = said.per_m2 or options.units == "density"
    if per_m2 and not run.unit.per_m2:
        raise InputError(
            f"{table.label} is per m², and this run's stocks are in {run.size}, and are not known "
            f"to be so. Give the series in the unit of the run's own, without {option('units')}."
        )
    stated = options.stock_unit or "fish" * bool(options.eggs_per_spawner and not said.what)
    if (stated and said.what not in ("", stated)) or (said.per_m2 and options.units == "total"):
        raise InputError(
            f"{table.label} counts {said}, going by its headers, and the options say otherwise. "
            "Remove the option, or correct the headers."
        )
    if not (what := said.what or stated) or (what == "fish" and not run.unit.what):
        return Unit(run.unit.what, said.scale if said.scale != 1 else run.unit.scale, per_m2)
    return Unit(what, said.scale, per_m2)


def _refuse_other_unit(name: str, density: float, as_fish: bool) -> None:
    """Where nothing says what is counted. Spawners are thousands of times fewer than eggs."""
    if (density < FEWEST_EGGS) != as_fish:
        raise InputError(
            f"{name}: the stocks are about {rounded(float(density))} per m², which looks like "
            f"{'eggs' if as_fish else 'fish'}, but they would be taken as "
            f"{'fish' if as_fish else 'eggs'}. Say which they are, with "
            f"{option('stock_unit', 'eggs')} or {option('stock_unit', 'fish')}, and check "
            f"{option('units')}. Fish need {option('eggs_per_spawner')}, unless the run has its "
            "own."
        )


def _refuse_nonpositive(table: Table) -> None:
    values = {name: table.numbers(name) for name in _NEEDED}
    complete = np.isfinite(values["stock"] + values["recruits"])
    for name in _NEEDED:
        table.refuse(
            complete & (values[name] <= 0),
            name,
            f"{name} is zero or negative, and the model takes its logarithm. Correct the rows, or "
            f"choose others with {option('observations_keep')}.",
        )
    table.problems.raise_any()


def _check_rivers(
    sites: Sites, observed: Array, table: Table, divided: bool, context: RiverContext
) -> None:
    place = (
        f"in {sites.table.label}"
        if sites.table
        else f"as an option, a column, or in {option('rivers')}"
    )

    def refuse(bad: Array, one: str, many: str, rest: str) -> None:
        if names := [repr(sites.names[index]) for index in observed[bad]]:
            verb = many if names[1:] else one
            table.problems.add(f"{table.label}: {listing(names)} {verb} {rest}")

    new = sites.monitored[observed] < 0
    refuse(
        ~new,
        "is",
        "are",
        "monitored in this run, so its data would count twice. To add years to it, use `salmon "
        f"fit`. Else choose the other rivers with {option('observations_keep')}; or if it is "
        f"another river, write `no` in a column '{SAME_RIVER}'"
        + (f" of {sites.table.label}." if sites.table else "."),
    )
    for term, values in zip(context.design.terms, sites.covariates[observed].T, strict=True):
        needed = f"a {'positive ' * term.log}value of {term.name}. Give it {place}."
        refuse(new & (np.isnan(values) | (term.log & (values <= 0))), "needs", "need", needed)
    why = f"no {AREA}, by which its totals are divided. Give it {place}."
    refuse(new & divided & np.isnan(sites.areas[observed]), "has", "have", why)
