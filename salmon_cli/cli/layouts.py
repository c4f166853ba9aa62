"""The options that say how a file is laid out."""

from typing import TYPE_CHECKING, Annotated, Any

import typer

from salmon_cli.cli import options
from salmon_cli.cli.groups import Group, option

if TYPE_CHECKING:
    from salmon_cli.config import Layout


def _spelling(
    encoding: options.Encoding = None,
    decimal: Annotated[
        str | None, option("point|comma", "The decimal mark, where 1,234 is ambiguous.")
    ] = None,
    missing: Annotated[
        list[str] | None, option("CODE", "A code for a missing value, such as -999.")
    ] = None,
) -> dict[str, Any]:
    """These hold for every file of a command."""
    return {"encoding": encoding, "decimal": decimal, "missing": missing}


Spelling = Annotated[dict[str, Any], Group(_spelling)]


def _file_layout(
    *,
    column: options.Columns = None,
    keep: Annotated[
        list[str] | None,
        option("HEADER=VALUE", "Use only rows with this value, or years as 2003-2012. Repeatable."),
    ] = None,
    sheet: options.Sheet = None,
    range: Annotated[
        str | None, option("A3:B8", "The table's cells, from its header's first to its last.")
    ] = None,
    delimiter: Annotated[
        str | None, option("comma|semicolon|tab", "What separates the cells.")
    ] = None,
    spelling: Spelling,
) -> "Layout":
    rows = options.pairs(keep, "--keep", repeats=True)
    return options.layout_of(
        column, keep=rows, sheet=sheet, range=range, delimiter=delimiter, **spelling
    )


FileLayout = Annotated["Layout", Group(_file_layout)]  # of a command's main file


def _yearly_layout(
    layout: FileLayout,
    column_per_river: Annotated[
        bool,
        typer.Option(
            "--column-per-river", help="The file has a column of years, and one for each river."
        ),
    ] = False,
) -> "Layout":
    return layout.model_copy(update={"column_per_river": column_per_river})


YearlyLayout = Annotated["Layout", Group(_yearly_layout)]  # of a main file of rivers' years
