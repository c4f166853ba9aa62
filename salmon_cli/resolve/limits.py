"""The limit of each of some named rivers: stated, its own posterior, or its prediction."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, partial
from typing import Any

import numpy as np

from salmon_cli.analysis.limits.periods import Conditions
from salmon_cli.analysis.limits.predict import Predictor
from salmon_cli.analysis.limits.reference_points import limit_of, reference_points
from salmon_cli.analysis.monitoring.update import update
from salmon_cli.arrays import Array
from salmon_cli.config import Layout
from salmon_cli.domain.series import NO_LIMIT, Limit
from salmon_cli.domain.units import Fecundity, Unit
from salmon_cli.errors import InputError, Problems
from salmon_cli.inputs.files.numbers import positive_argument
from salmon_cli.inputs.tables.limits import UPPER_FORMS, Share, Stated
from salmon_cli.inputs.tables.rivers import positions
from salmon_cli.inputs.tables.sites import Sites, known_sites
from salmon_cli.inputs.tables.sites.listed import EXISTING_LIMIT, sites_from_file
from salmon_cli.inputs.tables.units import conversion
from salmon_cli.models.stock_recruit.fitted import FittedRivers
from salmon_cli.models.stock_recruit.general.model import WITHOUT_LEVEL, StockLevel
from salmon_cli.requests.commands import Assess
from salmon_cli.requests.groups import Fitted, Judged, Predicted
from salmon_cli.resolve.eggs import stated
from salmon_cli.resolve.grounds import Grounds
from salmon_cli.resolve.observations import read_series
from salmon_cli.resolve.stated import FIXED, STATED, Given, given_limits, with_near_matches
from salmon_cli.runs.run import BUNDLES, StoredRun
from salmon_cli.spelling import option
from salmon_cli.text import count, listing, name_key, suggestion

OF_A_FIT = ("curve", "limit_at", "period", "observations")


@dataclass
class Limits:
    by_river: dict[str, Limit] = field(default_factory=dict)  # by its name as it was asked for
    runs: dict[str, StoredRun] = field(default_factory=dict)  # that give the fitted ones
    curve: str = ""  # this and `limit_at` are empty if every limit is fixed
    limit_at: str = ""
    total_caveat: str = ""  # goes wherever a sum over the rivers does
    below_replacement: str = ""  # in words, if any draw is
    rows: dict[str, Stated] = field(default_factory=dict)  # of the table of limits, by river
    sources: dict[str, StoredRun] = field(default_factory=dict)  # of rivers' numbers, by name_key
    uncounted: list[Stated] = field(default_factory=list)  # its rows of rivers with no numbers


def find_limits(
    grounds: Grounds[Judged], names: Sequence[str], unit: Unit, sources: Sequence[StoredRun]
) -> Limits:
    """Fixed ones are in `unit`. The others are from the run that was asked for, else from the
    river's own run among the `sources`, else from the default run. Beside a table
    of limits, the default run serves only if rivers are described to it."""
    request, given = grounds.request, given_limits(grounds, names, unit)
    limits = Limits(dict(given.limits), rows=given.rows, uncounted=given.others)
    fitted = [run for run in sources if run.can(FittedRivers)]
    limits.sources = {name_key(name): run for run in fitted for name in run.rivers.monitored}
    own, of_river = ([], {}) if request.run else (fitted, limits.sources)
    uppers = _uppers(request, names, given)
    may_fit = request.limits is None or own or request.stated("run", "rivers", "observations")
    for name in names:
        if (name not in given.limits and may_fit) or isinstance(uppers.get(name), Share):
            limits.runs[name] = of_river.get(name_key(name)) or next(iter(own), None) or grounds.run
    for run in dict.fromkeys(limits.runs.values()):
        its = [name for name, each in limits.runs.items() if each is run]
        _add_fitted(grounds, limits, run, its, given, uppers)
    _list_unmatched(grounds, limits, names, given, unit)
    for name, upper in uppers.items():
        if isinstance(upper, float):
            row = given.rows.get(name)
            said = row.unit if row and row.upper else unit
            _add_upper(grounds, limits, name, Limit(FIXED, said, partial(np.array, [upper])))
    if len(names) == 1:
        limits.total_caveat = ""
    if not limits.runs and (idle := request.stated("run", "rivers", *OF_A_FIT)):
        grounds.warnings.append(
            f"Every limit is fixed by {option('limits' if given.label else 'limit')}, so none is "
            f"from {listing(map(option, idle))}."
        )
    return limits


def _uppers(request: Judged, names: Sequence[str], given: Given) -> dict[str, float | Share]:
    """Of a command that has a use for a second limit."""
    if not isinstance(request, Assess):
        return {}
    usual: float | Share | None = None
    if (text := request.upper) is not None:
        worded = re.search("[a-df-z%]", str(text).casefold())
        usual = Share.parse(str(text)) if worded else positive_argument(text, option("upper"))
        if usual is None:
            raise InputError(f"{option('upper')} must be {UPPER_FORMS}, not '{text}'.")
    own = {name: row.upper for name, row in given.rows.items()}
    return {name: upper for name in names if (upper := own.get(name) or usual)}


def _add_upper(grounds: Grounds[Judged], limits: Limits, name: str, upper: Limit) -> None:
    limit = limits.by_river[name]
    stated_eggs = stated(grounds, limits.runs.get(name))
    eggs = Fecundity(stated_eggs) if isinstance(stated_eggs, float) else None
    whose = f"the upper limit of {name}"
    upper = upper.to(
        limit.unit, conversion(whose, upper.unit, "its limit", limit.unit, eggs, limit.area)
    )
    if (limit.source in (FIXED, STATED) or upper.source == FIXED) and (
        np.median(upper.draws()) <= np.median(limit.draws())
    ):
        raise InputError(f"The upper limit of {name} is not above its limit. Correct one of them.")
    other = limit.alternative and replace(limit.alternative, upper=upper.alternative or upper)
    if upper.alternative and not other:
        other = replace(limit, upper=upper.alternative)
    limits.by_river[name] = replace(limit, upper=upper, alternative=other)


def _list_unmatched(
    grounds: Grounds[Judged], limits: Limits, names: Sequence[str], given: Given, unit: Unit
) -> None:
    """A river without a limit can go ungraded. Advice without it could open a mixed fishery."""
    if lacking := [name for name in names if name not in limits.by_river]:
        message = (
            f"{given.label} has no limit for {count(len(lacking), 'river')}: {given.near(lacking)}."
            f" Correct the name, add the limit, or give a {option('run')} for such rivers."
        )
        if not (limits.by_river and isinstance(grounds.request, Assess)):
            raise InputError(message)
        grounds.warnings.append(f"{message} Until then, such a river is not graded.")
        unit = next(iter(limits.by_river.values())).unit.single
        none = Limit(NO_LIMIT, unit, partial(np.array, [np.nan]))
        limits.by_river |= dict.fromkeys(lacking, none)
    if others := [row.river for row in given.others]:
        free = [name for name in names if name not in given.rows]
        grounds.warnings.append(
            f"{given.label} has {count(len(others), 'river')} with no yearly numbers: "
            f"{with_near_matches(others, free)}."
        )


def read_rivers(
    grounds: Grounds[Predicted], run: StoredRun, layout: Layout, described: Sites | None = None
) -> Sites | None:
    """Those of the file, else the one `described`, else the series' own; with any series."""
    request, sites, fitted = grounds.request, described, run.rivers
    if request.rivers is not None:
        sites = sites_from_file(
            fitted.context, fitted.monitored, request.rivers, layout, request.catches
        )
    if request.observations is not None:
        sites = read_series(run, request, sites)
    if sites:
        grounds.took(*sites.notices)
        grounds.simulated |= sites.simulated
    return sites


def predictor_for(request: Fitted, run: StoredRun, sites: Sites) -> Predictor:
    curve = request.curve or run.manifest.curve
    if isinstance(request, Predicted) and sites.series:
        updated = update(run, sites.series, frozenset(map(name_key, request.depleted)))
        return Predictor(updated.after, sites, curve, request.limit_at, update=updated)
    period = request.period if isinstance(request, Predicted) else None
    during = None if period is None else Conditions.of_period(run, period)
    return Predictor(run, sites, curve, request.limit_at, during)


def _add_fitted(
    grounds: Grounds[Judged],
    limits: Limits,
    run: StoredRun,
    names: list[str],
    given: Given,
    uppers: Mapping[str, float | Share],
) -> None:
    request, units = grounds.request, run.rivers.units
    grounds.use(run)
    sites = _sites(grounds, run, names, given)
    predictor, problems = predictor_for(request, run, sites), Problems()
    if limits.curve not in ("", predictor.curve):
        raise InputError(f"The runs use different curves. Choose one with {option('curve')}.")
    if not (predictor.usable.all() or run.rivers.population):
        raise run.cannot_predict()
    lacking = {
        listing(run.rivers.design.names): ~predictor.usable,
        "wetted_area_m2": predictor.usable & np.isnan(sites.areas) & units.unit.per_m2,
    }
    for needs, rivers in lacking.items():
        if rivers.any():
            problems.add(
                f"There is no limit for {listing(map(repr, np.array(names, object)[rivers]))} "
                f"without the {needs}. Give that in {option('rivers', 'FILE')}, or give "
                f"{option('limit', 'RIVER=N')}."
            )
    problems.raise_any()
    grounds.warnings += predictor.warnings()
    if predictor.conditions:
        grounds.warnings.append(
            f"The limits are those of the productivity of {predictor.conditions.label}, not the "
            "long-term ones. A limit that follows a decline hides it."
        )
    grounds.took(
        f"Limits are {predictor.limit_at}, on the {predictor.curve} curve, from {run.title}: "
        f"{run.manifest.model}, in {units.size}{', × the wetted area' * units.unit.per_m2}.",
        *predictor.notices(),
    )
    if sites.existing_limits is not None and request.limits is None:
        grounds.observer.notice(
            f"The column {EXISTING_LIMIT} is not used. To use it in place of these limits, give "
            f"that table as {option('limits')} too."
        )
    second = _without_level(grounds, run, sites)

    def limit(index: int, at: Share) -> Limit:
        def draws(of: Callable[[], Predictor]) -> Array:
            return at.share * limit_of(reference_points(of().curves(index)), at.point)  # type: ignore[arg-type]

        own = partial(draws, lambda: predictor)
        found = Limit(predictor.source(index), units.unit, own, sites.areas[index])
        other = second and replace(found, draws=partial(draws, second))
        return replace(found, alternative=other)

    for index, name in enumerate(names):
        own = limit(index, Share(predictor.limit_at, 1))
        limits.by_river[name] = replace(limits.by_river.get(name, own), area=own.area)
        if isinstance(upper := uppers.get(name), Share):
            _add_upper(grounds, limits, name, limit(index, upper))
    limits.curve, limits.limit_at = predictor.curve, predictor.limit_at
    limits.total_caveat += run.population.total_caveat if predictor.predicted.any() else ""
    limits.below_replacement = f"{limits.below_replacement} {predictor.below_replacement()}".strip()


def _without_level(
    grounds: Grounds[Judged], run: StoredRun, sites: Sites
) -> Callable[[], Predictor] | None:
    """The same rivers by the run's second fit, if it has one."""
    if other := run.variants.get(WITHOUT_LEVEL):
        return cache(lambda: predictor_for(grounds.request, other, sites))
    if run.can(StockLevel) and run.path not in BUNDLES.values():
        grounds.warnings.append(
            f"{run.path} did not keep its second fit, {WITHOUT_LEVEL}, so a result that depends on "
            "the stock level is not marked. Fit it again to see both."
        )
    return None


def _sites(grounds: Grounds[Judged], run: StoredRun, names: list[str], given: Given) -> Sites:
    """These rivers, from the rivers file where it has them, else from the run."""
    sources = [known_sites(run.rivers.context, run.rivers.monitored)]
    if listed := read_rivers(grounds, run, grounds.request.rivers_layout):
        sources.append(listed)
    everyone = [name for source in sources for name in source.names]
    index, problems = positions(names, everyone), Problems()  # the last of a name counts
    spelt, repeats = np.array(names, object), positions(names, sources[-1].repeated) >= 0
    if repeats.any():
        problems.add(
            f"Several rows of {option('rivers')} are called {listing(map(repr, spelt[repeats]))}, "
            "so the limit is not known. Give those rivers different names, the same in every table."
        )
    if len(unknown := spelt[(index < 0) & ~repeats]):
        also = f" or of {option('rivers' if listed.table else 'observations')}" if listed else ""
        also += f", nor given one in {given.label}" * bool(given.label)
        few = f" It has {listing(map(repr, everyone))}." * (len(everyone) < 4)
        everyone += [row.river for row in given.others]
        problems.add(
            f"{listing(map(repr, unknown))} {'have' if unknown[1:].size else 'has'} no limit: not "
            f"among the rivers of {run.title}{also}.{suggestion(unknown[0], everyone) or few} "
            f"Correct the name ({option('river')}), describe it in {option('rivers', 'FILE')}, or "
            f"give {option('limit', 'RIVER=N')}."
        )
    problems.raise_any()
    columns: dict[str, Any] = {
        part: np.concatenate([getattr(source, part) for source in sources])[index]
        for part in ("covariates", "areas", "monitored")
    }
    names = [everyone[i] for i in index]
    return replace(sources[-1], names=names, alternatives=False, borrowed=[], **columns)
