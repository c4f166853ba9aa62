from pathlib import Path
from typing import Annotated

import typer

from salmon_cli.cli import options
from salmon_cli.cli.console import Console


def compare(
    config: options.ConfigArgument,
    max_terms: Annotated[
        int, typer.Option(min=0, metavar="N", help="The most covariates in one model.")
    ] = 2,
    jobs: Annotated[
        int | None,
        typer.Option(min=1, metavar="N", help="Refits at once. By default one for each core."),
    ] = None,
    scheduler: Annotated[
        str | None,
        typer.Option(metavar="ADDRESS", help="Run the refits on this dask.distributed cluster."),
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Where to write. By default runs/<config name>-compare."),
    ] = None,
    engine: options.EngineOption = None,
    seed: options.Seed = None,
    no_plots: options.NoPlots = False,
    format: options.FormatOption = options.Format.table,
    save: options.Save = None,
) -> None:
    """Rank covariates by how well they predict an unseen river.

    Scores no covariate, each of the config's covariates alone, and their combinations, by
    refitting without each river in turn. If you interrupt it, the same command goes on from where
    it stopped. The exit status is 3 if a refit failed its checks.
    """
    from salmon_cli.models import load_config
    from salmon_cli.processes import cores
    from salmon_cli.reporting.pages.results import RANKING_CAPTION, calibration_shares
    from salmon_cli.reporting.tables import marked
    from salmon_cli.runs.run import RUNS
    from salmon_cli.text import SIMULATED
    from salmon_cli.workflows.compare import CompareOptions, compare_config
    from salmon_cli.workflows.fit import default_name, with_sampler

    console = Console(format, save)
    file = with_sampler(load_config(config), engine=engine and engine.value, seed=seed)
    out = out or RUNS / f"{default_name(config)}-compare"
    chosen = CompareOptions(
        max_terms, jobs or cores(), scheduler, not no_plots, options.command_line()
    )
    comparison, manifest = compare_config(file, out, chosen, console)
    console.table(marked(comparison.ranking, manifest.simulated), comparison.ranking)
    if format is options.Format.table:
        console.say(
            "", RANKING_CAPTION, "", "Held-out observations inside their predictive intervals:"
        )
        console.table(calibration_shares(comparison.calibration))
    console.say("", *[SIMULATED] * manifest.simulated, *comparison.conclusion)
    console.notice(f"Wrote {out}. Open {out / 'report.html'} in a browser.")
    if manifest.failure:
        raise typer.Exit(options.FAILED_CHECKS)
