"""Columns of ages, as counts or as shares, summed by total age."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from salmon_cli.arrays import Array
from salmon_cli.config import MAX_AGE, SEA_AGES, Data
from salmon_cli.domain.classes import is_age, sea_age
from salmon_cli.inputs.files.headers import words
from salmon_cli.inputs.files.table import Table
from salmon_cli.inputs.tables.headers import BROODS
from salmon_cli.inputs.unread import NO_COUNT
from salmon_cli.text import column_key, listing, rounded

_TOTAL = re.compile(r"(?:age|a)[ _.-]?(\d+)", re.ASCII)
# Only with a point or comma: `4_2` is a total age of 4 in Gilbert and Rich's notation.
_EUROPEAN = re.compile(r"(?:(?:age|a|x)[ _.-]?)?(\d)[.,](\d)\+?", re.ASCII)
LIKE_AN_AGE = re.compile(
    r"(age|a|x) ?\d.*|\d\d?\+?|[\dx] [\dx]\b.*|(\d ?|m)sw\b.*|[\dp]hm\b.*|jacks?|grilse"
)
_TWO_DIGITS = re.compile(r"(?:(?:age|a|x)[ _.-]?(\d)[_-]?|(\d)[_-])(\d)", re.ASCII)
UNIT = re.compile(r" ?(%|\((%|n|fish|counts?|shares?)\))$")
NEGATIVE = "this cannot be negative. Correct it."
_EMPTY_AGE = (
    "an empty age beside filled ones is taken as no fish. Write 0 there, or empty all of the "
    "year's ages if they are not known."
)
ROUNDING = 0.03  # how far rounded shares may be from adding up


@dataclass(frozen=True)
class Age:
    total: int  # the year of return less the year in which the parents spawned
    sea: int | None = None  # winters at sea, where the header says

    @classmethod
    def named(cls, header: str) -> "Age | None":
        header = UNIT.sub("", header.casefold())
        if match := _EUROPEAN.fullmatch(header):
            return cls(int(match[1]) + int(match[2]) + 1, int(match[2]))
        match = _TOTAL.fullmatch(header)
        return cls(int(match[1])) if match else None

    @classmethod
    def of_class(cls, name: str, data: Data) -> "Age | None":
        """A sea age needs the smolt age that the config states."""
        if (sea := sea_age(name)) is None:
            return cls.named(f"age_{name}") if is_age(name) else None
        return None if data.smolt_age is None else cls(data.smolt_age + sea + 1, sea)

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
    def __init__(self, table: Table, data: Data, classes: Mapping[str, Array]) -> None:
        """`classes` are the fish of each class, which serve if no column holds an age."""
        self.table, self.data = table, data
        found, given = _find(table, data, strict=not classes), {}
        if classes and not (data.age or found):
            named = {kind: Age.of_class(kind, data) for kind in classes}
            given = {age: classes[kind] for kind, age in named.items() if age}
            _ask_for_smolt_age(table, [kind for kind, age in named.items() if not age])
        if data.age and found:
            table.problems.add(
                f"{table.label} has columns of ages ({listing(found.values())}), so `data.age` "
                "has no use. Remove it."
            )
        if not (data.age or found or given):
            _ask_for_smolt_age(table, [h for h in table.unread() if sea_age(UNIT.sub("", h))])
            table.problems.add(
                f"{table.label} has no columns of ages, such as age_4 or 1.2, so no fish can be "
                f"put in its cohort. Add them, name them with "
                f"{table.setting('columns', 'age_4=HEADER')}, or write "
                f"{table.setting('age', '4')} if all fish return at that total age. It is smolt "
                "age + sea age + 1: the 1SW fish of two-year smolts are age_2.1, or age_4."
            )
            table.problems.raise_any()
        in_order = sorted(given, key=lambda age: (age.total, age.sea or 0))
        self.ages, self.of_classes = list(found) or in_order or [Age(data.age or 0)], bool(given)
        columns = [self._fish(name) for name in found.values()] or [given[a] for a in in_order]
        columns = columns or [np.ones(len(table.rows))]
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
            table.derive(f"age_{age}", table.headers_of(name))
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
            table.refuse((parts < 0).any(axis=0) & np.isnan(values), name, NEGATIVE)
            if (partly := np.isnan(values) & np.isfinite(parts).any(axis=0)).any():
                table.warnings.append(f"{table.where(partly, name)}: {_EMPTY_AGE}")
                values = table.as_read[name] = np.where(partly, np.nansum(parts, axis=0), values)
        return values

    def _numbers(self, name: str) -> Array:
        values = self.table.numbers(name, summed=True, shares=name != "aged")
        self.table.refuse(values < 0, name, NEGATIVE)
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
        if self.of_classes:  # a year that lacks a class has no ages
            known = np.isfinite(values).all(axis=1) & (sums > 0)
            return (
                ages,
                np.where(known[:, None], shares, np.nan),
                np.where(known, self.aged[rows], 0),
            )
        counted = self._are_counts(rows, values, sums, counts)
        aged = np.where(np.isnan(self.aged[rows]) & counted, sums, self.aged[rows])
        return ages, shares, np.where(sums > 0, aged, 0)

    def _are_counts(self, rows: Array, values: Array, sums: Array, counts: Iterable[Array]) -> bool:
        """Whether a row's sum is surely the number of fish aged. Shares must add up."""
        table, said, some = self.table, self.data.ages, sums > 0
        whole = bool((np.nan_to_num(values) % 1 == 0).all())
        target = 1 if np.median(sums[some]) < 10 else 100
        off = some & (abs(sums / target - 1) > ROUNDING + 1e-9)
        # Ages that add up to one of the counts were expanded to it from a sample of unknown size.
        whole_run = any(
            np.median(abs(sums[known] / fish[known] - 1)) < ROUNDING
            for fish in counts
            if (known := some & (fish > 0)).any()
        )
        # Fractions that never pass 100 are shares that lack an age, unless they are the run itself.
        short = not (whole or whole_run) and sums.max() <= 100 * (1 + ROUNDING)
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


def _ask_for_smolt_age(table: Table, classes: list[str]) -> None:
    if not classes:
        return
    table.problems.add(
        f"{table.label} has the classes {listing(classes)}, which give no total age. {SEA_AGES}. "
        + (
            f"Write the usual smolt age, as {table.setting('smolt_age', '2')}."
            if all(sea_age(UNIT.sub("", name)) for name in classes)
            else f"Name the classes by their sea ages, or write {table.setting('age', '4')}."
        )
    )
    table.problems.raise_any()


def ages_among(headers: Iterable[str]) -> tuple[dict[str, Age], list[str]]:
    """The age of each header that has one, and the headers that read in two ways. `12` and `1_2`
    are European if no other notation has such digits: Gilbert and Rich's `4_2` is a total of 4."""
    headers = list(headers)
    ages = {header: age for header in headers if (age := Age.named(header))}
    matches = {h: m for h in headers if (m := _TWO_DIGITS.fullmatch(UNIT.sub("", h.casefold())))}
    pairs = {header: (int(m[1] or m[2]), int(m[3])) for header, m in matches.items()}
    if any(age.sea is None and header not in pairs for header, age in ages.items()):
        return ages, []  # age_10 beside age_9
    others = {header: age for header, age in ages.items() if header not in pairs}
    if any(0 < fresh < sea or fresh == 1 for fresh, sea in pairs.values()):
        return others | {h: Age(fresh + sea + 1, sea) for h, (fresh, sea) in pairs.items()}, []
    return others, list(pairs)


def of_cohorts(table: Table, ages: Iterable[str]) -> str | None:
    """The column of recruits that these ages add up to, which shows that they are by brood year."""
    total = table.rough_sum([*ages])
    for header in table.unread():
        if re.search(BROODS["recruits"].like, words(header)):
            whole = (recruits := table.rough_sum([header])) > 0  # the last cohorts are unfinished
            if whole.any() and np.allclose(total[whole], recruits[whole], rtol=0.01):
                return header
    return None


def _find(table: Table, data: Data, strict: bool) -> dict[Age, str]:
    """The column that holds each age. Unless `strict`, the table has classes to fall back on."""
    mapped = table.layout.columns
    claimed = {column_key(h) for name, own in mapped.items() for h in own if name != "returns"}
    claimed |= (
        {column_key(h) for name in table.as_read for h in table.headers_of(name)}
        if not strict
        else set()
    )
    free = [h for h in table.header if h and column_key(h) not in claimed]
    named, unclear = ages_among(free)
    if unclear and not (data.age or any(map(Age.named, mapped))):
        first = re.sub(r"\D", "", unclear[0])
        total, european = (
            table.setting("columns", f"age_{age}={unclear[0]}")
            for age in (max(first), ".".join(first))
        )
        table.problems.add(
            f"{table.label}: are {listing(map(repr, unclear))} total ages, or European ones "
            f"without their point? Map each, as with {total} or {european}."
        )
        table.problems.raise_any()
    totals = any(age.sea is None for age in named.values())
    for header in free if strict and not data.age else []:
        if (age := Age.of_class(UNIT.sub("", header), data)) and age.sea is not None:
            named.setdefault(header, Age(age.total) if totals else age)
    if named and (recruits := of_cohorts(table, named)):
        table.problems.add(
            f"{table.label}: the ages add up to '{recruits}', so they are by brood year, and this "
            "is a brood table. Give it as `observations`, with "
            f"{table.setting('columns', f'recruits={recruits}')}."
        )
    found: dict[Age, str] = {}
    for name in [*filter(table.has, mapped), *free]:
        if not (age := Age.named(name) if name in mapped else named.get(name)):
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
    unread = [h for h in free if h not in named and LIKE_AN_AGE.fullmatch(words(h))]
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
