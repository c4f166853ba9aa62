"""A request as a YAML file: reading one, and saving one with copies of all that it names."""

import os
import re
import shutil
from dataclasses import MISSING
from pathlib import Path
from typing import Any

import pandas as pd

from salmon_cli.config import Layout
from salmon_cli.errors import InputError
from salmon_cli.inputs.config_file import Location, dump_config, read_yaml
from salmon_cli.requests import layouts, values
from salmon_cli.requests.base import Request
from salmon_cli.runs.csv_files import write_csv
from salmon_cli.runs.folder import MANIFEST, read_manifest
from salmon_cli.runs.run import BUNDLES, StoredRun
from salmon_cli.spelling import flag
from salmon_cli.text import suggestion

SAVED = "inputs/request.yaml"
_PATHS = (values.source, values.sources, values.table, values.run, values.folder)


def read_request(path: Path, kind: type[Request]) -> dict[str, Any]:
    content, lines = read_yaml(path)
    if not isinstance(content, dict) or content.pop("command", kind.command) != kind.command:
        raise InputError(f"{path} does not hold `option: value` lines for `salmon {kind.command}`.")
    return options_in(content, path, lines, (), kind)


def options_in(
    content: dict[str, Any],
    path: Path,
    lines: dict[Location, int],
    at: Location,
    kind: type[Request],
) -> dict[str, Any]:
    """Its keys are the options' names, or their flags. Its paths start at its file's folder."""
    declared = kind.options()
    known = [*declared, *(key for n in declared if n.endswith("layout") for key in layouts.flat(n))]
    names = {spelt: name for name in known for spelt in (name, flag(name)[2:].replace("-", "_"))}
    names.pop("no_plots", None)  # `plots: false` says that
    found = {}
    for key, value in content.items():
        if (name := names.get(key.replace("-", "_"))) is None or name in found:
            raise InputError(
                f"{path}, line {lines[*at, key]}: `{key}` is no option of {kind.command}, or is given "
                f"twice.{suggestion(key, known)} `salmon {kind.command} --help` lists them."
            )
        if name in declared and declared[name].converter in _PATHS and value:
            several = [beside(path, each) for each in values.names(value)]
            value = several if isinstance(value, list) else several[0]
        found[name] = value
    return found


def beside(file: Path, name: str) -> Path:
    path = file.parent / os.path.expanduser(name.replace("\\", "/"))
    return Path(name) if name in BUNDLES and not path.exists() else path


class Copies:
    """Of the files and runs that a saved request names, beside it. They keep their names, because
    a file's name may be its river's."""

    def __init__(self, saved: Path) -> None:
        self._saved, self._made = saved, dict[object, str]()
        saved.parent.mkdir()

    def of(self, source: Any, role: str) -> str:
        source = source.path if isinstance(source, StoredRun) else source
        frame, inputs, made = isinstance(source, pd.DataFrame), self._saved.parent, self._made
        if not frame and (source in BUNDLES.values() or not source.exists()):
            return next(n for n, path in BUNDLES.items() if source in (path, Path(n)))
        if (known := id(source) if frame else source.resolve()) not in made:
            name = Path(f"{role}.csv" if frame else source.resolve().name)
            taken = (inputs / name).exists() or str(name) == self._saved.name
            made[known] = (Path(str(len(made) + 1), name) if taken else name).as_posix()
            _copy(source, inputs / made[known])
        return made[known]


def save_request(request: Request, folder: Path) -> None:
    copied = Copies(folder / SAVED).of
    content: dict[str, Any] = {"command": request.command}
    for name, declared in sorted(request.options().items(), key=lambda o: o[1].default != MISSING):
        if name in ("out", "plots") or not request.stated(name):
            continue
        value = getattr(request, name)
        if declared.converter in _PATHS:
            several = [copied(each, name) for each in (value if type(value) is list else [value])]
            value = several if type(value) is list else several[0]
        content[name] = _plain(value)
    heading = f"# Rerun with: salmon {request.command} {Path(SAVED).name}\n"
    (folder / SAVED).write_bytes((heading + dump_config(content)).encode())


def _copy(source: Path | pd.DataFrame, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    if isinstance(source, pd.DataFrame):
        named = [name for name in source.index.names if name and name not in source.columns]
        write_csv(source.reset_index(named) if named else source, target, digits=None)
    elif source.is_dir():
        for name in (MANIFEST, *read_manifest(source)["files"]):
            if (source / name).resolve().is_relative_to(source.resolve()) and ".." not in name:
                _copy(source / name, target / name)
    else:
        shutil.copyfile(source, target)


def _plain(value: Any) -> Any:
    if isinstance(value, Layout):
        return value.model_dump(exclude_defaults=True)
    if isinstance(value, dict):
        return {_plain(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_plain(item) for item in value]
    value = value.item() if hasattr(value, "item") else value
    if isinstance(value, float) and re.fullmatch(r"\d{1,3}\.\d{3}", repr(value)):
        return f"{value:.4f}"  # 2.125 would be refused, as it could be 2,125
    return int(value) if isinstance(value, float) and value.is_integer() else value
