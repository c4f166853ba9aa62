"""Rough values for stan/coordinates/ages.stan. They change the speed, never the posterior."""

import numpy as np

from salmon_cli.arrays import Array, expit
from salmon_cli.models.stock_recruit.ages.series import Series

_UNCOUNTED_SD = 0.6, 1.0  # of log spawners and of the logit harvest rate, in a year with no count


def rough_years(series: Series) -> tuple[Array, Array]:
    """Log spawners, in units of the usual, and log(harvest / spawners), with the gaps filled."""
    spawners, rate = series.rough
    usual = np.nanmedian(rate) if np.isfinite(rate).any() else 0.0
    rate = np.where(np.isnan(rate), usual, rate)
    spawners = np.where(
        np.isnan(spawners), np.log(series.counts[:, 1]) - np.logaddexp(0, rate), spawners
    )
    return np.nan_to_num(spawners - series.log_unit), np.where(series.fished, rate, -np.inf)


def year_hints(series: Series) -> dict[str, Array]:
    """From a normal approximation to what each year's own counts say."""
    level_hints, rate_hints = [], []
    log_counts = np.log(series.counts) - series.log_unit * np.array([1, 1, 1, 0])
    years = zip(*rough_years(series), log_counts, series.count_sd, series.fished, strict=True)
    for spawners, rate, counts, sd, fished in years:
        rate, u = (rate, expit(rate)) if fished else (0.0, 0.0)
        weight = np.where(np.isnan(counts), 0, sd**-2.0)
        best = int(weight[:3].argmax())
        # Each log count, and its slopes in log spawners and the logit harvest rate.
        values = np.array([spawners, spawners - np.log1p(-u), spawners + rate, rate])
        slopes = np.array([[1, 0], [1, u], [1, 1], [0, 1]])
        precision = (slopes.T * weight) @ slopes + np.diag(np.power(_UNCOUNTED_SD, -2))
        covariance, chosen = np.linalg.inv(precision), slopes[[best, 3]]
        step = covariance @ (slopes.T * weight) @ np.nan_to_num(counts - values)
        centre = values[[best, 3]] + chosen @ step
        root = np.linalg.cholesky(chosen @ covariance @ chosen.T)
        level_hints.append([centre[0], root[0, 0]])
        if fished:
            rate_hints.append([centre[1], *root[1], best == 2, best == 1])
    return {"level_hints": np.array(level_hints), "rate_hints": np.reshape(rate_hints, (-1, 5))}


def age_hints(series: Series) -> dict[str, Array]:
    shares, unseen = series.pooled_shares, series.unseen
    own = np.eye(len(shares))[np.argsort(shares, kind="stable")]
    commoner = own[::-1].cumsum(axis=0)[::-1] - own
    spawners, rate = rough_years(series)
    returns = spawners + np.logaddexp(0, rate)
    nearest = np.exp(returns[np.clip(series.return_year, 0, len(returns) - 1)])
    fish = (nearest * (shares + 0.05) * unseen).sum(axis=1)
    return {
        "own_age": own[:-1],
        "commoner_ages": commoner[:-1],
        "unseen_hints": np.log(fish[unseen.any(axis=1)]),
    }


def rough_maturity_splits(series: Series) -> Array:
    hints, shares = age_hints(series), series.pooled_shares
    return np.log(hints["own_age"] @ shares / (hints["commoner_ages"] @ shares))
