"""Yearly numbers to hold against a limit: spawners or eggs, or returns and their forecasts."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from salmon_cli.arrays import Array
from salmon_cli.config import Layout
from salmon_cli.domain.choices import EmptyHarvest
from salmon_cli.domain.series import Estimate, Series
from salmon_cli.domain.units import Unit
from salmon_cli.errors import InputError, Problems
from salmon_cli.inputs.files.headers import Column
from salmon_cli.inputs.files.opening import Source
from salmon_cli.inputs.files.table import Table, by_flag
from salmon_cli.inputs.sources import is_simulated
from salmon_cli.inputs.tables import headers
from salmon_cli.inputs.tables.precision import find_errors, is_error, read_cv
from salmon_cli.inputs.tables.rivers import distinct, positions, refuse_repeated_years, river_names
from salmon_cli.inputs.tables.units import unit_in_headers
from salmon_cli.inputs.tables.yearly.ages import ages_seen
from salmon_cli.inputs.tables.yearly.fish import COUNTS, QUANTITIES, read_count, read_fish
from salmon_cli.spelling import option
from salmon_cli.text import column_key

_NO_CV = "the CV is missing. Fill it in (0 for an exact count)"


@dataclass(frozen=True)
class Estimates:
    """A table, and the column of it that is wanted: eggs, spawners or returns."""

    table: Table
    column: str
    name: str  # of its river, if it names none
    simulated: bool

    @classmethod
    def open(cls, source: Source, layout: Layout, stage: str, counted: str | None) -> "Estimates":
        """Of spawners, the eggs are read if the table has them, unless it is said to count fish."""
        choices = {"eggs": ["eggs"], "fish": ["spawners"]}.get(counted or "", ["eggs", "spawners"])
        choices = choices if stage == "spawners" else ["returns", "forecast"]
        mapped = [name for name in choices if name in map(column_key, layout.columns)]
        choices = mapped + [name for name in choices if name not in mapped]
        known = dict(headers.YEARLY)
        if stage == "spawners":
            known["year"] = Column(f"{known['year'].headers}, {headers.BROOD_YEAR.headers}")

        def read(required: str) -> Table:
            best = (
                [choices[0]] * 4 + [choices[-1]] * 2 + ["river"]
            )  # the weights of a sheet's claim
            return Table.read(
                source, layout, ["year", required], Problems(), by_flag, known, optional=best
            )

        if not layout.column_per_river:
            table = read("|".join([*choices, *QUANTITIES]))
        elif "spawners" in " ".join((table := read(choices[0])).text("river")).casefold():
            table = read(choices[-1]) if stage == "spawners" else table
        if not (any(map(table.has, choices)) or sum(map(table.has, QUANTITIES)) > 1):
            table.recognise()
        implied = sum(map(table.has, QUANTITIES)) > 1 and stage in choices
        if not (implied or any(map(table.has, choices))):
            also = " Both `spawners` and `harvest` would serve too." * (stage == "returns")
            raise InputError(table.no_column(stage if stage in choices else "eggs") + also)
        column = (
            "eggs"
            if "eggs" in choices and next(filter(table.has, choices), "") == "eggs"
            else stage
        )
        name = "" if isinstance(source, pd.DataFrame) else source.stem
        words = "eggs|spawners" if stage == "spawners" else "returns|forecasts?"
        name = re.sub(rf"(?i)^({words})[ _-]+|[ _-]+({words})$", "", name)
        return cls(table, column, name, is_simulated(table))

    def read(
        self, river: str | None, usual_cv: float | None, empty_harvest: EmptyHarvest | None
    ) -> list[Series]:
        """Their unit is as the headers say. A river without any number has a series too."""
        table, column = self.table, self.column
        uses = ["river", "year", "eggs", "forecast", *QUANTITIES]
        table.check_mapping([*uses, *filter(is_error, table.layout.columns)])
        years = table.years()
        parts = {
            "returns" if column == "returns" else "spawners": self._counts(usual_cv, empty_harvest)
        }
        if column == "returns" and table.has("forecast"):
            parts["given"] = self._forecasts()
        given = np.isfinite([values for values, *_ in parts.values()]).sum(axis=0) > 0
        names = self._rivers(river, given)
        table.refuse(given & np.isnan(years), "year", "the year is missing. Fill it in.")
        refuse_repeated_years(table, names, years, given)
        if not given.any():
            table.problems.add(f"{table.label} has no estimate of {column} in any row. Add some.")
        table.problems.raise_any()
        table.left_out += [(int(row), f"{column} is missing") for row in table.rows[~given]]
        dated = [name for name, year in zip(names, years, strict=True) if np.isfinite(year)]
        rivers, found = distinct(dated), []
        index, ages = positions(names, rivers), ages_seen(table)
        order = np.argsort(index, kind="stable")
        for k, rows in enumerate(
            np.split(order, np.searchsorted(index[order], range(len(rivers))))[1:]
        ):
            seen = frozenset(age for age, some in ages.items() if some[rows].any())
            for stage, (values, cvs, unit) in parts.items():
                known = rows[np.isfinite(values[rows])]
                by_year = {int(years[i]): Estimate(values[i : i + 1], cvs[i]) for i in known}
                found.append(Series(rivers[k], stage, unit, table.label, by_year, seen))
        return found

    def _counts(self, usual: float | None, empty: EmptyHarvest | None) -> tuple[Array, Array, Unit]:
        table, column = self.table, self.column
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
            stated = dict.fromkeys(
                [name for name in present if name in COUNTS][:2] * carried, usual
            )
            fish = read_fish(table, stated, empty, needed=column)
            values, unit = fish.values[column], fish.unit
            cvs = fish.cvs[column] if carried else read_cv(table, own)
            for name in parts if carried else []:
                blank = np.isfinite(values) & (fish.values[name] > 0)
                self._settle_blanks(
                    f"{name}_cv", blank & np.isnan(read_cv(table, f"{name}_cv")), usual
                )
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
        return values, np.nan_to_num(cvs, nan=usual or 0), unit

    def _settle_blanks(self, name: str, blank: Array, usual: float | None) -> None:
        table = self.table
        if usual is None:
            table.refuse(blank, name, f"{_NO_CV}, or give {option('estimate_cv')} for such rows.")
        elif blank.any():
            table.notices.append(f"{table.where(blank, name)}: an empty CV is taken as {usual:g}.")

    def _forecasts(self) -> tuple[Array, Array, Unit]:
        table = self.table
        find_errors(table, {"forecast": None})
        values, cvs = read_count(table, "forecast"), read_cv(table, "forecast_cv")
        if np.isfinite(values).any() and table.require("forecast_cv"):
            table.refuse(np.isfinite(values) & np.isnan(cvs), "forecast_cv", f"{_NO_CV}.")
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
