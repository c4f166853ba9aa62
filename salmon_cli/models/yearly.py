"""What a run can say of rivers' numbers by year. With it, a run stands wherever a table can."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import ClassVar

from salmon_cli.domain.series import FILLED_IN as FILLED_IN
from salmon_cli.domain.series import Series


@dataclass(frozen=True)
class YearlyNumbers:
    """`series(river, quantity, group)` is made on demand, as a country's draws are large. It is
    for the whole river, in single units. The empty group is the total, summed draw by draw, and
    draw i of every series is the same draw of the run. None: the river has no such numbers."""

    needs: ClassVar[str] = "a run with yearly numbers"
    rivers: Sequence[str]  # a trap's one river has no name: [""]
    quantities: Sequence[str]  # among returns, spawners, harvest, smolts, eggs and female_kg
    series: Callable[[str, str, str], Series | None]
    classes: Sequence[str] = ()
    doubts: dict[str, list[str]] = field(default_factory=dict)  # by river: could change its grade
