"""The one reader of users' tables: columns by name, as text or as checked numbers."""

import copy
import itertools
import re
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from salmon_cli.arrays import Array
from salmon_cli.config import Layout
from salmon_cli.domain.units import square_metres
from salmon_cli.errors import InputError, Problems
from salmon_cli.inputs.files.columns import NumberReader
from salmon_cli.inputs.files.failed_cells import complaint, is_failed
from salmon_cli.inputs.files.grid import (
    Grid,
    Setting,
    Wanted,
    cell_text,
    is_number,
    ranges_of_tables,
)
from salmon_cli.inputs.files.headers import Column
from salmon_cli.inputs.files.keeping import matches
from salmon_cli.inputs.files.numbers import readings
from salmon_cli.inputs.files.opening import Source, frame_grid, read_grid
from salmon_cli.inputs.files.stacking import stack
from salmon_cli.inputs.files.years import lone_years
from salmon_cli.spelling import key as as_key
from salmon_cli.spelling import option
from salmon_cli.text import column_key, count, listing, name_key, rows_text, suggestion

_SHARES = re.compile(r".*_(cv|rate|share)|effort")
_NOT_A_YEAR = "is not a year, so `keep` cannot tell whether it is in the range. Correct it."


def in_config(key: str, value: str) -> str:
    return f"{as_key(key, value)} under `data` in the config"


def by_flag(key: str, value: str) -> str:
    return spelt if "`" in (spelt := option(key, value)) else f"`{spelt}`"


class Table:
    """What is wrong in a cell goes to `problems`, and the cell reads as missing."""

    def __init__(
        self,
        grid: Grid,
        layout: Layout,
        problems: Problems,
        setting: Setting,
        wanted: Wanted | None = None,
        known: Mapping[str, Column] | None = None,
    ) -> None:
        self.label, self.header = grid.label, grid.header
        self.warnings, self.notices = grid.warnings, grid.notices
        self.problems, self.setting, self.layout = problems, setting, layout
        self.rows = np.array(grid.numbers)
        self.left_out: list[tuple[int, str]] = []
        self.as_read: dict[str, Any] = {}  # every column that was used, under salmon's name
        self._grid, self._cells, self._wanted = grid, grid.rows, wanted or Wanted([])
        self._origins = {name: np.array(headers) for name, headers in grid.origins.items()}
        self._keys = [column_key(name) for name in grid.header]
        self._mapped = {column_key(name): headers for name, headers in layout.columns.items()}
        self._derived: dict[str, Array] = {}
        self._sums: set[str] = set()  # derived from columns that keep their own names
        self.known, self.guessed = known or {}, False
        self.classes: list[str] = []  # whose rows have become columns
        self._named: dict[str, set[int]] = {}  # by header: the cells that have been refused
        self.stored = False  # a run's own copy, which must open as it did when it was fitted
        ignored = set(map(column_key, layout.ignore))
        for name, headers in self._mapped.items():  # `sport+net`, where that is no header
            if not self.has_header(headers[0]) and len(parts := headers[0].split("+")) > 1:
                self._mapped[name] = parts if all(map(self.has_header, parts)) else headers
        self._keep()
        self.ignored = [h for h in layout.ignore if self.has_header(h)]
        self.header = ["" if column_key(h) in ignored else h for h in self.header]
        self._keys = [column_key(name) for name in self.header]
        self._reader = NumberReader(self._cells, grid.delimiter, layout, setting)

    @classmethod
    def read(
        cls,
        source: Source,
        layout: Layout,
        required: Sequence[str],
        problems: Problems,
        setting: Setting = in_config,
        known: Mapping[str, Column] | None = None,
        optional: Sequence[str] = (),
        label: str = "the DataFrame",
    ) -> "Table":
        """The `known` headers stand for their columns if a required one is lacking. Of required
        columns `a|b`, the caller looks for one. `optional` columns help to choose among sheets.
        `label` is what messages call a DataFrame."""
        mapped = {column_key(name): headers for name, headers in layout.columns.items()}

        def keys(names: str, usual: bool = False) -> set[str]:
            own = [h for name in names.split("|") for h in [name, *mapped.get(name, [])]]
            others = [c.keys for name, c in (known or {}).items() if usual and name in own]
            return set(map(column_key, own)).union(*others)

        wanted = Wanted(
            [keys(name, usual=True) for name in required],
            [keys(name) for name in [*required, *required, *optional] if "|" not in name],
        )
        values = {name: keys(name) for name in required if name not in ("river", "year")}
        if layout.column_per_river and not values:
            raise InputError(
                f"{setting('column_per_river', 'true')} is for yearly numbers, not for a list of "
                "rivers. Remove it."
            )
        sought = Wanted([keys("year", usual=True)]) if layout.column_per_river else wanted
        if isinstance(source, pd.DataFrame):
            grid = frame_grid(source, label, layout)
        else:
            grid = read_grid(source, layout, sought, setting)
        columns = layout.columns
        if layout.column_per_river:
            if not keys("year", usual=True) & set(map(column_key, grid.header)):
                raise InputError(cls(grid, Layout(), problems, setting).no_column("year"))
            aside = set(map(column_key, [*layout.keep, *layout.ignore])) - {"river"}
            shared = keys("year", usual=True) | {"simulated"} | aside
            grid = stack(grid, shared, values, setting)
            columns = {n: h for n, h in columns.items() if column_key(n) not in {*values, "river"}}
        layout = layout.model_copy(update={"columns": columns})
        table = cls(grid, layout, problems, setting, wanted, known)
        single = [name for name in required if "|" not in name]
        if not all(map(table.has, single)) or (not table.has("river") and table.years_repeat):
            table.recognise()
        if not all([table.require(name) for name in single]):  # noqa: C419 - report them all
            problems.raise_any()
        return table

    def recognise(self) -> None:
        """Takes the known headers for the columns that the table lacks under salmon's names."""
        texts = self.texts_by_header()
        for name, column in self.known.items():
            others = {*self.known, *self._mapped} - {name}
            used = {column_key(header) for other in others for header in self.headers_of(other)}
            if name == "river" and "stock" not in self._mapped:
                used.discard("stock")
            if self.has(name) or name in self._mapped:
                continue
            found = column.among(texts, {h for h in texts if column_key(h) in used})
            if found[1:] and column.numeric:
                self.problems.add(
                    f"{self.label}: each of {listing(map(repr, found))} could be the {name}. Say "
                    f"which, as with {self.setting('columns', f'{name}={found[0]}')}."
                )
            if found:
                self._mapped[name], self.guessed = found[:1], True

    @property
    def years_repeat(self) -> bool:
        """Within a river, if the table names any."""
        headers = [h for name in ("year", "river") for h in self.headers_of(name)[:1]]
        rows = zip(*(map(cell_text, self._column(header)) for header in headers), strict=True)
        cells = [row for row in rows if row[0]] if self.has("year") else []
        return len(set(cells)) < len(cells)

    def derive(self, name: str, headers: list[str], values: Array | None = None) -> None:
        """Add a column that these headers hold, or that was worked out from them."""
        self._mapped[column_key(name)] = headers
        if values is not None:
            self._derived[name] = values
            self._sums.add(column_key(name))

    def remap(self, columns: dict[str, list[str]]) -> None:
        """Keeps only these of the user's mappings."""
        dropped = set(map(column_key, self.layout.columns.keys() - columns.keys()))
        self._mapped = {name: own for name, own in self._mapped.items() if name not in dropped}
        self.layout = self.layout.model_copy(update={"columns": columns})

    def name_of(self, header: str) -> str | None:
        """salmon's, where it is mapped or was recognised."""
        named = (
            n for n, own in self._mapped.items() if [*map(column_key, own)] == [column_key(header)]
        )
        return next(named, None)

    def is_mapped(self, name: str) -> bool:
        """By the user."""
        return name in map(column_key, self.layout.columns)

    def unread(self, text: bool = False) -> list[str]:
        """The headers of the columns with numbers, or with any `text`, that have had no use."""
        names = [*self.as_read, *self.layout.columns, *self.layout.keep]
        used = {column_key(header) for name in names for header in self.headers_of(name)}
        return [
            header
            for j, header in enumerate(self.header)
            if header
            and column_key(header) not in used
            and any(
                (text and cell_text(cell)) or is_number(str(cell).rstrip("%"))
                for cell in {str(row[j]): row[j] for row in self._cells}.values()
            )
        ]

    def rough_sum(self, headers: list[str]) -> Array:
        """Of each row, unchecked, with 0 for what is no number."""
        cells = [map(cell_text, self._column(header)) for header in headers]
        numbers = [[next(iter(readings(t.rstrip("% ")).values()), 0) for t in c] for c in cells]
        return np.sum(numbers, axis=0)

    def fill(self, name: str, text: str) -> None:
        """Add a column that has this text in every row."""
        self._cells = [[*row[: len(self.header)], text] for row in self._cells]
        self.header, self._keys = [*self.header, name], [*self._keys, column_key(name)]

    def part(self, rows: Array) -> "Table":
        """Some of the rows, by index. What is read from them is not kept."""
        part = copy.copy(self)
        part.rows, part._cells, part.as_read = self.rows[rows], [self._cells[i] for i in rows], {}
        part._derived = {name: values[rows] for name, values in self._derived.items()}
        part._origins = {name: headers[rows] for name, headers in self._origins.items()}
        return part

    def texts_by_header(self) -> dict[str, list[str]]:
        """Every named column as it is written, unchecked, to tell what the table is."""
        named = [(j, header) for j, header in enumerate(self.header) if header]
        return {header: [cell_text(row[j]) for row in self._cells] for j, header in named}

    def headers_of(self, name: str) -> list[str]:
        """The headers that hold this column; none if the table lacks it."""
        key = column_key(name)
        if (headers := self._mapped.get(key)) and all(map(self.has_header, headers)):
            return headers
        sums = self._sums | ({"returns"} if self._mapped.get("returns", [])[1:] else set())
        own = (hs for k, hs in self._mapped.items() if k != key and k not in sums)
        claimed = {column_key(header) for headers in own for header in headers}
        return [name] if key in self._keys and key not in claimed else []

    def has_header(self, header: str) -> bool:
        return column_key(header) in self._keys

    def has(self, name: str) -> bool:
        return bool(self.headers_of(name))

    def has_mapped(self, name: str) -> bool:
        """Under the headers that the user gave for it."""
        return all(map(self.has_header, self._mapped[column_key(name)]))

    def require(self, name: str) -> bool:
        if not self.has(name):
            self.problems.add(self.no_column(name))
        return self.has(name)

    def no_column(self, name: str) -> str:
        present = [header[:40] for header in self.header if header]
        headers = self._mapped.get(column_key(name), [])
        header = next((h for h in headers if not self.has_header(h)), name)
        # For `eggs`, 'eggs (million)' is a better guess than the nearer spelling 'eggs/CL'.
        taken = set().union(*self._wanted.needed, *self._wanted.optional)
        free = [h for h in present if column_key(h) not in taken]
        longer = [h for h in free if column_key(h).startswith(f"{column_key(header)}_")]
        hint = suggestion(header, longer, cutoff=0) or suggestion(header, free)
        return (
            f"{self.label} has no column '{header}'.{hint} Its columns "
            f"are {listing(present, 25)}. Rename one, or say which it is with "
            f"{self.setting('columns', f'{name}=HEADER')}.{self._layout_hint(name)}"
        )

    def _layout_hint(self, name: str) -> str:
        """A needed column may be lacking because the table is laid out in another way."""
        sought = [keys for keys in self._wanted.needed if not keys & {"year", "river"}]
        if self.has("river") or not self.has("year") or any(map(self.has, set().union(*sought))):
            return ""
        numeric = sum(any(map(is_number, cells)) for cells in zip(*self._cells[:50], strict=False))
        if numeric < 3 or not any(column_key(name) in keys for keys in self._wanted.needed):
            return ""
        if self._range_hint or any(map(self.has, self.known.keys() - {"year"})):
            return self._range_hint
        values = {name: {name}} if not sought[1:] else {min(keys): keys for keys in sought}
        try:
            stack(self._grid, set(map(column_key, self.headers_of("year"))), values, self.setting)
        except InputError:
            return ""
        stacking = self.setting("column_per_river", "true")
        return f" If each river has a column of its own, say {stacking}."

    def check_mapping(self, uses: Sequence[str]) -> None:
        """A slip in a mapping must not fall back on another column unnoticed."""
        for header in set(self.layout.ignore) - set(self.ignored):
            self.warnings.append(f"{self.label} has no column '{header}' to set aside.")
        for name in self.layout.columns:
            if column_key(name) not in map(column_key, uses):
                self.problems.add(
                    f"{self.label}: there is no use for a column '{name}'.{suggestion(name, uses)} "
                    f"Those that can be mapped are {listing(dict.fromkeys(uses), 25)}."
                )
            elif not self.has_mapped(name):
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
        return self._place(chosen, self.headers_of(name) if name else [])

    def refuse(self, bad: Array, name: str | None, why: str) -> None:
        """A cell that could not be read has its message already, and is not also `missing`."""
        named = [i for h in (self.headers_of(name) if name else []) for i in self._named.get(h, ())]
        if (bad := bad & ~np.isin(np.arange(len(bad)), named)).any():
            self.problems.add(f"{self.where(bad, name)}: {why}")

    def text(self, name: str) -> list[str]:
        """Names and labels. A river may be called `None`, so few spellings mean missing."""
        header = self._one_header(name)
        texts = [cell_text(cell) for cell in self._column(header)]
        failed = {
            t for t in set(texts) if is_failed(t) and t.casefold() not in self._reader.missing
        }
        self._report(header, texts, (i for i, text in enumerate(texts) if text in failed), "")
        self.as_read[name] = ["" if text in ("NA", "#N/A", "N/A") else text for text in texts]
        return self.as_read[name]

    def numbers(self, name: str, summed: bool = False, shares: bool = False) -> Array:
        """NaN where missing. `summed` lets the user map several headers to the column."""
        if (values := self._derived.get(name)) is None:
            headers = self.headers_of(name) if summed else [self._one_header(name)]
            values = self.parts(name, headers, shares).sum(axis=0)
        self.as_read[name] = values
        return values.copy()

    def parts(self, name: str, headers: list[str], shares: bool = False) -> Array:
        """What `numbers` adds up, with a row for each header. Areas come in m²."""
        key = column_key(name)
        kind = "share" if shares or _SHARES.fullmatch(key) else key
        scales = [square_metres(header) if key == "wetted_area_m2" else 1 for header in headers]
        return np.array([self._parse(h, kind) * by for h, by in zip(headers, scales, strict=True)])

    def years(self) -> Array:
        years = self.numbers("year")
        bad = np.isfinite(years) & ((years % 1 != 0) | (years < 0) | (years > 9999))
        self.refuse(bad, "year", "a year must be a whole number such as 1984. Correct it.")
        years = np.where(bad, np.nan, years)
        chosen = {column_key(name) for name in self.layout.keep}
        if not (self.stored or chosen & {"year", column_key(self.headers_of("year")[0])}):
            rivers = self._column(self._one_header("river")) if self.has("river") else []
            self.refuse(
                lone_years(years, [name_key(cell_text(cell)) for cell in rivers]),
                "year",
                "this year is far from the others. Correct it, with four digits. If it is right, "
                f"name the years to use, as with {self.setting('keep', 'year=1800-2100')}.",
            )
        return years

    def _one_header(self, name: str) -> str:
        first, *others = self.headers_of(name)
        if others:
            self.problems.add(f"{self.label}: `columns` lists several for '{name}'. Give one.")
        return first

    def _column(self, header: str) -> list[Any]:
        places = [i for i, key in enumerate(self._keys) if key == column_key(header)]
        exact = [i for i in places if self.header[i] == header]
        mapped = any(header in headers for headers in self._mapped.values())
        # A run's own copy may hold a column twice, in two spellings.
        if len(places) > 1 and not ((mapped or self.stored) and len(exact) == 1):
            self.problems.add(
                f"{self.label}: columns {listing(i + 1 for i in places)} are all called "
                f"'{header}'. Rename or delete all but one.{self._range_hint}"
            )
            self.problems.raise_any()  # what follows from the wrong column would only confuse
        return [row[(exact or places)[0]] for row in self._cells]

    def _parse(self, header: str, kind: str) -> Array:
        cells = self._column(header)
        values, faults = self._reader.column(cells, kind)
        for why, indices in faults.items():
            self._report(header, cells, indices, why)
        return values

    def _report(self, header: str, cells: Sequence[Any], indices: Iterable[int], why: str) -> None:
        """A problem for each kind of failed formula among these cells, and one for the rest."""
        groups: dict[str, list[int]] = {}
        for i in indices:
            self._named.setdefault(header, set()).add(i)
            groups.setdefault(cell_text(cells[i]) if is_failed(cells[i]) else "", []).append(i)
        for failure, group in groups.items():
            texts = list(dict.fromkeys(cell_text(cells[i]) for i in group))
            shown = listing((f"'{text[:30]}'" for text in texts), 4)
            second_header = column_key(header) in map(column_key, texts)
            self.problems.add(
                f"{self._place(np.array(group), [header])}: "
                + (complaint(failure) if failure else f"{shown} {why}")
                + (self._range_hint if second_header else "")
            )

    def _place(self, chosen: Array, headers: list[str]) -> str:
        if headers and headers[0] in self._origins:
            headers = list(dict.fromkeys(self._origins[headers[0]][chosen]))
        column = f", column '{listing(headers)}'" if headers else ""
        return f"{self.label}, {rows_text(self.rows[chosen])}{column}"

    @cached_property
    def _range_hint(self) -> str:
        if not (ranges := ranges_of_tables(self._grid, self._wanted)):
            return ""
        others = f" (or {listing(ranges[1:], 4)})" if ranges[1:] else ""
        choice = self.setting("range", ranges[0])
        return f" If these are several tables, pick one with {choice}{others}."

    def _keep(self) -> None:
        kept, possible = np.ones((2, len(self.rows)), bool)
        doubts = []
        for name, wanted in self.layout.keep.items():
            if name in self.known and not self.has(name):
                self.recognise()
            if not (self.has_header(name) or self.require(name)):
                self.problems.raise_any()
            header = name if self.has_header(name) else self._one_header(name)
            found = [cell_text(cell) for cell in self._column(header)]
            chosen, unclear = np.array([matches(found, value) for value in wanted]).swapaxes(0, 1)
            for value in itertools.compress(wanted, ~chosen.any(axis=1)):
                self.problems.add(
                    f"{self.label}, column '{header}': no row has the value '{value}' that "
                    f"`keep` asks for. Its values are {listing(sorted(set(found)))}."
                )
            passes, doubtful = chosen.any(axis=0), unclear.any(axis=0)
            reason = f"`keep`: {name} is not {' or '.join(wanted)}"
            self.left_out += [(int(row), reason) for row in self.rows[kept & ~passes]]
            kept &= passes
            possible &= passes | doubtful
            doubts.append((header, found, doubtful & ~passes))
        for header, found, doubtful in doubts:
            self._report(header, found, np.flatnonzero(doubtful & possible), _NOT_A_YEAR)
        if not kept.any():
            self.problems.add(f"{self.label}: no row passes `keep`. Loosen it.")
            self.problems.raise_any()
        self._take(kept)

    def end_with(self, last_year: int) -> None:
        if not self.has("year") and "year" in self.known:
            self.recognise()
        if self.has("year"):
            if (later := self.rough_sum(self.headers_of("year")[:1]) > last_year).all():
                raise InputError(f"{self.label} starts after {last_year}. Choose a later year.")
            self._take(~later)

    def _take(self, kept: Array) -> None:
        self.rows = self.rows[kept]
        self._cells = list(itertools.compress(self._cells, kept))
        self._origins = {name: headers[kept] for name, headers in self._origins.items()}
