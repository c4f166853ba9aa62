"""Rivers carried forward under harvest rules."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from salmon_cli.analysis.limits.reference_points import LimitAt
from salmon_cli.api.arguments import (
    LimitLike,
    TableLike,
    as_layout,
    as_limits,
    as_run,
    as_table,
    rerun,
)
from salmon_cli.api.runs import PathLike, Run
from salmon_cli.config import Curve, Layout
from salmon_cli.errors import InputError
from salmon_cli.observer import Observer
from salmon_cli.workflows.project import choice_of, plan_of, project_rivers

OneOrMore: TypeAlias = str | float | Sequence[str | float]


@dataclass(frozen=True, eq=False)
class Projection:
    """What `project` returns: the tables of docs/catch.md, and the answer in words."""

    rules: pd.DataFrame
    years: pd.DataFrame
    start: pd.DataFrame
    answer: str


def project(
    run: Run | PathLike,
    *,
    harvest_rate: OneOrMore | None = None,
    catch: OneOrMore | None = None,
    escapement: OneOrMore | None = None,
    error_cv: float = 0.2,
    floor: str | float = "25%",
    probability: float = 0.75,
    years: int = 30,
    age: int | Mapping[int, float] | None = None,
    river: str | Sequence[str] | None = None,
    spawners: TableLike | Run | None = None,
    eggs_per_spawner: float | None = None,
    limit: LimitLike | None = None,
    limit_at: LimitAt = "s_star",
    curve: Curve | None = None,
    columns: Mapping[str, str] | None = None,
    layout: Mapping[str, Any] | None = None,
    any_ratio: bool = False,
    force: bool = False,
    seed: int | None = None,
    out: PathLike | None = None,
    plots: bool = True,
) -> Projection:
    """Project rivers as `salmon project` does. Its folder is written only if `out` names one.

    `age` is one total age, or the share of each. `columns` and `layout` describe `spawners`.
    """
    call = rerun("project", **locals())
    as_run(run)  # None must not stand for the bundled fit
    if isinstance(age, list | tuple | set | range | np.ndarray):
        raise InputError("Give each age with its share of a cohort, as age={4: 0.3, 5: 0.7}.")
    shares: Any = {} if age is None else age if hasattr(age, "items") else {age: 1}
    rules = (_listed(harvest_rate), _listed(catch), _listed(escapement))
    plan = plan_of(rules, floor, years, error_cv, probability, [*shares.items()], any_ratio, seed)
    counts = None
    if spawners is not None:
        counts = as_run(spawners) if isinstance(spawners, Run) else as_table(spawners, "spawners")
    names = [str(name) for name in _listed(river)]
    choice = choice_of(names, counts, as_layout(layout, columns), eggs_per_spawner)
    limits = as_limits(run, None, None, Layout(), curve, limit_at, force, limit)
    projected = project_rivers(limits, choice, plan, Observer())
    if out:
        projected.write(Path(out), call, plots)
    return Projection(**projected.tables, answer=" ".join(projected.words))


def _listed(values: Any) -> list[Any]:
    return [] if values is None else list(values) if np.ndim(values) else [values]
