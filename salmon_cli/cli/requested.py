"""Makes a command's flags, and the groups of its help, from its request."""

import inspect
from collections.abc import Callable
from dataclasses import MISSING, replace
from pathlib import Path
from typing import Annotated, Any

import typer
from typer.core import TyperCommand

from salmon_cli.errors import InputError
from salmon_cli.requests import layouts
from salmon_cli.requests.base import COUNTS, FILES, FURTHER, LIMITS, OTHER, SERIES, Option, Request
from salmon_cli.spelling import flag

_FIRST = "Options that most people need"
GROUPS = ("Arguments", _FIRST, LIMITS, FURTHER, SERIES, COUNTS, FILES, OTHER)
_YAML = "`salmon {} FILE.yaml` takes options from that file, and any flags override them."


class Grouped(TyperCommand):
    def format_options(self, ctx: Any, formatter: Any) -> None:
        groups: dict[str, list[tuple[str, str]]] = {name: [] for name in GROUPS}
        for each in self.get_params(ctx):
            if record := each.get_help_record(ctx):
                usual = "Arguments" if each.param_type_name == "argument" else OTHER
                groups[getattr(each, "rich_help_panel", None) or usual].append(record)
        several = bool(groups[_FIRST])
        for name, records in groups.items():
            if records:
                with formatter.section(name if several or name != OTHER else "Options"):
                    formatter.write_dl(records)


def flags(kind: type[Request]) -> dict[str, Option]:
    """Its options, with each file's layout spread over flags of its own."""
    found: dict[str, Option] = {}
    for name, declared in kind.options().items():
        found |= layouts.flat(name) if name.endswith("layout") else {name: declared}
    if "limit" not in found:  # its main file is not one of yearly numbers
        del found["column_per_river"]
    return {name: found[name] for name in [*kind.first, *found]}


def described(declared: Option) -> str:
    stated = declared.metavar and isinstance(declared.default, str | int | float)
    default = f" By default {declared.default}." if stated else ""
    return declared.help + default + " Repeatable." * declared.repeats


def requested(kind: type[Request]) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """The command gets the request first, and then any options of its own."""
    options = flags(kind)
    options |= {name: replace(options[name], group=_FIRST) for name in kind.first}
    main = next((name for name, each in options.items() if each.default is MISSING), None)

    def decorate(command: Callable[..., None]) -> Callable[..., None]:
        def flat(files: list[Path] | None, **given: Any) -> None:
            own = {name: given.pop(name) for name in given.keys() - options.keys()}
            command(_request(kind, main, files or [], given), **own)

        files = typer.Argument(metavar=options[main].metavar if main else "YAML", hidden=True)
        annotations: dict[str, Any] = {"files": Annotated[list[Path] | None, files]}
        annotations |= {n: _annotation(n, each) for n, each in options.items() if n != main}
        parameters = [
            inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=each)
            for name, each in annotations.items()
        ]
        own = list(inspect.signature(command).parameters.values())[1:]
        parameters += [each.replace(kind=each.KEYWORD_ONLY) for each in own]
        flat.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        flat.__annotations__ = {each.name: each.annotation for each in parameters}
        about = f"{options[main].metavar}: {options[main].help} " if main else ""
        flat.__doc__ = f"{inspect.getdoc(command)}\n\n{about}{_YAML.format(kind.command)}"
        flat.__name__ = kind.command
        return flat

    return decorate


def _annotation(name: str, declared: Option) -> Any:
    """Values stay text: the request reads them, as it does those of YAML and Python."""
    kind = list[str] if declared.repeats else str if declared.metavar else bool
    metavar = declared.metavar or None
    help = described(declared)
    return Annotated[
        kind | None,
        typer.Option(flag(name), metavar=metavar, help=help, rich_help_panel=declared.group),
    ]


def _request(kind: type[Request], main: str | None, files: list[Path], flags: Any) -> Request:
    given = {name: value for name, value in flags.items() if value not in (None, False, [])}
    given |= {"plots": False} if given.get("plots") else {}
    if files and files[0].suffix.lower() in (".yaml", ".yml") and not files[0].is_dir():
        from salmon_cli.requests.files import read_request

        given = read_request(files.pop(0), kind) | given
    several = main != "run"
    if files[bool(main) :] and not (main and several):
        raise InputError(f"`salmon {kind.command}` has no use for '{files[-1]}'. Remove it.")
    if main:
        given[main] = (files if several else files[0]) if files else given.get(main)
    return kind(**layouts.folded(given, [n for n in kind.options() if n.endswith("layout")]))
