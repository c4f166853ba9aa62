"""What a run of `catches` can say of each river, worked out when it is asked."""

from dataclasses import replace
from functools import cached_property, lru_cache
from typing import Any, ClassVar

import numpy as np

from salmon_cli.arrays import Array, Posterior, spread_evenly
from salmon_cli.domain.series import Estimate, Series
from salmon_cli.domain.units import EGGS, FEMALE_KG, FISH
from salmon_cli.models.catches.cells import RiverCells, unpacked
from salmon_cli.models.catches.fish import Angling, Dice, counted_spawners, female_kg
from salmon_cli.models.catches.learning import Lesson, learnt_spawners, lessons
from salmon_cli.models.yearly import YearlyNumbers

UNITS = dict.fromkeys(["returns", "spawners", "harvest"], FISH)
UNITS |= {"eggs": EGGS, "female_kg": FEMALE_KG}


class CaughtRivers:
    needs: ClassVar[str] = "a run of `catches`"

    def __init__(self, posterior: Posterior, details: dict[str, Any], seed: int) -> None:
        self.details, self.seed = details, seed
        chosen = spread_evenly(len(posterior["release_mortality"].flat), details["simulations"])
        self.posterior = {n: replace(q, values=q.flat[None, chosen]) for n, q in posterior.items()}
        self.rates: str = details["rates"]
        mortality = self.posterior["release_mortality"].flat
        self.angling = Angling(details["recaught"], details["rate_cv"], mortality)
        self.rivers = {river.name: river for river in unpacked(details)}
        self._fish = lru_cache(1)(self._spawners_and_harvest)
        self.draws = lru_cache(len(UNITS))(self._draws)

    @cached_property
    def lessons(self) -> dict[str, Lesson]:
        return lessons(self.rivers.values(), len(self.posterior["slope"].groups) - 1)

    def dice(self, river: RiverCells) -> Dice:
        return Dice(self.seed, river.name, len(self.angling.mortality))

    def _spawners_and_harvest(self, name: str) -> tuple[Array, Array]:
        river = self.rivers[name]
        dice, counted = self.dice(river), np.isfinite(river["count"])
        if self.rates == "stated":
            spawners, harvest = self.angling.stated(river, dice)
        else:
            total = np.full((len(counted), dice.draws), np.nan)
            if name in self.lessons:
                total = learnt_spawners(self.lessons[name], self.posterior, dice)
            spawners = river["share"][..., None] * total[:, None]
            harvest = self.angling.harvest(river, spawners)
        if (years := np.asarray(counted.any(axis=1))).any():
            some = river.in_years(years)
            fish = counted_spawners(some, dice)
            spawners[counted] = fish[counted[years]]
            harvest[counted] = self.angling.harvest(some, fish)[counted[years]]
        spawners[~river.known] = harvest[~river.known] = np.nan
        return spawners, harvest

    def _draws(self, name: str, quantity: str) -> Array:
        """Years by classes by draws, with NaN where there is no estimate."""
        if quantity == "eggs":
            return self.draws(name, "female_kg") * self.details["eggs_per_kg"]
        spawners, harvest = self._fish(name)
        if quantity == "female_kg":
            return female_kg(self.rivers[name], spawners, self.dice(self.rivers[name]))
        if quantity == "returns":
            return spawners + harvest
        return spawners if quantity == "spawners" else harvest

    @cached_property
    def quantities(self) -> list[str]:
        weighed = any(
            np.isfinite(r["weight"] * r["female_share"]).any() for r in self.rivers.values()
        )
        lacks = {"female_kg": not weighed, "eggs": not (weighed and self.details["eggs_per_kg"])}
        return [name for name in UNITS if not lacks.get(name)]

    def series(self, name: str, quantity: str, group: str = "") -> Series | None:
        river = self.rivers.get(name)
        if not river or quantity not in self.quantities or group not in ["", *river.classes]:
            return None
        draws, basis = self.draws(name, quantity), river.basis(self.rates)
        if group:
            column = river.classes.index(group)
            draws = draws[:, column].copy()
            basis = np.where(np.isfinite(river["count"][:, column]), "counted", self.rates)
        else:
            draws = draws.sum(axis=1)
        known = {int(river.years[t]): t for t in np.flatnonzero(np.isfinite(draws[:, 0]))}
        if not known:
            return None
        years = {year: Estimate(draws[t]) for year, t in known.items()}
        sources = {year: str(basis[t]) for year, t in known.items()}
        source = f"catches at {self.rates} rates"
        return Series(name, quantity, UNITS[quantity], source, years, group=group, basis=sources)

    def yearly(self) -> YearlyNumbers:
        rivers = [river for river in self.rivers.values() if river.known.any()]
        classes = dict.fromkeys(group for river in rivers for group in river.classes if group)
        names = [river.name for river in rivers]
        return YearlyNumbers(
            names, self.quantities, self.series, [*classes], self.details["doubts"]
        )
