from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from salmon_cli.cli import groups, options, yearly
from salmon_cli.cli.console import Console
from salmon_cli.cli.layouts import YearlyLayout
from salmon_cli.cli.limits import LimitAt

_YEARLY = ["river", "productivity", "rule", "year", "probability", "probability_below_floor"]
_YEARLY += ["closed", "catch_q50", "spawners_q10", "spawners_q50", "spawners_q90"]


class By(StrEnum):
    river = "river"
    year = "year"


def _option(metavar: str, help: str) -> Any:
    return typer.Option(metavar=metavar, help=help)


@groups.with_groups
def project(
    run: options.RunArgument,
    *,
    harvest_rate: Annotated[
        list[str] | None, _option("H|h_star", "A rule: take this share of each run. Repeatable.")
    ] = None,
    catch: Annotated[
        list[str] | None,
        _option("N|P%", "A rule: take this many, or this share of the limit. Repeatable."),
    ] = None,
    escapement: Annotated[
        list[str] | None, _option("N|P%|limit", "A rule: take all above this goal. Repeatable.")
    ] = None,
    error_cv: Annotated[
        str, _option("X", "The CV with which a rule misses its target in a year.")
    ] = "0.2",
    floor: Annotated[
        str, _option("N|P%", "The stock not to fall under, or its share of the limit.")
    ] = "25%",
    probability: Annotated[
        float, _option("P", "With which a rule should leave the limit met.")
    ] = 0.75,
    years: Annotated[int, _option("N", "How many years to project.")] = 30,
    age: Annotated[
        list[str] | None,
        _option("AGE[=SHARE]", "Of a cohort's returns, where the run has no ages. Repeatable."),
    ] = None,
    river: Annotated[
        list[str] | None,
        _option("NAME", "By default all your monitored ones. Repeatable."),
    ] = None,
    spawners: Annotated[
        Path | None,
        _option("FILE", "The latest stocks, in a table or run such as `salmon assess` takes."),
    ] = None,
    eggs_per_spawner: yearly.EggsPerSpawner = None,
    limit: Annotated[
        list[str] | None,
        _option("[RIVER=]N", "A fixed limit, in the run's eggs or fish. Repeatable."),
    ] = None,
    limit_at: Annotated[
        LimitAt, typer.Option(help="The reference point that sets the conservation limit.")
    ] = LimitAt.s_star,
    curve: options.CurveOption = None,
    force: options.Force = False,
    any_ratio: yearly.AnyRatio = False,
    layout: YearlyLayout,
    seed: options.RunSeed = None,
    by: Annotated[
        By, typer.Option(help="Print a row per river and rule, or per year too.")
    ] = By.river,
    out: Annotated[
        Path | None, _option("DIR", "Where to write. By default runs/<the run's name>-project.")
    ] = None,
    no_plots: options.NoPlots = False,
    format: options.FormatOption = options.Format.table,
    save: options.Save = None,
) -> None:
    """Carry monitored rivers forward under several harvest rules.

    It starts in the year after each river's last known stock. No fishing is always shown; with no
    rule given, so are a harvest rate of h_star, and goals of the limit and 150% of it. Sizes are
    for the whole river, in the run's unit, or in fish with --eggs-per-spawner.
    """
    from salmon_cli.analysis.harvest.start import AS_FITTED
    from salmon_cli.analysis.limits.source import LimitOptions
    from salmon_cli.reporting.harvest.numbers import for_people
    from salmon_cli.reporting.pages.results.projection import MAIN
    from salmon_cli.text import SIMULATED, listing
    from salmon_cli.workflows.arguments import fixed_limits
    from salmon_cli.workflows.project import choice_of, plan_of, project_rivers

    console = Console(format, save)
    shares = [
        (item.partition("=")[0], item.partition("=")[2] if "=" in item else 1) for item in age or []
    ]
    rules = (harvest_rate or [], catch or [], escapement or [])
    plan = plan_of(rules, floor, years, error_cv, probability, shares, any_ratio, seed)
    limits = LimitOptions(
        fixed=fixed_limits([item.rpartition("=")[::2] for item in limit or []]),
        run=run,
        curve=options.curve_of(curve),
        limit_at=limit_at.value,
        force=force,
    )
    choice = choice_of(river or [], spawners, layout, eggs_per_spawner)
    projected = project_rivers(limits, choice, plan, console)
    out = out or yearly.default_folder(run, "project")
    projected.write(out, options.command_line(), not no_plots)
    table = projected.tables["rules" if by is By.river else "years"]
    shown = table[MAIN if by is By.river else _YEARLY]
    if (shown.productivity == AS_FITTED).all():
        shown = shown.drop(columns="productivity")
    console.say(*[SIMULATED] * projected.grounds.simulated, *projected.words, "")
    console.table(table, for_people(shown))
    console.say("", f"Sizes are in {listing(table.unit.unique())}. The floor is {plan.floor}.")
    console.notice(f"Wrote {out}. Open {out / 'report.html'} in a browser.")
