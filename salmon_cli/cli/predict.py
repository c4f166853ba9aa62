from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from salmon_cli.cli import options
from salmon_cli.cli.console import Console
from salmon_cli.errors import InputError

if TYPE_CHECKING:
    from salmon_cli.analysis.limits.predict import Predictor


def name_bare_plot(args: list[str]) -> list[str]:
    """`--plot` without a file name writes predictions.png."""
    if args[:1] == ["predict"] and "--plot" in args:
        after = args.index("--plot") + 1
        if after == len(args) or args[after].startswith("--"):
            return [*args[:after], "predictions.png", *args[after:]]
    return args


def predict(
    lat: Annotated[
        list[str] | None,
        typer.Option(metavar="DEGREES", help="The river's latitude: 52, 52,5 or 52°N. Repeatable."),
    ] = None,
    covariate: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=VALUE", help="Another covariate of the river. Repeatable."),
    ] = None,
    area: Annotated[
        str | None,
        typer.Option(metavar="M2", help="Its wetted area in m², to get the limit in eggs."),
    ] = None,
    rivers: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            help="A table of rivers (river, the covariates, wetted_area_m2), for each one and "
            "their total.",
        ),
    ] = None,
    run: options.RunOption = None,
    quantiles: Annotated[
        list[str] | None, typer.Option(metavar="LIST", help="Such as 0.05,0.5,0.95 or 5,50,95.")
    ] = None,
    curve: options.CurveOption = None,
    all_points: Annotated[
        bool,
        typer.Option(
            "--all",
            help="Also show s_max, s_rep, s_gen (Sgen) and yield_star, which CSV and JSON always "
            "have.",
        ),
    ] = False,
    plot: Annotated[
        Path | None,
        typer.Option(
            metavar="[FILE]",
            help="Draw the medians with 50, 70 and 90% intervals (.png, .pdf, .svg).",
        ),
    ] = None,
    limit: Annotated[
        str | None,
        typer.Option(
            metavar="EGGS",
            help="An existing limit to mark on the plot; per m² if there are no areas.",
        ),
    ] = None,
    profile: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE.csv", help="Write yield profiles to this table, and draw them beside it."
        ),
    ] = None,
    catches: options.Catches = None,
    column: options.Columns = None,
    keep: options.Keep = None,
    sheet: options.Sheet = None,
    encoding: options.Encoding = None,
    delimiter: options.Delimiter = None,
    decimal: options.Decimal = None,
    missing: options.Missing = None,
    force: options.Force = False,
    format: options.FormatOption = options.Format.table,
) -> None:
    """Reference points for rivers without data.

    \b
      s_star              the stock that gives the maximum sustainable yield (Smsy)
      h_star              the harvest rate at that stock (Umsy)
      r_star              the recruits at that stock
      conservation_limit  s_star times the wetted area: the eggs the river needs

    q50 is the median. The true value lies between q10 and q90 with 80% probability. With a
    mark-recapture run, this predicts a new year.
    """
    from salmon_cli.analysis.limits.reference_points import MAIN
    from salmon_cli.analysis.limits.request import Request, answer
    from salmon_cli.analysis.years import with_units
    from salmon_cli.inputs.files.numbers import positive_argument
    from salmon_cli.reporting.pages.views.rivers import legend
    from salmon_cli.reporting.tables import marked
    from salmon_cli.runs.run import open_or_default

    console = Console(format)
    if limit and not plot:
        raise InputError("--limit is marked on the plot, so it needs --plot FILE.")
    if profile and profile.suffix.lower() != ".csv":
        raise InputError(f"--profile {profile}: the name must end in .csv.")
    if profile and profile.resolve() in [path.resolve() for path in (rivers, catches) if path]:
        raise InputError(f"--profile {profile} would overwrite an input. Choose another name.")
    request = Request(
        latitudes=lat or [],
        covariates={
            name: value for name, (value,) in options.pairs(covariate, "--covariate").items()
        },
        area=area,
        rivers=rivers,
        catches=catches,
        layout=options.layout_of(
            column,
            keep,
            sheet=sheet,
            encoding=encoding,
            delimiter=delimiter,
            decimal=decimal,
            missing=missing,
        ),
        probabilities=_probabilities(quantiles),
        curve=options.curve_of(curve),
    )
    stored = open_or_default(run, console)
    stored.vouch(force, console)
    table, predictor = answer(stored, request, console)
    simulated = stored.manifest.simulated or bool(predictor and predictor.sites.simulated)
    if plot or profile:
        if predictor is None:
            raise InputError(
                "--plot and --profile are for rivers. A new year is drawn in the run's report."
            )
        _draw(
            predictor,
            plot,
            positive_argument(limit, "--limit") if limit else None,
            profile,
            simulated,
            console,
        )
    shown = predictor.with_units(table) if predictor else with_units(table)
    if predictor:
        shown = shown if all_points else shown[shown.quantity.isin(MAIN)]
        # The default curve adds no column to the CSV, whose layout other programs rely on.
        if format is options.Format.json or predictor.curve != "median":
            table = table.assign(curve=predictor.curve)
    console.table(marked(table, simulated), marked(shown, simulated))
    if predictor:
        meanings = legend(stored.rivers.units, list(shown.quantity)) * (
            format is options.Format.table
        )
        console.say(
            "",
            f"On the {predictor.curve} curve. {meanings}".strip(),
            *filter(None, [predictor.total_caveat]),
        )


def _probabilities(given: list[str] | None) -> list[float]:
    from salmon_cli.arrays import QUANTILES
    from salmon_cli.inputs.files.numbers import argument

    if not given:
        return list(QUANTILES)
    values = [argument(word, "--quantiles") for word in " ".join(given).replace(",", " ").split()]
    return [value / 100 for value in values] if any(value > 1 for value in values) else values


def _draw(
    predictor: "Predictor",
    plot: Path | None,
    limit: float | None,
    profile: Path | None,
    simulated: bool,
    console: Console,
) -> None:
    from salmon_cli.reporting.plots import advice, drawing
    from salmon_cli.reporting.tables import marked
    from salmon_cli.runs.csv_files import write_csv
    from salmon_cli.text import SIMULATED

    run = predictor.run
    banner = f"{SIMULATED} " * simulated + "The fit FAILED its checks." * (
        not run.manifest.converged
    )
    written = drawing.save(advice.scenarios(predictor, limit), plot, banner) if plot else []
    if profile:
        profiles = predictor.profiles(console)
        figures = advice.yield_profiles(profiles, run.rivers.units.size)
        written += [profile, *drawing.save(figures, profile.with_suffix(".png"), banner)]
        write_csv(marked(profiles, simulated), profile)
    console.notice(f"Wrote {', '.join(map(str, written))}.")
