"""The model `catches`."""

import re
from collections.abc import Sequence
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd

from salmon_cli import limits
from salmon_cli.arrays import Posterior, Quantity
from salmon_cli.config import ConfigFile, Data, Layout
from salmon_cli.errors import InputError
from salmon_cli.inputs.files.headers import words
from salmon_cli.inputs.sources import Provenance
from salmon_cli.inputs.tables.rods.layout import NUMBERS
from salmon_cli.inputs.tables.rods.reader import KEYS, read_rods
from salmon_cli.models.base import About, Context, Model, Program, refuse_keys
from salmon_cli.models.catches import cautions
from salmon_cli.models.catches.cells import packed, settle, unpacked
from salmon_cli.models.catches.fitted import CaughtRivers
from salmon_cli.models.catches.keys import WHICH_RATES, CatchesConfig
from salmon_cli.models.catches.learning import (
    RELEASED_SHARE,
    Learning,
    default_priors,
    lessons,
    release_mortality,
)
from salmon_cli.models.catches.simulation import EXAMPLE, simulate_catches
from salmon_cli.models.priors import with_overrides
from salmon_cli.text import column_key, count, listing

FEWEST_COUNTED_RIVERS = 5
_KEPT_KEYS = {"rates", "recaught", "rate_cv", "eggs_per_kg", "simulations"}
_ARRAYS_OF_A_RIVER = 12
_UNUSED_DATA = {*Data.model_fields} - {*Layout.model_fields, "observations", "river", "simulated"}


class Catches(Model):
    about = About(
        name="catches",
        family="rod-catch",
        description="Yearly spawners from rod catches, by stated rates or ones learnt from counts",
        equations=[
            "counted: spawners = count / seen",
            "kept = killed × (1 − farmed_share);  freed = released × (1 − recaught × catch_rate)",
            "returns = spawners + kept + freed × release_mortality",
            "stated: returns = (kept + freed) / catch_rate",
            "learnt: log spawners = c + intercept + level_slope × (L − mean L) + change_slope × "
            "(c − L) + slope · x + river + shared + own",
            "c = log(killed + released + 10), and L is the river's mean c",
            "river ~ Normal(0, river_sd);  shared ~ Normal(0, shared_sd);  own ~ AR(1) with "
            "correlation phi and sd sigma",
            "female_kg = max(0, spawners × female_share − broodstock) × mean weight",
        ],
        citations=[
            "Forseth et al. (2013), for the method of stated rates.",
            "Gregory et al. (2023), for learning rates from counted rivers.",
        ],
        example=EXAMPLE,
    )
    program = Learning.program
    schema = CatchesConfig

    def __init__(self, file: ConfigFile) -> None:
        assert isinstance(file.config, CatchesConfig)
        self.file, self.config = file, file.config
        self.rows, self._provenance = read_rods(file)
        self.cells = settle(self.rows, self.config)
        self.details = packed(self.cells)
        self.rivers = list(unpacked(self.details))
        largest = max(river["year"].size for river in self.rivers) * _ARRAYS_OF_A_RIVER
        if largest * self.config.simulations > limits.STORED_VALUES:
            raise InputError(
                f"{file.path}: years x classes x `simulations` is too much to hold. Lower "
                f"`simulations` to {limits.STORED_VALUES // largest:,} or less."
            )
        self.priors, self.collapses = {}, {}
        if self.config.rates == "learnt":
            covariates = [each.name for each in self.config.covariates]
            self.lessons = lessons(self.rivers, len(covariates))
            self.priors = with_overrides(default_priors(covariates, len(self.lessons)), file)
            self.collapses = cautions.collapses(self.rivers)
            self._require_counts()
        elif not self.cells.known.any():
            raise InputError(
                f"{file.path}: no year can be estimated. `rates: stated` needs a catch with its "
                "`harvest_rate` or `catch_rate`, or a `count`. Add one of those columns."
            )

    @classmethod
    def load(cls, file: ConfigFile) -> Self:
        assert isinstance(file.config, CatchesConfig)
        refuse_keys(file, {"derived", "sigma", "curve"}, _UNUSED_DATA)
        rates, changed = file.config.rates, file.config.model_dump(exclude_defaults=True)
        if rates is None:
            raise InputError(f"{file.path}: `rates` is missing. {WHICH_RATES}")
        if list(file.config.mortality) != sorted(file.config.mortality):
            raise InputError(
                f"{file.path}: `release_mortality` must lie between `release_mortality_low` and "
                "`release_mortality_high`. State all three."
            )
        for key in ("covariates", "priors") if rates == "stated" else ("rate_cv",):
            if key in changed:
                raise InputError(
                    f"{file.path}: `rates: {rates}` has no use for `{key}`. Remove it."
                )
        n = file.config.sampler.chains * file.config.sampler.draws
        if "simulations" in changed and file.config.simulations > n:
            raise InputError(
                f"{file.path}: each of the `simulations` needs a draw of the run, which has "
                f"{n:,}. Raise `sampler.draws`."
            )
        for each in file.config.covariates:
            why = ""
            if each.smooth:
                why = "cannot be `smooth` in this model"
            elif column_key(each.name) in [*KEYS, *NUMBERS, RELEASED_SHARE]:
                why = "is already part of the model"
            elif re.search(r"\b(limit|area)\b", words(each.name)):
                why = "would pull a depleted river's estimate up to what it ought to hold"
            if why:
                raise InputError(f"{file.path}: the covariate '{each.name}' {why}. Remove that.")
        return cls(file)

    def _require_counts(self) -> None:
        counted = [name for name, lesson in self.lessons.items() if len(lesson.taught)]
        others = [name for name in self.lessons if name not in counted]
        if not counted or (others and len(counted) < FEWEST_COUNTED_RIVERS):
            own = f", or keep only {listing(counted)}" * bool(counted)
            raise InputError(
                f"{self.file.path}: `rates: learnt` needs {FEWEST_COUNTED_RIVERS} rivers with a "
                f"catch and a `count` in one year to say anything of other rivers, and the table "
                f"has {len(counted)}. Add counts, use `rates: stated`{own}."
            )

    @classmethod
    def simulate(cls, file: ConfigFile, rng: np.random.Generator) -> dict[str, pd.DataFrame]:
        return simulate_catches(file, rng)

    @classmethod
    def abilities(cls, posterior: Posterior, context: Context) -> list[object]:
        rivers = CaughtRivers(posterior, context.details, context.seed)
        return [rivers, rivers.yearly()]

    def parts(self) -> Sequence[Program]:
        if self.config.rates == "stated":
            return []
        return [Learning(self.file, self.priors, [*self.lessons.values()], self.config.mortality)]

    def simulated_draws(self, shape: tuple[int, int], rng: np.random.Generator) -> Posterior:
        return release_mortality(self.config.mortality, shape, rng)

    def prior_target(self, name: str, posterior: Posterior) -> Quantity:
        if not name.startswith("slope."):
            return posterior[name]
        return Quantity(dict(posterior["slope"].by_group())[name.removeprefix("slope.")])

    @property
    def provenance(self) -> Provenance:
        return self._provenance

    @cached_property
    def years(self) -> pd.DataFrame:
        """A row for each river and year, with what it rests on and what there is to remark."""
        cells, keys = self.cells, [self.cells.river, self.cells.year]
        sums = cells.groupby(keys, sort=False)[["killed", "released", "count"]].sum(min_count=1)
        sums["released"] = sums.released.where(sums.killed.notna())
        source = [np.where(r.known, r.basis(str(self.config.rates)), "") for r in self.rivers]
        note = cells.reason.groupby(keys, sort=False).first()
        for remark, chosen in cautions.flags(cells, self.config).items():
            note = note.mask(chosen.groupby(keys, sort=False).any(), note + f"; {remark}")
        return sums.assign(source=np.concatenate(source), note=note.str.lstrip("; ")).reset_index()

    def overview(self) -> pd.DataFrame:
        return self.years

    def notes(self) -> list[str]:
        config, sources = self.config, self.years.source.replace("", "without an estimate")
        low, mode, high = config.mortality
        classes = [name for name in dict.fromkeys(self.cells["class"]) if name]
        return [
            f"{count(len(self.rivers), 'river')} and {count(len(sources), 'river-year')}: "
            f"{listing(f'{n:,} {source}' for source, n in sources.value_counts().items())}.",
            *[f"The classes are {listing(classes)}."] * bool(classes),
            f"reported is {config.reported:g}, recaught {config.recaught:g}, and release_mortality "
            f"{mode:g} ({low:g} to {high:g}). The catches shown are divided by reported.",
        ]

    def cautions(self, max_terms: int | None = None) -> list[str]:
        lines = cautions.data_warnings(self.rows, self.cells, self.config)
        if self.config.rates == "learnt":
            terms = [name for name in self.priors if name.startswith("slope.")]
            lines += cautions.extrapolations(self.lessons, ["", "", "", *terms])
        if self.collapses:
            lines.append(
                f"{count(len(self.collapses), 'river')} may have collapsed, as the last three "
                f"catches average under half of the usual one: {listing(self.collapses, 1000)}. "
                "Learnt rates understate such a fall. Compare `at_constant_rate` in estimates.csv."
            )
        return lines

    def context(self) -> dict[str, Any]:
        keys = self.config.model_dump(include=_KEPT_KEYS)
        doubts = cautions.unweighed(self.cells)
        for name, lines in self.collapses.items():
            doubts[name] = lines + doubts.get(name, [])
        return {"details": keys | {"doubts": doubts} | self.details}
