"""The index rivers beside the user's own, in one fit and in eggs per m²."""

import numpy as np

from salmon_cli.arrays import Array
from salmon_cli.errors import InputError
from salmon_cli.inputs import datasets
from salmon_cli.inputs.files.table import Table
from salmon_cli.inputs.sources import Sources
from salmon_cli.inputs.tables.namesakes import SAME_RIVER, Measure, identify, settled
from salmon_cli.inputs.tables.rivers import AREA, RiverColumns, positions
from salmon_cli.inputs.tables.yearly.cohorts import Cohorts
from salmon_cli.text import listing, name_key, rounded

PUBLISHED = 2003  # the index series has no years, but holds no cohort as late as this
OF_THE_INDEX = "published"  # among a joint fit's extras: 1 for a cohort that is not the user's
FEWEST_EGGS = 0.05  # per m² in a usual year. Spawners are thousands of times fewer than eggs.
_MOST_EGGS = 500
_TO_EGGS = (
    "Give `eggs_per_spawner` under `data`: a number, or a column. It is the eggs per female times "
    "the share of females."
)


class JointColumns(RiverColumns):
    """The user's values, and those of the index rivers where the user has none."""

    def __init__(self, names: list[str], own: RiverColumns, index: Table, place: Array) -> None:
        super().__init__(names, own.tables)
        self.own, self.index = (
            RiverColumns(names, own.tables),
            RiverColumns(names, [(index, place)]),
        )

    def has(self, name: str) -> bool:
        return self.own.has(name) or self.index.has(name)

    def numbers(self, name: str) -> Array:
        values = np.full(len(self.rivers), np.nan)
        for columns in (self.index, self.own):
            if columns.has(name):
                given = columns.numbers(name)
                values = np.where(np.isnan(given), values, given)
        return values

    def text(self, name: str) -> list[str]:
        texts = [columns.text(name) for columns in (self.own, self.index) if columns.has(name)]
        return [next(filter(None, each), "") for each in zip(*texts, strict=True)]


def join_index_rivers(
    sources: Sources, own: RiverColumns, cohorts: Cohorts
) -> tuple[RiverColumns, Cohorts, list[str]]:
    """The user's rivers and cohorts come first. The list names the rivers that are only borrowed,
    and so no part of the user's region."""
    if len(cohorts.river):
        _require_eggs(sources)
    index = datasets.open_index_rivers(sources)
    known, names = index.text("river"), list(own.rivers)
    same, place = _same_rivers(own, index), []
    taken = set(map(name_key, names))
    for i, name in enumerate(known):
        if i in same:
            place.append(int(np.argmax(same == i)))
        else:
            place.append(len(names))
            names.append(f"{name} (index river)" if name_key(name) in taken else name)
    series = datasets.open_index_series(sources, known)
    river = np.array(place)[positions(series.text("river"), known)]
    stock, recruits = series.numbers("stock"), series.numbers("recruits")
    series.refuse(
        ~((stock > 0) & (recruits > 0)) | (positions(series.text("river"), known) < 0),
        None,
        "this is not the index rivers' series. Remove `dataset_copy` from the config.",
    )
    used = np.ones(len(river), bool)
    for k in np.intersect1d(river, cohorts.river):
        later = (cohorts.year[cohorts.river == k] >= PUBLISHED).all()
        used &= later | (river != k)
        sources.provenance.warnings.append(
            f"'{names[k]}' is taken as the index river of that name. "
            + (
                "Your cohorts are added to its published ones."
                if later
                else "Your cohorts replace its published ones, which have no years and could be "
                f"the same. To use both, give only cohorts from {PUBLISHED} on."
            )
            + f" If it is another river, write `no` in a column '{SAME_RIVER}'."
        )
    marks = {OF_THE_INDEX: np.ones(len(river))}
    theirs = Cohorts(river, np.full(len(river), np.nan), stock, recruits, marks).take(used)
    listed = np.setdiff1d(np.flatnonzero(same >= 0), cohorts.river)
    borrowed = _only_listed(sources, own, listed, river.max() < len(own.rivers))
    columns = JointColumns(names, own, index, np.array(place))
    return columns, Cohorts.join([cohorts, theirs]), borrowed + names[len(own.rivers) :]


def _only_listed(sources: Sources, own: RiverColumns, listed: Array, every: bool) -> list[str]:
    """Of the index rivers that the user lists without a series. A table that has `every` one
    lists them for a covariate; one that has some has them in its region."""
    said = own.text(SAME_RIVER) if own.has(SAME_RIVER) else [""] * len(own.rivers)
    borrowed = [own.rivers[k] for k in listed if every and not said[k]]
    if len(borrowed) == len(own.rivers):
        return []
    if counted := [own.rivers[k] for k in listed if own.rivers[k] not in borrowed]:
        sources.provenance.warnings.append(
            f"Your region's total has these index rivers, as you list them: {listing(counted)}."
        )
    if borrowed:
        sources.provenance.notices.append(
            f"The index rivers in your table are left out of your region's total. To count one, "
            f"write `yes` for it in a column '{SAME_RIVER}'."
        )
    return borrowed


def _same_rivers(own: RiverColumns, index: Table) -> Array:
    """For each of the user's rivers, which index river it is, or -1."""
    if own.has(SAME_RIVER):
        own.text(SAME_RIVER)  # refuses two answers for one river
    unknown = np.full(len(own.rivers), np.nan)
    latitude, areas = own.numbers("latitude") if own.has("latitude") else unknown, own.areas()
    there = index.numbers("latitude")
    same, open_ = np.full(len(own.rivers), -1), np.ones(len(own.rivers), bool)
    # A river is judged by one row: one that says which river is meant, else its first.
    for answered in (True, False):
        for table, river in own.tables:
            rows = np.flatnonzero((river >= 0) & (settled(table) | (not answered)))
            rows = rows[np.unique(river[rows], return_index=True)[1]]
            rows = rows[open_[river[rows]]]
            if len(chosen := river[rows]):
                measures = [
                    Measure.covariate(
                        "latitude", latitude[chosen], there, there.min(), there.max()
                    ),
                    Measure.area(areas[chosen], index.numbers(AREA)),
                ]
                names = [own.rivers[k] for k in chosen]
                same[chosen] = identify(
                    table.part(rows), names, index.text("river"), measures, "the index rivers"
                )
                open_[chosen] = False
    return same


def _require_eggs(sources: Sources) -> None:
    data = sources.data
    unit = data.unit.counting("eggs")
    if not data.eggs_per_spawner and (unit.what, unit.scale) != ("eggs", 1):
        remedy = "Give single eggs, with `stock_unit: eggs`." if unit.what == "eggs" else _TO_EGGS
        sources.problems.add(
            f"{sources.file.path}: your tables count {data.stock_unit or unit.what}, and the index "
            f"rivers eggs per m², so they cannot be fitted together as they are. {remedy}"
        )


def refuse_other_units(sources: Sources, name: str, density: Array) -> None:
    """One of the user's rivers, whose stocks should by now be eggs per m². A stated `stock_unit`
    vouches for all but the absurd."""
    data, usual = sources.data, float(np.median(density))
    slack = 100 if data.stock_unit else 1
    if FEWEST_EGGS / slack <= usual <= _MOST_EGGS * slack:
        return
    start = f"{sources.file.path}: the stocks of '{name}' are about {rounded(usual)} per m²"
    if usual < FEWEST_EGGS and not (data.stock_unit or data.eggs_per_spawner):
        raise InputError(
            f"{start}, which looks like fish, and the index rivers count eggs. {_TO_EGGS} If they "
            "are eggs, check `units`, and write `stock_unit: eggs`."
        )
    counted = "fish" if data.eggs_per_spawner else "eggs"
    raise InputError(
        f"{start} as eggs, which is far from any index river. Check `units` and "
        "`eggs_per_spawner`, and that the area is in m²."
        + f" If they are right, write `stock_unit: {counted}`."
        * (not data.stock_unit)
    )
