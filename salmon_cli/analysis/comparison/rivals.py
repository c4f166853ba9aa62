"""Which configs can be ranked against each other, and what they are called."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from salmon_cli.analysis.comparison.folds import Candidate
from salmon_cli.config import ConfigFile
from salmon_cli.errors import InputError
from salmon_cli.inputs.tables.broods import StockRecruit
from salmon_cli.text import count, listing, name_key


def names_of(files: Sequence[ConfigFile]) -> list[str]:
    """The shortest that tell them apart. Configs that are dictionaries are numbered."""
    paths = [file.path for file in files]
    found = [path.resolve() for path in paths if path.is_file()]
    if twice := next((path for path in found if found.count(path) > 1), None):
        raise InputError(f"{twice} is given twice. Give each config once.")
    stems = [path.stem for path in paths]
    in_folders = [f"{path.parent.name}/{path.stem}".lstrip("/") for path in paths]
    numbered = [f"{stem} {number}" for number, stem in enumerate(stems, 1)]
    return next(names for names in (stems, in_folders, numbered) if len(set(names)) == len(names))


def aligned(first: Candidate, other: Candidate) -> Candidate:
    """The other, with its rivers spelt as the first's. It must have the same observations."""
    if why := _difference(first.data, other.data):
        raise InputError(
            f"{first.config_name} and {other.config_name} cannot be compared, because {why}. "
            "Scores rank models only on the very same observations: give both the same tables, "
            "`keep` and units under `data`."
        )
    spelling = {name_key(name): name for name in first.data.names}
    names = [spelling.get(name_key(name), name) for name in other.data.rivers.names]
    return replace(other, data=replace(other.data, rivers=replace(other.data.rivers, names=names)))


def _difference(first: StockRecruit, second: StockRecruit) -> str:
    a, b = (
        {name_key(name): (name, rows) for name, rows in zip(d.names, d.series(), strict=True)}
        for d in (first, second)
    )
    for which, own, others in (("first", a, b), ("second", b, a)):
        if alone := [name for key, (name, _) in own.items() if key not in others]:
            return f"only the {which} has observations of {listing(alone, 4)}"
    if first.rivers.units != second.rivers.units:
        units = (data.rivers.units for data in (first, second))
        return _both("they are in", *(f"{u.both} (`units: {u.basis or ''}`)" for u in units))
    for key, (name, rows) in a.items():
        if len(rows) != len(b[key][1]):
            return _both(f"{name} has", count(len(rows), "cohort"), len(b[key][1]))
        one, two = _numbers(first, rows), _numbers(second, b[key][1])
        if len(differing := np.argwhere(~np.isclose(one, two, 1e-9, 0, equal_nan=True))):
            column, row = differing[0]
            dated = column > 1 and np.isfinite(year := one[1, row])
            cohort = f", cohort {year:.0f}," if dated else f", cohort no. {row + 1},"
            what = ("area", "year", "stock", "recruits")[column]
            values = (f"{x[column, row]:.10g}".replace("nan", "missing") for x in (one, two))
            return _both(f"{name}{cohort * bool(column)} has {what}", *values)
    return ""


def _both(subject: str, *values: object) -> str:
    return "{} {} in the first, and {} in the second".format(subject, *values)


def _numbers(data: StockRecruit, rows: np.ndarray) -> np.ndarray:
    """Of one river, in the order of time."""
    if np.isfinite(data.year[rows]).all():
        rows = rows[np.argsort(data.year[rows])]
    return np.array([data.rivers.areas[data.river], data.year, data.stock, data.recruits])[:, rows]
