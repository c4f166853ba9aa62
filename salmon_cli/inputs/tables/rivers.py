"""A value per river, from a table with a row per river or with many."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from salmon_cli import limits
from salmon_cli.arrays import Array
from salmon_cli.errors import InputError
from salmon_cli.inputs.files.table import Table
from salmon_cli.inputs.tables.causes import SHOWN, Causes, keep_hint, repeats
from salmon_cli.text import TOTALS, column_key, listing, name_key, suggestion

AREA = "wetted_area_m2"
_PLACE = re.compile(r"river|stream|stock|name|system|population|site|(^|_)(cu|id)($|_)")


def river_names(table: Table, needed: Array | None = None, column: str = "river") -> list[str]:
    """Each row's river. `needed` marks the rows that must have one; by default, all."""
    names = table.text(column)
    needed = np.ones(len(names), bool) if needed is None else needed
    table.refuse(
        needed & np.array([not name for name in names]),
        column,
        "the river's name is missing. Write it on every row, and unmerge merged cells.",
    )
    keys = {name: name_key(name) for name in set(names)}
    table.refuse(
        needed & np.array([keys[name] in TOTALS for name in names]),
        column,
        "this looks like a row of totals, not a river. Delete it.",
    )
    if len(keys) > limits.RIVERS:
        raise InputError(
            f"{table.label} has more than the limit of {limits.RIVERS:,} rivers. "
            f"Check that '{listing(table.headers_of(column))}' is the column of river names."
        )
    _warn_of_near_twins(table, distinct(names))
    return names


def _warn_of_near_twins(table: Table, rivers: list[str]) -> None:
    """A stray full stop would split one river's series in two."""
    words = [tuple(re.findall(r"[^\W_]+", column_key(name))) for name in rivers]
    if twins := [" / ".join(repr(rivers[i]) for i in group) for group in repeats(words)]:
        table.warnings.append(
            f"{table.label}: these are taken as different rivers, though their names are nearly "
            f"the same: {listing(twins, 6)}. If they are one, spell it in one way."
        )


def name_single_river(table: Table, given: str | None, default: str, uses: Sequence[str]) -> None:
    """A table without a column of rivers is one river, unless it looks like several."""
    if table.has("river"):
        if given:
            table.problems.add(
                f"{table.label} has a column of rivers, so `river: {given}` has no use. Remove it, "
                f"or choose that river with {table.setting('keep', f'{{river: {given}}}')}."
            )
        return
    naming = table.setting("river", "NAME")
    if "river" in map(column_key, table.layout.columns) or (not given and _mixed(table, uses)):
        table.problems.add(f"{table.no_column('river')} If it is all one river, write {naming}.")
        table.problems.raise_any()
    table.fill("river", given or default)
    if not given:
        table.notices.append(
            f"{table.label} has no column of rivers: it is taken as '{default}'. {naming} names it."
        )


def _mixed(table: Table, uses: Sequence[str]) -> bool:
    """Whether years repeat, or another column sorts the rows into what could be rivers."""
    columns = {column_key(header): texts for header, texts in table.texts_by_header().items()}
    years = [y for h in table.headers_of("year") for y in columns[column_key(h)] if y.isdecimal()]
    used = {column_key(header) for name in uses for header in table.headers_of(name)}
    return len(set(years)) < len(years) or any(
        1 < len(set(texts)) <= len(texts) / 2 and (not years or _PLACE.search(key))
        for key, texts in columns.items()
        if key not in used
    )


def refuse_shared_rivers(tables: Sequence[Table]) -> None:
    first: dict[str, Table] = {}
    for table in tables:
        with Causes(table) as causes:
            for name in distinct(table.text("river")):
                if (other := first.setdefault(name_key(name), table)) is not table:
                    remedy = "Put each river's rows in one table, or name the rivers differently."
                    causes.add(
                        [], None, f"'{name}' is in both this table and {other.label}.", remedy
                    )


def distinct(names: Sequence[str]) -> list[str]:
    """Each river once, as it is first spelt."""
    first: dict[str, str] = {}
    for name in filter(None, dict.fromkeys(names)):
        first.setdefault(name_key(name), name)
    return list(first.values())


def positions(names: Sequence[str], rivers: Sequence[str]) -> Array:
    """Where each name is among the rivers, or -1."""
    index = {name_key(river): i for i, river in enumerate(rivers)}
    found = {name: index.get(name_key(name), -1) for name in set(names)}
    return np.array([found[name] for name in names], int)


def refuse_repeated_years(table: Table, names: Sequence[str], years: Array, used: Array) -> None:
    keys = [
        (name_key(name), year) if use and name and np.isfinite(year) else None
        for name, year, use in zip(names, years, used, strict=True)
    ]
    by_river: dict[str, list[Array]] = {}
    for rows in repeats(keys):
        by_river.setdefault(name_key(names[rows[0]]), []).append(rows)
    remedy = keep_hint(table, keys) or "Keep one row, or correct the year."
    with Causes(table) as causes:
        for groups in by_river.values():
            name, twice = names[groups[0][0]], [f"{years[rows[0]]:.0f}" for rows in groups]
            which = (
                f"{len(twice)} years ({listing(twice, 4)})" if twice[1:] else f"the year {twice[0]}"
            )
            causes.add(
                np.concatenate(groups), "year", f"'{name}' has {which} more than once.", remedy
            )


def refuse_unknown(
    table: Table, names: Sequence[str], unknown: Array, rivers: Sequence[str]
) -> None:
    spelt = np.array(names, object)
    with Causes(table) as causes:
        for n, name in enumerate(distinct(spelt[unknown].tolist())):
            near = suggestion(name, rivers) if n < SHOWN else ""
            fault = f"'{name}' is not in the rivers table.{near}"
            rows = np.flatnonzero(unknown & (spelt == name))
            causes.add(rows, "river", fault, "Correct the name, or add the river there.")


class RiverColumns:
    """Columns with one value per river, looked up in several tables."""

    def __init__(self, rivers: Sequence[str], tables: Sequence[tuple[Table, Array]]) -> None:
        """Each table comes with the river of each of its rows, or -1."""
        self.rivers, self.tables = list(rivers), tables

    def has(self, name: str) -> bool:
        return any(table.has(name) for table, _ in self.tables)

    def require(self, name: str) -> bool:
        return self.has(name) or self.tables[0][0].require(name)

    def numbers(self, name: str) -> Array:
        return self._gather(name, lambda table: table.numbers(name)).astype(float)

    def text(self, name: str) -> list[str]:
        values = self._gather(name, lambda t: [name_key(v) or None for v in t.text(name)])
        return [value if isinstance(value, str) else "" for value in values]

    def areas(self) -> Array:
        if not self.has(AREA):
            return np.full(len(self.rivers), np.nan)
        areas = self.numbers(AREA)
        self.refuse(areas <= 0, AREA, "an area must be above zero. Correct it or empty the cell.")
        return areas

    def refuse(self, bad: Array, name: str, why: str) -> None:
        """A problem with some rivers' values, pointing at their rows."""
        if bad.any():
            table, river = next((pair for pair in self.tables if pair[0].has(name)), self.tables[0])
            rows = np.isin(river, np.flatnonzero(bad))
            where = (
                table.where(rows, name if table.has(name) else None) if rows.any() else table.label
            )
            names = listing(self.rivers[i] for i in np.flatnonzero(bad))
            table.problems.add(f"{where} ({names}): {why}")

    def _gather(self, name: str, read: Any) -> Array:
        parts = [
            pd.DataFrame({"river": river, "value": read(table)})
            for table, river in self.tables
            if table.has(name)
        ]
        known = pd.concat(parts).dropna()
        by_river = known[known.river >= 0].groupby("river").value
        everyone = range(len(self.rivers))
        self.refuse(
            (by_river.nunique().reindex(everyone) > 1).to_numpy(),
            name,
            f"'{name}' varies within a river. Give each river one value, the same in every table.",
        )
        return by_river.first().reindex(everyone).to_numpy(copy=True)
