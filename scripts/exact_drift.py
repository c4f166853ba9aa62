"""One river's curve by quadrature, given each draw of all else in a Ricker fit with drift and
shared years. It takes the whole covariance of the series, and shares no code with salmon."""

import numpy as np
import pandas as pd
from scipy.linalg import solve
from scipy.special import lambertw

from salmon_cli import Run

_THIN = 10
_A, _BETA = np.linspace(0.001, 3.5, 500)[:, None], np.exp(np.linspace(-22, -9, 400))
_H = 1 - lambertw(np.exp(1 - _A)).real
ON_GRID = {"productivity": _A, "r_max": np.exp(_A - 1) / _BETA, "h_star": _H, "s_star": _H / _BETA}


def _covariances(river: np.ndarray, year: np.ndarray) -> dict[str, np.ndarray]:
    """What each variance contributes to the covariance of the rows."""
    same, span = river[:, None] == river, np.arange(year.max() + 1)
    own, shared = np.eye(len(year)) - same / same.sum(axis=1), np.eye(len(span)) - 1 / len(span)
    return {
        "sigma": np.eye(len(year)),
        "shared_sd": year[:, None] == year,
        "drift_sd": own @ (np.minimum.outer(year, year) * same) @ own,
        "shared_drift_sd": (shared @ np.minimum.outer(span, span) @ shared)[np.ix_(year, year)],
    }


def grid_posterior(run: Run, name: str) -> np.ndarray:
    """The river's probability at each productivity and beta, averaged over the draws."""
    rows = pd.read_csv(run.path / "inputs" / "observations.csv")
    river, stock = rows.river.to_numpy(str), rows.stock.to_numpy(float)
    parts = _covariances(river, (rows.year - rows.year.min()).to_numpy(int))
    hyper = [f"{n}_{part}" for n in ("size", "productivity") for part in ("intercept", "sd")]
    draws = pd.DataFrame({n: run.draws(n).ravel()[::_THIN] for n in [*parts, *hyper]})
    a, beta = (
        np.array([run.draws(n, each).ravel()[::_THIN] for each in river]).T
        for n in ("productivity", "beta")
    )
    mine = river == name
    left = np.log(rows.recruits / stock).to_numpy() - np.where(mine, 0, a - beta * stock)
    x, total = np.c_[mine, -stock * mine], np.zeros(ON_GRID["r_max"].shape)
    log_r_max = np.log(ON_GRID["r_max"])
    for y, draw in zip(left, draws.to_dict("records"), strict=True):
        weighted = solve(sum(draw[n] ** 2 * part for n, part in parts.items()), x, assume_a="pos")
        (xx, xy), (_, yy) = x.T @ weighted
        slope_a, slope_beta = y @ weighted
        log = _A * slope_a + _BETA * slope_beta - (xx * _A**2 + yy * _BETA**2) / 2 - xy * _A * _BETA
        log -= ((_A - draw["productivity_intercept"]) / draw["productivity_sd"]) ** 2 / 2
        log -= ((log_r_max - draw["size_intercept"]) / draw["size_sd"]) ** 2 / 2
        mass = np.exp(log - log.max())
        total += mass / mass.sum()
    return total / len(draws)


def share_below(posterior: np.ndarray, quantity: str, value: float) -> float:
    values, cell = np.unique(
        np.broadcast_to(ON_GRID[quantity], posterior.shape).ravel(), return_inverse=True
    )
    mass = np.bincount(cell, posterior.ravel())
    return float(np.interp(value, values, mass.cumsum() - mass / 2))
