"""Yearly catches, from which a covariate can be derived."""

import numpy as np

from salmon_cli.inputs.covariates.derived import Catches
from salmon_cli.inputs.files.table import Table
from salmon_cli.inputs.tables.rivers import (
    positions,
    refuse_repeated_years,
    refuse_unknown,
    river_names,
)


def read_catches(table: Table, rivers: list[str], others_allowed: bool = False) -> Catches:
    catch, years = table.numbers("catch"), table.years()
    counted = np.isfinite(catch)
    names = river_names(table, counted)
    river = positions(names, rivers)
    if not others_allowed:
        refuse_unknown(table, names, counted & (river < 0), rivers)
    refuse_repeated_years(table, names, years, counted)
    table.refuse(catch < 0, "catch", "a catch cannot be negative. Correct it or empty the cell.")
    table.left_out += [(int(row), "catch is missing") for row in table.rows[~counted]]
    catches: list[list[float]] = [[] for _ in rivers]
    for index in np.flatnonzero(counted & (river >= 0)):
        catches[river[index]].append(catch[index])
    return [np.array(values) for values in catches]
