from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from salmon_cli.cli import groups, options, yearly
from salmon_cli.cli.console import Console
from salmon_cli.cli.limits import Limits

_SHOWN = ["river", "year", "catch", "harvest_rate", "probability"]
_SHOWN += ["forecast_q10", "forecast_q50", "forecast_q90", "limit_q50", "forecast_source", "note"]


class By(StrEnum):
    river = "river"
    year = "year"
    region = "region"


@groups.with_groups
def advise(
    files: Annotated[
        list[Path],
        typer.Argument(
            metavar="FILE...",
            help="Tables of river, year and returns before fishing (optionally with returns_cv, "
            "or your own forecast and forecast_cv); or folders of mark-recapture or "
            "age-structured runs.",
        ),
    ],
    *,
    probability: Annotated[
        float, typer.Option(metavar="P", help="With which the catch must leave the limit met.")
    ] = 0.75,
    limits: Limits,
    window: Annotated[
        int, typer.Option(metavar="N", help="The years that a forecast averages over.")
    ] = 5,
    last_year: yearly.LastYear = None,
    returns: yearly.Estimates,
    any_ratio: yearly.AnyRatio = False,
    by: Annotated[
        By,
        typer.Option(
            help="Print a row per river, per year of the hindcast, or for a mixed fishery."
        ),
    ] = By.river,
    seed: Annotated[
        int, typer.Option(metavar="N", help="The random seed, for a mixed fishery.")
    ] = 0,
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR", help="Where to write. By default runs/<first file's name>-advise."
        ),
    ] = None,
    no_plots: options.NoPlots = False,
    format: options.FormatOption = options.Format.table,
    save: options.Save = None,
) -> None:
    """Forecast next year's returns, and say how many may be caught.

    The catch is the largest that leaves the limit met with the --probability. Limits are as in
    `salmon assess`. Returns are in the run's unit, or in fish with --eggs-per-spawner.
    """
    from salmon_cli.analysis.harvest.advice import Aim
    from salmon_cli.reporting.harvest.numbers import for_people
    from salmon_cli.text import SIMULATED
    from salmon_cli.workflows.advise import advise_rivers

    console, aim = Console(format, save), Aim(probability, window, last_year, any_ratio, seed)
    advised = advise_rivers(files, returns, limits, aim, console)
    out = out or yearly.default_folder(files[0], "advise")
    advised.write(out, options.command_line(), not no_plots)
    table = advised.table({By.river: "advice", By.year: "hindcast", By.region: "mixed"}[by])
    console.say(*[SIMULATED] * advised.grounds.simulated, *advised.words, "")
    console.table(table, for_people(table[_SHOWN] if by is By.river else table))
    console.say("", advised.about_limits)
    console.notice(f"Wrote {out}. Open {out / 'report.html'} in a browser.")
