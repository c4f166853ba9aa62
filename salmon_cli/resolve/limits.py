"""The limit of each of some named rivers: fixed, its own posterior, or its prediction."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np

from salmon_cli.analysis.limits.periods import Conditions
from salmon_cli.analysis.limits.predict import Predictor
from salmon_cli.analysis.monitoring.update import update
from salmon_cli.arrays import Array
from salmon_cli.config import Layout
from salmon_cli.domain.series import Limit
from salmon_cli.domain.units import Unit
from salmon_cli.errors import InputError, Problems
from salmon_cli.inputs.tables.rivers import positions
from salmon_cli.inputs.tables.sites import Sites, known_sites
from salmon_cli.inputs.tables.sites.listed import sites_from_file
from salmon_cli.models.stock_recruit.fitted import FittedRivers
from salmon_cli.requests.groups import Fitted, Judged, Predicted, Yearly
from salmon_cli.resolve.grounds import Grounds
from salmon_cli.resolve.observations import read_series
from salmon_cli.runs.run import StoredRun
from salmon_cli.spelling import option
from salmon_cli.text import listing, name_key, suggestion

OF_A_FIT = ("curve", "limit_at", "period", "observations")


@dataclass
class Limits:
    by_river: dict[str, Limit] = field(default_factory=dict)  # by its name as it was asked for
    runs: dict[str, StoredRun] = field(default_factory=dict)  # that give the fitted ones
    curve: str = ""  # this and `limit_at` are empty if every limit is fixed
    limit_at: str = ""
    total_caveat: str = ""  # goes wherever a sum over the rivers does
    below_replacement: str = ""  # in words, if any draw is


def fixed_limits(grounds: Grounds[Yearly], names: Sequence[str], unit: Unit) -> dict[str, Limit]:
    given = grounds.request.limit
    for name in filter(None, given):
        if positions([name], names)[0] < 0:
            raise InputError(
                f"{option('limit')} names '{name}', which is not among the rivers."
                f"{suggestion(name, names)} They are {listing(names)}."
            )
    fixed = {name_key(name): limit for name, limit in given.items()}
    if "" in fixed and len(names) > len(fixed):
        grounds.warnings.append(
            f"One limit serves several rivers. {option('limit', 'RIVER=N')} gives each its own."
        )
    return {
        name: Limit("fixed", unit, partial(np.array, [limit]))
        for name in names
        if (limit := fixed.get(name_key(name), fixed.get("")))
    }


def find_limits(
    grounds: Grounds[Judged], names: Sequence[str], unit: Unit, sources: Sequence[StoredRun]
) -> Limits:
    """Fixed ones are in `unit`. The others are from the run that was asked for, else from the
    river's own run among the `sources`, else from the default run."""
    request, limits = grounds.request, Limits(fixed_limits(grounds, names, unit))
    own = [run for run in sources if run.can(FittedRivers) and not request.run]
    of_river = {name_key(name): run for run in own for name in run.rivers.monitored}
    for name in names:
        if name not in limits.by_river:
            limits.runs[name] = of_river.get(name_key(name)) or next(iter(own), None) or grounds.run
    for run in dict.fromkeys(limits.runs.values()):
        _add_fitted(grounds, limits, run, [n for n, its in limits.runs.items() if its is run])
    if len(names) == 1:
        limits.total_caveat = ""
    if not limits.runs and (idle := request.stated("run", "rivers", *OF_A_FIT)):
        grounds.warnings.append(
            f"Every limit is fixed by {option('limit')}, so none is from "
            f"{listing(map(option, idle))}."
        )
    return limits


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


def _add_fitted(grounds: Grounds[Judged], limits: Limits, run: StoredRun, names: list[str]) -> None:
    request, units = grounds.request, run.rivers.units
    grounds.use(run)
    sites = _sites(grounds, run, names)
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
        f"Limits are {request.limit_at}, on the {predictor.curve} curve, from {run.title}: "
        f"{run.manifest.model}, in {units.size}{', × the wetted area' * units.unit.per_m2}.",
        *predictor.notices(),
    )

    def draws(index: int) -> Array:
        return predictor.limit(predictor.curves(index))

    for index, name in enumerate(names):
        source, area = predictor.source(index), sites.areas[index]
        limits.by_river[name] = Limit(source, units.unit, partial(draws, index), area)
    limits.curve, limits.limit_at = predictor.curve, request.limit_at
    limits.total_caveat += run.population.total_caveat if predictor.predicted.any() else ""
    limits.below_replacement = f"{limits.below_replacement} {predictor.below_replacement()}".strip()


def _sites(grounds: Grounds[Judged], run: StoredRun, names: list[str]) -> Sites:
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
        problems.add(
            f"{listing(map(repr, unknown))} {'have' if unknown[1:].size else 'has'} no limit: not "
            f"among the rivers of {run.title}{also}.{suggestion(unknown[0], everyone)} Correct the "
            f"name ({option('river')}), describe it in {option('rivers', 'FILE')}, or give "
            f"{option('limit', 'RIVER=N')}."
        )
    problems.raise_any()
    columns: dict[str, Any] = {
        part: np.concatenate([getattr(source, part) for source in sources])[index]
        for part in ("covariates", "areas", "monitored")
    }
    names = [everyone[i] for i in index]
    return replace(sources[-1], names=names, alternatives=False, borrowed=[], **columns)
