"""Options that several commands share."""

import subprocess
import sys
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from salmon_cli.errors import InputError
from salmon_cli.text import listed_twice

if TYPE_CHECKING:
    from salmon_cli.config import Curve, Layout

FAILED_CHECKS = 3


class Format(StrEnum):
    table = "table"
    csv = "csv"
    json = "json"


class EngineName(StrEnum):
    auto = "auto"
    cmdstan = "cmdstan"
    embedded = "embedded"


class CurveName(StrEnum):
    median = "median"
    mean = "mean"


ConfigArgument = Annotated[
    Path, typer.Argument(metavar="CONFIG", help="A YAML config; `salmon init` writes one.")
]
RunArgument = Annotated[
    Path, typer.Argument(metavar="RUN", help="A folder that `salmon fit` wrote.")
]
FormatOption = Annotated[Format, typer.Option("--format", help="How to print the table.")]
Seed = Annotated[
    int | None,
    typer.Option(min=0, max=2**31 - 1, metavar="N", help="The random seed, if not the config's."),
]
RunSeed = Annotated[
    int | None,
    typer.Option(min=0, max=2**31 - 1, metavar="N", help="The random seed, if not the run's."),
]
EngineOption = Annotated[
    EngineName | None, typer.Option(help="What runs Stan, if not the config's choice.")
]
NoPlots = Annotated[
    bool, typer.Option("--no-plots", help="Skip the plots; `salmon report` adds them later.")
]
Force = Annotated[bool, typer.Option("--force", help="Use a run even though it failed its checks.")]
CurveOption = Annotated[
    CurveName | None,
    typer.Option(
        help="Reference points of the median curve (as published) or of the mean curve (lognormal "
        "bias correction)."
    ),
]
Columns = Annotated[
    list[str] | None,
    typer.Option(
        metavar="NAME=HEADER", help="The file's header for one of salmon's columns. Repeatable."
    ),
]
Sheet = Annotated[
    str | None, typer.Option(metavar="NAME", help="The workbook's sheet, by name or number.")
]
Encoding = Annotated[
    str | None, typer.Option(metavar="NAME", help="The file's code page, such as cp1250.")
]
Save = Annotated[
    Path | None,
    typer.Option(metavar="FILE.csv", help="Also write the whole table to a file that Excel opens."),
]


def curve_of(choice: CurveName | None) -> "Curve | None":
    return choice.value if choice else None


def pairs(items: list[str] | None, flag: str, repeats: bool = False) -> dict[str, list[str]]:
    found: dict[str, list[str]] = {}
    for item in items or []:
        name, _, value = (part.strip() for part in item.partition("="))
        if not (name and value):
            raise InputError(f"{flag} {item}: write it as NAME=VALUE.")
        if not repeats and (complaint := listed_twice([*found, name])):
            raise InputError(f"{flag}: {complaint}.")
        found.setdefault(name, []).append(value)
    return found


def layout_of(columns: list[str] | None, prefix: str = "--", **keys: object) -> "Layout":
    """`prefix` starts the options that a second file has of its own, as in --rivers-column."""
    from salmon_cli.workflows.arguments import checked_layout

    keys["columns"] = pairs(columns, f"{prefix}column")
    return checked_layout(keys, lambda key: (prefix if key in ("columns", "range") else "--") + key)


def command_line() -> str:
    """The command as it was typed, for a report's section on rerunning."""
    return subprocess.list2cmdline(["salmon", *sys.argv[1:]])
