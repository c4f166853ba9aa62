"""A fitted run, opened from its folder. Using it needs no engine."""

import os
from functools import cached_property
from pathlib import Path
from typing import Any, Literal, TypeVar

import pandas as pd
from pydantic import BaseModel, Field, ValidationError

from salmon_cli.arrays import Posterior
from salmon_cli.config import Curve
from salmon_cli.errors import InputError
from salmon_cli.inputs.tables.region import RiverContext
from salmon_cli.models import MODELS, load_config, load_model, model_class
from salmon_cli.models.base import Model
from salmon_cli.models.stock_recruit.fitted import FittedRivers, Population
from salmon_cli.observer import Observer
from salmon_cli.paths import resource
from salmon_cli.runs.csv_files import read_csv
from salmon_cli.runs.folder import (
    FORMAT_VERSION,
    MANIFEST,
    checked_file,
    damaged,
    file_hash,
    read_manifest,
)
from salmon_cli.runs.netcdf import read_posterior, write_draws
from salmon_cli.runs.upgrade import CONFIG, upgraded_config, upgraded_manifest
from salmon_cli.spelling import option
from salmon_cli.text import SIMULATED

BUNDLED = resource("data", "index_rivers_fit")
BUNDLES = {
    "index-rivers": BUNDLED,
    "index-stock-recruit": resource("data", "index_stock_recruit_fit"),
}
RUNS = Path("runs")
_VARIANTS = "variants"
Ability = TypeVar("Ability")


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
    details: dict[str, Any] = {}


class StoredRun:
    def __init__(self, path: Path, manifest: Manifest, posterior: Posterior) -> None:
        self.path, self.manifest, self.posterior = path, manifest, posterior
        kind = model_class(manifest.model, path / MANIFEST)
        self.about, self.abilities = kind.about, kind.abilities(posterior, manifest)

    def __reduce__(self) -> tuple[Any, ...]:
        """For scripts that work in several processes. The abilities hold local functions."""
        return StoredRun, (self.path, self.manifest, self.posterior)

    @classmethod
    def open(cls, path: Path) -> "StoredRun":
        """A folder, or the name of a bundled fit."""
        path = path if path.exists() else BUNDLES.get(str(path), path)
        content = read_manifest(path)
        if (kind := content.get("kind")) not in ("run", None):
            raise InputError(f"{path} holds {kind} results. Give a folder that `salmon fit` wrote.")
        try:
            manifest = Manifest.model_validate(upgraded_manifest(path, content))
        except (KeyError, TypeError):
            raise damaged(path, f"`rivers` in {MANIFEST} is missing or wrong") from None
        except ValidationError as error:
            key = ".".join(map(str, error.errors()[0]["loc"]))
            raise damaged(path, f"`{key}` in {MANIFEST} is missing or wrong") from None
        posterior = read_posterior(checked_file(path, "draws.nc", manifest.files))
        try:
            return cls(path, manifest, posterior)
        except (AssertionError, KeyError):
            raise damaged(path, f"{MANIFEST} does not belong with draws.nc") from None

    @property
    def title(self) -> str:
        if self.path in BUNDLES.values():
            source = "Prévost et al. 2003" if self.path == BUNDLED else "index-stock-recruit"
            return f"the bundled fit of the 13 index rivers ({source})"
        return f"the run {self.path}"

    def table(self, name: str) -> pd.DataFrame:
        return read_csv(checked_file(self.path, f"{name}.csv", self.manifest.files))

    @cached_property
    def model(self) -> Model:
        """The model with its data, from the run's own copy of the inputs."""
        for name in (CONFIG, *self.manifest.files):
            if name.startswith("inputs/"):
                checked_file(self.path, name, self.manifest.files)
        file = load_config(self.path / CONFIG)
        return load_model(upgraded_config(file, self.manifest.format_version))

    @cached_property
    def variants(self) -> dict[str, "StoredRun"]:
        """The fits of `Model.variants`, by name. A run need not have kept them."""
        found, files = dict[str, StoredRun](), self.manifest.files
        for stem in (n[:-3] for n in files if n.startswith(f"{_VARIANTS}/") and n.endswith(".nc")):
            about, draws = (checked_file(self.path, stem + end, files) for end in (".json", ".nc"))
            name = Path(stem).name.replace("_", " ")
            manifest = Manifest.model_validate_json(about.read_bytes())
            found[name] = _Variant(self, name, manifest, read_posterior(draws))
        return found

    def keep_variants(self) -> None:
        """Write them into the run's folder."""
        for name, run in self.variants.items():
            stem = self.path / _VARIANTS / name.replace(" ", "_")
            stem.parent.mkdir(exist_ok=True)
            stem.with_suffix(".json").write_bytes(run.manifest.model_dump_json().encode())
            note = {"note": SIMULATED} if run.manifest.simulated else {}
            write_draws(stem.with_suffix(".nc"), run.posterior, {}, note)

    @property
    def n_draws(self) -> int:
        return len(next(iter(self.posterior.values())).flat)

    def can(self, ability: type[Ability]) -> Ability | None:
        return next((each for each in self.abilities if isinstance(each, ability)), None)

    def need(self, ability: type[Ability]) -> Ability:
        if (found := self.can(ability)) is None:
            raise InputError(
                f"{self.path} is a {self.about.family} run, and this needs "
                f"{getattr(ability, 'needs', 'another kind')}."
            )
        return found

    @property
    def rivers(self) -> FittedRivers:
        return self.need(FittedRivers)

    @property
    def population(self) -> Population:
        if self.rivers.population is None:
            raise self.cannot_predict()
        return self.rivers.population

    def cannot_predict(self) -> InputError:
        if (rivers := self.can(FittedRivers)) and rivers.no_population:
            return InputError(f"{self.path} cannot predict another river. {rivers.no_population}")
        family = self.about.family
        others = [n for n, model in MODELS.items() if model.pools and model.about.family == family]
        return InputError(
            f"{self.path} is a fit of {self.manifest.model}, which does not pool, so it says "
            f"nothing beyond its own data. Fit {' or '.join(others)}."
        )

    def changed_sources(self) -> list[str]:
        """A line for each file that still lies where it was read, and is no longer the same."""
        return [
            f"{os.path.normpath(path)} has changed since {self.title} was made from it. Fit it "
            "again to use the new numbers."
            for source in self.manifest.input_hashes.values()
            if "path" in source
            and os.access(path := self.path / source["path"], os.R_OK)
            and path.is_file()
            and file_hash(path) != source["sha256"]
        ]

    def vouch(self, force: bool, observer: Observer) -> None:
        """Say which run is used, and refuse one that failed its checks."""
        observer.notice(f"Using {self.title}: {self.manifest.model}.")
        for line in self.changed_sources():
            observer.warn(line)
        if not self.manifest.converged:
            failed = f"{self.path} failed its convergence checks"
            if not force:
                raise InputError(
                    f"{failed}, so its numbers cannot be trusted. `salmon check` says why. "
                    f"Fit it again, or insist with {option('force')}."
                )
            observer.warn(f"{failed}. These numbers cannot be trusted.")
        if self.manifest.simulated:
            observer.warn(SIMULATED)


class _Variant(StoredRun):
    def __init__(self, of: StoredRun, name: str, manifest: Manifest, posterior: Posterior) -> None:
        super().__init__(of.path, manifest, posterior)
        self._of, self._name = of, name

    @cached_property
    def model(self) -> Model:
        return self._of.model.variants()[self._name]


def open_or_default(path: Path | None, observer: Observer) -> StoredRun:
    """The run asked for, else the newest stock-recruitment run in ./runs, else the bundled one."""
    if path is not None:
        return StoredRun.open(path)
    found = []
    for folder in sorted(RUNS.glob("[!.]*")):
        if not ((folder / MANIFEST).exists() or (folder / "draws.nc").exists()):
            continue
        try:
            manifest = read_manifest(folder)
        except InputError as error:
            raise InputError(f"{error} Or choose another run with {option('run')}.") from None
        if manifest.get("kind") == "run" and manifest.get("rivers"):
            found.append((str(manifest.get("created")), folder))
    if len(found) > 1:
        observer.notice(f"{RUNS} has {len(found)} stock-recruitment runs: taking the newest.")
    return StoredRun.open(max(found)[1] if found else BUNDLED)
