"""What a yearly table has by age, for commands that need no cohorts."""

import re

import numpy as np

from salmon_cli.arrays import Array
from salmon_cli.domain.classes import class_name, sea_age
from salmon_cli.inputs.files.table import Table
from salmon_cli.inputs.tables.yearly.ages import NEGATIVE, ROUNDING, UNIT, ages_among, of_cohorts


def composition(table: Table, sea_ages: bool = True) -> dict[str, Array]:
    """As counts or shares: by `4`, `1.2` or `1SW`."""
    summed = [h for n in ("returns", "spawners") if (own := table.headers_of(n))[1:] for h in own]
    names = [*filter(table.has, table.layout.columns), *table.unread(), *filter(table.has, summed)]
    found = {header: str(age) for header, age in ages_among(names)[0].items()}
    prefixed = {h: h[1] for h in names if re.fullmatch("[xX][3-9]", h)}  # as R renames `4`
    found = found or (
        prefixed if len(prefixed) > 1 and not any(map(table.has, ["x1", "x2"])) else {}
    )
    bare = {h: class_name(plain) for h in names if sea_age(plain := UNIT.sub("", h))}
    if found and of_cohorts(table, [h for name in found for h in table.headers_of(name)]):
        return {}
    if found and bare:  # two kinds, which cannot be parts of one whole
        return {}
    found = found or (bare if sea_ages and len(bare) > 1 else {})
    columns = {kind: table.numbers(name, summed=True, shares=True) for name, kind in found.items()}
    for name, values in zip(found, columns.values(), strict=False):
        table.refuse(values < 0, name, NEGATIVE)
    return columns


def add_sum_of_ages(table: Table, count: str) -> None:
    """Fish by age with no total. Shares or a sample are none, and beside another count the fish
    must clearly be more than that."""
    before = dict(table.as_read)
    fish, other = composition(table), next(filter(table.has, ["spawners", "harvest"]), None)
    headers = [h for name in table.as_read.keys() - before.keys() for h in table.headers_of(name)]
    table.as_read = before
    if not fish or table.has(count) or other == "harvest" or (other and count != "returns"):
        return
    values = np.array(list(fish.values()))
    total = np.where(np.isfinite(values).any(axis=0), np.nansum(values, axis=0), np.nan)
    if np.isnan(total).all() or np.nanstd(total) < 0.1 * np.nanmean(total):
        return
    if other:
        with np.errstate(all="ignore"):
            ratio = total / table.rough_sum(table.headers_of(other))
        if not np.nanmedian(ratio) > 1 + ROUNDING or (ratio < 1).any():
            return
    table.derive(count, [h for h in table.header if h in headers], total)
