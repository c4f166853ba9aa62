"""Finds what calamine reads as empty: error values, uncalculated formulas and merged cells."""

import itertools
import posixpath
import re
import struct
import zipfile
from collections.abc import Iterator
from xml.etree import ElementTree

Failed = dict[tuple[int, int], str]  # what a cell shows, by row and column from 0
Merged = list[tuple[tuple[int, int], tuple[int, int]]]  # each range's first and last cell

NOT_CALCULATED, MERGED = "#NOT_CALCULATED!", "#MERGED!"
# Spreadsheets translate the words (#BEZUG!, #ДЕЛ/0!), but keep the marks around them.
_ERROR = re.compile(r"#[^\s#]+[!?]|#{3,}|Err:\d{3}|#GETTING_DATA")
_XLS_ERRORS = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!"}
_BOF, _EOF, _BOUNDSHEET, _BOOLERR, _FORMULA = 0x809, 0x0A, 0x85, 0x205, 0x06
_LAST_SECTOR = 0xFFFFFFFA  # higher numbers end a chain
_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"
_CALC = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}"


def is_failed(cell: object) -> bool:
    return isinstance(cell, str) and bool(_ERROR.fullmatch(cell.strip()))


def complaint(shown: str) -> str:
    if shown == MERGED:
        return (
            "one number is merged over several cells, so each one's value is not known. Unmerge "
            "them, and give each its own value, or leave them all empty."
        )
    if shown == NOT_CALCULATED:
        return (
            "a formula has no stored value. Open the workbook in a spreadsheet, recalculate it "
            "and save it."
        )
    return (
        f"'{shown}' is a spreadsheet's error. Correct it, or empty the cell if there is no value."
    )


def column_index(letters: str) -> int:
    """0 for A, 26 for AA."""
    return sum((ord(c) - 64) * 26**i for i, c in enumerate(letters.upper()[::-1])) - 1


def in_xlsx(archive: zipfile.ZipFile, sheet: int) -> Failed:
    parts = {name.lower().replace("\\", "/"): name for name in archive.namelist()}

    def part(name: str) -> bytes:
        return archive.read(parts[posixpath.normpath(name).lower().lstrip("/")])

    book = ElementTree.fromstring(part("xl/workbook.xml"))
    entry = book.findall("{*}sheets/{*}sheet")[sheet]
    link = next(value for key, value in entry.items() if key.endswith("}id"))
    links = ElementTree.fromstring(part("xl/_rels/workbook.xml.rels"))
    target = next(item.attrib["Target"] for item in links if item.get("Id") == link)
    xml = part(target if target.startswith("xl/") else posixpath.join("xl", target))
    if not re.search(rb"""t=["']e["']|<(?:\w+:)?f[ />]""", xml):
        return {}
    failed, formulas, row = {}, {}, -1
    for line in ElementTree.fromstring(xml).iterfind("{*}sheetData/{*}row"):
        row, column = int(line.get("r", row + 2)) - 1, -1
        for cell in line.iterfind("{*}c"):
            letters = cell.get("r", "").rstrip("0123456789")
            column = column_index(letters) if letters else column + 1
            value, kind = cell.findtext("{*}v"), cell.get("t")
            if kind == "e":
                failed[row, column] = value or "#VALUE!"
            elif cell.find("{*}f") is not None and kind != "inlineStr":
                formulas[row, column] = value
                if value is None or (not value and kind != "str"):  # ="" is a value
                    failed[row, column] = NOT_CALCULATED
    # Programs that cannot calculate may store 0, and ask the spreadsheet to do it on opening.
    deferred = any(c.get("fullCalcOnLoad") in ("1", "true") for c in book.iterfind("{*}calcPr"))
    if deferred and set(formulas.values()) <= {"0", "", None}:
        failed |= {at: NOT_CALCULATED for at, value in formulas.items() if value == "0"}
    return failed


def in_ods(archive: zipfile.ZipFile, sheet: int) -> Failed:
    return {
        at: shown
        for cell, places in _ods_cells(archive, sheet, rb'formula|"error"')
        if (shown := _ods_failure(cell))
        for at in itertools.product(*places)
    }


def merged_in_ods(archive: zipfile.ZipFile, sheet: int) -> Merged:
    found = []
    for cell, (rows, columns) in _ods_cells(archive, sheet, rb"-spanned"):
        down, across = (
            int(cell.get(f"{_TABLE}number-{way}-spanned", 1)) - 1 for way in ("rows", "columns")
        )
        if (down or across) and len(cell):
            found += [((i, j), (i + down, j + across)) for i in rows for j in columns]
    return found


def _ods_cells(
    archive: zipfile.ZipFile, sheet: int, sign: bytes
) -> Iterator[tuple[ElementTree.Element, tuple[range, range]]]:
    """Each with the rows and columns in which it is repeated; none if the file lacks `sign`."""
    if not re.search(sign, xml := archive.read("content.xml")):
        return
    table = ElementTree.fromstring(xml).findall(f".//{_OFFICE}spreadsheet/{_TABLE}table")[sheet]
    row = 0
    for line in table.iter(f"{_TABLE}table-row"):
        height, column = int(line.get(f"{_TABLE}number-rows-repeated", 1)), 0
        for cell in line:
            width = int(cell.get(f"{_TABLE}number-columns-repeated", 1))
            yield cell, (range(row, row + height), range(column, column + width))
            column += width
        row += height


def _ods_failure(cell: ElementTree.Element) -> str:
    lines = cell.findall("{*}p")
    shown = "".join(text for line in lines for text in line.itertext()).strip()
    formula = f"{_TABLE}formula" in cell.attrib
    if cell.get(f"{_CALC}value-type") == "error" or (formula and shown.startswith(("#", "Err:"))):
        return shown or "#VALUE!"
    return NOT_CALCULATED if formula and not (lines or cell.get(f"{_OFFICE}value-type")) else ""


def in_xls(content: bytes, sheet: int) -> Failed:
    """The records are those of Microsoft's [MS-XLS]."""
    stream = _workbook_stream(content)
    starts = [data[:4] for kind, data in _records(stream, 0) if kind == _BOUNDSHEET]
    failed, results = {}, {}
    for kind, data in _records(stream, int.from_bytes(starts[sheet], "little")):
        if kind not in (_BOOLERR, _FORMULA):
            continue
        at, code = struct.unpack_from("<HH", data), None
        if kind == _BOOLERR:
            code = data[6] if data[7] else None
        else:  # a result that ends in FFFF is no number: 2 marks an error, and 3 empty text
            results[at] = data[6] if data[12:14] == b"\xff\xff" else None
            code = data[8] if results[at] == 2 else None
        if code is not None:
            failed[at] = "#N/A" if code == 42 else _XLS_ERRORS.get(code, "#VALUE!")
    # Programs that cannot calculate store empty text for every formula.
    return failed | dict.fromkeys(results if set(results.values()) == {3} else [], NOT_CALCULATED)


def _records(stream: bytes, at: int) -> Iterator[tuple[int, bytes]]:
    """Those of the part that starts here, without the charts inside it."""
    depth = 0
    while at + 4 <= len(stream):
        kind, size = struct.unpack_from("<HH", stream, at)
        depth += (kind == _BOF) - (kind == _EOF)
        if depth == 0:
            return
        if depth == 1:
            yield kind, stream[at + 4 : at + 4 + size]
        at += 4 + size


def _workbook_stream(content: bytes) -> bytes:
    """An .xls file is a small file system, [MS-CFB], whose tables chain sectors into streams."""

    def numbers(data: bytes) -> list[int]:
        return list(struct.unpack_from(f"<{len(data) // 4}I", data))

    def chain(store: bytes, unit: int, table: list[int], at: int) -> bytes:
        pieces: dict[int, bytes] = {}
        while at < len(table) and at not in pieces:
            pieces[at], at = store[at * unit : (at + 1) * unit], table[at]
        return b"".join(pieces.values())

    size = 1 << int.from_bytes(content[30:32], "little")
    body = content[size:]
    directory, _, small, small_table, _, more = struct.unpack_from("<6I", content, 48)
    places, most = numbers(content[76:512]), len(body) // size + 1
    while more <= _LAST_SECTOR and len(places) < most:
        *further, more = numbers(body[more * size : (more + 1) * size])
        places += further
    table = numbers(b"".join(body[at * size : (at + 1) * size] for at in places[:most]))
    entries = chain(body, size, table, directory)
    streams: dict[str, tuple[int, ...]] = {}
    for at in range(0, len(entries) - 127, 128):
        name = entries[at : at + 64].decode("utf-16-le", "replace").partition("\0")[0]
        streams.setdefault(name.lower(), struct.unpack_from("<II", entries, at + 116))
    start, length = streams.get("workbook") or streams["book"]
    if length >= small:
        return chain(body, size, table, start)[:length]
    store = chain(body, size, table, next(iter(streams.values()))[0])
    return chain(store, 64, numbers(chain(body, size, table, small_table)), start)[:length]
