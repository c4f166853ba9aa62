"""Refits without the last years, each scored by its forecast of the first year that it lacks."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import ndtr

from salmon_cli.analysis.comparison.folds import Candidate, Fold, FoldResult
from salmon_cli.analysis.comparison.scores import inside, log_score
from salmon_cli.arrays import Array
from salmon_cli.errors import InputError
from salmon_cli.inputs.tables.broods import StockRecruit
from salmon_cli.inputs.tables.index_rivers import OF_THE_INDEX
from salmon_cli.models.stock_recruit.fitted import FittedRivers
from salmon_cli.models.stock_recruit.held_out import forecast
from salmon_cli.models.stock_recruit.study import RiverModel
from salmon_cli.runs.sampling import Fit
from salmon_cli.spelling import option
from salmon_cli.text import count, listing

LAST_YEARS, FEWEST_LAST_YEARS = 5, 3
FEWEST_EARLIER = 3  # cohorts from which a river is forecast; with fewer, only priors are tested


@dataclass(frozen=True)
class YearFold(Fold):
    from_end: int  # 1 for the last year

    def evaluate(self, model: RiverModel, fit: Fit, rivers: FittedRivers) -> FoldResult:
        densities, below = [], []
        for row in self.scored:
            cohort = self.candidate.rows(np.array([row]))
            curves = rivers.curves(list(rivers.monitored).index(cohort.names[0]))
            mean, sd = forecast(model, fit.posterior, curves, cohort, fit.settings.seed)
            z = (np.log(cohort.recruits) - mean) / sd
            densities.append(-0.5 * z**2 - np.log(sd * np.sqrt(2 * np.pi)))
            below.append(ndtr(z).mean())
        score, mcse = log_score(np.array(densities), fit.settings.chains)
        each = [log_score(density, fit.settings.chains)[0] for density in densities]
        return FoldResult(score=score, mcse=mcse, row_scores=each, predictive_quantiles=below)


class Origins:
    """Which rows each of the last years holds. A river that lacks a year in any row is taken in
    the order of its rows, with its last one beside the others' last year. In a joint fit only the
    user's cohorts are forecast, and the index rivers' own stay in every refit."""

    def __init__(self, data: StockRecruit, last_years: int) -> None:
        self.data = data
        own = data.extras.get(OF_THE_INDEX, np.zeros(len(data.year))) != 1
        self.own = own = own | ~own.any()
        self.undated = own & np.isin(data.river, data.river[own & np.isnan(data.year)])
        dated = own & ~self.undated
        self.years = np.unique(data.year[dated])[::-1].astype(int)
        self.from_end, earlier = np.full(len(own), len(own) + last_years), np.zeros(len(own), int)
        self.from_end[dated] = 1 + np.searchsorted(-self.years, -data.year[dated])
        for rows in data.series():
            if self.undated[rows].any():
                self.from_end[rows] = np.arange(len(rows), 0, -1)
            earlier[rows] = np.argsort(np.argsort(-self.from_end[rows]))
        self.held_out = self.from_end <= last_years
        self.scored = self.held_out & (earlier >= FEWEST_EARLIER)
        self.steps = range(1, last_years + 1)
        usable = set(self.from_end[earlier >= FEWEST_EARLIER])
        if (most := next((n - 1 for n in self.steps if n not in usable), None)) is not None:
            raise InputError(
                f"A forecast needs {FEWEST_EARLIER} earlier cohorts of its river, so these series "
                f"allow {count(most, 'year')} to be held out, not {last_years}. "
                + (
                    f"Lower {option('last_years')} to {most} or less."
                    if most >= FEWEST_LAST_YEARS
                    else f"It takes {FEWEST_LAST_YEARS} to compare configs: add years."
                )
            )

    def folds(self, candidate: Candidate) -> list[YearFold]:
        return [
            YearFold(
                candidate,
                np.flatnonzero(self.from_end > step),
                np.flatnonzero(self.scored & (self.from_end == step)),
                f"the last {count(step, 'cohort')}"
                if self.undated.any()
                else f"{self.years[step - 1]} and later",
                step,
            )
            for step in reversed(self.steps)
        ]

    def _names(self, rows: Array) -> list[str]:
        return [self.data.rivers.names[river] for river in np.unique(self.data.river[rows])]

    def warnings(self) -> list[str]:
        messages = []
        if undated := self._names(self.undated):
            messages.append(
                f"Years are missing for {listing(undated, 4)}, so the last rows of each are taken "
                "as its last years. If the rows are in another order, add a column `year`."
            )
        reached = np.isin(self.data.river, self.data.river[self.held_out])
        if absent := self._names(self.own & ~reached):
            messages.append(
                f"The forecasts say nothing of {listing(absent, 6)}, whose series end before "
                f"{self.years[self.steps[-1] - 1]}. A higher {option('last_years')} reaches "
                "further back."
            )
        if (early := self.held_out & ~self.scored).any():
            messages.append(
                f"Not forecast, for lack of {FEWEST_EARLIER} earlier cohorts: "
                f"{count(early.sum(), 'cohort')} of {listing(self._names(early), 6)}."
            )
        return messages


def year_scores(folds: Sequence[YearFold], results: Sequence[FoldResult]) -> pd.DataFrame:
    rows = []
    for fold, result in zip(folds, results, strict=True):
        data = fold.candidate.data
        for i, row in enumerate(fold.scored):
            rows.append(
                {
                    "config": fold.candidate.name,
                    "river": data.rivers.names[data.river[row]],
                    "year": data.year[row],
                    "from_end": fold.from_end,
                    "score": result.row_scores[i] if result.row_scores else np.nan,
                    "retried": result.retried,
                    "flag": result.flag,
                    **inside(result.predictive_quantiles[i : i + 1]),
                }
            )
    return pd.DataFrame(rows).astype({"year": "Int64"})
