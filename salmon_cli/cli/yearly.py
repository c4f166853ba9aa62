"""Options of the commands that read rivers' yearly numbers."""

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from salmon_cli.cli import groups
from salmon_cli.cli.layouts import YearlyLayout

if TYPE_CHECKING:
    from salmon_cli.analysis.limits.gather import EggOptions


class Counted(StrEnum):
    eggs = "eggs"
    fish = "fish"


class EggsUnit(StrEnum):
    eggs = "eggs"
    thousands = "thousands"
    millions = "millions"


EggsPerSpawner = Annotated[
    str | None, typer.Option(metavar="N", help="Turns fish, of both sexes, into eggs.")
]
LastYear = Annotated[
    int | None,
    typer.Option(
        min=1, metavar="YEAR", help="The last year to use. By default the latest in the files."
    ),
]
AnyRatio = Annotated[
    bool,
    typer.Option(
        "--any-ratio", help="Accept numbers so far from the limit that their unit looks wrong."
    ),
]


def _estimates(
    *,
    river: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME",
            help="The river of a file without that column. Once for each file; by default the "
            "file's name.",
        ),
    ] = None,
    counted: Annotated[
        Counted | None,
        typer.Option(
            help="Whether the files count eggs or fish, where their headers leave it open."
        ),
    ] = None,
    eggs_unit: Annotated[
        EggsUnit | None, typer.Option(help="What the files count their eggs or fish in.")
    ] = None,
    cv: Annotated[
        str | None,
        typer.Option(
            metavar="X",
            help="The CV of estimates without their own, or of --eggs-per-spawner: 0.2 for 20%.",
        ),
    ] = None,
    eggs_per_spawner: EggsPerSpawner = None,
    layout: YearlyLayout,
) -> "EggOptions":
    from salmon_cli.analysis.limits.gather import EggOptions
    from salmon_cli.inputs.files.numbers import argument, positive_argument

    return EggOptions(
        names=river or [],
        layout=layout,
        counted=counted.value if counted else None,
        multiple=eggs_unit,
        cv=None if cv is None else argument(cv, "--cv"),
        eggs_per_spawner=None
        if eggs_per_spawner is None
        else positive_argument(eggs_per_spawner, "--eggs-per-spawner"),
    )


Estimates = Annotated["EggOptions", groups.Group(_estimates)]


def default_folder(source: Path, command: str) -> Path:
    from salmon_cli.runs.run import RUNS

    return RUNS / f"{source.resolve().stem.lstrip('.')}-{command}"
