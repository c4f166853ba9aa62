"""A table's cells, and where they lie among the rows of a sheet: header, range and remarks."""

import itertools
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

from salmon_cli.config import CELL_RANGE
from salmon_cli.errors import InputError
from salmon_cli.inputs.files.failed_cells import column_index, is_failed
from salmon_cli.inputs.files.numbers import MISSING, readings
from salmon_cli.text import column_key, listing, rows_text, tidy, unescape_cell

Row = list[Any]
Setting = Callable[[str, str], str]  # how the user sets an option: in the config, or by a flag
HEADER_WITHIN = 100
REMARK = re.compile(r"(?i)[*†]|(remarks?|(foot)?notes?|comments?|sources?)\s*(:|$)")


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


def find_table(
    label: str, rows: list[Row], wanted: Wanted, cell_range: str | None, ragged: bool = False
) -> Grid:
    """`ragged` rows come from text, and need not be equally long."""
    down, across = spans(cell_range)
    at = down.start + wanted.header(head_within(rows, cell_range))[1]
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


def ranges_of_tables(grid: Grid, wanted: Wanted) -> list[str]:
    """Where the grid is several tables, side by side or one below another: the likely ones."""
    if grid.corner is None:
        return []
    top, left = grid.corner
    rows, numbers = [grid.header, *grid.rows], [top, *grid.numbers]
    used = [_filled([row[j] for row in rows]) for j in range(len(grid.header))]
    blocks = [list(js) for on, js in itertools.groupby(range(len(used)), used.__getitem__) if on]
    found = []
    for block in blocks:
        part = [row[block[0] : block[-1] + 1] for row in rows]
        scores = [wanted.header([row])[0][0] for row in part]
        heads = [i for i, score in enumerate(scores) if score]
        for head, after in itertools.pairwise([*heads, len(part)]):
            if data := [i for i in range(head + 1, after) if any(map(is_number, part[i]))]:
                first, last = _letters(left + block[0]), _letters(left + block[-1])
                found.append((scores[head], f"{first}{numbers[head]}:{last}{numbers[data[-1]]}"))
    best = max((score for score, _ in found), default=0)
    return [cells for score, cells in found if score == best] if len(found) > 1 else []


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
