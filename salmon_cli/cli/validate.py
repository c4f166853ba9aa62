from salmon_cli.cli.console import Console
from salmon_cli.cli.options import ConfigArgument, Format, FormatOption, Save


def validate(
    config: ConfigArgument, format: FormatOption = Format.table, save: Save = None
) -> None:
    """Check a config and its tables, without fitting.

    Prints the data as salmon understands them, and every row that is left out, with the reason.
    """
    from salmon_cli.models import load_config
    from salmon_cli.reporting.tables import marked
    from salmon_cli.text import rows_text
    from salmon_cli.workflows.fit import prepare

    console = Console(format, save)
    model, _ = prepare(load_config(config), console)
    overview = model.overview()
    console.table(marked(overview, model.provenance.simulated), overview, digits=8)
    console.say("", *model.notes())
    left_out: dict[tuple[str, str], list[int]] = {}
    for file, row, reason in model.provenance.left_out:
        left_out.setdefault((file, reason), []).append(row)
    for (file, reason), rows in left_out.items():
        console.say(f"Left out of {file} ({reason}): {rows_text(rows, len(rows))}.")
    console.say(f"{config} is ready to fit with {model.about.name}.")
