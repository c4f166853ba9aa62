"""A fitted run, opened from its folder. Using it needs no engine."""

from functools import cached_property
from pathlib import Path
from typing import Literal

import numpy as np
import pandas as pd
from pydantic import BaseModel, Field, ValidationError

from salmon_cli.arrays import Posterior
from salmon_cli.config import Curve
from salmon_cli.errors import InputError
from salmon_cli.inputs.tables.broods import RiverContext
from salmon_cli.models import MODELS, load_config, load_model, model_class
from salmon_cli.models.base import Model
from salmon_cli.models.stock_recruit.curve import Curves
from salmon_cli.models.stock_recruit.published.hierarchical import HierarchicalRicker, Population
from salmon_cli.observer import Observer
from salmon_cli.paths import resource
from salmon_cli.runs.csv_files import read_csv
from salmon_cli.runs.folder import FORMAT_VERSION, MANIFEST, checked_file, damaged, read_manifest
from salmon_cli.runs.netcdf import read_posterior
from salmon_cli.text import SIMULATED

BUNDLED = resource("data", "index_rivers_fit")
RUNS = Path("runs")


class Manifest(BaseModel):
    """manifest.json of a run. docs/outputs.md describes each key."""

    format_version: int = FORMAT_VERSION
    kind: Literal["run"] = "run"
    model: str
    engine: str
    seed: int = Field(ge=0)
    converged: bool
    simulated: bool
    created: str
    sampling_cpu_seconds: float
    sampler: dict[str, int | float]
    refitted: bool
    verdict: list[str]
    warnings: list[str]
    left_out: list[tuple[str, int, str]]
    curve: Curve
    priors: dict[str, str]
    versions: dict[str, str]
    input_hashes: dict[str, dict[str, str]]
    files: dict[str, str] = {}
    plots: list[str] = []
    rivers: RiverContext | None = None
    years: dict[str, str] | None = None


class StoredRun:
    def __init__(self, path: Path, manifest: Manifest, posterior: Posterior) -> None:
        self.path, self.manifest, self.posterior = path, manifest, posterior
        self.model_class = model_class(manifest.model, path / MANIFEST)

    @classmethod
    def open(cls, path: Path) -> "StoredRun":
        content = read_manifest(path)
        if (kind := content.get("kind")) in ("comparison", "assessment"):
            raise InputError(f"{path} holds a {kind}. Give a folder that `salmon fit` wrote.")
        try:
            manifest = Manifest.model_validate(content)
        except ValidationError as error:
            key = ".".join(map(str, error.errors()[0]["loc"]))
            raise damaged(path, f"`{key}` in {MANIFEST} is missing or wrong") from None
        run = cls(path, manifest, read_posterior(checked_file(path, "draws.nc", manifest.files)))
        by_river = run.model_class.family == "stock-recruitment"
        if by_river != ("s_star" in run.posterior) or by_river != (manifest.rivers is not None):
            raise damaged(path, f"{MANIFEST} does not belong with draws.nc")
        return run

    @property
    def title(self) -> str:
        if self.path == BUNDLED:
            return "the bundled fit of the 13 index rivers (Prévost et al. 2003)"
        return f"the run {self.path}"

    def table(self, name: str) -> pd.DataFrame:
        return read_csv(checked_file(self.path, f"{name}.csv", self.manifest.files))

    @cached_property
    def model(self) -> Model:
        """The model with its data, from the run's own copy of the inputs."""
        for name in ("inputs/config.yaml", *self.manifest.files):
            if name.startswith("inputs/"):
                checked_file(self.path, name, self.manifest.files)
        return load_model(load_config(self.path / "inputs" / "config.yaml"))

    @property
    def rivers(self) -> RiverContext:
        if self.manifest.rivers is None:
            raise InputError(
                f"{self.path} is a mark-recapture run, and this needs a stock-recruitment run."
            )
        return self.manifest.rivers

    @property
    def monitored(self) -> list[str]:
        return list(self.posterior["s_star"].groups)

    def curves(self, index: int) -> Curves:
        """Of the monitored river with this index."""
        s_star, h_star, sigma = (
            self.posterior[name].flat for name in ("s_star", "h_star", "sigma")
        )
        own = sigma[:, index] if sigma.ndim == 2 else sigma
        return Curves(*map(np.ascontiguousarray, (s_star[:, index], h_star[:, index], own)))

    @property
    def population(self) -> Population:
        if not issubclass(self.model_class, HierarchicalRicker):
            raise self.cannot_predict()
        bound = self.rivers.max_s_star or np.inf
        return Population(self.model_class, self.posterior, self.rivers.design, bound)

    def cannot_predict(self) -> InputError:
        family = self.model_class.family
        others = [name for name, model in MODELS.items() if model.pools and model.family == family]
        return InputError(
            f"{self.path} is a fit of {self.manifest.model}, which does not pool, so it says "
            f"nothing beyond its own data. Fit {' or '.join(others)}."
        )

    def vouch(self, force: bool, observer: Observer) -> None:
        """Say which run is used, and refuse one that failed its checks."""
        observer.notice(f"Using {self.title}: {self.manifest.model}.")
        if not self.manifest.converged:
            failed = f"{self.path} failed its convergence checks"
            if not force:
                raise InputError(
                    f"{failed}, so its numbers cannot be trusted. `salmon check` says why. "
                    "Fit it again, or insist with --force."
                )
            observer.warn(f"{failed}. These numbers cannot be trusted.")
        if self.manifest.simulated:
            observer.warn(SIMULATED)


def open_or_default(path: Path | None, observer: Observer) -> StoredRun:
    """The run asked for, else the newest stock-recruitment run in ./runs, else the bundled one."""
    if path is not None:
        return StoredRun.open(
            BUNDLED if str(path) == "index-rivers" and not path.exists() else path
        )
    found = []
    for folder in sorted(RUNS.glob("[!.]*")):
        if not ((folder / MANIFEST).exists() or (folder / "draws.nc").exists()):
            continue
        try:
            manifest = read_manifest(folder)
        except InputError as error:
            raise InputError(f"{error} Or choose another run with --run.") from None
        if manifest.get("kind") == "run" and manifest.get("rivers"):
            found.append((str(manifest.get("created")), folder))
    if len(found) > 1:
        observer.notice(f"{RUNS} has {len(found)} stock-recruitment runs: taking the newest.")
    return StoredRun.open(max(found)[1] if found else BUNDLED)
