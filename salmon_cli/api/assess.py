"""Grades of rivers against their limits."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

import pandas as pd

from salmon_cli.analysis.limits.grades import Grading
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
from salmon_cli.workflows.assess import grade_rivers


@dataclass(frozen=True, eq=False)
class Assessment:
    """What `assess` returns: the tables of docs/outputs.md, and the answer in words."""

    grades: pd.DataFrame
    years: pd.DataFrame
    region: pd.DataFrame
    answer: str


def assess(
    estimates: TableLike | Run | Sequence[TableLike | Run],
    *,
    run: Run | PathLike | None = None,
    rivers: TableLike | None = None,
    catches: TableLike | None = None,
    observations: TableLike | None = None,
    units: Literal["density", "total"] | None = None,
    stock_unit: Literal["eggs", "fish"] | None = None,
    depleted: str | Sequence[str] | None = None,
    observations_layout: Mapping[str, Any] | None = None,
    limit: LimitLike | None = None,
    limit_at: LimitAt = "s_star",
    period: str | int | None = None,
    curve: Curve | None = None,
    river: str | Sequence[str] | None = None,
    counted: Counted | None = None,
    eggs_unit: Literal["eggs", "thousands", "millions"] | None = None,
    cv: float | None = None,
    eggs_per_spawner: float | None = None,
    window: int = 5,
    last_year: int | None = None,
    good: float = 0.8,
    moderate: float = 0.6,
    columns: Mapping[str, str] | None = None,
    layout: Mapping[str, Any] | None = None,
    rivers_layout: Mapping[str, Any] | None = None,
    any_ratio: bool = False,
    force: bool = False,
    out: PathLike | None = None,
    plots: bool = True,
) -> Assessment:
    """Grade rivers as `salmon assess` does. Its folder is written only if `out` names one.

    `estimates` are tables of yearly eggs or spawners, or mark-recapture or age-structured runs.
    Without a run, limits that are not fixed come from the latter, or else from the bundled fit of
    the 13 index rivers.
    """
    call, observer = rerun("assess", **locals()), Observer()
    sources = as_sources(estimates)
    eggs = as_egg_options(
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
    thresholds = argument(good, "good"), argument(moderate, "moderate")
    grading = Grading(window, *thresholds, last_year, any_ratio)
    graded = grade_rivers(sources, eggs, limits, grading, observer)
    for caveat in graded.caveats:
        observer.warn(caveat)
    if out:
        graded.write(Path(out), call, plots)
    return Assessment(
        grades=graded.table("grades"),
        years=graded.table("years"),
        region=graded.table("region"),
        answer=" ".join([*graded.words, graded.about_limits]),
    )
