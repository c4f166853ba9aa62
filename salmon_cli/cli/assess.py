from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from salmon_cli.cli import groups, options
from salmon_cli.cli.console import Console


class Counted(StrEnum):
    eggs = "eggs"
    fish = "fish"


class EggsUnit(StrEnum):
    eggs = "eggs"
    thousands = "thousands"
    millions = "millions"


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
            "spawners_cv); or folders of mark-recapture runs.",
        ),
    ],
    *,
    limits: groups.Limits,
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
        typer.Option(help="Read the eggs or the spawners, where a file has both or names neither."),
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
    eggs_per_spawner: Annotated[
        str | None,
        typer.Option(metavar="N", help="Turns spawners, of both sexes, into eggs."),
    ] = None,
    window: Annotated[
        int,
        typer.Option(min=1, max=1000, metavar="N", help="The years that a grade averages over."),
    ] = 5,
    last_year: Annotated[
        int | None,
        typer.Option(
            min=1, metavar="YEAR", help="The last of them. By default the latest in the files."
        ),
    ] = None,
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
    layout: groups.YearlyLayout,
    any_ratio: Annotated[
        bool,
        typer.Option(
            "--any-ratio", help="Accept numbers so far from the limit that their unit looks wrong."
        ),
    ] = False,
    no_plots: options.NoPlots = False,
    format: options.FormatOption = options.Format.table,
    save: options.Save = None,
) -> None:
    """Grade rivers by their probability of meeting their limit.

    The limit is a monitored river's own, another river's prediction, or a fixed --limit. The
    grade is good, moderate or poor, by the mean probability over the last years.
    """
    from salmon_cli.analysis.limits.gather import EggOptions
    from salmon_cli.analysis.limits.grades import Grading
    from salmon_cli.inputs.files.numbers import argument, positive_argument
    from salmon_cli.runs.run import RUNS
    from salmon_cli.text import SIMULATED
    from salmon_cli.workflows.assess import grade_rivers

    console, grading = Console(format, save), Grading(window, good, moderate, last_year, any_ratio)
    eggs = EggOptions(
        names=river or [],
        layout=layout,
        counted=counted.value if counted else None,
        multiple=eggs_unit,
        cv=None if cv is None else argument(cv, "--cv"),
        eggs_per_spawner=positive_argument(eggs_per_spawner, "--eggs-per-spawner")
        if eggs_per_spawner
        else None,
    )
    graded = grade_rivers(files, eggs, limits, grading, console)
    out = out or RUNS / f"{files[0].resolve().stem.lstrip('.')}-assess"
    graded.write(out, options.command_line(), not no_plots)
    name = {By.river: "grades", By.year: "years", By.region: "region"}[by]
    console.table(graded.table(name), getattr(graded.assessment, name))
    console.say("", *[SIMULATED] * graded.grounds.simulated, graded.about_limits, *graded.words)
    console.notice(f"Wrote {out}. Open {out / 'report.html'} in a browser.")
