"""Simulated futures: every river's true limit, and the years that a counter would record."""

import math
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from salmon_cli.analysis.limits.predict import Predictor
from salmon_cli.analysis.monitoring.smoothing import BATCHES, polynomials, predicted, standard
from salmon_cli.arrays import Array, spread_evenly, stream
from salmon_cli.config import MAX_SEED
from salmon_cli.errors import InputError
from salmon_cli.models.stock_recruit.curve import Curves, log_peak
from salmon_cli.models.stock_recruit.general.history import Years
from salmon_cli.models.stock_recruit.general.model import StockLevel
from salmon_cli.models.stock_recruit.general.persistence import Filter, Process
from salmon_cli.models.stock_recruit.general.unseen import LEVEL_FREEDOM, usual_stocks
from salmon_cli.models.stock_recruit.regression import linear_predictor
from salmon_cli.text import name_key

SIMULATIONS = 48_000
_GOLDEN = (math.sqrt(5) - 1) / 2


@dataclass(frozen=True)
class Counting:
    """What is assumed of the years at a new counter."""

    years: int = 10
    stocks: float | None = None  # the usual stock, in medians of today's predicted limit
    stock_sdlog: float = 0.6

    @property
    def relative_stocks(self) -> Array:
        """Even quantiles of a lognormal around 1, in an order without a trend."""
        ranks = np.argsort(np.argsort(np.arange(self.years) * _GOLDEN % 1))
        z = [NormalDist().inv_cdf((rank + 0.5) / self.years) for rank in ranks]
        return np.exp(self.stock_sdlog * np.array(z))


@dataclass(frozen=True)
class Lesson:
    """What one river's years say of it, in each future."""

    estimates: Array  # rows: its log limit, productivity, log size and log scatter
    variance: float  # that is left of its log limit

    @property
    def limit(self) -> Array:
        return np.exp(self.estimates[0].astype(float) + self.variance / 2)

    @property
    def terms(self) -> Array:
        """Through which it informs the other rivers. Squares inform the spreads among them."""
        limit, productivity, size, scatter = standard(self.estimates.astype(float))
        curved = [limit**2, limit**3, productivity**2, limit * productivity]
        return np.array([limit, productivity, size, scatter, *curved])


class Futures:
    """Each posterior draw gets several. They lie in the order of the draws, so that a batch of
    futures shares no draw with another, and batches differ as much as the chains make them."""

    def __init__(self, predictor: Predictor, counting: Counting, seed: int, purpose: str) -> None:
        self.predictor, self.counting, self.run = predictor, counting, predictor.run
        self._seed = int(stream(seed, "plan", purpose).integers(MAX_SEED))
        n = self.run.n_draws
        if n < BATCHES:
            raise InputError(f"{self.run.path} has too few draws for a plan. Fit it with more.")
        self.draws = spread_evenly(n, min(n, SIMULATIONS) // BATCHES * BATCHES)
        self.repeats = math.ceil(SIMULATIONS / len(self.draws))
        self.levelled = bool(self.run.can(StockLevel)) and counting.stocks is None
        self._years = [
            Years(self.run.posterior, self.draws, self._seed + r) for r in range(self.repeats)
        ]
        fitted = self.run.posterior.get("shared_year")
        ahead = np.arange(counting.years) + (int(fitted.groups[-1]) + 1 if fitted else 0)
        self._shared = [years.shared(ahead) for years in self._years]

    def _rng(self, index: int, what: str) -> np.random.Generator:
        return stream(self._seed, what, name_key(self.predictor.sites.names[index]))

    def _curves(self, index: int) -> list[Curves]:
        rng, values = self._rng(index, "curves"), self.predictor.sites.covariates[index]
        return [self.run.population.draw(values, rng).take(self.draws) for _ in self._years]

    def limits(self, index: int) -> Array:
        if self.predictor.source(index) != "predicted":
            known = self.predictor.limit(self.predictor.curves(index))
            return known[self.draws].repeat(self.repeats)
        return _joined([self.predictor.limit_from(curves) for curves in self._curves(index)])

    def usual_stock(self, index: int) -> float:
        today = float(np.median(self.predictor.limit(self.predictor.curves(index))))
        return today * (self.counting.stocks or 1)

    def lesson(self, index: int) -> tuple[Lesson, Array, Array]:
        """With the true log limit and the usual stock in each future."""
        rng, relative = self._rng(index, "years"), self.counting.relative_stocks
        fixed, parts = math.log(self.usual_stock(index)), []
        name = name_key(self.predictor.sites.names[index])
        levelled = self.levelled and name not in self.run.need(StockLevel).exempt
        for curves, years, shared in zip(
            self._curves(index), self._years, self._shared, strict=True
        ):
            size = curves.productivity + log_peak(curves.shape) - np.log(curves.beta)
            level = self._level(index, size, rng) if levelled else np.full(len(size), fixed)
            common = years.get("shared_sd")
            sigma = curves.scatter if common is None else np.sqrt(curves.scatter**2 - common**2)
            own = years.process(sigma).draw(np.arange(len(relative)), rng)
            survival = curves.log_survival(np.outer(relative, np.exp(level))) + own + shared
            limit = np.log(self.predictor.limit_from(curves))
            parts.append([limit, curves.productivity, size, np.log(sigma), level, *survival])
        rows = _joined(parts)
        truths, level, survival = rows[:4], rows[4], rows[5:]
        summaries = self._summaries(survival, float(np.exp(np.median(truths[3]))))
        estimates = predicted(polynomials(np.array(summaries + [level] * levelled)), truths)
        variance = float(np.mean((estimates[0] - truths[0]) ** 2))
        return Lesson(estimates.astype(np.float32), variance), truths[0], np.exp(level)

    def _level(self, index: int, size: Array, rng: np.random.Generator) -> Array:
        posterior, values = self.run.posterior, self.predictor.sites.covariates[[index]]
        typical = linear_predictor("size", posterior, self.run.rivers.design, values)[0]
        location, sd = usual_stocks(posterior, typical[self.draws], size, self.draws)
        return location + sd * np.clip(rng.standard_t(LEVEL_FREEDOM, len(sd)), -50, 50)

    def _summaries(self, survival: Array, sigma: float) -> list[Array]:
        """Of the regression of log(R / S) on S, allowing for typical good and bad years. For a
        Ricker curve and independent years, they hold all that the series has to say."""
        x, years = self.counting.relative_stocks, self._years[0]
        if len(x) == 1:
            return [survival[0]]
        phi, step = (
            None if (draws := years.get(name)) is None else np.median(draws)[None]
            for name in ("phi", "drift_sd")
        )
        whiten = Filter(Process(np.array([sigma]), phi, step), np.arange(len(x))).whiten
        bends = len(x) > 3 and self.run.manifest.details.get("shape", "ricker") != "ricker"
        columns = np.column_stack([np.ones_like(x), x, np.log(x)][: 2 + bends])
        (q, r), white = np.linalg.qr(whiten(columns)), whiten(survival)
        along = q.T @ white
        squares = ((white - q @ along) ** 2).sum(axis=0)
        intercept, slope = np.linalg.solve(r[:2, :2], along[:2])
        return [intercept, slope, along[0], *along[2:], *[squares] * (len(x) > 2)]


def _joined(repeats: list[Array] | list[list[Array]]) -> Array:
    stacked = np.stack(repeats, axis=-1)
    return stacked.reshape(*stacked.shape[:-2], -1)
