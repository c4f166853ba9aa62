"""The one check of magnitudes: a last guard against a unit that was stated wrongly."""

from collections.abc import Iterable

import numpy as np

from salmon_cli.errors import InputError
from salmon_cli.spelling import option
from salmon_cli.text import rounded

_FAR = 300  # no river usually has this many times its limit, or always this small a part of it
# A limit typed in fish, and then taken as eggs, comes to a handful of fish. The run of a depleted
# river is not 300 times that, but it is ten times.
_HANDFUL = 10


def check_magnitudes(
    what: str, sizes: Iterable[float], limit: float, unit: object, fish: float | None = None
) -> None:
    """`fish` is the size of one fish, where eggs per spawner lie between sizes and limit."""
    values = np.array([size for size in sizes if size > 0])
    above = _HANDFUL if fish and limit < _HANDFUL * fish else _FAR
    if len(values) and (values.max() < limit / _FAR or np.median(values) > limit * above):
        raise InputError(
            f"{what} (about {rounded(float(np.median(values)))}) and the limit ({rounded(limit)} "
            f"{unit}) seem to be in different units. Fish and eggs need "
            f"{option('eggs_per_spawner')}, and then {option('limit')} in single eggs. A file in "
            f"thousands needs {option('eggs_unit')}, and areas are in m². If the numbers are "
            f"right, give {option('any_ratio')}."
        )
