import typer

from salmon_cli.cli.console import Console
from salmon_cli.cli.options import FAILED_CHECKS, Format, FormatOption, RunArgument, Save


def check(run: RunArgument, format: FormatOption = Format.table, save: Save = None) -> None:
    """Show whether a run can be trusted, and why.

    R-hat says whether the chains agree (at most 1.01), ESS how many independent draws they are
    worth (at least 400), and Geweke's z whether one still drifts. The exit status is 3 if the run
    failed.
    """
    from salmon_cli.runs.run import StoredRun
    from salmon_cli.text import SIMULATED

    console, stored = Console(format, save), StoredRun.open(run)
    table, manifest = stored.table("diagnostics"), stored.manifest
    for warning in manifest.warnings + stored.changed_sources():
        console.warn(warning)
    shown = [
        "quantity",
        "group",
        "rhat",
        "ess_bulk",
        "ess_tail",
        "geweke_z",
        "geweke_robust_z",
        "failed",
    ]
    console.table(table, table[shown])
    console.say("", *[SIMULATED] * manifest.simulated, *manifest.verdict)
    if not manifest.converged:
        raise typer.Exit(FAILED_CHECKS)
