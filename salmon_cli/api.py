"""The Python API: fit a config, open a run, predict. docs/python.md describes it."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from salmon_cli.analysis.limits.request import Request, answer
from salmon_cli.arrays import QUANTILES, Array
from salmon_cli.config import Curve, Layout
from salmon_cli.errors import InputError
from salmon_cli.inputs.tables.rivers import positions
from salmon_cli.models import load_config
from salmon_cli.observer import Observer
from salmon_cli.runs.run import BUNDLED, StoredRun
from salmon_cli.text import listing, suggestion

PathLike = str | os.PathLike[str]


class Run:
    """A fitted run. Get one from `fit` or `open_run`."""

    def __init__(self, stored: StoredRun) -> None:
        self._stored = stored

    def __repr__(self) -> str:
        return f"Run({str(self.path)!r}, model={self.model!r}, converged={self.converged})"

    @property
    def path(self) -> Path:
        return self._stored.path

    @property
    def model(self) -> str:
        return self._stored.manifest.model

    @property
    def converged(self) -> bool:
        return self._stored.manifest.converged

    @property
    def manifest(self) -> dict[str, Any]:
        return self._stored.manifest.model_dump(mode="json")

    @property
    def summary(self) -> pd.DataFrame:
        return self._stored.table("summary")

    @property
    def reference_points(self) -> pd.DataFrame:
        return self._stored.table("reference_points")

    def draws(self, quantity: str, group: str | int | None = None) -> Array:
        """Chains by draws, with a third axis of rivers, years or covariates unless one is named."""
        posterior = self._stored.posterior
        if quantity not in posterior:
            raise InputError(
                f"The run has no quantity '{quantity}'.{suggestion(quantity, posterior)} "
                f"It has {listing(posterior, 30)}."
            )
        found = posterior[quantity]
        if group is None:
            return found.values.copy()
        if (index := positions([str(group)], found.groups)[0]) < 0:
            raise InputError(
                f"{quantity} has no group '{group}'.{suggestion(str(group), found.groups)}"
            )
        return found.values[..., index].copy()


def fit(
    config: PathLike,
    out: PathLike | None = None,
    *,
    engine: str | None = None,
    seed: int | None = None,
    plots: bool = True,
) -> Run:
    """Fit a config and write its run folder, as `salmon fit` does.

    A run that fails its checks is still written and returned, with a warning.
    """
    from salmon_cli.workflows.fit import fit_config, with_sampler

    observer = Observer()
    file = with_sampler(load_config(Path(config)), engine=engine, seed=seed)
    run = fit_config(file, Path(out) if out else None, observer, plots)
    if not run.manifest.converged:
        observer.warn(" ".join(run.manifest.verdict))
    return Run(run)


def open_run(path: PathLike) -> Run:
    """Open a run folder. It needs no engine."""
    return Run(StoredRun.open(Path(path)))


def predict(
    run: Run | PathLike | None = None,
    *,
    latitude: float | Sequence[float] | None = None,
    covariates: Mapping[str, float | str] | None = None,
    area: float | None = None,
    rivers: PathLike | None = None,
    columns: Mapping[str, str] | None = None,
    quantiles: Sequence[float] = QUANTILES,
    curve: Curve | None = None,
    force: bool = False,
) -> pd.DataFrame:
    """The table of `salmon predict`. Without a run, from the bundled fit of the 13 index rivers."""
    observer = Observer()
    if isinstance(run, Run):
        stored = run._stored
    else:
        stored = StoredRun.open(BUNDLED if run is None else Path(run))
    stored.vouch(force, observer)
    request = Request(
        latitudes=[] if latitude is None else np.atleast_1d(latitude).tolist(),
        covariates=covariates or {},
        area=area,
        rivers=Path(rivers) if rivers else None,
        layout=Layout(columns={name: [header] for name, header in (columns or {}).items()}),
        probabilities=list(quantiles),
        curve=curve,
    )
    return answer(stored, request, observer)[0]
