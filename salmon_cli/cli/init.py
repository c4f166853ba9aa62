from pathlib import Path
from typing import Annotated

import typer

from salmon_cli.cli.console import Console


def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A new folder for your project.")],
    model: Annotated[
        str,
        typer.Option(
            metavar="NAME",
            help="For stock and recruits: ricker-prevost, ricker-parent-rivot, ricker-scotland or "
            "ricker-independent. For trap counts: cmr-hierarchical or cmr-independent.",
        ),
    ] = "ricker-prevost",
) -> None:
    """Start a project with a commented config and example tables.

    They fit as they are. Then replace the tables with your own.
    """
    from salmon_cli.workflows.init import init_project

    config, *tables = init_project(folder, model)
    simulated = b"simulated" in tables[0].read_bytes()
    Console().say(
        f"Wrote {config}, {', '.join(table.name for table in tables)}."
        + " The observations are simulated." * simulated,
        f'Next: salmon fit "{config}"',
    )
