"""How the forecast would have done in past years, each from the years before it alone."""

import numpy as np
import pandas as pd
from scipy.special import ndtri

from salmon_cli.analysis.harvest.forecasts import COHORTS, GIVEN, Record

COLUMNS = ["river", "year", "returns", "forecast_q10", "forecast_q50", "forecast_q90", "bound"]
COLUMNS += ["rank", "forecast_source"]
FEWEST_SHARED_YEARS = 10


def hindcast(
    record: Record, source: str, last: int, window: int, probability: float
) -> list[tuple]:
    """Rows of `COLUMNS`, for the kind of forecast that is used. The returns should reach `bound`
    with the probability. A forecast from cohorts would need a refit for every year."""
    rows = []
    for year in sorted(year for year in record.returns if year <= last and source != COHORTS):
        forecast = record.forecasts.get(year) if source == GIVEN else record.recent(year, window)[0]
        if forecast and forecast.source == source:
            seen = record.returns[year].values
            expected = forecast.quantiles([0.1, 0.5, 0.9, 1 - probability])
            rank = 1 - forecast.reaches(seen)[0] if seen[0] else 0.0
            rows.append((record.name, year, seen[0], *expected, rank, forecast.source))
    return rows


def skill(past: pd.DataFrame, limits: pd.Series) -> pd.DataFrame:
    """A row for each river. A year is open if its bound was above the river's median limit."""
    held, is_open = past.returns >= past.bound, past.bound > past.river.map(limits)
    counts = {
        "years": 1,
        "bound_reached": held,
        "inside_80": past.returns.between(past.forecast_q10, past.forecast_q90),
        "open_years": is_open,
        "bound_reached_when_open": held & is_open,
    }
    frame = pd.DataFrame(counts, index=past.index).astype(int)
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
