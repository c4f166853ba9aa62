"""Mark-recapture counts, a row per year."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from salmon_cli import limits
from salmon_cli.arrays import Array
from salmon_cli.config import ConfigFile
from salmon_cli.domain.units import Unit
from salmon_cli.errors import InputError
from salmon_cli.inputs.files.table import Table
from salmon_cli.inputs.sources import Provenance, Sources
from salmon_cli.inputs.tables.causes import keep_hint, repeats
from salmon_cli.text import listing

REQUIRED = ["trapped", "marked", "recaptured_marked", "recaptured_unmarked"]
OPTIONAL = ["removed", "released_unmarked"]
TOO_MANY = "may be too many"  # by these words, a run's warning goes with its spawners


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

    @property
    def names(self) -> list[str]:
        return [f"{year:.0f}" for year in self.year]

    @property
    def fewest_returns(self) -> Array:
        """Without a trap count, the run still holds every fish that is known to be handled."""
        handled = np.nansum([self.marked, self.removed, self.released_unmarked], axis=0)
        return np.where(np.isnan(self.trapped), handled, 0)

    @property
    def basis(self) -> list[str]:
        """How far each year's run rests on its own counts."""
        trap, unmarked = np.isfinite(self.trapped), np.isfinite(self.recaptured_unmarked)
        full = trap & unmarked & np.isfinite(self.recaptured_marked) & (self.marked > 0)
        return np.select(
            [full, trap | unmarked], ["counted", "partly filled in"], "filled in"
        ).tolist()

    def overview(self) -> pd.DataFrame:
        frame = pd.DataFrame({name: getattr(self, name) for name in ["year", *REQUIRED, *OPTIONAL]})
        return frame.astype("Int64").assign(basis=self.basis)


def read_counts(file: ConfigFile) -> Counts:
    sources = Sources(file)
    table = sources.open("observations", ["year", *REQUIRED])
    sources.check_mapping(["year", *REQUIRED, *OPTIONAL])
    if len(table.rows) > limits.YEARS:
        raise InputError(f"{table.label} has more than the limit of {limits.YEARS:,} years.")
    year = table.years()
    counts = {name: read_fish(table, name) for name in REQUIRED + OPTIONAL if table.has(name)}
    dated = np.isfinite(year)
    table.refuse(~dated, "year", "the year is missing. Fill it in, or delete the row.")
    keys = [y if np.isfinite(y) else None for y in year]
    if twice := repeats(keys):
        table.problems.add(
            f"{table.where(np.concatenate(twice), 'year')}: "
            f"{listing(f'{year[rows[0]]:.0f}' for rows in twice)} occur{'s' * (len(twice) == 1)} "
            f"more than once. {keep_hint(table, keys) or 'Keep one row a year.'}"
        )
    excess = counts["recaptured_marked"] > counts["marked"]
    table.refuse(
        excess,
        "recaptured_marked",
        f"more marked fish were recaptured than were marked in {_years(year, excess)}. "
        "Correct the counts.",
    )
    sources.problems.raise_any()
    _account_for_trapped_fish(table, year, counts, sources.data.unaccounted)
    _set_aside_unusable(table, year, counts)
    if np.isnan(counts["trapped"]).all() and np.isnan(counts["recaptured_unmarked"]).all():
        table.problems.add(f"{table.label}: no year has a count of trapped or unmarked fish.")
    order = np.argsort(year)
    ordered = {name: values[order] for name, values in counts.items()}
    return Counts(year=year[order], provenance=sources.close(), **ordered)


def _years(year: Array, chosen: Array) -> str:
    return listing((f"{y:.0f}" for y in np.sort(year[chosen])), most=60)


def read_fish(table: Table, name: str) -> Array:
    values = table.numbers(name, summed=name == "removed")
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
        table.warnings.append(
            f"{table.label}: 'removed' is not known in {_years(year, unknown)}, so the spawners "
            f"shown for those years equal the returns, and {TOO_MANY}."
        )
