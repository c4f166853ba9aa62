"""Rivers with their yearly numbers and their limits, all in one unit: to grade, or to advise on."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from salmon_cli.domain.series import Estimate, Limit, River, Series
from salmon_cli.domain.units import EGGS, FISH, Fecundity, Unit
from salmon_cli.errors import InputError
from salmon_cli.inputs.files.opening import Source
from salmon_cli.inputs.tables.lines import step_of
from salmon_cli.inputs.tables.rivers import distinct, positions
from salmon_cli.inputs.tables.units import conversion
from salmon_cli.models.stock_recruit.ages import AgeStructured
from salmon_cli.models.stock_recruit.ages.fitted import FittedCohorts
from salmon_cli.requests.groups import Judged, Yearly
from salmon_cli.resolve.grounds import Grounds
from salmon_cli.resolve.limits import Limits, fecundity, find_limits
from salmon_cli.resolve.magnitudes import check_magnitudes
from salmon_cli.resolve.sources import Part, gather, of_cohorts
from salmon_cli.runs.run import StoredRun
from salmon_cli.spelling import option
from salmon_cli.text import listing, name_key

_ROUNDING = 0.01  # of the returns: how far a table may be from the one that a run was fitted to


@dataclass(frozen=True)
class Case:
    rivers: list[River]
    unit: Unit
    limits: Limits
    grounds: Grounds[Judged]
    fecundities: dict[str, Fecundity]  # by river, where one was used

    @property
    def n_draws(self) -> int | None:
        return max((run.n_draws for run in self.limits.runs.values()), default=None)

    def check_magnitudes(self, stage: str, limits: Iterable[float], year: int = 0) -> None:
        """A forecast for the year is checked by itself, as it may be typed in another unit."""
        for river, limit in zip(self.rivers, limits, strict=True):
            eggs = self.fecundities.get(river.name)
            fish = None if eggs is None else eggs.eggs if self.unit == EGGS else 1
            kinds = {stage: list(river.years.values())}
            kinds["forecast returns"] = [river.given[year]] if year in river.given else []
            for what, estimates in {} if self.grounds.request.any_ratio else kinds.items():
                sizes = [estimate.median for estimate in estimates]
                check_magnitudes(f"{river.name}: the {what}", sizes, limit, self.unit, fish)


def resolve(grounds: Grounds[Judged], sources: Sequence[Source | StoredRun], stage: str) -> Case:
    """Spawners are judged in eggs if anything is in eggs. Returns stay what they are."""
    request = grounds.request
    parts = gather(grounds, sources, stage, request.river)
    names = distinct([series.river for part in parts for series in part.series])
    whats = list(dict.fromkeys(series.unit.what for part in parts for series in part.series))
    of_fixed = EGGS if request.eggs_per_spawner or "eggs" in whats else FISH
    limits = find_limits(grounds, names, of_fixed, [part.run for part in parts if part.run])
    unstated = _what_returns_count(grounds, limits, whats)
    if unstated == "eggs":  # and so do the fixed limits beside the fitted ones
        limits.by_river = {
            n: replace(k, unit=replace(k.unit, what="eggs")) for n, k in limits.by_river.items()
        }
    whats = [what or unstated for what in whats]
    everything = {*whats, *(limit.unit.what for limit in limits.by_river.values())}
    unit = EGGS if stage == "spawners" and everything == {"fish", "eggs"} else Unit(whats[0])
    cv = _fecundity_cv(request, "fish" in whats)
    eggs = {name: fecundity(grounds, limits.runs.get(name), cv) for name in names}
    areas = {name: limit.area for name, limit in limits.by_river.items()}
    used: dict[str, Fecundity] = {}
    found, rivers = in_one_unit(grounds, parts, unit, eggs, areas, used, unstated), []
    for name in names:
        limit, run = limits.by_river[name], limits.runs.get(name)
        whose = f"the stocks of {run.title}" if run else option("limit")
        by = conversion(whose, limit.unit, f"the {stage} of {name}", unit, eggs[name], limit.area)
        used |= {name: by.fecundity} if by.fecundity else {}
        rivers.append(_river(grounds, name, limit.to(unit, by), found[name], stage))
    if stage == "returns":
        grounds.took(
            *dict.fromkeys(
                f"Limits in eggs are ÷ {each}, to give fish."
                for each in used.values()
                if unit == FISH
            )
        )
    _refuse_idle_fecundity(grounds, bool(used), unit)
    return Case(_unpaired(rivers, limits), unit, limits, grounds, used)


def _what_returns_count(grounds: Grounds[Judged], limits: Limits, whats: list[str]) -> str:
    """Fish, unless their only possible partner is a run that knows nothing of fish."""
    run = next(iter(limits.runs.values()), None)
    if whats != [""] or not run or grounds.request.eggs_per_spawner:
        return "fish"
    if run.rivers.units.unit.what != "eggs" or run.rivers.units.eggs_per_spawner:
        return "fish"
    grounds.warnings.append(
        f"The returns are taken as eggs, like the stocks of {run.title}. If they are fish, give "
        f"{option('eggs_per_spawner')}; if they are eggs, {option('counted', 'eggs')} says so."
    )
    return "eggs"


def _fecundity_cv(request: Judged, of_fish: bool) -> float:
    either = request.cv if request.eggs_per_spawner and of_fish else None
    if either is not None and request.eggs_per_spawner_cv is not None:
        raise InputError(
            f"{option('cv')} means {option('eggs_per_spawner_cv')} here. For the estimates, give "
            f"{option('estimate_cv')}."
        )
    return either or request.eggs_per_spawner_cv or 0


def _refuse_idle_fecundity(grounds: Grounds[Judged], used: bool, unit: Unit) -> None:
    """Beside eggs, it shows that the user takes the numbers for fish."""
    request = grounds.request
    if used or not (idle := request.stated("eggs_per_spawner", "eggs_per_spawner_cv")):
        return
    message = f"{option(idle[0])} has no use, as both the numbers and the limits count {unit}."
    if request.observations is not None and request.stock_unit != "eggs":
        idle = [name for name in idle if name != "eggs_per_spawner"]
    if idle and unit == EGGS:
        raise InputError(
            f"{message} Remove it. For a table of both, give {option('counted', 'fish')}."
        )
    grounds.warnings += [message] * bool(idle)


def in_one_unit(
    grounds: Grounds[Yearly],
    parts: list[Part],
    unit: Unit,
    eggs: Mapping[str, Fecundity | None],
    areas: Mapping[str, float],
    used: dict[str, Fecundity],
    unstated: str = "fish",
) -> dict[str, list[Series]]:
    """By the rivers' names in `eggs`. It says how each source was taken, and fills in `used`."""
    names = {name_key(name): name for name in eggs}
    found: dict[str, list[Series]] = {name: [] for name in eggs}
    for part in parts:
        how = {}
        for series in part.series:
            name, own = names[name_key(series.river)], series.unit.counting(unstated)
            by = conversion(series.source, own, "the limit", unit, eggs[name], areas[name])
            how[f"in {own}"] = True
            how[f"{'×' if own.what == 'fish' else '÷'} {by.fecundity}"] = bool(by.fecundity)
            how[f"{'×' if own.per_m2 else '÷'} the wetted area"] = own.per_m2 != unit.per_m2
            used |= {name: by.fecundity} if by.fecundity else {}
            found[name].append(series.to(unit, by))
        grounds.took(part.line([words for words, done in how.items() if done]))
    return found


def _river(
    grounds: Grounds[Judged], name: str, limit: Limit, found: list[Series], stage: str
) -> River:
    years: dict[str, dict[int, Estimate]] = {stage: {}, "given": {}, "at_sea": {}}
    for series in found:
        if twice := years[series.stage].keys() & series.years:
            raise InputError(
                f"{series.source}: an earlier file has '{name}' in {min(twice)} too. Keep one."
            )
        years[series.stage] |= series.years
    stated = grounds.request.run_every or (
        found[0].step if len({s.source for s in found}) == 1 else None
    )
    ages = {age for series in found for age in series.ages}
    step = step_of(name, years[stage], ages, stated, grounds.warnings, option)
    return River(name, limit, years.pop(stage), step, **years)


def _unpaired(rivers: list[River], limits: Limits) -> list[River]:
    """Two runs with one seed must not be paired draw by draw, and each river must stay so."""
    runs = list(dict.fromkeys(limits.runs.values()))

    def shifted(river: River, by: int) -> River:
        years, at_sea = (
            {year: replace(each, values=np.roll(each.values, by)) for year, each in own.items()}
            for own in (river.years, river.at_sea)
        )
        limit = replace(river.limit, draws=lambda: np.roll(river.limit.draws(), by))
        return replace(river, years=years, at_sea=at_sea, limit=limit)

    places = [runs.index(limits.runs[r.name]) if r.name in limits.runs else 0 for r in rivers]
    return [shifted(r, 997 * k) if k else r for r, k in zip(rivers, places, strict=True)]


def next_year(case: Case) -> int:
    """Of the first run after the last returns, unless a forecast is for a later one."""
    rivers, last = case.rivers, case.grounds.request.last_year
    year = (last or max((y for river in rivers for y in river.years), default=0)) + 1
    year += not any(river.has_run(year) for river in rivers)
    forecast = [y for river in rivers for y in (*river.given, *river.at_sea)]
    return year if last else max([year, *forecast])


def with_fish_at_sea(case: Case, year: int) -> Case:
    """An age-structured run that gives the limits gives its forecast too."""
    grounds, names = case.grounds, [river.name for river in case.rivers]
    run = grounds.run if grounds.request.run or "run" in vars(grounds) else None
    if not (run and run.can(FittedCohorts)) or case.unit != run.rivers.units.unit.single:
        return case
    index = positions(names, run.rivers.monitored)
    if strangers := [name for name, k in zip(names, index, strict=True) if k < 0]:
        message = f"The rivers of {run.title} are {listing(run.rivers.monitored)}, so it has no "
        message += f"forecast for {listing(strangers)}."
        if len(strangers) == len(names):
            raise InputError(
                f"{message} Correct the name ({option('river')}), or leave out {option('run')}."
            )
        grounds.warnings.append(message)
    grounds.use(run)
    forecasts, rivers = of_cohorts(grounds, run, "at_sea"), list(case.rivers)
    for i in np.flatnonzero(index >= 0):
        river, forecast = rivers[i], forecasts[index[i]].years
        if year in forecast.keys() - river.given.keys() - river.at_sea.keys():
            _refuse_other_counts(river, run, index[i])
        rivers[i] = replace(river, at_sea=forecast | river.at_sea)
    return replace(case, rivers=rivers)


def _refuse_other_counts(river: River, run: StoredRun, index: int) -> None:
    """The run's forecast would override a table that has been corrected since."""
    assert isinstance(run.model, AgeStructured)
    fitted, unit = run.model.returns.series[index], run.rivers.units.unit
    whole = conversion(run.title, unit, "", unit.single, None, run.rivers.areas[index]).factor
    theirs = dict(zip(fitted.year.tolist(), fitted.returns * whole, strict=True))
    if other := [
        year
        for year, own in river.years.items()
        if year >= fitted.year[0]
        and not math.isclose(own.median, theirs.get(year, math.nan), rel_tol=_ROUNDING, abs_tol=1)
    ]:
        raise InputError(
            f"The returns of {river.name} in {listing(other)} are not those that {run.title} was "
            "fitted to, so its forecast does not follow from them. Fit it again to this table; or "
            f"give the run itself in place of the table; or a {option('limit')} in place of the "
            "run."
        )
