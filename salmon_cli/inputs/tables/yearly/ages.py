"""Columns of ages, as counts or as shares, summed by total age."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from salmon_cli.arrays import Array
from salmon_cli.config import MAX_AGE, SEA_AGES, Data
from salmon_cli.inputs.files.headers import words
from salmon_cli.inputs.files.table import Table
from salmon_cli.inputs.unread import NO_COUNT
from salmon_cli.text import column_key, listing, rounded

_TOTAL = re.compile(r"(?:age|a)[ _.-]?(\d+)", re.ASCII)
# Only with a point or comma: `4_2` is a total age of 4 in Gilbert and Rich's notation.
_EUROPEAN = re.compile(r"(?:(?:age|a|x)[ _.-]?)?(\d)[.,](\d)\+?", re.ASCII)
LIKE_AN_AGE = re.compile(
    r"(age|a|x) ?\d.*|\d\d?\+?|[\dx] [\dx]\b.*|(\d ?|m)sw\b.*|[\dp]hm\b.*|jacks?|grilse"
)
_UNIT = re.compile(r" ?(%|\((%|n|fish|counts?|shares?)\))$")
_NEGATIVE = "this cannot be negative. Correct it."
_EMPTY_AGE = (
    "an empty age beside filled ones is taken as no fish. Write 0 there, or empty all of the "
    "year's ages if they are not known."
)
_ROUNDING = 0.03  # how far rounded shares may be from adding up


@dataclass(frozen=True)
class Age:
    total: int  # the year of return less the year in which the parents spawned
    sea: int | None = None  # winters at sea, where the header says

    @classmethod
    def named(cls, header: str) -> "Age | None":
        header = _UNIT.sub("", header.casefold())
        if match := _EUROPEAN.fullmatch(header):
            return cls(int(match[1]) + int(match[2]) + 1, int(match[2]))
        match = _TOTAL.fullmatch(header)
        return cls(int(match[1])) if match else None

    def __str__(self) -> str:
        return str(self.total) if self.sea is None else f"{self.total - self.sea - 1}.{self.sea}"


def as_sea_ages(headers: Mapping[Age, str]) -> str:
    """How to mend columns of sea ages that read as total ages."""
    mapped = ", ".join(f"age_2.{age.total}: {header}" for age, header in headers.items())
    return (
        f"{SEA_AGES}. If these are sea ages, map each to smolt age.sea age in the config, in "
        f"place of any other ages. For two-year smolts, write `columns: {{{mapped}}}` under `data`."
    )


class AgeColumns:
    def __init__(self, table: Table, data: Data) -> None:
        self.table, self.data = table, data
        found = _find(table)
        if data.age and found:
            table.problems.add(
                f"{table.label} has columns of ages ({listing(found.values())}), so `data.age` "
                "has no use. Remove it."
            )
        if not (data.age or found):
            table.problems.add(
                f"{table.label} has no columns of ages, such as age_4 or 1.2, so no fish can be "
                f"put in its cohort. Add them, name them with "
                f"{table.setting('columns', 'age_4=HEADER')}, or write "
                f"{table.setting('age', '4')} if all fish return at that total age. It is smolt "
                "age + sea age + 1: the 1SW fish of two-year smolts are age_2.1, or age_4."
            )
            table.problems.raise_any()
        self.ages = list(found) or [Age(data.age or 0)]
        columns = [self._fish(name) for name in found.values()] or [np.ones(len(table.rows))]
        self.values = np.array(columns).T
        for (age, name), values in zip(found.items(), columns, strict=False):
            if age.total == 1:
                headers = {age: table.headers_of(name)[0] for age, name in found.items()}
                table.refuse(
                    values > 0,
                    name,
                    f"no salmon returns at a total age of 1. {as_sea_ages(headers)}",
                )
        for age, name in found.items():  # so that several tables can be saved as one
            table.as_read[f"age_{age}"] = table.as_read.pop(name)
        self.aged = np.full(len(table.rows), data.aged or np.nan)
        if table.has("aged"):
            stated = self._numbers("aged")
            self.aged = np.where(np.isnan(stated), self.aged, stated)

    def _fish(self, name: str) -> Array:
        """Of an age that several columns make up, an empty one must not take the others along."""
        table, values = self.table, self._numbers(name)
        if len(headers := table.headers_of(name)) > 1:
            parts = table.parts(name, headers, shares=True)
            table.refuse((parts < 0).any(axis=0) & np.isnan(values), name, _NEGATIVE)
            if (partly := np.isnan(values) & np.isfinite(parts).any(axis=0)).any():
                table.warnings.append(f"{table.where(partly, name)}: {_EMPTY_AGE}")
                values = table.as_read[name] = np.where(partly, np.nansum(parts, axis=0), values)
        return values

    def _numbers(self, name: str) -> Array:
        values = self.table.numbers(name, summed=True, shares=name != "aged")
        self.table.refuse(values < 0, name, _NEGATIVE)
        return np.where(values < 0, np.nan, values)

    def of_river(
        self, name: str, rows: Array, counts: Iterable[Array]
    ) -> tuple[list[Age], Array, Array]:
        """The ages that the river has, their shares in these rows, and the numbers aged.
        `counts` are these rows' spawners, harvest and returns."""
        table, used = self.table, (self.values[rows] > 0).any(axis=0)
        ages = [self.ages[j] for j in np.flatnonzero(used)]
        values = self.values[rows][:, used]
        if not ages:
            table.problems.add(f"{table.label}: '{name}' has no year with ages. Add at least one.")
        elif len({age.sea is None for age in ages}) > 1:
            table.problems.add(
                f"{table.label}: '{name}' has both total and European ages ({listing(ages, 20)}), "
                "which could count a fish twice. Keep one kind."
            )
        sums = np.nansum(values, axis=1)
        shares = np.nan_to_num(values) / np.where(sums > 0, sums, np.nan)[:, None]
        if self.data.age or not ages:
            return ages, shares, np.zeros(len(rows))
        counted = self._are_counts(rows, values, sums, counts)
        aged = np.where(np.isnan(self.aged[rows]) & counted, sums, self.aged[rows])
        return ages, shares, np.where(sums > 0, aged, 0)

    def _are_counts(self, rows: Array, values: Array, sums: Array, counts: Iterable[Array]) -> bool:
        """Whether a row's sum is surely the number of fish aged. Shares must add up."""
        table, said, some = self.table, self.data.ages, sums > 0
        whole = bool((np.nan_to_num(values) % 1 == 0).all())
        target = 1 if np.median(sums[some]) < 10 else 100
        off = some & (abs(sums / target - 1) > _ROUNDING + 1e-9)
        # Ages that add up to one of the counts were expanded to it from a sample of unknown size.
        whole_run = any(
            np.median(abs(sums[known] / fish[known] - 1)) < _ROUNDING
            for fish in counts
            if (known := some & (fish > 0)).any()
        )
        # Fractions that never pass 100 are shares that lack an age, unless they are the run itself.
        short = not (whole or whole_run) and sums.max() <= 100 * (1 + _ROUNDING)
        like_shares = short or off.sum() <= some.sum() / 2
        if said == "shares" or (not said and like_shares and not whole):
            table.refuse(
                np.isin(np.arange(len(table.rows)), rows[off]),
                None,
                f"the shares of the ages add up to {listing(map(rounded, sums[off]), 6)}, not "
                f"{target}. Correct them, or add the age that is lacking. If they are numbers of "
                f"fish, write {table.setting('ages', 'counts')}.",
            )
            return False
        if not said and like_shares and off.any():
            table.warnings.append(
                f"{table.where(rows[off])}: the ages add up to {target} in most years, but to "
                f"{listing(map(rounded, sums[off]), 6)} here. Each is taken as a share of its "
                f"row's sum. If they are numbers of fish, write {table.setting('ages', 'counts')}."
            )
        if (blank := some & np.isnan(values).any(axis=1) & (off | (not like_shares))).any():
            table.warnings.append(f"{table.where(rows[blank])}: {_EMPTY_AGE}")
        if said == "counts" and not whole and target == 1 and not off.any():
            table.refuse(
                np.isin(np.arange(len(table.rows)), rows[some & np.isnan(self.aged[rows])]),
                None,
                "these ages add up to 1, so they are shares, and `ages: counts` would make them "
                "one fish a year. Give the number of fish aged in a column 'aged'.",
            )
        return said == "counts" or (whole and not like_shares and not whole_run)


def ages_seen(table: Table) -> dict[int, Array]:
    """The rows that have each total age, unchecked. 0 stands for an age that is not clear."""
    found: dict[int, Array] = {}
    for header in table.unread():
        if (age := Age.named(header)) or LIKE_AN_AGE.fullmatch(words(header)):
            total = age.total if age else 0
            found[total] = found.get(total, False) | (table.rough_sum([header]) > 0)
    return found


def _find(table: Table) -> dict[Age, str]:
    """The column that holds each age."""
    mapped = table.layout.columns
    claimed = {column_key(header) for headers in mapped.values() for header in headers}
    free = [h for h in table.header if h and column_key(h) not in claimed]
    found: dict[Age, str] = {}
    for name in [*filter(table.has, mapped), *free]:
        if not (age := Age.named(name)):
            continue
        if not 1 <= age.total <= MAX_AGE:
            table.problems.add(
                f"{table.label}, column '{name}': a total age is from 1 to {MAX_AGE}. Write the "
                "header as age_4, or as 1.2 for one winter in fresh water and two at sea."
            )
        elif column_key(other := found.setdefault(age, name)) != column_key(name):
            table.problems.add(f"{table.label}: '{other}' and '{name}' are one age. Keep one.")
    for name in mapped:  # a map that several tables share
        if (age := Age.named(name)) and age not in found and found:
            table.problems.add(f"{table.no_column(name)} If it has none, add a column of zeros.")
    unread = [h for h in free if not Age.named(h) and LIKE_AN_AGE.fullmatch(words(h))]
    unread = [h for h in unread if not NO_COUNT.search(words(h)) and table.rough_sum([h]).any()]
    if unread and found:
        chosen = any(map(Age.named, mapped))
        (table.warnings.append if chosen else table.problems.add)(
            f"{table.label}: not read as ages: {listing(map(repr, unread))}. If they hold fish "
            "that the other ages lack, give their total age, as with "
            f"{table.setting('columns', f'age_3={unread[0]}')}. If not, give "
            f"{table.setting('ignore', unread[0])}."
        )
    return dict(sorted(found.items(), key=lambda item: (item[0].total, item[0].sea or 0)))
