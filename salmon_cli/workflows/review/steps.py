"""A review's fits and results. Each has a folder, named after a hash of all that it rests on."""

import os
import re
import shutil
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import pandas as pd

from salmon_cli.config import ConfigFile, Layout
from salmon_cli.errors import FailedChecks, InputError
from salmon_cli.inputs.config_file import read_config
from salmon_cli.models import MODELS
from salmon_cli.observer import Observer
from salmon_cli.paths import discard
from salmon_cli.reporting.pages.results.base import ResultFolder, ResultManifest
from salmon_cli.requests.review import Fit, fingerprint, with_paths
from salmon_cli.resolve.grounds import Grounds
from salmon_cli.runs.csv_files import to_csv
from salmon_cli.runs.folder import checked_manifest, read_manifest, writing
from salmon_cli.runs.run import StoredRun
from salmon_cli.runs.saved_inputs import ROLES
from salmon_cli.workflows.fit import fit_and_save, prepare
from salmon_cli.workflows.results import Outcome, carried_out

STEPS = "steps"
_NAME = re.compile(r"[a-z-]+-[0-9a-f]{10}")


class Quiet(Observer):
    """For steps beside the main ones, whose own reports have their warnings."""

    def warn(self, message: str) -> None:
        pass


def config_of(fit: Fit, last_year: int | None, frames: dict[str, pd.DataFrame]) -> ConfigFile:
    def named(path: Path) -> str:
        with suppress(ValueError):  # on another drive
            return os.path.relpath(path.resolve(), fit.file.parent.resolve())
        return str(path.resolve())

    schemas = {name: model.schema for name, model in MODELS.items()}
    file = read_config(fit.file, schemas, with_paths(fit, named), fit.at)
    return file.model_copy(update={"last_year": last_year, "watched": False, "frames": frames})


@dataclass
class Steps:
    out: Path
    earlier: Path | None  # another review, whose steps are copied if they serve
    observer: Observer
    used: set[Path] = field(default_factory=set)
    _open: dict[Path, StoredRun] = field(default_factory=dict)

    def aside(self) -> "Steps":
        return replace(self, observer=Quiet())

    def _place(self, name: str, key: str, **wanted: str) -> tuple[Path, bool]:
        """With whether it is done."""
        path = self.out / STEPS / f"{name}-{key[:10]}"
        self.used.add(path)
        if path in self._open or _whole(path, wanted):
            return path, True
        if not (self.earlier and _whole(other := self.earlier / STEPS / path.name, wanted)):
            return path, False
        with writing(path, read_manifest(other)["kind"]) as folder:
            shutil.copytree(other, folder, dirs_exist_ok=True)
        return path, True

    def fitted(self, fit: Fit, last_year: int | None) -> StoredRun:
        """It is known by its tables as they are read, so a row of a later year changes nothing."""
        file = config_of(fit, last_year, {})
        read = prepare(file, self.observer)[0].provenance
        settled = {"data": {*ROLES, *Layout.model_fields}, "sampler": {"engine"}}
        tables = {role: to_csv(table, None) for role, table in read.tables.items()}
        key = fingerprint(file.config.model_dump(exclude=settled), tables, read.simulated)
        engine = {} if (chosen := file.config.sampler.engine) == "auto" else {"engine": chosen}
        path, done = self._place(file.config.model, key, **engine)
        if not done:
            self.observer.notice(f"Fitting {file.config.model}.")
            fit_and_save(file, path, self.observer, None)
        elif path not in self._open:
            self.observer.notice(f"The fit of {file.config.model} is up to date.")
        run = self._open[path] = self._open.get(path) or StoredRun.open(path)
        if not run.manifest.converged:
            raise FailedChecks(
                f"The fit of {file.config.model} failed its checks, so there is no grade. `salmon "
                f'check "{path}"` says why. More `draws` under `sampler` in {fit.file} may help. '
                f"Any results in {self.out} are those of an earlier call."
            )
        return run

    def done(self, job: Callable[[Grounds[Any]], Outcome], request: Any) -> ResultFolder:
        options = {name: getattr(request, name) for name in request.options()}
        paths = {
            name: [getattr(each, "path", each) for each in value]
            if isinstance(value, list)
            else getattr(value, "path", value)
            for name, value in options.items()
        }
        path, done = self._place(request.command, fingerprint(paths, request.stated(*options)))
        if not done:
            carried_out(job, Grounds(request, self.observer), path, rerun="salmon review")
        return ResultFolder(path, ResultManifest.model_validate(read_manifest(path)))

    def tidy(self) -> None:
        for path in set((self.out / STEPS).glob("*")) - self.used:
            if _NAME.fullmatch(path.name):
                discard(path)


def _whole(folder: Path, wanted: dict[str, str]) -> bool:
    try:
        manifest = checked_manifest(folder)
    except InputError:
        return False
    return wanted.items() <= manifest.items()
