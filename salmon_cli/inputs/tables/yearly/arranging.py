"""From yearly tables as agencies keep them to one table with a row for each river and year."""

import re
from collections.abc import Callable, Sequence
from itertools import compress

import numpy as np

from salmon_cli.arrays import Array
from salmon_cli.domain.classes import class_name, is_age, sea_age
from salmon_cli.inputs.files.arranged import Arranged, Piece
from salmon_cli.inputs.files.headers import Column, spellings
from salmon_cli.inputs.files.table import Table
from salmon_cli.inputs.tables.headers import FISH
from salmon_cli.inputs.tables.precision import is_error
from salmon_cli.inputs.tables.rivers import distinct, refuse_repeated_years, river_names
from salmon_cli.text import column_key, listing, name_key, rows_text

_BY = {
    "class": Column("class, sea age, age class, size class, size, classe", numeric=None),
    "age": Column("age, total age, european age, âge", numeric=None),
}
_ANY_COUNT = set().union(*(column.keys for column in FISH.values()))
Key = tuple[str, float]  # a river's name_key, and a year


def _keys(table: Table) -> tuple[list[str], list[Key]]:
    years = table.years()
    table.refuse(np.isnan(years), "year", "the year is missing. Fill it in, or delete the row.")
    names = river_names(table) if table.has("river") else [""] * len(years)
    table.problems.raise_any()
    return names, list(zip(map(name_key, names), years.tolist(), strict=True))


def _labels(keys: Sequence[Key], names: Sequence[str]) -> dict[str, list[str]]:
    spelt = {name_key(name): name for name in distinct(names)}
    rivers = {"river": [spelt[river] for river, _ in keys]} if spelt else {}
    return rivers | {"year": [f"{year:.0f}" for _, year in keys]}


def _others(table: Table, *names: str) -> list[str]:
    taken = {column_key(header) for name in names for header in table.headers_of(name)}
    return [header for header in table.header if header and column_key(header) not in taken]


def widened(table: Table) -> Table:
    """A row for each class or age of a year becomes a column for each. A row that is lacking is no
    fish of that age, but an unknown number of that class."""
    if not table.years_repeat:
        return table
    texts = table.texts_by_header()
    found = {name: table.headers_of(name) or by.among(texts, ()) for name, by in _BY.items()}
    by = next((name for name in found if found[name]), None)
    if by is None:
        return table
    table.derive(by, found[by][:1])
    names, keys = _keys(table)
    classes = [re.sub(r"(?i)^age[ _]?", "", class_name(text)) for text in table.text(by)]
    table.refuse(
        np.array(classes) == "", by, f"the {by} is missing. Fill it in, or delete the row."
    )
    each = [f"{name}, {own}".strip(", ") for name, own in zip(names, classes, strict=True)]
    refuse_repeated_years(table, each, table.as_read["year"], np.ones(len(keys), bool))
    table.problems.raise_any()
    place = {key: n for n, key in enumerate(dict.fromkeys(keys))}
    at, kinds = np.array([place[key] for key in keys]), distinct(classes)
    rows = {kind: np.full(len(place), -1) for kind in kinds}
    for kind in kinds:
        own = np.flatnonzero(np.array([*map(name_key, classes)]) == name_key(kind))
        rows[kind][at[own]] = own
    headers = _others(table, "river", "year", by)
    filled = {h: {(n, t) for n, t in zip(at, texts[h], strict=True) if t} for h in headers}
    varying = [h for h in headers if len(filled[h]) > len({n for n, _ in filled[h]})]
    counts = [h for h in varying if spellings(h) & _ANY_COUNT or table.name_of(h) in FISH]
    common = [h for h in headers if h not in varying and spellings(h) & _ANY_COUNT]
    varying += [h for h in headers if is_error(h) and counts and not common and h not in varying]
    pieces = {}
    for header in headers:
        if header not in varying:  # stated on each of the year's rows, or on one
            first, stated = np.full(len(place), -1), np.flatnonzero(np.array(texts[header]) != "")
            first[at[stated]] = stated
            pieces[header] = Piece(table, header, first)
        for kind in kinds if header in varying else []:
            label = f"age {kind}" if is_age(kind) else kind
            bare = not counts and len(varying) == 1 and (is_age(kind) or sea_age(kind))
            name = header if not table.name_of(header) else table.name_of(header)
            absent = 0 if by == "age" else np.nan
            pieces[label if bare else f"{name} {label}"] = Piece(table, header, rows[kind], absent)
    wide = Arranged(pieces, _labels(list(place), names)).inherit()
    kept = {n: h for n, h in wide.layout.columns.items() if all(map(wide.has_header, h))}
    wide.remap(kept)
    wide.classes = kinds
    return wide


def together(
    tables: Sequence[Table], names: Sequence[str | None], whole: Callable[[Table], bool]
) -> list[tuple[Table, str | None]]:
    """Each table with its river's name, if one is given. Those that are not `whole` are joined to
    the others of their river."""
    groups: dict[object, list[int]] = {}
    for n, (table, name) in enumerate(zip(tables, names, strict=True)):
        groups.setdefault(name_key(name) if name else table.has("river"), []).append(n)
    if set(groups) == {True, False} and not all(map(whole, tables)):
        groups = {True: list(range(len(tables)))}
    found = {}
    for members in groups.values():
        n_whole = sum(whole(tables[n]) for n in members)
        if n_whole <= 1 < len(members):
            found[members[0]] = _joined([tables[n] for n in members])
        else:
            found |= {n: tables[n] for n in members}
    return [(found[n], names[n]) for n in sorted(found)]


def _joined(tables: list[Table]) -> Table:
    read = [_keys(table) for table in tables]
    names = [name for own, _ in read for name in own if name]
    if not all(table.has("river") for table in tables) and (rivers := distinct(names)):
        bare = next(table for table in tables if not table.has("river"))
        if rivers[1:]:
            bare.problems.add(
                f"{bare.no_column('river')} The tables beside it have several rivers."
            )
        read = [(own, [(name_key(rivers[0]), year) for _, year in keys]) for own, keys in read]
    keys = sorted({key for _, own in read for key in own})
    pieces: dict[str, Piece] = {}
    owners: dict[str, Table] = {}
    gaps = []
    for table, (own_names, own) in zip(tables, read, strict=True):
        refuse_repeated_years(
            table, [n or "it" for n in own_names], table.as_read["year"], np.ones(len(own), bool)
        )
        index = {key: n for n, key in enumerate(own)}
        rows = np.array([index.get(key, -1) for key in keys])
        for header in _others(table, "river", "year"):
            name = table.name_of(header) or column_key(header)
            if (other := owners.setdefault(name, table)) is table:
                pieces[header] = Piece(table, header, rows)
            elif name in table.known or is_error(name):
                table.problems.add(
                    f"{other.label} and {table.label} both have '{name}'. If they are of one "
                    f"river, set one aside ({table.setting('ignore', header)}) or rename it. If "
                    "not, name each file's river."
                )
        gaps += [f"{table.label} ({_years(keys, rows < 0)})"] * bool((rows < 0).any())
    tables[0].problems.raise_any()
    joined = Arranged(pieces, _labels(keys, names)).inherit()
    joined.notices.append(
        f"{listing(t.label for t in tables)} are joined by {'river and ' * bool(names)}year."
    )
    joined.warnings += [f"Years that a file lacks: {listing(gaps)}."] * bool(gaps)
    return joined


def _years(keys: Sequence[Key], chosen: Array) -> str:
    return rows_text(int(year) for _, year in compress(keys, chosen)).partition(" ")[2]
