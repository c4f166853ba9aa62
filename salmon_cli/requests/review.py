"""A review's YAML file: reading it with its configs, varying it, and saving it with its inputs."""

import hashlib
import json
import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from salmon_cli import __version__
from salmon_cli.errors import InputError
from salmon_cli.inputs.config_file import Location, dump_config, read_yaml
from salmon_cli.requests import layouts
from salmon_cli.requests.commands import Advise, Assess
from salmon_cli.requests.files import Copies, beside, options_in
from salmon_cli.requests.groups import Judged
from salmon_cli.runs.folder import file_hash, read_manifest
from salmon_cli.runs.run import BUNDLES
from salmon_cli.runs.saved_inputs import ROLES
from salmon_cli.text import suggestion

SAVED = "inputs/review.yaml"
STEP_BEFORE = "spawners"  # as the `returns` of the limit's config
_OWN = ("title", "spawners", "limit", "assess", "advise", "alternatives", "retrospective")
_CHAINED = ("estimates", "returns", "run", "limit", "limits", "out", "plots")
_MOST_YEARS_BACK = 30
Options = dict[str, Any]


@dataclass(frozen=True)
class Fit:
    """A model's config, with a Path for each file. It stands in `file`, at `at`."""

    content: Options
    file: Path = field(compare=False)
    at: Location = field(compare=False, default=())

    @property
    def data(self) -> Options:
        return self.content.get("data") or {}

    @property
    def follows(self) -> bool:
        """Whether it takes its returns from the step before."""
        return self.data.get("returns") == STEP_BEFORE

    def changed(self, changes: Options) -> "Fit":
        return replace(self, content=_merged(self.content, changes))


@dataclass(frozen=True)
class Chain:
    """What is held against what, and how."""

    spawners: Fit | list[Path]
    limit: Fit | Path | Options | str  # or a run or a table, or numbers by river, or a number
    options: Options  # of assess. Those that advise has too hold for it.
    advice: Options | None

    @property
    def last_year(self) -> int | None:
        return Assess.options()["last_year"].checked(self.options.get("last_year"))

    def as_of(self, year: int | None) -> "Chain":
        if year is None:
            return self
        return replace(self, options=self.options | {"last_year": year})

    def on(self, engine: str | None) -> "Chain":
        fits: Options = {
            step: fit.changed({"sampler": {"engine": engine}})
            for step in ("spawners", "limit")
            if engine and isinstance(fit := getattr(self, step), Fit)
        }
        return replace(self, **fits)

    def asked(self, kind: type[Judged], sources: list[Any], given: Options) -> Any:
        """The request of assess or advise. `given` is what the steps before it settled."""
        own = self.options
        if kind is Advise:
            shared = Advise.options().keys() - {"window"}
            own = {n: v for n, v in own.items() if n in shared or n not in Assess.options()}
            own |= self.advice or {}
        files = [name for name in kind.options() if name.endswith("layout")]
        return kind(sources, **layouts.folded(given | own, files))  # type: ignore[arg-type, call-arg]


@dataclass(frozen=True)
class Review:
    path: Path
    title: str
    chain: Chain
    alternatives: dict[str, Chain]
    retrospective: int

    def each(self, change: Callable[[Chain], Chain]) -> "Review":
        others = {name: change(chain) for name, chain in self.alternatives.items()}
        return replace(self, chain=change(self.chain), alternatives=others)

    @property
    def content(self) -> Options:
        """As a file that needs no config beside it."""

        def keys(chain: Chain) -> Options:
            own = {"spawners": chain.spawners, "limit": chain.limit, "assess": chain.options}
            return own | {"advise": False if chain.advice is None else chain.advice}

        others = {name: {"whole": True} | keys(c) for name, c in self.alternatives.items()}
        found = {"title": self.title, **keys(self.chain), "alternatives": others}
        return with_paths(found | {"retrospective": self.retrospective}, lambda path: path)

    def save(self, folder: Path) -> None:
        copies = Copies(folder / SAVED)
        content = dump_config(with_paths(self.content, lambda path: copies.of(path, "")))
        (folder / SAVED).write_bytes(f"# Rerun with: salmon review review.yaml\n{content}".encode())


def with_paths(value: Any, change: Callable[[Path], Any]) -> Any:
    if isinstance(value, Fit | dict):
        items = value.content if isinstance(value, Fit) else value
        return {key: with_paths(item, change) for key, item in items.items()}
    if isinstance(value, list | tuple):
        return [with_paths(item, change) for item in value]
    return change(value) if isinstance(value, Path) else value


def fingerprint(*parts: Any) -> str:
    """Of values and of the files that they name, wherever those lie."""

    def known_by(path: Path) -> Any:
        path = path if path.exists() else BUNDLES.get(str(path), path)
        if path.is_dir():
            return [path.resolve().name, read_manifest(path).get("files")]
        return [path.name, path.is_file() and file_hash(path)]

    text = json.dumps([__version__, with_paths(parts, known_by)], sort_keys=True, default=str)
    return hashlib.sha256(text.encode()).hexdigest()


def _merged(base: Options, changes: Options) -> Options:
    """A key with no value takes the base's away."""
    found = dict(base)
    for key, value in changes.items():
        both = isinstance(value, dict) and isinstance(base.get(key), dict)
        found[key] = _merged(base[key], value) if both else value
    return {key: value for key, value in found.items() if value is not None}


def read_review(path: Path) -> Review:
    content, lines = read_yaml(path)
    if not isinstance(content, dict) or "model" in content:
        raise InputError(
            f"{path} is not a review, which has the keys `spawners` and `limit`. `salmon init DIR "
            "--from FILE` writes one beside its config."
        )
    reader = _Reader(path, lines)
    chain, others = reader.chain(content, (), None), {}
    for name, changes in reader.mapping(content.get("alternatives"), ("alternatives",)).items():
        own = dict(reader.mapping(changes, at := ("alternatives", name)))
        others[name] = reader.chain(own, at, None if own.pop("whole", None) else chain)
    back = str(content.get("retrospective") or 0)
    if not back.isdecimal() or int(back) > _MOST_YEARS_BACK:
        raise reader.error(("retrospective",), f"is a number of years, up to {_MOST_YEARS_BACK}.")
    return Review(path, str(content.get("title") or path.stem), chain, others, int(back))


@dataclass(frozen=True)
class _Reader:
    path: Path
    lines: dict[Location, int]

    def error(self, at: Location, what: str) -> InputError:
        line = f", line {self.lines[at]}" if at in self.lines else ""
        return InputError(f"{self.path}{line}: `{at[-1]}` {what}")

    def mapping(self, value: Any, at: Location) -> Options:
        if value is not None and not isinstance(value, dict):
            raise self.error(at, "should hold `key: value` pairs, indented below it.")
        return value or {}

    def chain(self, content: Options, at: Location, base: Chain | None) -> Chain:
        """An alternative changes its `base`."""
        own = _OWN[1:5] if at else _OWN
        for key in content.keys() - own:
            if key in _OWN or (hint := suggestion(key, own, 0.8)):
                raise self.error((*at, key), f"has no use here.{'' if key in _OWN else hint}")
        shared = {key: value for key, value in content.items() if key not in own}
        options = self.options(shared, at, Assess)
        options |= self.options(content.get("assess"), (*at, "assess"), Assess)
        advice = base.advice if base else None
        if (given := content.get("advise", "")) in ("false", "no"):
            advice = None
        elif given != "":
            given = None if given in ("true", "yes") else given
            advice = _merged(advice or {}, self.options(given, (*at, "advise"), Advise))
        spawners = self.spawners(content.get("spawners"), (*at, "spawners"), base and base.spawners)
        limit = self.limit(content.get("limit"), (*at, "limit"), base and base.limit)
        if isinstance(limit, Fit) and _is_step_before(limit, spawners):
            limit = limit.changed({"data": {"returns": STEP_BEFORE}})
        return Chain(spawners, limit, _merged(base.options if base else {}, options), advice)

    def options(self, value: Any, at: Location, kind: type[Judged]) -> Options:
        found = options_in(self.mapping(value, at), self.path, self.lines, at, kind)
        if name := next(filter(found.__contains__, _CHAINED), None):
            raise self.error((*at, name), "is settled by the review. Use `spawners` and `limit`.")
        return found

    def spawners(self, value: Any, at: Location, base: Any) -> Any:
        if value is None and not base:
            raise self.error(at, "is missing. Give a model's config, a run, or tables.")
        if isinstance(value, dict) or _is_config(value):
            return self.fit(value, at, base)
        names = value if isinstance(value, list) else [value]
        return base if value is None else [self.existing(name, at) for name in names]

    def limit(self, value: Any, at: Location, base: Any) -> Any:
        if value is None and not base:
            raise self.error(at, "is missing. Give a config, a run, a table of limits or a number.")
        of_a_fit = isinstance(value, dict) and ("model" in value or isinstance(base, Fit))
        if of_a_fit or _is_config(value):
            return self.fit(value, at, base)
        if isinstance(value, dict) and not all(re.match(r"\d", str(n)) for n in value.values()):
            raise self.error(at, "has no config to change. Give a whole one, with its `model`.")
        if value is None or isinstance(value, dict) or re.fullmatch(r"[\d\s.,eE+]+", str(value)):
            return value or base
        return self.existing(value, at)

    def existing(self, name: Any, at: Location) -> Path:
        if not (path := beside(self.path, str(name))).exists() and str(path) not in BUNDLES:
            raise self.error(at, f"names {path}, which does not exist. Check the name.")
        return path

    def fit(self, value: Any, at: Location, base: Any) -> Fit:
        file = self.path
        if not isinstance(value, dict):
            file, base = self.existing(value, at), None
            value, at = read_yaml(file)[0], ()
        if isinstance(base, Fit) and not {"model", "data"} <= value.keys():
            return base.changed(_with_files(value, file))
        if not isinstance(value, dict) or "model" not in value:
            raise InputError(f"{file}: {f'`{at[-1]}`' if at else 'this'} names no `model`. Add it.")
        return Fit(_with_files(value, file), file, at)


def _is_config(value: Any) -> bool:
    return isinstance(value, str) and value.lower().endswith((".yaml", ".yml"))


def _with_files(config: Options, file: Path) -> Options:
    def named(entry: Any) -> Any:
        if isinstance(entry, list):
            return [*map(named, entry)]
        if isinstance(entry, dict) and "file" in entry:
            return entry | {"file": named(entry["file"])}
        return beside(file, entry) if isinstance(entry, str) and entry != STEP_BEFORE else entry

    if not isinstance(data := config.get("data"), dict):
        return config
    files = {role: named(data[role]) for role in (*ROLES, "dataset_copy") if role in data}
    return config | {"data": data | files}


def _is_step_before(limit: Fit, spawners: Fit | list[Path]) -> bool:
    """It has no series of its own, or names the spawners' config or run."""
    if not isinstance(limit.content.get("data") or {}, dict):
        return False
    if not (returns := limit.data.get("returns")):
        return not (limit.data.get("observations") or limit.data.get("dataset"))
    named = [spawners.file] if isinstance(spawners, Fit) else [p for p in spawners if p.is_dir()]
    return isinstance(returns, Path) and [returns.resolve()] == [p.resolve() for p in named]
