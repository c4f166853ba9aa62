"""The sheets of an .xlsx, .xls or .ods file, as rows of cells."""

import io
import re
import zipfile
from pathlib import Path
from typing import Any

from salmon_cli import limits
from salmon_cli.errors import InputError
from salmon_cli.text import listing, name_key, suggestion

_ZIP, _OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_FILLED_CELL = re.compile(rb'<(?:\w+:)?c [^>]*?\br="([A-Z]+)(\d+)"[^>]*(?<!/)>')
_ODS_ELEMENT = re.compile(rb"<table:(table|table-row|table-cell|covered-table-cell)([ /][^>]*)?>")
_ODS_REPEATS = re.compile(rb'number-(?:rows|columns)-repeated="(\d+)"')


def is_workbook(content: bytes) -> bool:
    return content.startswith((_ZIP, _OLE))


def read_sheets(content: bytes, path: Path, sheet: str | None) -> dict[str, list[list[Any]]]:
    """The sheet asked for, by name or number, or else every sheet."""
    from python_calamine import CalamineWorkbook

    try:
        if content.startswith(_ZIP):
            _check_size(content, path)
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        names = book.sheet_names if sheet is None else [_find(sheet, book.sheet_names, path)]
        return {n: book.get_sheet_by_name(n).to_python(skip_empty_area=False) for n in names}
    except (InputError, KeyboardInterrupt):
        raise
    except BaseException as error:  # a panic in the Rust reader is no Exception
        raise InputError(
            f"{path} cannot be opened as a workbook ({error}). If it is damaged or has a "
            "password, save it again without one, as .xlsx or CSV."
        ) from None


def _find(sheet: str, names: list[str], path: Path) -> str:
    for name in names:
        if name_key(name) == name_key(sheet):
            return name
    if sheet.isdecimal() and 1 <= int(sheet) <= len(names):
        return names[int(sheet) - 1]
    raise InputError(
        f"{path} has no sheet '{sheet}'. Its sheets are {listing(names)}.{suggestion(sheet, names)}"
    )


def _check_size(content: bytes, path: Path) -> None:
    """Refuse before reading: the reader fills the whole rectangle up to the last cell."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(entry.file_size for entry in archive.infolist()) > limits.UNPACKED_WORKBOOK_BYTES:
            raise InputError(
                f"{path} unpacks to more than the limit of "
                f"{limits.UNPACKED_WORKBOOK_BYTES / 1e6:g} MB. Save the one sheet as CSV."
            )
        cells = 0
        for name in archive.namelist():
            if name == "content.xml":
                cells += _ods_cells(archive.read(name))
            elif "worksheets/" in name and name.endswith(".xml"):
                cells += _xlsx_cells(archive.read(name))
    if cells > limits.CELLS:
        raise InputError(
            f"{path} spans more than the limit of {limits.CELLS:,} cells. Delete stray cells "
            "far from the table, or save the one sheet as CSV."
        )


def _xlsx_cells(xml: bytes) -> int:
    height, letters = 0, set()
    for match in _FILLED_CELL.finditer(xml):
        letters.add(match[1])
        height = max(height, int(match[2]))
    widths = (sum((c - 64) * 26**i for i, c in enumerate(word[::-1])) for word in letters)
    return height * max(widths, default=0)


def _ods_cells(xml: bytes) -> int:
    cells = row = column = height = width = 0
    for match in _ODS_ELEMENT.finditer(xml):
        attributes = match[2] or b""
        repeats = int(found[1]) if (found := _ODS_REPEATS.search(attributes)) else 1
        if match[1] == b"table":
            cells, row, height, width = cells + height * width, 0, 0, 0
        elif match[1] == b"table-row":
            row, column = row + repeats, 0
        else:
            column += repeats
            if b"value-type" in attributes:
                height, width = row, max(width, column)
    return cells + height * width
