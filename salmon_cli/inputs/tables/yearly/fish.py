"""Each row's spawners, harvest and returns, from any two of those and the harvest rate."""

from dataclasses import dataclass

import numpy as np

from salmon_cli.arrays import Array
from salmon_cli.config import MAX_CV, Data, unit_named
from salmon_cli.inputs.files.table import Table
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


def read_fish(table: Table, data: Data) -> Fish:
    present = [name for name in QUANTITIES if table.has(name)]
    if len(present) < 2:
        table.problems.add(
            f"{table.no_column(next(name for name in QUANTITIES if name not in present))} Yearly "
            f"returns need two of {listing(QUANTITIES)}. Without a fishery, the harvest is 0."
        )
        table.problems.raise_any()
    _check_units(table, data)
    given = {name: _column(table, name) for name in QUANTITIES}
    values = _complete(table, given)
    stated = {name: read_cv(table, f"{name}_cv", getattr(data, f"{name}_cv")) for name in COUNTS}
    # A quantity with a CV of its own was measured, even where the table leaves it to be worked out.
    rank = np.array(
        [
            np.isfinite(values[name])
            * (1 + np.isfinite(given[name]) + 2 * np.isfinite(stated.get(name, np.nan)))
            for name in QUANTITIES
        ]
    )
    place = np.argsort(np.argsort(-rank, axis=0, kind="stable"), axis=0)
    measured = dict(zip(QUANTITIES, (place < 2) & (rank > 0), strict=True))
    return Fish(values, _carried(values, stated, measured), measured)


def read_cv(table: Table, name: str, default: float | None) -> Array:
    """The column, with the config's number in its empty cells. NaN where neither says."""
    cv = table.numbers(name) if table.has(name) else np.full(len(table.rows), np.nan)
    table.refuse(
        (cv < 0) | (cv > MAX_CV),
        name,
        f"a CV is the standard error over the estimate, from 0 to {MAX_CV}. Write 15% as 0.15.",
    )
    return np.where(np.isnan(cv), np.nan if default is None else default, cv)


def _check_units(table: Table, data: Data) -> None:
    """The counts are added to each other, and are single fish unless `stock_unit` says not."""
    units = {header: unit_named(header) for name in COUNTS for header in table.headers_of(name)}
    header, unit = next(iter(units.items()))
    if len(set(units.values())) > 1 or "percent" in unit:
        said = listing(f"'{header}' in {unit or 'single fish'}" for header, unit in units.items())
        table.problems.add(
            f"{table.label} has {said}, going by the headers. Spawners, harvest and returns must "
            "be counted in one unit. Convert them to numbers of fish, and correct the headers."
        )
        table.problems.raise_any()
    if unit and unit != unit_named(data.stock_unit or ""):
        answer = unit + " of fish" * (unit in ("hundreds", "thousands", "millions"))
        table.problems.add(
            f"{table.label}, column '{header}': the header says {unit}, not single fish. Convert "
            f"the counts to fish and correct their headers, or write "
            f"{table.setting('stock_unit', answer)} to get results in that unit."
        )


def _column(table: Table, name: str) -> Array:
    if not table.has(name):
        return np.full(len(table.rows), np.nan)
    values = table.numbers(name, summed=name != "harvest_rate")
    if name == "harvest_rate":
        bad = (values < 0) | (values >= 1)
        why = "a harvest rate is a share of the returns, from 0 to below 1. Write 35% as 0.35."
    else:
        bad, why = values < 0, "a number of fish cannot be negative. Correct it, or empty the cell."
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
