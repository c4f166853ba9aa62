"""One season, as Stan's data and as named draws."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from salmon_cli.arrays import Array, Posterior, Quantity, expit, logit
from salmon_cli.config import ConfigFile
from salmon_cli.inputs.covariates.design import Design
from salmon_cli.inputs.tables.traps.season import Season
from salmon_cli.models.base import Program
from salmon_cli.models.mark_recapture.stratified.coordinates import rough_estimates
from salmon_cli.models.mark_recapture.stratified.spline import spline_basis
from salmon_cli.models.priors import POSITIVE, Prior

PASSED = {"passed_10": 0.1, "passed_50": 0.5, "passed_90": 0.9}
_SPREADS = ("smooth_sd", "run_sd", "efficiency_sd", "delay_sd")
_UNUSED = Prior(POSITIVE, "normal", 0, 1)  # Stan asks for the delays' priors even with no delays
_LARGEST_MEAN = 1e15  # NumPy's Poisson ends near here, where its scatter no longer matters


def delay_shares(logits: Array) -> Array:
    """Along the last axis: each logit's share of the fish not yet past, and then all the rest."""
    whole = np.ones((*logits.shape[:-1], 1))
    waiting = np.concatenate([whole, np.cumprod(expit(-logits), axis=-1)], axis=-1)
    return waiting * np.concatenate([expit(logits), whole], axis=-1)


def passage(run: Array, edges: Array, share: float) -> Array:
    """When this share of the run had passed, with the fish spread evenly within each period."""
    passed = np.cumsum(run, axis=-1)
    wanted = share * passed[..., -1:]
    elapsed = np.clip((wanted - passed + run) / np.maximum(run, 1e-9), 0, 1)
    return edges[0] + elapsed @ np.diff(edges)


class SeasonProgram(Program):
    program = "cmr_stratified"

    def __init__(
        self, file: ConfigFile, priors: dict[str, Prior], season: Season, traps: int, alone: bool
    ) -> None:
        """Unless the season is `alone` in its run, its groups start with its year."""
        self.file, self.priors, self.season, self.traps = file, priors, season, traps
        self.prefix = "" if alone else f"{season.year} "
        self.basis, self.n_segments = spline_basis(season.segment), int(season.segment.max()) + 1
        known = np.isfinite(season.covariates).all(axis=1)
        self.design = Design.fit(file.config.covariates, season.covariates[known])
        self.x = np.zeros(season.covariates.shape)  # an unfished period may lack its covariates
        self.x[known] = self.design.matrix(season.covariates[known])[:, 1:]

    def draws(self, posterior: Posterior, name: str) -> Array:
        """This season's draws of a quantity, with the chains end to end."""
        quantity = posterior[name]
        if quantity.dim == "year":
            return quantity.flat[:, list(quantity.groups).index(self.season.year)]
        own = [group.startswith(self.prefix) for group in quantity.groups]
        return quantity.flat[:, own] if quantity.dim else quantity.flat

    def regression(self, posterior: Posterior) -> Array:
        """Draws of each period's expected logit efficiency."""
        mean = self.draws(posterior, "efficiency_intercept")[:, None] + np.zeros(len(self.x))
        if self.design.terms:
            mean += self.draws(posterior, "efficiency_slope") * self.design.scales @ self.x.T
        return mean

    def shift(self, name: str) -> float:
        """What a default prior is centred on."""
        season = self.season
        if not self.priors[name].relative or name.startswith("efficiency_slope"):
            return 0
        if name == "efficiency_intercept":
            return float(logit(np.array(season.pooled_efficiency)))
        counted = season.effort > 0
        catch = (season.unmarked + 1)[counted] / (season.effort * season.length)[counted]
        return float(np.log(catch / season.pooled_efficiency).mean())

    @property
    def n_quantities(self) -> int:
        return 3 * len(self.x) + 2 * self.n_segments + self.season.n_delays + 12

    def stan_data(self) -> dict[str, Any]:
        season, trials = self.season, self.season.trials
        priors = {
            f"{name}_prior": self.priors.get(name, _UNUSED).encode()
            for name in (*_SPREADS, "delay_mean", "run_trend")
        }
        for name in ("run_level", "efficiency_intercept"):
            priors[f"{name}_prior"] = self.priors[name].encode(shift=self.shift(name))
        slopes = [self.priors[f"efficiency_slope.{name}"] for name in self.design.names]
        scaled = zip(slopes, self.design.scales, strict=True)
        lines = [self.priors[name] for name in ("run_level", "run_trend")]
        line_mean = np.repeat([lines[0].a + self.shift("run_level"), lines[1].a], self.n_segments)
        line_sd = np.repeat([prior.b for prior in lines], self.n_segments).astype(float)
        return {
            "n_periods": len(self.x),
            "n_trials": len(trials),
            "n_delays": season.n_delays,
            "n_covariates": len(slopes),
            "n_segments": self.n_segments,
            "n_bends": self.basis.shape[1] - 2 * self.n_segments,
            "basis": self.basis,
            "x": self.x,
            "unmarked": season.unmarked,
            "fished": season.effort * season.length,
            "never_seen": (season.marked - season.recaptured.sum(axis=1))[trials],
            "recaptured": season.recaptured[trials].ravel("F"),
            "recapture_effort": season.recapture_effort[trials].ravel("F"),
            "arrival": season.arrival[trials].ravel("F") + 1,
            "efficiency_slope_prior": np.reshape(
                [prior.encode(1 if prior.relative else scale) for prior, scale in scaled], (-1, 5)
            ),
            **priors,
            **rough_estimates(season, self.basis, line_mean, line_sd),
        }

    def initial_values(self, rng: np.random.Generator) -> dict[str, Any]:
        season, usual = self.season, self.season.rough_delays
        n_logits = season.n_delays - 1
        sizes = {"efficiency_z": len(self.x), "run_z": len(self.x), "spline_z": self.basis.shape[1]}
        sizes["delay_z"] = len(season.trials) * n_logits
        sizes["efficiency_slope"] = len(self.design.terms)
        start: dict[str, Any] = {name: rng.normal(0, 0.5, size) for name, size in sizes.items()}
        start |= {name: self.priors.get(name, _UNUSED).start(0.4, rng) for name in _SPREADS}
        start["delay_sd"] = [start["delay_sd"]] * (n_logits > 0)
        later = np.cumsum(usual[::-1])[::-1][1:]
        start["delay_mean"] = np.log(usual[:-1] / later) + rng.normal(0, 0.3, n_logits)
        start["efficiency_intercept"] = rng.normal(logit(np.array(season.pooled_efficiency)), 0.3)
        return start

    def start_variances(self) -> dict[str, float]:
        shared = ("efficiency_intercept", "efficiency_slope", "delay_mean", *_SPREADS)
        return dict.fromkeys(shared, 1 / len(self.season.trials)) | {"smooth_sd": 0.2}

    def stan_outputs(self) -> list[str]:
        return [
            *("logit_efficiency", "log_run", "coefficients", "efficiency_intercept", *_SPREADS[:3]),
            *["efficiency_slope"] * bool(self.design.terms),
            *["delay_mean", "delay_sd"] * (self.season.n_delays > 1),
        ]

    def posterior(self, raw: dict[str, Array], rng: np.random.Generator) -> Posterior:
        season, k = self.season, self.n_segments

        def one(values: Array) -> Quantity:
            if season.year:
                return Quantity(values[..., None], "year", [season.year])
            return Quantity(values)

        def each(values: Array, dim: str, groups: Sequence[object]) -> Quantity:
            return Quantity(values, dim, [f"{self.prefix}{group}" for group in groups])

        efficiency = expit(raw["logit_efficiency"])
        uncaught = np.exp(raw["log_run"]) * season.length * (1 - efficiency * season.effort)
        drawn = rng.poisson(np.minimum(uncaught, _LARGEST_MEAN))
        run = season.unmarked + np.where(uncaught < _LARGEST_MEAN, drawn, uncaught)
        unmarked_total = run.sum(axis=-1)
        posterior = {
            "total": one(unmarked_total + (self.traps == 2) * season.marked.sum()),
            "unmarked_total": one(unmarked_total),
        }
        # With two traps, the marked fish are part of the run, in the period of their release.
        whole_run = run + (self.traps == 2) * season.marked
        for name, share in PASSED.items():
            posterior[name] = one(passage(whole_run, season.edges - season.day_zero, share))
        for name in ("efficiency_intercept", *_SPREADS):
            posterior |= {name: one(raw[name][..., 0])} if name in raw else {}
        if self.design.terms:
            slopes = raw["efficiency_slope"] / self.design.scales
            posterior["efficiency_slope"] = each(slopes, "covariate", self.design.names)
        if season.n_delays > 1:
            posterior["delay_mean"] = each(raw["delay_mean"], "delay", range(season.n_delays - 1))
        starts = np.array(season.names)[np.searchsorted(season.segment, range(k))].tolist()
        spline = np.exp(raw["coefficients"] @ self.basis.T) * season.length
        return posterior | {
            "run_level": each(raw["coefficients"][..., :k], "segment", starts),
            "run_trend": each(raw["coefficients"][..., k : 2 * k], "segment", starts),
            "unmarked": each(run, "period", season.names),
            "efficiency": each(efficiency, "period", season.names),
            "spline": each(spline, "period", season.names),
        }
