"""Opens the tables that a config names, and keeps track of what was read from them."""

import hashlib
import os
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from salmon_cli.config import ConfigFile, Layout, TableFile
from salmon_cli.errors import InputError, Problems
from salmon_cli.inputs.files.table import Table
from salmon_cli.text import column_key, suggestion

# `salmon simulate` adds this column, so that its tables say what they are wherever they go.
SIMULATED_COLUMN = "simulated"


@dataclass
class Provenance:
    """What was read, from where, and what the user should know about it."""

    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    hashes: dict[str, dict[str, str]] = field(default_factory=dict)
    left_out: list[tuple[str, int, str]] = field(default_factory=list)  # file, row, reason
    warnings: list[str] = field(default_factory=list)
    simulated: bool = False


def is_simulated(table: Table) -> bool:
    return table.has(SIMULATED_COLUMN) and any(
        text.casefold() in ("yes", "true", "1") for text in table.text(SIMULATED_COLUMN)
    )


class Sources:
    def __init__(self, file: ConfigFile) -> None:
        self.file, self.data = file, file.config.data
        self.problems = Problems()
        self.tables: dict[str, Table] = {}
        self.provenance = Provenance(simulated=self.data.simulated)

    def open(self, role: str, required: Sequence[str]) -> Table:
        """The observations, rivers or catches."""
        source: TableFile | None = getattr(self.data, role)
        if source is None:
            raise InputError(f"{self.file.path}: `data.{role}` is missing. Name the {role} file.")
        shared = {key: getattr(self.data, key) for key in Layout.model_fields}
        if role != "observations":
            shared["keep"] = {}
        own = {key: getattr(source, key) for key in source.model_fields_set - {"file"}}
        layout = Layout.model_validate(
            shared | own | {"columns": self.data.columns | source.columns}
        )
        path = self.file.path.parent / os.path.expanduser(source.file.replace("\\", "/"))
        table = Table.read(path, layout, required, self.problems)
        for name, headers in source.columns.items():
            if not all(map(table.has_header, headers)):
                self.problems.add(table.no_column(name))
        self.add(role, table, path)
        return table

    def add(self, role: str, table: Table, path: Path) -> None:
        self.tables[role] = table
        digest = hashlib.sha256(path.read_bytes()).hexdigest()
        self.provenance.hashes[role] = {"file": path.name, "sha256": digest}
        self.provenance.simulated |= is_simulated(table)

    def check_mapping(self, names: Sequence[str]) -> None:
        """A slip in `columns` must not fall back on another column unnoticed."""
        tables = list(self.tables.values())
        for name, headers in self.data.columns.items():
            if not any(all(map(table.has_header, headers)) for table in tables):
                self.problems.add(tables[0].no_column(name))
        for name in {name for table in tables for name in table.layout.columns}:
            unused = column_key(name) not in map(column_key, names)
            if unused and (hint := suggestion(name, names, cutoff=0.8)):
                self.problems.add(f"{self.file.path}: `columns` has no use for '{name}'.{hint}")

    def close(self) -> Provenance:
        self.problems.raise_any()
        record = self.provenance
        for role, table in self.tables.items():
            record.tables[role] = pd.DataFrame(table.as_read)
            record.warnings += table.warnings + table.left_out_warnings()
            record.left_out += [(table.label, row, why) for row, why in sorted(table.left_out)]
        return record
