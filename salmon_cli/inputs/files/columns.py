"""A column's cells as numbers, read by the conventions of the file that they are in."""

from functools import cached_property
from typing import Any

import numpy as np

from salmon_cli.arrays import Array
from salmon_cli.config import Layout
from salmon_cli.inputs.files.grid import Row, Setting, cell_text
from salmon_cli.inputs.files.numbers import LARGEST, MISSING, marks_shown, read_latitude, readings
from salmon_cli.text import name_key

_MISSING_CODES = (-999, -9999, -99999)


class NumberReader:
    def __init__(
        self, rows: list[Row], delimiter: str | None, layout: Layout, setting: Setting
    ) -> None:
        self._cells, self._delimiter, self.layout, self.setting = rows, delimiter, layout, setting
        self.missing = MISSING | {name_key(code) for code in layout.missing}

    def column(self, cells: list[Any], kind: str) -> tuple[Array, dict[str, list[int]]]:
        """The values, and the indices of the cells that have each fault. The `kind` may be
        `latitude`, or `share`, which can be written as 15%."""
        latitude = kind == "latitude"
        texts = {cell: cell_text(cell) for cell in set(cells) if isinstance(cell, str)}
        mark = self.layout.decimal or self._decimal_mark(list(texts.values()))
        values = np.full(len(cells), np.nan)
        faults: dict[str, list[int]] = {}
        known: dict[str, float | str] = {}
        for index, cell in enumerate(cells):
            typed = isinstance(cell, int | float) and not isinstance(cell, bool)
            text = texts[cell] if isinstance(cell, str) else cell_text(cell)
            if typed:
                result = self._number(text, latitude, float(cell), mark)
            elif (result := known.get(text, "")) == "":
                percent = kind == "share" and text.endswith("%") and len(text) > 1
                result = self._number(text[:-1].strip() if percent else text, latitude, None, mark)
                result = known[text] = result / 100 if percent and type(result) is float else result
            if isinstance(result, str):
                faults.setdefault(result, []).append(index)
            else:
                values[index] = result
        return values, faults

    def _number(
        self, text: str, latitude: bool, value: float | None, mark: str | None
    ) -> float | str:
        """The cell's value, or what is wrong with it."""
        if text.casefold() in self.missing:
            return np.nan
        if latitude:
            degrees = read_latitude(text)
            wrong = "is not a latitude. Write degrees from -90 to 90, as in 52.5 or 52°30'N."
            return wrong if degrees is None else degrees
        if value is None:
            found = readings(text)
            if self.layout.decimal:
                found = {m: v for m, v in found.items() if m == mark}
            if len(set(found.values())) > 1 and mark is None:
                return (
                    "could have a decimal mark or a thousands separator. Name the file's decimal "
                    f"mark with {self.setting('decimal', 'point')} (or `comma`)."
                )
            value = found.get(mark or "", next(iter(found.values()), np.nan))
        if value in _MISSING_CODES:
            if f"{value:g}" in self.missing:
                return np.nan
            return (
                "looks like a code for a missing value. Empty the cell, or declare the code "
                f"with {self.setting('missing', f'{value:g}')}."
            )
        if np.isnan(value):
            return "is not a number. Correct it, or empty the cell if the value is missing."
        if value and not 1 / LARGEST <= abs(value) <= LARGEST:
            return f"is outside the range {1 / LARGEST:g} to {LARGEST:g}. Correct it."
        return value

    def _decimal_mark(self, texts: list[str]) -> str | None:
        """What settles `1,234` or `1.234`: the column's other numbers, else the file's."""
        if all(len(set(readings(t).values())) < 2 for t in texts if "," in t or "." in t):
            return None
        marks = marks_shown(texts) or self._marks_in_file
        if len(marks) == 1:
            return next(iter(marks))
        # Where commas separate the cells, a point is a decimal point.
        plain = not marks and self._delimiter == "," and not any("," in t for t in texts)
        return "." if plain else None

    @cached_property
    def _marks_in_file(self) -> set[str]:
        return marks_shown(cell_text(c) for row in self._cells for c in row if isinstance(c, str))
