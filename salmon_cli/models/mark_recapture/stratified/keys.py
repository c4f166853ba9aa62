"""The config keys of cmr-stratified. docs/seasons.md describes them."""

import re
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from salmon_cli.config import Config, Data, Simulate, Whole
from salmon_cli.inputs.files.dates import Order
from salmon_cli.inputs.tables.traps.effort import Scaled
from salmon_cli.inputs.tables.traps.periods import MOST_PERIODS
from salmon_cli.inputs.tables.traps.reader import MOST_DELAYS, Calendar


def _as_texts(value: Any) -> Any:
    if isinstance(value, dict):
        return {str(year): _as_texts(periods) for year, periods in value.items()}
    return [str(period) for period in (value if isinstance(value, list) else [value])]


def _number_or_column(value: Any) -> Any:
    if isinstance(value, str) and any(map(str.isalpha, value)):
        return value
    if re.fullmatch(r"\d+(\.\d*)?", str(value)) and float(value):
        return float(value)
    raise ValueError("give a number above zero, such as 7 for days a week, or a column's name")


class TrapData(Data):
    dates: Order | None = None


class SimulatedSeasons(Simulate):
    years: Whole = Field(default=1, ge=1, le=1000)
    periods: Whole = Field(default=20, ge=3, le=MOST_PERIODS)
    marked: Whole = Field(default=200, ge=1, le=1_000_000)  # in each period, at most
    longest_delay: Whole = Field(default=0, ge=0, le=MOST_DELAYS)


class SeasonsConfig(Config):
    data: TrapData
    traps: Whole | None = Field(default=None, ge=1, le=2)
    jumps_after: Annotated[list[str] | dict[str, list[str]], BeforeValidator(_as_texts)] = Field([])
    period_length: Whole | None = Field(default=None, ge=1, le=366)
    pool: Literal["weeks"] | None = None
    back_to_back: bool = False
    full_effort: Annotated[float | str | None, BeforeValidator(_number_or_column)] = None
    effort_scales: Scaled | None = None
    simulate: SimulatedSeasons | None = None

    @property
    def calendar(self) -> Calendar:
        return Calendar(
            self.data.dates,
            self.period_length,
            bool(self.pool),
            self.jumps_after,
            self.back_to_back,
        )
