from contextlib import nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from salmon_cli.cli import options
from salmon_cli.cli.console import Console

if TYPE_CHECKING:
    from salmon_cli.reporting.pages.views import Views

_MOST_ROWS = 60


def fit(
    config: options.ConfigArgument,
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR",
            help="Where to write the run. By default runs/NAME, for NAME.yaml or NAME/config.yaml.",
        ),
    ] = None,
    engine: options.EngineOption = None,
    seed: options.Seed = None,
    curve: options.CurveOption = None,
    no_plots: options.NoPlots = False,
    format: options.FormatOption = options.Format.table,
    save: options.Save = None,
) -> None:
    """Fit a model, check it, and write its tables, plots and report.

    Prints whether the fit can be trusted, and each river's reference points: s_star (Smsy),
    h_star (Umsy), r_star and the conservation limit; or each year's run. A fit that fails its
    checks is tried once more with stronger settings. If that fails too, the exit status is 3.
    """
    from salmon_cli.reporting.plots.drawing import Painters

    console = Console(format, save)
    # The workers start first, so that they load their libraries while this process loads its own.
    with nullcontext() if no_plots else Painters() as painters:
        from salmon_cli.models import load_config
        from salmon_cli.workflows.fit import add_plots, fit_and_save, with_sampler

        file = with_sampler(load_config(config), engine=engine and engine.value, seed=seed)
        file = file.with_(curve=curve.value) if curve else file
        views = fit_and_save(file, out, console, painters)
        run = views.main.run
        _answer(views, console)
        if painters:
            try:
                add_plots(views, painters, console)
            except KeyboardInterrupt:
                console.notice(f'The fit is saved. `salmon report "{run.path}"` draws its plots.')
                raise
    console.notice(f"Wrote {run.path}. Open {run.path / 'report.html'} in a browser.")
    if not run.manifest.converged:
        console.warn(run.manifest.verdict[0])
        raise typer.Exit(options.FAILED_CHECKS)


def _answer(views: "Views", console: Console) -> None:
    from salmon_cli.text import SIMULATED

    run = views.main.run
    table, caption = views.main.main_table()
    if len(table) > _MOST_ROWS:
        rivers = (
            table[table.source != "total"].sort_values("source", kind="stable").head(_MOST_ROWS)
        )
        caption += f" {len(rivers)} rows are shown; reference_points.csv has all {len(table)}."
        table = table[table.index.isin(rivers.index) | (table.source == "total")]
    console.say(*[SIMULATED] * run.manifest.simulated, *run.manifest.verdict, "")
    console.table(views.main.points, table)
    console.say("", caption, "", *views.headline())
