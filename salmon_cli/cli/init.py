from pathlib import Path
from typing import Annotated

import typer

from salmon_cli.cli import options
from salmon_cli.cli.console import Console, next_fit
from salmon_cli.errors import InputError


def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A new folder for your project.")],
    more: Annotated[list[Path] | None, typer.Argument(metavar="FILE", hidden=True)] = None,
    files: Annotated[
        list[Path] | None,
        typer.Option(
            "--from",
            metavar="FILE...",
            help="Your own tables: brood tables or yearly returns, and perhaps a list of rivers; "
            "trap counts or a run of them; or rod catches. Files of yearly numbers are joined by "
            "year.",
        ),
    ] = None,
    model: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="For stock and recruits: stock-recruit, age-structured, or a published model "
            "(ricker-prevost, ricker-parent-rivot, ricker-scotland, ricker-independent). For trap "
            "counts: cmr-hierarchical or cmr-independent by year, cmr-stratified by week or day. "
            "For rod catches: catches. By default one that suits your tables, or "
            "ricker-prevost for the example.",
        ),
    ] = None,
    column: options.Columns = None,
    sheet: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME",
            help="The workbook's sheet, by name or number. Repeat it for each river.",
        ),
    ] = None,
    cells: Annotated[
        str | None,
        typer.Option("--range", metavar="A3:B8", help="The table's cells, with its header."),
    ] = None,
    encoding: options.Encoding = None,
    ignore: options.Ignore = None,
) -> None:
    """Start a project with a commented config, for your own tables or for examples.

    With --from, it works out what your tables are and which column is which, and says what it
    guessed. Without, it writes example tables that fit as they are.
    """
    from salmon_cli.models import load_config
    from salmon_cli.workflows.fit import prepare
    from salmon_cli.workflows.init.examples import init_project
    from salmon_cli.workflows.init.own_tables import init_from

    console = Console()
    if files:
        layout = options.layout_of(column, range=cells, encoding=encoding, ignore=ignore or [])
        draft = init_from(folder, files + (more or []), model, layout, sheet or [])
        config = draft.config
        console.say(*draft.guesses, f"Wrote {config}.")
        try:
            prepare(load_config(config), console)
        except InputError as error:
            raise InputError(
                f"{error}\n{config} is written. Settle this there or in the tables, and then run: "
                f'salmon validate "{config}"'
            ) from None
    elif more or column or sheet or cells or encoding or ignore:
        raise InputError("Name your own tables with --from: salmon init DIR --from FILE...")
    else:
        config, *tables = init_project(folder, model or "ricker-prevost")
        simulated = b"simulated" in tables[0].read_bytes()
        console.say(
            f"Wrote {config}, {', '.join(table.name for table in tables)}."
            + " The observations are simulated." * simulated
        )
    console.say(next_fit(config))
