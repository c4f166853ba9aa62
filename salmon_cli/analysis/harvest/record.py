"""Every forecast that a river's record allows, for each year from the years before it alone."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from salmon_cli.analysis.harvest import younger
from salmon_cli.analysis.harvest.forecasts import (
    COHORTS,
    FEWEST_YEARS,
    GIVEN,
    PREDICTOR,
    RECENT,
    SERIES,
    YOUNGER,
    Forecast,
)
from salmon_cli.analysis.harvest.series import MEMORY, mean_where, one_ahead, remembered
from salmon_cli.domain.series import Estimate, River
from salmon_cli.text import listing

# A year takes the first of these that it has. No hindcast has a say in the order.
RULES = {SERIES: (GIVEN, COHORTS, PREDICTOR, YOUNGER, SERIES), RECENT: (GIVEN, COHORTS, RECENT)}
FEW_YEARS = 5
LONGEST_GAP = 5  # runs, from the last that is known to the one that is forecast
NO_FISH = 0.5  # stands for a year without returns, which has no log


class Record:
    """`forecasts` has them by source and year, up to `year`."""

    def __init__(
        self, river: River, year: int, window: int, links: list[list[younger.Link]] | None = None
    ) -> None:
        self.river, self.name, self.year, self.window = river, river.name, year, window
        self.returns = {y: river.years[y].as_lognormal() for y in sorted(river.years) if y < year}
        self.years = [*self.returns, *[year] * river.has_run(year)]
        self.links = younger.links(river) if links is None else links
        own = river.others.get("predictor", {})
        own = {y + river.step - 1: each for y, each in own.items()} | own  # from the last run's row
        found: dict[str, Mapping[int, Forecast | None]] = {
            GIVEN: {y: self._given(y)[0] for y in river.given},
            COHORTS: {y: Forecast.of(COHORTS, e) for y, e in river.at_sea.items() if y == year},
            PREDICTOR: self._series(PREDICTOR, [(river.years, own)] * bool(own)),
            YOUNGER: {
                y: f for way in self.links[::-1] for y, f in self._series(YOUNGER, way).items()
            },
            SERIES: self._series(SERIES),
            RECENT: {y: self._recent(y)[0] for y in self.years},
        }
        self.forecasts = {k: {y: f for y, f in made.items() if f} for k, made in found.items()}

    def chosen(self, year: int, rule: str) -> Forecast | None:
        return next(
            (self.forecasts[k][year] for k in RULES[rule] if year in self.forecasts[k]), None
        )

    def note(self, rule: str) -> str:
        """What the chosen forecast rests on, if that is unusual, or why there is none."""
        year, forecast = self.year, self.chosen(self.year, rule)
        if forecast and forecast.source in (GIVEN, COHORTS):
            return self._given(year)[1] if forecast.source == GIVEN else ""
        if not self.river.has_run(year):
            return f"no run in {year}"
        if rule == RECENT:
            return self._recent(year)[1]
        known = self._known(year, MEMORY)
        few = f"only {len(known)} of {FEW_YEARS} years"
        if not forecast:
            if self.returns and not self._known(year, LONGEST_GAP):
                return f"no count since {max(self.returns)}: give a forecast"
            return f"{few}: a forecast needs {FEWEST_YEARS}"
        notes = [f"{few}, so its spread is largely assumed"] * (len(known) < FEW_YEARS)
        notes += [f"no count since {max(known)}"] * (max(known) < year - self.river.step)
        empty = [y for y, each in known.items() if not each.median]
        return "; ".join(notes + [f"the 0 of {listing(empty, 4)} taken as {NO_FISH}"] * bool(empty))

    def fell_below(self, limit: float) -> bool:
        """In any of the `window` runs that end with the last one known."""
        latest = self._known(max(self.returns, default=0) + 1, self.window)
        return any(each.median < limit for each in latest.values())

    def with_no_new_high(self) -> "Record | None":
        """If the last run was the best in memory: as if it had only matched the best before."""
        *earlier, last = [e.median for e in self._known(self.year, MEMORY).values()] or [0]
        if not earlier or last <= max(earlier):
            return None
        year = max(self.returns)
        years = self.returns | {year: Estimate(np.array([max(earlier)]), self.returns[year].cv)}
        return Record(replace(self.river, years=years), self.year, self.window, self.links)

    def _known(self, year: int, runs: int) -> dict[int, Estimate]:
        return {y: self.returns[y] for y in self.river.window(year - 1, runs) if y in self.returns}

    def _series(self, source: str, links: Sequence[younger.Link] = ()) -> dict[int, Forecast]:
        """The counts' own variance is added, as in `_recent`."""
        if len(self.years) <= FEWEST_YEARS or not (links or source == SERIES):
            return {}
        known = [self.returns.get(y, Estimate(np.ones(1))) for y in self.years]
        times = np.array(self.years) // self.river.step
        past = remembered(times)
        x = younger.implied(links, self.years, past) if links else None
        centre, variance, df = one_ahead(times, np.log([e.median or NO_FISH for e in known]), x)
        variance += mean_where(np.array([each.sdlog**2 for each in known]), past)
        able = (past.sum(axis=1) >= FEWEST_YEARS) & (np.diff(times, prepend=0) <= LONGEST_GAP)
        able &= True if x is None else np.isfinite(x.diagonal())
        return {
            self.years[j]: Forecast(source, np.exp(centre[[j]]), variance[j] ** 0.5, float(df[j]))
            for j in np.flatnonzero(able)
        }

    def _given(self, year: int) -> tuple[Forecast | None, str]:
        """Without a CV, it errs as the earlier ones did. Their bias counts as error too."""
        given = self.river.given
        if not math.isnan(given[year].cv):
            return Forecast.of(GIVEN, given[year]), ""
        known = {y: each for y, each in self._known(year, MEMORY).items() if y in given}
        errors = np.log(
            [(e.median or NO_FISH) / (given[y].median or NO_FISH) for y, e in known.items()]
        )
        if (n := len(errors)) < FEWEST_YEARS or not errors.any():
            return None, ""
        variance = np.mean(errors**2) + np.mean([each.sdlog**2 for each in known.values()])
        note = f"its error is that of {n} earlier ones"
        if abs(errors.mean()) > 2 * errors.std(ddof=1) / math.sqrt(n):
            note += f", which ran at {math.exp(-errors.mean()):.0%} of the returns"
        return Forecast(GIVEN, given[year].values, math.sqrt(variance), n), note

    def _recent(self, year: int) -> tuple[Forecast | None, str]:
        """The predictive of a normal sample, with flat priors on its mean and log sd.

        The scatter cannot show an error that all the years share, as they do a wrong raising
        factor. So the estimates' own variance is added, and a vaguer count never allows more."""
        known = self._known(year, self.window)
        n, values = len(known), [float(estimate.values[0]) for estimate in known.values()]
        note = f"only {n} of {self.window} years" * (n < self.window)
        if n < FEWEST_YEARS:
            return None, f"{note}: a forecast needs {FEWEST_YEARS}"
        if empty := [y for y, value in zip(known, values, strict=True) if not value]:
            return None, f"no returns in {listing(empty)}: give a forecast"
        logs = [math.log(value) for value in values]
        mean = sum(logs) / n
        scatter = sum((x - mean) ** 2 for x in logs) / (n - 1) * (min(values) < max(values))
        variance = scatter * (1 + 1 / n) + sum(each.sdlog**2 for each in known.values()) / n
        if not variance:
            return None, "the same returns in every year, so no measure of doubt: give a CV"
        return Forecast(RECENT, np.array([math.exp(mean)]), math.sqrt(variance), n - 1), note
