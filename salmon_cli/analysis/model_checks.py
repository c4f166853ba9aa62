"""Does the model describe its own data? Residuals and posterior predictive checks."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from salmon_cli.arrays import Array, Posterior, quantiles, spread_evenly, stream
from salmon_cli.inputs.tables.broods import StockRecruit
from salmon_cli.inputs.tables.counts import Counts
from salmon_cli.runs.run import StoredRun
from salmon_cli.text import count, listing

DRAWS = 1000
EXTREME = 0.01  # a posterior predictive p-value this near 0 or 1 is pointed out
_FEWEST_PAIRS = 4


@dataclass(frozen=True)
class Checks:
    points: pd.DataFrame  # a row per observation
    table: pd.DataFrame
    findings: list[str]


def check_rivers(run: StoredRun, data: StockRecruit) -> Checks:
    """A p-value is the share of draws in which a replicated series exceeds the real one."""
    rng = stream(run.manifest.seed, "model checks")
    draws = spread_evenly(len(run.posterior["sigma"].flat), DRAWS)
    points, rows, overall = [], [], np.zeros((2, len(draws)))
    for index, (name, series) in enumerate(zip(data.names, data.series(), strict=True)):
        series = series[np.argsort(data.year[series], kind="stable")]
        stock, year, curves = data.stock[series], data.year[series], run.curves(index).take(draws)
        expected = curves.log_survival(stock)
        residuals = np.log(data.recruits[series] / stock)[:, None] - expected
        replicated = rng.standard_normal(residuals.shape)
        both = np.array([residuals / curves.sigma, replicated])
        low, high = quantiles(expected + replicated * curves.sigma, [0.05, 0.95]).T
        points.append(
            pd.DataFrame(
                {"river": name, "year": year, "position": np.arange(len(stock)) + 1}
                | {"relative_stock": stock / stock.mean(), "residual": residuals.mean(axis=1)}
                | {
                    "observed": data.recruits[series],
                    "low": stock * np.exp(low),
                    "high": stock * np.exp(high),
                }
            )
        )
        # Without years, the rows are taken to be in order and without gaps.
        adjacent = np.diff(year) == 1 if np.isfinite(year).any() else np.ones(len(year) - 1, bool)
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
    oddities = {
        "p_autocorrelation": (
            "Residuals run in streaks, or alternate, more than chance allows in {}."
        ),
        "p_scatter": "The scatter does not suit the fitted sigma in {}: try `sigma: hierarchical`.",
        "p_largest_residual": "The largest residual is unusual in {}: check the data for a slip.",
    }
    for column, text in oddities.items():
        if (odd := (table[column] - 0.5).abs() > 0.5 - EXTREME).any():
            findings.append(text.format(listing(table.river[odd])))
    if overall.any() and _p(overall) < EXTREME:
        findings.append(
            "Over all rivers, a good year tends to follow a good year. The model takes years as "
            "independent, so its intervals are probably too narrow."
        )
    if np.isnan(data.year).all():
        findings.append(
            "The data have no years, so autocorrelation assumes that the rows are in order."
        )
    return Checks(frame, table, findings)


def lag_one(residuals: Array, adjacent: Array) -> float:
    centred = residuals - residuals.mean()
    return float((centred[1:] * centred[:-1])[adjacent].sum() / max(centred @ centred, 1e-300))


def _p(real_and_replicated: Array) -> float:
    real, replicated = real_and_replicated
    return float(np.mean(replicated > real) + np.mean(replicated == real) / 2)


def check_counts(posterior: Posterior, data: Counts, seed: int) -> Checks:
    """Each count against the counts that its year's fitted run and efficiencies would give."""
    rng = stream(seed, "model checks")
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
            name,
            real,
            *quantiles(again, [0.05, 0.95]),
            _p(np.array([np.full(len(again), real), again])),
        )
        for name, draws in replicated.items()
        for year, real, again in zip(data.names, getattr(data, name), draws.T, strict=True)
        if np.isfinite(real)
    ]
    table = pd.DataFrame(rows, columns=["year", "count", "observed", "low", "high", "p"])
    inside = table.observed.between(table.low, table.high).sum()
    findings = [
        f"{inside} of {count(len(table), 'count')} lie inside their 90% posterior predictive "
        "interval."
    ]
    if (odd := (table.p - 0.5).abs() > 0.5 - EXTREME).any():
        findings.append(
            f"The counts of {listing(sorted(set(table.year[odd])))} fit badly: check them."
        )
    return Checks(table, table, findings)
