"""The review that goes with a new config, where its fit gives yearly spawners."""

from collections.abc import Sequence
from pathlib import Path

from salmon_cli.config import Layout
from salmon_cli.domain.classes import sea_age
from salmon_cli.errors import InputError, Problems
from salmon_cli.inputs.config_file import dump_config
from salmon_cli.inputs.files.table import Table

REVIEW = "review.yaml"
_CURVE = """\
# A curve, fitted to the returns of the step before. Or give a number, a table of limits or a run.
limit:
  model: stock-recruit
  data:
    # QUESTION: {question}
    {key}:
"""
_AGE = "At which total age do all fish return? It is smolt age + sea age + 1."
_SMOLT_AGE = "How many winters do most smolts spend in the river?"


def tables_of_limits(paths: Sequence[Path]) -> list[Path]:
    def has_limits(path: Path) -> bool:
        try:
            table = Table.read(path, Layout(), ["river", "limit"], Problems())
        except InputError:
            return False
        return table.has("river") and table.has("limit") and not table.has("year")

    return list(filter(has_limits, paths)) if paths[1:] else []


def review_text(
    folder: Path, has_curve: bool, classes: Sequence[str], limits: str | None, advice: bool = True
) -> str:
    title = folder.resolve().name
    text = "# The yearly assessment: salmon review review.yaml\n" + dump_config({"title": title})
    text += "spawners: config.yaml\n"
    if limits or has_curve:
        text += dump_config({"limit": limits or "config.yaml"})
    elif not all(map(sea_age, classes)):
        text += (
            "# QUESTION: Which limits? Give a table with `river` and `limit`, a number or a run.\n"
        )
        text += "limit:\n"
    else:
        key, question = ("smolt_age", _SMOLT_AGE) if classes else ("age", _AGE)
        text += _CURVE.format(key=key, question=question)
    if not has_curve:
        eggs = "{" + ", ".join(f"{name}: N" for name in classes) + "}" if classes else "N"
        text += f"# eggs_per_spawner: {eggs}   # of either sex, for a limit in eggs\n"
    return text + (
        "assess: {grading: scotland}     # or norway, or zones\n"
        + "# " * bool(limits or not advice)
        + "advise: {probability: 0.75}     # next year's catch\n"
        "# retrospective: 5              # the answer as of each of the last five years\n"
        "# alternatives:                 # what a reviewer may ask for\n"
        "#   Three years: {assess: {window: 3}}\n"
    )
