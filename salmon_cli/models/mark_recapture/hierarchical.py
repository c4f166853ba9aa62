"""Parent and Rivot (2012): mark-recapture with years drawn from common distributions."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from salmon_cli import limits
from salmon_cli.arrays import Array, Posterior, Quantity
from salmon_cli.config import ConfigFile
from salmon_cli.errors import InputError
from salmon_cli.inputs.tables.counts import Counts
from salmon_cli.models.base import PARENT_RIVOT, About
from salmon_cli.models.mark_recapture.yearly import CAPTURES, STAGES, MarkRecaptureModel
from salmon_cli.models.priors import POSITIVE, SHARE, Domain, Prior
from salmon_cli.models.truth import Truth
from salmon_cli.text import listing

# Its lower bound is the log of returns_mean, as for any negative binomial.
_LOG_VARIANCE = Prior(Domain(0, math.inf, ("uniform",), ("upper",)), "uniform", upper=12)
_SPREADS = {"returns_log_variance": _LOG_VARIANCE, "returns_cv": Prior(POSITIVE, "gamma", 2, 2)}


def new_years(hyper: dict[str, Array], rng: np.random.Generator) -> dict[str, Array]:
    """A year's returns and efficiencies for each set of hyperparameters."""
    mean = hyper["returns_mean"]
    rate = mean / (hyper["returns_sd"] ** 2 - mean)
    year = {"returns": rng.poisson(rng.gamma(mean * rate) / rate).astype(float)}
    for name in (f"{stage}_efficiency" for stage in STAGES):
        mean, concentration = hyper[f"{name}_mean"], hyper[f"{name}_concentration"]
        year[name] = rng.beta(mean * concentration, (1 - mean) * concentration)
    return year


class CmrHierarchical(MarkRecaptureModel):
    about = About(
        name="cmr-hierarchical",
        family="mark-recapture",
        description="Yearly runs from mark-recapture counts, with the years informing each other",
        equations=[
            *CAPTURES,
            "returns ~ NegativeBinomial(mean returns_mean, sd returns_sd)",
            "each efficiency ~ Beta(mean × concentration, (1 − mean) × concentration)",
        ],
        citations=[PARENT_RIVOT],
        example={
            "returns_mean": 190,
            "returns_sd": 115,
            "trap_efficiency_mean": 0.6,
            "trap_efficiency_concentration": 5,
            "recapture_efficiency_mean": 0.2,
            "recapture_efficiency_concentration": 10,
        },
    )
    program = "cmr_hierarchical"
    pools = True

    def __init__(self, file: ConfigFile, data: Counts) -> None:
        super().__init__(file, data)
        if self.max_log_variance:
            # The variance exceeds the mean, so its bound is one on the mean too.
            mean, most = self.priors["returns_mean"], math.exp(min(self.max_log_variance, 700))
            if mean.lower >= most:
                raise InputError(
                    f"{file.path}: `priors.returns_log_variance.upper` must be above the log of "
                    "`priors.returns_mean.lower`. Raise it."
                )
            self.priors["returns_mean"] = replace(mean, upper=min(mean.upper, most))

    @property
    def max_log_variance(self) -> float:
        prior = self.priors.get("returns_log_variance")
        return prior.upper if prior else 0.0

    def base_priors(self, published: bool) -> dict[str, Prior]:
        # The spread of the runs has two forms. Naming one in the config chooses it.
        named = [name for name in _SPREADS if name in (self.file.config.priors.model_extra or {})]
        spread = named[0] if named else "returns_log_variance" if published else "returns_cv"
        if published:
            mean = Prior(POSITIVE, "uniform", upper=3000)
            concentration = Prior(POSITIVE, "log-uniform", lower=1, upper=math.exp(10))
        else:
            mean = Prior(POSITIVE, "lognormal", math.log(self.rough_returns.mean()), 1.5)
            concentration = Prior(POSITIVE, "lognormal", math.log(10), 1.5)
        priors = {"returns_mean": mean, spread: _SPREADS[spread]}
        for stage in STAGES:
            priors[f"{stage}_efficiency_mean"] = Prior(SHARE, "beta", 1.5, 1.5)
            priors[f"{stage}_efficiency_concentration"] = concentration
        return priors

    def _stan_priors(self) -> dict[str, Prior]:
        priors = {
            n.replace("_efficiency", ""): p for n, p in self.priors.items() if n not in _SPREADS
        }
        return priors | {"spread": self.priors.get("returns_cv", Prior(SHARE, "uniform"))}

    def stan_data(self) -> dict[str, Any]:
        priors = {f"{name}_prior": prior.encode() for name, prior in self._stan_priors().items()}
        return super().stan_data() | priors | {"max_log_variance": self.max_log_variance}

    def initial_values(self, rng: np.random.Generator) -> dict[str, Any]:
        typical = {"returns_mean": self.rough_returns.mean(), "spread": 0.6}
        typical |= {f"{stage}_mean": 0.3 for stage in STAGES}
        start = {n: p.start(typical.get(n, 5.0), rng) for n, p in self._stan_priors().items()}
        return super().initial_values(rng) | start

    def start_variances(self) -> dict[str, float]:
        return dict.fromkeys(self._stan_priors(), 1.5 / len(self.trapped))

    def stan_outputs(self) -> list[str]:
        return [*super().stan_outputs(), *self._stan_priors(), "shape", "rate"]

    def draws(self, raw: dict[str, Array], rng: np.random.Generator) -> Posterior:
        shape, rate, mean = (raw[name][..., 0] for name in ("shape", "rate", "returns_mean"))
        hyper = {"returns_mean": mean, "returns_sd": np.sqrt(mean * (1 + 1 / rate))}
        for stage in STAGES:
            for part in ("mean", "concentration"):
                hyper[f"{stage}_efficiency_{part}"] = raw[f"{stage}_{part}"][..., 0]
        hyper |= {f"{name}_new": values for name, values in new_years(hyper, rng).items()}
        return {name: Quantity(v) for name, v in hyper.items()} | self.yearly(raw, shape, rate, rng)

    def prior_target(self, name: str, posterior: Posterior) -> Quantity:
        mean, variance = posterior["returns_mean"].values, posterior["returns_sd"].values ** 2
        if name == "returns_log_variance":
            return Quantity(np.log(variance))
        if name == "returns_cv":
            return Quantity(np.sqrt(variance - mean) / mean)
        return posterior[name]

    @classmethod
    def true_years(
        cls, truth: Truth, years: list[str], classes: list[str], rng: np.random.Generator
    ) -> list[Array]:
        mean = truth.each("returns_mean", classes, 0, limits.FISH)
        sd = truth.each("returns_sd", classes, mean.min() ** 0.5, limits.FISH)
        if (narrow := sd**2 <= mean).any():
            raise InputError(
                f"`simulate.truth.returns_sd` of {listing(np.array(classes)[narrow])} must be "
                "above the square root of its `returns_mean`. Raise it."
            )
        hyper = {"returns_mean": mean, "returns_sd": sd}
        for name in (f"{stage}_efficiency" for stage in STAGES):
            hyper[f"{name}_mean"] = truth.each(f"{name}_mean", classes, 0, 1)
            hyper[f"{name}_concentration"] = truth.each(
                f"{name}_concentration", classes, 0, math.inf
            )
        by_row = {name: np.repeat(values, len(years)) for name, values in hyper.items()}
        return list(new_years(by_row, rng).values())
