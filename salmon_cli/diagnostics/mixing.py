"""Rank-normalised split R-hat and effective sample sizes (Vehtari et al. 2021).

Arrays are quantities x chains x draws. These are written here, and tested against R's
posterior and arviz-stats, because importing the latter takes longer than a whole fit.
"""

from functools import lru_cache
from statistics import NormalDist

import numpy as np

from salmon_cli.arrays import Array, quantiles


def split(x: Array) -> Array:
    half = x.shape[-1] // 2
    return np.concatenate([x[..., :half], x[..., -half:]], axis=-2)


@lru_cache(maxsize=4)
def _scores(n: int) -> Array:
    """The normal score of every whole and half rank."""
    shares = (np.arange(2 * n - 1) / 2 + 1 - 3 / 8) / (n + 1 / 4)
    return np.fromiter(map(NormalDist().inv_cdf, shares.tolist()), float)  # SciPy loads slowly


def rank_normalise(x: Array) -> Array:
    """Ties, such as a whole number of fish has, share their mean rank."""
    flat = x.reshape(len(x), -1)
    result = np.empty(flat.shape)
    for values, out in zip(flat, result, strict=True):
        order = np.argsort(values)
        edges = np.flatnonzero(np.r_[True, np.diff(values[order]) != 0, True])
        out[order] = np.repeat(_scores(len(values))[edges[:-1] + edges[1:] - 1], np.diff(edges))
    return result.reshape(x.shape)


def autocovariance(x: Array) -> Array:
    n = x.shape[-1]
    size = min(k * 2 ** int(np.ceil(np.log2(2 * n / k))) for k in (1, 3, 5))
    spectrum = np.fft.rfft(x - x.mean(axis=-1, keepdims=True), size)
    return np.fft.irfft(spectrum.real**2 + spectrum.imag**2, size)[..., :n] / n


def _rhat(x: Array) -> Array:
    n = x.shape[-1]
    within, between = x.var(axis=-1, ddof=1).mean(axis=-1), x.mean(axis=-1).var(axis=-1, ddof=1)
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(np.ptp(x, axis=(1, 2)) > 0, np.sqrt((n - 1) / n + between / within), np.nan)


def ess(x: Array) -> Array:
    """By Geyer's initial monotone sequence. NaN for a constant."""
    _, chains, n = x.shape
    covariance = autocovariance(x).mean(axis=1)
    within = covariance[:, :1] * n / (n - 1)
    total = covariance[:, :1] + x.mean(axis=-1).var(axis=-1, ddof=1)[:, None]
    varies = np.ptp(x, axis=(1, 2)) > 0
    rho = 1 - (within - covariance) / np.where(varies[:, None], total, 1)
    rho[:, 0] = 1
    n_pairs = max((n - 2) // 2, 1)
    even, pairs = (
        rho[:, : 2 * n_pairs : 2],
        rho[:, : 2 * n_pairs].reshape(-1, n_pairs, 2).sum(axis=2),
    )
    stop = np.where((pairs <= 0).any(axis=1), (pairs <= 0).argmax(axis=1), n_pairs - 1)
    kept = np.minimum.accumulate(pairs, axis=1) * (np.arange(n_pairs) < stop[:, None])
    tau = 2 * kept.sum(axis=1) - 1 + np.maximum(even[np.arange(len(x)), stop], 0)
    return np.where(varies, chains * n / np.maximum(tau, 1 / np.log10(chains * n)), np.nan)


def mixing(x: Array) -> dict[str, Array]:
    """`rhat`, `ess_bulk` and `ess_tail` of each quantity."""
    low, median, high = quantiles(x.reshape(len(x), -1), [0.05, 0.5, 0.95]).T[..., None, None]
    halves = split(x)
    bulk = rank_normalise(halves)
    return {
        "rhat": np.fmax(_rhat(bulk), _rhat(rank_normalise(np.abs(halves - median)))),
        "ess_bulk": ess(bulk),
        "ess_tail": np.fmin(*(ess((halves <= cut).astype(float)) for cut in (low, high))),
    }
