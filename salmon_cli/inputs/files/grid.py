"""A table's cells, and where they lie among the rows of a sheet: header, range and remarks."""

import itertools
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

from salmon_cli.config import CELL_RANGE
from salmon_cli.errors import InputError
from salmon_cli.inputs.files.failed_cells import MERGED, Merged, column_index, is_failed
from salmon_cli.inputs.files.numbers import MISSING, readings
from salmon_cli.text import column_key, listing, rows_text, tidy, unescape_cell

Row = list[Any]
Setting = Callable[[str, str], str]  # how the user sets an option: in the config, or by a flag
HEADER_WITHIN = 100
REMARK = re.compile(r"(?i)[*†]|(remarks?|(foot)?notes?|comments?|sources?)\s*(:|$)")


class SeveralSheets(InputError):
    """Each could be the table."""


class Unclear(InputError):
    """The table is there, but the user must say how to read it."""


@dataclass
class Grid:
    label: str
    header: list[str]
    rows: list[Row]
    numbers: list[int]  # as a spreadsheet shows them
    delimiter: str | None = None
    warnings: list[str] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)
    corner: tuple[int, int] | None = None  # the header's row number, and its first column's index
    origins: dict[str, list[str]] = field(default_factory=dict)  # of a stacked column's cells
    sheet: str | None = None


@dataclass(frozen=True)
class Wanted:
    """For each column that tells the table from other rows and sheets, the keys it may go by."""

    needed: Sequence[set[str]]
    optional: Sequence[set[str]] = ()

    def header(self, rows: list[Row]) -> tuple[tuple[int, int, int], int]:
        """((needed columns, optional columns, words), index) of the row most like the header."""
        best, at = (0, 0, 0), 0
        for index, row in enumerate(rows[:HEADER_WITHIN]):
            keys = {column_key(cell_text(cell)) for cell in row} - {""}
            needed, optional = (
                sum(bool(keys & names) for names in group) for group in (self.needed, self.optional)
            )
            if (score := (needed, optional, sum(key[0].isalpha() for key in keys))) > best:
                best, at = score, index
            if needed == len(self.needed) and len(keys) > 1:
                break
        return best, at


def cell_text(cell: Any) -> str:
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return unescape_cell(tidy(str(cell)))


def is_number(cell: Any) -> bool:
    return bool(readings(cell_text(cell)))


def _filled(row: Row) -> bool:
    return any(str(cell).strip() for cell in row)


def spans(cell_range: str | None) -> tuple[slice, slice]:
    """The rows and the columns of `A3:B8`, `A3:B` or `A:B`."""
    if not (match := CELL_RANGE.fullmatch(cell_range or "")):
        return slice(0, None), slice(0, None)
    left, top, right, bottom = match.groups()
    rows = slice(int(top or 1) - 1, int(bottom) if bottom else None)
    return rows, slice(column_index(left), column_index(right) + 1)


def head_within(rows: list[Row], cell_range: str | None) -> list[Row]:
    down, across = spans(cell_range)
    return [row[across] for row in rows[down][:HEADER_WITHIN]]


def _header_at(rows: list[Row], wanted: Wanted, cell_range: str | None) -> int:
    return spans(cell_range)[0].start + wanted.header(head_within(rows, cell_range))[1]


def mark_merged(rows: list[Row], merged: Merged, wanted: Wanted, cell_range: str | None) -> None:
    """Below the header, a name merged down holds for each of its rows. A number could be a sum,
    so its cells fail. Merging over an empty row or a column with no header is only for looks."""
    at = _header_at(rows, wanted, cell_range)
    filled = list(map(_filled, rows)) if merged else []
    for (top, left), (bottom, right) in merged:
        if not (at < top < len(rows) and left < len(rows[top])):
            continue
        value, header = rows[top][left], rows[at][: right + 1]
        down = [i for i in range(top, min(bottom + 1, len(rows))) if filled[i]]
        across = [j for j in range(left, len(header)) if j == left or cell_text(header[j])]
        cells = list(itertools.product(down, across if is_number(value) else [left]))
        for i, j in cells if cells[1:] else []:
            rows[i][j] = MERGED if is_number(value) else value


def find_table(
    label: str, rows: list[Row], wanted: Wanted, cell_range: str | None, ragged: bool = False
) -> Grid:
    """`ragged` rows come from text, and need not be equally long."""
    down, across = spans(cell_range)
    at = _header_at(rows, wanted, cell_range)
    end = min(len(rows), down.stop or len(rows))
    filled = [i for i in range(at + 1, end) if _filled(rows[i][across])]
    names_suffice = len(wanted.needed) == 1 and "year" not in wanted.needed[0]
    first_remark = _remarks_start(rows, filled, across, names_suffice)
    filled, remarks = filled[:first_remark], filled[first_remark:]
    if not filled:
        within = f" in {cell_range}" if cell_range else ""
        raise InputError(
            f"{label} has no rows of data{within}. It needs a header with rows below it."
        )
    header = [cell_text(cell) for cell in rows[at]]
    grid = Grid(label, header, [rows[i] for i in filled], [i + 1 for i in filled])
    if ragged:
        _check_widths(grid)
    if cell_range:
        grid.header, grid.rows = grid.header[across], [row[across] for row in grid.rows]
        if end == filled[-1] + 1 < len(rows) and any(map(is_number, rows[end][across])):
            grid.warnings.append(
                f"{label}: the range {cell_range} ends at row {end}, but the numbers go on below "
                "it. Extend the range if they belong to the table."
            )
    grid.corner = (at + 1, across.start)
    if remarks:
        texts = (" ".join(filter(None, map(cell_text, rows[i][across]))) for i in remarks)
        grid.warnings.append(
            f"{label}, {rows_text(i + 1 for i in remarks)}: left out as remarks below the table: "
            f"{listing((repr(text[:60]) for text in texts), 5)}."
        )
    if any(map(is_failed, grid.header)):
        grid.warnings.append(
            f"{label}, row {at + 1}: a header is a failed formula, so its column is not read."
        )
    grid.warnings += [
        f"{label}: column {_letters(across.start + j)} seems to hold years, but has no header, so "
        "it is not read. Head it `year` to use it."
        for j, name in enumerate(grid.header)
        if not name and all(re.fullmatch(r"(19|20)\d\d", cell_text(row[j])) for row in grid.rows)
    ]
    return grid


def _remarks_start(rows: list[Row], filled: list[int], across: slice, names_suffice: bool) -> int:
    """Remarks follow an empty row, and from there to the end hold nothing that could be a value.
    Where a bare name is a whole row of data, they must also say that they are remarks."""
    start = len(filled)
    for n in range(len(filled) - 1, 0, -1):
        texts = [text for text in map(cell_text, rows[filled[n]][across]) if text]
        if not texts or not all(map(_is_prose, texts)):
            break
        if filled[n] > filled[n - 1] + 1 and (not names_suffice or REMARK.match(texts[0])):
            start = n
    return start


def _is_prose(text: str) -> bool:
    if is_failed(text) or text.casefold() in MISSING:
        return False
    return len(re.findall(r"[^\W\d_]{2,}", text)) >= (2 if re.search(r"\d", text) else 1)


def refuse_second_header(grid: Grid, wanted: Wanted, setting: Setting) -> None:
    names = set().union(*wanted.needed)
    keys = {j: key for j, key in enumerate(map(column_key, grid.header)) if key in names}
    again = [
        number
        for number, row in zip(grid.numbers, grid.rows, strict=True)
        if all(isinstance(row[j], str) and column_key(row[j]) == key for j, key in keys.items())
    ]
    if again and keys and wanted.header([grid.header])[0][0] == len(wanted.needed):
        raise Unclear(
            f"{grid.label}, {rows_text(again)}: the header comes again. If this is one table, "
            f"keep only its first header.{range_hint(grid, wanted, setting)}"
        )


def range_hint(grid: Grid, wanted: Wanted, setting: Setting) -> str:
    if not (ranges := ranges_of_tables(grid, wanted)):
        return ""
    others = f" (or {listing(ranges[1:], 4)})" if ranges[1:] else ""
    return f" If these are several tables, pick one with {setting('range', ranges[0])}{others}."


def ranges_of_tables(grid: Grid, wanted: Wanted) -> list[str]:
    """Where the grid is several tables, side by side or one below another: those that read."""
    if grid.corner is None:
        return []
    top, left = grid.corner
    rows, numbers = [grid.header, *grid.rows], [top, *grid.numbers]
    tables, found = 0, []
    for block in _side_by_side(rows):
        part = [row[block[0] : block[-1] + 1] for row in rows]
        heads = [i for i, row in enumerate(part) if wanted.header([row])[0][0]]
        tables += max(1, len(heads))
        for head, after in itertools.pairwise([*heads, len(part)]):
            if n := _rows_that_read(part[head:after], wanted, grid.header):
                first, last = _letters(left + block[0]), _letters(left + block[-1])
                found.append(f"{first}{numbers[head]}:{last}{numbers[head + n]}")
    return found if tables > 1 else []


def _side_by_side(rows: list[Row]) -> list[list[int]]:
    """Each table's columns. An empty column is only a spacer, unless a header repeats after it."""
    keys = list(map(column_key, rows[0]))
    used = [_filled([row[j] for row in rows]) for j in range(len(keys))]
    tables: list[list[int]] = []
    for block in (
        list(js) for on, js in itertools.groupby(range(len(keys)), used.__getitem__) if on
    ):
        if tables and {keys[j] for j in tables[-1]} & {keys[j] for j in block} <= {""}:
            tables[-1] += block
        else:
            tables.append(block)
    return tables


def _rows_that_read(rows: list[Row], wanted: Wanted, whole: Row) -> int:
    """How many of the rows below this header make a table; 0 if it loses a column that the
    `whole` header has, has one twice, or has a row with no year."""
    keys = [column_key(cell_text(cell)) for cell in rows[0]]
    here, there = (wanted.header([header])[0] for header in (rows[0], whole))
    # Where any two of the optional columns will do, two must be left.
    too_few = here[0] < there[0] or (len(wanted.needed) == 1 and here[1] < min(2, there[1]))
    groups = [*wanted.needed, *wanted.optional]
    if too_few or any(keys.count(key) > 1 for names in groups for key in names):
        return 0
    years = [j for j, key in enumerate(keys) if any({key, "year"} <= names for names in groups)]
    filled = [i for i in range(1, len(rows)) if _filled(rows[i])]
    data = [i for i in filled if any(map(is_number, [rows[i][j] for j in years] or rows[i]))]
    return data[-1] if data and (not years or data == filled[: len(data)]) else 0


def _letters(index: int) -> str:
    return (_letters(index // 26 - 1) if index >= 26 else "") + chr(65 + index % 26)


def _check_widths(grid: Grid) -> None:
    """A row with too many or too few cells has its values under the wrong headers."""
    width = len(grid.header)
    if all(len(row) == width + 1 and row[-1].strip() for row in grid.rows):
        first = [row[0] for row in grid.rows]
        if first == [str(n + 1) for n in range(len(first))]:  # R's write.table
            grid.header.insert(0, "")
            return
    pairs = list(zip(grid.numbers, grid.rows, strict=True))
    if long := [number for number, row in pairs if any(c.strip() for c in row[width:])]:
        raise InputError(
            f"{grid.label}, {rows_text(long)}: more cells than the header's {width}. A decimal "
            "comma or a comma in a name does that: put such cells in double quotes, or save "
            "the file again from a spreadsheet."
        )
    named = max((i + 1 for i, name in enumerate(grid.header) if name), default=0)
    if short := [number for number, row in pairs if len(row) < named]:
        grid.warnings.append(
            f"{grid.label}, {rows_text(short)}: fewer cells than the header's {named}. The last "
            "columns were taken as empty: check that no cell was skipped further left, and "
            "delete any row that is only a note."
        )
    for row in grid.rows:
        row.extend([""] * (width - len(row)))
