"""From a table of trap counts to checked seasons."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from salmon_cli.arrays import Array
from salmon_cli.config import ConfigFile, Covariate
from salmon_cli.inputs.files.dates import Order
from salmon_cli.inputs.files.table import Table
from salmon_cli.inputs.sources import Provenance, Sources
from salmon_cli.inputs.tables.causes import Causes
from salmon_cli.inputs.tables.counts import read_fish
from salmon_cli.inputs.tables.traps.effort import SAMPLING_FRACTION, Effort
from salmon_cli.inputs.tables.traps.periods import (
    Periods,
    period_length,
    places,
    read_periods,
    refuse_cut_seasons,
    with_jumps,
)
from salmon_cli.inputs.tables.traps.season import Season, arrivals
from salmon_cli.text import column_key, listing

REQUIRED = ["period", "marked", "recaptured_unmarked"]
RECAPTURED = "recaptured_marked"
MOST_DELAYS = 60
LIKE_EFFORT = re.compile(rf"{SAMPLING_FRACTION.pattern}|fished|fishing|hours|\bhrs\b|effort")
_FEWEST_CATCHES = 3


@dataclass(frozen=True)
class Calendar:
    """What the config says of the periods."""

    dates: Order | None = None
    length: int | None = None
    in_weeks: bool = False
    jumps_after: Sequence[str] | Mapping[str, Sequence[str]] = ()
    back_to_back: bool = False


@dataclass(frozen=True)
class _Rows:
    """The table's columns, with NaN for an empty cell."""

    marked: Array
    recaptured: Array
    unmarked: Array
    effort: Array
    recapture_effort: Array
    covariates: Array
    covariate_names: list[str]


def read_seasons(
    file: ConfigFile, calendar: Calendar, effort: Effort
) -> tuple[list[Season], Provenance]:
    sources, covariates = Sources(file), file.config.covariates
    table = sources.open("observations", [*REQUIRED, *(c.name for c in covariates)])
    delays = _recapture_columns(table)
    sources.check_mapping(
        [*REQUIRED, RECAPTURED, *delays, "year", *effort.columns, *(c.name for c in covariates)]
    )
    years = np.full(len(table.rows), np.nan)
    if table.has("year"):
        years = table.years()
        table.refuse(np.isnan(years), "year", "the year is missing. Fill it in, or delete the row.")
    periods = read_periods(table, years, calendar.dates)
    if effort != Effort() and not sources.provenance.simulated:
        table.require("effort")
    counts = _read_rows(table, delays, covariates, effort)
    if not table.has("effort") and (times := list(filter(LIKE_EFFORT.search, table.unread()))):
        table.warnings.append(
            f"{table.label}: no use is made of {listing(map(repr, times))}, so the trap is taken "
            "to have fished throughout each period with a catch. Give the share of the period "
            "fished in a column `effort`, or days or hours with `full_effort` in the config."
        )
    labels = np.array([f"{year:.0f}" if np.isfinite(year) else "" for year in years])
    if periods.dated and not table.has("year"):
        spanned = {str(date.fromordinal(day).year) for day in periods.at}
        labels = np.full(len(labels), spanned.pop() if len(spanned) == 1 else "")
    rows_of = {str(year): np.flatnonzero(labels == year) for year in np.unique(labels)}
    length = period_length(table, periods, list(rows_of.values()), calendar.length)
    with Causes(table) as causes:
        place = {year: places(causes, periods, rows, length) for year, rows in rows_of.items()}
        # Simulated periods are numbered from 1 in each season, and are no weeks of the year.
        if not calendar.back_to_back and (periods.dated or not sources.provenance.simulated):
            refuse_cut_seasons(causes, periods, rows_of, length)
    if calendar.in_weeks and length != 1:
        table.problems.add(f"{file.path}: `pool: weeks` needs daily rows. Remove it.")
    table.problems.raise_any()
    with Causes(table) as causes:
        seasons = [
            _season(causes, counts, periods, year, rows, place[year], length)
            for year, rows in rows_of.items()
        ]
    seasons = with_jumps(seasons, calendar.jumps_after, table, file, calendar.dates)
    table.problems.raise_any()
    with Causes(table) as causes:
        for season in seasons:
            _check_enough(causes, season)
    table.problems.raise_any()
    return [s.in_weeks() if calendar.in_weeks else s for s in seasons], sources.close()


def _recapture_columns(table: Table) -> list[str]:
    keys = map(column_key, [*table.header, *table.layout.columns])
    delays = [
        int(found[1])
        for key in keys
        if (found := re.fullmatch(rf"{RECAPTURED}_(\d{{1,4}})", key)) and table.has(key)
    ]
    if max(delays, default=0) > MOST_DELAYS:
        table.problems.add(
            f"{table.label} has a delay beyond the limit of {MOST_DELAYS} periods. The number in "
            f"a header such as '{RECAPTURED}_2' counts the periods since the release."
        )
        table.problems.raise_any()
    names = [f"{RECAPTURED}_{delay}" for delay in range(max(delays, default=-1) + 1)]
    if not all([table.require(name) for name in names or [RECAPTURED]]):  # noqa: C419 - report all
        table.problems.raise_any()
    return names or [RECAPTURED]


def _read_rows(
    table: Table, delays: list[str], covariates: Sequence[Covariate], effort: Effort
) -> _Rows:
    marked = read_fish(table, "marked")
    recaptured = np.column_stack([read_fish(table, name) for name in delays])
    unmarked, returned = read_fish(table, "recaptured_unmarked"), np.nansum(recaptured, axis=1)
    column = RECAPTURED if delays == [RECAPTURED] else None
    table.refuse(
        returned > np.nan_to_num(marked),
        column,
        "more marked fish were recaptured than were released. Correct the counts. Recaptures "
        f"belong in the row of their release: give later ones as '{RECAPTURED}_1' and so on.",
    )
    if not column and table.has(RECAPTURED):
        table.refuse(
            np.abs(read_fish(table, RECAPTURED) - returned) > 0,
            RECAPTURED,
            "this is not the sum of the recaptures by delay. Correct it, or delete the column.",
        )
    shares = effort.read(table, unmarked)
    values = np.empty((len(marked), len(covariates)))
    for given, covariate in zip(values.T, covariates, strict=True):
        given[:] = table.numbers(covariate.name)
        table.refuse(
            covariate.log & (given <= 0),
            covariate.name,
            "only a value above zero has a log. Correct it, or remove `log`.",
        )
    table.problems.raise_any()
    return _Rows(marked, recaptured, unmarked, *shares, values, [c.name for c in covariates])


def _season(
    causes: Causes,
    counts: _Rows,
    periods: Periods,
    year: str,
    rows: Array,
    place: Array,
    length: int,
) -> Season:
    table, n, n_delays = causes.table, place.max() + 1, counts.recaptured.shape[1]

    def spread(values: Array) -> Array:
        """Over all periods, and those beyond the last in which a release could arrive."""
        full = np.full((n + n_delays, *values.shape[1:]), np.nan)
        full[place] = values[rows]
        return full

    def at(chosen: Array) -> Array:
        """The table's rows of the chosen periods."""
        return np.isin(np.arange(len(table.rows)), rows[chosen[place]])

    marked, recaptured = spread(counts.marked)[:n], spread(counts.recaptured)[:n]
    unmarked, covariates = spread(counts.unmarked)[:n], spread(counts.covariates)[:n]
    effort, arrival = np.nan_to_num(spread(counts.effort)), arrivals(n, n_delays)
    causes.refuse(
        at(((recaptured > 0) & (effort[arrival] == 0)).any(axis=1)),
        None,
        "fish of this release were recaptured in a period that has no row, or no effort. Correct "
        "the delay or the effort, or add that period's row; its catch may stay empty.",
    )
    counted = np.isfinite(recaptured) & (marked > 0)[:, None]
    # A row with no catch and only zero recaptures is how crews write "the trap was out".
    fished = np.bincount(arrival.ravel(), np.nan_to_num(recaptured).ravel())[:n] > 0
    fished |= np.isfinite(unmarked) | table.has("effort")
    watched = np.bincount(arrival.ravel(), counted.ravel())[:n] > 0
    if (idle := at(~fished & watched)).any():
        table.warnings.append(
            f"{table.where(idle)}: with no catch and no recapture, the trap is taken to have been "
            "out. If it fished, say so in a column `effort`."
        )
    effort[:n] *= fished
    _say_what_empty_means(
        causes, counts, at((~counted * effort[arrival]).any(axis=1) & (marked > 0))
    )
    for values, name in zip(covariates.T, counts.covariate_names, strict=True):
        used = (effort[:n] > 0) & (np.isfinite(unmarked) | watched)
        causes.refuse(
            at(np.isnan(values) & used), name, "this is needed, as the trap fished. Fill it in."
        )
    return Season(
        year=year,
        dated=periods.dated,
        edges=periods.at[rows].min() + length * np.arange(n + 1),
        marked=np.nan_to_num(marked),
        recaptured=np.nan_to_num(recaptured),
        recapture_effort=np.where(effort > 0, spread(counts.recapture_effort), 0)[arrival]
        * counted,
        unmarked=np.nan_to_num(unmarked),
        effort=effort[:n] * np.isfinite(unmarked),
        covariates=covariates,
        segment=np.zeros(n, int),
    )


def _say_what_empty_means(causes: Causes, counts: _Rows, rows: Array) -> None:
    """Zeros left blank would raise the efficiency, and so lower the run."""
    partly = rows & np.isfinite(counts.recaptured).any(axis=1)
    if partly.sum() > 1 and not (counts.recaptured == 0).any():
        causes.refuse(
            partly,
            None,
            "some recaptures are empty, and the table has no 0. An empty cell means that they "
            "were not counted. Write 0 where there were none.",
        )
    elif rows.any():
        causes.table.warnings.append(
            f"{causes.table.where(rows)}: empty recaptures are taken as not counted, though the "
            "trap fished. Write 0 if there were none."
        )


def _check_enough(causes: Causes, season: Season) -> None:
    remedy = "Add the counts, or leave the season out with `keep`."
    if not season.recaptured.any():
        fault = f"{season.title} has no recapture of a marked fish."
        causes.add([], None, fault, f"The trap's efficiency is then not known. {remedy}")
    if (season.effort > 0).sum() < _FEWEST_CATCHES or not season.unmarked.any():
        fault = f"{season.title} needs unmarked fish, counted in {_FEWEST_CATCHES} periods or more."
        causes.add([], None, fault, f"{remedy} For one count a year, use cmr-hierarchical.")
    elif (uncounted := np.bincount(season.segment, season.effort)[season.segment] == 0).any():
        fault = f"{season.title} has no catch in {listing(np.array(season.names)[uncounted])}."
        causes.add([], None, fault, "`jumps_after` cuts that off from the rest. Remove that jump.")
