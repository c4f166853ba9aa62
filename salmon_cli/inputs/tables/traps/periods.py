"""The column `period`: numbers or dates, placed on an even grid."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from salmon_cli.arrays import Array
from salmon_cli.config import ConfigFile
from salmon_cli.inputs.files.dates import ORDERS, Order, date_readings
from salmon_cli.inputs.files.table import Table
from salmon_cli.inputs.tables.causes import Causes, keep_hint, repeats
from salmon_cli.inputs.tables.traps.season import WEEK, Season, period_name
from salmon_cli.text import count, listing

MOST_PERIODS = 400  # in one season
_LONG_GAP = 10  # periods
_MONTH, _YEAR = 30, 365
_SPREADSHEET_DAYS = 20_000  # a spreadsheet's number for a day in 1954
_NUMBER = re.compile(r"(?:(?:week|wk|w|day|d|period)\.? ?)?(\d{1,6})(?:[.,]0{1,2})?", re.I | re.A)


@dataclass(frozen=True)
class Periods:
    at: Array  # of each row: its number, or its date's ordinal
    dated: bool

    def name(self, row: int) -> str:
        return period_name(self.at[row], self.dated)


def read_period(text: str, dated: bool, order: Order | None = None, year: str = "") -> int | None:
    """A period that the config names; None unless it reads in exactly one way."""
    if dated:
        readings = date_readings(text, int(year) if year else None)
        days = {day.toordinal() for each, day in readings.items() if order in (None, each)}
        return days.pop() if len(days) == 1 else None
    return int(number[1]) if (number := _NUMBER.fullmatch(text)) else None


def read_periods(table: Table, years: Array, order: Order | None) -> Periods:
    texts = table.text("period")
    numbers = [read_period(text, dated=False) for text in texts]
    dates = [
        date_readings(text, int(year) if np.isfinite(year) else None)
        for text, year in zip(texts, years, strict=True)
    ]
    dated = sum(map(bool, dates)) > sum(number is not None for number in numbers)
    empty = np.array([not text for text in texts])
    bad = np.array([not d for d in dates] if dated else [n is None for n in numbers]) & ~empty
    table.refuse(empty, "period", "the period is missing. Fill it in, or delete the row.")
    table.refuse(
        bad,
        "period",
        f"{listing((repr(text[:30]) for text in np.array(texts)[bad].tolist()), 4)} is not a "
        "period. Write whole numbers in every row, or dates such as 2024-04-26 in every row, and "
        "delete any row of totals.",
    )
    table.problems.raise_any()
    if dated:
        order = _order(table, texts, dates, order)
    at = [each[order].toordinal() for each in dates] if order and dated else numbers
    periods = Periods(np.array(at), dated)
    if not dated and periods.at.min() > _SPREADSHEET_DAYS:
        table.warnings.append(
            f"{table.label}, column 'period': numbers such as {texts[0]} look like a spreadsheet's "
            "dates, and were read as plain numbers. Format the column as dates to get dates back."
        )
    yearless = np.array([dated and not date_readings(text) for text in texts])
    table.refuse(
        yearless & (np.diff(periods.at, prepend=0) < -_YEAR / 2) & (np.diff(years, prepend=0) == 0),
        "period",
        "the dates start again here, as if over New Year, and would all be put in one calendar "
        "year. Write whole dates, such as 2024-01-05.",
    )
    table.problems.raise_any()
    table.as_read["period"] = [periods.name(row) for row in range(len(texts))]
    return periods


def _order(table: Table, texts: list[str], dates: list[dict], stated: Order | None) -> Order:
    """One order serves the whole column, so a single 26/04 settles every 05/04."""
    allowed = [stated] if stated else ORDERS
    misfits = {order: np.array([order not in each for each in dates]) for order in allowed}
    order = min(allowed, key=lambda order: misfits[order].sum())
    table.refuse(
        misfits[order], "period", f"this is no date when read {order}, as the rest are. Correct it."
    )
    two_ways = [row for row, each in enumerate(dates) if len(set(each.values())) > 1]
    if two_ways and not stated and not any(rows.any() for rows in misfits.values()):
        first, second = (f"{day.day} {day:%B %Y}" for day in dates[two_ways[0]].values())
        table.problems.add(
            f"{table.where(np.array(two_ways[:1]), 'period')}: '{texts[two_ways[0]]}' could be "
            f"{first} or {second}. Say which with {table.setting('dates', 'day-first')} (or "
            "`month-first`), or write the dates as 2024-04-26."
        )
    table.problems.raise_any()
    return order


def period_length(table: Table, periods: Periods, seasons: list[Array], stated: int | None) -> int:
    """Rows three days apart could each hold one day's catch, or three days'."""
    season_of = {row: n for n, rows in enumerate(seasons) for row in rows}
    keys = [(season_of[row], at) for row, at in enumerate(periods.at)]
    if twice := repeats(keys):
        names = list(dict.fromkeys(periods.name(rows[0]) for rows in twice))
        remedy = "Keep one row a period, or tell seasons apart with a column `year`."
        table.problems.add(
            f"{table.where(np.concatenate(twice), 'period')}: {listing(names, 4)} "
            f"occur{'s' * (len(names) == 1)} more than once. {keep_hint(table, keys) or remedy}"
        )
    table.problems.raise_any()
    steps = Counter(int(step) for rows in seasons for step in np.diff(np.sort(periods.at[rows])))
    usual = min(steps, key=lambda step: (-steps[step], step), default=1)
    if not stated and usual != 1 and not (periods.dated and usual == WEEK):
        table.problems.add(
            f"{table.label}, column 'period': most rows are {usual}{' days' * periods.dated} "
            f"apart. Write `period_length: {usual}` in the config if each row holds all of that "
            "time's catch, or `period_length: 1` if the periods between them were not fished."
        )
        table.problems.raise_any()
    return stated or usual


def places(causes: Causes, periods: Periods, rows: Array, length: int) -> Array:
    """Where each of one season's rows stands among its periods, counted from 0."""
    at = periods.at[rows]
    if periods.dated and np.ptp(at) > _YEAR:
        ends = rows[[at.argmin(), at.argmax()]]
        causes.add(
            ends,
            "period",
            f"{listing(map(periods.name, ends))} are over a year apart, and would be one run.",
            "Correct a mistyped date, or tell seasons apart with a column `year`.",
        )
        return at - at.min()
    usual = Counter((at % length).tolist()).most_common(1)[0][0]
    causes.refuse(
        np.isin(np.arange(len(periods.at)), rows[at % length != usual]),
        "period",
        f"this is out of step with the other periods, which are {length}{' days' * periods.dated} "
        "apart. Give each period's first day, or number the periods.",
    )
    place = (at - at.min()) // length
    order = np.argsort(place)
    gaps = np.diff(place[order], append=place.max() + 1) - 1
    either_side = rows[order[gaps.argmax() :][:2]]
    wraps = (np.diff(at) < 0).sum() == 1 and place[0] - place[-1] > 1 and len(rows) > 2
    if wraps and not periods.dated and place[0] - place[-1] == gaps.max() + 1:
        causes.add(
            rows[np.diff(at, prepend=0) < 0],
            "period",
            "the numbers start again here.",
            "If the season runs over New Year, count on (52, 53, 54), or give dates. If not, sort "
            "the rows.",
        )
    elif gaps.max() > max(_LONG_GAP, periods.dated * _MONTH // length):
        causes.add(
            either_side,
            "period",
            f"{count(int(gaps.max()), 'period')} are absent between "
            f"{listing(map(periods.name, either_side))}.",
            "Correct a mistyped period, or tell seasons apart with a column `year`. If the gap is "
            "real, give it empty rows.",
        )
    elif place.max() >= MOST_PERIODS:
        fault = f"this season is beyond the limit of {MOST_PERIODS} periods."
        causes.add(rows, "period", fault, "Tell seasons apart with a column `year`.")
    return place


def refuse_cut_seasons(
    causes: Causes, periods: Periods, rows_of: Mapping[str, Array], length: int
) -> None:
    """A calendar year would make two runs of a season that goes on over New Year."""
    for (year, before), (next_year, after) in pairwise(rows_of.items()):
        ends = np.array([before[periods.at[before].argmax()], after[periods.at[after].argmin()]])
        last, first = periods.at[ends]
        follows = 0 < first - last <= max(3 * length, periods.dated * _MONTH)
        if not (follows or periods.dated):  # weeks or days of the year start again at 1
            n, near = (52, 4) if last <= 53 else (_YEAR, _MONTH)
            follows = int(next_year) == int(year) + 1 and last <= n + 1 and first + n - last <= near
        if follows:
            causes.add(
                ends,
                "year",
                f"the season {next_year} starts at {periods.name(ends[1])}, just after {year} ends "
                f"at {periods.name(ends[0])}.",
                "`year` must name the season, not the calendar year: give all rows of one run the "
                "same year, with whole dates or periods that count on (52, 53, 54). If the trap "
                "fishes all year, or these are separate runs, write `back_to_back: true` in the "
                "config.",
            )


def with_jumps(
    seasons: list[Season],
    jumps: Sequence[str] | Mapping[str, Sequence[str]],
    table: Table,
    file: ConfigFile,
    order: Order | None,
) -> list[Season]:
    """A plain list applies to every season that has those periods."""
    segments = [season.segment.copy() for season in seasons]
    for year, texts in jumps.items() if isinstance(jumps, Mapping) else [(None, jumps)]:
        for text in texts:
            found = False
            for season, segment in zip(seasons, segments, strict=True):
                period = read_period(text, season.dated, order, season.year)
                if year in (None, season.year) and period in season.edges[:-2].tolist():
                    segment += season.edges[:-1] > period
                    found = True
            if not found:
                spans = (f"{s.names[0]} to {s.names[-1]}" for s in seasons)
                table.problems.add(
                    f"{file.path}: `jumps_after`: '{text}'{f' of {year}' if year else ''} is not a "
                    f"period with another after it. The periods are {listing(spans, 6)}."
                )
    return [
        replace(season, segment=np.unique(segment, return_inverse=True)[1])
        for season, segment in zip(seasons, segments, strict=True)
    ]
