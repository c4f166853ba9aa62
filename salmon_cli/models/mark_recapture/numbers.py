"""A mark-recapture run's draws, as the yearly numbers that stand in for a table."""

from collections.abc import Mapping, Sequence

import numpy as np

from salmon_cli.arrays import Array
from salmon_cli.domain.series import Estimate, Series
from salmon_cli.domain.units import FISH
from salmon_cli.models.yearly import YearlyNumbers

Draws = Mapping[tuple[str, str], Mapping[str, Array]]  # by quantity and class, then by year


def yearly_numbers(
    draws: Draws, basis: Mapping[str, Mapping[str, str]], doubts: Sequence[str]
) -> YearlyNumbers:
    """`basis` is by class, then by year. The empty class is all fish."""

    def series(river: str, quantity: str, group: str = "") -> Series | None:
        if not (found := draws.get((quantity, group))):
            return None
        years = {int(year): Estimate(np.maximum(d.ravel(), 0)) for year, d in found.items()}
        rests = {int(year): basis[group][year] for year in found}
        return Series(river, quantity, FISH, "a trap's run", years, group=group, basis=rests)

    quantities = list(dict.fromkeys(quantity for quantity, _ in draws))
    classes = [name for name in basis if name]
    return YearlyNumbers([""], quantities, series, classes, {"": list(doubts)} if doubts else {})
