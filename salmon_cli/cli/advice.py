"""The commands that use a fit. Their options are their requests', and those for printing."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from salmon_cli.cli.console import Console
from salmon_cli.cli.options import Format, FormatOption, Save
from salmon_cli.cli.requested import requested
from salmon_cli.requests.commands import Advise, Assess, Plan, Predict, Project
from salmon_cli.text import SIMULATED, listing

if TYPE_CHECKING:
    from salmon_cli.workflows.results import Outcome

_ADVICE = ["river", "year", "catch", "harvest_rate", "probability"]
_ADVICE += ["forecast_q10", "forecast_q50", "forecast_q90", "limit_q50", "forecast_source", "note"]
_YEARLY = ["river", "productivity", "rule", "year", "probability", "probability_below_floor"]
_YEARLY += ["closed", "catch_q50", "spawners_q10", "spawners_q50", "spawners_q90"]

_IN_FILES = ["left_out", "trend_left_out", "doubt", "surplus_q10", "surplus_q90", "upper_q10"]
_IN_FILES += ["upper_q90", "probability_without_level"]


class By(StrEnum):
    river = "river"
    year = "year"
    region = "region"


class ByGrade(StrEnum):
    river = "river"
    year = "year"
    region = "region"
    regions = "regions"


class ByRule(StrEnum):
    river = "river"
    year = "year"
    regions = "regions"


ByOption = Annotated[By, typer.Option(help="Print a row per river, per year, or for the region.")]


@contextmanager
def _done(
    job: Callable[[Any], "Outcome"], request: Any, named_after: object, console: Console
) -> Iterator[tuple["Outcome", list[str]]]:
    """With the line that marks simulated data, if they are."""
    from salmon_cli.resolve.grounds import Grounds
    from salmon_cli.runs.run import RUNS
    from salmon_cli.workflows.results import carried_out

    name = named_after.resolve().stem.lstrip(".") if isinstance(named_after, Path) else "rivers"
    out = request.out or RUNS / f"{name}-{request.command}"
    outcome = carried_out(job, grounds := Grounds(request, console, newest=True), out)
    yield outcome, [SIMULATED] * grounds.simulated
    console.notice(f"Wrote {out}. Open {out / 'report.html'} in a browser.")


@requested(Assess)
def assess(
    request: Assess,
    by: Annotated[
        ByGrade,
        typer.Option(help="Print a row per river, per year, for their total, or per region."),
    ] = ByGrade.river,
    format: FormatOption = Format.table,
    save: Save = None,
) -> None:
    """Grade rivers by their probability of meeting their limit.

    The limit is a monitored river's own, another river's prediction, or as --limit or --limits
    states it. The grade follows from the last years, by the rule of --grading.
    """
    from salmon_cli.workflows.assess import LABELS, grade_rivers

    console = Console(format, save)
    with _done(grade_rivers, request, request.estimates[0], console) as (outcome, simulated):
        table = outcome.tables[{"river": "grades", "year": "years"}.get(by, by)]
        shown = table.drop(columns=[*LABELS, *_IN_FILES], errors="ignore")
        console.table(table, shown.dropna(axis=1, how="all"))
        console.say("", *simulated, *outcome.remarks, *outcome.answer)


@requested(Advise)
def advise(
    request: Advise, by: ByOption = By.river, format: FormatOption = Format.table, save: Save = None
) -> None:
    """Forecast next year's returns, and say how many may be caught.

    The catch is the largest that leaves the limit met with the --probability. Limits are as in
    `salmon assess`. --by year prints the hindcast, and --by region a mixed fishery.
    """
    from salmon_cli.reporting.harvest.numbers import for_people
    from salmon_cli.workflows.advise import advise_rivers

    console = Console(format, save)
    with _done(advise_rivers, request, request.returns[0], console) as (outcome, simulated):
        table = outcome.tables[{By.river: "advice", By.year: "hindcast", By.region: "mixed"}[by]]
        console.say(*simulated, *outcome.answer, "")
        console.table(table, for_people(table[_ADVICE] if by is By.river else table))
        console.say("", *outcome.remarks)


@requested(Project)
def project(
    request: Project,
    by: Annotated[
        ByRule, typer.Option(help="Print a row per river and rule, per year too, or per region.")
    ] = ByRule.river,
    format: FormatOption = Format.table,
    save: Save = None,
) -> None:
    """Carry monitored rivers forward under several harvest rules.

    It starts in the year after each river's last known stock. No fishing is always shown; with no
    rule given, so are a harvest rate of h_star, and goals of the limit and 150% of it. Sizes are
    for the whole river, in the run's unit (one by one with --spawners), or in fish with
    --eggs-per-spawner.
    """
    from salmon_cli.analysis.harvest.start import AS_FITTED
    from salmon_cli.reporting.harvest.numbers import for_people
    from salmon_cli.reporting.pages.results.projection import MAIN, TOTALS
    from salmon_cli.workflows.project import project_rivers

    console = Console(format, save)
    with _done(project_rivers, request, request.run, console) as (outcome, simulated):
        table = outcome.tables[{"river": "rules", "year": "years"}.get(by, by)]
        shown = table[{"river": MAIN, "year": _YEARLY, "regions": TOTALS}[by]]
        if (shown.productivity == AS_FITTED).all():
            shown = shown.drop(columns="productivity")
        console.say(*simulated, *outcome.answer, "")
        console.table(table, for_people(shown))
        floor = outcome.settings["floor"]
        console.say(
            "",
            f"Sizes are in {listing(outcome.tables['rules'].unit.unique())}. The floor is {floor}.",
        )


@requested(Plan)
def plan(request: Plan, format: FormatOption = Format.table, save: Save = None) -> None:
    """Rank unmonitored rivers by what a counter on each would teach.

    \b
      total_percent   the expected narrowing of the region's total limit
      own_percent     that of the river's own limit
      others_percent  that of the other rivers' total, from what this one teaches about them

    Each has its simulation error, as mcse. The rivers are those of --rivers, or else the run's.
    """
    from salmon_cli.workflows.plan import plan_counters

    console = Console(format, save)
    with _done(plan_counters, request, request.rivers, console) as (outcome, simulated):
        ranking, chosen = outcome.tables["plan"], outcome.tables["chosen"]
        hidden = ["others_mcse", "limit_q10", "limit_q90", "data"]
        console.table(
            ranking, ranking.drop(columns=hidden, errors="ignore").dropna(axis=1, how="all")
        )
        if request.choose and format is Format.table:
            console.say("")
            console.table(chosen.drop(columns="data", errors="ignore"))
        console.say("", *simulated, *outcome.answer, *outcome.remarks)


def name_bare_plot(args: list[str]) -> list[str]:
    """`--plot` without a file name writes predictions.png."""
    if args[:1] == ["predict"] and "--plot" in args:
        after = args.index("--plot") + 1
        if after == len(args) or args[after].startswith("--"):
            return [*args[:after], "predictions.png", *args[after:]]
    return args


@requested(Predict)
def predict(
    request: Predict,
    all_points: Annotated[
        bool, typer.Option("--all", help="Show every reference point, as CSV and JSON always do.")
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
    format: FormatOption = Format.table,
    save: Save = None,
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
    from salmon_cli.inputs.files.numbers import positive_argument
    from salmon_cli.resolve.grounds import Grounds
    from salmon_cli.workflows.predict import Drawings, predict_from

    console = Console(format, save)
    drawings = Drawings(plot, positive_argument(limit, "--limit") if limit else None, profile)
    inputs = (request.rivers, request.catches, request.observations)
    drawings.check([path for path in inputs if isinstance(path, Path)])
    prediction = predict_from(Grounds(request, console, newest=True))
    drawings.write(prediction, console)
    shown = prediction.shown(all_points)
    console.table(prediction.labelled(fully=False), shown, fuller=prediction.labelled(fully=True))
    if words := prediction.words(list(shown.quantity) if format is Format.table else []):
        console.say("", *words)
