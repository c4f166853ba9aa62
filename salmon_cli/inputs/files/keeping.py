"""Which rows the values of `keep` choose."""

import re
from collections.abc import Sequence

import numpy as np

from salmon_cli.arrays import Array
from salmon_cli.inputs.files.failed_cells import is_failed
from salmon_cli.inputs.files.numbers import MISSING, readings
from salmon_cli.text import name_key

# Four digits, so that a flag of -1 or a code of -9999 is never taken for a range.
_YEARS = re.compile(r"(?=.*\d)([12]\d{3})? ?[-–] ?([12]\d{3})?")


def matches(found: Sequence[str], value: str) -> tuple[Array, Array]:
    """The cells that have the value or lie in its range of years, and those that cannot be
    judged. A season written `2003-2004` in the column is a value like any other."""
    texts, key = set(found), _key(value)
    chosen, unclear = {t for t in texts if _key(t) == key}, set(filter(is_failed, texts))
    if not chosen and (years := _YEARS.fullmatch(value.strip())):
        first, last = float(years[1] or "-inf"), float(years[2] or "inf")
        for text in texts:
            if whole := [number for number in readings(text).values() if number % 1 == 0]:
                chosen |= {text} if first <= whole[0] <= last else set()
            elif text.casefold() not in MISSING:
                unclear.add(text)
    return np.array([t in chosen for t in found]), np.array([t in unclear for t in found])


def _key(text: str) -> str | float:
    """So that `1`, `1.0` and `1,0` are one value."""
    return next(iter(readings(text).values()), name_key(text))
