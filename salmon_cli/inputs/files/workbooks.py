"""The sheets of an .xlsx, .xls or .ods file, as rows of cells."""

import io
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from salmon_cli import limits
from salmon_cli.errors import InputError
from salmon_cli.inputs.files import failed_cells
from salmon_cli.text import listing, name_key, suggestion

_ZIP, _OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_FILLED_CELL = re.compile(rb'<(?:\w+:)?c [^>]*?\br="([A-Z]+)(\d+)"[^>]*(?<!/)>')
_ODS_ELEMENT = re.compile(rb"<table:(table|table-row|table-cell|covered-table-cell)([ /][^>]*)?>")
_ODS_REPEATS = re.compile(rb'number-(?:rows|columns)-repeated="(\d+)"')


def is_workbook(content: bytes) -> bool:
    return content.startswith((_ZIP, _OLE))


class Workbook:
    def __init__(self, content: bytes, path: Path) -> None:
        from python_calamine import CalamineWorkbook, SheetVisibleEnum

        self.content, self.path = content, path
        with self._reading():
            if content.startswith(_ZIP):
                _check_size(content, path)
            self._book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        sheets = self._book.sheets_metadata
        self.visible = [s.name for s in sheets if s.visible == SheetVisibleEnum.Visible]
        self.hidden = [s.name for s in sheets if s.name not in self.visible]

    def find(self, sheet: str) -> str:
        """Only its name finds a hidden sheet. A number may count the hidden ones or not, and
        stands if that leads to just one visible sheet."""
        for name in self.visible + self.hidden:
            if name_key(name) == name_key(sheet):
                return name
        place = int(sheet) if sheet.isdecimal() else 0
        counted = {*self.visible[place - 1 : place], *self._book.sheet_names[place - 1 : place]}
        found = [name for name in self.visible if name in counted]
        if len(found) == 1:
            return found[0]
        if found:
            raise InputError(
                f"{self.path} has hidden sheets, so sheet {sheet} is '{found[0]}' if they count, "
                f"and '{found[1]}' if they do not. Give the sheet's name."
            )
        raise InputError(
            f"{self.path} has no sheet '{sheet}'. Its sheets are {listing(self.visible)}."
            f"{suggestion(sheet, self.visible)}"
        )

    def values(self, name: str) -> list[list[Any]]:
        with self._reading():
            return self._book.get_sheet_by_name(name).to_python(skip_empty_area=False)

    def with_failures(self, name: str, rows: list[list[Any]]) -> list[list[Any]]:
        """The sheet's values, with what each failed cell shows in its place."""
        with self._reading():
            failed = self._failed(self._book.sheet_names.index(name))
        height = max([len(rows), *(row + 1 for row, _ in failed)])
        width = max([0, *map(len, rows), *(column + 1 for _, column in failed)])
        if height * width > limits.CELLS:
            raise _too_wide(self.path)
        rows = [row + [""] * (width - len(row)) for row in rows + [[]] * (height - len(rows))]
        for (row, column), shown in failed.items():
            rows[row][column] = shown
        return rows

    def merged(self, name: str) -> failed_cells.Merged:
        with self._reading():
            if (ranges := self._book.get_sheet_by_name(name).merged_cell_ranges) is not None:
                return ranges
            with zipfile.ZipFile(io.BytesIO(self.content)) as archive:
                return failed_cells.merged_in_ods(archive, self._book.sheet_names.index(name))

    def _failed(self, sheet: int) -> failed_cells.Failed:
        if self.content.startswith(_OLE):
            return failed_cells.in_xls(self.content, sheet)
        with zipfile.ZipFile(io.BytesIO(self.content)) as archive:
            if "xl/workbook.bin" in archive.namelist():
                raise InputError(
                    f"{self.path} is a binary workbook, in which failed formulas cannot be told "
                    "from empty cells. Save it as .xlsx."
                )
            ods = "content.xml" in archive.namelist()
            return (failed_cells.in_ods if ods else failed_cells.in_xlsx)(archive, sheet)

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            yield
        except (InputError, KeyboardInterrupt):
            raise
        except BaseException as error:  # a panic in the Rust reader is no Exception
            raise InputError(
                f"{self.path} cannot be opened as a workbook ({error}). If it is damaged or has "
                "a password, save it again without one, as .xlsx or CSV."
            ) from None


def _too_wide(path: Path) -> InputError:
    return InputError(
        f"{path} spans more than the limit of {limits.CELLS:,} cells. Delete stray cells "
        "far from the table, or save the one sheet as CSV."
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
        raise _too_wide(path)


def _xlsx_cells(xml: bytes) -> int:
    height, letters = 0, set()
    for match in _FILLED_CELL.finditer(xml):
        letters.add(match[1])
        height = max(height, int(match[2]))
    widths = (failed_cells.column_index(word.decode()) + 1 for word in letters)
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
            if b"value-type" in attributes or b"formula" in attributes:
                height, width = row, max(width, column)
    return cells + height * width
