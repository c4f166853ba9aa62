"""Finds the table in a file: its sheet or delimiter, and its header row."""

import csv
import io
import itertools
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from salmon_cli import limits
from salmon_cli.config import Layout
from salmon_cli.errors import InputError
from salmon_cli.inputs.files.decoding import decode, read_bytes
from salmon_cli.inputs.files.workbooks import is_workbook, read_sheets
from salmon_cli.text import column_key, listing, rows_text, tidy, unescape_cell

Row = list[Any]
Setting = Callable[[str, str], str]  # how the user sets an option: in the config, or by a flag
_HEADER_WITHIN = 100
_DELIMITERS = {",": ",", ";": ";", "tab": "\t"}


@dataclass
class Grid:
    label: str
    header: list[str]
    rows: list[Row]
    numbers: list[int]  # as a spreadsheet shows them
    delimiter: str | None = None
    warnings: list[str] = field(default_factory=list)


def cell_text(cell: Any) -> str:
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return unescape_cell(tidy(str(cell)))


def read_grid(path: Path, layout: Layout, wanted: Sequence[set[str]], setting: Setting) -> Grid:
    """`wanted` has, for each column that the table must have, the keys it may go by."""
    content = read_bytes(path, limits.FILE_BYTES)
    if is_workbook(content):
        return _from_workbook(content, path, layout, wanted, setting)
    remedy = (
        f"Save it as 'CSV UTF-8', or name its encoding with {setting('encoding', 'cp1250')} "
        "(cp1251, cp1252, cp1257, cp850, mac_roman, ...)."
    )
    text, warnings = decode(content, path, layout.encoding, remedy)
    # Excel obeys a first line such as `sep=;`, and does not count it as a row.
    text = re.sub(r'\A"?sep=.?"?[,;\t]*(\r\n|\r|\n)', "", text)
    if max(text.count("\n"), text.count("\r")) > limits.ROWS:
        raise _too_long(path)
    delimiters = [_DELIMITERS[layout.delimiter]] if layout.delimiter else _DELIMITERS.values()
    if sum(map(text.count, delimiters)) > limits.CELLS:
        raise _too_long(path)
    delimiter = max(delimiters, key=lambda d: _best_header(_head(text, d), wanted)[0])
    grid = _below_header(str(path), list(_records(text, delimiter, path)), wanted)
    grid.delimiter, grid.warnings = delimiter, warnings
    _check_widths(grid)
    return grid


def _too_long(path: Path | str) -> InputError:
    return InputError(
        f"{path} is beyond the limit of {limits.ROWS:,} rows or {limits.CELLS:,} cells. "
        "Remove what is not needed."
    )


def _reader(text: str, delimiter: str, strict: bool) -> Iterator[Row]:
    lines = io.StringIO(text, newline=None)
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)


def _head(text: str, delimiter: str) -> list[Row]:
    try:
        return list(itertools.islice(_reader(text[:120_000], delimiter, False), _HEADER_WITHIN))
    except csv.Error:
        return []


def _records(text: str, delimiter: str, path: Path) -> Iterator[Row]:
    """Strictly, because a quote left open would swallow the rows after it."""
    text = re.sub(rf'" +(?=[{delimiter}\r\n]|\Z)', '"', text)
    done = 0
    try:
        for record in _reader(text, delimiter, True):
            done += 1
            yield record
    except csv.Error as error:
        raise InputError(
            f"{path}, row {done + 1}: a quotation mark is out of place or a cell is too long "
            f"({error}). Correct the row, or save the file again from a spreadsheet."
        ) from None


def _best_header(rows: list[Row], wanted: Sequence[set[str]]) -> tuple[tuple[int, int], int]:
    """((wanted columns found, words), index) of the row that looks most like the header."""
    best, at = (0, 0), 0
    for index, row in enumerate(rows[:_HEADER_WITHIN]):
        keys = {column_key(cell_text(cell)) for cell in row} - {""}
        score = (sum(bool(keys & names) for names in wanted), sum(k[0].isalpha() for k in keys))
        if score > best:
            best, at = score, index
        if score[0] == len(wanted) and len(keys) > 1:
            break
    return best, at


def _from_workbook(
    content: bytes, path: Path, layout: Layout, wanted: Sequence[set[str]], setting: Setting
) -> Grid:
    sheets = read_sheets(content, path, layout.sheet)
    scores = {name: _best_header(rows, wanted)[0] for name, rows in sheets.items()}
    fitting = [name for name, score in scores.items() if score[0] == len(wanted)]
    if len(fitting) > 1:
        raise InputError(
            f"{path} has several sheets that could hold this table: {listing(fitting)}. "
            f"Choose one with {setting('sheet', fitting[0])}."
        )
    name = max(scores, key=lambda sheet: scores[sheet], default="")
    return _below_header(f"{path} (sheet '{name}')", sheets.get(name, []), wanted)


def _below_header(label: str, rows: list[Row], wanted: Sequence[set[str]]) -> Grid:
    if len(rows) > limits.ROWS:
        raise _too_long(label)
    _, at = _best_header(rows, wanted)
    filled = [i for i in range(at + 1, len(rows)) if any(str(c).strip() for c in rows[i])]
    if not filled:
        raise InputError(f"{label} has no rows of data. It needs a header with rows below it.")
    header = [cell_text(cell) for cell in rows[at]]
    return Grid(label, header, [rows[i] for i in filled], [i + 1 for i in filled])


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
