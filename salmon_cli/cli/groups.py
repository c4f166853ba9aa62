"""Groups of options that several commands take, each defined once.

A group is a function whose parameters are options. A command under `@with_groups` that has a
parameter `limits: groups.Limits` gets those options, and receives the function's result.
"""

import inspect
from collections.abc import Callable
from dataclasses import dataclass, replace
from enum import StrEnum
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from salmon_cli.cli import options
from salmon_cli.errors import InputError

if TYPE_CHECKING:
    from salmon_cli.analysis.limits.source import LimitOptions
    from salmon_cli.config import Layout
    from salmon_cli.inputs.tables.own_series import SeriesOptions


@dataclass(frozen=True)
class Group:
    build: Callable[..., Any]


# Marks a group's parameter that is no option of its own. It gets the command's of that name.
_BORROWED = "borrowed"


def with_groups(command: Callable[..., None]) -> Callable[..., None]:
    """Groups may hold groups. An option that two of them have is offered once, and goes to both."""

    @wraps(command)
    def flat(**values: Any) -> None:
        _call(command, values)

    parameters = _options(command)
    flat.__signature__ = inspect.Signature(list(parameters.values()))  # type: ignore[attr-defined]
    flat.__annotations__ = {name: each.annotation for name, each in parameters.items()}
    return flat


def _group(parameter: inspect.Parameter) -> Group | None:
    marks = getattr(parameter.annotation, "__metadata__", ())
    return next((mark for mark in marks if isinstance(mark, Group)), None)


def _options(function: Callable[..., Any]) -> dict[str, inspect.Parameter]:
    found: dict[str, inspect.Parameter] = {}
    for name, parameter in inspect.signature(function).parameters.items():
        if _BORROWED in getattr(parameter.annotation, "__metadata__", ()):
            continue
        group = _group(parameter)
        own = {name: parameter.replace(kind=parameter.KEYWORD_ONLY)}
        for key, option in (_options(group.build) if group else own).items():
            if found.setdefault(key, option).annotation is not option.annotation:
                raise TypeError(f"{function.__name__} has two different options called {key}")
    return found


def _call(function: Callable[..., Any], values: dict[str, Any]) -> Any:
    parameters = inspect.signature(function).parameters
    return function(
        **{
            name: _call(group.build, values) if (group := _group(parameter)) else values.get(name)
            for name, parameter in parameters.items()
        }
    )


def _option(metavar: str, help: str) -> Any:
    return typer.Option(metavar=metavar, help=help)


def _spelling(
    encoding: options.Encoding = None,
    decimal: Annotated[
        str | None, _option("point|comma", "The decimal mark, where 1,234 is ambiguous.")
    ] = None,
    missing: Annotated[
        list[str] | None, _option("CODE", "A code for a missing value, such as -999.")
    ] = None,
) -> dict[str, Any]:
    """These hold for every file of a command."""
    return {"encoding": encoding, "decimal": decimal, "missing": missing}


_Spelling = Annotated[dict[str, Any], Group(_spelling)]


def _file_layout(
    *,
    column: options.Columns = None,
    keep: Annotated[
        list[str] | None,
        _option(
            "HEADER=VALUE", "Use only rows with this value, or years as 2003-2012. Repeatable."
        ),
    ] = None,
    sheet: options.Sheet = None,
    range: Annotated[
        str | None, _option("A3:B8", "The table's cells, from its header's first to its last.")
    ] = None,
    delimiter: Annotated[
        str | None, _option("comma|semicolon|tab", "What separates the cells.")
    ] = None,
    spelling: _Spelling,
) -> "Layout":
    rows = options.pairs(keep, "--keep", repeats=True)
    return options.layout_of(
        column, keep=rows, sheet=sheet, range=range, delimiter=delimiter, **spelling
    )


FileLayout = Annotated["Layout", Group(_file_layout)]  # of a command's main file


def _yearly_layout(
    layout: FileLayout,
    column_per_river: Annotated[
        bool,
        typer.Option(
            "--column-per-river", help="The file has a column of years, and one for each river."
        ),
    ] = False,
) -> "Layout":
    return layout.model_copy(update={"column_per_river": column_per_river})


YearlyLayout = Annotated["Layout", Group(_yearly_layout)]  # of a main file of rivers' years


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
        _option(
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
    eggs_per_spawner: Annotated[str | None, _BORROWED] = None,
    depleted: Annotated[
        list[str] | None,
        _option(
            "RIVER",
            "Do not take this updated river's low stocks as a sign of its size. Repeatable.",
        ),
    ] = None,
    observations_column: Annotated[
        list[str] | None, _option("NAME=HEADER", "As --column, for the --observations.")
    ] = None,
    observations_keep: Annotated[
        list[str] | None, _option("HEADER=VALUE", "As --keep, for the --observations.")
    ] = None,
    observations_sheet: Annotated[
        str | None, _option("NAME", "As --sheet, for the --observations.")
    ] = None,
    observations_range: Annotated[
        str | None, _option("A3:B8", "As --range, for the --observations.")
    ] = None,
    spelling: _Spelling,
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
        _option(
            "FOLDER",
            "The fit to use. By default the newest stock-recruitment run in ./runs, else the "
            "bundled published fit, which `index-rivers` also names. `index-stock-recruit` is the "
            "bundled fit for a region's total.",
        ),
    ] = None,
    rivers: Annotated[
        Path | None,
        _option("FILE", "A table of rivers: river, the run's covariates, and wetted_area_m2."),
    ] = None,
    catches: Annotated[
        Path | None,
        _option("FILE", "Yearly catches of the --rivers, if a covariate is derived from them."),
    ] = None,
    series: Annotated["SeriesOptions | None", Group(_series)],
    limit_at: Annotated[
        LimitAt, typer.Option(help="The reference point that sets the conservation limit.")
    ] = LimitAt.s_star,
    period: Annotated[
        str | None,
        _option(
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
        _option("N|COLUMN", "Turns the --observations' fish, of both sexes, into eggs."),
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
        _option(
            "[RIVER=]N",
            "A fixed limit in single eggs, or in fish for spawners, in place of a fitted one. "
            "Repeatable.",
        ),
    ] = None,
    fitted: FittedLimits,
    rivers_column: Annotated[
        list[str] | None, _option("NAME=HEADER", "As --column, for the --rivers file.")
    ] = None,
    rivers_sheet: Annotated[
        str | None, _option("NAME", "As --sheet, for the --rivers file.")
    ] = None,
    rivers_range: Annotated[
        str | None, _option("A3:B8", "As --range, for the --rivers file.")
    ] = None,
    spelling: _Spelling,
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
