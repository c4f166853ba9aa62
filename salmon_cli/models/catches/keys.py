"""The config keys of `catches`. docs/catches.md describes them."""

from typing import Annotated, Literal

from pydantic import Field

from salmon_cli.config import CV, Config, Sampler, Whole

Share = Annotated[float, Field(ge=0, le=1)]
WHICH_RATES = (
    "Write `rates: stated` to use the experts' rates in the table, or `rates: learnt` to learn "
    "them from the rivers that have a `count`."
)
_NORWAY = (0.04, 0.07, 0.15)


class FewerDraws(Sampler):
    """Few parameters are left to sample, and their draws are close to independent."""

    draws: Whole = Field(default=1000, ge=10, le=10_000_000)


class CatchesConfig(Config):
    rates: Literal["stated", "learnt"] | None = None  # `load` asks for it, in words
    recaught: Share = 0.2
    release_mortality: Share | None = None
    release_mortality_low: Share | None = None
    release_mortality_high: Share | None = None
    female_share: Share | None = None  # for rows that have none
    female_share_error: Share = 0.05
    reported: float = Field(default=1, gt=0, le=1)
    eggs_per_kg: float | None = Field(default=None, gt=0)
    rate_cv: CV = 0
    simulations: Whole = Field(default=2000, ge=100, le=100_000)  # of every river, year and class
    sampler: FewerDraws = FewerDraws()

    @property
    def mortality(self) -> tuple[float, ...]:
        """Low, mode and high. A value that is stated without a range is exact."""
        given = self.release_mortality_low, self.release_mortality, self.release_mortality_high
        usual = _NORWAY if given[1] is None else (given[1],) * 3
        return tuple(u if g is None else g for g, u in zip(given, usual, strict=True))
