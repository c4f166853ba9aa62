"""The limit of each of some named rivers: fixed, its own posterior, or its prediction."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np

from salmon_cli.analysis.limits.predict import Predictor
from salmon_cli.analysis.limits.reference_points import reference_points
from salmon_cli.analysis.limits.source import LimitOptions
from salmon_cli.arrays import Array
from salmon_cli.errors import InputError, Problems
from salmon_cli.inputs.tables.eggs import Counted, counted_in
from salmon_cli.inputs.tables.rivers import positions
from salmon_cli.inputs.tables.sites import Sites, known_sites
from salmon_cli.observer import Observer
from salmon_cli.runs.run import StoredRun
from salmon_cli.text import count, listing, name_key, suggestion

FIXED_LIMIT_DRAWS = 40_000  # only the region's total needs draws when every limit is fixed


@dataclass
class Grounds:
    """What a result rests on, and what its reader should know. It goes into the manifest."""

    observer: Observer
    force: bool = False
    warnings: list[str] = field(default_factory=list)
    methods: list[str] = field(default_factory=list)
    verdicts: list[str] = field(default_factory=list)
    citations: list[str] = field(default_factory=list)
    simulated: bool = False
    failure: str = ""

    def use(self, run: StoredRun) -> None:
        verdict = f"For {run.title}: {run.manifest.verdict[0]}"
        if verdict in self.verdicts:  # it gives both the estimates and the limits
            return
        run.vouch(self.force, self.observer)
        self.simulated |= run.manifest.simulated
        self.citations += run.about.citations
        self.verdicts.append(verdict)
        if not run.manifest.converged:
            self.failure = f"{run.path} FAILED its checks. Do not use these numbers."


@dataclass(frozen=True)
class Limit:
    source: str  # monitored, updated, predicted or fixed
    draws: Callable[[], Array]  # drawn when needed: hundreds of rivers are not held at once


@dataclass(frozen=True)
class Limits:
    """Draw i of every river's limit comes from draw i of the fit, so sums are joint."""

    by_river: dict[str, Limit]  # for the whole river, by its name as it was asked for
    n_draws: int = FIXED_LIMIT_DRAWS
    curve: str = ""  # this and `limit_at` are empty if every limit is fixed
    limit_at: str = ""
    total_caveat: str = ""  # goes wherever a sum over the rivers does
    below_replacement: str = ""  # in words, if any draw is


def find_limits(
    names: Sequence[str], counted: Counted, options: LimitOptions, grounds: Grounds
) -> Limits:
    """`counted` is what the limits will be compared with."""
    fixed = {name_key(name): limit for name, limit in options.fixed.items()}
    for name in filter(None, options.fixed):
        if positions([name], names)[0] < 0:
            raise InputError(
                f"--limit names '{name}', which has no {counted}.{suggestion(name, names)} "
                f"The rivers are {listing(names)}."
            )
    given = {
        name: Limit("fixed", partial(np.array, [limit]))
        for name in names
        if (limit := fixed.get(name_key(name), fixed.get("")))
    }
    if "" in fixed and len(names) > len(fixed):
        grounds.warnings.append(
            f"One --limit serves several rivers. --limit RIVER={counted.upper()} gives each its "
            "own."
        )
    if rest := [name for name in names if name not in given]:
        fitted = _fitted(rest, counted, options, grounds)
        caveat = fitted.total_caveat if len(names) > 1 else ""
        return replace(fitted, by_river=given | fitted.by_river, total_caveat=caveat)
    if options.run or options.rivers is not None or options.shapes_a_fitted_limit:
        grounds.warnings.append(
            "Every limit is fixed by --limit, so --run, --rivers, --curve, --limit-at, --period "
            "and --observations are not used."
        )
    return Limits(given)


def _fitted(names: list[str], counted: Counted, options: LimitOptions, grounds: Grounds) -> Limits:
    run = options.open_run(grounds.observer)
    units = run.rivers.units
    grounds.use(run)
    _require_unit(run, counted)
    sites = _sites(run, names, counted, options, grounds)
    predictor = options.predictor(run, sites)
    # A config has to say whether its stocks are densities only if its rivers have areas.
    weights = predictor.weights if units.basis else np.where(predictor.usable, 1.0, np.nan)
    problems = Problems()
    for name, usable, weight in zip(sites.names, predictor.usable, weights, strict=True):
        if not usable and not run.rivers.population:
            raise run.cannot_predict()
        if np.isnan(weight):
            needs = "wetted_area_m2" if usable else listing(run.rivers.design.names)
            problems.add(
                f"'{name}' has no limit in {counted} without its {needs}. Give that in --rivers "
                f"FILE, or give --limit RIVER={counted.upper()}."
            )
    problems.raise_any()
    grounds.warnings += predictor.warnings()
    if predictor.conditions:
        grounds.warnings.append(
            f"The limits are those of the productivity of {predictor.conditions.label}, not the "
            "long-term ones. A limit that follows a decline hides it."
        )
    grounds.warnings += [f"In the fit: {warning}" for warning in run.manifest.warnings]
    grounds.methods.append(
        f"Limits are {options.limit_at}, on the {predictor.curve} curve, from {run.title}: "
        f"{run.manifest.model}."
        + f" It has no areas, so its stocks are taken as {counted} in the whole river."
        * (units.basis is None)
    )
    for notice in predictor.notices():
        grounds.observer.notice(notice)
        grounds.methods.append(notice)

    def draws(index: int) -> Array:
        return predictor.limit(predictor.curves(index)) * weights[index]

    by_river = {
        name: Limit(predictor.source(index), partial(draws, index))
        for index, name in enumerate(names)
    }
    caveat = run.population.total_caveat if predictor.predicted.any() else ""
    below = _below_replacement(predictor) if run.rivers.may_sink else ""
    return Limits(by_river, run.n_draws, predictor.curve, options.limit_at, caveat, below)


def _require_unit(run: StoredRun, counted: Counted) -> None:
    units = run.rivers.units
    if (theirs := counted_in(units.counted)) == counted:
        return
    if theirs is None:
        state = f"are in {units.size}" if units.counted else "have no stated unit"
        remedy = f"If they are single {counted}, fit with `stock_unit: {counted}` under `data`."
    elif counted == "fish":
        state = f"are in {units.size}"
        remedy = "Turn the spawners into eggs with --eggs-per-spawner, averaged over both sexes."
    else:
        state = f"are in {units.size}"
        remedy = (
            "If your numbers are fish, head their column 'spawners', or give --counted fish, and "
            "leave out any --eggs-per-spawner."
        )
    raise InputError(
        f"The stocks of {run.title} {state}, so they cannot be compared with {counted}. {remedy} "
        f"Or give --limit in {counted}."
    )


def _sites(
    run: StoredRun, names: list[str], counted: Counted, options: LimitOptions, grounds: Grounds
) -> Sites:
    """These rivers, from the rivers file where it has them, else from the run."""
    sources = [known_sites(run.rivers.context, run.rivers.monitored)]
    if listed := options.read_rivers(run, grounds.observer):
        sources.append(listed)
        grounds.simulated |= listed.simulated
    everyone = [name for source in sources for name in source.names]
    index, problems = positions(names, everyone), Problems()  # the last of a name counts
    also = f" or of {'--rivers' if listed.table else '--observations'}" if listed else ""
    for name, found, repeat in zip(
        names, index, positions(names, sources[-1].repeated), strict=True
    ):
        if repeat >= 0:
            problems.add(
                f"Several rows of --rivers are called '{name}', so its limit is not known. Give "
                "those rivers different names, the same in every table."
            )
        elif found < 0:
            problems.add(
                f"'{name}' has {counted} but no limit: it is not among the rivers of {run.title}"
                f"{also}.{suggestion(name, everyone)} Correct the name (--river), describe it in "
                f"--rivers FILE, or give --limit RIVER={counted.upper()}."
            )
    problems.raise_any()
    columns: dict[str, Any] = {
        part: np.concatenate([getattr(source, part) for source in sources])[index]
        for part in ("covariates", "areas", "monitored")
    }
    names = [everyone[i] for i in index]
    return replace(sources[-1], names=names, alternatives=False, borrowed=[], **columns)


def _below_replacement(predictor: Predictor) -> str:
    counts, replaced = {}, False
    for index, name in enumerate(predictor.sites.names):
        curves = predictor.curves(index)
        if below := int(np.sum(curves.productivity <= 0)):
            counts[name] = below
            replaced = replaced or bool(np.any(reference_points(curves)[predictor.limit_at] <= 0))
    if not counts:
        return ""
    most_first = sorted(counts, key=counts.__getitem__, reverse=True)
    return (
        f"Of {count(predictor.run.n_draws, 'draw')}, some are below replacement: "
        f"{listing(f'{counts[name]:,} for {name}' for name in most_first)}."
        + f" Those have no {predictor.limit_at}, and are graded against s_half_max."
        * replaced
    )
