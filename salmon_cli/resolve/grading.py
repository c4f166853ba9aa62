"""The rule by which rivers are graded: an agency's own, with any changes that are stated."""

from dataclasses import replace

import numpy as np

from salmon_cli.analysis.limits.grades import GRADINGS, Grading
from salmon_cli.domain.classes import total_age
from salmon_cli.domain.series import NO_LIMIT, River
from salmon_cli.errors import InputError
from salmon_cli.inputs.tables.rivers import positions
from salmon_cli.models.stock_recruit.ages.fitted import FittedCohorts
from salmon_cli.models.stock_recruit.study import RiverModel
from salmon_cli.requests.commands import Assess
from salmon_cli.resolve.cases import Case
from salmon_cli.runs.run import StoredRun
from salmon_cli.runs.upgrade import CONFIG
from salmon_cli.spelling import option
from salmon_cli.text import listing, name_key


def grading_of(request: Assess) -> Grading:
    stated = {name: getattr(request, name) for name in request.stated("window", "good", "moderate")}
    grading = replace(GRADINGS[request.grading], last_year=request.last_year, **stated)
    if grading.zones and (idle := request.stated("good", "moderate")):
        raise InputError(f"Zones have no thresholds, so {option(idle[0])} has no use. Remove it.")
    if not 0 < grading.moderate <= grading.good <= 1:
        raise InputError(
            f"The thresholds are fractions, with {option('moderate')} at most {option('good')}: "
            f"0.6 and 0.8. Here they are {grading.moderate:g} and {grading.good:g}."
        )
    return grading


def suited_to(case: Case, grading: Grading) -> Grading:
    """Zones need each river's upper limit, and its generation unless a window is stated."""
    if not grading.zones:
        return grading
    rivers = [river for river in case.rivers if river.limit.source != NO_LIMIT]
    if lacking := [river.name for river in rivers if not river.limit.upper]:
        raise InputError(
            f"Zones need an upper limit, and there is none for {listing(lacking)}. Give a column "
            f"`upper` in {option('limits', 'FILE')}, or {option('upper', '80% of s_star')}."
        )
    if case.grounds.request.stated("window"):
        return grading
    own, fitted = case.limits.sources, case.limits.runs
    ages = {r.name: _mean_age(r, own.get(name_key(r.name)) or fitted.get(r.name)) for r in rivers}
    if lacking := [name for name, age in ages.items() if not age]:
        raise InputError(
            f"Zones are judged over a generation, and the ages of {listing(lacking)} are not "
            f"known. Give the runs in one generation, as {option('window', '4')}."
        )
    runs = {river.name: max(int(ages[river.name] / river.step + 0.5), 1) for river in rivers}
    return replace(grading, window=max(runs.values()), generations=runs)


def _mean_age(river: River, run: StoredRun | None) -> float:
    """Of its returns, else as its run has it. 0 if it is not known."""
    if river.step > 1:
        return river.step
    fish = [sum(each.median for each in years.values()) for years in river.ages.values()]
    if sum(fish):
        ages = [*map(total_age, river.ages)]
        return float(np.average(ages, weights=fish))
    if not run or (index := positions([river.name], run.rivers.monitored)[0]) < 0:
        return 0
    if cohorts := run.can(FittedCohorts):
        return float(cohorts.of(index).maturity.mean(axis=0) @ cohorts.rivers[index].ages)
    if CONFIG not in run.manifest.files or not isinstance(run.model, RiverModel):
        return 0
    own = run.model.data.spawning.get(run.rivers.monitored[index])
    return float(np.average(own.ages, weights=own.shares)) if own else 0
