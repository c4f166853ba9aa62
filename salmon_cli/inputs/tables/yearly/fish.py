"""Each row's spawners, harvest and returns, from any two of those and the harvest rate."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from salmon_cli.arrays import Array
from salmon_cli.domain.choices import EmptyHarvest
from salmon_cli.domain.units import Unit
from salmon_cli.inputs.files.table import Table
from salmon_cli.inputs.tables.precision import read_cv
from salmon_cli.inputs.tables.units import unit_in_headers
from salmon_cli.inputs.unread import refuse_rivals
from salmon_cli.text import listing

COUNTS = ("spawners", "harvest", "returns")
QUANTITIES = (*COUNTS, "harvest_rate")
_ROUNDING = 0.01  # of the returns: how far a third column may be from what two others imply


@dataclass(frozen=True)
class Fish:
    """By the names in `QUANTITIES`, a value for each of the table's rows."""

    values: dict[str, Array]
    cvs: dict[str, Array]
    measured: dict[str, Array]
    unit: Unit  # as the headers say


def read_fish(
    table: Table,
    usual_cvs: Mapping[str, float | None],
    empty_harvest: EmptyHarvest | None,
    needed: str | None = None,
) -> Fish:
    """A fit can do without a year's numbers. Where a count is `needed`, its year is lost."""
    present = [name for name in QUANTITIES if table.has(name)]
    if len(present) < 2:
        table.problems.add(
            f"{table.no_column(next(name for name in QUANTITIES if name not in present))} Yearly "
            f"returns need two of {listing(QUANTITIES)}. Without a fishery, the harvest is 0."
        )
        table.problems.raise_any()
    unit = unit_in_headers(table, COUNTS)
    given = {name: read_count(table, name) for name in QUANTITIES}
    _settle_empty_harvest(table, given, empty_harvest, needed)
    values = _complete(table, given)
    stated = {name: read_cv(table, f"{name}_cv", usual_cvs.get(name)) for name in COUNTS}
    refuse_rivals(table, [needed] if needed and np.isfinite(given[needed]).all() else list(COUNTS))
    # A quantity with a CV of its own was measured, even where the table leaves it to be worked out.
    rank = np.array(
        [
            np.isfinite(values[name])
            * (1 + np.isfinite(given[name]) + 2 * np.isfinite(stated.get(name, np.nan)))
            for name in QUANTITIES
        ]
    )
    # Spawners with an error are a part of the returns, which cannot be exact beside them.
    rank[2] -= np.isfinite(given["returns"] + stated["spawners"]) & np.isnan(stated["returns"])
    place = np.argsort(np.argsort(-rank, axis=0, kind="stable"), axis=0)
    measured = dict(zip(QUANTITIES, (place < 2) & (rank > 0), strict=True))
    return Fish(values, _carried(values, stated, measured), measured, unit)


def _settle_empty_harvest(
    table: Table, given: dict[str, Array], empty: EmptyHarvest | None, needed: str | None
) -> None:
    """A closed fishery is often left empty, and those are a river's worst years."""
    name = next(filter(table.has, ["harvest", "harvest_rate"]), None)
    others = np.isfinite([given["spawners"], given["returns"]]).sum(axis=0)
    blank = (others == 1) & np.isnan(given["harvest"]) & np.isnan(given["harvest_rate"])
    if needed and empty != "zero":
        blank &= np.isnan(given[needed])
    if name is None or empty == "unknown" or not blank.any():
        return
    if empty == "zero":
        given[name] = np.where(blank, 0, given[name])
        return
    years = listing(np.unique(table.as_read["year"][blank]).astype(int), 20)
    (table.problems.add if needed else table.warnings.append)(
        f"{table.where(blank, name)}: the harvest is empty in {years}. Is it 0, or not known? "
        + "It is taken as not known, so any fishery that is filled in raises the returns. "
        * (not needed)
        + f"Write 0 where there was no catch, or give {table.setting('empty_harvest', 'zero')} "
        "(or `unknown`)."
    )


def read_count(table: Table, name: str) -> Array:
    if not table.has(name):
        return np.full(len(table.rows), np.nan)
    values = table.numbers(name, summed=name != "harvest_rate")
    if name == "harvest_rate":
        bad = (values < 0) | (values >= 1)
        why = "a harvest rate is a share of the returns, from 0 to below 1. Write 35% as 0.35."
    else:
        bad, why = values < 0, f"{name} cannot be negative. Correct it, or empty the cell."
    table.refuse(bad, name, why)
    return np.where(bad, np.nan, values)


def _first_known(*choices: Array) -> Array:
    known = choices[0]
    for choice in choices[1:]:
        known = np.where(np.isfinite(known), known, choice)
    return np.where(np.isfinite(known), known, np.nan)


def _complete(table: Table, given: dict[str, Array]) -> dict[str, Array]:
    spawners, harvest, returns, rate = given.values()
    for name in ("spawners", "harvest"):
        table.refuse(
            given[name] > returns,
            name,
            "this is more than the year's returns, which are the spawners plus the harvest. "
            "Correct the row.",
        )
    impossible = (spawners > returns) | (harvest > returns)
    with np.errstate(all="ignore"):
        returns = _first_known(returns, spawners + harvest, spawners / (1 - rate), harvest / rate)
        harvest = _first_known(harvest, returns - spawners, returns * rate)
        spawners = _first_known(spawners, returns - harvest)
        slack = _ROUNDING * returns + (returns % 1 == 0)
        uneven = (abs(spawners + harvest - returns) > slack) | (
            abs(rate * returns - harvest) > slack
        )
        rate = _first_known(rate, harvest / returns)
    table.refuse(
        (uneven | ((rate == 0) & (harvest > 0) & np.isnan(returns))) & ~impossible,
        None,
        f"{listing(name for name in QUANTITIES if table.has(name))} disagree. The returns are the "
        "spawners plus the harvest, and the rate is the harvest over the returns. Correct the "
        "row, count other deaths as harvest, or keep only two of the columns.",
    )
    return dict(zip(QUANTITIES, (spawners, harvest, returns, rate), strict=True))


def _carried(
    values: dict[str, Array], stated: dict[str, Array], measured: dict[str, Array]
) -> dict[str, Array]:
    """The errors of the two measured numbers are independent, and a harvest rate has none."""
    errors = np.array([np.where(measured[n], stated[n] * values[n], np.nan) for n in COUNTS])
    any_stated = np.isfinite(errors).any(axis=0)
    sd = np.sqrt(np.nansum(errors**2, axis=0))
    beside_rate = np.nansum([np.where(measured[n], stated[n], 0) for n in COUNTS], axis=0)
    cvs = {}
    for name in COUNTS:
        implied = np.divide(sd, values[name], out=np.zeros(len(sd)), where=values[name] > 0)
        implied = np.where(measured["harvest_rate"], beside_rate, implied)
        cv = _first_known(stated[name], np.where(any_stated & ~measured[name], implied, np.nan))
        cvs[name] = np.where(np.isfinite(values[name]), cv, np.nan)
    return cvs
