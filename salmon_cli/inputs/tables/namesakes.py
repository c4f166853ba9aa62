"""Whether a table's river is the one of that name elsewhere. Scotland's Dee is not Wales's."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from salmon_cli.arrays import Array
from salmon_cli.inputs.files.table import Table
from salmon_cli.inputs.tables.causes import Causes, repeats
from salmon_cli.inputs.tables.rivers import AREA, positions
from salmon_cli.text import listing, suggestion, unaccented

SAME_RIVER = "same_river"
_ANSWERS = {"yes": True, "true": True, "1": True, "no": False, "false": False, "0": False}
_SHARE_OF_RANGE = 0.05  # about a degree of latitude among the index rivers
_AREA_RATIO = 1.25  # two surveys of one river may differ by this much


@dataclass(frozen=True)
class Measure:
    """Something that tells rivers apart. NaN is not known, and tells nothing."""

    name: str
    here: Array  # for each of the table's rows
    there: Array  # for each of the other rivers
    tolerance: float  # on the log scale if `log`
    log: bool

    @classmethod
    def covariate(
        cls, name: str, here: Array, there: Array, low: float, high: float, log: bool = False
    ) -> "Measure":
        """`low` and `high` are its range among the fitted rivers."""
        span = math.log(high / low) if log else high - low
        return cls(name, here, there, _SHARE_OF_RANGE * span, log)

    @classmethod
    def area(cls, here: Array, there: Array) -> "Measure":
        return cls(AREA, here, there, math.log(_AREA_RATIO), True)

    def difference(self, row: int, other: int) -> str:
        """In words, if it is a clear one."""
        a, b = float(self.here[row]), float(self.there[other])
        gap = abs(math.log(a / b)) if self.log and a > 0 and b > 0 else abs(a - b)
        if not gap > self.tolerance or _rounds_to(a, b) or _rounds_to(b, a):
            return ""
        return f"its {self.name} is {a:,.8g} here and {b:,.8g} there"


def _rounds_to(exact: float, short: float) -> bool:
    """To at least two significant digits, or 57 would be the 60 of a river far north of it."""
    if not short:
        return False
    digits, _, exponent = f"{abs(short):.11e}".partition("e")
    decimals = max(1, len(digits.rstrip("0")) - 2)
    return abs(exact - short) <= 0.5 * 10.0 ** (int(exponent) - decimals) * (1 + 1e-9)


def identify(
    table: Table,
    names: Sequence[str],
    others: Sequence[str],
    measures: Sequence[Measure],
    whose: str,
    matters: Array | None = None,
) -> Array:
    """For each row, which of the `others` it is, or -1. `whose` says what those are.

    A name decides, unless a measure clearly differs: then the row is refused until its column
    `same_river` says yes or no. Only the rows that `matters` marks are refused; by default, all.
    """
    said, index = _answers(table), positions(names, others)
    plain = {unaccented(name): i for i, name in enumerate(others)}
    with Causes(table) as causes:
        for row, (name, answer) in enumerate(zip(names, said, strict=True)):
            if answer is False:
                index[row] = -1
            elif answer and name and index[row] < 0:
                index[row] = plain.get(unaccented(name), -1)
                if index[row] < 0:
                    fault = f"none of {whose} is called '{name}'.{suggestion(name, others)}"
                    causes.add([row], SAME_RIVER, fault, "Correct the name, or empty the cell.")
            elif answer is None and index[row] >= 0 and (matters is None or matters[row]):
                differences = [words for m in measures if (words := m.difference(row, index[row]))]
                if differences:
                    causes.add(
                        [row],
                        None,
                        f"'{name}' has the name of one of {whose}, but {listing(differences)}.",
                        f"Say which is meant in a column '{SAME_RIVER}': `no` if it is another "
                        "river, or `yes` if it is that one. Other rows may leave the column empty.",
                    )
        for rows in repeats([i if i >= 0 else None for i in index.tolist()]):
            causes.add(
                rows,
                None,
                f"each of these is taken as '{others[index[rows[0]]]}'.",
                f"Keep one row, or write `no` for the others in a column '{SAME_RIVER}'.",
            )
    return index


def _answers(table: Table) -> list[bool | None]:
    if not table.has(SAME_RIVER):
        return [None] * len(table.rows)
    words = [word.casefold() for word in table.text(SAME_RIVER)]
    unclear = np.array([bool(word) and word not in _ANSWERS for word in words])
    table.refuse(unclear, SAME_RIVER, "write `yes` or `no`, or leave the cell empty.")
    return [_ANSWERS.get(word) for word in words]


def settled(table: Table) -> Array:
    """The rows that say themselves whether they are the river of their name."""
    return np.array([answer is not None for answer in _answers(table)])
