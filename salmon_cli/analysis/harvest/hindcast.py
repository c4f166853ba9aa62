"""How the forecast would have done in past years, each from the years before it alone."""

import math
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtri

from salmon_cli.analysis.harvest.forecasts import COHORTS, RECENT, Forecast
from salmon_cli.analysis.harvest.record import NO_FISH, Record

COLUMNS = ["river", "year", "returns", "forecast_q10", "forecast_q50", "forecast_q90", "bound"]
COLUMNS += ["rank", "forecast_source"]
SCORED = [*COLUMNS, "loss"]
FEWEST_SHARED_YEARS = 10
_LEVELS = (0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95)


def row(record: Record, year: int, forecast: Forecast, probability: float) -> tuple[Any, ...]:
    """Of `SCORED`. The returns should reach `bound` with the probability. The loss is the mean
    pinball loss of their log."""
    seen = record.returns[year].values
    *expected, bound = forecast.quantiles([*_LEVELS, 1 - probability]).tolist()
    rank = 1 - forecast.reaches(seen)[0] if seen[0] else 0.0
    errors = [math.log((seen[0] or NO_FISH) / (each or NO_FISH)) for each in expected]
    loss = sum(e * (p - (e < 0)) for p, e in zip(_LEVELS, errors, strict=True)) / len(_LEVELS)
    return (record.name, year, seen[0], *expected[1::2], bound, rank, forecast.source, loss)


def hindcast(record: Record, rule: str, probability: float) -> list[tuple[Any, ...]]:
    """Every forecast of every past year: `SCORED`, and whether the rule took it.

    A forecast from cohorts would need a refit for every year, so a river with one has no year
    that counts as taken. The rule of recent years counts only the kind that it takes now."""
    now, rows = getattr(record.chosen(record.year, rule), "source", ""), []
    for year in record.returns:
        taken = record.chosen(year, rule)
        if taken and taken.source != now and (rule == RECENT or now == COHORTS):
            taken = None
        made = [each[year] for each in record.forecasts.values() if year in each]
        rows += [(*row(record, year, each, probability), each is taken) for each in made]
    return rows


def records(scored: pd.DataFrame) -> pd.DataFrame:
    """By river and source. The loss is relative to that of recent years, where both forecast."""
    keys = ["river", "year"]
    recent = scored[scored.forecast_source == RECENT][[*keys, "loss"]]
    scored = scored.merge(recent, on=keys, how="left", suffixes=("", "_recent"))
    counts = _counts(scored).assign(
        loss=scored.loss.where(scored.loss_recent.notna()), recent=scored.loss_recent
    )
    sums = counts.groupby([scored.river, scored.forecast_source]).sum()
    recent = sums.pop("recent").astype(float)
    return sums.assign(loss=sums.loss.astype(float) / recent).reset_index()


def _counts(past: pd.DataFrame) -> pd.DataFrame:
    counts = {
        "years": 1,
        "bound_reached": past.returns >= past.bound,
        "inside_80": past.returns.between(past.forecast_q10, past.forecast_q90),
    }
    return pd.DataFrame(counts, index=past.index).astype(int)


def skill(past: pd.DataFrame, limits: pd.Series) -> pd.DataFrame:
    """A row for each river. A year is open if its bound was above the river's median limit."""
    frame, is_open = _counts(past), (past.bound > past.river.map(limits)).astype(int)
    frame = frame.assign(open_years=is_open, bound_reached_when_open=frame.bound_reached * is_open)
    return frame.groupby(past.river, sort=False).sum().reset_index()


def shared_errors(past: pd.DataFrame) -> float | None:
    """The mean correlation of two rivers' errors in one year, or None with too few years."""
    scores = pd.Series(ndtri(np.clip(past["rank"].to_numpy(float), 0.001, 0.999)), past.index)
    by_river = scores.groupby(past.river)
    scores = (scores - by_river.transform("mean")) / by_river.transform("std")
    scores = scores[(by_river.transform("size") >= FEWEST_SHARED_YEARS) & np.isfinite(scores)]
    years = past.year[scores.index]
    n = scores.groupby(years).size()
    if (n > 1).sum() < FEWEST_SHARED_YEARS:
        return None
    products = scores.groupby(years).sum() ** 2 - (scores**2).groupby(years).sum()
    return float(np.clip(products.sum() / (n * (n - 1)).sum(), 0, 1))
