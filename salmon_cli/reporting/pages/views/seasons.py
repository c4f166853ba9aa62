"""The results of a run of trap seasons."""

from collections.abc import Sequence
from datetime import date
from functools import cached_property

import pandas as pd

from salmon_cli.analysis.seasons import tables
from salmon_cli.analysis.seasons.trials import LEVEL, check_trials, trial_flags
from salmon_cli.arrays import quantiles
from salmon_cli.errors import InputError
from salmon_cli.inputs.tables.traps.season import period_name
from salmon_cli.models.mark_recapture.stratified.fitted import AS_SPAWNERS, TrapSeasons
from salmon_cli.models.mark_recapture.stratified.model import CmrStratified
from salmon_cli.models.mark_recapture.stratified.program import PASSED, SeasonProgram
from salmon_cli.observer import Observer
from salmon_cli.reporting.pages.page import Block, Items, Table, figures
from salmon_cli.reporting.pages.views.base import MainView, Results, Sections
from salmon_cli.reporting.plots.years import seasons as plots_of
from salmon_cli.reporting.tables import amount, interval
from salmon_cli.runs.run import StoredRun
from salmon_cli.text import rounded

_WORDS = {f"passed_{share}": f"{share}% had passed" for share in (10, 50, 90)}
_WORDS |= {"unmarked": "Unmarked run", "expected": "Usual recaptures"}


def _parts(run: StoredRun) -> Sequence[SeasonProgram]:
    assert isinstance(run.model, CmrStratified)
    return run.model.parts()


def _fish(median: float, low: float, high: float) -> str:
    return interval({"quantity": "returns", "q50": median, "q10": low, "q90": high})


class SeasonsView(MainView):
    ability = TrapSeasons
    title = "Trap seasons"

    @cached_property
    def parts(self) -> Sequence[SeasonProgram]:
        return _parts(self.run)

    @cached_property
    def seasons(self) -> pd.DataFrame:
        return pd.DataFrame(tables.season_row(part, self.run.posterior) for part in self.parts)

    @cached_property
    def periods(self) -> pd.DataFrame:
        each = (tables.period_table(part, self.run.posterior) for part in self.parts)
        return pd.concat(each, ignore_index=True)

    @cached_property
    def trials(self) -> pd.DataFrame:
        posterior, seed = self.run.posterior, self.run.manifest.seed
        return pd.concat([check_trials(p, posterior, seed) for p in self.parts], ignore_index=True)

    @property
    def totals(self) -> pd.DataFrame:
        # Named as the yearly runs are, which are shown in whole fish.
        return self.points[self.points.quantity == "total"].assign(quantity="returns")

    def _time(self, period: str) -> str:
        if not self.parts[0].season.dated:
            return period
        day = date.fromisoformat(period)
        return f"{day.day} {day:%b}"

    def _shown(self, table: pd.DataFrame) -> pd.DataFrame:
        return table if self.parts[0].season.year else table.drop(columns="year", errors="ignore")

    def results(self, observer: Observer) -> Results:
        posterior = self.run.posterior
        warnings = [
            warning
            for part, filled_in in zip(self.parts, self.seasons.share_filled_in, strict=True)
            for warning in tables.season_warnings(part, posterior, filled_in)
        ]
        points = pd.concat(tables.season_points(part, posterior) for part in self.parts)
        own = {"seasons": self.seasons, "periods": self.periods, "trials": self.trials}
        return Results(
            {"reference_points": points} | {name: self._shown(t) for name, t in own.items()},
            warnings + trial_flags(self.trials),
        )

    def main_table(self) -> tuple[pd.DataFrame, str]:
        seasons = self.seasons
        table = pd.DataFrame(
            {"year": seasons.year, "source": self.totals.source.tolist()}
            | {"total": [interval(row) for row in self.totals.to_dict("records")]}
            | {"cv": seasons.cv.map("{:.1%}".format)}
            | {"filled_in": seasons.share_filled_in.map("{:.1%}".format)}
            | {name: seasons[name].map(self._time) for name in PASSED}
            | {name: seasons[name] for name in ("pooled_petersen", "stratified_petersen")}
        )
        when = "day on" if self.parts[0].season.dated else "period in"
        caption = (
            f"Totals in fish, as medians with 80% intervals, and the {when} which 10, 50 and "
            "90% had passed. filled_in is the share that passed while no catch was counted: the "
            "Petersen estimates leave out whole periods of that."
        )
        return self._shown(table), f"{caption} {AS_SPAWNERS * bool(seasons.year[0])}".strip()

    def headline(self) -> list[str]:
        last, season = self.seasons.iloc[-1], self.parts[-1].season
        when = "on" if season.dated else "in period"
        times = self.parts[-1].draws(self.run.posterior, "passed_50") + season.day_zero
        early, late = (period_name(t, season.dated) for t in quantiles(times, [0.1, 0.9]))
        doubt = f" (80% interval {self._time(early)} to {self._time(late)})" * (early != late)
        lines = [
            f"The run{f' in {last.year}' if last.year else ''} was "
            f"{amount(self.totals.iloc[-1], 'fish')}.",
            f"Half had passed {when} {self._time(last.passed_50)}{doubt}.",
        ]
        if last.share_filled_in or last.share_without_trial:
            lines.append(
                f"Of the total, {last.share_filled_in:.1%} is filled in for times with no catch, "
                f"and {last.share_without_trial:.1%} rests on a catch with no trial of its own."
            )
        if len(self.seasons) > 1:
            low, high = (
                row for _, row in self.seasons.sort_values("total").iloc[[0, -1]].iterrows()
            )
            lines.append(
                f"Over {len(self.seasons)} seasons it ranged from about {rounded(low.total)} fish "
                f"in {low.year} to about {rounded(high.total)} in {high.year}."
            )
        return lines

    def _by_period(self) -> Table:
        periods, ends = self.periods, ("q50", "q10", "q90")
        table = periods.filter(["year", "period", "basis"]).assign(
            unmarked=[_fish(*row) for row in periods[[f"unmarked_{q}" for q in ends]].to_numpy()],
            efficiency=[
                "{:.1%} ({:.1%} to {:.1%})".format(*row)
                for row in periods[[f"efficiency_{q}" for q in ends]].to_numpy()
            ],
        )
        caption = "Each period's run and efficiency: medians and 80% intervals."
        return Table(table, caption, "periods.csv", folded=True, words=_WORDS)

    def sections(self, plots: bool) -> Sections:
        parts, posterior, trials = self.parts, self.run.posterior, self.trials
        caption = (
            "Each trial against the rest of its season. p is the chance of a count so far from the "
            f"usual. A trial is flagged below {LEVEL} divided by the season's number of trials."
        )
        delayed = any(part.season.n_delays > 1 for part in parts)
        return Sections(
            answer=[self._by_period()],
            plots=[
                *figures(
                    plots and len(parts) > 1, plots_of.totals, {"": (parts, posterior)}, "totals"
                ),
                *figures(plots, plots_of.run_by_period, parts, posterior),
                *figures(plots, plots_of.efficiency, parts, posterior, trials),
                *figures(plots and delayed, plots_of.delays, parts, posterior),
            ],
            checks=[
                Items(trial_flags(trials) or ["No trial stands out from the rest of its season."]),
                Table(self._shown(trials), caption, "trials.csv", folded=True, words=_WORDS),
            ],
        )

    def against(self, runs: dict[str, StoredRun]) -> list[Block]:
        first, second = runs.values()
        if not {p.season.year for p in _parts(first)} & {p.season.year for p in _parts(second)}:
            raise InputError(
                f"{first.path} and {second.path} cannot be overlaid: they have no year in common."
            )
        fits = {label: (_parts(run), run.posterior) for label, run in runs.items()}
        return [*figures(True, plots_of.totals, fits, "against_totals")]
