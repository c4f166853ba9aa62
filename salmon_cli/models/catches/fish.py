"""A river's fish by year, class and draw, from its catches, rates and counts.

A country's draws are too many to store, so a run makes them again whenever they are asked for.
They must come out the same in every release: tests/fixtures holds runs to that.
"""

import hashlib
from dataclasses import dataclass

import numpy as np

from salmon_cli.arrays import Array
from salmon_cli.models.catches.cells import ENDS, RiverCells
from salmon_cli.text import name_key


@dataclass(frozen=True)
class Dice:
    """From PCG64's raw bits, which NumPy keeps fixed. It may change its distributions."""

    seed: int
    river: str
    draws: int

    def uniform(self, purpose: str, *shape: int) -> Array:
        digest = hashlib.sha256(f"{name_key(self.river)}\0{purpose}".encode()).digest()
        n = int(np.prod(shape)) * self.draws
        bits = np.random.PCG64([self.seed, int.from_bytes(digest[:16])]).random_raw(-(-n // 2))
        halves = np.asarray(bits, "<u8").view("<u4")[:n]
        return (((halves >> 9).astype("f4") + 0.5) / 2**23).reshape(*shape, self.draws)

    def normal(self, purpose: str, *shape: int) -> Array:
        from scipy.special import ndtri

        return ndtri(self.uniform(purpose, *shape).astype(float))


def triangular(u: Array, low: Array, mode: Array, high: Array) -> Array:
    """The quantiles at u."""
    rise, fall = np.asarray(mode - low, u.dtype), np.asarray(high - mode, u.dtype)
    below = np.sqrt(np.minimum(u * (rise + fall), rise) * rise)
    above = np.sqrt(np.minimum((1 - u) * (rise + fall), fall) * fall)
    return low + (below + (fall - above))


def sdlog(cv: Array | float) -> Array:
    return np.sqrt(np.log1p(np.square(cv)))


def _ranged(river: RiverCells, name: str, u: Array) -> Array:
    return triangular(u, *(river[name + end][..., None] for end in ENDS))


def _disturbed(share: Array, log_error: Array) -> Array:
    """An error never takes a share beyond 1."""
    return np.minimum(share * np.exp(log_error), np.maximum(share, 1))


def counted_spawners(river: RiverCells, dice: Dice) -> Array:
    """NaN where there is no count. A count of all classes together has one error for them all."""
    shape, whole = river["count"].shape, river["whole"][..., None] > 0

    def tied(values: Array) -> Array:
        return np.where(whole, values[:, :1], values)

    seen, count = _ranged(river, "seen", tied(dice.uniform("seen", *shape))), river["count"]
    if river["seen_cv"].any():
        error = sdlog(river["seen_cv"])[..., None] * tied(dice.normal("seen_cv", *shape))
        seen = _disturbed(seen, error)
    if river["count_cv"].any():
        seen /= np.exp(sdlog(river["count_cv"])[..., None] * tied(dice.normal("count_cv", *shape)))
    return count[..., None] / seen


@dataclass(frozen=True)
class Angling:
    recaught: float
    rate_cv: float
    mortality: Array  # of released fish, by draw

    def _kept_and_freed(self, river: RiverCells, rate: Array) -> tuple[Array, Array]:
        kept = (river["killed"] * (1 - river["farmed_share"]))[..., None]
        return kept, river["released"][..., None] * np.maximum(1 - self.recaught * rate, 0)

    def stated(self, river: RiverCells, dice: Dice) -> tuple[Array, Array]:
        """The spawners and the harvest, which includes the fish that die after their release."""
        shape = river["rate"].shape
        rate = _ranged(river, "rate", dice.uniform("rate", *shape))
        if self.rate_cv or river["rate_cv"].any():
            error = sdlog(river["rate_cv"])[..., None] * dice.normal("rate_cv", *shape)
            rate = _disturbed(rate, error + sdlog(self.rate_cv) * dice.normal("year", shape[0], 1))
        rate[river["killed"] + river["released"] == 0] = 1
        kept, freed = self._kept_and_freed(river, rate)
        harvest = kept + freed * self.mortality
        return np.maximum((kept + freed) / rate - harvest, 0), harvest

    def harvest(self, river: RiverCells, spawners: Array) -> Array:
        """Where the spawners are known, and so imply the catch rate."""
        caught = (river["killed"] + river["released"])[..., None]
        run = np.maximum(spawners + river["killed"][..., None], np.maximum(caught, 1e-9))
        kept, freed = self._kept_and_freed(river, caught / run)
        return kept + freed * self.mortality


def female_kg(river: RiverCells, spawners: Array, dice: Dice) -> Array:
    share = _ranged(river, "female_share", dice.uniform("female_share", *spawners.shape[:2]))
    females = np.maximum(spawners * share - river["broodstock"][..., None], 0)
    females *= river["weight"][..., None]
    females[~spawners.any(axis=2)] = 0  # whatever is known of their weight or sex
    return females
