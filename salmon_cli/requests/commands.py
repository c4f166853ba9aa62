"""The request of each command: shared groups of options, and its own."""

from typing import TYPE_CHECKING, Any, ClassVar, Literal

from salmon_cli.requests import layouts, values
from salmon_cli.requests.base import COUNTS, LIMITS, Unstated, UnstatedShare, declare
from salmon_cli.requests.groups import Judged, Predicted, Written, Yearly

if TYPE_CHECKING:
    from salmon_cli.requests.values import MaybeRun, MaybeSource, Sources

_SEEDS = (0, 2**31 - 1)


class Assess(Judged):
    first: ClassVar = ("limit", "limits", "grading", "run", "rivers", "eggs_per_spawner", "out")

    estimates: "Sources" = declare("FILE...", kw_only=False, converter=values.sources)
    """Tables of river, year, and eggs or spawners; or runs that have yearly spawners."""
    grading: Literal["scotland", "norway", "zones"] = declare("", default="scotland")
    """The rule for grades. Norway's takes 4 years, and thresholds of 0.75 and 0.4. `zones` holds a
    generation's geometric mean against the limit and an upper one."""
    upper: str | float | None = declare("N|POINT", LIMITS, default=None)
    """A second, higher limit: a number, or a reference point or a share of one, as "80% of
    s_star". A river's own is in the table of limits."""
    window: int = declare("N", within=(1, 1000), default=Unstated(5), converter=values.whole)
    """The runs that a grade averages over, in place of the grading's."""
    good: float = declare("P", default=UnstatedShare(0.8), converter=values.share)
    """The mean probability from which a river is good, in place of the grading's."""
    moderate: float = declare("P", default=UnstatedShare(0.6), converter=values.share)
    """The mean probability from which it is moderate, likewise."""


class Aimed(Yearly):
    probability: float = declare("P", default=0.75, converter=values.probability)
    """The probability with which the fishery must leave the limit met."""


class Advise(Aimed, Judged):
    first: ClassVar = ("limit", "run", "rivers", "eggs_per_spawner", "probability", "out")

    returns: "Sources" = declare("FILE...", kw_only=False, converter=values.sources)
    """Tables of river, year and returns before fishing, perhaps with your own forecast and
    forecast_cv; or runs that have yearly returns."""
    seed: int = declare("N", within=_SEEDS, default=0, converter=values.whole)
    """The random seed, for a mixed fishery and for classes."""
    forecast: Literal["series", "recent"] | None = declare("", default=None)
    """`series`, the default, follows the streaks and cycles of 30 years, and any younger fish.
    `recent` is the mean of the last runs. Your own forecast, or a run's, comes before either."""
    window: int = declare("N", within=(1, 1000), default=Unstated(5), converter=values.whole)
    """The runs that the `recent` forecast averages over. Giving it chooses that forecast."""
    predictor: str | None = declare("COLUMN", default=None)
    """A count or index that rises with the next run, such as jacks. The value in the row of 2024
    forecasts the returns of 2025, never those of 2024."""

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.predictor is not None:
            keys = self.layout.model_dump(exclude_defaults=True)
            keys["columns"] = self.layout.columns | {"predictor": str(self.predictor)}
            vars(self).update(layout=layouts.layout(keys), predictor=None)


class Seeded(Written):
    seed: int | None = declare("N", within=_SEEDS, default=None, converter=values.whole)
    """The random seed, if not the run's."""


class Project(Aimed, Seeded):
    first: ClassVar = ("harvest_rate", "catch", "escapement", "age", "spawners", "years", "out")

    run: "MaybeRun" = declare("RUN", kw_only=False, converter=values.run)
    """A folder that `salmon fit` wrote."""
    harvest_rate: list[Any] = declare("H|h_star", default=None, converter=values.several)
    """A rule: take this share of each run."""
    catch: list[Any] = declare("N|P%", default=None, converter=values.several)
    """A rule: take this many, or this share of the limit."""
    escapement: list[Any] = declare("N|P%|limit", default=None, converter=values.several)
    """A rule: take all above this goal."""
    error_cv: float = declare("X", default=0.2, converter=values.cv)
    """The CV with which a rule misses its target in a year."""
    floor: str | float = declare("N|P%", default="25%")
    """The stock not to fall under, or its share of the limit."""
    years: int = declare("N", within=(1, 200), default=30, converter=values.whole)
    """How many years to project."""
    age: dict[float, float] = declare("AGE[=SHARE]", default=None, converter=values.shares)
    """The total age at which a share of a cohort returns, where the run has no ages."""
    river: list[str] = declare("NAME", default=None, converter=values.names)
    """A river to project. By default all your monitored ones."""
    spawners: "MaybeSource" = declare("FILE", COUNTS, default=None, converter=values.source)
    """Later stocks than the run's, in a table or run such as `assess` takes."""


class Listed(Predicted):
    """Of a command whose main file is the table of rivers."""

    run: "MaybeRun" = declare("FOLDER", LIMITS, default=None, kw_only=False, converter=values.run)


class Predict(Listed):
    first: ClassVar = ("latitude", "area", "covariates", "rivers", "run")

    latitude: list[Any] = declare("DEGREES", default=None, converter=values.several)
    """The river's latitude: 52, 52,5 or 52°N."""
    covariates: dict[str, Any] = declare("NAME=VALUE", default=None, converter=values.pairs)
    """Another covariate of the river."""
    area: float | str | None = declare("M2", default=None)
    """Its wetted area in m², to get the limit in eggs."""
    quantiles: list[float] = declare("LIST", default=values.USUAL, converter=values.quantiles)
    """The quantiles to give, such as 0.05,0.5,0.95 or 5,50,95."""


class Plan(Listed, Seeded):
    first: ClassVar = ("rivers", "run", "years", "choose", "out")

    years: int = declare("N", within=(1, 100), default=10, converter=values.whole)
    """The cohorts that a counter records."""
    choose: int | None = declare("N", default=None, converter=values.whole)
    """Also pick a set of this many, one by one."""
    stocks: float | None = declare("X", within=(0.01, 100), default=None, converter=values.number)
    """The usual stock in those years, as a multiple of today's median limit. By default 1, or as
    the run's stock level expects."""
    stock_sdlog: float = declare("X", within=(0.05, 2), default=0.6, converter=values.number)
    """How much stocks vary: the sd of their logarithms."""
