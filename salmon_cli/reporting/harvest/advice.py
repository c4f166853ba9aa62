"""Next year's catch in words: the answer, its warnings and its method."""

import math
from typing import Any

from scipy.special import bdtr

from salmon_cli.analysis.harvest.advice import Advice, Aim
from salmon_cli.analysis.harvest.forecasts import COHORTS, GIVEN, RECENT
from salmon_cli.analysis.harvest.hindcast import FEWEST_SHARED_YEARS
from salmon_cli.domain.series import River
from salmon_cli.reporting.harvest.numbers import size, stated, whole
from salmon_cli.spelling import option
from salmon_cli.text import count, listing, percent

_AFTER_GOOD_YEARS = (
    "A forecast from recent years is too hopeful after good years: on real rivers, an aim of 75% "
    "was met in about 67% of the years with a fishery."
)
_FORECASTS = {
    RECENT: "the forecast from recent years",
    GIVEN: "the given forecast",
    COHORTS: "the forecast from the cohorts at sea",
}


def answer(advice: Advice, probability: float, unit: str) -> list[str]:
    table, aim = advice.advice, stated(probability)
    if len(table) == 1:
        return [_one_river(table.iloc[0], aim, unit), *_record(advice, aim)]
    known, unknown = table.dropna(subset="catch"), table.river[table.catch.isna()]
    if known.empty:
        return [f"No catch is advised for {advice.year}: no river has a forecast."]
    n_open, total = int((known.catch > 0).sum()), known.catch.map(lambda c: int(c + 1e-6)).sum()
    first = (
        f"In {advice.year}, {n_open:,} of {count(len(table), 'river')} can be fished and still "
        f"meet the limit with a probability of {aim}"
        + f": {whole(total)} {unit} in all, if each river is fished by itself" * bool(n_open)
        + "."
    )
    lacking = [f"There is no forecast, and so no advice, for {listing(unknown)}."]
    mixed = _mixed(advice.mixed.iloc[0], aim) if advice.mixed.rivers[0] > 1 else []
    return [first, *lacking * bool(len(unknown)), *mixed, *_record(advice, aim)]


def _one_river(row: Any, aim: str, unit: str) -> str:
    if not row.forecast_source:
        return f"No catch is advised for {row.river} in {row.year} ({row.note})."
    chance = percent(row.probability)
    opening = (
        f"In {row.year}, up to {whole(row.catch)} {unit} may be taken from {row.river} for a "
        f"probability of {aim} of meeting its limit. With no fishing it is {chance}."
        if row.catch > 0
        else f"In {row.year}, nothing may be taken from {row.river}: even with no fishing, its "
        f"probability of meeting its limit is {chance}, and the aim is {aim}."
    )
    return (
        f"{opening} The limit is about {size(row.limit_q50)} {unit}, and "
        f"{_FORECASTS[row.forecast_source]} {size(row.forecast_q50)} (80% interval "
        f"{size(row.forecast_q10)} to {size(row.forecast_q90)})"
        f"{f', from {row.note}' * bool(row.note)}."
    )


def _mixed(row: Any, aim: str) -> list[str]:
    if math.isnan(row.probability_every_river):
        return [
            f"A fishery on the {row.rivers:,} rivers together may take nothing. "
            f"{row.binding_river} binds: it has no forecast, and has lately been below its limit."
        ]
    rivers = f"the {row.rivers:,} rivers" + " with a forecast" * bool(row.note)
    together = (
        f"A fishery on {rivers} together may take {percent(row.harvest_rate)} of the returns, for "
        f"a probability of {aim} that all meet their limits at once."
        if row.harvest_rate > 0
        else f"A fishery on {rivers} together may take nothing: even without it, all meet their "
        f"limits at once with a probability of {percent(row.probability_every_river)}."
    )
    allows = percent(row.harvest_rate_each) if row.harvest_rate_each > 0 else "no fishing"
    rest = " The others may allow less." * bool(row.note and row.harvest_rate > 0)
    return [f"{together} {row.binding_river} binds: by itself it allows {allows}.{rest}"]


def _record(advice: Advice, aim: str) -> list[str]:
    fished = advice.advice[advice.advice.catch > 0]
    return _own_record(advice, aim) + [_AFTER_GOOD_YEARS] * (RECENT in {*fished.forecast_source})


def _own_record(advice: Advice, aim: str) -> list[str]:
    if advice.skill.empty:
        known = advice.advice.catch.notna().any()
        return ["There is no hindcast, so this forecast is untested here."] * int(known)
    n, held = advice.skill.years.sum(), advice.skill.bound_reached.sum()
    opened, kept = advice.skill.open_years.sum(), advice.skill.bound_reached_when_open.sum()
    years = count(n, "past year" if len(advice.advice) == 1 else "past river-year")
    advised = advice.advice.dropna(subset="catch").river
    untested = advised[~advised.isin(advice.skill.river)]
    return [
        f"The returns reached the forecast's lower bound in {held:,} of {years} "
        f"({percent(held / n)}), against the {aim} intended."
        + f" In those in which it was above the median limit, it was {kept:,} of {opened:,}."
        * bool(0 < opened < n)
        + f" The forecast is untested for {listing(untested, 6)}." * bool(len(untested))
    ]


def warnings(advice: Advice, rivers: list[River], probability: float) -> list[str]:
    found, total = [], advice.skill.sum(numeric_only=True)
    tests = {
        "years": ("bound_reached", "past years"),
        "open_years": ("bound_reached_when_open", "past years that it would have opened"),
    }
    for trials, (successes, years) in tests.items():
        n, held = int(total.get(trials, 0)), int(total.get(successes, 0))
        # With many years, a shortfall too small to matter would pass the test alone.
        if n and held / n < probability - 0.05 and bdtr(held, n, probability) < 0.05:
            found.append(
                f"The forecast has been too hopeful: the returns reached its lower bound in only "
                f"{held:,} of the {n:,} {years} ({percent(held / n)}). The catch is riskier than "
                f"stated. Raise {option('probability')}, or give a better forecast."
            )
            break
    if stale := [r.name for r in rivers if (own := r.given | r.at_sea) and advice.year not in own]:
        found.append(
            f"No forecast of {listing(stale)}, given or from a run, is for {advice.year}. Any "
            "recent years' returns are used instead."
        )
    return found


def method(advice: Advice, aim: Aim) -> list[str]:
    forecasts = {
        RECENT: f"A forecast from recent years is the Student t predictive of the last "
        f"{aim.window} years' log returns. It follows no trend or cycle. A CV of the returns "
        "widens it, as an error that all the years may share.",
        GIVEN: "A given forecast is the median of a lognormal distribution with its CV.",
        COHORTS: "A forecast from cohorts is the age-structured run's, of the fish at sea. It is "
        "paired draw by draw with a limit from the same run. It has no hindcast, and its errors "
        "are taken as independent of other rivers'.",
    }
    lines = [
        forecasts[source] for source in forecasts if source in {*advice.advice.forecast_source}
    ]
    lines.append(
        f"The catch is the largest that leaves the limit met with a probability of "
        f"{stated(aim.probability)}, given the uncertainty of both the forecast and the limit. It "
        "stands for all deaths between the count of the returns and spawning, is taken exactly, "
        "and takes all ages and both sexes alike. The harvest rate is the largest share of the "
        "returns that does the same."
    )
    if (advice.mixed.rivers > 1).any():
        correlation = advice.mixed.correlation.dropna()
        lines.append(
            "In a mixed fishery every river has the same harvest rate, and the limits are drawn "
            "jointly. "
            + (
                f"The forecasts' errors have a correlation of {correlation.iloc[0]:.2f} between "
                "any two rivers, their mean in the hindcast."
                if len(correlation)
                else f"The hindcast has fewer than {FEWEST_SHARED_YEARS} years in common, so the "
                "rivers' shared good and bad years are left out. Where rivers rise and fall "
                "together, that makes the common rate too low."
            )
        )
    return lines
