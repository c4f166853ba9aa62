"""Draws a year's run as a whole number, given the efficiencies. Stan sums it out, and
stan/functions/mark_recapture.stan derives the terms used here."""

import math
from dataclasses import dataclass

import numpy as np

from salmon_cli.arrays import Array

_CHUNK_CELLS = 500_000


@dataclass(frozen=True)
class Year:
    """NaN marks a count that was not made."""

    trapped: float
    unmarked: float
    released: float
    fewest: float = 0
    most: float = math.inf


def draw_returns(
    year: Year, trap: Array, recapture: Array, shape: Array, rate: Array, rng: np.random.Generator
) -> Array:
    """With a prior NegBin(shape, rate), or a flat one: shape 1, rate 0 and a finite `most`."""
    counted = np.isfinite([year.trapped, year.unmarked])
    if not counted.any() and math.isfinite(year.most):
        return rng.integers(int(year.fewest), int(year.most) + 1, len(trap)).astype(float)
    seen = counted[0] * trap + counted[1] * (1 - trap) * recapture
    n_seen = np.full(len(trap), np.nansum([year.trapped, year.unmarked]), float)
    if year.released > 0 and year.unmarked > 0:
        odds = (rate + seen) / np.maximum((1 - trap) * (1 - recapture), 1e-300)
        n_seen -= _released_recaptures(year, odds, shape + n_seen, seen, rng)
    chance = np.minimum((rate + seen) / (rate + 1), 1)
    return n_seen + _negative_binomial(
        shape + n_seen, chance, year.fewest - n_seen, year.most - n_seen, rng
    )


def _released_recaptures(
    year: Year, odds: Array, total: Array, seen: Array, rng: np.random.Generator
) -> Array:
    """How many of the unmarked recaptures were fish released unmarked from the trap."""
    released, unmarked = year.released, year.unmarked
    n_terms, first = int(min(released, unmarked)) + 1, np.zeros(len(odds))
    if year.trapped >= 1 and math.isinf(year.most):  # one peak: the terms far from it are nil
        odds = np.minimum(odds, 1e100)
        b, c = odds * (released + unmarked) + total - 1, odds * released * unmarked
        peak = 2 * c / (b + np.sqrt(np.maximum(b**2 - 4 * (odds + 1) * c, 0)))
        width = (
            1 / (peak + 1)
            + 1 / (released - peak + 1)
            + 1 / (unmarked - peak + 1)
            - 1 / (total - peak)
        ) ** -0.5
        reach = int(7 * width.max()) + 10
        first = np.clip(peak.round() - reach, 0, max(n_terms - 2 * reach - 1, 0))
        n_terms = min(n_terms, 2 * reach + 1)
    drawn = np.empty(len(odds))
    for rows in np.array_split(np.arange(len(odds)), 1 + len(odds) * n_terms // _CHUNK_CELLS):
        j = first[rows, None] + np.arange(n_terms)
        step = j[:, :-1]
        ratios = (
            (released - step) * (unmarked - step) / ((step + 1) * (total[rows, None] - 1 - step))
        )
        log_weight = np.pad(np.log(ratios * odds[rows, None]).cumsum(axis=1), ((0, 0), (1, 0)))
        weight = np.exp(log_weight - log_weight.max(axis=1, keepdims=True))
        if math.isfinite(year.most):
            from scipy.special import betainc

            n, p = total[rows, None] - 1 - j, seen[rows, None]
            weight *= betainc(n + 1, year.most - n + 1, p) - p * (n == 0)
        running = weight.cumsum(axis=1)
        below = running < rng.random((len(rows), 1)) * running[:, -1:]
        drawn[rows] = first[rows] + below.sum(axis=1)
    return drawn


def _negative_binomial(
    size: Array, chance: Array, low: Array, high: Array, rng: np.random.Generator
) -> Array:
    """Cut to [low, high]. A draw that falls outside is drawn again, by inversion."""
    drawn = rng.poisson(np.minimum(rng.gamma(size) * (1 - chance) / chance, 1e17)).astype(float)
    outside = (drawn < low) | (drawn > high)
    if not outside.any():
        return drawn
    from scipy.special import betainc, betaincc

    size, chance = size[outside], chance[outside]
    low, high = np.maximum(low[outside], 0), np.minimum(high[outside], 2.0**50)
    upper_tail = low > size * (1 - chance) / chance  # use the side that keeps its digits

    def mass(k: Array) -> Array:
        at = np.maximum(k + 1, 1e-300)
        return np.where(upper_tail, -betaincc(size, at, chance), betainc(size, at, chance))

    start = mass(low - 1)
    target = start + rng.random(len(size)) * (mass(high) - start)
    while (low < high).any():
        middle = np.floor((low + high) / 2)
        enough = (mass(middle) >= target) | (low == high)
        low, high = np.where(enough, low, middle + 1), np.where(enough, middle, high)
    drawn[outside] = low
    return drawn
