"""The returning fish that a river had beyond its limit."""

import math
from functools import cached_property

import numpy as np

from salmon_cli.arrays import Array, repeated, stream
from salmon_cli.domain.series import Estimate, River
from salmon_cli.text import name_key

MOST_DRAWS = 4000  # of those behind a grade


class Surplus:
    """A limit in eggs or kg becomes fish by what each of that year's spawners stood for."""

    def __init__(self, river: River, n: int) -> None:
        self.river, self.n = river, min(n, MOST_DRAWS)
        self.returns, self.spawners = (river.others.get(k, {}) for k in ("returns", "spawners"))

    def of(self, year: int, limit: Array) -> Array | None:
        """None if the returns, or the limit in fish, are not known."""
        if year not in self.returns:
            return None
        returns = self._drawn(self.returns[year], year, "returns")
        fish = np.maximum(returns - limit[: self.n] * self._fish_for_one(year), 0)
        return None if np.isnan(fish).any() else fish

    def _drawn(self, each: Estimate, year: int, purpose: str) -> Array:
        if each.cv:
            return each.draw(self.n, stream(year, purpose, name_key(self.river.name)))
        return repeated(each.values, self.n) if len(each.values) > 1 else each.values

    def _fish_for_one(self, year: int) -> Array | float:
        if self.river.limit.unit.what == "fish":
            return 1
        if year not in self.spawners:
            return self._usual
        fish, own = self.spawners[year], self.river.years[year]
        cv = math.sqrt(max((1 + own.cv**2) / (1 + fish.cv**2) - 1, 0))  # the fecundity's part
        with np.errstate(divide="ignore", invalid="ignore"):
            ratio = self._drawn(Estimate(fish.values), year, "") / self._drawn(
                Estimate(own.values, cv), year, "fecundity"
            )
        known = np.isfinite(ratio) & (ratio > 0)
        return ratio if known.all() else np.where(known, ratio, self._usual)

    @cached_property
    def _usual(self) -> float:
        """For a year without spawners."""
        if self.river.fecundity:
            return 1 / self.river.fecundity.eggs
        both = self.spawners.keys() & self.river.years.keys()
        pairs = [(self.spawners[year].median, self.river.years[year].median) for year in both]
        ratios = [fish / own for fish, own in pairs if fish and own]
        return float(np.median(ratios)) if ratios else math.nan
