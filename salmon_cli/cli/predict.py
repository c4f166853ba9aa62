from pathlib import Path
from typing import Annotated

import typer

from salmon_cli.cli import groups, options
from salmon_cli.cli.console import Console
from salmon_cli.cli.limits import ListedLimits


def name_bare_plot(args: list[str]) -> list[str]:
    """`--plot` without a file name writes predictions.png."""
    if args[:1] == ["predict"] and "--plot" in args:
        after = args.index("--plot") + 1
        if after == len(args) or args[after].startswith("--"):
            return [*args[:after], "predictions.png", *args[after:]]
    return args


@groups.with_groups
def predict(
    *,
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
    limits: ListedLimits,
    quantiles: Annotated[
        list[str] | None, typer.Option(metavar="LIST", help="Such as 0.05,0.5,0.95 or 5,50,95.")
    ] = None,
    all_points: Annotated[
        bool,
        typer.Option(
            "--all",
            help="Show every reference point, as CSV and JSON always do.",
        ),
    ] = False,
    plot: Annotated[
        Path | None,
        typer.Option(
            metavar="[FILE]",
            help="Draw the medians with 50, 70 and 90% intervals, or an update before and after "
            "(.png, .pdf, .svg).",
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
    format: options.FormatOption = options.Format.table,
    save: options.Save = None,
) -> None:
    """Reference points for rivers with no data, or a few years of it.

    \b
      s_star              the stock that gives the maximum sustainable yield (Smsy)
      h_star              the harvest rate at that stock (Umsy)
      r_star              the recruits at that stock
      conservation_limit  s_star (or --limit-at) times the wetted area: the eggs it needs

    q50 is the median. The true value lies between q10 and q90 with 80% probability. --rivers
    gives each river and their total, and --observations updates them with their own years. With a
    mark-recapture run, this predicts a new year.
    """
    from salmon_cli.analysis.limits.request import Request
    from salmon_cli.inputs.files.numbers import positive_argument
    from salmon_cli.workflows.predict import Drawings, predict_from

    console = Console(format, save)
    drawings = Drawings(plot, positive_argument(limit, "--limit") if limit else None, profile)
    inputs = (limits.rivers, limits.catches, limits.series and limits.series.observations)
    drawings.check([path for path in inputs if isinstance(path, Path)])
    covariates = {name: value for name, (value,) in options.pairs(covariate, "--covariate").items()}
    request = Request(limits, lat or [], covariates, area, _probabilities(quantiles))
    prediction = predict_from(request, console)
    drawings.write(prediction, console)
    shown = prediction.shown(all_points)
    console.table(prediction.labelled(fully=False), shown, fuller=prediction.labelled(fully=True))
    if words := prediction.words(list(shown.quantity) if format is options.Format.table else []):
        console.say("", *words)


def _probabilities(given: list[str] | None) -> list[float]:
    from salmon_cli.arrays import QUANTILES
    from salmon_cli.inputs.files.numbers import argument

    if not given:
        return list(QUANTILES)
    values = [argument(word, "--quantiles") for word in " ".join(given).replace(",", " ").split()]
    return [value / 100 for value in values] if any(value > 1 for value in values) else values
