"""Options that several commands share."""

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from salmon_cli.requests import layouts

if TYPE_CHECKING:
    from salmon_cli.config import Layout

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
EngineOption = Annotated[
    EngineName | None, typer.Option(help="What runs Stan, if not the config's choice.")
]
NoPlots = Annotated[
    bool, typer.Option("--no-plots", help="Skip the plots; `salmon report` adds them later.")
]
CurveOption = Annotated[
    CurveName | None,
    typer.Option(
        help="Reference points of the median curve (as published) or of the mean curve (lognormal "
        "bias correction)."
    ),
]
_KEYS = {n: typer.Option(metavar=each.metavar, help=each.help) for n, each in layouts.KEYS.items()}
Columns = Annotated[list[str] | None, _KEYS["columns"]]
Ignore = Annotated[list[str] | None, _KEYS["ignore"]]
Sheet = Annotated[str | None, _KEYS["sheet"]]
Encoding = Annotated[str | None, _KEYS["encoding"]]
Save = Annotated[
    Path | None,
    typer.Option(metavar="FILE.csv", help="Also write the whole table to a file that Excel opens."),
]


def layout_of(columns: list[str] | None, **keys: object) -> "Layout":
    return layouts.layout(layouts.folded(keys | {"columns": columns}, ["layout"])["layout"])
