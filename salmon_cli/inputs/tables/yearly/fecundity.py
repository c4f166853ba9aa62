"""`eggs_per_spawner`, which turns fish into eggs. Males count among the spawners."""

import re

import numpy as np

from salmon_cli.arrays import Array
from salmon_cli.errors import InputError
from salmon_cli.inputs.files.table import Table
from salmon_cli.inputs.sources import Sources
from salmon_cli.inputs.tables.rivers import RiverColumns, positions
from salmon_cli.inputs.tables.yearly.ages import Age
from salmon_cli.inputs.tables.yearly.series import RiverReturns
from salmon_cli.text import listing

_SEA_AGE = re.compile(r"(\d|m) ?sw", re.ASCII)


def eggs_by_row(sources: Sources, table: Table, columns: RiverColumns, needed: Array) -> Array:
    """A number, or a column of this table or of the rivers. 1 where fish stay fish."""
    name = sources.data.eggs_per_spawner
    if not isinstance(name, str):
        return np.full(len(table.rows), name if isinstance(name, float) else 1.0)
    if not columns.require(name):
        sources.problems.raise_any()
    eggs = np.full(len(table.rows), np.nan)
    river = positions(table.text("river"), columns.rivers)
    for source in [*sources.tables.get("rivers", []), table]:
        if source.has(name):
            values = source.numbers(name)
            source.refuse(values <= 0, name, "eggs per spawner must be above zero. Correct it.")
            if source is not table:
                row = positions(table.text("river"), source.text("river"))
                values = np.where(row < 0, np.nan, values[row])
            eggs = np.where(np.isnan(values), eggs, values)
    table.refuse(
        needed & (river >= 0) & np.isnan(eggs),
        name,
        f"'{name}' is missing, so these fish cannot be turned into eggs. Fill it in.",
    )
    return eggs


def eggs_by_age(sources: Sources, river: RiverReturns) -> Array:
    """For each of the river's classes of age; 1 unless the config gives eggs by age."""
    given = sources.data.eggs_per_spawner
    if not isinstance(given, dict):
        return np.ones(len(river.classes))
    where = f"{sources.file.path}: `data.eggs_per_spawner`"
    keys = [[key for key in given if _covers(key, age, where)] for age in river.classes]
    for fault, bad in (("no number", lambda n: n == 0), ("several numbers", lambda n: n > 1)):
        if ages := [age for age, found in zip(river.classes, keys, strict=True) if bad(len(found))]:
            raise InputError(
                f"{where} has {fault} for age {listing(ages)} of '{river.name}'. Give each age "
                "one. A sea age, such as 1SW, needs European ages in the table, such as 2.1."
            )
    return np.array([given[key] for (key,) in keys])


def _covers(key: str, age: Age, where: str) -> bool:
    if sea := _SEA_AGE.fullmatch(key.casefold()):
        return (age.sea or 0) > 1 if sea[1] == "m" else age.sea == int(sea[1])
    if not (named := Age.named(key) or Age.named(f"age_{key}")):
        raise InputError(
            f"{where}: '{key}' is not an age. Write a total age (4), a European age (2.1) or a sea "
            "age (1SW, MSW)."
        )
    return named in (age, Age(age.total))
