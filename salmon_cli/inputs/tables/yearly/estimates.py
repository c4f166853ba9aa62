"""Yearly numbers to hold against a limit: spawners or eggs, or returns and their forecasts."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from salmon_cli.arrays import Array
from salmon_cli.config import Layout
from salmon_cli.domain.choices import EmptyHarvest
from salmon_cli.domain.classes import is_age, sea_age, total_age
from salmon_cli.domain.series import Estimate, Series
from salmon_cli.domain.units import FISH, Unit
from salmon_cli.errors import InputError, Problems
from salmon_cli.inputs.files.grid import SeveralSheets, Wanted
from salmon_cli.inputs.files.headers import Column
from salmon_cli.inputs.files.opening import Source, sheets_with
from salmon_cli.inputs.files.table import Table, by_flag
from salmon_cli.inputs.sources import is_simulated
from salmon_cli.inputs.tables import headers
from salmon_cli.inputs.tables.precision import find_errors, is_error, read_cv
from salmon_cli.inputs.tables.rivers import distinct, positions, refuse_repeated_years, river_names
from salmon_cli.inputs.tables.units import unit_in_headers
from salmon_cli.inputs.tables.yearly.arranging import together, widened
from salmon_cli.inputs.tables.yearly.classes import class_tables, read_classes
from salmon_cli.inputs.tables.yearly.composition import add_sum_of_ages, composition
from salmon_cli.inputs.tables.yearly.fish import COUNTS, QUANTITIES, read_count, read_fish
from salmon_cli.spelling import option
from salmon_cli.text import column_key

_NO_CV = "the CV is missing. Fill it in (0 for an exact count)"
# By stage and class: each row's value and CV, and their unit.
Columns = dict[tuple[str, str], tuple[Array, Array, Unit]]


@dataclass(frozen=True)
class Sought:
    """What a command looks for in its tables."""

    stage: str  # spawners or returns
    layout: Layout
    counted: str | None = None
    classes: Sequence[str] = ()  # beside sea ages and ages, which are known by their names
    fecundity: str | None = None  # a column of eggs per spawner

    @property
    def choices(self) -> list[str]:
        """Of spawners, the eggs come first, unless the table is said to count fish."""
        both = {"eggs": ["eggs"], "fish": ["spawners"]}.get(
            self.counted or "", ["eggs", "spawners"]
        )
        names = both if self.stage == "spawners" else ["returns", "forecast"]
        return sorted(names, key=lambda name: name not in map(column_key, self.layout.columns))

    def column_in(self, table: Table) -> str | None:
        """Eggs, spawners or returns, if the table has them or all that they follow from."""
        for each in [table, *class_tables(table, self.classes).values()][:2]:
            if found := next(filter(each.has, self.choices), None):
                return self.stage if found == "forecast" else found
            if self.stage in self.choices and sum(map(each.has, QUANTITIES)) > 1:
                return self.stage
        return None

    def open(self, source: Source, sheet: str | None = None) -> Table:
        layout, choices = (
            self.layout.model_copy(update={"sheet": sheet or self.layout.sheet}),
            self.choices,
        )
        known = dict(headers.YEARLY)
        if self.stage == "spawners":
            known["year"] = Column(f"{known['year'].headers}, {headers.BROOD_YEAR.headers}")

        def read(required: str) -> Table:
            claims = [choices[0]] * 4 + [choices[-1]] * 2 + ["river"]  # by which a sheet is chosen
            needed = ["year", required]
            return Table.read(source, layout, needed, Problems(), by_flag, known, claims)

        if not layout.column_per_river:
            table = widened(read("|".join([*choices, *QUANTITIES])))
        elif "spawners" in " ".join((table := read(choices[0])).text("river")).casefold():
            table = read(choices[-1]) if self.stage == "spawners" else table
        counts = [name for name in choices if name != "forecast"]
        if not (any(map(table.has, counts)) or sum(map(table.has, QUANTITIES)) > 1):
            table.recognise()
        return table


@dataclass(frozen=True)
class Estimates:
    """A table, and the column of it that is wanted: eggs, spawners or returns."""

    table: Table
    sought: Sought
    column: str
    river: str | None  # as the user names it
    name: str  # its file's or sheet's, for a table that names no river
    place: int  # of that file among those that were given

    @classmethod
    def open(
        cls, sources: Sequence[Source], rivers: Sequence[str | None], sought: Sought
    ) -> list["Estimates"]:
        """Files or sheets that are parts of one table are joined. Whole sheets are a river each."""
        tables, named, defaults, problems = [], [], {}, Problems()
        for place, (source, river) in enumerate(zip(sources, rivers, strict=True)):
            stem = "" if isinstance(source, pd.DataFrame) else source.stem
            words = "eggs|spawners" if sought.stage == "spawners" else "returns|forecasts?"
            stem = re.sub(rf"(?i)^({words})[ _-]+|[ _-]+({words})$", "", stem)
            sheets = _sheets(source, sought)
            wholes = [table for table in sheets.values() if sought.column_in(table)]
            for sheet, table in sheets.items():
                table.problems.raise_any()
                table.problems = problems
                tables.append(table)
                named.append(river)
                defaults[table] = (sheet if wholes[1:] else stem, place)
        found = []
        for table, river in together(tables, named, lambda each: bool(sought.column_in(each))):
            if not sought.column_in(table) and sought.stage in sought.choices:
                add_sum_of_ages(table, sought.stage)
            if not (column := sought.column_in(table)):
                also = " Both `spawners` and `harvest` would serve too." * (
                    sought.stage == "returns"
                )
                lacking = sought.stage if sought.stage in sought.choices else "eggs"
                raise InputError(table.no_column(lacking) + also)
            first = next(
                each for each in [table, *getattr(table, "tables", [])] if each in defaults
            )
            found.append(cls(table, sought, column, river, *defaults[first]))
        for each in found:
            table, own = each.table, sum(other.name == each.name for other in found) == 1
            bare = table.has("forecast") and not any(map(table.has, ["river", *QUANTITIES]))
            if bare and own and found[1:] and not each.river:
                table.warnings.append(
                    f"{table.label} has only forecasts, and is taken as a river of its own. If "
                    f"they belong to another file's river, name that once, with {option('river')}."
                )
        return found

    @property
    def simulated(self) -> bool:
        return is_simulated(self.table)

    def read(
        self, river: str | None, usual_cv: float | None, empty_harvest: EmptyHarvest | None
    ) -> list[Series]:
        """Their unit is as the headers say. A river without any number has a series too."""
        table, column, stage = self.table, self.column, self.sought.stage
        years = table.years()
        columns = self._columns(usual_cv, empty_harvest)
        uses = [
            *headers.YEARLY,
            "predictor",
            *table.as_read,
            *filter(is_error, table.layout.columns),
        ]
        table.check_mapping(uses)
        main = [columns[key][0] for key in ((stage, ""), ("given", "")) if key in columns]
        given = np.isfinite(main).sum(axis=0) > 0
        names = self._rivers(river, given)
        table.refuse(given & np.isnan(years), "year", "the year is missing. Fill it in.")
        refuse_repeated_years(table, names, years, given)
        if not given.any():
            table.problems.add(f"{table.label} has no estimate of {column} in any row. Add some.")
        table.problems.raise_any()
        table.left_out += [(int(row), f"{column} is missing") for row in table.rows[~given]]
        rivers = distinct([name for name, y in zip(names, years, strict=True) if np.isfinite(y)])
        index, found = np.where(np.isfinite(years), positions(names, rivers), -1), []
        order = np.argsort(index, kind="stable")
        by_river = np.split(order, np.searchsorted(index[order], range(len(rivers))))[1:]
        for name, rows in zip(rivers, by_river, strict=True):
            groups = {
                group for (_, group), (values, *_) in columns.items() if (values[rows] > 0).any()
            }
            ages = frozenset(
                total_age(group) if is_age(group) else 0  # where only the sea age is known
                for group in groups
                if is_age(group) or sea_age(group)
            )
            for (each, group), (values, cvs, unit) in columns.items():
                known = rows[np.isfinite(values[rows])]
                own = {int(years[i]): Estimate(values[i : i + 1], cvs[i]) for i in known}
                found.append(Series(name, each, unit, table.label, own, ages, group=group))
        return found

    def _columns(self, usual: float | None, empty: EmptyHarvest | None) -> Columns:
        table, column, stage = self.table, self.column, self.sought.stage
        views = class_tables(table, self.sought.classes)
        by_class = read_classes(table, views, empty, column if column in COUNTS else None)
        found, exact = self._counts(usual, empty), np.zeros(len(table.rows))
        values, cvs, unit = found[stage, ""]
        for kind, counts in by_class.items():
            if column in counts:
                found[stage, kind] = counts[column][0], np.nan_to_num(counts[column][1]), unit
        shares = composition(table, sea_ages=not by_class) if column != "eggs" else {}
        with np.errstate(all="ignore"):
            whole = np.nansum([*shares.values(), exact], axis=0)
            for kind, share in shares.items():
                found[stage, kind] = values * np.nan_to_num(share) / whole, cvs, unit
        if stage == "returns":
            if table.has("forecast"):
                found["given", ""] = self._forecasts()
            if table.has("smolts"):
                scale = unit_in_headers(table, ["smolts"]).scale
                found["smolts", ""] = read_count(table, "smolts") * scale, exact, FISH
            if table.has("predictor"):
                found["predictor", ""] = read_count(table, "predictor"), exact, FISH
        if name := self.sought.fecundity:
            tables = {kind: view for kind, view in views.items() if view.has(name)} or {"": table}
            for kind, each in tables.items():
                eggs = each.numbers(name) if each.require(name) else exact
                why = "the eggs per spawner must be above zero. Fill them in."
                each.refuse(np.isfinite(values) & ~(eggs > 0) & each.has(name), name, why)
                found["fecundity", kind] = eggs, exact, FISH
        return found

    def _counts(self, usual: float | None, empty: EmptyHarvest | None) -> Columns:
        table, column, found = self.table, self.column, {}
        twin = {"eggs": "spawners", "spawners": "eggs"}.get(column, "")  # they share their error
        others = [name for name in (COUNTS if column != "eggs" else ()) if name != column]
        find_errors(table, dict.fromkeys(filter(None, [column, twin, *others]), usual))
        own = next(filter(table.has, [f"{column}_cv", f"{twin or column}_cv"]), f"{column}_cv")
        parts = [name for name in others if table.has(f"{name}_cv")]
        # Returns are the sum of their parts, so they carry the parts' errors.
        carried = bool(parts) and not table.has(column if twin else own)
        present = list(filter(table.has, QUANTITIES)) if others else []
        named = table.is_mapped(column) and not any(map(table.is_mapped, others)) and not carried
        if len(present) > 1 and not named:
            counts = [name for name in present if name in COUNTS][:2]
            fish = read_fish(table, dict.fromkeys(counts * carried, usual), empty, needed=column)
            values, unit = fish.values[column], fish.unit
            cvs = fish.cvs[column] if carried else read_cv(table, own)
            for name in parts if carried else []:
                blank = np.isfinite(values) & (fish.values[name] > 0)
                blank &= np.isnan(read_cv(table, f"{name}_cv"))
                self._settle_blanks(f"{name}_cv", blank, usual)
            other = "returns" if twin else "spawners"
            found[other, ""] = fish.values[other], np.nan_to_num(fish.cvs[other]), unit
        else:
            values, cvs = read_count(table, column), read_cv(table, own)
            unit = unit_in_headers(table, [column]) if table.has(column) else Unit()
            if carried and usual is None and table.has(column):
                table.problems.add(
                    f"{table.label} has the error of the {parts[0]}, but not their number, so that "
                    f"of the {column} cannot be worked out. Add a column '{parts[0]}' or '{own}'."
                )
        if table.has(own) or np.isfinite(cvs).any():
            self._settle_blanks(own, np.isfinite(values) & np.isnan(cvs), usual)
        return {(self.sought.stage, ""): (values, np.nan_to_num(cvs, nan=usual or 0), unit)} | found

    def _settle_blanks(self, name: str, blank: Array, usual: float | None) -> None:
        table = self.table
        if usual is None:
            table.refuse(blank, name, f"{_NO_CV}, or give {option('estimate_cv')} for such rows.")
        elif blank.any():
            table.notices.append(f"{table.where(blank, name)}: an empty CV is taken as {usual:g}.")

    def _forecasts(self) -> tuple[Array, Array, Unit]:
        """A CV that is not stated is NaN, for the earlier forecasts to settle."""
        table = self.table
        find_errors(table, {"forecast": None})
        values, cvs = read_count(table, "forecast"), read_cv(table, "forecast_cv")
        return values, cvs, unit_in_headers(table, ["forecast"])

    def _rivers(self, river: str | None, given: Array) -> list[str]:
        table = self.table
        if table.has("river"):
            return river_names(table, given)
        if not (river or self.name):
            raise InputError(
                f"{table.label} has no column 'river'. Add one, or give {option('river', 'NAME')}."
            )
        if not river:
            table.notices.append(
                f"{table.label} has no column of rivers: it is taken as '{self.name}'. "
                f"{option('river')} names it."
            )
        return [river or self.name] * len(given)


def _sheets(source: Source, sought: Sought) -> dict[str, Table]:
    """The one that holds the table. Failing that, all that have yearly numbers."""
    try:
        one = {"": sought.open(source)}
        if isinstance(source, pd.DataFrame) or sought.layout.sheet or sought.column_in(one[""]):
            return one
    except SeveralSheets:
        one = {}
    assert not isinstance(source, pd.DataFrame)
    years = headers.YEARLY["year"].keys.union(
        map(column_key, sought.layout.columns.get("year", []))
    )
    sheets = {
        name: sought.open(source, name)
        for name in sheets_with(source, sought.layout, Wanted([years]))
    }
    return sheets if len(sheets) > 1 else one
