"""Opens the tables under `data.returns`, each with a row for each of its rivers' years."""

from collections.abc import Sequence

from salmon_cli.errors import InputError
from salmon_cli.inputs.files.headers import words
from salmon_cli.inputs.files.table import Table
from salmon_cli.inputs.sources import Sources
from salmon_cli.inputs.tables.headers import YEARLY
from salmon_cli.inputs.tables.rivers import name_single_river, refuse_shared_rivers
from salmon_cli.inputs.tables.yearly.ages import LIKE_AN_AGE, Age
from salmon_cli.inputs.tables.yearly.arranging import together, widened
from salmon_cli.inputs.tables.yearly.classes import class_tables
from salmon_cli.inputs.tables.yearly.fish import QUANTITIES


def open_yearly(sources: Sources, uses: Sequence[str]) -> list[Table]:
    """Files that each hold a part, such as the catch or the ages, are joined into one."""
    entries, data = sources.entries("returns"), sources.data
    tables = [
        widened(sources.open_entry("returns", e, ["year"], ["river", *uses], YEARLY))
        for e in entries
    ]
    for table in tables:
        if sum(map(table.has, QUANTITIES)) < 2:
            table.recognise()

    def whole(table: Table) -> bool:
        views = list(class_tables(table).values())
        counts = max(sum(map(each.has, QUANTITIES)) for each in [table, *views])
        names = [*filter(table.has, table.layout.columns), *table.header]
        ages = any(Age.named(name) or LIKE_AN_AGE.fullmatch(words(name)) for name in names)
        return counts + (ages and counts == 1) > 1 and bool(ages or views or data.age)

    found = together(tables, [entry.river for entry in entries], whole)
    if data.river and found[1:]:
        raise InputError(
            f"{sources.file.path}: `data.river` names the river of a single table. In a list, "
            "write {file: NAME, river: NAME} for each."
        )
    stems = {
        table: sources.default_name(entry) for table, entry in zip(tables, entries, strict=True)
    }
    for table, name in found:
        first = table if table in stems else table.tables[0]  # type: ignore[attr-defined]
        name_single_river(table, name or data.river, stems[first], ["year", *uses])
    sources.tables["returns"] = [table for table, _ in found]
    refuse_shared_rivers(sources.tables["returns"])
    return sources.tables["returns"]
