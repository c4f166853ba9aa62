"""Where limits come from: a run, a table of further rivers, or fixed numbers."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import get_args

from salmon_cli.analysis.limits.periods import Conditions
from salmon_cli.analysis.limits.predict import Predictor
from salmon_cli.analysis.limits.reference_points import LimitAt
from salmon_cli.analysis.monitoring.series import JOINT_FIT, read_series
from salmon_cli.analysis.monitoring.update import update
from salmon_cli.config import Curve, Layout
from salmon_cli.errors import InputError
from salmon_cli.inputs.files.opening import Source
from salmon_cli.inputs.tables.own_series import SeriesOptions
from salmon_cli.inputs.tables.sites import Sites
from salmon_cli.inputs.tables.sites.listed import sites_from_file
from salmon_cli.observer import Observer
from salmon_cli.runs.run import BUNDLED, StoredRun, open_or_default
from salmon_cli.text import name_key


@dataclass(frozen=True)
class LimitOptions:
    fixed: Mapping[str, float] = field(default_factory=dict)  # by river; "" for all the others
    run: Path | StoredRun | None = None
    rivers: Source | None = None
    catches: Source | None = None
    layout: Layout = field(default_factory=Layout)  # of the rivers
    curve: Curve | None = None
    limit_at: LimitAt = "s_star"
    period: str | int | None = None  # whose productivity sets the limits, if not the long term's
    force: bool = False
    newest: bool = True  # without a run: the newest in ./runs, if any, before the bundled one
    series: SeriesOptions | None = None  # years to update the run with

    def __post_init__(self) -> None:
        check_choice("curve", self.curve or "median", get_args(Curve))
        check_choice("limit_at", self.limit_at, get_args(LimitAt))
        if self.catches is not None and self.rivers is None:
            raise InputError(
                "--catches belongs to the rivers of a file, so it needs --rivers FILE."
            )
        if self.series and self.period is not None:
            raise InputError(
                "--period needs each river's productivity by year, which --observations does not "
                f"give. {JOINT_FIT}"
            )

    @property
    def shapes_a_fitted_limit(self) -> bool:
        return bool(
            self.curve or self.limit_at != "s_star" or self.period is not None or self.series
        )

    def fixes(self, names: Sequence[str]) -> bool:
        """Whether --limit leaves none of these rivers to a run."""
        fixed = set(map(name_key, self.fixed))
        return "" in fixed or fixed.issuperset(map(name_key, names))

    def open_run(self, observer: Observer) -> StoredRun:
        if isinstance(self.run, StoredRun):
            return self.run
        return open_or_default(self.run or (None if self.newest else BUNDLED), observer)

    def read_rivers(
        self, run: StoredRun, observer: Observer, described: Sites | None = None
    ) -> Sites | None:
        """Those of the file, else the one `described`, else the series' own; with any series."""
        sites, fitted = described, run.rivers
        if self.rivers is not None:
            sites = sites_from_file(
                fitted.context, fitted.monitored, self.rivers, self.layout, self.catches
            )
        if self.series:
            sites = read_series(run, self.series, sites)
        for notice in sites.notices if sites else []:
            observer.notice(notice)
        return sites

    def predictor(self, run: StoredRun, sites: Sites) -> Predictor:
        curve = self.curve or run.manifest.curve
        if self.series and sites.series:
            updated = update(run, sites.series, frozenset(map(name_key, self.series.depleted)))
            return Predictor(updated.after, sites, curve, self.limit_at, update=updated)
        during = None if self.period is None else Conditions.of_period(run, self.period)
        return Predictor(run, sites, curve, self.limit_at, during)


def check_choice(name: str, value: object, choices: Sequence[str]) -> None:
    if value not in choices:
        raise InputError(f"{name} must be {' or '.join(choices)}, not '{value}'.")
