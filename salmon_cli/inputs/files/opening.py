"""From a text file, a workbook or a DataFrame to the grid of its table."""

import csv
import io
import itertools
import re
from collections.abc import Iterator
from pathlib import Path
from typing import TypeAlias

import pandas as pd

from salmon_cli import limits
from salmon_cli.config import Layout
from salmon_cli.errors import InputError
from salmon_cli.inputs.files.decoding import decode, read_bytes
from salmon_cli.inputs.files.grid import (
    HEADER_WITHIN,
    Grid,
    Row,
    Setting,
    SeveralSheets,
    Wanted,
    cell_text,
    find_table,
    head_within,
    mark_merged,
    refuse_second_header,
    spans,
)
from salmon_cli.inputs.files.workbooks import Workbook, is_workbook
from salmon_cli.text import listing

Source: TypeAlias = Path | pd.DataFrame
_DELIMITERS = {",": ",", ";": ";", "tab": "\t"}


def read_grid(path: Path, layout: Layout, wanted: Wanted, setting: Setting) -> Grid:
    content = read_bytes(path, limits.FILE_BYTES)
    if is_workbook(content):
        grid = _from_workbook(Workbook(content, path), layout, wanted, setting)
    else:
        grid = _from_text(content, path, layout, wanted, setting)
    if not layout.keep:  # which may well leave such a row out
        refuse_second_header(grid, wanted, setting)
    return grid


def sheets_with(path: Path, layout: Layout, wanted: Wanted) -> list[str]:
    """The visible sheets whose header has every needed column. A text file has none."""
    if not is_workbook(content := read_bytes(path, limits.FILE_BYTES)):
        return []
    book = Workbook(content, path)
    heads = {name: head_within(book.values(name), layout.range) for name in book.visible}
    return [name for name, rows in heads.items() if wanted.header(rows)[0][0] == len(wanted.needed)]


def _from_text(
    content: bytes, path: Path, layout: Layout, wanted: Wanted, setting: Setting
) -> Grid:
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
    delimiter = max(delimiters, key=lambda d: wanted.header(_head(text, d, layout.range))[0])
    rows = list(_records(text, delimiter, path))
    grid = find_table(str(path), rows, wanted, layout.range, ragged=True)
    grid.delimiter, grid.warnings = delimiter, warnings + grid.warnings
    return grid


def frame_grid(frame: pd.DataFrame, label: str, layout: Layout) -> Grid:
    """Rows go by their index where that is distinct whole numbers, else by position from 0."""
    if layout.range:
        raise InputError(f"{label} has no cells for `range` to name. Pass only the table's part.")
    if len(frame) > limits.ROWS or frame.size > limits.CELLS:
        raise _too_long(label)
    numbered = frame.index.dtype.kind in "iu" and frame.index.is_unique
    numbers = frame.index.tolist() if numbered else list(range(len(frame)))
    if named := [name for name in frame.index.names if name and name not in frame.columns]:
        frame = frame.reset_index(named)
    header = [
        " ".join(map(cell_text, name if isinstance(name, tuple) else [name])).strip()
        for name in frame.columns
    ]
    filled = frame.notna().any(axis=1).to_numpy()
    if not filled.any():
        raise InputError(f"{label} has no rows of data. Add some.")
    cells = frame.astype(object).where(frame.notna(), "").to_numpy()[filled].tolist()
    rows = [[c if isinstance(c, str | int | float) else str(c) for c in row] for row in cells]
    return Grid(label, header, rows, list(itertools.compress(numbers, filled)), delimiter=",")


def _from_workbook(book: Workbook, layout: Layout, wanted: Wanted, setting: Setting) -> Grid:
    names = book.visible if layout.sheet is None else [book.find(layout.sheet)]
    if not names:
        raise InputError(f"{book.path} has no visible sheet. Unhide the one with the table.")
    sheets = {name: book.values(name) for name in names}
    scores = {n: wanted.header(head_within(rows, layout.range))[0] for n, rows in sheets.items()}
    name = max(scores, key=lambda sheet: scores[sheet])
    fitting = [sheet for sheet, score in scores.items() if score[:2] == scores[name][:2]]
    if len(fitting) > 1 and scores[name][0] == len(wanted.needed):
        raise SeveralSheets(
            f"{book.path} has several sheets that could hold this table: {listing(fitting)}. "
            f"Choose one with {setting('sheet', fitting[0])}."
        )
    label = f"{book.path} (sheet '{name}')"
    if len(sheets[name]) > limits.ROWS:
        raise _too_long(label)
    rows = book.with_failures(name, sheets[name])
    mark_merged(rows, book.merged(name), wanted, layout.range)
    grid = find_table(label, rows, wanted, layout.range)
    grid.sheet, cells = name, f", cells {layout.range}" if layout.range else ""
    grid.notices.append(
        f"Read the {'hidden ' * (name in book.hidden)}sheet '{name}' of {book.path}{cells}."
    )
    return grid


def _too_long(path: Path | str) -> InputError:
    return InputError(
        f"{path} is beyond the limit of {limits.ROWS:,} rows or {limits.CELLS:,} cells. "
        "Remove what is not needed."
    )


def _reader(text: str, delimiter: str, strict: bool) -> Iterator[Row]:
    lines = io.StringIO(text, newline=None)
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)


def _head(text: str, delimiter: str, cell_range: str | None) -> list[Row]:
    top = spans(cell_range)[0].start
    lines = _reader(text if top else text[:120_000], delimiter, False)
    try:
        return list(itertools.islice(lines, top, top + HEADER_WITHIN))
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
