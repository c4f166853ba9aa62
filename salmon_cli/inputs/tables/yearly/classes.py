"""Counts by class, as `1SW returns` or `PHM (échappement)`, and their totals."""

import re
from collections.abc import Callable, Iterable, Mapping

import numpy as np

from salmon_cli.arrays import Array
from salmon_cli.domain.choices import EmptyHarvest
from salmon_cli.domain.classes import SEA_AGE_SIGNS, class_name
from salmon_cli.inputs.files.arranged import Arranged, Piece
from salmon_cli.inputs.files.table import Table
from salmon_cli.inputs.tables.precision import find_errors, read_cv
from salmon_cli.inputs.tables.yearly.fish import COUNTS, QUANTITIES, read_count, read_fish
from salmon_cli.text import listing

_MEDIANS = 0.1  # of a total: how far it may be from its classes' sum, as medians do not add up
# By class, and then by count: the values, and their CVs or NaN.
ByClass = dict[str, dict[str, tuple[Array, Array]]]


def class_tables(table: Table, names: Iterable[str] = ()) -> dict[str, Table]:
    """Each class's own columns, under their headers without its name. Sea ages and ages are known
    without `names`."""
    others = [re.escape(name) for name in [*table.classes, *names] if name[:1].isalpha()]
    signs = "|".join([SEA_AGE_SIGNS, r"age[ _]?\d+(?:[._]\d)?", *others])
    sign = re.compile(rf"(?i)(?<![^\W_])(?:{signs})(?![^\W_])")
    every, pieces = np.arange(len(table.rows)), dict[str, dict[str, Piece]]()
    stated = {name: own[0] for name, own in table.layout.columns.items() if table.has(name)}
    for name, header in (stated | {header: header for header in table.unread()}).items():
        if (match := sign.search(name)) and (rest := name.replace(match[0], " ").strip(" _.,:-")):
            kind = class_name(re.sub(r"(?i)^age[ _]?(\d+)(?:[._](\d))?$", _as_age, match[0]))
            rest = re.sub(r"^\((.*)\)$", r"\1", " ".join(rest.split()))
            pieces.setdefault(kind, {})[rest] = Piece(table, header, every)
    views = {kind: Arranged(own, {}) for kind, own in pieces.items()}
    for view in views.values():
        view.remap({})
        view.recognise()
        view.as_read["year"] = table.years()
    counted = [name for name in (*COUNTS, "eggs") if sum(v.has(name) for v in views.values()) > 1]
    return {kind: view for kind, view in views.items() if any(map(view.has, counted))}


def _as_age(match: re.Match[str]) -> str:
    return ".".join(filter(None, match.groups()))


def read_classes(
    table: Table,
    views: Mapping[str, Table],
    empty_harvest: EmptyHarvest | None = None,
    needed: str | None = None,
) -> ByClass:
    """The table gains each count that it has only by class, as their sum. The classes' errors are
    independent, and a year that lacks a class has no total."""
    found: ByClass = {}
    for kind, view in views.items():
        find_errors(view, dict.fromkeys([*COUNTS, "eggs"]))
        own = {
            n: (read_count(view, n), read_cv(view, f"{n}_cv"))
            for n in ("eggs", *COUNTS)
            if view.has(n)
        }
        if sum(map(view.has, QUANTITIES)) > 1:
            fish = read_fish(view, {}, empty_harvest, needed)
            own |= {name: (fish.values[name], fish.cvs[name]) for name in COUNTS}
        found[kind] = own
        table.warnings += view.warnings
        for name in [n for n in view.as_read if n != "year"]:  # so that a run's copy has them
            label = f"age_{kind}" if kind[0].isdigit() and not kind[-1].isalpha() else kind
            table.derive(f"{name}_{label}", _headers(view, name), view.as_read[name])
            table.numbers(f"{name}_{label}")
    settled = sum(map(table.has, QUANTITIES)) > 1  # then the other counts follow from its own
    for name in ("eggs", *COUNTS):
        having = [kind for kind in views if name in found[kind]]
        stated = [kind for kind in views if views[kind].has(name)]
        if stated and (lacking := [kind for kind in views if kind not in having]):
            table.problems.add(f"{table.label} has no {name} for {listing(lacking)}. Add them.")
        elif views and len(stated if name == "harvest" else having) == len(views):
            values, cvs = np.array([own[name] for own in found.values()]).swapaxes(0, 1)
            if table.has(name):
                _check_total(table, name, values.sum(axis=0), list(views))
            elif name == "eggs" or not settled:
                _add_total(table, name, values, cvs, list(views.values()))
    return found


def _check_total(table: Table, name: str, total: Array, classes: list[str]) -> None:
    stated = read_count(table, name)
    slack = _MEDIANS * stated + len(classes)
    why = f"this is not the sum of {listing(classes)}. Correct the row, or add the other class."
    table.refuse(np.abs(stated - total) > slack, name, why)


def _add_total(table: Table, name: str, values: Array, cvs: Array, views: list[Table]) -> None:
    def headers(chosen: Callable[[Table], Iterable[str]]) -> list[str]:
        return [h for view in views for n in chosen(view) for h in _headers(view, n)]

    total = values.sum(axis=0)
    table.derive(name, headers(lambda v: [name] if v.has(name) else filter(v.has, COUNTS)), total)
    if np.isfinite(cvs).any() and not table.has(f"{name}_cv"):
        errors = headers(lambda view: [n for n in view.as_read if n.endswith("_cv")])
        spread = np.sqrt((np.where(values > 0, values * cvs, 0) ** 2).sum(axis=0))
        table.derive(f"{name}_cv", errors, spread / np.where(total == 0, 1, total))


def _headers(view: Table, name: str) -> list[str]:
    """As the whole table has them."""
    assert isinstance(view, Arranged)
    return [view.source_of(header) for header in view.headers_of(name)]
