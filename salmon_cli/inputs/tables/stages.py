"""Whether recruits are adults or smolts, as their header and their number for each egg tell."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from salmon_cli.arrays import Array
from salmon_cli.domain.units import Unit
from salmon_cli.inputs.files.headers import Column, words
from salmon_cli.inputs.files.table import Table
from salmon_cli.inputs.tables.headers import BROODS, STOCK
from salmon_cli.text import listing

UNIT_MISMATCH = 50.0  # recruits per unit of stock, or its inverse, that no salmon river sustains
# Smolts in a river's usual cohort. The Scorff and the Oir have 0.007 and 0.003 for each egg, and
# 14 and 6 for each spawner. Adults that just replace themselves are about 0.0003, and 1.
_SMOLTS_PER = {"eggs": (0.0005, 0.3), "fish": (1.5, 3000.0), "females": (3.0, 6000.0)}
_FEWEST_COHORTS = 3
_ADULTS = re.compile(r"\b(eggs?|adults?|returns?|spawners?|retours?)\b")
SMOLT_BROODS = BROODS | {
    "stock": replace(STOCK, headers=f"eggs, total eggs, egg deposition, œufs, {STOCK.headers}"),
    "recruits": Column(f"smolts, total smolts, {BROODS['recruits'].headers}", like="recruit|smolt"),
}


def single_smolts(table: Table, name: str, per_m2: bool) -> Array:
    """A header may give a multiple. A run's own copy of the table has it multiplied out."""
    said = Unit.parse(table.headers_of(name)[0])
    if said.per_m2 and not per_m2:
        table.problems.add(
            f"{table.label}, column '{table.headers_of(name)[0]}': the smolts are per area, and "
            "the stock is not. Give both for the whole river, or both per m², with "
            f"{table.setting('units', 'density')}."
        )
    table.as_read[name] = table.numbers(name) * said.scale
    return table.as_read[name]


def check_stage(
    table: Table, rivers: Array, ratios: Array, stock: Unit, smolts: bool, remedy: str
) -> None:
    """`ratios` are each cohort's recruits for one unit of its `stock`, and `rivers` their names.
    `remedy` says how to state the other stage."""
    if table.stored:
        return
    said = {name: words(" ".join(table.headers_of(name))) for name in ("stock", "recruits")}
    adult, young = _ADULTS.search(said["recruits"]), "smolt" in said["recruits"]
    alike = "smolt" in said["stock"] or stock.what == "smolts"
    cohorts = pd.Series(ratios / (stock.scale if smolts else 1)).groupby(rivers)
    usual = cohorts.median()[cohorts.size() >= _FEWEST_COHORTS]
    low, high = 1 / UNIT_MISMATCH, UNIT_MISMATCH
    if smolts:
        low, high = _SMOLTS_PER.get(stock.what, (0, np.inf))
    odd = listing(
        f"{river} ({ratio:.2g})" for river, ratio in usual[~usual.between(low, high)].items()
    )
    if (adult and not young) if smolts else (young and not (adult or alike)):
        table.problems.add(
            f"{table.label}, column '{table.headers_of('recruits')[0]}': going by the header, the "
            f"recruits are {'not ' * smolts}smolts, but they would be taken as "
            f"{'smolts' if smolts else 'adults'}. {remedy} If the header misleads, correct it."
        )
    elif odd and smolts:
        table.problems.add(
            f"{table.label}: the recruits do not look like smolts from {stock.single}, which would "
            f"be {low:g} to {high:g} for each, in {odd}. Check what the stock counts, and say so "
            f"as with {table.setting('stock_unit', 'fish' if stock.what == 'eggs' else 'eggs')}. "
            f"If the recruits are adults: {remedy}"
        )
    elif odd:
        table.problems.add(
            f"{table.label}: stock and recruits seem to be in different units, going by recruits "
            f"/ stock in {odd}. Both must count the same thing (eggs and eggs, or adults and "
            f"adults), or every reference point is wrong. If the recruits are smolts: {remedy}"
        )
    else:
        return
    table.problems.raise_any()  # what else is said of the units would only confuse
