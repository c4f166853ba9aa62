"""The one reader of users' tables: columns by name, as text or as checked numbers."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from salmon_cli.arrays import Array
from salmon_cli.config import Layout
from salmon_cli.errors import Problems
from salmon_cli.inputs.files.grid import Grid, Setting, cell_text, read_grid
from salmon_cli.inputs.files.numbers import LARGEST, MISSING, marks_shown, read_latitude, readings
from salmon_cli.text import column_key, count, listing, name_key, rows_text, suggestion

_MISSING_CODES = (-999, -9999, -99999)


def in_config(key: str, value: str) -> str:
    shown = f"{{{value.replace('=', ': ')}}}" if key == "columns" else value
    return f"`{key}: {shown}` under `data` in the config"


def by_flag(key: str, value: str) -> str:
    return f"`--{key.removesuffix('s')} {value}`"


class Table:
    """What is wrong in a cell goes to `problems`, and the cell reads as missing."""

    def __init__(self, grid: Grid, layout: Layout, problems: Problems, setting: Setting) -> None:
        self.label, self.header, self.warnings = grid.label, grid.header, grid.warnings
        self.problems, self.setting, self.layout = problems, setting, layout
        self.rows = np.array(grid.numbers)
        self.left_out: list[tuple[int, str]] = []
        self.as_read: dict[str, Any] = {}  # every column that was used, under salmon's name
        self._cells, self._delimiter = grid.rows, grid.delimiter
        self._keys = [column_key(name) for name in grid.header]
        self._mapped = {column_key(name): headers for name, headers in layout.columns.items()}
        self._missing = MISSING | {name_key(code) for code in layout.missing}
        self._required: set[str] = set()  # headers that are never suggested for another column
        self._keep()

    @classmethod
    def read(
        cls,
        path: Path,
        layout: Layout,
        required: Sequence[str],
        problems: Problems,
        setting: Setting = in_config,
        aliases: Mapping[str, str] | None = None,
    ) -> "Table":
        """`aliases` are headers that stand for a column if the file has them."""
        offered = {name: [alias] for name, alias in (aliases or {}).items()}
        mapped = offered | {column_key(name): headers for name, headers in layout.columns.items()}
        wanted = [{name, *map(column_key, mapped.get(name, []))} for name in required]
        grid = read_grid(path, layout, wanted, setting)
        present = {n: h for n, h in offered.items() if h[0] in map(column_key, grid.header)}
        layout = layout.model_copy(update={"columns": present | layout.columns})
        table = cls(grid, layout, problems, setting)
        table._required = set().union(*wanted)
        if not all([table.require(name) for name in required]):  # noqa: C419 - report them all
            problems.raise_any()
        return table

    def headers_of(self, name: str) -> list[str]:
        """The headers that hold this column; none if the table lacks it."""
        key = column_key(name)
        if (headers := self._mapped.get(key)) and all(map(self.has_header, headers)):
            return headers
        claimed = {column_key(h) for k, hs in self._mapped.items() if k != key for h in hs}
        return [name] if key in self._keys and key not in claimed else []

    def has_header(self, header: str) -> bool:
        return column_key(header) in self._keys

    def has(self, name: str) -> bool:
        return bool(self.headers_of(name))

    def require(self, name: str) -> bool:
        if not self.has(name):
            self.problems.add(self.no_column(name))
        return self.has(name)

    def no_column(self, name: str) -> str:
        present = [header[:40] for header in self.header if header]
        headers = self._mapped.get(column_key(name), [])
        header = next((h for h in headers if not self.has_header(h)), name)
        # For `eggs`, 'eggs (million)' is a better guess than the nearer spelling 'eggs/CL'.
        free = [h for h in present if column_key(h) not in self._required]
        longer = [h for h in free if column_key(h).startswith(f"{column_key(header)}_")]
        hint = suggestion(header, longer, cutoff=0) or suggestion(header, free)
        return (
            f"{self.label} has no column '{header}'.{hint} Its columns "
            f"are {listing(present, 25)}. Rename one, or say which it is with "
            f"{self.setting('columns', f'{name}=HEADER')}."
        )

    def check_mapping(self, columns: Mapping[str, list[str]], uses: Sequence[str]) -> None:
        """A slip in a mapping must not fall back on another column unnoticed."""
        for name, headers in columns.items():
            if column_key(name) not in map(column_key, uses):
                self.problems.add(
                    f"{self.label}: there is no use for a column '{name}'.{suggestion(name, uses)} "
                    f"Those that can be mapped are {listing(dict.fromkeys(uses), 25)}."
                )
            elif not all(map(self.has_header, headers)):
                self.problems.add(self.no_column(name))

    def left_out_warnings(self) -> list[str]:
        by_reason: dict[str, list[int]] = {}
        for row, reason in self.left_out:
            by_reason.setdefault(reason, []).append(row)
        return [
            f"{self.label}: {count(len(rows), 'row')} left out ({reason}): {rows_text(rows, 15)}."
            for reason, rows in by_reason.items()
        ]

    def where(self, chosen: Array, name: str | None = None) -> str:
        """`file, rows 3 and 7, column 'S'` for a mask or for indices."""
        column = f", column '{listing(self.headers_of(name))}'" if name else ""
        return f"{self.label}, {rows_text(self.rows[chosen])}{column}"

    def refuse(self, bad: Array, name: str | None, why: str) -> None:
        if bad.any():
            self.problems.add(f"{self.where(bad, name)}: {why}")

    def text(self, name: str) -> list[str]:
        """Names and labels. A river may be called `None`, so few spellings mean missing."""
        texts = [cell_text(cell) for cell in self._column(self._one_header(name))]
        self.as_read[name] = ["" if text in ("NA", "#N/A", "N/A") else text for text in texts]
        return self.as_read[name]

    def numbers(self, name: str, summed: bool = False) -> Array:
        """NaN where missing. `summed` lets the user map several headers to the column."""
        headers = self.headers_of(name) if summed else [self._one_header(name)]
        latitude = column_key(name) == "latitude"
        self.as_read[name] = np.sum([self._parse(header, latitude) for header in headers], axis=0)
        return self.as_read[name].copy()

    def years(self) -> Array:
        years = self.numbers("year")
        bad = np.isfinite(years) & ((years % 1 != 0) | (years < 0) | (years > 9999))
        self.refuse(bad, "year", "a year must be a whole number such as 1984. Correct it.")
        return np.where(bad, np.nan, years)

    def _one_header(self, name: str) -> str:
        first, *others = self.headers_of(name)
        if others:
            self.problems.add(f"{self.label}: `columns` lists several for '{name}'. Give one.")
        return first

    def _column(self, header: str) -> list[Any]:
        places = [i for i, key in enumerate(self._keys) if key == column_key(header)]
        exact = [i for i in places if self.header[i] == header]
        mapped = any(header in headers for headers in self._mapped.values())
        if len(places) > 1 and not (mapped and len(exact) == 1):
            self.problems.add(
                f"{self.label}: columns {listing(i + 1 for i in places)} are all called "
                f"'{header}'. Rename or delete all but one."
            )
        return [row[(exact or places)[0]] for row in self._cells]

    def _parse(self, header: str, latitude: bool) -> Array:
        cells = self._column(header)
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
                result = known[text] = self._number(text, latitude, None, mark)
            if isinstance(result, str):
                faults.setdefault(result, []).append(index)
            else:
                values[index] = result
        for why, indices in faults.items():
            shown = listing(dict.fromkeys(f"'{cell_text(cells[i])[:30]}'" for i in indices), 4)
            self.problems.add(
                f"{self.label}, {rows_text(self.rows[indices])}, column '{header}': {shown} {why}"
            )
        return values

    def _number(
        self, text: str, latitude: bool, value: float | None, mark: str | None
    ) -> float | str:
        """The cell's value, or what is wrong with it."""
        if text.casefold() in self._missing:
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
            if f"{value:g}" in self._missing:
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

    def _keep(self) -> None:
        kept = np.ones(len(self.rows), bool)
        for name, wanted in self.layout.keep.items():
            if not (self.has_header(name) or self.require(name)):
                self.problems.raise_any()
            header = name if self.has_header(name) else self._one_header(name)
            found = [cell_text(cell) for cell in self._column(header)]
            keys = {text: _filter_key(text) for text in {*found, *wanted}}
            present = {keys[text] for text in found}
            for value in wanted:
                if keys[value] not in present:
                    self.problems.add(
                        f"{self.label}, column '{header}': no row has the value '{value}' that "
                        f"`keep` asks for. Its values are {listing(sorted(set(found)))}."
                    )
            allowed = {keys[value] for value in wanted}
            passes = np.array([keys[text] in allowed for text in found])
            reason = f"`keep`: {name} is not {' or '.join(wanted)}"
            self.left_out += [(int(row), reason) for row in self.rows[kept & ~passes]]
            kept &= passes
        if not kept.any():
            self.problems.add(f"{self.label}: no row passes `keep`. Loosen it.")
            self.problems.raise_any()
        self.rows = self.rows[kept]
        self._cells = [row for row, keep in zip(self._cells, kept, strict=True) if keep]


def _filter_key(text: str) -> str | float:
    """So that `1`, `1.0` and `1,0` are one value."""
    return next(iter(readings(text).values()), name_key(text))
