"""Yearly returns as they are, for a model that follows the cohorts itself."""

from dataclasses import dataclass, replace

import numpy as np

from salmon_cli.arrays import Array
from salmon_cli.config import ConfigFile
from salmon_cli.errors import InputError
from salmon_cli.inputs.files.table import Table
from salmon_cli.inputs.sources import Provenance, Sources
from salmon_cli.inputs.tables.region import (
    Rivers,
    as_converted,
    describe,
    open_rivers,
    river_columns,
)
from salmon_cli.inputs.tables.rivers import RiverColumns, positions, refuse_unknown
from salmon_cli.inputs.tables.yearly.fecundity import eggs_by_age, eggs_by_row
from salmon_cli.inputs.tables.yearly.fish import COUNTS
from salmon_cli.inputs.tables.yearly.series import RiverReturns, open_returns
from salmon_cli.text import listing


@dataclass(frozen=True)
class Returns:
    rivers: Rivers
    series: list[RiverReturns]  # in the order of `rivers` and in their units: per m² with areas
    provenance: Provenance
    eggs: list[Array] | None = None  # of each series: per spawner, by year and class of age

    @property
    def names(self) -> list[str]:
        return [river.name for river in self.series]

    @property
    def monitored(self) -> list[int]:
        """The index of each series among `rivers`."""
        return positions(self.names, self.rivers.names).tolist()


def read_returns(file: ConfigFile, needs_aged: bool = False) -> Returns:
    """`needs_aged` asks for the number of fish aged wherever the table leaves it open."""
    sources = Sources(file)
    sources.refuse("dataset", "scale_up", "nonpositive", "unaccounted")
    listed, found = open_rivers(sources), open_returns(sources)
    columns = river_columns(sources, listed, [table for table, _ in found])
    everyone = columns.rivers
    for table, river in columns.tables:
        refuse_unknown(table, table.text("river"), river < 0, everyone)
    for table, rivers_in_it in found if needs_aged else []:
        _ask_for_aged(table, rivers_in_it, file.config.data.ages == "shares")
    series = [river for _, rivers_in_it in found for river in rivers_in_it]
    eggs = [each for table, some in found for each in _eggs(sources, table, columns, some)]
    index = positions([river.name for river in series], everyone)
    rivers = describe(sources, columns, np.isin(np.arange(len(everyone)), index))
    divided, how = as_converted(sources.data, rivers.units)
    provenance = sources.close(how)
    ordered = []
    for i in np.argsort(index):
        area = rivers.areas[index[i]] if divided else 1
        counts = {name: getattr(series[i], name) / area for name in COUNTS}
        ordered.append(replace(series[i], name=everyone[index[i]], **counts))
    return Returns(
        rivers, ordered, provenance, [eggs[i] for i in np.argsort(index) if eggs] or None
    )


def _eggs(
    sources: Sources, table: Table, columns: RiverColumns, series: list[RiverReturns]
) -> list[Array]:
    """A year without a count may lack its number, and then has the river's mean."""
    if not sources.data.eggs_per_spawner:
        return []
    counted = [r.row[np.isfinite(r.spawners) | np.isfinite(r.returns)] for r in series]
    needed = np.isin(np.arange(len(table.rows)), np.concatenate(counted))
    by_row = np.append(eggs_by_row(sources, table, columns, needed), np.nan)
    sources.problems.raise_any()
    if barren := [river.name for river in series if not eggs_by_age(sources, river).any()]:
        raise InputError(
            f"{sources.file.path}: `data.eggs_per_spawner` is 0 for every age of {listing(barren)}."
            " Correct it."
        )
    yearly = [np.ma.masked_invalid(by_row[river.row]) for river in series]
    return [
        np.outer(each.filled(each.mean()), eggs_by_age(sources, river))
        for each, river in zip(yearly, series, strict=True)
    ]


def _ask_for_aged(table: Table, series: list[RiverReturns], shares: bool) -> None:
    rows = np.concatenate([river.row[np.isnan(river.aged)] for river in series])
    counts = f"If these are the fish that were aged, write {table.setting('ages', 'counts')}. "
    if len(rows):
        table.problems.add(
            f"{table.where(rows)}: how many fish do the ages rest on? It sets how far they are "
            f"trusted. {counts * (not shares)}For shares, give the effective number in a column "
            f"'aged', or write {table.setting('aged', '100')}."
        )
