"""Parent and Rivot (2012): mark-recapture with unrelated years."""

import math
from typing import Any

import numpy as np

from salmon_cli import limits
from salmon_cli.arrays import Array, Posterior, expit, logit
from salmon_cli.config import ConfigFile
from salmon_cli.errors import InputError
from salmon_cli.inputs.tables.counts import Counts
from salmon_cli.models.base import PARENT_RIVOT, About
from salmon_cli.models.mark_recapture.yearly import CAPTURES, STAGES, MarkRecaptureModel
from salmon_cli.models.priors import BETA_ONLY, Domain, Prior
from salmon_cli.models.truth import Truth
from salmon_cli.text import listing

# `gamma` is the prior of the expected run, which makes the run itself negative binomial.
_RETURNS = Domain(0, math.inf, ("gamma", "uniform"), movable=("upper",))


class CmrIndependent(MarkRecaptureModel):
    about = About(
        name="cmr-independent",
        family="mark-recapture",
        description="Yearly runs from mark-recapture counts, each year on its own",
        equations=CAPTURES,
        citations=[PARENT_RIVOT],
        example={
            "returns": 200,
            "trap_efficiency": 0.6,
            "recapture_efficiency": 0.2,
        },
    )
    program = "cmr_independent"

    def __init__(self, file: ConfigFile, data: Counts) -> None:
        super().__init__(file, data)
        prior = self.priors["returns"]
        flat = prior.family == "uniform"
        if not flat and prior.bounds:
            raise InputError(
                f"{file.path}: `priors.returns`: only `uniform` takes `upper`. Remove it."
            )
        if flat and prior.upper > 10 * limits.FISH:
            raise InputError(
                f"{file.path}: `priors.returns.upper` may be {10 * limits.FISH:,} at most."
            )
        self.shape, self.rate = (1.0, 0.0) if flat else (prior.a, prior.b)
        self.most = float(np.floor(prior.upper))
        known = [self.trapped + self.unmarked, data.fewest_returns, data.fewest_by_deaths]
        counted = np.max(known, axis=0, initial=1)
        if (beyond := counted > self.most).any():
            raise InputError(
                f"{file.path}: the prior allows at most {self.most:,.0f} returns, but more fish "
                f"were caught in {listing(np.array(data.names)[beyond])}. Write "
                "`priors: default`, or raise `priors.returns.upper`."
            )

    def base_priors(self, published: bool) -> dict[str, Prior]:
        # The default is nearly flat in the square root of the run, up to well above the largest.
        wide = Prior(_RETURNS, "gamma", 0.5, 0.5 / (3 * self.rough_returns.max()))
        return {
            "returns": Prior(_RETURNS, "uniform", upper=3000) if published else wide,
            **{f"{stage}_efficiency": Prior(BETA_ONLY, "beta", 1.5, 1.5) for stage in STAGES},
        }

    def stan_data(self) -> dict[str, Any]:
        priors = {stage: self.priors[f"{stage}_efficiency"] for stage in STAGES}
        return super().stan_data() | {
            **{f"{stage}_beta": [prior.a, prior.b] for stage, prior in priors.items()},
            "shape": self.shape,
            "rate": self.rate,
            "max_returns": self.most if math.isfinite(self.most) else 0.0,
        }

    def initial_values(self, rng: np.random.Generator) -> dict[str, Any]:
        """Efficiencies so low that the run would far exceed a bound have no usable gradient.
        Such a year starts from efficiencies that put its run at the bound or below."""
        start, c = super().initial_values(rng), self.coordinates
        scale = {stage: (c[f"{stage}_precision"] + 0.5) ** -0.5 for stage in STAGES}
        recapture = c["recapture_estimate"] + start["recapture_z"] * scale["recapture"]
        trap = c["trap_estimate"] + c["trap_shear"] * recapture + start["trap_z"] * scale["trap"]
        counted, needed = c["trapped_counted"] > 0, (self.trapped + self.unmarked) / (self.most + 1)
        seen = counted * expit(trap) + c["unmarked_counted"] * expit(-trap) * expit(recapture)
        low = seen < needed
        by_trap, by_both = low & counted, low & ~counted
        trap[by_trap] = logit(needed[by_trap])
        recapture[by_both] = logit(np.sqrt(needed[by_both]))
        trap[by_both] = -recapture[by_both]
        centre = c["trap_estimate"] + c["trap_shear"] * recapture
        offsets = {"trap": trap - centre, "recapture": recapture - c["recapture_estimate"]}
        for stage in STAGES:
            start[f"{stage}_z"][low] = (offsets[stage] / scale[stage])[low]
        return start

    def draws(self, raw: dict[str, Array], rng: np.random.Generator) -> Posterior:
        return self.yearly(raw, self.shape, self.rate, rng, self.most)

    @classmethod
    def true_years(
        cls, truth: Truth, years: list[str], classes: list[str], rng: np.random.Generator
    ) -> list[Array]:
        def each(name: str, upper: float) -> Array:
            if any(classes):
                return np.repeat(truth.each(name, classes, 0, upper), len(years))
            return truth.each(name, years, 0, upper)

        efficiencies = [each(f"{stage}_efficiency", 1) for stage in STAGES]
        return [each("returns", math.inf), *efficiencies]
