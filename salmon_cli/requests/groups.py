"""The options that several commands share. Each means the same in all of them."""

from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from salmon_cli.domain.choices import Curve, EmptyHarvest, LimitAt
from salmon_cli.errors import InputError
from salmon_cli.requests import layouts, values
from salmon_cli.requests.base import COUNTS, FILES, FURTHER, LIMITS, SERIES, Request, declare

if TYPE_CHECKING:
    from salmon_cli.config import Layout
    from salmon_cli.requests.values import MaybeRun, MaybeTable


class Fitted(Request):
    run: "MaybeRun" = declare("FOLDER", LIMITS, default=None, converter=values.run)
    """The fit that gives the limits. By default the newest stock-recruitment run in ./runs (not in
    Python), else the bundled published fit, `index-rivers`. `index-stock-recruit` is the bundled
    fit for a region's total."""
    limit_at: LimitAt = declare("", LIMITS, default="s_star")
    """The reference point that sets the conservation limit."""
    curve: Curve | None = declare("", LIMITS, default=None)
    """Reference points of the median curve (as published) or of the mean curve (lognormal bias
    correction). By default as in the run."""
    force: bool = declare("", LIMITS, default=False, converter=values.yes_or_no)
    """Use a run even though it failed its checks."""
    eggs_per_spawner: values.Eggs = declare(
        "[CLASS=]N", COUNTS, default=None, converter=values.eggs
    )
    """Turns fish, of both sexes, into eggs and back: a number, one for each class as 1SW=1600, or
    the name of a column. By default the run's own."""
    run_every: int | None = declare("N", COUNTS, (1, 2), default=None, converter=values.whole)
    """The years from one run to the next. By default 2 for a river with numbers in every second
    year alone, which is one line of pink salmon, and else 1."""
    columns: dict[str, Any] = declare("", FILES, default=None, converter=values.pairs)
    """The file's header for each of salmon's columns."""
    layout: "Layout" = declare("", FILES, default=None, converter=layouts.layout)
    """A dictionary with the keys of a table in a config."""

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.columns and self.layout.columns:
            raise InputError("`columns` is given by itself and in `layout`. Keep one.")
        if self.columns:
            keys = self.layout.model_dump(exclude_defaults=True) | {"columns": self.columns}
            vars(self).update(layout=layouts.layout(keys), columns={})


class Predicted(Fitted):
    period: str | int | None = declare("YEARS", LIMITS, default=None)
    """Use the productivity of these cohorts, as 2010-2019, or 10 for the last ten. By default the
    long-term one."""
    rivers: "MaybeTable" = declare("FILE", FURTHER, default=None, converter=values.table)
    """A table of rivers: river, the run's covariates, and wetted_area_m2."""
    catches: "MaybeTable" = declare("FILE", FURTHER, default=None, converter=values.table)
    """Those rivers' yearly catches, if a covariate is derived from them."""
    observations: "MaybeTable" = declare("FILE", SERIES, default=None, converter=values.table)
    """Stock and recruits of rivers that the run has not seen: river, year, stock, recruits. They
    update its predictions, without a new fit."""
    units: Literal["density", "total"] | None = declare("", SERIES, default=None)
    """Whether the observations are per m² or per river."""
    stock_unit: Literal["eggs", "fish"] | None = declare("", SERIES, default=None)
    """What they count. By default fish if the eggs per spawner are given, else the run's unit."""
    depleted: list[str] = declare("RIVER", SERIES, default=None, converter=values.names)
    """Do not take this updated river's low stocks as a sign of its size."""
    observations_layout: "Layout" = declare("", FILES, default=None, converter=layouts.layout)
    """As `layout`, for the observations."""


class Written(Request):
    out: Path | None = declare("DIR", default=None, converter=values.folder)
    """Where to write. By default `runs/NAME-COMMAND`; in Python, nowhere."""
    plots: bool = declare("", default=True, converter=values.yes_or_no)
    """Skip the plots (in Python and YAML: `plots` is false). `salmon report` adds them later."""


class Yearly(Fitted, Written):
    """Of a command that holds yearly numbers against a limit."""

    limit: dict[str, float] = declare("[RIVER=]N", LIMITS, default=None, converter=values.by_river)
    """A fixed limit in place of a fitted one: in single eggs if the files count eggs or the eggs
    per spawner are given, else in single fish. For a projection, in the unit of its sizes."""
    counted: Literal["eggs", "fish"] | None = declare("", COUNTS, default=None)
    """What the files count, where their headers leave it open."""
    eggs_unit: Literal["eggs", "thousands", "millions"] | None = declare("", COUNTS, default=None)
    """The multiple in which the files of eggs count, or without any, those of fish. A header may
    say so itself."""
    estimate_cv: float | None = declare("X", COUNTS, default=None, converter=values.cv)
    """The CV of yearly numbers that have no error of their own: 0.2 for 20%."""
    empty_harvest: EmptyHarvest | None = declare("", COUNTS, default=None)
    """Whether an empty harvest is no catch, or is not known."""
    any_ratio: bool = declare("", COUNTS, default=False, converter=values.yes_or_no)
    """Accept numbers so far from the limit that their unit looks wrong."""


class Judged(Yearly, Predicted):
    """Of a command that is given the rivers' yearly numbers, and finds their limits."""

    river: list[str] = declare("NAME", COUNTS, default=None, converter=values.names)
    """The river of a file without that column, once for each file. By default the file's name."""
    eggs_per_spawner_cv: float | None = declare("X", COUNTS, default=None, converter=values.cv)
    """The CV of the eggs per spawner."""
    cv: float | None = declare("X", COUNTS, default=None, converter=values.cv)
    """The CV of the eggs per spawner where those are given and apply, else of the estimates."""
    window: int = declare("N", within=(1, 1000), default=5, converter=values.whole)
    """The runs that a grade or a forecast averages over."""
    last_year: int | None = declare("YEAR", within=(1, 9999), default=None, converter=values.whole)
    """The last year to use. By default the latest in the files."""
    rivers_layout: "Layout" = declare("", FILES, default=None, converter=layouts.layout)
    """As `layout`, for the rivers."""
