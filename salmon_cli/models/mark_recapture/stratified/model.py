"""cmr-stratified: its description, its priors, and its seasons."""

import math
from collections.abc import Sequence
from typing import Any, Self

import numpy as np
import pandas as pd

from salmon_cli.arrays import Posterior, Quantity
from salmon_cli.config import ConfigFile
from salmon_cli.errors import Problems
from salmon_cli.inputs.sources import Provenance
from salmon_cli.inputs.tables.traps.effort import Effort
from salmon_cli.inputs.tables.traps.reader import read_seasons
from salmon_cli.inputs.tables.traps.season import WEEK, Season
from salmon_cli.models.base import About, Context, Model, refuse_keys
from salmon_cli.models.mark_recapture.numbers import yearly_numbers
from salmon_cli.models.mark_recapture.stratified.fitted import (
    AS_SPAWNERS,
    SeasonTotals,
    TrapSeasons,
)
from salmon_cli.models.mark_recapture.stratified.keys import SeasonsConfig
from salmon_cli.models.mark_recapture.stratified.program import SeasonProgram
from salmon_cli.models.mark_recapture.stratified.simulation import simulate_seasons
from salmon_cli.models.priors import POSITIVE, Domain, Prior, with_overrides
from salmon_cli.text import count, listing

TRAPS = {
    1: "the marked fish came from this trap's own catch, and are among its unmarked catch",
    2: "the marked fish came from another trap, and the total adds them",
}
_UNBOUNDED = Domain(-math.inf, math.inf, ("normal", "cauchy"), movable=())
_FEW_RECAPTURES = 10


class CmrStratified(Model):
    about = About(
        name="cmr-stratified",
        family="mark-recapture",
        description="A season's run from weekly or daily trap counts, as the efficiency changes",
        equations=[
            "log expected run ~ Normal(P-spline of the period, run_sd)",
            "P-spline = run_level + run_trend × share of the way + a curve of usual size smooth_sd",
            "logit efficiency ~ Normal(efficiency_intercept + efficiency_slope · x, efficiency_sd)",
            "recaptured_unmarked ~ Poisson(expected run × efficiency × effort)",
            "unmarked − recaptured_unmarked ~ Poisson(expected run × (1 − efficiency × effort))",
            "recaptured_marked ~ Multinomial(marked; share passing at each delay × efficiency × "
            "effort on arrival)",
            "logit share of the fish not yet past that pass ~ Normal(delay_mean, delay_sd)",
        ],
        citations=[
            "Bonner and Schwarz (2011). Smoothing population size estimates for time-stratified "
            "mark-recapture experiments using Bayesian P-splines. Biometrics 67."
        ],
        example={
            "expected_run": 30000,
            "peak_period": 10,
            "peak_width": 3,
            "run_sd": 0.3,
            "efficiency_intercept": -2,
            "efficiency_sd": 0.4,
        },
    )
    program = SeasonProgram.program
    schema = SeasonsConfig

    def __init__(self, file: ConfigFile, seasons: list[Season], provenance: Provenance) -> None:
        assert isinstance(file.config, SeasonsConfig) and file.config.traps
        self.file, self.seasons, self._provenance = file, seasons, provenance
        self.traps, self._effort_scales = file.config.traps, file.config.effort_scales
        self.priors = with_overrides(self._default_priors(), file)
        self.programs = [
            SeasonProgram(file, self.priors, season, self.traps, len(seasons) == 1)
            for season in seasons
        ]

    @classmethod
    def load(cls, file: ConfigFile) -> Self:
        config = _checked(file)
        effort = Effort(config.full_effort, config.effort_scales)
        seasons, provenance = read_seasons(file, config.calendar, effort)
        problems = Problems()
        for season in seasons:
            known = season.covariates[np.isfinite(season.covariates).all(axis=1)]
            for covariate, values in zip(config.covariates, known.T, strict=True):
                if np.ptp(values) <= 1e-12 * np.abs(values).max():
                    problems.add(
                        f"{file.path}: '{covariate.name}' is constant over {season.title}, so it "
                        "can explain nothing. Remove it from `covariates`."
                    )
        problems.raise_any()
        return cls(file, seasons, provenance)

    @classmethod
    def simulate(cls, file: ConfigFile, rng: np.random.Generator) -> dict[str, pd.DataFrame]:
        _checked(file)
        return simulate_seasons(file, rng)

    @classmethod
    def abilities(cls, posterior: Posterior, context: Context) -> list[object]:
        basis, total = context.years or {}, posterior["total"]
        found = [TrapSeasons(), SeasonTotals(basis, total)]
        if not basis:
            return found
        draws = {(name, ""): dict(total.by_group()) for name in ("returns", "spawners")}
        return [*found, yearly_numbers(draws, {"": basis}, [AS_SPAWNERS])]

    def parts(self) -> Sequence[SeasonProgram]:
        return self.programs

    def _default_priors(self) -> dict[str, Prior]:
        def normal(sd: float, relative: str = "") -> Prior:
            return Prior(_UNBOUNDED, "normal", 0, sd, relative=relative)

        half_normal = Prior(POSITIVE, "normal", 0, 1)
        priors = {
            "run_level": normal(5, "around the mean log of (catch + 1) / pooled efficiency"),
            "run_trend": normal(5),
            "smooth_sd": half_normal,
            "run_sd": half_normal,
            "efficiency_intercept": normal(1.5, "around the logit of the pooled efficiency"),
            "efficiency_sd": Prior(POSITIVE, "lognormal", math.log(0.5), 0.7),
        }
        for covariate in self.file.config.covariates:
            priors[f"efficiency_slope.{covariate.name}"] = normal(1, "per sd of the covariate")
        if any(season.n_delays > 1 for season in self.seasons):
            priors |= {"delay_mean": normal(1.5), "delay_sd": half_normal}
        return priors

    def prior_target(self, name: str, posterior: Posterior) -> Quantity:
        quantity, _, covariate = name.partition(".")
        if not (covariate or self.priors[name].relative):
            return posterior[name]
        columns = []
        for part in self.programs:
            draws = part.draws(posterior, quantity) - part.shift(name)
            if covariate:
                index = part.design.names.index(covariate)
                scale = part.design.scales[index] if self.priors[name].relative else 1
                draws = draws[:, index] * scale
            columns.append(draws.ravel())
        return Quantity(np.concatenate(columns)[None])

    @property
    def provenance(self) -> Provenance:
        return self._provenance

    def overview(self) -> pd.DataFrame:
        return pd.concat([season.overview() for season in self.seasons], ignore_index=True)

    def notes(self) -> list[str]:
        first = self.seasons[0]
        length = int(np.diff(first.edges).max())
        kind = {1: "days", WEEK: "weeks"}.get(length, f"periods of {length} days")
        kind = f"{kind}, each named by its first day" if first.dated else "numbered periods"
        delays = max(season.n_delays for season in self.seasons) - 1
        return [
            f"{count(len(self.seasons), 'season')} of trap counts, in {kind}."
            + (
                f" Recaptures come up to {count(delays, 'period')} after release." if delays else ""
            ),
            f"With `traps: {self.traps}`, {TRAPS[self.traps]}.",
            AS_SPAWNERS,
        ] + ["Effort scales the unmarked catch alone, and not the recaptures."] * (
            self._effort_scales == "unmarked"
        )

    def cautions(self, max_terms: int | None = None) -> list[str]:
        found = []
        for season in self.seasons:
            names, where = np.array(season.names), f"In {season.title}"
            if (uncounted := season.effort == 0).any():
                found.append(
                    f"{where}, there is no catch for period{'s' * bool(sum(uncounted) > 1)} "
                    f"{listing(names[uncounted], 20)}. The run there is filled in from "
                    "the spline. Write 0 where the trap fished and caught nothing."
                )
            if (recaptures := int(season.recaptured.sum())) < _FEW_RECAPTURES:
                found.append(
                    f"{where}, only {recaptures} of the marked fish came back, so the total rests "
                    "much on the priors."
                )
            if self.traps == 1 and season.marked.sum() > season.unmarked.sum():
                found.append(
                    f"{where}, more fish were marked than this trap caught. With `traps: 1`, "
                    "'recaptured_unmarked' must include the fish that were then marked. If they "
                    "came from another trap, write `traps: 2`."
                )
        return found

    def context(self) -> dict[str, Any]:
        return {"years": {s.year: s.overall_basis for s in self.seasons if s.year}}


def _checked(file: ConfigFile) -> SeasonsConfig:
    config = file.config
    assert isinstance(config, SeasonsConfig)
    refuse_keys(
        file,
        {"derived", "sigma", "curve"},
        {"dataset", "rivers", "catches", "units", "stock_unit", "nonpositive", "unaccounted"},
    )
    problems = Problems()
    if config.traps is None:
        problems.add(
            f"{file.path}: `traps` is missing, and it changes the total. Write `traps: 1` if "
            f"{TRAPS[1]}. Write `traps: 2` if {TRAPS[2]}."
        )
    if config.priors.base == "published":
        problems.add(f"{file.path}: {config.model} has no `published` priors. Write `default`.")
    if any(covariate.smooth for covariate in config.covariates):
        problems.add(f"{file.path}: {config.model} has no `smooth` covariates. Remove that.")
    problems.raise_any()
    return config
