"""Turns a table with a column for each river into one with a row for each river and year."""

import re
from collections.abc import Mapping
from dataclasses import replace

from salmon_cli.errors import InputError
from salmon_cli.inputs.files.grid import REMARK, Grid, Setting, cell_text
from salmon_cli.inputs.files.numbers import MISSING
from salmon_cli.text import TOTALS, column_key, listing, name_key, rows_text


def stack(grid: Grid, shared: set[str], values: Mapping[str, set[str]], setting: Setting) -> Grid:
    """`shared` are the keys of the columns that all rivers share, such as the year. `values` has
    the keys of each quantity; where there are several, a header names both: `Tay stock`."""
    common = [j for j, header in enumerate(grid.header) if column_key(header) in shared]
    rivers: dict[str, dict[str, int]] = {}
    for j, header in enumerate(grid.header):
        blank = not (header or any(cell_text(row[j]) for row in grid.rows))
        if j in common or blank or REMARK.fullmatch(header):
            continue
        river, quantity = _split(header, values)
        if fault := _fault(river, quantity, rivers, values):
            raise InputError(
                f"{grid.label}, column {j + 1} ('{header[:40]}'): {fault}. Correct or delete the "
                f"column, or leave it outside a {setting('range', 'A:D')}."
            )
        rivers.setdefault(river, {})[quantity] = j
    rows, numbers, gaps = [], [], []
    origins: dict[str, list[str]] = {name: [] for name in values}
    for river, places in rivers.items():
        if lacking := [name for name in values if name not in places]:
            raise InputError(f"{grid.label} has no column '{river} {lacking[0]}'. Add it.")
        empty = []
        for number, row in zip(grid.numbers, grid.rows, strict=True):
            cells = [row[places[name]] for name in values]
            if all(cell_text(cell).casefold() in MISSING for cell in cells):
                empty.append(number)
                continue
            rows.append([river, *(row[j] for j in common), *cells])
            numbers.append(number)
            for name in values:
                origins[name].append(grid.header[places[name]])
        gaps += [f"{river} ({rows_text(empty, 5)})"] if empty else []
    if not rows:
        raise InputError(f"{grid.label} has no river's column with a value in it. Add some.")
    names = ["river", *(grid.header[j] for j in common), *values]
    grid.notices.append(f"{grid.label}: these columns are taken as rivers: {listing(rivers)}.")
    grid.warnings += [f"{grid.label}: empty cells left out: {listing(gaps)}."] if gaps else []
    return replace(grid, header=names, rows=rows, numbers=numbers, corner=None, origins=origins)


def _split(header: str, values: Mapping[str, set[str]]) -> tuple[str, str]:
    """The header's river and quantity, which may stand before or after it."""
    for gap in re.finditer(r"[\s_.,:\-(]+", header):
        before, after = header[: gap.start()], header[gap.end() :]
        for name, keys in values.items():
            if column_key(after) in keys:
                return before, name
            if column_key(before) in keys:
                return after.removesuffix(")") if "(" in gap[0] else after, name
    return header, next(iter(values)) if len(values) == 1 else ""


def _fault(
    river: str,
    quantity: str,
    rivers: Mapping[str, Mapping[str, int]],
    values: Mapping[str, set[str]],
) -> str:
    key = column_key(river)
    if not river:
        return "it has no river's name"
    if name_key(river) in TOTALS or "cv" in key.split("_"):
        return "this does not look like a river"
    if key in {"river"}.union(*values.values()):
        return "this header is not a river's name, so the table has no column for each river"
    if not quantity:
        return f"a header must name a river and one of {listing(values)}"
    return "this river has two such columns" if quantity in rivers.get(river, {}) else ""
