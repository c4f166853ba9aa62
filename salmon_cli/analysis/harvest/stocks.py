"""The rivers of a run that are to be projected, each with its ages, stocks, limit and unit."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from salmon_cli.analysis.harvest.projection import MOST_DRAWS, Plan, Stock
from salmon_cli.analysis.harvest.start import Ages, Starter, fitted_data, known_stocks
from salmon_cli.analysis.limits.gather import EggOptions, gather
from salmon_cli.analysis.limits.grades import Eggs, check_units
from salmon_cli.analysis.limits.lookup import Grounds
from salmon_cli.analysis.limits.source import LimitOptions
from salmon_cli.arrays import spread_evenly
from salmon_cli.config import Layout
from salmon_cli.errors import InputError
from salmon_cli.inputs.files.opening import Source
from salmon_cli.inputs.tables.eggs import RiversNamed, counted_in
from salmon_cli.inputs.tables.rivers import positions
from salmon_cli.inputs.tables.sites import known_sites
from salmon_cli.models.stock_recruit.ages.fitted import FittedCohorts
from salmon_cli.runs.run import StoredRun
from salmon_cli.text import listing, name_key, suggestion


@dataclass(frozen=True)
class Choice:
    rivers: Sequence[str] = ()  # by default the monitored ones, less any borrowed index rivers
    spawners: Source | StoredRun | None = None  # later counts than the run's
    layout: Layout = field(default_factory=Layout)  # of those
    eggs_per_spawner: float | None = None


class Stocks:
    """Checks everything first, and then holds one river's draws at a time."""

    def __init__(
        self, run: StoredRun, choice: Choice, options: LimitOptions, plan: Plan, grounds: Grounds
    ) -> None:
        self.run, self.choice, self.plan, self.grounds = run, choice, plan, grounds
        self.data, rivers = fitted_data(run), run.rivers
        self.names, self.counted = list(rivers.monitored), counted_in(rivers.units.counted)
        sites = known_sites(rivers.context, rivers.monitored)
        own = [name for name in self.names if name not in sites.borrowed]
        self.chosen = self._find(choice.rivers or own or self.names, "--river")
        self.seed = run.manifest.seed if plan.seed is None else plan.seed
        if choice.eggs_per_spawner and self.counted != "eggs":
            raise InputError(
                f"--eggs-per-spawner is for a run in eggs, and the stocks of {run.title} are in "
                f"{rivers.units.size}. Remove it."
            )
        self.predictor, self.site = (
            options.predictor(run, sites),
            positions(self.names, sites.names),
        )
        self.areas = sites.areas[self.site]
        self._find([*filter(None, options.fixed)], "--limit")
        self.fixed = {name_key(name): limit for name, limit in options.fixed.items()}
        self.cohorts = run.can(FittedCohorts)
        if choice.spawners is None and choice.layout != Layout():
            raise InputError("The options that describe a file need --spawners FILE.")
        if self.cohorts and (plan.ages or choice.spawners is not None):
            raise InputError(
                f"The ages and the fish at sea are in {run.title}, so --age and --spawners have no "
                "use. Remove them. To start later, fit again with the later years."
            )
        if not self.cohorts:
            self.ages = self._ages()
            self.stocks = [
                {year: Eggs(np.array([stock]), 0) for year, stock in known.items()}
                for known in known_stocks(run)
            ]
        if choice.spawners is not None:
            self._add_counts(choice.spawners)

    def _find(self, names: Sequence[str], where: str) -> list[int]:
        found = positions(names, self.names).tolist()
        for name, index in zip(names, found, strict=True):
            if index < 0:
                raise InputError(
                    f"{where} names '{name}', which has no series in {self.run.title}."
                    f"{suggestion(name, self.names)} Its rivers are {listing(self.names)}."
                )
        return list(dict.fromkeys(found))

    def _ages(self) -> dict[int, Ages]:
        own = {
            index: Ages.fixed(spawning.ages, spawning.shares)
            for index in self.chosen
            if (spawning := self.data.spawning.get(self.names[index]))
        }
        lacking = [index for index in self.chosen if index not in own]
        if not self.plan.ages and lacking:
            raise InputError(
                f"The ages of {listing(self.names[i] for i in lacking)} are not in "
                f"{self.run.title}. Give the share of a cohort that returns at each total age, as "
                "in --age 4=0.3 --age 5=0.7, or just --age 4."
            )
        if self.plan.ages and not lacking:
            raise InputError(f"The ages are in {self.run.title}, so --age has no use. Remove it.")
        return own | {index: self.plan.ages for index in lacking if self.plan.ages}

    def _whole(self, index: int) -> float:
        """What turns the run's sizes into those of the whole river, where that can be done."""
        return float(np.nan_to_num(self.areas[index], nan=1))

    def unit(self, index: int) -> str:
        units = self.run.rivers.units
        unit = units.total if np.isfinite(self.areas[index]) else units.size
        return unit.replace(units.total, "fish") if self.choice.eggs_per_spawner else unit

    def _add_counts(self, source: Source | StoredRun) -> None:
        eggs = self.choice.eggs_per_spawner
        options = EggOptions(layout=self.choice.layout, takes_cv=False)
        try:  # a file of the only river need not name it
            only = [self.names[self.chosen[0]]] * (len(self.chosen) == 1)
            counts = gather([source], replace(options, names=only), self.grounds)
            for name in only:
                self.grounds.observer.notice(f"--spawners names no river: it is taken as '{name}'.")
        except RiversNamed:
            counts = gather([source], options, self.grounds)
        if self.counted not in (None, counts.counted) and not eggs:
            remedy = "Give --eggs-per-spawner" if self.counted == "eggs" else "Give `spawners`"
            raise InputError(
                f"--spawners counts {counts.counted}, and the run {self.counted}. {remedy}."
            )
        for name, years in counts.by_river.items():
            (index,) = self._find([name], "--spawners")
            factor = (eggs if eggs and counts.counted == "fish" else 1) / self._whole(index)
            given = {year: Eggs(each.values * factor, each.cv) for year, each in years.items()}
            if not self.plan.any_ratio and index in self.chosen:
                usual = np.median(self.predictor.limit(self.predictor.curves(self.site[index])))
                medians = np.array([np.median(each.values) for each in years.values()])
                remedy = "Give --spawners in single fish or eggs for the whole river"
                check_units(name, counts.counted, medians, usual / factor, counts.counted, remedy)
            self.stocks[index] |= given

    def __iter__(self) -> Iterator[Stock]:
        draws, series = spread_evenly(self.run.n_draws, MOST_DRAWS), self.data.series()
        eggs = self.choice.eggs_per_spawner or 1
        for index in self.chosen:
            name, scale = self.names[index], self._whole(index) / eggs
            starter = Starter(self.run, index, draws, int(self.plan.years), self.seed)
            if self.cohorts:
                start = starter.from_cohorts(self.cohorts.of(index))
            else:
                start = starter.from_broods(series[index], self.stocks[index], self.ages[index])
            curves = self.predictor.curves(self.site[index])
            limit = self.predictor.limit(curves)[draws] * scale
            if fixed := self.fixed.get(name_key(name), self.fixed.get("")):
                limit = np.array([fixed / eggs])
            h_star, from_eggs = float(np.median(curves.h_star)), bool(self.choice.eggs_per_spawner)
            yield Stock(name, start, limit, h_star, scale, self.unit(index), from_eggs)
