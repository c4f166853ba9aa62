"""From what a caller passes to what the workflows take."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from salmon_cli.analysis.limits.gather import EggOptions
from salmon_cli.analysis.limits.reference_points import LimitAt
from salmon_cli.analysis.limits.source import LimitOptions
from salmon_cli.api.runs import PathLike, Run
from salmon_cli.config import ConfigFile, Curve, Layout
from salmon_cli.errors import InputError
from salmon_cli.inputs.config_file import config_from_dict
from salmon_cli.inputs.files.numbers import argument, positive_argument
from salmon_cli.inputs.files.opening import Source
from salmon_cli.inputs.tables.eggs import Counted
from salmon_cli.inputs.tables.own_series import SeriesOptions
from salmon_cli.models import MODELS, load_config
from salmon_cli.runs.run import StoredRun
from salmon_cli.workflows.arguments import checked_layout, fixed_limits

ConfigLike: TypeAlias = PathLike | Mapping[str, Any]
TableLike: TypeAlias = PathLike | pd.DataFrame
LimitLike: TypeAlias = float | Mapping[str, float]


def _path(value: object, name: str, other: str) -> Path:
    if not isinstance(value, str | os.PathLike):
        raise InputError(f"{name} must be a path or {other}, not a {type(value).__name__}.")
    return Path(value)


def as_config(config: ConfigLike) -> ConfigFile:
    if isinstance(config, Mapping):
        return config_from_dict(config, {name: model.schema for name, model in MODELS.items()})
    return load_config(_path(config, "The config", "a dictionary"))


def as_table(table: TableLike, name: str) -> Source:
    return table if isinstance(table, pd.DataFrame) else _path(table, name, "a DataFrame")


def as_run(run: Run | PathLike) -> StoredRun | Path:
    return run._stored if isinstance(run, Run) else _path(run, "run", "a Run")


def as_sources(given: TableLike | Run | Sequence[TableLike | Run]) -> list[Source | StoredRun]:
    several: Any = given if isinstance(given, list | tuple) else [given]
    return [as_run(s) if isinstance(s, Run) else as_table(s, "Each table") for s in several]


def as_egg_options(
    river: str | Sequence[str] | None,
    layout: Layout,
    counted: Counted | None,
    eggs_unit: str | None,
    cv: float | None,
    eggs_per_spawner: float | None,
) -> EggOptions:
    return EggOptions(
        names=[river] if isinstance(river, str) else list(river or []),
        layout=layout,
        counted=counted,
        multiple=eggs_unit,
        cv=None if cv is None else argument(cv, "cv"),
        eggs_per_spawner=None
        if eggs_per_spawner is None
        else positive_argument(eggs_per_spawner, "eggs_per_spawner"),
    )


def as_layout(
    layout: Mapping[str, Any] | None, columns: Mapping[str, str] | None = None, name: str = "layout"
) -> Layout:
    """The keys are those of a table in a config."""
    keys = dict(layout or {})
    if columns and "columns" in keys:
        raise InputError(f"`columns` is given by itself and in `{name}`. Keep one.")
    keys |= {"columns": columns} if columns else {}
    return checked_layout(_as_text(keys), lambda key: f"`{key}` in `{name}`")


def _as_text(value: Any) -> Any:
    """A sheet's number, a year to keep and a code such as -999 are all text in a config."""
    if isinstance(value, Mapping):
        return {str(key): _as_text(item) for key, item in value.items()}
    if isinstance(value, list | tuple | set | range | np.ndarray | pd.Series | pd.Index):
        return [_as_text(item) for item in value]
    return None if value is None else str(value)


def as_series(
    observations: TableLike | None,
    layout: Mapping[str, Any] | None,
    units: str | None,
    stock_unit: str | None,
    eggs_per_spawner: float | str | None,
    depleted: str | Sequence[str] | None,
    beside_estimates: bool = False,
) -> SeriesOptions | None:
    if observations is None and eggs_per_spawner is not None and not beside_estimates:
        raise InputError("`eggs_per_spawner` describes a series, so it needs `observations`.")
    series = SeriesOptions.given(
        None if observations is None else as_table(observations, "observations"),
        as_layout(layout, name="observations_layout"),
        units,
        stock_unit,
        eggs_per_spawner,
        [depleted] if isinstance(depleted, str) else depleted or [],
    )
    return series.beside_estimates() if series and beside_estimates else series


def as_limits(
    run: Run | PathLike | None,
    rivers: TableLike | None,
    catches: TableLike | None,
    layout: Layout,
    curve: Curve | None,
    limit_at: LimitAt,
    force: bool,
    limit: LimitLike | None = None,
    period: str | int | None = None,
    series: SeriesOptions | None = None,
) -> LimitOptions:
    """Without a run it is always the bundled one: a script must not depend on what ./runs holds."""
    named: Any = {} if limit is None else limit if hasattr(limit, "items") else {"": limit}
    rivers = None if isinstance(rivers, str) and not rivers else rivers
    return LimitOptions(
        fixed=fixed_limits([(str(name), value) for name, value in named.items()]),
        run=None if run is None else as_run(run),
        rivers=None if rivers is None else as_table(rivers, "rivers"),
        catches=None if catches is None else as_table(catches, "catches"),
        layout=layout,
        curve=curve,
        limit_at=limit_at,
        period=period,
        force=force,
        newest=False,
        series=series,
    )


def rerun(function: str, **arguments: Any) -> str:
    """The call, for a report's section on rerunning. A table in memory can only be named."""

    def shown(value: Any) -> str:
        if isinstance(value, pd.DataFrame):
            return f"<DataFrame of {len(value)} rows>"
        if isinstance(value, Mapping):
            return "{" + ", ".join(f"{k!r}: {shown(v)}" for k, v in value.items()) + "}"
        if isinstance(value, list | tuple):
            return f"[{', '.join(map(shown, value))}]"
        value = value.path if isinstance(value, Run) else value
        return repr(os.fspath(value) if isinstance(value, os.PathLike) else value)

    (_, first), *others = arguments.items()
    named = [f"{name}={shown(value)}" for name, value in others if value is not None]
    return f"salmon_cli.{function}({', '.join([shown(first), *named])})"
