"""Rough estimates that shape the sampler's coordinates, and leave the posterior as it is.
stan/cmr_stratified.stan uses them."""

from typing import Any

import numpy as np

from salmon_cli.arrays import Array, expit, logit
from salmon_cli.inputs.covariates.design import free_of_lines
from salmon_cli.inputs.tables.traps.season import Season

_ROUNDS = 25
_NO_INFORMATION = 1e-8


def _shares(hits: Array, tries: Array, overall: Array | float) -> tuple[Array, Array]:
    """The logit of hits / tries, steadied by one imagined hit, and its precision."""
    extra = 0.5 / np.minimum(overall, 1 - overall)
    share = (hits + extra * overall) / (tries + extra)
    return logit(share), tries * share * (1 - share)


def rough_estimates(
    season: Season, basis: Array, line_mean: Array, line_sd: Array
) -> dict[str, Any]:
    """`line_mean` and `line_sd` are the priors of the splines' levels and trends."""
    passed, caught = season.by_arrival()
    estimate, precision = _shares(caught, passed, season.pooled_efficiency)
    if season.n_delays > 1:  # how many passed is itself uncertain
        precision = precision / (1 + 0.1 * precision)
    overall = logit(np.array(season.pooled_efficiency))
    efficiency = expit((precision * estimate + 4 * overall) / (precision + 4))
    blur = (1 - efficiency) ** 2 / (precision + 4)  # the variance of its log
    return (
        {"trial_estimate": estimate, "trial_precision": precision, "missed": 1 - efficiency}
        | _delays(season)
        | _run(season, np.log(efficiency), blur, basis, line_mean, line_sd)
    )


def _delays(season: Season) -> dict[str, Array]:
    def from_then_on(values: Array) -> Array:
        return np.cumsum(values[..., ::-1], axis=-1)[..., ::-1]

    recaptured, usual = season.recaptured[season.trials], season.rough_delays
    overall = (usual / from_then_on(usual))[:-1]
    estimate, precision = _shares(recaptured[:, :-1], from_then_on(recaptured)[:, :-1], overall)
    counted = season.recapture_effort[season.trials] > 0
    precision *= counted[:, :-1] & (from_then_on(counted)[:, 1:] > 0)
    return {"delay_estimate": estimate.ravel("F"), "delay_precision": precision.ravel("F")}


def _run(
    season: Season,
    log_efficiency: Array,
    blur: Array,
    basis: Array,
    line_mean: Array,
    line_sd: Array,
) -> dict[str, Any]:
    """A normal approximation to the catches, by penalised iteratively reweighted least squares."""
    n_lines, fished = len(line_mean), season.effort * season.length
    n_bends = basis.shape[1] - n_lines
    offset = basis[:, :n_lines] @ line_mean + log_efficiency
    precision = (season.unmarked + 0.5) * (fished > 0)
    log_catch = estimate = np.log((season.unmarked + 0.5) / np.where(fished > 0, fished, 1))
    run_variance = bend_variance = 0.25
    for _ in range(_ROUNDS):
        weight = precision / (1 + precision * run_variance)
        penalty = np.r_[line_sd**-2, np.full(n_bends, 1 / bend_variance)]
        covariance = np.linalg.inv(basis.T * weight @ basis + np.diag(penalty))
        coefficients = covariance @ (basis.T * weight @ (estimate - offset))
        spline = offset + basis @ coefficients
        residual = run_variance * weight * (estimate - spline)
        # Each variance is a sum of squares over its effective degrees of freedom.
        used = 1 - np.diag(covariance) * penalty
        free = run_variance * weight @ (1 - weight * np.sum(basis @ covariance * basis, axis=1))
        run_variance = (residual @ residual + 0.05) / (free + 1)
        bend_variance = (np.sum(coefficients[n_lines:] ** 2) + 0.05) / (used[n_lines:].sum() + 1)
        log_catch = np.clip(spline + residual, log_catch - 2, log_catch + 1)
        expected = np.maximum((np.exp(log_catch) * fished + season.unmarked) / 2, 1e-6)
        precision = expected * (fished > 0)
        estimate = log_catch + (season.unmarked - np.exp(log_catch) * fished) / expected

    # Turn the coefficients so that the catches inform each of them separately.
    root = np.sqrt(precision / (1 + precision * (run_variance + blur)))[:, None]
    lines, bends = np.hsplit(root * basis, [n_lines])
    turn_lines, turn_bends = (
        np.linalg.eigh(columns.T @ columns)[1]
        for columns in (lines * line_sd, free_of_lines(bends, lines))
    )
    turn = np.block(
        [
            [line_sd[:, None] * turn_lines, -np.linalg.pinv(lines) @ bends @ turn_bends],
            [np.zeros((n_bends, n_lines)), turn_bends],
        ]
    )
    turned = root * basis @ turn
    information = np.sum(turned**2, axis=0)
    informed = information > _NO_INFORMATION
    projection = (root * turned * informed / np.maximum(information, _NO_INFORMATION)).T
    return {
        "catch_estimate": estimate,
        "catch_variance": 1 / np.maximum(precision, _NO_INFORMATION),
        "spline_centre": np.r_[line_mean, np.zeros(n_bends)],
        "spline_turn": turn,
        "spline_projection": projection,
        "spline_noise": np.where(informed, 0, 1 / _NO_INFORMATION),
    }
