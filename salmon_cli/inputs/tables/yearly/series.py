"""Each river's yearly returns, on a calendar without gaps."""

from dataclasses import dataclass

import numpy as np

from salmon_cli import limits
from salmon_cli.arrays import Array
from salmon_cli.config import MAX_AGE
from salmon_cli.errors import InputError
from salmon_cli.inputs.files.table import Table
from salmon_cli.inputs.sources import Sources
from salmon_cli.inputs.tables.precision import find_errors
from salmon_cli.inputs.tables.rivers import distinct, positions, refuse_repeated_years, river_names
from salmon_cli.inputs.tables.units import hold_to_config
from salmon_cli.inputs.tables.yearly.ages import Age, AgeColumns
from salmon_cli.inputs.tables.yearly.classes import ByClass, class_tables, read_classes
from salmon_cli.inputs.tables.yearly.cohorts import CVS
from salmon_cli.inputs.tables.yearly.composition import add_sum_of_ages
from salmon_cli.inputs.tables.yearly.fish import COUNTS, QUANTITIES, read_fish
from salmon_cli.inputs.tables.yearly.opening import open_yearly
from salmon_cli.text import listing

RETURNS_COLUMNS = [
    *QUANTITIES,
    *(f"{name}_cv" for name in COUNTS),
    "aged",
    *(f"age_{age}" for age in range(1, MAX_AGE + 1)),
]


@dataclass(frozen=True)
class RiverReturns:
    """Arrays have a row for every year with a run, from the first to the last. NaN is not known."""

    name: str
    year: Array
    row: Array  # the year's index among its table's rows, or -1
    spawners: Array  # these four are as given, or as two of the others imply
    harvest: Array
    returns: Array
    harvest_rate: Array
    measured: dict[
        str, Array
    ]  # for each of the four, the years in which it was measured: two a year
    spawners_cv: Array  # as stated. Of one that was not measured: as the stated ones imply.
    harvest_cv: Array
    returns_cv: Array
    classes: list[Age]  # the table's own ages, of which several may have one total age
    class_shares: Array  # years x classes
    aged: Array  # the effective number of fish aged: 0 without ages, NaN if the table does not say
    step: int = 1  # the years from one run to the next
    spawner_shares: Array | None = None  # as `class_shares`, where the spawners have their own

    @property
    def ages(self) -> Array:
        """Every total age from the youngest that was seen to the oldest."""
        return np.arange(self.classes[0].total, self.classes[-1].total + 1)

    @property
    def shares(self) -> Array:
        """Years x `ages`. A row adds up to 1, or is NaN."""
        return self.by_total_age(self.class_shares)

    def by_total_age(self, by_class: Array) -> Array:
        return by_class @ np.equal.outer([age.total for age in self.classes], self.ages)


def open_returns(sources: Sources, uses_cvs: bool = True) -> list[tuple[Table, list[RiverReturns]]]:
    if any(layout.column_per_river for layout in [sources.data, *sources.data.returns]):
        raise InputError(
            f"{sources.file.path}: yearly returns cannot have a column for each river. Remove "
            "`column_per_river`, and give each river its own rows, or its own file or `range`."
        )
    tables = open_yearly(sources, RETURNS_COLUMNS)
    found = [(table, _rivers_in(table, sources, uses_cvs)) for table in tables]
    sources.problems.raise_any()
    return found


def _rivers_in(table: Table, sources: Sources, uses_cvs: bool) -> list[RiverReturns]:
    names, year = river_names(table), table.years()
    dated = np.isfinite(year)
    empty = np.isnan(table.as_read["year"])
    table.refuse(empty, "year", "the year is missing. Fill it in, or delete the row.")
    refuse_repeated_years(table, names, year, dated)
    if of_broods := list(filter(table.has, CVS)):
        table.problems.add(
            f"{table.label} has {listing(of_broods)}, as a brood table does. Yearly returns have "
            "`spawners_cv`, `harvest_cv` and `returns_cv`. Rename or remove those columns."
        )
    data = sources.data
    usual = {name: getattr(data, f"{name}_cv") for name in COUNTS}
    by_class = read_classes(table, class_tables(table), data.empty_harvest)
    if sum(map(table.has, QUANTITIES)) < 2:
        add_sum_of_ages(table, "returns")
    classes = _of_each(by_class, "returns") or _of_each(by_class, "spawners")
    columns = AgeColumns(table, data, classes) if sum(map(table.has, QUANTITIES)) > 1 else None
    find_errors(table, usual, strict=uses_cvs)
    fish = read_fish(table, usual, data.empty_harvest)
    assert columns
    hold_to_config(table, COUNTS, data.unit)
    rivers = distinct(names)
    index, found = np.where(dated, positions(names, rivers), -1), []
    filled = np.isfinite(list(fish.values.values())).sum(axis=0) > 0
    filled |= (columns.values > 0).any(axis=1) & (not sources.data.age)
    for k in np.unique(index[index >= 0]):
        rows = np.flatnonzero(index == k)
        # A row that waits for next year's counts would move the forecast on by a year.
        if filled[rows].any():
            waiting = year[rows] > year[rows][filled[rows]].max()
            table.left_out += [(int(row), "no count yet") for row in table.rows[rows[waiting]]]
            rows = rows[~waiting]
        first, last = int(year[rows].min()), int(year[rows].max())
        if last - first >= limits.YEARS:
            table.problems.add(
                f"{table.label}: the years of '{rivers[k]}' run from {first} to {last}, beyond the "
                f"limit of {limits.YEARS:,}. Write each with four digits."
            )
            continue
        seen = [
            columns.ages[j].total for j in np.flatnonzero((columns.values[rows] > 0).any(axis=0))
        ]
        step = sources.step(rivers[k], year[rows[filled[rows]]], seen)
        if step > 1:
            rows = rows[filled[rows]]
            first = int(year[rows].min())
        counts = [fish.values[name][rows] for name in COUNTS]
        ages, shares, aged = columns.of_river(rivers[k], rows, counts)
        calendar, at = np.arange(first, last + 1, step), (year[rows].astype(int) - first) // step
        place = (at, len(calendar))
        spawning = {
            Age.of_class(kind, data): v for kind, v in _of_each(by_class, "spawners").items()
        }
        own = None
        if ages and spawning.keys() >= set(ages):
            left = np.array([spawning[age][rows] for age in ages]).T
            whole = left.sum(axis=1, keepdims=True)
            own = _spread(left / np.where(whole > 0, whole, np.nan), *place, np.nan)
        numbers = fish.values | {f"{name}_cv": cv for name, cv in fish.cvs.items()}
        found.append(
            RiverReturns(
                name=rivers[k],
                year=calendar,
                row=_spread(rows, *place, -1),
                measured={n: _spread(m[rows], *place, False) for n, m in fish.measured.items()},
                classes=ages,
                step=step,
                spawner_shares=own,
                class_shares=_spread(shares, *place, np.nan),
                aged=_spread(aged, *place, 0.0),
                **{n: _spread(values[rows], *place, np.nan) for n, values in numbers.items()},
            )
        )
    return found


def _of_each(by_class: ByClass, count: str) -> dict[str, Array]:
    return {kind: own[count][0] for kind, own in by_class.items() if count in own}


def _spread(values: Array, at: Array, n_years: int, gap: float) -> Array:
    spread = np.full((n_years, *values.shape[1:]), gap)
    spread[at] = values
    return spread
