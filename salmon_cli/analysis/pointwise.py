"""Each observation of a fit, with its likelihood and a replicate in every draw, for ArviZ."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from salmon_cli.arrays import Array, stream
from salmon_cli.models.stock_recruit.ages.fitted import Cohorts, FittedCohorts
from salmon_cli.models.stock_recruit.ages.model import AgeStructured
from salmon_cli.models.stock_recruit.ages.series import COUNTED, Series
from salmon_cli.models.stock_recruit.general.history import History
from salmon_cli.models.stock_recruit.general.persistence import Filter
from salmon_cli.models.stock_recruit.general.program import StockRecruitProgram
from salmon_cli.models.stock_recruit.study import RiverModel
from salmon_cli.runs.run import StoredRun


@dataclass(frozen=True)
class Observed:
    """One kind of observation. Arrays have a row for each, and the last two a column per draw."""

    labels: pd.DataFrame
    values: Array
    log_likelihood: Array
    replicated: Array

    @classmethod
    def normal(
        cls, labels: pd.DataFrame, values: Array, mean: Array, sd: Array, rng: np.random.Generator
    ) -> "Observed":
        density = -0.5 * ((values[:, None] - mean) / sd) ** 2 - np.log(sd * math.sqrt(2 * math.pi))
        return cls(labels, values, density, rng.normal(mean, sd))

    @classmethod
    def joined(cls, parts: list["Observed"]) -> "Observed":
        labels, *arrays = zip(*(vars(part).values() for part in parts), strict=True)
        return cls(pd.concat(labels, ignore_index=True), *map(np.concatenate, arrays))


def observations(run: StoredRun) -> dict[str, Observed]:
    """Of a stock-recruitment run, by name."""
    model, rng = run.model, stream(run.manifest.seed, "replicates")
    assert isinstance(model, RiverModel)
    if isinstance(model, AgeStructured):
        rivers = [(s, run.need(FittedCohorts).of(index)) for index, s in enumerate(model.series)]
        kinds = {
            "log_count": [_counts(*river, rng) for river in rivers],
            "aged": [_aged(*river, rng) for river in rivers],
        }
    else:
        kinds = {"log_recruits": [_recruits(run, model, i, rng) for i in range(model.n_rivers)]}
    joined = {name: Observed.joined(parts) for name, parts in kinds.items()}
    return {name: kind for name, kind in joined.items() if len(kind.values)}


def _recruits(run: StoredRun, model: RiverModel, index: int, rng: np.random.Generator) -> Observed:
    """Each cohort given the river's others, with the river's own years integrated out."""
    data, curves, draws = model.data, run.rivers.curves(index), np.arange(run.n_draws)
    if isinstance(model, StockRecruitProgram):
        past = History(model, run.posterior, curves, index, draws, run.manifest.seed)
        rows, observed = past.rows, np.log(data.recruits[past.rows, None])
        left = observed - np.log(past.stock) - curves.log_survival(past.stock) - past.effects
        years = Filter(past.own_process, past.years, model.recruit_var[rows])
        surprise, sd = _given_the_others(left, years)
        mean = observed - surprise
    else:
        rows = data.series()[index]
        mean, sd = model.expected(run.posterior, curves, rows, draws, run.manifest.seed)
        mean = mean + np.log(data.stock[rows, None])
    labels = pd.DataFrame({"river": data.names[index], "year": data.year[rows]})
    return Observed.normal(labels, np.log(data.recruits[rows]), mean, sd, rng)


def _given_the_others(x: Array, years: Filter) -> tuple[Array, Array]:
    """Each row's departure from what the other rows predict, and its sd. With Q the inverse of
    the covariance, those are (Q x)_i / Q_ii and 1 / sqrt(Q_ii)."""
    white, (surprise, sd) = years.whiten(x), np.empty((2, *x.shape))
    for row, unit in enumerate(np.eye(len(x))):
        column = years.whiten(unit[:, None])
        precision = (column**2).sum(axis=0)
        surprise[row], sd[row] = (column * white).sum(axis=0) / precision, precision**-0.5
    return surprise, sd


def _counts(series: Series, river: Cohorts, rng: np.random.Generator) -> Observed:
    """Each count given its true value. An exact one has no error, and so no likelihood."""
    harvest = river.returns - river.spawners
    truth = np.array([river.spawners, river.returns, harvest, harvest / river.spawners])
    used = np.isfinite(series.counts) & (series.cvs > 0)
    used[~series.fished, COUNTED.index("harvest") :] = False
    year, kind = np.nonzero(used)
    labels = {"river": series.river, "year": series.years[year], "counted": np.take(COUNTED, kind)}
    counts, mean, sd = series.counts[used], np.log(truth[kind, :, year]), series.count_sd[used]
    return Observed.normal(pd.DataFrame(labels), np.log(counts), mean, sd[:, None], rng)


def _aged(series: Series, river: Cohorts, rng: np.random.Generator) -> Observed:
    """A year's multinomial, as a binomial for each age among the fish of that age or older."""
    from scipy.special import gammaln, xlog1py, xlogy

    older = series.aged[:, ::-1].cumsum(axis=1)[:, ::-1]
    year, age = np.nonzero(older[:, :-1])
    share = river.age_share / river.age_share[..., ::-1].cumsum(axis=2)[..., ::-1]
    k, n, p = series.aged[year, age, None], older[year, age, None], share[:, year, age].T
    ways = gammaln(n + 1) - gammaln(k + 1) - gammaln(n - k + 1)
    whole = np.ceil(n.round(6)).astype(int)  # an effective number of fish need not be whole
    labels = {"river": series.river, "year": series.years[year], "age": series.ages[age]}
    density = ways + xlogy(k, p) + xlog1py(n - k, -p)
    return Observed(pd.DataFrame(labels), k[:, 0], density, rng.binomial(whole, p) * (n / whole))
