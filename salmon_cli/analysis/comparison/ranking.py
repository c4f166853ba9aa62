"""Ranks sets of covariates by how well they predict a river that the fit has not seen."""

import math
from dataclasses import dataclass
from itertools import combinations

import numpy as np
import pandas as pd

from salmon_cli import limits
from salmon_cli.analysis.comparison.folds import (
    SCORE_ACCURACY,
    Fold,
    FoldResult,
    FoldStore,
    code_hash,
)
from salmon_cli.analysis.comparison.workers import on_cluster, on_this_computer
from salmon_cli.config import ConfigFile, Priors
from salmon_cli.engines.base import Engine
from salmon_cli.errors import InputError
from salmon_cli.inputs.tables.broods import StockRecruit
from salmon_cli.models.stock_recruit.published.hierarchical import HierarchicalRicker
from salmon_cli.observer import Observer
from salmon_cli.text import count, listing

INTERVALS = (50, 80, 90)
FEWEST_RIVERS = 3


@dataclass(frozen=True)
class Comparison:
    ranking: pd.DataFrame
    river_scores: pd.DataFrame
    calibration: pd.DataFrame
    conclusion: list[str]


def plan(model: HierarchicalRicker, max_terms: int, engine: Engine) -> list[Fold]:
    file, data = model.file, model.data
    n = len(file.config.covariates)
    if len(data.monitored) < FEWEST_RIVERS:
        raise InputError(
            f"{file.path}: leaving out one river at a time needs at least {FEWEST_RIVERS} "
            f"monitored rivers, and there are {len(data.monitored)}."
        )
    if file.config.sigma == "per-river" and not model.priors["sigma"].proper:
        raise InputError(
            f"{file.path}: a held-out river's own sigma cannot be integrated over a flat prior. "
            "Give `priors.sigma` a distribution."
        )
    sizes = range(min(max_terms, n) + 1)
    refits = sum(math.comb(n, size) for size in sizes) * len(data.monitored)
    if refits > limits.REFITS:
        raise InputError(
            f"That is {refits:,} refits, beyond the limit of {limits.REFITS:,}. Lower --max-terms."
        )
    bare: StockRecruit = data.select(np.arange(len(data.river)), list(range(n)))
    version = engine.version
    return [
        Fold(
            type(model),
            _with_covariates(file, columns).config,
            str(file.path),
            bare,
            list(columns),
            river,
            engine.name,
            version,
            code_hash(),
        )
        for size in sizes
        for columns in combinations(range(n), size)
        for river in data.monitored
    ]


def _with_covariates(file: ConfigFile, columns: tuple[int, ...]) -> ConfigFile:
    """The config with some of its covariates, and without the priors of the others."""
    covariates = [file.config.covariates[column] for column in columns]

    def applies(key: str) -> bool:
        quantity, _, name = key.partition(".")
        if quantity.endswith("_slope"):
            return any(name in ("", covariate.name) for covariate in covariates)
        return not quantity.endswith("_smooth_sd") or any(c.smooth for c in covariates)

    priors = {key: value for key, value in file.config.priors if applies(key)}
    return file.with_(covariates=covariates, priors=Priors(**priors))


def run_folds(
    folds: list[Fold], store: FoldStore, jobs: int, scheduler: str | None, observer: Observer
) -> list[FoldResult]:
    keys = []
    for fold in folds:
        try:
            keys.append(fold.key())
        except InputError as error:
            raise InputError(f"With '{fold.river_name}' left out: {error}") from None
    done = {key: result for key in keys if (result := store.get(key))}
    if done:
        observer.notice(f"{len(done)} of {count(len(folds), 'refit')} are kept from before.")
    # The slowest first, so that no core is left with a long one at the end.
    waiting = {
        key: fold for key, fold in zip(keys[::-1], folds[::-1], strict=True) if key not in done
    }
    if waiting:
        results = (
            on_cluster(waiting, scheduler, observer)
            if scheduler
            else on_this_computer(waiting, jobs)
        )
        with observer.task("Refitting without each river", len(waiting)) as advance:
            for key, result in results:
                store.put(key, result)
                done[key] = result
                if advance:
                    advance(1)
    return [done[key] for key in keys]


def summarise(folds: list[Fold], results: list[FoldResult]) -> Comparison:
    rivers = pd.DataFrame(
        {
            "covariates": fold.label,
            "river": fold.river_name,
            "observations": len(fold.held_out()[1]),
            "score": np.nan if result.score is None else result.score,
            "score_mcse": np.nan if result.mcse is None else result.mcse,
            "retried": result.retried,
            "flag": result.flag,
            **{
                f"inside_{level}": sum(
                    abs(q - 0.5) <= level / 200 for q in result.predictive_quantiles
                )
                for level in INTERVALS
            },
        }
        for fold, result in zip(folds, results, strict=True)
    )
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
    counts = ["observations", *(f"inside_{level}" for level in INTERVALS)]
    calibration = rivers[rivers.score.notna()].groupby("covariates")[counts].sum()
    calibration = calibration.reindex(ranking.covariates, fill_value=0).reset_index()
    return Comparison(ranking.reset_index(drop=True), rivers, calibration, conclusion)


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
