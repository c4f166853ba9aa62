"""Where a new counter is worth most."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

import pandas as pd

from salmon_cli.analysis.limits.reference_points import LimitAt
from salmon_cli.analysis.monitoring.futures import Counting
from salmon_cli.api.arguments import TableLike, as_layout, as_limits, as_series, rerun
from salmon_cli.api.runs import PathLike, Run
from salmon_cli.config import Curve
from salmon_cli.inputs.files.numbers import argument
from salmon_cli.observer import Observer
from salmon_cli.workflows.plan import plan_counters


@dataclass(frozen=True, eq=False)
class Plan:
    """What `plan` returns: the tables of docs/own-river.md, and the answer in words."""

    ranking: pd.DataFrame
    chosen: pd.DataFrame  # empty without `choose`
    answer: str


def plan(
    run: Run | PathLike | None = None,
    *,
    rivers: TableLike | None = None,
    years: int = 10,
    choose: int | None = None,
    stocks: float | None = None,
    stock_sdlog: float = 0.6,
    catches: TableLike | None = None,
    observations: TableLike | None = None,
    units: Literal["density", "total"] | None = None,
    stock_unit: Literal["eggs", "fish"] | None = None,
    eggs_per_spawner: float | str | None = None,
    depleted: str | Sequence[str] | None = None,
    observations_layout: Mapping[str, Any] | None = None,
    columns: Mapping[str, str] | None = None,
    layout: Mapping[str, Any] | None = None,
    curve: Curve | None = None,
    limit_at: LimitAt = "s_star",
    seed: int | None = None,
    force: bool = False,
    out: PathLike | None = None,
    plots: bool = True,
) -> Plan:
    """Rank unmonitored rivers as `salmon plan` does. It writes a folder only if given `out`."""
    call = rerun("plan", **locals())
    series = as_series(
        observations, observations_layout, units, stock_unit, eggs_per_spawner, depleted
    )
    limits = as_limits(
        run, rivers, catches, as_layout(layout, columns), curve, limit_at, force, series=series
    )
    usual = None if stocks is None else argument(stocks, "stocks")
    counting = Counting(years, usual, argument(stock_sdlog, "stock_sdlog"))
    planned = plan_counters(limits, counting, choose, seed, Observer())
    if out:
        planned.write(Path(out), call, plots)
    answer = " ".join(planned.words + planned.assumptions)
    return Plan(planned.table("ranking"), planned.table("chosen"), answer)
