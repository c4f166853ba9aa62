"""Runs the pinned invocations, describes the public surface, and compares tables."""

import csv
import dataclasses
import inspect
import io
import math
import re
import shlex
import shutil
from pathlib import Path

import typer

import salmon_cli
from salmon_cli.cli import app
from tests.helpers import FIXTURES, salmon

HERE = Path(__file__).parent
RUNS = sorted(path.name for path in FIXTURES.glob("version_1_*"))
READABLE_RUNS = [name for name in RUNS if name != "version_1_area_covariate"]  # by the release
WRITE_A_FOLDER = ("assess", "advise", "project", "plan")


def _invocations():
    text = re.sub(r"\n +", " ", (HERE / "invocations.txt").read_text("utf-8"))
    return {name: shlex.split(line) for name, line in re.findall(r"^(\w+): (.*)", text, re.M)}


INVOCATIONS = _invocations()


def contents(folder):
    files = (path for path in Path(folder).rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


def lay_out(args):
    """Copies the inputs, and the runs that `args` name, to the working folder. Returns the runs."""
    shutil.copytree(HERE / "inputs", ".", dirs_exist_ok=True)
    named = {arg.split("/")[0] for arg in args} & set(RUNS)
    return [shutil.copytree(FIXTURES / name, name) for name in named]


def tables_of(args):
    """The text of each table that the command prints or writes."""
    before = set(Path().glob("*.csv"))
    if args[0] == "simulate":
        salmon(*args, "--out=out")
        tables = {}
    else:
        folder = ["--out=out", "--no-plots"] * (args[0] in WRITE_A_FOLDER)
        tables = {"printed": salmon(*args, *folder, "--format=csv").out}
    written = sorted({*Path().glob("*.csv"), *Path().glob("out/*.csv")} - before)
    return tables | {path.as_posix(): path.read_text("utf-8-sig") for path in written}


def pinned(name):
    _, *parts = re.split(
        r"^== (.*)\n", (HERE / "tables" / f"{name}.txt").read_text("utf-8"), flags=re.M
    )
    return dict(zip(parts[::2], parts[1::2], strict=True))


def _same(old, new):
    try:  # tables have ten digits, of which the last may be rounded the other way
        return old == new or math.isclose(float(old), float(new), rel_tol=2e-9, abs_tol=1e-12)
    except ValueError:
        return False


def assert_holds(old, new, title):
    """The old columns come first, and the old rows are all there, in their order."""
    (header, *rows), (columns, *found) = (list(csv.reader(io.StringIO(t))) for t in (old, new))
    assert columns[: len(header)] == header, f"{title}: the columns were {header}, not {columns}"
    left = iter(found)
    for row in rows:
        if not any(all(map(_same, row, other)) for other in left):
            nearest = max(found, key=lambda other: sum(map(_same, row, other)), default=[])
            changes = {
                c: (a, b) for c, a, b in zip(header, row, nearest, strict=False) if not _same(a, b)
            }
            raise AssertionError(
                f"{title} lost or moved the row {row}. The nearest has (released, now): {changes}"
            )


def _choices(option, context):
    """As --help lists them, since Typer's versions store them differently."""
    usage = (option.get_help_record(context) or [""])[0]
    listed = re.search(r"[ <[]([a-z_]+(\|[a-z_]+)+)", usage)
    return listed[1].split("|") if listed else []


def commands():
    """For each command, its arguments by position and its flags."""
    group = typer.main.get_command(app)
    found = {}
    for name, command in {"salmon": group, **group.commands}.items():
        found[name] = {}
        for parameter in command.params:
            option = parameter.param_type_name == "option"
            default = getattr(parameter.default, "value", parameter.default)
            for key in parameter.opts if option else [f"argument {len(found[name]) + 1}"]:
                found[name][key] = {
                    "takes_value": not (option and parameter.is_flag),
                    "repeats": parameter.multiple or parameter.nargs == -1,
                    "required": parameter.required,
                    "default": default if isinstance(default, str | int | float) else None,
                    "choices": _choices(parameter, typer.Context(command)) if option else [],
                }
    return found


def parameters(function):
    return {
        name: {
            "kind": each.kind.name.lower(),
            "default": "required" if each.default is each.empty else repr(each.default),
        }
        for name, each in inspect.signature(function).parameters.items()
    }


def python_api():
    functions, classes = {"Run.draws": parameters(salmon_cli.Run.draws)}, {}
    for name in salmon_cli.__all__:
        value = getattr(salmon_cli, name)
        if not inspect.isclass(value):
            functions[name] = parameters(value)
            continue
        fields = dataclasses.fields(value) if dataclasses.is_dataclass(value) else []
        inherited = dir(Exception) if issubclass(value, Exception) else []
        classes[name] = {
            "fields": [field.name for field in fields],
            "attributes": [n for n in dir(value) if n[0] != "_" and n not in inherited],
            "bases": [base.__name__ for base in value.__mro__[1:]],
        }
    return {"functions": functions, "classes": classes}
