"""Mark-recapture counts, a row per year, for each class of fish."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from salmon_cli import limits
from salmon_cli.arrays import Array
from salmon_cli.config import ConfigFile
from salmon_cli.domain.units import Unit
from salmon_cli.errors import InputError
from salmon_cli.inputs.files.headers import words
from salmon_cli.inputs.files.table import Table
from salmon_cli.inputs.sources import Provenance, Sources
from salmon_cli.inputs.tables.causes import keep_hint, repeats
from salmon_cli.inputs.tables.traps.classes import Place, by_columns, by_rows
from salmon_cli.text import listing

REQUIRED = ["trapped", "marked", "recaptured_marked", "recaptured_unmarked"]
OPTIONAL = ["removed", "released_unmarked"]
# By these words, a run's warning goes wherever its spawners go.
TOO_MANY, TOO_FEW = "may be too many", "may be too few"
KILLED = "killed"
COUNTS = [*REQUIRED, *OPTIONAL, KILLED]
LIKE_KILLED = (
    r"kill|catch|harvest|\brods?\b|angl(ed|er|ing)|fisher|retained|\bkept|landed|poach|death|\bdead"
    r"|\bdied|\bmort|p[êe]ch[eé]|\bprises?\b|\btués?\b|fangst|avliv"
)


@dataclass(frozen=True)
class Counts:
    """NaN marks a count that was not made, or that cannot be used."""

    year: Array
    trapped: Array
    marked: Array
    recaptured_marked: Array
    recaptured_unmarked: Array
    removed: Array
    released_unmarked: Array
    provenance: Provenance
    killed: Array | None = None  # above the trap; None if the table does not say
    group: str = ""  # the class

    @property
    def taken(self) -> Array:
        """The fish that are known not to have spawned."""
        killed = 0 if self.killed is None else np.nan_to_num(self.killed)
        return np.nan_to_num(self.removed) + killed

    @property
    def names(self) -> list[str]:
        return [f"{year:.0f}" for year in self.year]

    @property
    def fewest_returns(self) -> Array:
        """Without a trap count, the run still holds every fish that is known to be handled."""
        handled = np.nansum([self.marked, self.removed, self.released_unmarked], axis=0)
        return np.where(np.isnan(self.trapped), handled, 0)

    @property
    def fewest_by_deaths(self) -> Array:
        """A run holds the fish that were killed above the trap, and those removed at it."""
        return np.where(self.taken > np.nan_to_num(self.removed), self.taken, 0)

    @property
    def basis(self) -> list[str]:
        """How far each year's run rests on its own counts."""
        trap, unmarked = np.isfinite(self.trapped), np.isfinite(self.recaptured_unmarked)
        full = trap & unmarked & np.isfinite(self.recaptured_marked) & (self.marked > 0)
        return np.select(
            [full, trap | unmarked], ["counted", "partly filled in"], "filled in"
        ).tolist()

    @property
    def basis_by_year(self) -> dict[str, str]:
        return dict(zip(self.names, self.basis, strict=True))

    def overview(self) -> pd.DataFrame:
        columns = {name: getattr(self, name) for name in ["year", *COUNTS]}
        frame = pd.DataFrame({n: v for n, v in columns.items() if v is not None}).astype("Int64")
        if self.group:
            frame.insert(1, "class", self.group)
        return frame.assign(basis=self.basis)


def read_counts(file: ConfigFile) -> list[Counts]:
    """One for each class, or else one of all fish."""
    sources, table, places = _open(file)
    named = [name + place.ending for place in places for name in COUNTS]
    sources.check_mapping(["year", *(named or ["class", *COUNTS])])
    year = table.years()
    table.refuse(np.isnan(year), "year", "the year is missing. Fill it in, or delete the row.")
    places = places or by_rows(table, year)
    if len(set(year[np.isfinite(year)])) > limits.YEARS:
        raise InputError(f"{table.label} has more than the limit of {limits.YEARS:,} years.")
    by_ending = {e: _read(table, e) for e in dict.fromkeys(place.ending for place in places)}
    _refuse_repeats(table, year, places)
    for ending, counts in by_ending.items():
        excess = counts["recaptured_marked"] > counts["marked"]
        table.refuse(
            excess,
            f"recaptured_marked{ending}",
            f"more marked fish were recaptured than were marked in {_years(year, excess)}. "
            "Correct the counts.",
        )
    sources.problems.raise_any()
    _warn_of_unread_deaths(table)
    # A class with columns of its own is lacking where they are empty, and another's are not.
    given = {e: np.isfinite(list(counts.values())).any(axis=0) for e, counts in by_ending.items()}
    empty, found = ~np.any(list(given.values()), axis=0), {}
    for place in places:
        rows = np.flatnonzero(place.rows & (given[place.ending] | empty))
        own = table.part(rows)
        own.label += f", class {place.group}" * bool(place.group)
        counts = {name: values[rows] for name, values in by_ending[place.ending].items()}
        _settle(own, year[rows], counts, sources.data.unaccounted)
        order = np.argsort(year[rows])
        found[place.group] = {n: v[order] for n, v in (counts | {"year": year[rows]}).items()}
    if not set.intersection(*(set(counts["year"]) for counts in found.values())):
        table.problems.add(
            f"{table.label}: no year has all of the classes {listing(found)}, so none has a total. "
            "Check their spelling, and give a class counts of 0 where none of it was caught."
        )
    provenance = sources.close()
    return [Counts(provenance=provenance, group=group, **own) for group, own in found.items()]


def _open(file: ConfigFile) -> tuple[Sources, Table, list[Place]]:
    """With the classes, if each has its own columns."""
    try:
        sources = Sources(file)
        return sources, sources.open("observations", ["year", *REQUIRED]), []
    except InputError as lacking:
        try:
            sources = Sources(file)
            table = sources.open("observations", ["year"])
        except InputError:
            raise lacking from None
        if len(places := by_columns(table, COUNTS)) < 2:
            raise
    for name in COUNTS:
        columns = [name + place.ending for place in places]
        if name in REQUIRED or any(map(table.has, columns)):
            for column in columns:
                table.require(column)
        elif table.has(name):
            table.problems.add(
                f"{table.label}: '{name}' does not say which class its fish are of. Give it a "
                f"column for each, as the other counts have: {listing(columns)}."
            )
    sources.problems.raise_any()
    return sources, table, places


def _read(table: Table, ending: str) -> dict[str, Array]:
    return {name: read_fish(table, name + ending) for name in COUNTS if table.has(name + ending)}


def _refuse_repeats(table: Table, year: Array, places: list[Place]) -> None:
    group = np.argmax([place.rows for place in places], axis=0)
    placed = np.isfinite(year) & np.any([place.rows for place in places], axis=0)
    keys = [(y, g) if known else None for y, g, known in zip(year, group, placed, strict=True)]
    if twice := repeats(keys):
        years = dict.fromkeys(f"{year[rows[0]]:.0f}" for rows in twice)
        each = " for each class" * bool(group.any())
        hint = keep_hint(table, keys)
        classes = f" If they are classes of fish, say {table.setting('columns', 'class=HEADER')}."
        table.problems.add(
            f"{table.where(np.concatenate(twice), 'year')}: {listing(years)} "
            f"occur{'s' * (len(years) == 1)} more than once. "
            + (hint + classes * (not places[0].group) if hint else f"Keep one row a year{each}.")
        )


def _warn_of_unread_deaths(table: Table) -> None:
    if headers := [header for header in table.unread() if re.search(LIKE_KILLED, words(header))]:
        table.warnings.append(
            f"{table.label}: no use was made of {listing(map(repr, headers))}. If those fish died "
            f"above the trap, the spawners {TOO_MANY}: count them in a column '{KILLED}', or say "
            f"{table.setting('columns', f'{KILLED}={headers[0]}')}. If not, say "
            f"{table.setting('ignore', f'[{headers[0]}]')}."
        )


def _settle(table: Table, year: Array, counts: dict[str, Array], unaccounted: str | None) -> None:
    """Of one class, whose rows these are."""
    _account_for_trapped_fish(table, year, counts, unaccounted)
    _set_aside_unusable(table, year, counts)
    if np.isnan(counts["trapped"]).all() and np.isnan(counts["recaptured_unmarked"]).all():
        table.problems.add(f"{table.label}: no year has a count of trapped or unmarked fish.")
    if KILLED not in counts:
        return
    if (unknown := np.isnan(counts[KILLED])).any():
        table.warnings.append(
            f"{table.label}: '{KILLED}' is empty in {_years(year, unknown)}, so no deaths above "
            f"the trap are taken off those spawners, which {TOO_MANY}. Write 0 if there were none."
        )
    if (counts[KILLED] > 0).sum() > 2 and (counts[KILLED] == counts["removed"])[~unknown].all():
        table.warnings.append(
            f"{table.label}: '{KILLED}' equals the fish removed at the trap in every year, and "
            f"both are taken off the spawners, which {TOO_FEW}. It is for deaths above the trap: "
            f"if these are the same fish, say {table.setting('ignore', f'[{KILLED}]')}."
        )


def _years(year: Array, chosen: Array) -> str:
    return listing((f"{y:.0f}" for y in np.sort(year[chosen])), most=60)


def read_fish(table: Table, name: str) -> Array:
    values = table.numbers(name, summed=name.startswith(("removed", KILLED)))
    for header in table.headers_of(name):
        if (unit := Unit.parse(header)) not in (Unit(), Unit("smolts"), Unit("females")):
            why = f"the header says {unit}, and a trap's counts are of single fish. Correct both."
            table.problems.add(f"{table.label}, column '{header}': {why}")
    table.refuse(
        np.isfinite(values) & ((values < 0) | (values % 1 != 0) | (values > limits.FISH)),
        name,
        f"a count must be a whole number from 0 to {limits.FISH:,}. Correct it; if it has a "
        "thousands separator, set `decimal` under `data` in the config.",
    )
    return values


def _account_for_trapped_fish(
    table: Table, year: Array, counts: dict[str, Array], unaccounted: str | None
) -> None:
    """Complete `removed` and `released_unmarked`, and say where the counts do not add up."""
    unmarked = counts["trapped"] - counts["marked"]
    if unaccounted and unaccounted in counts:
        table.problems.add(
            f"{table.label} has a column for '{unaccounted}', so `data.unaccounted` has no use. "
            "Remove that key from the config."
        )
    elif unaccounted:
        rest = unmarked - sum(counts.get(name, 0) for name in OPTIONAL)
        counts[unaccounted] = np.maximum(rest, 0)
    elif not counts.keys() & OPTIONAL and (unmarked > 0).any():
        table.problems.add(
            f"{table.where(unmarked > 0)}: more fish were trapped than marked in "
            f"{_years(year, unmarked > 0)}. Were the others removed, or released unmarked? It "
            "changes the estimate. Add a column `removed` or `released_unmarked`, or write "
            "`unaccounted: removed` or `unaccounted: released_unmarked` under `data` in the config."
        )
    for name in OPTIONAL:
        counts.setdefault(name, np.zeros(len(year)))
    for name, other in (OPTIONAL, OPTIONAL[::-1]):
        rest = unmarked - counts[other]
        if (blank := np.isnan(counts[name]) & np.isfinite(rest)).any():
            counts[name] = np.where(blank, np.maximum(rest, 0), counts[name])
            table.warnings.append(
                f"{table.label}: '{name}' is empty in {_years(year, blank)}, and was taken as "
                "the trapped fish that the other columns leave over."
            )
    handled = np.array([counts[name] for name in ["marked", *OPTIONAL]])
    uneven = (np.nansum(handled, axis=0) > counts["trapped"]) | (
        handled.sum(axis=0) < counts["trapped"]
    )
    if uneven.any():
        table.warnings.append(
            f"{table.label}: the counts do not add up in {_years(year, uneven)} (trapped is not "
            "removed + marked + released unmarked). They are used as given."
        )


def _set_aside_unusable(table: Table, year: Array, counts: dict[str, Array]) -> None:
    for name, needs in (
        ("recaptured_marked", "marked"),
        ("recaptured_unmarked", "released_unmarked"),
    ):
        if (orphan := np.isfinite(counts[name]) & np.isnan(counts[needs])).any():
            counts[name] = np.where(orphan, np.nan, counts[name])
            table.warnings.append(
                f"{table.label}: '{name}' is not used in {_years(year, orphan)}, because it "
                f"means nothing without '{needs}'. Fill that in, with 0 if there were none."
            )
    if (unknown := np.isnan(counts["removed"])).any():
        fault = "include those fish" if KILLED in counts else "equal the returns"
        table.warnings.append(
            f"{table.label}: 'removed' is not known in {_years(year, unknown)}, so the spawners "
            f"shown for those years {fault}, and {TOO_MANY}."
        )
