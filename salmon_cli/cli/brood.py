from salmon_cli.cli.console import Console
from salmon_cli.cli.options import ConfigArgument, Format, FormatOption, Save


def brood(config: ConfigArgument, format: FormatOption = Format.table, save: Save = None) -> None:
    """Print the brood table that yearly returns make.

    It follows each year's spawners to their offspring, from the config's `data.returns`: spawners,
    harvest and ages by calendar year. Cohorts that are left out are listed. `salmon fit` builds
    the same table.
    """
    from salmon_cli.models import load_config
    from salmon_cli.workflows.brood import brood_table

    console = Console(format, save)
    table, unit = brood_table(load_config(config), console)
    decimals = {"stock_cv": 3, "recruits_cv": 3, "scaled_up": 3}
    whole = dict.fromkeys(["stock", "recruits"], 0 if table.stock.median() > 100 else 6)
    shown = table.round(decimals | whole)
    console.table(table, shown, digits=12)
    console.say("", f"Stock and recruits are in {unit}. The year is that of spawning.")
