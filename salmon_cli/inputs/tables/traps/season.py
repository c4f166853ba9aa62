"""One season at a trap, with every period from its first to its last."""

from dataclasses import dataclass, replace
from datetime import date

import numpy as np
import pandas as pd

from salmon_cli.arrays import Array

WEEK = 7


def period_name(number: float, dated: bool) -> str:
    return date.fromordinal(int(number)).isoformat() if dated else str(int(number))


def arrivals(n_periods: int, n_delays: int) -> Array:
    """The period in which each release arrives after each delay. It may lie beyond the last."""
    return np.add.outer(np.arange(n_periods), np.arange(n_delays))


@dataclass(frozen=True)
class Season:
    """A count that was not made is 0, and so is its effort."""

    year: str  # empty where the table does not say
    dated: bool
    edges: Array  # where each period starts, and the last ends: numbers, or ordinals of dates
    marked: Array
    recaptured: Array  # by period of release, and delay
    recapture_effort: Array  # the share of those fish that passed while recaptures were counted
    unmarked: Array
    effort: Array  # the share of the period in which unmarked fish were counted
    covariates: Array  # by period and covariate; NaN only where the trap did not fish
    segment: Array  # of the spline: 0, and one more after each jump
    own_delays: Array | None = None  # of a pooled week, as its days of release imply

    @property
    def names(self) -> list[str]:
        return [period_name(start, self.dated) for start in self.edges[:-1]]

    @property
    def title(self) -> str:
        return f"the season {self.year}".strip()

    @property
    def day_zero(self) -> int:
        """Times are reported from here: dates as days of the year in which the season starts."""
        first = date.fromordinal(self.edges[0]) if self.dated else None
        return first.replace(month=1, day=1).toordinal() - 1 if first else 0

    @property
    def length(self) -> Array:
        """As a share of a whole period. Only a week pooled from days can be short."""
        return np.diff(self.edges) / np.diff(self.edges).max()

    @property
    def n_delays(self) -> int:
        return self.recaptured.shape[1]

    @property
    def trials(self) -> Array:
        """The periods with a release whose recaptures were counted."""
        return np.flatnonzero((self.marked > 0) & self.recapture_effort.any(axis=1))

    @property
    def arrival(self) -> Array:
        """A fish that arrives after the season has no effort, so any period can stand in."""
        return np.minimum(arrivals(*self.recaptured.shape), len(self.marked) - 1)

    @property
    def rough_delays(self) -> Array:
        """The share of the marked fish that pass at each delay, over the whole season."""
        exposed = self.marked @ self.recapture_effort
        rate = (self.recaptured.sum(axis=0) + 0.5) / np.maximum(exposed, 0.1 * exposed.max())
        return rate / rate.sum()

    def by_arrival(self) -> tuple[Array, Array]:
        """In each period, the marked fish that passed the fishing trap, and those it caught.
        With delays, the first rests on `own_delays`, else on `rough_delays`."""
        delays = self.rough_delays if self.own_delays is None else self.own_delays
        passing = self.marked[:, None] * delays * self.recapture_effort
        passed, caught = (
            np.bincount(self.arrival.ravel(), fish.ravel()) for fish in (passing, self.recaptured)
        )
        return np.maximum(passed, caught), caught

    @property
    def pooled_efficiency(self) -> float:
        passed, caught = self.by_arrival()
        return float((caught.sum() + 0.5) / (passed.sum() + 1))

    @property
    def basis(self) -> list[str]:
        """How far each period's run rests on its own counts."""
        full = (self.effort == 1) & (self.by_arrival()[0] > 0)
        return np.select(
            [full, self.effort > 0], ["counted", "partly filled in"], "filled in"
        ).tolist()

    @property
    def overall_basis(self) -> str:
        return "counted" if (self.effort == 1).all() else "partly filled in"

    def overview(self) -> pd.DataFrame:
        recaptured = np.where(self.recapture_effort.any(axis=1), self.recaptured.sum(1), np.nan)
        counts = {"marked": self.marked, "recaptured_marked": recaptured}
        counts["recaptured_unmarked"] = np.where(self.effort > 0, self.unmarked, np.nan)
        return pd.DataFrame(
            ({"year": self.year} if self.year else {})
            | {"period": self.names}
            | {name: pd.array(values, "Int64") for name, values in counts.items()}
            | {"effort": self.effort.round(3), "basis": self.basis}
        )

    def in_weeks(self) -> "Season":
        """Days pooled by sevens, from the first day and anew after each jump."""
        days = np.arange(len(self.marked))
        starts = (days - np.searchsorted(self.segment, self.segment)) % WEEK == 0
        week, first = np.cumsum(starts) - 1, np.flatnonzero(starts)
        delay = week[self.arrival] - week[:, None]

        def by_week(values: Array) -> Array:
            return np.add.reduceat(values, first)

        def by_cell(values: Array) -> Array:
            sums = np.zeros((len(first), delay.max() + 1))
            np.add.at(sums, (week[:, None], delay), values)
            return sums[:, : delay[self.marked > 0].max() + 1]

        # Marks go out on the days that the trap fishes, so their effort is not the week's.
        passing = self.marked[:, None] * self.rough_delays
        due, watched = by_cell(passing), by_cell(passing * self.recapture_effort)
        # A week that a release cannot reach surely saw none of it. It must not count as unwatched.
        tried = watched.any(axis=1, keepdims=True)
        exposed = np.where(due > 0, watched / np.maximum(due, 1e-300), tried)
        # The catch met the conditions of the days that were fished.
        weight = np.where(by_week(self.effort)[week] > 0, self.effort, 1)[:, None]
        weight = weight * np.isfinite(self.covariates)
        with np.errstate(invalid="ignore"):
            covariates = by_week(np.nan_to_num(self.covariates) * weight) / by_week(weight)
        return replace(
            self,
            edges=self.edges[[*first, -1]],
            marked=by_week(self.marked),
            recaptured=by_cell(self.recaptured),
            recapture_effort=np.minimum(exposed, 1),
            unmarked=by_week(self.unmarked),
            effort=by_week(self.effort) / np.bincount(week),
            covariates=covariates,
            segment=self.segment[first],
            own_delays=due / np.maximum(due.sum(axis=1, keepdims=True), 1e-300),
        )
