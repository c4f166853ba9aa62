"""From yearly returns to next year's catch."""

from dataclasses import replace

import pandas as pd

from salmon_cli.analysis.harvest.advice import Advice, Aim, advise
from salmon_cli.analysis.harvest.forecasts import FEWEST_YEARS, GIVEN, RECENT, SERIES
from salmon_cli.domain.series import River
from salmon_cli.errors import InputError
from salmon_cli.observer import Observer
from salmon_cli.reporting.harvest import advice as words
from salmon_cli.reporting.tables import marked
from salmon_cli.requests.commands import Advise
from salmon_cli.resolve.cases import next_year, resolve, with_fish_at_sea
from salmon_cli.resolve.grounds import Grounds
from salmon_cli.spelling import option
from salmon_cli.workflows.results import Outcome


def _rule(request: Advise) -> str:
    if request.window < FEWEST_YEARS:
        raise InputError(f"{option('window')} is from {FEWEST_YEARS} runs, for a forecast.")
    recent = option("forecast", "recent")
    if request.forecast == "series" and request.stated("window"):
        raise InputError(f"{option('window')} is for {recent}. Remove it, or choose that.")
    if request.forecast != "recent" and not request.stated("window"):
        return SERIES
    if "predictor" in request.layout.columns:
        raise InputError(
            f"{option('predictor')} has no use with {recent} or {option('window')}. Remove one."
        )
    return RECENT


def _check(rivers: list[River], advice: Advice) -> None:
    """Another forecast must not quietly stand in for the user's."""
    for river, source in zip(rivers, advice.advice.forecast_source, strict=True):
        if advice.year in river.given and source != GIVEN:
            raise InputError(
                f"{river.name}: the forecast for {advice.year} has no 'forecast_cv'. Fill it in, "
                f"or give your forecasts of at least {FEWEST_YEARS} earlier years beside their "
                "returns, as they were made, to show how far they err."
            )


def _without_level(rivers: list[River], aim: Aim, advice: Advice) -> pd.Series:
    """Each river's catch by its run's second fit, where it has one."""
    others = [replace(r, limit=r.limit.alternative) for r in rivers if r.limit.alternative]
    catch = advise(others, aim, Observer()).advice.set_index("river").catch if others else {}
    return advice.advice.river.map(catch).astype(float)


def advise_rivers(grounds: Grounds[Advise]) -> Outcome:
    request = grounds.request
    rule = _rule(request)
    case = resolve(grounds, request.returns, "returns")
    aim = Aim(next_year(case), request.probability, int(request.window), request.seed, rule)
    case = with_fish_at_sea(case, aim.year)
    advice, limits, unit = advise(case.rivers, aim, grounds.observer), case.limits, str(case.unit)
    _check(case.rivers, advice)
    case.check_magnitudes("returns", advice.advice.limit_q50, aim.year)
    grounds.warnings += words.warnings(advice, case.rivers, aim)
    other = _without_level(case.rivers, aim, advice)
    grounds.warn()
    labels = {"aim": aim.probability, "unit": unit, "curve": limits.curve}
    labels |= {} if limits.limit_at in ("", "s_star") else {"limit_at": limits.limit_at}
    fitted = f" Fitted limits are {limits.limit_at} on the {limits.curve} curve."
    tables = {
        name: marked(getattr(advice, name).assign(**labels), grounds.simulated)
        for name in ("advice", "mixed", "risk", "hindcast", "skill", "forecasts", "classes")
    }
    if other.notna().any():
        tables["advice"]["catch_without_level"] = other
    first, *rest = words.answer(advice, aim, unit)
    return Outcome(
        tables,
        answer=[
            first,
            *words.both_ways(advice.advice, other),
            *rest,
            *filter(None, [limits.below_replacement]),
        ],
        method=words.method(advice, aim),
        settings=vars(aim) | {"unit": unit, "curve": limits.curve, "limit_at": limits.limit_at},
        remarks=[f"Returns, limits and catches are in {unit}." + fitted * bool(limits.curve)],
    )
