from pathlib import Path
from typing import Annotated, cast

import typer

from salmon_cli.cli import options
from salmon_cli.cli.console import Console
from salmon_cli.domain.choices import LimitAt
from salmon_cli.requests.groups import Fitted

_LIMIT_AT = Fitted.options()["limit_at"]


def compare(
    configs: Annotated[
        list[Path],
        typer.Argument(
            metavar="CONFIG...", help="One YAML config, to rank its covariates, or several to rank."
        ),
    ],
    max_terms: Annotated[
        int | None,
        typer.Option(
            min=0, metavar="N", help="One config: the most covariates in a model. By default 2."
        ),
    ] = None,
    last_years: Annotated[
        int | None,
        typer.Option(metavar="N", help="Several configs: the years to forecast. By default 5."),
    ] = None,
    years_only: Annotated[
        bool,
        typer.Option("--years-only", help="Several configs: do not also leave out each river."),
    ] = False,
    limit_at: Annotated[
        str, typer.Option(metavar=_LIMIT_AT.metavar, help=f"Several configs: {_LIMIT_AT.help}")
    ] = _LIMIT_AT.default,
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
        typer.Option(
            metavar="DIR",
            help="Where to write. By default the first config's run with the ending -compare, or "
            "-ranking for several.",
        ),
    ] = None,
    engine: options.EngineOption = None,
    seed: options.Seed = None,
    no_plots: options.NoPlots = False,
    format: options.FormatOption = options.Format.table,
    save: options.Save = None,
) -> None:
    """Rank covariates, or whole configs, by how well they predict.

    With one config, scores no covariate, each of its covariates alone, and their combinations, by
    refitting without each river in turn. With several, scores their forecasts of the last years,
    and of unseen rivers where they can, and shows their limits side by side.

    If you interrupt it, the same command goes on from where it stopped. The exit status is 3 if a
    refit failed its checks.
    """
    from salmon_cli.models import load_config
    from salmon_cli.processes import cores
    from salmon_cli.reporting.pages.results import RANKING_CAPTION, calibration_shares, ranking
    from salmon_cli.reporting.tables import marked
    from salmon_cli.text import SIMULATED
    from salmon_cli.workflows.compare import (
        CompareOptions,
        compare_config,
        compare_configs,
        default_folder,
    )
    from salmon_cli.workflows.fit import with_sampler

    console = Console(format, save)
    files = [
        with_sampler(load_config(c), engine=engine and engine.value, seed=seed) for c in configs
    ]
    out = out or default_folder(files, console)
    chosen = CompareOptions(
        max_terms,
        jobs or cores(),
        scheduler,
        not no_plots,
        last_years,
        years_only,
        cast(LimitAt, limit_at),
    )
    if len(files) == 1:
        covariates, manifest = compare_config(files[0], out, chosen, console)
        console.table(marked(covariates.ranking, manifest.simulated), covariates.ranking)
        captions = RANKING_CAPTION, "Held-out observations inside their predictive intervals:"
        second = calibration_shares(covariates.calibration)
    else:
        result, manifest = compare_configs(files, out, chosen, console)
        console.table(marked(result.ranking, manifest.simulated), ranking.shown(result.ranking))
        captions = ranking.CAPTION, ranking.limits_caption(result.limits, manifest.settings["unit"])
        second = ranking.side_by_side(result.limits)
    if format is options.Format.table:
        console.say("", captions[0], "", captions[1])
        console.table(second)
    console.say("", *[SIMULATED] * manifest.simulated, *manifest.answer)
    console.notice(f"Wrote {out}. Open {out / 'report.html'} in a browser.")
    if manifest.failure:
        raise typer.Exit(options.FAILED_CHECKS)
