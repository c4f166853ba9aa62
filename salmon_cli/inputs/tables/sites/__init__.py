"""The rivers to predict for."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from salmon_cli.arrays import Array
from salmon_cli.inputs.covariates.derived import Catches, Columns
from salmon_cli.inputs.files.table import Table
from salmon_cli.inputs.tables.broods import StockRecruit
from salmon_cli.inputs.tables.region import RiverContext
from salmon_cli.inputs.tables.rivers import positions
from salmon_cli.text import listing


@dataclass(frozen=True)
class Sites:
    names: list[str]
    covariates: Array  # a column for each of the design's terms; NaN where not known
    areas: Array
    monitored: Array  # index among the run's monitored rivers, or -1
    existing_limits: Array | None = None
    alternatives: bool = False  # several versions of one river, not the parts of a region
    simulated: bool = False
    warnings: list[str] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)
    repeated: list[str] = field(default_factory=list)  # names that several rows of the file have
    table: Table | None = None  # the file of rivers, for further columns
    series: StockRecruit | None = None  # years that the run has not seen, of these or other rivers
    borrowed: list[str] = field(default_factory=list)  # index rivers: no part of the region


def known_sites(context: RiverContext, monitored: Sequence[str]) -> Sites:
    """Every river of the run's own tables."""
    covariates = np.array(context.covariates, float).reshape(len(context.names), -1)
    areas = np.array(context.areas, float)
    index = positions(context.names, monitored)
    return Sites(context.names, covariates, areas, index, borrowed=context.borrowed)


def covariates_in(
    context: RiverContext, table: Columns, catches: Catches | None
) -> dict[str, Array]:
    """Those that the table has. A derived one comes from its ingredients if they are there."""
    found = {}
    for name in context.design.names:
        recipe = context.recipes.get(name)
        if recipe and recipe.can_apply(table, catches):
            found[name] = recipe.apply(table, catches)
            if table.has(name):
                found[name] = np.where(np.isnan(found[name]), table.numbers(name), found[name])
        elif table.has(name):
            found[name] = table.numbers(name)
    return found


def needs(context: RiverContext, name: str) -> str:
    recipe = context.recipes.get(name)
    if recipe is None:
        return f"'{name}'"
    return (
        f"'{name}' (or {'--catches' if recipe.percentile is not None else listing(recipe.columns)})"
    )
