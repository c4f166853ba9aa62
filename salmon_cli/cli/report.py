from pathlib import Path
from typing import Annotated

import typer

from salmon_cli.cli.console import Console
from salmon_cli.cli.options import RunArgument


def report(
    run: RunArgument,
    against: Annotated[
        Path | None,
        typer.Option(metavar="RUN", help="A second run of the same rivers or years, to overlay."),
    ] = None,
) -> None:
    """Redraw the plots and report.html of a run, comparison or assessment."""
    from salmon_cli.workflows.report import redraw

    console = Console()
    redraw(run, against, console)
    console.say(f"Wrote {run / 'report.html'}, and the plots in {run / 'plots'}.")
