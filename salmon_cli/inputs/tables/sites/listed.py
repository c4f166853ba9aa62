"""Rivers to predict for, from a table of rivers or of their years."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from salmon_cli.arrays import Array
from salmon_cli.config import Layout
from salmon_cli.domain.units import Unit
from salmon_cli.errors import InputError, Problems
from salmon_cli.inputs.files.opening import Source
from salmon_cli.inputs.files.table import Table, by_flag
from salmon_cli.inputs.sources import is_simulated
from salmon_cli.inputs.tables.catches import read_catches
from salmon_cli.inputs.tables.headers import RIVER
from salmon_cli.inputs.tables.namesakes import SAME_RIVER, Measure, identify, settled
from salmon_cli.inputs.tables.region import RiverContext
from salmon_cli.inputs.tables.rivers import (
    AREA,
    RiverColumns,
    distinct,
    positions,
    repeats,
    river_names,
)
from salmon_cli.inputs.tables.sites import Sites, covariates_in, known_sites, needs
from salmon_cli.spelling import option
from salmon_cli.text import (
    count,
    listing,
    name_key,
    unaccented,
)

EXISTING_LIMIT = "existing_limit"


def sites_from_file(
    context: RiverContext,
    monitored: Sequence[str],
    source: Source,
    layout: Layout,
    catches_source: Source | None,
) -> Sites:
    problems, wanted = Problems(), context.design.names
    table = Table.read(
        source,
        layout,
        ["river"],
        problems,
        by_flag,
        {"river": replace(RIVER, headers=f"scenario, {RIVER.headers}", numeric=None)},
        optional=[*wanted, AREA, SAME_RIVER],
        label="the DataFrame of rivers",
    )
    ingredients = [column for recipe in context.recipes.values() for column in recipe.columns]
    table.check_mapping(
        ["river", AREA, EXISTING_LIMIT, SAME_RIVER, "latitude", *wanted, *ingredients],
    )
    given = river_names(table)
    names, repeated, warnings = _told_apart(table, given)
    columns = RiverColumns(names, [(table, np.arange(len(names)))])
    catches, notices = None, list(table.notices)
    if catches_source is not None:
        yearly = Table.read(
            catches_source,
            layout.model_copy(update={"sheet": None, "range": None, "keep": {}}),
            ["river", "year", "catch"],
            problems,
            by_flag,
            label="the DataFrame of catches",
        )
        catches = read_catches(yearly, names, others_allowed=True)
        warnings += yearly.warnings + yearly.left_out_warnings()
        notices += yearly.notices
    found, areas = covariates_in(context, columns, catches), columns.areas()
    stated = _stated(context, found, len(names))

    own = known_sites(context, monitored)
    sought = np.where(settled(table), given, names).tolist()
    index = _among_the_runs(table, sought, stated, areas, own, context)
    for name in wanted:
        if name not in found and (index < 0).all():
            problems.add(f"{table.no_column(name)} This run needs {needs(context, name)}.")
    limits = table.numbers(EXISTING_LIMIT) if table.has(EXISTING_LIMIT) else None
    if limits is not None:
        limits *= Unit.parse(table.headers_of(EXISTING_LIMIT)[0]).scale
        table.refuse(limits <= 0, EXISTING_LIMIT, "a limit must be above zero. Correct it.")
    simulated = is_simulated(table)
    problems.raise_any()
    if context.units.basis != "density" and np.isfinite(areas).any():
        warnings.append(
            f"{table.label}: the areas are not used, because this run's stocks are not per m²."
        )
        areas = np.full(len(names), np.nan)
    warnings += _near_namesakes(names, given, (index < 0) & ~settled(table), monitored)
    return replace(
        _completed(names, stated, areas, own, index),
        existing_limits=limits,
        alternatives=name_key(table.headers_of("river")[0]) == "scenario",
        simulated=simulated,
        warnings=table.warnings + table.left_out_warnings() + warnings,
        notices=notices,
        repeated=repeated,
        table=table,
    )


def sites_of_series(
    context: RiverContext, monitored: Sequence[str], table: Table, given: Sites | None
) -> Sites:
    """The rivers of a table of years, from its own columns, or the one that arguments describe."""
    rows = river_names(table, np.zeros(len(table.rows), bool))
    names, own = distinct(rows), known_sites(context, monitored)
    if not names or (given and len(names) > 1):
        raise InputError(
            f"{table.label} names {count(len(names), 'river')}. {option('latitude')} and the like "
            f"serve for one; describe several in {option('rivers', 'FILE')}."
        )
    river = positions(rows, names)
    columns = RiverColumns(names, [(table, river)])
    stated, areas = (
        _stated(context, covariates_in(context, columns, None), len(names)),
        columns.areas(),
    )
    if given:
        ours, theirs = np.c_[given.covariates, given.areas], np.c_[stated, areas]
        for name, a, b in zip([*context.design.names, AREA], ours[0], theirs[0], strict=True):
            if abs(a - b) > 1e-9 * abs(a):
                table.problems.add(
                    f"{table.label}: {name} is {b:,.8g} here, and {a:,.8g} as an option. Keep one."
                )
        both = np.array(np.where(np.isnan(ours), theirs, ours))
        stated, areas = both[:, :-1], both[:, -1]
    if columns.has(SAME_RIVER):
        columns.text(SAME_RIVER)  # refuses two answers for one river
    # A river is judged by one row: one that says which river is meant, else its first.
    answered = settled(table)
    judged = [np.argmax((river == k) * (1 + answered)) for k in range(len(names))]
    index = _among_the_runs(table.part(np.array(judged)), names, stated, areas, own, context)
    table.problems.raise_any()
    if context.units.basis != "density":
        areas = np.full(len(names), np.nan)
    warnings = _near_namesakes(names, names, (index < 0) & ~answered[judged], monitored)
    sites = _completed(names, stated, areas, own, index)
    warnings += given.warnings if given else []
    return replace(sites, alternatives=bool(given), warnings=warnings)


def _stated(context: RiverContext, found: dict[str, Array], n: int) -> Array:
    columns = [found.get(name, np.full(n, np.nan)) for name in context.design.names]
    return np.array(columns).reshape(-1, n).T


def _completed(names: list[str], stated: Array, areas: Array, own: Sites, index: Array) -> Sites:
    """What a file leaves out is taken from the run's own tables, for rivers that are there."""
    return Sites(
        names,
        np.where(np.isnan(stated) & (index >= 0)[:, None], own.covariates[index], stated),
        np.where(np.isnan(areas) & (index >= 0), own.areas[index], areas),
        np.where(index >= 0, own.monitored[index], -1),
    )


def _near_namesakes(
    names: list[str], given: list[str], unsettled: Array, monitored: Sequence[str]
) -> list[str]:
    plain = {unaccented(name): name for name in monitored}
    return [
        f"'{names[i]}' is predicted as an unmonitored river. If it is the monitored "
        f"'{plain[unaccented(given[i])]}', write `yes` for it in a column '{SAME_RIVER}' to use "
        "that river's own data."
        for i in np.flatnonzero(unsettled)
        if unaccented(given[i]) in plain
    ]


def _told_apart(table: Table, given: list[str]) -> tuple[list[str], list[str], list[str]]:
    """Two rivers can share a name. Each keeps its own prediction, under its row number.
    Returns the names, those that repeat, and a warning of them."""
    names, groups = list(given), repeats([name_key(name) or None for name in given])
    for index in (index for group in groups for index in group):
        names[index] = f"{given[index]} (row {table.rows[index]})"
    repeated = [given[group[0]] for group in groups]
    warning = (
        f"{table.label}: {count(len(groups), 'name')} repeated: {listing(repeated)}. Each row is "
        "treated as a separate river, also in any total. Delete any row that is a duplicate."
    )
    return names, repeated, [warning] * bool(groups)


def _among_the_runs(
    table: Table, names: list[str], stated: Array, areas: Array, own: Sites, context: RiverContext
) -> Array:
    """Each row's place among the run's own rivers, or -1."""
    measures = [
        Measure.covariate(term.name, here, there, term.low, term.high, term.log)
        for term, here, there in zip(context.design.terms, stated.T, own.covariates.T, strict=True)
    ]
    # A mistake matters where the row would get the other river's posterior, or one of its values.
    index = positions(names, own.names)
    borrows = np.isnan(np.c_[stated, areas]) & np.isfinite(np.c_[own.covariates, own.areas][index])
    matters = (own.monitored[index] >= 0) | borrows.any(axis=1)
    measures.append(Measure.area(areas, own.areas))
    return identify(table, names, own.names, measures, "the run's rivers", matters)
