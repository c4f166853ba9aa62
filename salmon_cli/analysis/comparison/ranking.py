"""Ranks sets of covariates by how well they predict a river that the fit has not seen."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np
import pandas as pd

from salmon_cli import limits
from salmon_cli.analysis.comparison.folds import SCORE_ACCURACY, Candidate, FoldResult
from salmon_cli.analysis.comparison.new_rivers import (
    RiverFold,
    river_folds,
    river_scores,
    why_not_by_rivers,
)
from salmon_cli.analysis.comparison.scores import calibration
from salmon_cli.config import Priors
from salmon_cli.engines.base import Engine
from salmon_cli.errors import InputError
from salmon_cli.models.stock_recruit.study import RiverModel
from salmon_cli.spelling import option
from salmon_cli.text import count, listing


@dataclass(frozen=True)
class Comparison:
    ranking: pd.DataFrame
    river_scores: pd.DataFrame
    calibration: pd.DataFrame
    conclusion: list[str]


def plan(model: RiverModel, max_terms: int, engine: Engine) -> list[RiverFold]:
    if why := why_not_by_rivers(model):
        raise InputError(
            f"{model.file.path}: {why} Or give several configs, to rank them by their forecasts."
        )
    n = len(model.file.config.covariates)
    sizes = range(min(max_terms, n) + 1)
    refits = sum(math.comb(n, size) for size in sizes) * model.n_rivers
    if refits > limits.REFITS:
        raise InputError(
            f"That is {refits:,} refits, beyond the limit of {limits.REFITS:,}. Lower "
            f"{option('max_terms')}."
        )
    whole = Candidate.of("", model, engine)
    return [
        fold
        for size in sizes
        for columns in combinations(range(n), size)
        for fold in river_folds(_with_covariates(whole, model, list(columns)))
    ]


def _with_covariates(whole: Candidate, model: RiverModel, columns: list[int]) -> Candidate:
    """With some of its covariates, and without the priors of the others."""
    covariates = [whole.config.covariates[column] for column in columns]

    def applies(key: str) -> bool:
        quantity, _, name = key.partition(".")
        if any(prior.startswith(f"{quantity}.") for prior in model.priors):  # one per covariate
            return any(name in ("", covariate.name) for covariate in covariates)
        return not quantity.endswith("_smooth_sd") or any(c.smooth for c in covariates)

    priors = {key: value for key, value in whole.config.priors if applies(key)}
    sigma = (
        whole.config.sigma
        if covariates
        else whole.config.sigma.replace("covariate", "hierarchical")
    )
    file = model.file.with_(covariates=covariates, priors=Priors(**priors), sigma=sigma)
    data = whole.data.select(np.arange(len(whole.data.river)), columns)
    part = replace(whole, config=file.config, data=data)
    return replace(part, name=part.covariates)


def summarise(folds: Sequence[RiverFold], results: Sequence[FoldResult]) -> Comparison:
    rivers = river_scores(folds, results, "covariates")
    n_rivers = rivers.river.nunique()
    scores, errors, flags = (
        rivers[c].to_numpy().reshape(-1, n_rivers) for c in ("score", "score_mcse", "flag")
    )
    differences = scores - scores[0]  # the plan starts with no covariate
    rivers.insert(5, "delta_null", differences.ravel())
    ranking = pd.DataFrame(
        {
            "covariates": rivers.covariates.to_numpy()[::n_rivers],
            "score": scores.sum(axis=1),
            "score_mcse": np.sqrt((errors**2).sum(axis=1)),
            "delta_null": differences.sum(axis=1),
            "delta_se": _standard_error(differences),
        }
    ).sort_values("score", ascending=False, kind="stable")
    order = ranking.index.to_numpy()
    conclusion = _conclusion(ranking, scores[order])
    if failed := (flags != "").sum():
        ranking["flag"] = [
            f"{count(n, 'refit')} failed" if n else "" for n in (flags[order] != "").sum(axis=1)
        ]
        conclusion.append(
            f"{count(failed, 'refit')} FAILED the checks, also when retried, so the flagged scores "
            "cannot be trusted. river_scores.csv says why. Raise `sampler.draws` or "
            "`sampler.adapt_delta`."
        )
    if noisy := (errors > SCORE_ACCURACY).sum():
        conclusion.append(
            f"The Monte Carlo error of {count(noisy, 'river score')} is above {SCORE_ACCURACY} (at "
            f"most {np.nanmax(errors):.2f}), as happens for a river unlike all the others. It is "
            "part of score_mcse; a higher `sampler.draws` lowers it."
        )
    inside = calibration(rivers, ranking.covariates)
    return Comparison(ranking.reset_index(drop=True), rivers, inside, conclusion)


def _standard_error(differences: np.ndarray) -> np.ndarray:
    """Of a sum over rivers."""
    return np.sqrt(differences.shape[1] * differences.var(axis=1, ddof=1))


def _conclusion(ranking: pd.DataFrame, scores: np.ndarray) -> list[str]:
    names = [f"'{name}'" if name != "none" else "no covariate" for name in ranking.covariates]
    if len(names) == 1:
        return ["The config has no covariates, so there is only one model to score."]
    gaps, mcse = scores[0] - scores, ranking.score_mcse.to_numpy()
    noise = np.sqrt(_standard_error(gaps) ** 2 + mcse**2 + mcse[0] ** 2)
    close = [names[i] for i in range(1, len(names)) if not gaps[i].sum() > 2 * noise[i]]
    best = f"The best prediction of an unseen river comes from {names[0]}"
    if close:
        return [
            f"{best}, but it cannot be told apart from {listing(close, 8)}: the difference is "
            "within two standard errors."
        ]
    return [f"{best}, and it leads every other model by more than two standard errors."]
