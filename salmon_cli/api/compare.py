"""Sets of covariates, or whole configs, ranked by how well they predict."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from salmon_cli.api.arguments import ConfigLike, as_config
from salmon_cli.api.runs import PathLike
from salmon_cli.domain.choices import LimitAt
from salmon_cli.errors import InputError
from salmon_cli.observer import Observer
from salmon_cli.processes import cores
from salmon_cli.reporting.tables import marked
from salmon_cli.requests.layouts import keyword
from salmon_cli.spelling import spelt
from salmon_cli.workflows.compare import (
    CompareOptions,
    compare_config,
    compare_configs,
    default_folder,
)
from salmon_cli.workflows.fit import with_sampler


@dataclass(frozen=True, eq=False)
class Comparison:
    """What `compare` returns: the tables of docs/outputs.md, and the answer in words."""

    ranking: pd.DataFrame
    river_scores: pd.DataFrame
    calibration: pd.DataFrame
    answer: str
    converged: bool  # whether every refit passed its checks
    path: Path
    year_scores: pd.DataFrame = field(default_factory=pd.DataFrame)  # of several configs
    limits: pd.DataFrame = field(default_factory=pd.DataFrame)  # of several configs


def compare(
    config: ConfigLike | Sequence[ConfigLike],
    /,
    *,
    out: PathLike | None = None,
    max_terms: int | None = None,
    last_years: int | None = None,
    years_only: bool = False,
    limit_at: LimitAt = "s_star",
    jobs: int | None = None,
    scheduler: str | None = None,
    engine: str | None = None,
    seed: int | None = None,
    plots: bool = True,
) -> Comparison:
    """Rank a config's covariates, or a list of configs, as `salmon compare` does.

    If a refit fails its checks, the result is still written and returned, with a warning.
    """
    observer = Observer()
    if (max_terms or 0) < 0 or (jobs is not None and jobs < 1):
        raise InputError("max_terms must be at least 0, and jobs at least 1.")
    given: Any = config if isinstance(config, list | tuple) else [config]
    if not (files := [with_sampler(as_config(each), engine=engine, seed=seed) for each in given]):
        raise InputError("The list of configs is empty. Give one, or several.")
    folder = Path(out) if out else default_folder(files, observer)
    with spelt(keyword):
        options = CompareOptions(
            max_terms, jobs or cores(), scheduler, plots, last_years, years_only, limit_at
        )
    result, manifest = (
        compare_configs(files, folder, options, observer)
        if files[1:]
        else compare_config(files[0], folder, options, observer)
    )
    if manifest.failure:
        observer.warn(manifest.failure)
    tables = {
        name: marked(table, manifest.simulated)
        for name, table in vars(result).items()
        if isinstance(table, pd.DataFrame)
    }
    answer = " ".join(manifest.answer)
    return Comparison(**tables, answer=answer, converged=not manifest.failure, path=folder)
