"""Cohorts from yearly eggs and smolts. The eggs of year y leave at age a in year y + a + 1."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from salmon_cli.arrays import Array
from salmon_cli.domain.classes import covering, sea_age
from salmon_cli.domain.series import Estimate, Series
from salmon_cli.domain.units import EGGS, FISH, Unit
from salmon_cli.inputs.files.table import Table
from salmon_cli.inputs.sources import Sources
from salmon_cli.inputs.tables.precision import find_errors, read_cv
from salmon_cli.inputs.tables.rivers import (
    RiverColumns,
    positions,
    refuse_repeated_years,
    refuse_unknown,
    river_names,
)
from salmon_cli.inputs.tables.stages import check_stage, single_smolts
from salmon_cli.inputs.tables.units import hold_to_config
from salmon_cli.inputs.tables.yearly.builder import BROODS
from salmon_cli.inputs.tables.yearly.classes import class_tables, read_classes
from salmon_cli.inputs.tables.yearly.cohorts import CVS, Cohorts, Extras
from salmon_cli.inputs.tables.yearly.composition import composition
from salmon_cli.inputs.tables.yearly.fecundity import eggs_by_row
from salmon_cli.inputs.tables.yearly.fish import COUNTS, QUANTITIES, read_count, read_fish
from salmon_cli.text import listing, name_key, rows_text

SMOLT_COLUMNS = ["eggs", "eggs_cv", "smolts", "smolts_cv", *(f"smolt_age_{a}" for a in range(9))]
_AGE = re.compile(r"(?i)smolts?[ _]*(?:age[ _]*)?(\d)\+?[ _]*(?:%|\(.*\))?")


@dataclass
class SmoltYears:
    """What the tables hold beside the cohorts."""

    at_sea: dict[str, dict[int, float]] = field(default_factory=dict)  # as in `StockRecruit`
    counted: list[Series] = field(default_factory=list)


def smolt_ages(headers: Iterable[str]) -> dict[int, str]:
    """As `smolt_age_1` or `Smolts 1+`."""
    return dict(sorted((int(m[1]), h) for h in headers if (m := _AGE.fullmatch(h.strip()))))


def build_smolt_cohorts(
    sources: Sources, columns: RiverColumns, tables: list[Table], extras: Extras | None
) -> tuple[Cohorts, SmoltYears]:
    years = SmoltYears()
    cohorts = Cohorts.join([_Yearly(sources, columns, t).cohorts(years, extras) for t in tables])
    sources.provenance.tables[BROODS] = pd.DataFrame(
        {"river": np.array(columns.rivers, object)[cohorts.river], "year": cohorts.year.astype(int)}
        | {"stock": cohorts.stock, "recruits": cohorts.recruits}
        | {name: cohorts.extras[name] for name in CVS}
    )
    return cohorts, years


class _Yearly:
    """One table. Arrays have a value for each of its rows."""

    def __init__(self, sources: Sources, columns: RiverColumns, table: Table) -> None:
        self.sources, self.data, self.table = sources, sources.data, table
        self.rivers = columns.rivers
        names, self.year = river_names(table), table.years()
        why = "the year is missing. Fill it in, or delete the row."
        table.refuse(np.isnan(table.as_read["year"]), "year", why)
        refuse_repeated_years(table, names, self.year, np.isfinite(self.year))
        self.river = positions(names, columns.rivers)
        refuse_unknown(table, names, self.river < 0, columns.rivers)
        table.recognise()
        table.require("smolts")
        table.problems.raise_any()
        self.smolts = single_smolts(table, "smolts", self.data.unit.per_m2)
        table.refuse(self.smolts < 0, "smolts", "this cannot be negative. Correct it.")
        self.shares = self._smolt_shares()
        self.fish = self._fish()
        self.smolts_cv = read_cv(table, "smolts_cv", self.data.smolts_cv)
        self.fecundity: dict[str, Array] = {}  # by class, in single eggs
        self.stock, self.stock_cv = self._stock(columns)
        table.problems.raise_any()

    def _smolt_shares(self) -> dict[int, Array]:
        """Several ages are shares of their sum. Beside a single one, the rest are a year older."""
        table, age = self.table, self.data.smolt_age
        found = smolt_ages(table.unread()) | smolt_ages(filter(table.has, table.layout.columns))
        if bool(found) == (age is not None):
            table.problems.add(
                f"{table.label} has the smolts' ages ({listing(found.values())}), so "
                "`data.smolt_age` has no use. Remove it."
                if found
                else f"{table.label} has no ages of smolts, so none can be put in its cohort. Add "
                "the columns smolt_age_1, smolt_age_2 and so on, or give the age of all, as with "
                f"{table.setting('smolt_age', '1')}."
            )
            table.problems.raise_any()
        if age is not None:
            return {age: np.ones(len(self.year))}
        parts = {age: table.numbers(name, summed=True, shares=True) for age, name in found.items()}
        headers = {age: table.headers_of(name) for age, name in found.items()}
        for age, name in found.items():
            table.refuse(parts[age] < 0, name, "this cannot be negative. Correct it.")
        if len(found) == 1:
            ((age, name),) = found.items()
            parts[age] = self._share(parts[age], name)
            parts[age + 1], headers[age + 1] = 1 - parts[age], headers[age]
            table.notices.append(
                f"{table.label}: the smolts that are not in '{headers[age][0]}' are taken as "
                f"age {age + 1}."
            )
        for name in found.values():
            del table.as_read[name]
        whole = np.nansum([*parts.values()], axis=0)
        for age, values in parts.items():  # so that a run's copy has them
            table.derive(f"smolt_age_{age}", headers[age], values)
            table.numbers(f"smolt_age_{age}")
        return {a: np.nan_to_num(v) / np.where(whole > 0, whole, np.nan) for a, v in parts.items()}

    def _share(self, values: Array, name: str) -> Array:
        said, most = Unit.parse(self.table.headers_of(name)[0]), np.nanmax(values, initial=0)
        if most <= 1 and said.scale == 1:
            return values
        if "percent" in said.what:
            share = values / 100
        else:
            share = values * said.scale / np.where(self.smolts > 0, self.smolts, np.nan)
            unclear = most * said.scale <= 100 and np.nanmedian(share) < 0.5
            why = (
                "are these fish, or percentages? Add a column for the other age, in the same unit."
            )
            self.table.refuse(np.isfinite(values) & unclear, name, why)
        self.table.refuse(share > 1, name, "this is more than all the year's smolts. Correct it.")
        return share

    def _fish(self) -> dict[tuple[str, str], tuple[Array, Array]]:
        """Adults and their CVs, by count and class. The empty class is the total."""
        table, data = self.table, self.data
        by_class = read_classes(table, class_tables(table), data.empty_harvest)
        usual = {name: getattr(data, f"{name}_cv") for name in ("smolts", *COUNTS)}
        find_errors(table, usual | {"eggs": data.spawners_cv})
        if sum(map(table.has, QUANTITIES)) > 1:
            read = read_fish(table, usual, data.empty_harvest)
            totals = {name: (read.values[name], read.cvs[name]) for name in COUNTS}
        else:
            present = filter(table.has, COUNTS)
            totals = {
                n: (read_count(table, n), read_cv(table, f"{n}_cv", usual[n])) for n in present
            }
        fish = {(name, ""): total for name, total in totals.items()}
        shares = composition(table) if totals and not by_class else {}
        whole = np.nansum([*shares.values(), 0 * self.year], axis=0)
        for name in ("spawners", "returns"):
            fish |= {(name, kind): own[name] for kind, own in by_class.items() if name in own}
            for kind, share in shares.items() if name in totals else ():
                values = totals[name][0] * np.nan_to_num(share) / np.where(whole > 0, whole, np.nan)
                fish[name, kind] = values, totals[name][1]
        return fish

    def _stock(self, columns: RiverColumns) -> tuple[Array, Array]:
        table, data, given = self.table, self.data, self.data.eggs_per_spawner
        spawners, cvs = self.fish.get(("spawners", ""), (np.nan * self.year, np.nan * self.year))
        kinds = list(dict.fromkeys(kind for _, kind in self.fish if kind))
        counted = ("spawners", "") in self.fish
        if isinstance(given, dict):
            keys = {kind: covering(kind, given) for kind in kinds}
            by_class = not counted or all(("spawners", kind) in self.fish for kind in kinds)
            if not (keys and all(keys.values()) and by_class):
                table.problems.add(
                    f"{table.label} has the classes {listing(kinds) or '(none)'}, and "
                    f"`data.eggs_per_spawner` has {listing(given)}. Give each class a number, "
                    "with columns such as `spawners 1SW`, or give one number for all."
                )
                table.problems.raise_any()
            self.fecundity = {kind: given[key] + 0 * self.year for kind, key in keys.items() if key}
        elif given:
            each = eggs_by_row(self.sources, table, columns, np.isfinite(spawners))
            self.fecundity = dict.fromkeys(["", *kinds], each)
        if counted and data.unit.what != "eggs":
            hold_to_config(table, COUNTS, data.unit)
            if not isinstance(given, dict):
                return spawners * self.fecundity.get("", 1), cvs
            laid = [self.fish["spawners", kind][0] * self.fecundity[kind] for kind in kinds]
            return np.sum(laid, axis=0), cvs
        if not table.has("eggs") or not (given or data.unit.what == "eggs"):
            remedy = table.setting("eggs_per_spawner", "N")
            table.problems.add(
                f"{table.label} has spawners and no eggs. Write {remedy}, with a number or one for "
                "each class, as {1SW: 1600, MSW: 4500}. Or add a column, or a file, of eggs."
                if counted
                else table.no_column("eggs" if given or data.unit.what == "eggs" else "spawners")
            )
            table.problems.raise_any()
        said = Unit.parse(table.headers_of("eggs")[0])
        if said.per_m2 and not data.unit.per_m2:
            hold_to_config(table, ["eggs"], data.unit)
        eggs = read_count(table, "eggs") * (said.scale / data.unit.scale if said.scale != 1 else 1)
        table.as_read["eggs"] = eggs
        if not given:
            each = eggs * data.unit.scale / np.where(spawners > 0, spawners, np.nan)
            self.fecundity = dict.fromkeys(kinds, each)
        own = table.has("eggs_cv") or not counted
        return eggs, read_cv(table, "eggs_cv", data.spawners_cv) if own else cvs

    def _later(self, values: Array, years: int) -> Array:
        """Each row's value in the same river, so many years on."""
        rows = pd.Series(values, pd.MultiIndex.from_arrays([self.river, self.year]))
        return rows.reindex(pd.MultiIndex.from_arrays([self.river, self.year + years])).to_numpy()

    def _say(self, words: str, rows: Array) -> None:
        years = pd.Series(self.year[rows].astype(int)).groupby(self.river[rows])
        own = (f"{self.rivers[k]} ({rows_text(y, 100).partition(' ')[2]})" for k, y in years)
        self.sources.provenance.warnings += [f"{words}: {listing(own, 100)}."] * bool(rows.any())

    def _recruits(self) -> tuple[Array, Array]:
        """Of each row's spawning, with their CV."""
        unaged = np.isnan(next(iter(self.shares.values())))
        self._say(
            "Years without smolt ages take the river's mean shares", unaged & (self.smolts > 0)
        )
        total, variance = np.zeros((2, len(self.year)))
        for age, share in self.shares.items():
            mean = pd.Series(share).groupby(self.river).transform("mean").to_numpy()
            smolts = self.smolts * np.where(unaged, mean, share)
            # An age that a river never has is not waited for.
            total += np.where(mean == 0, 0, self._later(smolts, age + 1))
            variance += np.nan_to_num(self._later(smolts * self.smolts_cv, age + 1)) ** 2
        return total, np.sqrt(variance) / np.where(total > 0, total, 1)

    def cohorts(self, years: SmoltYears, extras: Extras | None) -> Cohorts:
        table, stock, (recruits, recruits_cv) = self.table, self.stock, self._recruits()
        zero = np.isfinite(stock + recruits) & ((stock <= 0) | (recruits <= 0))
        used = (stock > 0) & (recruits > 0)
        table.refuse(
            zero & (self.data.nonpositive == "error"),
            None,
            "the stock, or the smolts that came of it, are zero, and the model takes their "
            "logarithm. Empty the cells that were not counted, or leave these cohorts out with "
            f"{table.setting('nonpositive', 'drop')}.",
        )
        for why, rows in {
            "the smolts of one of its years are not known": np.isfinite(stock) & np.isnan(recruits),
            "its stock is not known": np.isnan(stock) & np.isfinite(recruits),
            "its stock or smolts are zero": zero,
        }.items():
            self._say(f"A cohort is left out where {why}", rows)
            self.sources.provenance.left_out += [
                (table.label, int(r), why) for r in table.rows[rows]
            ]
        errors = {"stock": (stock, self.stock_cv), "smolts": (self.smolts, self.smolts_cv)}
        for name, (values, cvs) in errors.items():
            blank = (values > 0) & np.isnan(cvs) & np.isfinite(cvs).any()
            self._say(f"Years without a CV of the {name} are taken as exact", blank)
        if lacking := [self.rivers[k] for k in np.setdiff1d(self.river, self.river[used | zero])]:
            table.problems.add(
                f"{table.label}: there is no whole cohort of {listing(lacking)}, which needs a "
                f"year's stock and the smolts {listing(age + 1 for age in self.shares)} years "
                "later. Add years, or leave the river out with `keep`."
            )
        unit = EGGS if self.data.eggs_per_spawner else self.data.unit
        names, remedy = np.array(self.rivers)[self.river[used]], "Remove `data.recruits_unit`."
        check_stage(table, names, recruits[used] / stock[used], unit, True, remedy)
        self._keep(years, unit)
        further = extras(table, used) if extras else {}
        further |= {"stock_cv": np.nan_to_num(self.stock_cv), "recruits_cv": recruits_cv}
        return Cohorts(self.river, self.year, stock, recruits, further).take(used)

    def _keep(self, years: SmoltYears, unit: Unit) -> None:
        """The yearly numbers, and the eggs that each year's smolts brought back."""
        winters = {kind: _winters(kind) for count, kind in self.fish if count == "returns" and kind}
        back = np.nan * self.year
        if winters and all(winters.values()) and self.fecundity:
            eggs = {kind: self.fish["returns", kind][0] * self.fecundity[kind] for kind in winters}
            back = np.sum([self._later(eggs[kind], n) for kind, n in winters.items()], axis=0)
        back /= np.where(self.smolts > 0, self.smolts, np.nan)
        numbers = {key: (*fish, FISH) for key, fish in self.fish.items()}
        numbers["smolts", ""] = self.smolts, self.smolts_cv, FISH
        if unit.what == "eggs":
            numbers["eggs", ""] = self.stock * unit.scale, self.stock_cv, EGGS
        whole = not self.data.unit.per_m2 and (unit.what == "eggs" or unit == FISH)
        for k in np.unique(self.river):
            name, rows = self.rivers[k], np.flatnonzero(self.river == k)
            rows = rows[np.argsort(self.year[rows])]
            known = rows[np.isfinite(back[rows])]
            years.at_sea[name_key(name)] = {int(self.year[i]): float(back[i]) for i in known}
            for (count, kind), (values, cvs, own) in numbers.items() if whole else ():
                found = {
                    int(self.year[i]): Estimate(values[i : i + 1], float(np.nan_to_num(cvs[i])))
                    for i in rows[np.isfinite(values[rows])]
                }
                series = Series(name, count, own, self.table.label, found, step=1, group=kind)
                years.counted.append(replace(series, basis=dict.fromkeys(found, "counted")))


def _winters(kind: str) -> int:
    """At sea, of a class or a European age; 0 if its name does not say."""
    return sea_age(kind) or (int(kind[2]) if re.fullmatch(r"\d\.\d", kind) else 0)
