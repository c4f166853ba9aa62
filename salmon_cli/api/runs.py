"""A fitted run."""

import os
from pathlib import Path
from typing import Any

import pandas as pd

from salmon_cli.api.for_arviz import to_arviz
from salmon_cli.arrays import Array
from salmon_cli.errors import InputError
from salmon_cli.inputs.tables.rivers import positions
from salmon_cli.runs.run import StoredRun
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

    def to_arviz(self) -> Any:
        """The draws for ArviZ: a DataTree, or an InferenceData where ArviZ is older than 1.0.

        A stock-recruitment run also has its observations, each with a log likelihood and a
        prediction in every draw. docs/python.md says what these are conditional on.
        """
        return to_arviz(self._stored)


def open_run(path: PathLike) -> Run:
    """Open a run folder. It needs no engine."""
    return Run(StoredRun.open(Path(path)))
