from pathlib import Path
from typing import Annotated

import typer

from salmon_cli.cli import options
from salmon_cli.cli.console import Console

_MOST_ROWS = 30


def review(
    file: Annotated[
        Path, typer.Argument(metavar="REVIEW.yaml", help="Names the spawners and the limit.")
    ],
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Where to write. By default runs/NAME-review."),
    ] = None,
    against: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="An earlier review, to say what has changed and why."),
    ] = None,
    last_year: Annotated[
        int | None,
        typer.Option(metavar="YEAR", min=1, max=9999, help="The last year to use, in every step."),
    ] = None,
    engine: options.EngineOption = None,
    no_plots: options.NoPlots = False,
    format: options.FormatOption = options.Format.table,
    save: options.Save = None,
) -> None:
    """Do the yearly assessment, from counts to a grade, a catch and a page for the manager.

    Only the steps whose inputs have changed are redone. If a fit fails its checks there is no
    grade, and the exit status is 3. `salmon init DIR --from FILE` writes a review to start from.
    """
    from salmon_cli.text import SIMULATED
    from salmon_cli.workflows.review import review_rivers

    console = Console(format, save)
    found = review_rivers(
        file, out, against, last_year, not no_plots, console, engine and engine.value
    )
    status = found.table("status", "name", "region", "doubt", whole=True)
    if format is not options.Format.table or len(status) <= _MOST_ROWS or save:
        console.table(status, status.iloc[:_MOST_ROWS, :5].dropna(axis=1, how="all"))
    console.say("", *[SIMULATED] * found.manifest.simulated, *found.manifest.answer)
    console.notice(f"Open {found.path / 'report.html'} in a browser.")
