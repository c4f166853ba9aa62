"""The options that say where limits come from."""

from dataclasses import replace
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from salmon_cli.cli import options
from salmon_cli.cli.groups import BORROWED, Group, option
from salmon_cli.cli.layouts import FileLayout, Spelling
from salmon_cli.errors import InputError

if TYPE_CHECKING:
    from salmon_cli.analysis.limits.source import LimitOptions
    from salmon_cli.inputs.tables.own_series import SeriesOptions


class LimitAt(StrEnum):
    s_star = "s_star"
    s_gen = "s_gen"
    s_max = "s_max"
    s_half_max = "s_half_max"


class Units(StrEnum):
    density = "density"
    total = "total"


class StockUnit(StrEnum):
    eggs = "eggs"
    fish = "fish"


def _series(
    *,
    observations: Annotated[
        Path | None,
        option(
            "FILE",
            "Stock and recruits of rivers that the run has not seen: river, year, stock, recruits. "
            "They update its predictions, without a new fit.",
        ),
    ] = None,
    units: Annotated[
        Units | None, typer.Option(help="Whether the --observations are per m² or per river.")
    ] = None,
    stock_unit: Annotated[
        StockUnit | None,
        typer.Option(
            help="What they count. By default the run's unit, or fish with --eggs-per-spawner."
        ),
    ] = None,
    eggs_per_spawner: Annotated[str | None, BORROWED] = None,
    depleted: Annotated[
        list[str] | None,
        option(
            "RIVER",
            "Do not take this updated river's low stocks as a sign of its size. Repeatable.",
        ),
    ] = None,
    observations_column: Annotated[
        list[str] | None, option("NAME=HEADER", "As --column, for the --observations.")
    ] = None,
    observations_keep: Annotated[
        list[str] | None, option("HEADER=VALUE", "As --keep, for the --observations.")
    ] = None,
    observations_sheet: Annotated[
        str | None, option("NAME", "As --sheet, for the --observations.")
    ] = None,
    observations_range: Annotated[
        str | None, option("A3:B8", "As --range, for the --observations.")
    ] = None,
    spelling: Spelling,
) -> "SeriesOptions | None":
    from salmon_cli.inputs.tables.own_series import SeriesOptions

    layout = options.layout_of(
        observations_column,
        "--observations-",
        keep=options.pairs(observations_keep, "--observations-keep", repeats=True),
        sheet=observations_sheet,
        range=observations_range,
        **(spelling if observations else {}),
    )
    words = [choice.value if choice else None for choice in (units, stock_unit)]
    return SeriesOptions.given(
        observations, layout, words[0], words[1], eggs_per_spawner, depleted or []
    )


def _fitted_limits(
    *,
    run: Annotated[
        Path | None,
        option(
            "FOLDER",
            "The fit to use. By default the newest stock-recruitment run in ./runs, else the "
            "bundled published fit, which `index-rivers` also names. `index-stock-recruit` is the "
            "bundled fit for a region's total.",
        ),
    ] = None,
    rivers: Annotated[
        Path | None,
        option("FILE", "A table of rivers: river, the run's covariates, and wetted_area_m2."),
    ] = None,
    catches: Annotated[
        Path | None,
        option("FILE", "Yearly catches of the --rivers, if a covariate is derived from them."),
    ] = None,
    series: Annotated["SeriesOptions | None", Group(_series)],
    limit_at: Annotated[
        LimitAt, typer.Option(help="The reference point that sets the conservation limit.")
    ] = LimitAt.s_star,
    period: Annotated[
        str | None,
        option(
            "YEARS",
            "Use the productivity of these cohorts, as 2010-2019, or 10 for the last ten. The "
            "default is the long-term one.",
        ),
    ] = None,
    curve: options.CurveOption = None,
    force: options.Force = False,
) -> "LimitOptions":
    from salmon_cli.analysis.limits.source import LimitOptions

    return LimitOptions(
        run=run,
        rivers=rivers,
        catches=catches,
        curve=options.curve_of(curve),
        limit_at=limit_at.value,
        period=period,
        force=force,
        series=series,
    )


FittedLimits = Annotated["LimitOptions", Group(_fitted_limits)]  # without the rivers' layout


def _listed_limits(
    *,
    fitted: FittedLimits,
    eggs_per_spawner: Annotated[
        str | None,
        option("N|COLUMN", "Turns the --observations' fish, of both sexes, into eggs."),
    ] = None,
    layout: FileLayout,
) -> "LimitOptions":
    if eggs_per_spawner is not None and not fitted.series:
        raise InputError("--eggs-per-spawner describes a series, so it needs --observations FILE.")
    return replace(fitted, layout=layout)


ListedLimits = Annotated["LimitOptions", Group(_listed_limits)]  # where --rivers is the main file


def _limits(
    *,
    limit: Annotated[
        list[str] | None,
        option(
            "[RIVER=]N",
            "A fixed limit in single eggs, or in fish for spawners, in place of a fitted one. "
            "Repeatable.",
        ),
    ] = None,
    fitted: FittedLimits,
    rivers_column: Annotated[
        list[str] | None, option("NAME=HEADER", "As --column, for the --rivers file.")
    ] = None,
    rivers_sheet: Annotated[
        str | None, option("NAME", "As --sheet, for the --rivers file.")
    ] = None,
    rivers_range: Annotated[
        str | None, option("A3:B8", "As --range, for the --rivers file.")
    ] = None,
    spelling: Spelling,
) -> "LimitOptions":
    from salmon_cli.workflows.arguments import fixed_limits

    if fitted.rivers is None and (rivers_column or rivers_sheet or rivers_range):
        raise InputError("--rivers-column, --rivers-sheet and --rivers-range need --rivers FILE.")
    named = [item.rpartition("=")[::2] for item in limit or []]
    layout = options.layout_of(
        rivers_column, "--rivers-", sheet=rivers_sheet, range=rivers_range, **spelling
    )
    series = fitted.series and fitted.series.beside_estimates()
    return replace(fitted, fixed=fixed_limits(named), layout=layout, series=series)


Limits = Annotated["LimitOptions", Group(_limits)]  # for rivers that another file names
