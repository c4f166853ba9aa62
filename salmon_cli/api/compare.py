"""Sets of covariates, ranked by how well they predict an unseen river."""

from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from salmon_cli.api.arguments import ConfigLike, as_config, rerun
from salmon_cli.api.runs import PathLike
from salmon_cli.errors import InputError
from salmon_cli.observer import Observer
from salmon_cli.processes import cores
from salmon_cli.reporting.tables import marked
from salmon_cli.runs.run import RUNS
from salmon_cli.workflows.compare import CompareOptions, compare_config
from salmon_cli.workflows.fit import default_name, with_sampler


@dataclass(frozen=True, eq=False)
class Comparison:
    """What `compare` returns: the tables of docs/outputs.md, and the answer in words."""

    ranking: pd.DataFrame
    river_scores: pd.DataFrame
    calibration: pd.DataFrame
    answer: str
    converged: bool  # whether every refit passed its checks
    path: Path


def compare(
    config: ConfigLike,
    /,
    *,
    out: PathLike | None = None,
    max_terms: int = 2,
    jobs: int | None = None,
    scheduler: str | None = None,
    engine: str | None = None,
    seed: int | None = None,
    plots: bool = True,
) -> Comparison:
    """Rank a config's covariates and write the folder, as `salmon compare` does.

    If a refit fails its checks, the result is still written and returned, with a warning.
    """
    call, observer = rerun("compare", **locals()), Observer()
    if max_terms < 0 or (jobs is not None and jobs < 1):
        raise InputError("max_terms must be at least 0, and jobs at least 1.")
    file = with_sampler(as_config(config), engine=engine, seed=seed)
    folder = Path(out) if out else RUNS / f"{default_name(file.path)}-compare"
    options = CompareOptions(max_terms, jobs or cores(), scheduler, plots, call)
    result, manifest = compare_config(file, folder, options, observer)
    if manifest.failure:
        observer.warn(manifest.failure)
    return Comparison(
        ranking=marked(result.ranking, manifest.simulated),
        river_scores=marked(result.river_scores, manifest.simulated),
        calibration=marked(result.calibration, manifest.simulated),
        answer=" ".join(result.conclusion),
        converged=not manifest.failure,
        path=folder,
    )
