"""A projection in words: the answer, where it starts, and its method."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from salmon_cli.analysis.harvest.projection import Plan, Stock
from salmon_cli.analysis.harvest.rules import NO_FISHING
from salmon_cli.analysis.harvest.start import AS_FITTED, RECENT
from salmon_cli.domain.units import Unit
from salmon_cli.models.stock_recruit.general.history import OverTime
from salmon_cli.reporting.harvest.numbers import risk, size, stated
from salmon_cli.resolve.stocks import Stocks
from salmon_cli.spelling import option
from salmon_cli.text import count, listing, percent


def answer(rules: pd.DataFrame, plan: Plan) -> list[str]:
    lines = []
    for scenario, rows in rules.groupby("productivity", sort=False):
        at = f" at {scenario} productivity" * (scenario != AS_FITTED)
        words = _one_river if rules.river.nunique() == 1 else _several
        lines.append(words(rows, plan, at))
    return lines


def _span(rows: pd.DataFrame, plan: Plan) -> str:
    first, last = rows.first_year.min(), rows.last_year.max()
    if first == rows.first_year.max() > 1:
        return f"From {first} to {last}" if first < last else f"In {first}"
    return f"Over the {count(int(plan.years), 'year')} after the last known stocks"


def _one_river(rows: pd.DataFrame, plan: Plan, at: str) -> str:
    opening, aim = f"{_span(rows, plan)}{at}", stated(plan.probability)
    unfished, fished = rows[rows.rule == NO_FISHING].iloc[0], rows[rows.rule != NO_FISHING]
    without = f"With no fishing it meets its limit in {percent(unfished.probability)} of years."
    if fished.empty:
        return f"{opening}, {unfished.river} is projected. {without}"
    safe = fished[fished.probability >= plan.probability]
    best: Any = next(
        (safe if len(safe) else fished)
        .nlargest(1, "catch_q50" if len(safe) else "probability")
        .itertuples()
    )
    unit = Unit.parse(best.unit, label=True)  # 860 fish, not 0.86 thousands of fish
    named = f" {replace(unit, scale=1)}" * (not best.unit.startswith("the "))  # else none is stated
    outcome = (
        f"takes {size(best.catch_q50 * unit.scale)}{named} a year, meets the limit in "
        f"{percent(best.probability)} of years, and has a risk of "
        f"{risk(best.probability_ever_below_floor)} of ever leaving under "
        f"{size(best.floor * unit.scale)}"
    )
    if len(safe):
        return (
            f"{opening}, of the rules that let {best.river} meet its limit in {aim} of years, "
            f"'{best.rule}' catches most: it {outcome}. {without}"
        )
    return (
        f"{opening}, none of these ways to fish lets {best.river} meet its limit in {aim} of "
        f"years. The nearest is '{best.rule}', which {outcome}. {without}"
    )


def _several(rows: pd.DataFrame, plan: Plan, at: str) -> str:
    n, aim, parts = rows.river.nunique(), stated(plan.probability), []
    for rule, own in rows.groupby("rule", sort=False):
        short = own.river[own.probability < plan.probability]
        named = f" (not {listing(short, 4)})" * (0 < len(short) < n)
        how = f"with {rule}" if rule == NO_FISHING else f"under '{rule}'"
        parts.append(f"{n - len(short):,} {how}{named}")
    return (
        f"{_span(rows, plan)}{at}, this many of the {count(n, 'river')} meet the limit in at "
        f"least {aim} of years: {'; '.join(parts)}."
    )


def start_row(stock: Stock) -> dict[str, Any]:
    start, ages = stock.start, stock.start.ages
    shares = ages.shares if ages.shares.ndim == 1 else ages.shares.mean(axis=(0, 2))
    return {
        "river": stock.name,
        "last_stock_year": start.last_year,
        "last_stock": float(np.median(start.stocks[-1])) * stock.scale,
        "ages": "; ".join(
            f"{a * start.step}: {p:.0%}" for a, p in zip(ages.ages, shares, strict=True)
        ),
        "unknown_stocks": " ".join(map(str, start.guessed)),
        "later_returns": start.stale,
        "unit": stock.unit,
    }


def warnings(start: pd.DataFrame, plan: Plan) -> list[str]:
    found, remedy = [], f"Give the latest counts with {option('spawners', 'FILE')}."
    if len(undated := start.river[start.last_stock_year.isna()]):
        found.append(
            f"The cohorts of {listing(undated)} have no years, so the latest stocks are not known. "
            f"The projection starts from observed stocks picked at random, at year 1. {remedy}"
        )
    if len(stale := start[start.later_returns]):
        rivers = (f"{r.river} ({r.last_stock_year})" for r in stale.itertuples())
        found.append(
            f"The last known stocks of {listing(rivers)} are old: the run has later "
            "returns. The projection starts in the year after, so its first years are already "
            f"past, and the rules stand in for the fishing that really took place. {remedy}"
        )
    if len(gaps := start[start.unknown_stocks != ""]):
        rivers = (f"{r.river} ({r.unknown_stocks})" for r in gaps.itertuples())
        found.append(
            f"Some of the last stocks are not known, and are picked at random from the five "
            f"latest that are: {listing(rivers)}. {remedy}"
        )
    sizes = [name for name, number in plan.sizes.items() if number]
    if sizes and len(start) > 1:
        found.append(
            f"One number serves each of {count(len(start), 'river')}, whatever its size, for the "
            f"{listing(sizes)}. Choose one with {option('river')}, or give a share of the limit, "
            "as 50%."
        )
    return found


def method(stocks: Stocks, scenarios: set[str]) -> list[str]:
    run, plan = stocks.run, stocks.plan
    over_time = run.can(OverTime)
    lines = [
        f"Limits{' that are not fixed' * bool(stocks.fixed)} are {stocks.request.limit_at}, on "
        f"the {stocks.predictor.curve} curve, from {run.title}: {run.manifest.model}. Each draw is "
        "judged by its own limit, but a rule knows only the median limit and h_star."
        + " A draw that does not replace itself is judged by s_half_max."
        * run.rivers.may_sink,
        "Each draw has its own curve and its own good and bad years, which are the same under "
        "every rule. "
        + (
            "They go on from the last fitted cohort's."
            if over_time or "phi" in run.posterior
            else "They are independent, as in the fit. Real runs of bad years would add risk."
        ),
        "The fish at sea in the first year are the run's, and each later cohort draws its own ages."
        if stocks.cohorts
        else "Cohorts spawned before the first year have their counted recruits, or else are drawn "
        "from their stock and the curve. Every cohort returns at the same ages.",
        f"The catch, the escapement or the instantaneous harvest rate misses its target by a "
        f"lognormal error with a CV of {plan.error_cv:g}, new in each year. A catch takes all ages "
        "alike, and at most the whole run. A year with no catch is closed.",
        "A river is rebuilt when its mean spawners over a generation first meet the limit. The "
        "years to rebuild are the median of the draws, and are empty if that lies beyond the end.",
        "The yearly catch is the mean over the years: its median over the draws is given, as a few "
        "lucky draws would swell their mean.",
        "Small stocks are as productive as the curve says, and no fish stray in. On a Ricker curve "
        "a very large stock gives few recruits, so an unfished river can swing low too.",
    ]
    if RECENT in scenarios and "drift_sd" in run.posterior:
        lines.append(
            "Productivity drifts on in both scenarios: from where the last cohorts left it "
            "(recent), or from its mean over the fitted years (long-term). The limit is the "
            "long-term one in both."
        )
    if over_time and over_time.terms:
        names = listing(term.name for term in over_time.terms)
        lines.append(
            f"Each new cohort has the yearly covariates ({names}) of one of the river's fitted "
            "cohorts, picked at random"
            + ": from the last five (recent), or from all (long-term). The limit is the long-term "
            "one in both" * (RECENT in scenarios) + "."
        )
    divided = [f"Eggs are ÷ {each}, to give fish." for each in stocks.eggs.values()]
    return [*lines, *dict.fromkeys(divided if stocks.in_fish else [])]
