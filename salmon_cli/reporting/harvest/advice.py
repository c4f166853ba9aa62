"""Next year's catch in words: the answer, its warnings and its method."""

import math
from typing import Any

import pandas as pd
from scipy.special import bdtr

from salmon_cli.analysis.harvest.advice import Advice, Aim
from salmon_cli.analysis.harvest.forecasts import COHORTS, GIVEN, PREDICTOR, RECENT, SERIES, YOUNGER
from salmon_cli.analysis.harvest.hindcast import FEWEST_SHARED_YEARS
from salmon_cli.analysis.harvest.series import MEMORY
from salmon_cli.analysis.harvest.younger import FEWEST_PAIRS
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
    SERIES: "the forecast from the series",
    YOUNGER: "the forecast from younger fish",
    PREDICTOR: "the forecast from your predictor",
}
_WHY = {
    GIVEN: "your own forecast always comes first",
    COHORTS: "a run's cohorts at sea come before any forecast from the returns alone",
    PREDICTOR: "a predictor of yours comes before younger fish and the series alone",
    YOUNGER: "last year's younger fish are of the very cohorts that are to return",
    SERIES: "it follows streaks and cycles, and no younger fish can be used",
    RECENT: "it was asked for",
}


def answer(advice: Advice, asked: Aim, unit: str) -> list[str]:
    table, aim = advice.advice, stated(asked.probability)
    rest = [*_classes(advice), *_lowered(advice), *_record(advice, aim), *_choice(advice)]
    if len(table) == 1:
        return [_one_river(table.iloc[0], aim, unit), *rest]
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
    return [first, *lacking * bool(len(unknown)), *mixed, *rest]


def both_ways(table: pd.DataFrame, other: pd.Series) -> list[str]:
    """The catches that differ by a fish and by a tenth without the stock level."""
    differs = (other - table.catch).abs() >= (0.1 * table.catch).clip(lower=1)
    rows = zip(table.river[differs], other[differs], table.catch[differs], strict=True)
    said = listing((f"{river} {whole(own)} (not {whole(usual)})" for river, own, usual in rows), 6)
    return [f"Without the stock level, the catch would differ: {said}."] * bool(said)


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
        f"{(', from ' if row.note.startswith('only') else '; ') * bool(row.note)}{row.note}."
    )


def _classes(advice: Advice) -> list[str]:
    fished = advice.classes[advice.classes.catch > 0]
    if fished.empty or len(advice.advice) > 1:
        return ["The table of classes has the catch of each."] * bool(len(fished))
    rows = fished.to_dict("records")
    shared = listing(f"{whole(row['catch'])} {row['class']}" for row in rows)
    alone = " or ".join(f"{whole(row['catch_alone'])} {row['class']}" for row in rows)
    return [
        f"At one harvest rate the catch is {shared}. If one class alone is taken, it is {alone}."
    ]


def _lowered(advice: Advice) -> list[str]:
    catches = listing((f"{whole(c)} from {name}" for name, c in advice.lowered.items()), 6)
    return [
        "A record run last year lowers the catch, as it shows that the returns vary more than was "
        f"thought, downwards too. Had it only matched the best before, it would allow {catches}."
    ] * bool(advice.lowered)


def _choice(advice: Advice) -> list[str]:
    """Why this forecast was taken, and what the others say."""
    table = advice.forecasts
    taken = table.forecast_source[table.taken.astype(bool)].value_counts()
    if len(advice.advice) > 1:
        return [
            f"For {count(n, 'river')}, {_FORECASTS[str(source)]} is taken, as {_WHY[str(source)]}."
            for source, n in taken.items()
        ]
    if len(table) < 2:
        return []
    others = [
        f"{_FORECASTS[row['forecast_source']]} is {size(row['forecast_q50'])} (a catch of "
        f"{whole(row['catch'])}"
        + f"; its bound was reached in {row['bound_reached']} of {count(row['years'], 'year')}"
        * bool(row["years"])
        + ")"
        for row in table.to_dict("records")
        if not row["taken"]
    ]
    return [f"This forecast is taken because {_WHY[taken.index[0]]}. Beside it, {listing(others)}."]


def _tested(advice: Advice) -> pd.DataFrame:
    """The skill of the rivers whose hindcast has the kind of forecast that they take now."""
    past = advice.hindcast
    now = past.river.map(advice.advice.set_index("river").forecast_source)
    return advice.skill[advice.skill.river.isin(past.river[past.forecast_source == now])]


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
    if (skill := _tested(advice)).empty:
        known = advice.advice.catch.notna().any()
        return ["This forecast has no hindcast, so it is untested here."] * int(known)
    n, held = skill.years.sum(), skill.bound_reached.sum()
    opened, kept = skill.open_years.sum(), skill.bound_reached_when_open.sum()
    years = count(n, "past year" if len(advice.advice) == 1 else "past river-year")
    advised = advice.advice.dropna(subset="catch").river
    untested = advised[~advised.isin(skill.river)]
    return [
        f"The returns reached the forecast's lower bound in {held:,} of {years} "
        f"({percent(held / n)}), against the {aim} intended."
        + f" In those in which it was above the median limit, it was {kept:,} of {opened:,}."
        * bool(0 < opened < n)
        + f" The forecast is untested for {listing(untested, 6)}." * bool(len(untested))
    ]


def warnings(advice: Advice, rivers: list[River], aim: Aim) -> list[str]:
    found, total, probability = [], _tested(advice).sum(numeric_only=True), aim.probability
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
    sources = advice.advice.forecast_source
    predicted = {
        r.name: (r.others["predictor"], source)
        for r, source in zip(rivers, sources, strict=True)
        if r.others.get("predictor")
    }
    if idle := [name for name, (_, source) in predicted.items() if source in (YOUNGER, SERIES)]:
        found.append(
            f"The predictor of {listing(idle)} is not used. It needs a value in the row of the "
            f"last run, and {FEWEST_PAIRS} earlier ones, mostly above 0, with the next returns."
        )
    if late := [
        n for n, (own, source) in predicted.items() if source == PREDICTOR and max(own) == aim.year
    ]:
        found.append(
            f"The predictor of {listing(late)} has a value for {aim.year}, which is not used: "
            "each forecasts the run after that of its row. If yours stand beside the returns that "
            "they forecast, move them up by one run."
        )
    return found


def method(advice: Advice, aim: Aim) -> list[str]:
    series = (
        f"averages Gaussian models of the last {MEMORY} runs' log returns, with and without "
        "streaks, drift and cycles, by their marginal likelihoods"
    )
    forecasts = {
        RECENT: f"A forecast from recent years is the Student t predictive of the last "
        f"{aim.window} years' log returns. It follows no trend or cycle. A CV of the returns "
        "widens it, as an error that all the years may share.",
        SERIES: f"A forecast from the series {series}.",
        YOUNGER: f"A forecast from younger fish {series}, with a slope on what last year's smolts "
        "and younger fish imply at their usual ratios.",
        PREDICTOR: f"A forecast from a predictor {series}, with a slope on the log of the "
        "predictor of the year before.",
        GIVEN: "A given forecast is the median of a lognormal distribution with its CV. Without a "
        "CV, it is a Student t on the log scale, as wide as the earlier forecasts' errors.",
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
    if len(advice.classes):
        lines.append(
            "The forecast is shared out among the classes by a forecast of each. Where their eggs "
            "differ, the limit is the number of fish that lay its eggs at the forecast mix."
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
