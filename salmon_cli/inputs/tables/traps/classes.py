"""Where each class's counts stand in a yearly trap table: in its own rows, or its own columns."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from salmon_cli.arrays import Array
from salmon_cli.domain.classes import MSW, class_name, sea_age
from salmon_cli.inputs.files.headers import Column
from salmon_cli.inputs.files.table import Table
from salmon_cli.inputs.tables.causes import repeats
from salmon_cli.text import column_key, listing, name_key

CLASS = Column("class, sea age, age class, size class, classe, âge de mer", numeric=None)
_TOTALS = {"total", "totals", "all", "sum", "both", "combined", "tous"}
_MOST_CLASSES = 12


@dataclass(frozen=True)
class Place:
    group: str  # the class; empty in a table without any
    rows: Array  # a mask
    ending: str = ""  # of the names of its columns, such as `_1SW`


def by_rows(table: Table, year: Array) -> list[Place]:
    """A column of classes counts only where it tells a year's rows apart."""
    whole = [Place("", np.ones(len(year), bool))]
    if not repeats([y if np.isfinite(y) else None for y in year]):
        return whole
    if not table.has("class"):
        if not (found := CLASS.among(table.texts_by_header(), ())):
            return whole
        table.derive("class", found[:1])
    spelt: dict[str, str] = {}
    names = np.array(
        [spelt.setdefault(name_key(n), n) for n in map(class_name, table.text("class"))]
    )
    table.refuse(names == "", "class", "the class is missing. Fill it in, or delete the row.")
    table.refuse(
        np.array([name_key(name) in _TOTALS for name in names]),
        "class",
        "salmon adds up the classes itself, and would count these fish twice. Delete these rows, "
        f"or choose rows with {table.setting('keep', 'class=NAME')}.",
    )
    if not any(spelt):
        table.problems.raise_any()
    return _distinct(table, [Place(name, names == name) for name in spelt.values() if name])


def by_columns(table: Table, counts: Sequence[str]) -> list[Place]:
    """From headers such as `trapped_1SW`, `1SW trapped` or `Trapped (1HM)`."""
    longest_first = "|".join(sorted(counts, key=len, reverse=True))
    pattern = re.compile(rf"({longest_first})_(.+)|(.+?)_({longest_first})")
    found: dict[tuple[str, str], list[list[str]]] = {}
    for header in dict.fromkeys([*table.layout.columns, *filter(table.has, table.header)]):
        if (key := column_key(header)) not in counts and (match := pattern.fullmatch(key)):
            column = match[1] or match[4], class_name((match[2] or match[3]).replace("_", " "))
            found.setdefault(column, [])
            if (headers := table.headers_of(header)) not in [[], *found[column]]:
                found[column].append(headers)
    classes = [group for name, group in found if name == counts[0] and group not in _TOTALS]
    for (name, group), rivals in found.items():
        if group in classes and rivals:
            table.derive(f"{name}_{column_key(group)}", rivals[0])
            if rivals[1:]:
                table.problems.add(
                    f"{table.label}: {listing(repr(each[0]) for each in rivals)} all hold the "
                    f"{name} of {group}. Keep one."
                )
    rows = np.ones(len(table.rows), bool)
    return _distinct(table, [Place(group, rows, f"_{column_key(group)}") for group in classes])


def _distinct(table: Table, places: list[Place]) -> list[Place]:
    names = [place.group for place in places]
    if MSW in names and (within := [n for n in names if n != MSW and (sea_age(n) or 0) > 1]):
        table.problems.add(
            f"{table.label}: the class {MSW} holds {listing(within)}, so those fish would be "
            "counted twice. Keep one or the other, or give the class another name."
        )
    if len(names) > _MOST_CLASSES:
        table.problems.add(
            f"{table.label} has more than the limit of {_MOST_CLASSES} classes: {listing(names)}. "
            "Add up the counts of some."
        )
    return places
