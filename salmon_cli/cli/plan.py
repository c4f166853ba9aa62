from pathlib import Path
from typing import Annotated

import typer

from salmon_cli.cli import groups, options
from salmon_cli.cli.console import Console
from salmon_cli.cli.limits import ListedLimits


@groups.with_groups
def plan(
    *,
    years: Annotated[
        int, typer.Option(metavar="N", help="The cohorts that a counter records.")
    ] = 10,
    choose: Annotated[
        int | None, typer.Option(metavar="N", help="Also pick a set of this many, one by one.")
    ] = None,
    stocks: Annotated[
        str | None,
        typer.Option(
            metavar="X",
            help="The usual stock in those years, as a multiple of today's median limit. By "
            "default 1, or as the run's stock level expects.",
        ),
    ] = None,
    stock_sdlog: Annotated[
        str, typer.Option(metavar="X", help="How much stocks vary: the sd of their logarithms.")
    ] = "0.6",
    limits: ListedLimits,
    seed: options.RunSeed = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Where to write. By default runs/<rivers' file>-plan."),
    ] = None,
    no_plots: options.NoPlots = False,
    format: options.FormatOption = options.Format.table,
    save: options.Save = None,
) -> None:
    """Rank unmonitored rivers by what a counter on each would teach.

    \b
      total_percent   the expected narrowing of the region's total limit
      own_percent     that of the river's own limit
      others_percent  that of the other rivers' total, from what this one teaches about them

    Each has its simulation error, as mcse. The rivers are those of --rivers, or else the run's.
    """
    from salmon_cli.analysis.monitoring.futures import Counting
    from salmon_cli.inputs.files.numbers import argument
    from salmon_cli.runs.folder import check_replaceable
    from salmon_cli.runs.run import RUNS
    from salmon_cli.text import SIMULATED
    from salmon_cli.workflows.plan import plan_counters

    console = Console(format, save)
    usual = None if stocks is None else argument(stocks, "--stocks")
    counting = Counting(years, usual, argument(stock_sdlog, "--stock-sdlog"))
    name = limits.rivers.resolve().stem.lstrip(".") if isinstance(limits.rivers, Path) else "rivers"
    check_replaceable(out := out or RUNS / f"{name}-plan", "plan")
    planned = plan_counters(limits, counting, choose, seed, console)
    planned.write(out, options.command_line(), not no_plots)
    ranking = planned.plan.ranking.drop(columns=["others_mcse", "limit_q10", "limit_q90"])
    console.table(planned.table("ranking"), ranking.dropna(axis=1, how="all"))
    if choose and format is options.Format.table:
        console.say("")
        console.table(planned.plan.chosen)
    console.say("", *[SIMULATED] * planned.grounds.simulated, *planned.words, *planned.assumptions)
    console.notice(f"Wrote {out}. Open {out / 'report.html'} in a browser.")
