"""A config checked, fitted, or simulated from."""

from pathlib import Path

import pandas as pd

from salmon_cli.api.arguments import ConfigLike, as_config
from salmon_cli.api.runs import PathLike, Run
from salmon_cli.observer import Observer
from salmon_cli.reporting.tables import marked
from salmon_cli.workflows.fit import fit_config, prepare, with_sampler
from salmon_cli.workflows.simulate import simulate_config


def validate(config: ConfigLike) -> pd.DataFrame:
    """Check a config and its tables, and return the data as understood, as `salmon validate`."""
    model, _ = prepare(as_config(config), Observer())
    return marked(model.overview(), model.provenance.simulated)


def fit(
    config: ConfigLike,
    out: PathLike | None = None,
    *,
    engine: str | None = None,
    seed: int | None = None,
    plots: bool = True,
) -> Run:
    """Fit a config and write its run folder, as `salmon fit` does.

    A run that fails its checks is still written and returned, with a warning.
    """
    observer = Observer()
    file = with_sampler(as_config(config), engine=engine, seed=seed)
    run = fit_config(file, Path(out) if out else None, observer, plots)
    if not run.manifest.converged:
        observer.warn(" ".join(run.manifest.verdict))
    return Run(run)


def simulate(
    config: ConfigLike, out: PathLike, *, seed: int | None = None
) -> dict[str, pd.DataFrame]:
    """Write simulated tables and a config that fits them, as `salmon simulate` does.

    Returns the tables by name, such as `observations` and `truth`.
    """
    file = as_config(config)
    return simulate_config(file, Path(out), with_sampler(file, seed=seed).config.sampler.seed)[0]
