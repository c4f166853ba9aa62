"""Does the model describe its own data? Residuals and posterior predictive checks."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from salmon_cli.analysis.limits.reference_points import (
    limit_of,
    on_curve,
    reference_points,
    usual_limit,
)
from salmon_cli.arrays import Array, Posterior, quantiles, spread_evenly, stream
from salmon_cli.inputs.tables.broods import StockRecruit
from salmon_cli.inputs.tables.counts import Counts
from salmon_cli.models.stock_recruit.study import RiverModel
from salmon_cli.runs.run import StoredRun
from salmon_cli.text import count, listing, rounded

DRAWS = 1000
_FEWEST_PAIRS = 4
_BEYOND_THE_DATA = 3  # the median limit over the largest stock


@dataclass(frozen=True)
class Checks:
    points: pd.DataFrame  # a row per observation
    table: pd.DataFrame
    findings: list[str]
    flags: list[str]  # misfits, each with its remedy. They are warnings of the run.


def check_rivers(run: StoredRun, model: RiverModel) -> Checks:
    """A p-value is the share of draws in which a replicated series exceeds the real one."""
    rng = stream(run.manifest.seed, "model checks")
    draws = spread_evenly(run.n_draws, DRAWS)
    data = model.data
    points, rows, overall = [], [], np.zeros((2, len(draws)))
    for index, (name, series) in enumerate(zip(data.names, data.series(), strict=True)):
        series = series[np.argsort(data.year[series], kind="stable")]
        stock, year, curves = data.stock[series], data.year[series], run.rivers.curves(index)
        expected, sd = model.expected(run.posterior, curves, series, draws, run.manifest.seed)
        residuals = np.log(data.recruits[series] / stock)[:, None] - expected
        replicated = rng.standard_normal(residuals.shape)
        both = np.array([residuals / sd, replicated])
        low, high = quantiles(expected + replicated * sd, [0.05, 0.95]).T
        points.append(
            pd.DataFrame(
                {"river": name, "year": year, "position": np.arange(len(stock)) + 1}
                | {"relative_stock": stock / stock.mean(), "residual": residuals.mean(axis=1)}
                | {
                    "stock": stock,
                    "observed": data.recruits[series],
                    "low": stock * np.exp(low),
                    "high": stock * np.exp(high),
                }
            )
        )
        # Without years, the rows are taken to be in order and without gaps.
        adjacent = (np.diff(year) == data.step[series[0]]) | np.isnan(year).all()
        products = (both[:, 1:] * both[:, :-1])[:, adjacent].sum(axis=1)
        squares = (both**2).sum(axis=1)
        enough = adjacent.sum() >= _FEWEST_PAIRS
        overall += products
        rows.append(
            {
                "river": name,
                "observations": len(stock),
                "lag1_autocorrelation": lag_one(residuals.mean(axis=1), adjacent)
                if enough
                else np.nan,
                "p_autocorrelation": _p(products / squares) if enough else np.nan,
                "p_scatter": _p(squares),
                "p_largest_residual": _p(np.abs(both).max(axis=1)),
            }
        )
    frame, table = pd.concat(points, ignore_index=True), pd.DataFrame(rows)
    inside = frame.observed.between(frame.low, frame.high).mean()
    findings = [f"{inside:.0%} of the recruits lie inside their 90% posterior predictive interval."]
    remedies = model.remedies
    oddities = {
        "p_autocorrelation": "Residuals run in streaks, or alternate, more than chance allows in "
        f"{{}}. {remedies['streaks']}",
        "p_scatter": f"The scatter does not suit the fitted sigma in {{}}. {remedies['scatter']}",
        "p_largest_residual": "The largest residual is unusual in {}. Check the data for a slip; "
        "`keep` under `data` leaves a year out.",
    }
    flags = [
        text.replace("{}", listing(table.river[odd]))
        for column, text in oddities.items()
        if (odd := _extreme(table[column])).any()
    ]
    if overall.any() and _p(overall) < 0.01:
        flags.append(
            "A good year tends to follow a good year, more than the model allows for, so its "
            f"intervals are probably too narrow. {remedies['streaks']}"
        )
    if np.isnan(data.year).all():
        findings.append(
            "The data have no years, so autocorrelation assumes that the rows are in order."
        )
    return Checks(frame, table, findings, flags)


def _extreme(p: pd.Series) -> pd.Series:
    """Within 0.01 of 0 or 1; nearer among many, so that good data seldom raise a flag."""
    return (p - 0.5).abs() > 0.5 - min(0.01, 0.05 / len(p))


def lag_one(residuals: Array, adjacent: Array) -> float:
    centred = residuals - residuals.mean()
    return float((centred[1:] * centred[:-1])[adjacent].sum() / max(centred @ centred, 1e-300))


def _p(real_and_replicated: Array) -> float:
    real, replicated = real_and_replicated
    return float(np.mean(replicated > real) + np.mean(replicated == real) / 2)


def check_counts(fits: Sequence[tuple[Posterior, Counts]], seed: int) -> Checks:
    """Each class's counts against those that its year's fitted run and efficiencies would give."""
    rng = stream(seed, "model checks")
    table = pd.concat([_replicated(*fit, rng) for fit in fits], ignore_index=True)
    inside = table.observed.between(table.low, table.high).sum()
    findings = [
        f"{inside} of {count(len(table), 'count')} lie inside their 90% posterior predictive "
        "interval."
    ]
    labels = table.year + " (" + table["class"] + ")" if fits[1:] else table.year
    odd = listing(sorted(set(labels[_extreme(table.p)])))
    flag = f"The counts of {odd} fit badly. Check them; `keep` under `data` leaves a year out."
    table = table if fits[1:] else table.drop(columns="class")
    return Checks(table, table, findings, [flag] if odd else [])


def _replicated(posterior: Posterior, data: Counts, rng: np.random.Generator) -> pd.DataFrame:
    returns, trap, recapture = (
        posterior[name].flat for name in ("returns", "trap_efficiency", "recapture_efficiency")
    )
    trapped = rng.binomial(returns.astype(np.int64), trap)
    escaped = returns - np.where(np.isnan(data.trapped), trapped, data.trapped)
    at_large = escaped + np.nan_to_num(data.released_unmarked)
    replicated = {
        "trapped": trapped,
        "recaptured_marked": rng.binomial(np.nan_to_num(data.marked).astype(np.int64), recapture),
        "recaptured_unmarked": rng.binomial(at_large.astype(np.int64), recapture),
    }
    rows = [
        (
            year,
            data.group,
            name,
            real,
            *quantiles(again, [0.05, 0.95]),
            _p(np.array([np.full(len(again), real), again])),
        )
        for name, draws in replicated.items()
        for year, real, again in zip(data.names, getattr(data, name), draws.T, strict=True)
        if np.isfinite(real)
    ]
    return pd.DataFrame(rows, columns=["year", "class", "count", "observed", "low", "high", "p"])


def limits_beyond_the_data(run: StoredRun, data: StockRecruit) -> list[str]:
    """Such a limit comes from the priors and the other rivers, though the river is monitored."""
    far, at = [], usual_limit("s_star", run.rivers.closed)
    for index, (name, rows) in enumerate(zip(data.names, data.series(), strict=True)):
        points = reference_points(on_curve(run.rivers.curves(index), run.manifest.curve))
        limit, largest = np.median(limit_of(points, at)), data.stock[rows].max()
        if limit > _BEYOND_THE_DATA * largest:
            far.append(f"{name} ({rounded(float(limit))} against {rounded(largest)})")
    message = (
        f"The limit lies far above the largest stock observed, so the data do not set it, in "
        f"{listing(far)}. It rests on the priors and on the other rivers: check that these are "
        "alike in size, or give areas (`wetted_area_m2`) or `covariates` that explain size."
    )
    return [message] if far else []
