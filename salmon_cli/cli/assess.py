from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from salmon_cli.cli import groups, options, yearly
from salmon_cli.cli.console import Console
from salmon_cli.cli.limits import Limits


class By(StrEnum):
    river = "river"
    year = "year"
    region = "region"


@groups.with_groups
def assess(
    files: Annotated[
        list[Path],
        typer.Argument(
            metavar="FILE...",
            help="Tables of river, year, and eggs or spawners (optionally with eggs_cv or "
            "spawners_cv); or folders of mark-recapture or age-structured runs.",
        ),
    ],
    *,
    limits: Limits,
    eggs: yearly.Estimates,
    window: Annotated[
        int,
        typer.Option(min=1, max=1000, metavar="N", help="The years that a grade averages over."),
    ] = 5,
    last_year: yearly.LastYear = None,
    good: Annotated[
        float, typer.Option(metavar="P", help="The mean probability from which a river is good.")
    ] = 0.8,
    moderate: Annotated[float, typer.Option(metavar="P", help="The same for moderate.")] = 0.6,
    by: Annotated[
        By,
        typer.Option(help="Print a row per river, per river and year, or per year for the region."),
    ] = By.river,
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR", help="Where to write. By default runs/<first file's name>-assess."
        ),
    ] = None,
    any_ratio: yearly.AnyRatio = False,
    no_plots: options.NoPlots = False,
    format: options.FormatOption = options.Format.table,
    save: options.Save = None,
) -> None:
    """Grade rivers by their probability of meeting their limit.

    The limit is a monitored river's own, another river's prediction, or a fixed --limit. The
    grade is good, moderate or poor, by the mean probability over the last years.
    """
    from salmon_cli.analysis.limits.grades import Grading
    from salmon_cli.text import SIMULATED
    from salmon_cli.workflows.assess import grade_rivers

    console, grading = Console(format, save), Grading(window, good, moderate, last_year, any_ratio)
    graded = grade_rivers(files, eggs, limits, grading, console)
    out = out or yearly.default_folder(files[0], "assess")
    graded.write(out, options.command_line(), not no_plots)
    name = {By.river: "grades", By.year: "years", By.region: "region"}[by]
    console.table(graded.table(name), getattr(graded.assessment, name))
    console.say("", *[SIMULATED] * graded.grounds.simulated, graded.about_limits, *graded.words)
    console.notice(f"Wrote {out}. Open {out / 'report.html'} in a browser.")
