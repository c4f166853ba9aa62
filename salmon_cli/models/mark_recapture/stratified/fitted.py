"""What a run of trap seasons can say."""

from dataclasses import dataclass
from typing import ClassVar

AS_SPAWNERS = (
    "`salmon assess` takes each season's total as its spawners, which suits adults with none taken "
    "above the trap. `salmon advise` takes it as the returns, which suits those with none taken "
    "below. Neither suits smolts or fry."
)


@dataclass(frozen=True)
class TrapSeasons:
    """The run has a total, and a run and an efficiency by period, for each season."""

    needs: ClassVar[str] = "a run of cmr-stratified"
