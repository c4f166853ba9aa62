"""Next year's catch."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

import pandas as pd

from salmon_cli.analysis.harvest.advice import Aim
from salmon_cli.analysis.limits.reference_points import LimitAt
from salmon_cli.api.arguments import (
    LimitLike,
    TableLike,
    as_egg_options,
    as_layout,
    as_limits,
    as_series,
    as_sources,
    rerun,
)
from salmon_cli.api.runs import PathLike, Run
from salmon_cli.config import Curve
from salmon_cli.inputs.files.numbers import argument
from salmon_cli.inputs.tables.eggs import Counted
from salmon_cli.observer import Observer
from salmon_cli.workflows.advise import TABLES, advise_rivers


@dataclass(frozen=True, eq=False)
class Advice:
    """What `advise` returns: the tables of docs/catch.md, and the answer in words."""

    advice: pd.DataFrame
    mixed: pd.DataFrame
    risk: pd.DataFrame
    hindcast: pd.DataFrame
    skill: pd.DataFrame
    answer: str


def advise(
    returns: TableLike | Run | Sequence[TableLike | Run],
    *,
    probability: float = 0.75,
    run: Run | PathLike | None = None,
    rivers: TableLike | None = None,
    catches: TableLike | None = None,
    limit: LimitLike | None = None,
    limit_at: LimitAt = "s_star",
    curve: Curve | None = None,
    period: str | int | None = None,
    observations: TableLike | None = None,
    units: Literal["density", "total"] | None = None,
    stock_unit: Literal["eggs", "fish"] | None = None,
    depleted: str | Sequence[str] | None = None,
    observations_layout: Mapping[str, Any] | None = None,
    river: str | Sequence[str] | None = None,
    counted: Counted | None = None,
    eggs_unit: Literal["eggs", "thousands", "millions"] | None = None,
    cv: float | None = None,
    eggs_per_spawner: float | None = None,
    window: int = 5,
    last_year: int | None = None,
    columns: Mapping[str, str] | None = None,
    layout: Mapping[str, Any] | None = None,
    rivers_layout: Mapping[str, Any] | None = None,
    any_ratio: bool = False,
    force: bool = False,
    seed: int = 0,
    out: PathLike | None = None,
    plots: bool = True,
) -> Advice:
    """Advise a catch as `salmon advise` does. Its folder is written only if `out` names one.

    `returns` are tables of yearly returns, or mark-recapture or age-structured runs. The other
    arguments are those of `assess`.
    """
    call = rerun("advise", **locals())
    sources = as_sources(returns)
    options = as_egg_options(
        river, as_layout(layout, columns), counted, eggs_unit, cv, eggs_per_spawner
    )
    described = as_layout(rivers_layout, name="rivers_layout")
    series = as_series(
        observations,
        observations_layout,
        units,
        stock_unit,
        eggs_per_spawner,
        depleted,
        beside_estimates=True,
    )
    limits = as_limits(
        run, rivers, catches, described, curve, limit_at, force, limit, period, series
    )
    aim = Aim(argument(probability, "probability"), window, last_year, any_ratio, seed)
    advised = advise_rivers(sources, options, limits, aim, Observer())
    if out:
        advised.write(Path(out), call, plots)
    answer = " ".join([*advised.words, advised.about_limits])
    return Advice(**{name: advised.table(name) for name in TABLES}, answer=answer)
