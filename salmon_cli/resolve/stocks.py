"""The rivers of a run that are to be projected, each with its ages, stocks, limit and unit."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from salmon_cli.analysis.harvest.projection import MOST_DRAWS, Plan, Stock
from salmon_cli.analysis.harvest.rules import Amount, rules_from
from salmon_cli.analysis.harvest.start import Ages, Starter, fitted_data, known_stocks
from salmon_cli.analysis.years import numbers_of
from salmon_cli.arrays import spread_evenly
from salmon_cli.config import MAX_AGE, SEA_AGES
from salmon_cli.domain.series import Estimate
from salmon_cli.domain.units import FISH, Fecundity, Unit
from salmon_cli.errors import InputError
from salmon_cli.inputs.tables.lines import step_of
from salmon_cli.inputs.tables.rivers import positions
from salmon_cli.inputs.tables.sites import known_sites
from salmon_cli.inputs.tables.units import conversion
from salmon_cli.models.stock_recruit.ages.fitted import FittedCohorts
from salmon_cli.requests.commands import Project
from salmon_cli.resolve.eggs import laying, stated
from salmon_cli.resolve.grounds import Grounds
from salmon_cli.resolve.limits import fixed_limits, predictor_for
from salmon_cli.resolve.magnitudes import check_magnitudes
from salmon_cli.resolve.numbers import Numbers
from salmon_cli.resolve.sources import gather
from salmon_cli.spelling import option
from salmon_cli.text import listing, suggestion

_OF_SPAWNERS = ("layout", "counted", "eggs_unit", "estimate_cv", "empty_harvest")


class Stocks:
    """Checks everything first, and then holds one river's draws at a time."""

    def __init__(self, grounds: Grounds[Project]) -> None:
        self.grounds, self.request = grounds, (request := grounds.request)
        rules = rules_from(request.harvest_rate, request.catch, request.escapement)
        floor = Amount.size(request.floor, "floor")
        self.plan = Plan(rules, floor, request.years, request.error_cv, request.probability)
        if request.run is None:
            raise InputError("There is no run to project. Give a folder that `salmon fit` wrote.")
        self.run = run = grounds.run
        grounds.use(run)
        self.data, self.names = fitted_data(run), list(run.rivers.monitored)
        sites = known_sites(run.rivers.context, self.names)
        self.predictor = predictor_for(request, run, sites)
        self.site = positions(self.names, sites.names)
        own = [name for name in self.names if name not in sites.borrowed]
        self.chosen = self._find(request.river or own or self.names, option("river"))
        self.seed = run.manifest.seed if request.seed is None else request.seed
        self.cohorts, self.eggs = run.can(FittedCohorts), dict[str, Fecundity]()
        self.in_fish = bool(request.eggs_per_spawner) and run.rivers.units.unit.what == "eggs"
        self._find([*filter(None, request.limit)], option("limit"))
        limited = [*(self.names[i] for i in self.chosen), *filter(None, request.limit)]
        self.fixed = fixed_limits(grounds, limited, Unit())
        if request.spawners is None and request.stated(*_OF_SPAWNERS):
            raise InputError(f"The options that describe a file need {option('spawners', 'FILE')}.")
        if self.cohorts and (idle := request.stated("age", "spawners")):
            raise InputError(
                f"The ages and the fish at sea are in {run.title}, so there is no use for "
                f"{option(idle[0])}. Remove it. To start later, fit again with the later years."
            )
        self.ages = {} if self.cohorts else self._ages()
        self.stocks = [
            {year: Estimate(np.array([stock])) for year, stock in known.items()}
            for known in known_stocks(run)
        ]
        converted = request.spawners is not None and self._add_counts()
        if request.eggs_per_spawner and not (self.in_fish or converted):
            raise InputError(
                f"{option('eggs_per_spawner')} is for a run in eggs, and the stocks of {run.title} "
                f"are in {run.rivers.units.size}. Remove it."
            )
        self.steps = {index: self._step(index) for index in self.chosen}

    def _find(self, names: Sequence[str], where: str) -> list[int]:
        found = positions(names, self.names).tolist()
        if unknown := [name for name, index in zip(names, found, strict=True) if index < 0]:
            raise InputError(
                f"{where} names {listing(map(repr, unknown))}, with no series in {self.run.title}."
                f"{suggestion(unknown[0], self.names)} Its rivers are {listing(self.names)}."
            )
        return list(dict.fromkeys(found))

    def _ages(self) -> dict[int, Ages]:
        own = {
            index: Ages.fixed(spawning.ages, spawning.shares)
            for index in self.chosen
            if (spawning := self.data.spawning.get(self.names[index]))
        }
        lacking, given = [i for i in self.chosen if i not in own], self.request.age
        shares = f"{option('age', '4=0.3')} {option('age', '5=0.7')}"
        if not given and lacking:
            raise InputError(
                f"The ages of {listing(self.names[i] for i in lacking)} are not in "
                f"{self.run.title}. Give the share of a cohort that returns at each total age, as "
                f"in {shares}, or just {option('age', '4')}."
            )
        if not given:
            return own
        if not lacking:
            raise InputError(f"The ages are in {self.run.title}, so {option('age')} has no use.")
        ages, values = np.array(sorted(given.items())).T
        if not np.isin(ages, np.arange(2, MAX_AGE + 1)).all():
            raise InputError(f"{option('age')} takes total ages, from 2 to {MAX_AGE}. {SEA_AGES}.")
        if values.min() < 0 or min(abs(values.sum() / whole - 1) for whole in (1, 100)) > 0.02:
            raise InputError(
                f"The shares of {option('age')} add up to {values.sum():g}. They must add up to 1, "
                f"with none negative, as in {shares}."
            )
        return own | dict.fromkeys(lacking, Ages.fixed(ages.astype(int), values))

    def _step(self, index: int) -> int:
        name, stated, warnings = self.names[index], self.request.run_every, self.grounds.warnings
        if not self.cohorts:
            ages = self.ages[index].ages[self.ages[index].shares > 0]
            return step_of(name, self.stocks[index], ages, stated, warnings, option)
        layout = self.cohorts.rivers[index]
        counted = np.setdiff1d(layout.years, layout.uncounted)
        step = step_of(name, counted, layout.ages, stated or layout.step, warnings, option)
        if step != (layout.step or 1):
            raise InputError(
                f"{name} has a run every {step} years, but {self.run.title} was fitted otherwise. "
                f"Fit it again, or give {option('run_every', str(layout.step or 1))}."
            )
        return step

    def _add_counts(self) -> bool:
        """Whether that took the eggs per spawner."""
        grounds, unit, source = self.grounds, self.run.rivers.units.unit, self.request.spawners
        assert source is not None
        only = self.names[self.chosen[0]] if len(self.chosen) == 1 else None
        (part,) = gather(grounds, [source], "spawners", only_river=only)
        self._find(part.rivers, option("spawners"))
        if not unit.what:
            unit = replace(unit, what=part.series(part.rivers[0], "spawners", False)[0].unit.what)
            grounds.warnings.append(
                f"There is no unit in {self.run.title}, so its stocks are taken as {unit}, like "
                f"those of {option('spawners')}. If they are not, the results are wrong: fit it "
                "with `stock_unit` under `data`."
            )
        numbers = Numbers(grounds, [part], "spawners")
        for index in self.chosen:
            name, area = self.names[index], self.run.rivers.areas[index]
            if part.series(name, "spawners", False):
                years = numbers.converted(
                    name, "spawners", unit, numbers.laying(name, self.run), area
                )
                self.stocks[index] |= years
                if not self.request.any_ratio:
                    limit = self.predictor.limit(self.predictor.curves(self.site[index]))
                    sizes = [each.median for each in years.values()]
                    check_magnitudes(f"{name}: the spawners", sizes, float(np.median(limit)), unit)
        numbers.say()
        self.eggs = numbers.used
        return bool(numbers.used)

    def _fecundity(self, name: str) -> Fecundity | None:
        """By class, it is that of the usual mix in the table of spawners, else in the run's."""
        if self.in_fish and name not in self.eggs:
            numbers = numbers_of(self.run)
            groups = numbers.classes if numbers and name in numbers.rivers else ()
            own = [numbers.series(name, "spawners", group) for group in groups if numbers]
            classes = {series.group: series.years for series in own if series}
            found = laying(stated(self.grounds, self.run), name, classes, {})
            self.eggs |= {name: found.usual} if found else {}
        return self.eggs.get(name)

    def __getitem__(self, index: int) -> Stock:
        """Sizes are for the whole river if it has an area. They are in fish if those were asked
        for, and one by one beside a table of spawners."""
        run, name, step = self.run, self.names[index], self.steps[index]
        units, area = run.rivers.units, run.rivers.areas[index]
        multiple = units.unit.scale if self.request.spawners is None else 1
        whole = Unit(units.unit.what, multiple, units.unit.per_m2 and math.isnan(area))
        unit = replace(FISH, per_m2=whole.per_m2) if self.in_fish else whole
        scale = conversion(run.title, units.unit, "", unit, self._fecundity(name), area).factor
        draws, n_runs = spread_evenly(run.n_draws, MOST_DRAWS), -(-self.plan.years // step)
        starter = Starter(run, index, draws, n_runs, self.seed, step)
        if self.cohorts:
            start = starter.from_cohorts(self.cohorts.of(index))
        else:
            rows = self.data.series()[index]
            start = starter.from_broods(rows, self.stocks[index], self.ages[index])
        curves = self.predictor.curves(self.site[index])
        limit = self.predictor.limit(curves)[draws] * scale
        if fixed := self.fixed.get(name):
            limit = (
                fixed.draws() * conversion("", whole, "", unit, self._fecundity(name), area).factor
            )
        own = units.size if whole.per_m2 else units.total
        label = str(unit) if self.in_fish or multiple != units.unit.scale else own
        sizes = {f"the {what}": [size] for what, size in self.plan.sizes.items()}
        sizes["the latest stocks"] = list(np.median(start.stocks, axis=1) * scale)
        for what, values in {} if self.request.any_ratio else sizes.items():
            middle = float(np.median(limit))
            check_magnitudes(f"{name}: {what}", values, middle, label, float(self.in_fish))
        return Stock(name, start, limit, float(np.median(curves.h_star)), scale, label)
