"""What a run of trap seasons can say."""

from dataclasses import dataclass
from typing import ClassVar

from salmon_cli.arrays import Quantity
from salmon_cli.errors import InputError
from salmon_cli.models.mark_recapture.fitted import YearlyRuns

AS_SPAWNERS = (
    "`salmon assess` takes each season's total as its spawners, which suits adults with none taken "
    "above the trap. `salmon advise` takes it as the returns, which suits those with none taken "
    "below. Neither suits smolts or fry."
)


@dataclass(frozen=True)
class TrapSeasons:
    """The run has a total, and a run and an efficiency by period, for each season."""

    needs: ClassVar[str] = "a run of cmr-stratified"


class SeasonTotals(YearlyRuns):
    """Each season's total, taken as that year's spawners or returns."""

    note: ClassVar[str] = AS_SPAWNERS
    _total: Quantity

    def __init__(self, basis: dict[str, str], total: Quantity) -> None:
        vars(self).update(basis=basis, _total=total)  # the parent is frozen

    @property
    def spawners(self) -> Quantity:
        if not self.basis:
            raise InputError(
                "This season has no year to be assessed in. Add a column `year` to its table, "
                "and fit it again."
            )
        return self._total

    @property
    def returns(self) -> Quantity:
        return self.spawners
