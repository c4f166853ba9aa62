"""Reads a YAML config. Every value stays text until the schema says what it is, so that a
river called `No` is not False and `1e3` is not a word."""

import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any, get_args

import numpy as np
import pandas as pd
import yaml
from pydantic import BaseModel, ValidationError

from salmon_cli import limits
from salmon_cli.config import Config, ConfigFile
from salmon_cli.errors import InputError, Problems
from salmon_cli.inputs.files.decoding import decode, read_bytes
from salmon_cli.text import suggestion

Location = tuple[str | int, ...]

# In double quotes YAML would read the \n and \t of "data\new\table.csv" as escapes.
_QUOTED_PATH = re.compile(r'"[^"\n]*\.(?:csv|tsv|txt|xlsx|xlsm|xls|ods)"', re.IGNORECASE)
_SEPARATOR = re.compile(r"\\\\|\\(?!x[A-F][0-9A-F]|u[0-9A-F]{4})")


def read_config(
    path: Path, schemas: Mapping[str, type[Config]], changed: Any = None, at: Location = ()
) -> ConfigFile:
    """`schemas` has the keys of each model, by its name. `changed` is checked in place of the
    config that stands in the file at `at`."""
    text, tree, content = _read(path)
    if changed is not None:
        own = {key[len(at) :]: n for key, n in tree.lines.items() if key[: len(at)] == at}
        content = (other := _Tree(path)).parse(dump_config(changed))
        tree.lines = dict.fromkeys(other.lines, own.get((), 1)) | own
    if not isinstance(content, dict):
        raise InputError(
            f"{path} is not a config, which has lines such as `model: ricker-prevost`. "
            "`salmon init DIR` writes an example."
        )
    if "spawners" in content and "model" not in content:
        raise InputError(f'{path} is a review, not a config. Run: salmon review "{path}"')
    return ConfigFile(path=path, text=text, config=tree.check(content, schemas))


def read_yaml(path: Path) -> tuple[Any, dict[Location, int]]:
    """Its values as text, and the line of each."""
    _, tree, content = _read(path)
    tree.problems.raise_any()
    return content, tree.lines


def _read(path: Path) -> tuple[str, "_Tree", Any]:
    text, _ = decode(read_bytes(path, limits.CONFIG_BYTES), path, None, "Save it as UTF-8.")
    tree = _Tree(path)
    plain = text.replace("\xa0", " ")  # text pasted from a web page has no-break spaces
    return text, tree, tree.parse(_QUOTED_PATH.sub(_forward_slashes, plain))


def config_from_dict(content: Mapping[str, Any], schemas: Mapping[str, type[Config]]) -> ConfigFile:
    """As `read_config`. A table may be a DataFrame, and paths start at the working folder."""
    frames: dict[str, pd.DataFrame] = {}

    def plain(value: Any, at: Location) -> Any:
        if len(at) > limits.CONFIG_DEPTH:
            raise tree.too_big()
        if isinstance(value, pd.DataFrame) and at[:1] == ("data",) and at[1:]:
            place = "".join(f" {part + 1}" for part in at if isinstance(part, int))
            frames[name := f"the DataFrame of {at[1]}{place}"] = value
            return name
        if isinstance(value, Mapping):
            return {str(key): plain(item, (*at, str(key))) for key, item in value.items()}
        if isinstance(value, np.generic | np.ndarray | pd.Series | pd.Index):
            return plain(value.tolist(), at)
        if isinstance(value, list | tuple | range):
            return [plain(item, (*at, i)) for i, item in enumerate(value)]
        if isinstance(value, str | os.PathLike):
            return str(os.fspath(value))
        if value is None or isinstance(value, int | float):
            return value
        raise InputError(
            f"config: `{'.'.join(map(str, at))}` cannot be a {type(value).__name__}. Give text, a "
            "number, a list or a dictionary; a table under `data` may be a DataFrame."
        )

    tree = _Tree(Path("config"), numbered=False)
    text = dump_config(plain(content, ()))
    config = tree.check(tree.parse(text), schemas)
    return ConfigFile(path=tree.path, text=text, config=config, frames=frames)


def dump_config(content: dict[str, Any]) -> str:
    return yaml.safe_dump(content, sort_keys=False, allow_unicode=True, width=100)


def _forward_slashes(match: re.Match[str]) -> str:
    network = "/" if re.match(r'"\\\\[^\\]', match[0]) else ""
    return '"' + network + _SEPARATOR.sub("/", match[0][1:])


class _Tree:
    """YAML nodes as plain values, with the line of each key."""

    def __init__(self, path: Path, numbered: bool = True) -> None:
        self.path, self.numbered = path, numbered
        self.problems = Problems()
        self.lines: dict[Location, int] = {}
        self.size = 0

    def parse(self, text: str) -> Any:
        try:
            node = yaml.compose(text, yaml.SafeLoader)
        except RecursionError:
            raise self.too_big() from None
        except (yaml.YAMLError, ValueError, OverflowError) as error:
            mark = getattr(error, "problem_mark", None)
            where = f", line {mark.line + 1}, column {mark.column + 1}" if mark else ""
            raise InputError(
                f"{self.path}{where}: this is not valid YAML ({getattr(error, 'problem', error)}). "
                "Indent with spaces, not tabs; put a space after each colon; and put text with "
                "special characters in 'single quotes'."
            ) from None
        return node and self._value(node, ())

    def check(self, content: dict[str, Any], schemas: Mapping[str, type[Config]]) -> Config:
        schema = schemas.get(str(content.get("model")), Config)
        try:
            config = schema.model_validate(content)
        except ValidationError as error:
            for detail in error.errors():
                self.problems.add(self.explain(detail, schema, schemas))
        self.problems.raise_any()
        return config

    def too_big(self) -> InputError:
        return InputError(
            f"{self.path} is beyond the limit of {limits.CONFIG_VALUES:,} values, "
            f"{limits.CONFIG_DEPTH} levels deep, once its aliases are expanded. Simplify it."
        )

    def _value(self, node: yaml.Node, at: Location) -> Any:
        self.size += 1
        if self.size > limits.CONFIG_VALUES or len(at) > limits.CONFIG_DEPTH:
            raise self.too_big()
        self.lines.setdefault(at, node.start_mark.line + 1)
        if isinstance(node, yaml.ScalarNode):
            return None if node.tag.endswith(":null") else node.value
        if isinstance(node, yaml.SequenceNode):
            return [self._value(item, (*at, i)) for i, item in enumerate(node.value)]
        assert isinstance(node, yaml.MappingNode)
        mapping: dict[str, Any] = {}
        for key, value in node.value:
            line = key.start_mark.line + 1
            if not isinstance(key, yaml.ScalarNode):
                raise InputError(f"{self.path}, line {line}: a key must be a plain word.")
            bare = node.flow_style and value.end_mark.index == key.end_mark.index
            if bare and re.fullmatch(r"\d+|.*:.*", key.value):
                raise InputError(
                    f"{self.path}, line {line}: '{key.value}' stands alone between the braces. "
                    "Write numbers without commas, as 1568 or 0.75, and a space after each colon."
                )
            if key.value in mapping:
                self.problems.add(
                    f"{self.path}, line {line}: `{key.value}` is already given on line "
                    f"{self.lines[(*at, key.value)]}. Keep one of them."
                )
            self.lines[(*at, key.value)] = line
            mapping[key.value] = self._value(value, (*at, key.value))
        merged = mapping.pop("<<") if isinstance(mapping.get("<<"), dict) else {}
        return merged | mapping

    def explain(
        self, detail: Any, schema: type[Config], schemas: Mapping[str, type[Config]]
    ) -> str:
        at: Any = ()
        for part in detail["loc"]:  # one value may stand for a list of one
            at += (part,) if isinstance(part, str) or (*at, part) in self.lines else ()
        known = next(at[:n] for n in range(len(at), -1, -1) if at[:n] in self.lines)
        where = (
            f"{self.path}, line {self.lines[known]}" if known and self.numbered else str(self.path)
        )
        key = ".".join(str(part) for part in known if isinstance(part, str))
        if detail["type"] == "extra_forbidden":
            if models := [name for name in schemas if at[-1] in _keys_at(at[:-1], schemas[name])]:
                return (
                    f"{where}: this model has no use for `{key}`. Remove it, or write "
                    f"`model: {'` or `model: '.join(models)}`."
                )
            keys = _keys_at(at[:-1], schema)
            hint = suggestion(at[-1], keys) or f" The keys here are {', '.join(keys)}."
            return f"{where}: `{key}` is not a known key.{hint}"
        if detail["type"] == "missing":
            return f"{where}: `{'.'.join(map(str, at))}` is missing. Add it."
        if detail["type"] == "value_error":
            return f"{where}: `{key}`: {detail['ctx']['error']}."
        if detail["type"] in ("model_type", "dict_type"):
            return f"{where}: `{key}` should hold `key: value` pairs, indented below it."
        given, hint = detail["input"], ""
        if detail["type"] == "literal_error":
            hint = suggestion(str(given), re.findall(r"'([^']+)'", detail["ctx"]["expected"]))
        shown = f", not '{given[:60]}'" if isinstance(given, str) else ""
        message = detail["msg"].split(", unable")[0].removeprefix("Input ")
        return f"{where}: `{key}` {message}{shown}.{hint}"


def _keys_at(at: Location, section: type[BaseModel]) -> list[str]:
    """The keys of the schema's section at this place."""
    for part in at:
        if isinstance(part, str) and part in section.model_fields:
            section = _section_in(section.model_fields[part].annotation) or section
        elif extra := section.__annotations__.get("__pydantic_extra__"):
            section = _section_in(extra) or section
    return list(section.model_fields)


def _section_in(annotation: Any) -> type[BaseModel] | None:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(_section_in, get_args(annotation))), None)
