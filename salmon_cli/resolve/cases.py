"""Rivers with their yearly numbers and their limits, all in one unit: to grade, or to advise on."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from salmon_cli.domain.classes import is_age
from salmon_cli.domain.series import Limit, River
from salmon_cli.domain.units import EGGS, FEMALE_KG, FISH, Conversion, Unit
from salmon_cli.errors import InputError
from salmon_cli.inputs.files.opening import Source
from salmon_cli.inputs.tables.lines import step_of
from salmon_cli.inputs.tables.rivers import distinct, positions
from salmon_cli.inputs.tables.units import conversion
from salmon_cli.models.stock_recruit.ages import AgeStructured
from salmon_cli.models.stock_recruit.ages.fitted import FittedCohorts
from salmon_cli.requests.groups import Judged
from salmon_cli.resolve.eggs import USUAL_YEARS, Laying
from salmon_cli.resolve.grounds import Grounds
from salmon_cli.resolve.limits import Limits, find_limits
from salmon_cli.resolve.magnitudes import check_magnitudes
from salmon_cli.resolve.numbers import Numbers
from salmon_cli.resolve.sources import fish_at_sea, gather
from salmon_cli.runs.run import StoredRun
from salmon_cli.spelling import option
from salmon_cli.text import listing, name_key

_OF_RUNS = {EGGS: "eggs", FEMALE_KG: "female_kg"}  # what a run may know of its spawners
_ROUNDING = 0.01  # of the returns: how far a table may be from the one that a run was fitted to


@dataclass(frozen=True)
class Case:
    rivers: list[River]
    unit: Unit
    limits: Limits
    grounds: Grounds[Judged]

    @property
    def n_draws(self) -> int | None:
        return max((run.n_draws for run in self.limits.runs.values()), default=None)

    def check_magnitudes(self, stage: str, limits: Iterable[float], year: int = 0) -> None:
        """A forecast for the year is checked by itself, as it may be typed in another unit."""
        for river, limit in zip(self.rivers, limits, strict=True):
            eggs = river.fecundity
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
    names = distinct([name for part in parts for name in part.rivers])
    firsts = [
        s for p in parts for kind in (stage, "given") for s in p.series(p.rivers[0], kind, False)
    ]
    whats = list(dict.fromkeys(series.unit.what for series in firsts)) or ["fish"]
    of_fixed = EGGS if request.eggs_per_spawner or "eggs" in whats else FISH
    limits = find_limits(grounds, names, of_fixed, [part.run for part in parts if part.run])
    numbers = Numbers(grounds, parts, stage, _what_returns_count(grounds, limits, whats))
    if numbers.unstated == "eggs":  # and so do any fixed limits beside the fitted ones
        for name, limit in limits.by_river.items():
            if limit.source == "fixed":
                limits.by_river[name] = replace(limit, unit=replace(limit.unit, what="eggs"))
    whats = [what or numbers.unstated for what in whats]
    of_limits = {limit.unit.single for limit in limits.by_river.values()}
    known = _OF_RUNS.get(next(iter(of_limits))) if len(of_limits) == 1 else None
    if request.eggs_per_spawner or not all(known in part.quantities for part in parts):
        known = None
    unit = Unit(whats[0])
    if stage == "spawners" and (known or {*map(Unit, whats), *of_limits} == {FISH, EGGS}):
        unit = next(iter(of_limits)) if known else EGGS
    cv, rivers = _fecundity_cv(request, "fish" in whats), []
    for name in names:
        limit, run = limits.by_river[name], limits.runs.get(name)
        by_age = run and run.can(FittedCohorts) is not None  # it has fitted its own eggs
        eggs = None if known and (stage == "spawners" or by_age) else numbers.laying(name, run, cv)
        if known and not eggs and stage == "returns":
            by = _by_its_spawners(numbers, name, limit, known)
        else:
            whose = f"the stocks of {run.title}" if run else f"the limit of {name}"
            target, usual = f"the {stage} of {name}", eggs.usual if eggs else None
            by = conversion(whose, limit.unit, target, unit, usual, limit.area)
        numbers.used |= {name: by.fecundity} if by.fecundity else {}
        quantity = known if known and stage == "spawners" else stage
        rivers.append(_river(numbers, name, limit.to(unit, by), quantity, eggs))
    numbers.say()
    grounds.assumed["fecundities"] = list(dict.fromkeys(map(str, numbers.used.values())))
    if stage == "returns" and unit == FISH:
        divided = (f"Limits in eggs are ÷ {each}, to give fish." for each in numbers.used.values())
        grounds.took(*dict.fromkeys(divided))
    _refuse_idle_fecundity(grounds, bool(numbers.used), unit)
    return Case(_unpaired(rivers, limits), unit, limits, grounds)


def _by_its_spawners(numbers: Numbers, name: str, limit: Limit, quantity: str) -> Conversion:
    """To fish, from the eggs or kg of females that a run knows the river's last spawners had."""
    fish = numbers.in_fish(name, "spawners").get("", {})
    theirs = {y: each for _, s in numbers.series(name, quantity) for y, each in s.years.items()}
    years = sorted(fish.keys() & theirs.keys())[-USUAL_YEARS:]
    if not (total := sum(theirs[year].median for year in years)):
        raise InputError(
            f"{name} has no year with spawners in {limit.unit.single}, so its limit cannot be "
            f"turned into fish. Give {option('limit', f'{name}=N')} in fish."
        )
    numbers.grounds.took(
        f"Limits in {limit.unit.single} are turned into fish as in each river's last {USUAL_YEARS} "
        "years of spawners."
    )
    whole = conversion("", limit.unit, "", limit.unit.single, None, limit.area).factor
    return Conversion(whole * sum(fish[year].median for year in years) / total)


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


def _river(numbers: Numbers, name: str, limit: Limit, quantity: str, eggs: Laying | None) -> River:
    grounds, stage = numbers.grounds, numbers.stage
    years, given, at_sea = (
        numbers.converted(name, each, limit.unit, eggs, limit.area)
        for each in (quantity, "given", "at_sea")
    )
    found = [series for _, series in numbers.series(name, quantity)]
    stated = grounds.request.run_every or (found[0].step if len(found) == 1 else None)
    ages = {age for series in found for age in series.ages}
    step = step_of(name, years, ages, stated, grounds.warnings, option)
    kinds = ("returns", "spawners") if stage == "spawners" else ("smolts", "predictor")
    others = {kind: own for kind in kinds if (own := numbers.in_fish(name, kind).get(""))}
    groups = numbers.in_fish(name, stage, by_class=True) if stage == "returns" else {}
    by_age = {kind: own for kind, own in groups.items() if is_age(kind)}
    if getattr(grounds.request, "grading", "") == "zones":  # which needs the generation
        aged = numbers.in_fish(name, "returns", True) or numbers.in_fish(name, stage, True)
        by_age = {kind: own for kind, own in aged.items() if is_age(kind)}
    classes = dict(eggs.classes) if eggs and eggs.classes else {} if by_age else groups
    doubts = tuple(said for part in numbers.parts for said in part.doubts.get(name_key(name), []))
    last = getattr(grounds.request, "last_year", None) or math.inf
    unused = others.get("spawners", {}).keys() - years.keys() if quantity == "eggs" else set()
    if late := sorted(year for year in unused if max(years, default=0) < year <= last):
        doubts += (
            f"It has spawners but no eggs for {listing(late)}, which the grade leaves out. Add the "
            f"eggs, or give {option('eggs_per_spawner')}.",
        )
    fecundity = numbers.used.get(name)
    return River(
        name, limit, years, step, given, at_sea, classes, by_age, others, fecundity, doubts
    )


def _unpaired(rivers: list[River], limits: Limits) -> list[River]:
    """Two runs with one seed must not be paired draw by draw, and each river must stay so."""
    runs = list(dict.fromkeys(limits.runs.values()))

    def shifted(river: River, by: int) -> River:
        years, at_sea, *others = (
            {year: replace(each, values=np.roll(each.values, by)) for year, each in own.items()}
            for own in (river.years, river.at_sea, *river.others.values())
        )
        limit = river.limit.changed(lambda draws: np.roll(draws, by))
        return replace(
            river,
            years=years,
            at_sea=at_sea,
            limit=limit,
            others=dict(zip(river.others, others, strict=True)),
        )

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
    if not (run and (fit := run.can(FittedCohorts))) or case.unit != fit.fish.unit.single:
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
    forecasts, rivers = fish_at_sea(run), list(case.rivers)
    for i in np.flatnonzero(index >= 0):
        river, forecast = rivers[i], forecasts[name_key(rivers[i].name)].years
        if year in forecast.keys() - river.given.keys() - river.at_sea.keys():
            _refuse_other_counts(river, run, index[i])
        rivers[i] = replace(river, at_sea=forecast | river.at_sea)
    return replace(case, rivers=rivers)


def _refuse_other_counts(river: River, run: StoredRun, index: int) -> None:
    """The run's forecast would override a table that has been corrected since."""
    assert isinstance(run.model, AgeStructured)
    fitted, unit = run.model.returns.series[index], run.need(FittedCohorts).fish.unit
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
