from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from salmon_cli.cli import options
from salmon_cli.cli.console import Console
from salmon_cli.errors import InputError

_SCALES = {"eggs": 1.0, "thousands": 1e3, "millions": 1e6}


class EggsUnit(StrEnum):
    eggs = "eggs"
    thousands = "thousands"
    millions = "millions"


class By(StrEnum):
    river = "river"
    year = "year"
    region = "region"


def assess(
    files: Annotated[
        list[Path],
        typer.Argument(
            metavar="FILE...",
            help="Tables of river, year, eggs and optionally eggs_cv; or folders of "
            "mark-recapture runs.",
        ),
    ],
    run: options.RunOption = None,
    rivers: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="Covariates and areas of rivers that the run does not have."
        ),
    ] = None,
    catches: options.Catches = None,
    limit: Annotated[
        list[str] | None,
        typer.Option(
            metavar="[RIVER=]EGGS",
            help="A fixed limit in single eggs, in place of a fitted one. Repeatable.",
        ),
    ] = None,
    river: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME",
            help="The river of a file without that column. Once for each file; by default the "
            "file's name.",
        ),
    ] = None,
    eggs_unit: Annotated[
        EggsUnit | None, typer.Option(help="What the files count eggs in.")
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
        typer.Option(
            metavar="N", help="Turns a mark-recapture run's spawners, of both sexes, into eggs."
        ),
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
    curve: options.CurveOption = None,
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
    column: options.Columns = None,
    rivers_column: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=HEADER", help="As --column, for the --rivers file."),
    ] = None,
    rivers_sheet: Annotated[
        str | None, typer.Option(metavar="NAME", help="As --sheet, for the --rivers file.")
    ] = None,
    keep: options.Keep = None,
    sheet: options.Sheet = None,
    encoding: options.Encoding = None,
    delimiter: options.Delimiter = None,
    decimal: options.Decimal = None,
    missing: options.Missing = None,
    any_ratio: Annotated[
        bool,
        typer.Option(
            "--any-ratio", help="Accept eggs so far from the limit that their unit looks wrong."
        ),
    ] = False,
    force: options.Force = False,
    no_plots: options.NoPlots = False,
    format: options.FormatOption = options.Format.table,
) -> None:
    """Grade rivers by their probability of meeting their limit.

    The limit is a monitored river's own, another river's prediction, or a fixed --limit. The
    grade is good, moderate or poor, by the mean probability over the last years.
    """
    from salmon_cli.analysis.limits.gather import EggOptions, Gathering, LimitOptions
    from salmon_cli.analysis.limits.grades import Grading
    from salmon_cli.analysis.limits.grades import assess as assess_rivers
    from salmon_cli.inputs.files.numbers import argument, positive_argument
    from salmon_cli.inputs.tables.eggs import LARGEST_CV
    from salmon_cli.reporting.tables import marked
    from salmon_cli.runs.run import RUNS
    from salmon_cli.text import SIMULATED, name_key
    from salmon_cli.workflows.assess import in_words, write_assessment

    console = Console(format)
    if not 0 < moderate <= good <= 1:
        raise InputError(
            "The thresholds are fractions, with --moderate at most --good: 0.6 and 0.8."
        )
    if catches and not rivers:
        raise InputError("--catches belongs to the rivers of a file, so it needs --rivers FILE.")
    spread = None if cv is None else argument(cv, "--cv")
    if spread and not 0 < spread <= LARGEST_CV:
        raise InputError(f"--cv is a fraction from 0 to {LARGEST_CV}: write 20% as 0.2.")
    common = {"encoding": encoding, "decimal": decimal, "missing": missing}
    eggs = EggOptions(
        names=river or [],
        layout=options.layout_of(column, keep, sheet=sheet, delimiter=delimiter, **common),
        scale=_SCALES[eggs_unit] if eggs_unit else None,
        cv=spread,
        eggs_per_spawner=positive_argument(eggs_per_spawner, "--eggs-per-spawner")
        if eggs_per_spawner
        else None,
    )
    fixed = {
        name.strip(): positive_argument(value, "--limit")
        for name, _, value in (item.rpartition("=") for item in limit or [])
    }
    if len(set(map(name_key, fixed))) < len(limit or []):
        raise InputError("--limit is given twice for one river. Write --limit RIVER=EGGS for each.")
    layout = options.layout_of(rivers_column, None, sheet=rivers_sheet, **common)
    gathered, grading = Gathering(force, console), Grading(window, good, moderate, last_year)
    gathered.add_eggs(files, eggs)
    limits = LimitOptions(fixed, run, rivers, catches, layout, options.curve_of(curve))
    found = gathered.with_limits(limits)
    for warning in [SIMULATED] * gathered.simulated + gathered.warnings:
        console.warn(warning)
    result = assess_rivers(found, grading, gathered.n_draws, any_ratio)
    out = out or RUNS / f"{files[0].resolve().stem.lstrip('.')}-assess"
    write_assessment(out, result, gathered, grading, options.command_line(), not no_plots, console)
    table = {By.river: result.grades, By.year: result.years, By.region: result.region}[by]
    console.table(marked(gathered.labelled(table), gathered.simulated), table)
    on_curve = f" Fitted limits are on the {gathered.curve} curve." * bool(gathered.curve)
    console.say(
        "", *[SIMULATED] * gathered.simulated, f"Limits are in eggs.{on_curve}", *in_words(result)
    )
    console.notice(f"Wrote {out}. Open {out / 'report.html'} in a browser.")
