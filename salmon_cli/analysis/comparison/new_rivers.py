"""Refits without one river each, scored by the probability of that river's whole series."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from salmon_cli.analysis.comparison.folds import SCORE_ACCURACY, Candidate, Fold, FoldResult
from salmon_cli.analysis.comparison.scores import inside, log_score
from salmon_cli.arrays import stream
from salmon_cli.models import MODELS
from salmon_cli.models.stock_recruit.fitted import FittedRivers
from salmon_cli.models.stock_recruit.held_out import can_forecast, fewest_to_predict
from salmon_cli.models.stock_recruit.study import RiverModel
from salmon_cli.runs.sampling import Fit
from salmon_cli.text import name_key


@dataclass(frozen=True)
class RiverFold(Fold):
    river_name: str

    @property
    def seed_words(self) -> tuple[str, ...]:
        return self.candidate.covariates, name_key(self.river_name)

    def evaluate(self, model: RiverModel, fit: Fit, rivers: FittedRivers) -> FoldResult:
        assert rivers.population is not None
        series, seed = self.candidate.rows(self.scored), fit.settings.seed
        values = series.rivers.covariates[series.river[0]]
        own_prior = model.priors["sigma"] if self.candidate.config.sigma == "per-river" else None
        # Its usual stock must not inform its size, as an unmonitored river's never does.
        river = rivers.population.unseen(values, series, seed, own_prior, levelled=False)
        evidence = river.evidence()
        score, mcse = log_score(evidence.series, fit.settings.chains, evidence.stock_level)
        rough = f"The integral is only accurate to {evidence.grid_error:.2g}"
        return FoldResult(
            score=score,
            mcse=mcse,
            predictive_quantiles=river.predictive_quantiles(stream(seed, "new river")).tolist(),
            flag="" if evidence.grid_error <= SCORE_ACCURACY else rough,
        )


def why_not_by_rivers(model: RiverModel) -> str:
    """Nothing, if the model can be scored on each river in turn."""
    if not model.pools:
        able = [n for n, other in MODELS.items() if other.pools and can_forecast(other)]
        return (
            f"{model.about.name} cannot predict a river that is left out. "
            f"Use one of {', '.join(able)}."
        )
    if model.n_rivers < (fewest := fewest_to_predict(model) + 1):
        return (
            f"leaving out one river at a time needs at least {fewest} monitored rivers, and the "
            f"data have {model.n_rivers}."
        )
    if model.file.config.sigma == "per-river" and not model.priors["sigma"].proper:
        return (
            "a held-out river's own sigma cannot be integrated over a flat prior. "
            "Give `priors.sigma` a distribution."
        )
    return ""


def river_folds(candidate: Candidate) -> list[RiverFold]:
    data, every = candidate.data, np.arange(len(candidate.data.river))
    return [
        RiverFold(candidate, np.delete(every, rows), rows, f"'{name}'", name)
        for name, rows in zip(data.names, data.series(), strict=True)
    ]


def river_scores(
    folds: Sequence[RiverFold], results: Sequence[FoldResult], heading: str
) -> pd.DataFrame:
    """`heading` is that of the candidates' names."""
    return pd.DataFrame(
        {
            heading: fold.candidate.name,
            "river": fold.river_name,
            "observations": len(fold.scored),
            "score": np.nan if result.score is None else result.score,
            "score_mcse": np.nan if result.mcse is None else result.mcse,
            "retried": result.retried,
            "flag": result.flag,
            **inside(result.predictive_quantiles),
        }
        for fold, result in zip(folds, results, strict=True)
    )
