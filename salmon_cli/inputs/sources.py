"""Opens the tables that a config names, and keeps track of what was read from them."""

import hashlib
import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from salmon_cli.config import ConfigFile, Layout, TableFile
from salmon_cli.errors import InputError, Problems
from salmon_cli.inputs.files.headers import Column
from salmon_cli.inputs.files.opening import Source
from salmon_cli.inputs.files.table import Table, in_config
from salmon_cli.inputs.tables.lines import step_of
from salmon_cli.inputs.tables.precision import is_error
from salmon_cli.inputs.tables.rivers import name_single_river, refuse_shared_rivers
from salmon_cli.inputs.tables.yearly.of_runs import run_as_table
from salmon_cli.text import column_key, listing, suggestion

# `salmon simulate` adds this column, so that its tables say what they are wherever they go.
SIMULATED_COLUMN = "simulated"
_OBSERVATIONS_ONLY = {"keep", "range", "column_per_river"}


@dataclass
class Provenance:
    """What was read, from where, and what the user should know about it."""

    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    hashes: dict[str, dict[str, str]] = field(default_factory=dict)
    left_out: list[tuple[str, int, str]] = field(default_factory=list)  # file, row, reason
    warnings: list[str] = field(default_factory=list)
    simulated: bool = False
    notices: list[str] = field(default_factory=list)  # such as which sheet was read
    taken: list[str] = field(default_factory=list)  # a line for each source


def is_simulated(table: Table) -> bool:
    return table.has(SIMULATED_COLUMN) and any(
        text.casefold() in ("yes", "true", "1") for text in table.text(SIMULATED_COLUMN)
    )


def as_taken(table: Table, counts: Iterable[str], how: Iterable[str], usual_cv: str = "") -> str:
    """One line on how a table was taken: `sp.csv: spawners, in fish, × 2,000 eggs, no CV`."""

    def named(name: str) -> str:
        headers = table.headers_of(name)
        plain = column_key(headers[0]) == name and not headers[1:]
        return name + f" from {' + '.join(map(repr, headers))}" * (not plain)

    errors = [h for name in table.as_read if name.endswith("_cv") for h in table.headers_of(name)]
    errors = list(dict.fromkeys(errors))
    cvs = [f"errors from {listing(map(repr, errors))}"] * bool(errors) + [usual_cv] * bool(usual_cv)
    what = listing(named(name) for name in counts if name in table.as_read)
    unread = table.unread()
    return (
        f"{table.label}: {', '.join([what, *filter(None, how), ', else '.join(cvs) or 'no CV'])}."
        + f" Not read: {listing(map(repr, unread), 8)}." * bool(unread)
    )


def _as_saved(table: Table) -> pd.DataFrame:
    """Each column once, also if a covariate names it in another spelling."""
    frame = pd.DataFrame(table.as_read)
    return frame.loc[:, ~frame.columns.map(column_key).duplicated()]


class Sources:
    def __init__(self, file: ConfigFile) -> None:
        self.file, self.data = file, file.config.data
        self.problems, self.setting = Problems(), in_config
        for doubt in file.doubts:
            self.problems.add(doubt)
        self.tables: dict[str, list[Table]] = {}
        self._uses: Sequence[str] | None = None  # the names that `columns` may map
        self.provenance = Provenance(simulated=self.data.simulated, warnings=file.questions)

    def open(self, role: str, required: Sequence[str]) -> Table:
        """The observations, rivers or catches, where they must be one table."""
        if role == "observations":  # in one table, they are not stock and recruits
            self.refuse("returns", "eggs_per_spawner", "stock_cv", "recruits_cv")
        first, *others = self.entries(role)
        if others:
            raise InputError(
                f"{self.file.path}: {self.file.config.model} takes one table of {role}, not a "
                "list. Write a config for each."
            )
        if first.river or (role == "observations" and self.data.river):
            raise InputError(f"{self.file.path}: `river` has no use for these {role}. Remove it.")
        return self.open_entry(role, first, required)

    def refuse(self, *keys: str) -> None:
        """Keys under `data` that the reader would otherwise ignore in silence."""
        changed = self.data.model_dump(exclude_defaults=True)
        if stray := [f"`data.{key}`" for key in keys if key in changed]:
            raise InputError(
                f"{self.file.path}: {self.file.config.model} has no use for {', '.join(stray)}. "
                "Remove that, or choose another model."
            )

    def refuse_to_simulate(self) -> None:
        """Simulated stock and recruits could not be read back under these keys."""
        data = self.data
        keys = [key for key in ("returns", "eggs_per_spawner") if getattr(data, key)]
        if keys := keys + ["dataset"] * data.joint:
            raise InputError(
                f"{self.file.path}: `simulate` draws stock and recruits for one list of rivers, "
                f"and cannot with `data.{'` and `data.'.join(keys)}`. In a copy of the config, "
                "name only a table of `rivers` and its `units` under `data`."
            )

    def step(self, river: str, years: Iterable[float], ages: Iterable[int] = ()) -> int:
        """The years from one of the river's runs to the next."""
        return step_of(
            river, years, ages, self.data.run_every, self.provenance.warnings, self.setting
        )

    def open_by_river(self, required: Sequence[str], known: Mapping[str, Column]) -> list[Table]:
        """Each table of series. One without a column of rivers is given that column."""
        entries, tables = self.entries("observations"), []
        if self.data.river and len(entries) > 1:
            raise InputError(
                f"{self.file.path}: `data.river` names the river of a single table. In a list, "
                "write {file: NAME, river: NAME} for each."
            )
        for entry in entries:
            table = self.open_entry("observations", entry, required, ["river"], known)
            name_single_river(
                table, entry.river or self.data.river, self.default_name(entry), required
            )
            tables.append(table)
        refuse_shared_rivers(tables)
        return tables

    def entries(self, role: str) -> list[TableFile]:
        if not (entries := getattr(self.data, role)):
            raise InputError(f"{self.file.path}: `data.{role}` is missing. Name the {role} file.")
        return entries if isinstance(entries, list) else [entries]

    def default_name(self, entry: TableFile) -> str:
        """Of the river of a table that names none."""
        path = self._path(entry)
        return (
            "river"
            if entry.file in self.file.frames
            else path.resolve().name
            if path.is_dir()
            else path.stem
        )

    def _path(self, entry: TableFile) -> Path:
        return self.file.path.parent / os.path.expanduser(entry.file.replace("\\", "/"))

    def open_entry(
        self,
        role: str,
        entry: TableFile,
        required: Sequence[str],
        optional: Sequence[str] = (),
        known: Mapping[str, Column] | None = None,
    ) -> Table:
        keys = Layout.model_fields.keys()
        common = keys if role in ("observations", "returns") else keys - _OBSERVATIONS_ONLY
        shared = {key: getattr(self.data, key) for key in common}
        own = {key: getattr(entry, key) for key in entry.model_fields_set & keys}
        layout = Layout.model_validate(
            shared | own | {"columns": self.data.columns | entry.columns}
        )
        source = self.file.frames.get(entry.file, self._path(entry))
        if role == "returns" and isinstance(source, Path) and source.is_dir():
            source, run = run_as_table(source)
            self.provenance.simulated |= run["simulated"]
            self.provenance.warnings += [f"{entry.file}: {each}" for each in run["warnings"]]
            layout = Layout(keep=layout.keep)
        table = Table.read(
            source, layout, required, self.problems, in_config, known, optional, entry.file
        )
        table.stored = self.file.stored
        for name in entry.columns:
            if name in table.layout.columns and not table.has_mapped(name):
                self.problems.add(table.no_column(name))
        self.add(role, table, source)
        return table

    def add(self, role: str, table: Table, source: Source) -> None:
        self.tables.setdefault(role, []).append(table)
        if isinstance(source, pd.DataFrame):
            name, content = table.label, source.to_csv(lineterminator="\n").encode()
        else:
            name, content = source.name, source.read_bytes()
        key = role if (n := len(self.tables[role])) == 1 else f"{role}_{n}"
        self.provenance.hashes[key] = {"file": name, "sha256": hashlib.sha256(content).hexdigest()}
        self.provenance.simulated |= is_simulated(table)

    def check_mapping(self, names: Sequence[str]) -> None:
        """A slip in `columns` must not fall back on another column unnoticed."""
        tables, self._uses = self._own_tables(), names
        for name in self.data.columns:
            stacked = any(name not in table.layout.columns for table in tables)
            if not (stacked or any(table.has_mapped(name) for table in tables)):
                self.problems.add(tables[0].no_column(name))
        for table in tables:  # a sum that lacks a part
            for name, headers in table.layout.columns.items():
                if 0 < sum(map(table.has_header, headers)) < len(headers):
                    self.problems.add(table.no_column(name))
        for name in {name for table in tables for name in table.layout.columns}:
            unused = column_key(name) not in map(column_key, names) and not is_error(name)
            if unused and (hint := suggestion(name, names, cutoff=0.8)):
                self.problems.add(f"{self.file.path}: `columns` has no use for '{name}'.{hint}")

    def _own_tables(self) -> list[Table]:
        return [t for role, group in self.tables.items() if role != "dataset" for t in group]

    def _warn_of_idle_mappings(self, uses: Sequence[str]) -> None:
        """A model may read further columns, so this waits until all is read."""
        tables = self._own_tables()
        built = ("stock", "recruits", "stock_cv", "recruits_cv") if self.data.returns else ()
        uses = [name for name in uses if name not in built]
        read = [name for table in tables for name in [*table.as_read, *table.layout.keep]]
        used = set(map(column_key, [*uses, *read, SIMULATED_COLUMN]))
        for name in dict.fromkeys(name for table in tables for name in table.layout.columns):
            if column_key(name) not in used and not is_error(name):
                self.provenance.warnings.append(
                    f"{self.file.path}: `columns` maps '{name}', which is not used. Remove it, or "
                    f"correct the name.{suggestion(name, uses)}"
                )

    def close(self, how: Sequence[str] = ()) -> Provenance:
        """`how` says in what unit the counts were taken, and what was done to them."""
        self.problems.raise_any()
        if self._uses:
            self._warn_of_idle_mappings(self._uses)
        record = self.provenance
        for role, tables in self.tables.items():
            parts = [_as_saved(table) for table in tables]
            for name in ("stock_cv", "recruits_cv") * (role == "observations"):
                if any(name in part for part in parts):  # an empty cell would be refused
                    usual = getattr(self.data, name) or 0
                    parts = [part.assign(**{name: part.get(name, usual)}) for part in parts]
            record.tables[role] = pd.concat(parts, ignore_index=True)
            for table in tables:
                if role in ("observations", "returns"):
                    record.taken.append(self._taken(table, how))
                record.notices += table.notices
                record.warnings += table.warnings + table.left_out_warnings()
                record.left_out += [(table.label, row, why) for row, why in sorted(table.left_out)]
        ignored = {header for table in self._own_tables() for header in table.ignored}
        for header in set(self.data.ignore) - ignored:
            record.warnings.append(f"{self.file.path}: no table has a column '{header}' to ignore.")
        return record

    def _taken(self, table: Table, how: Sequence[str]) -> str:
        stated = {k: v for k, v in self.data if k.endswith("_cv") and v is not None}
        labels = ("river", "year", SIMULATED_COLUMN)
        counts = [n for n in table.as_read if n not in labels and "_cv" not in n]
        usual = listing(f"{name} {cv:g}" for name, cv in stated.items())
        return as_taken(table, filter(table.has, counts), how or ["in fish"], usual)
