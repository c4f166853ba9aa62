"""Yearly tables that the reader of returns must arrange before they are whole: a file of ages or
catches, a row or a column for each class, or a run."""

from dataclasses import dataclass
from pathlib import Path

from salmon_cli.config import Layout
from salmon_cli.errors import InputError
from salmon_cli.inputs.files.table import Table
from salmon_cli.inputs.tables.yearly.classes import class_tables
from salmon_cli.inputs.tables.yearly.composition import composition
from salmon_cli.inputs.tables.yearly.estimates import Sought
from salmon_cli.inputs.tables.yearly.fish import QUANTITIES
from salmon_cli.inputs.tables.yearly.of_runs import run_as_table


@dataclass(frozen=True)
class Part:
    table: Table
    counts: list[str]
    groups: list[str]  # its ages or classes


def part_of_returns(path: Path, layout: Layout) -> Part | None:
    try:
        source = run_as_table(path)[0] if path.is_dir() else path
        table = Sought("returns", layout).open(source)
        table.problems.raise_any()
    except InputError:
        if path.is_dir():
            raise
        return None
    views = class_tables(table)
    counts = [n for n in QUANTITIES if any(each.has(n) for each in [table, *views.values()])]
    groups = [*views] or [*composition(table)]
    return Part(table, counts, groups) if counts or groups else None
