"""What a run can say of yearly runs of fish."""

from dataclasses import dataclass, field
from typing import ClassVar

from salmon_cli.arrays import Array, Quantity


@dataclass(frozen=True)
class YearlyRuns:
    needs: ClassVar[str] = "a mark-recapture run"
    note: ClassVar[str] = ""  # for whoever grades these fish, or advises on them

    basis: dict[str, str]  # how far each year rests on its own counts
    spawners: Quantity
    returns: Quantity
    new_year: dict[str, Array] = field(default_factory=dict)  # empty unless years are pooled

    @property
    def uncounted(self) -> list[int]:
        return [int(year) for year, basis in self.basis.items() if basis == "filled in"]
