"""Where a river's projection starts: its last stocks, the fish at sea, and the years to come.

Arrays have a row for each year, and a column for each draw. Sizes are in the run's own unit."""

from dataclasses import dataclass, field, replace

import numpy as np

from salmon_cli.analysis.limits.periods import history
from salmon_cli.arrays import Array, stream
from salmon_cli.domain.series import Estimate
from salmon_cli.errors import InputError
from salmon_cli.inputs.tables.broods import StockRecruit
from salmon_cli.models.stock_recruit.ages.cohorts import draw_shares
from salmon_cli.models.stock_recruit.ages.fitted import Cohorts
from salmon_cli.models.stock_recruit.curve import Curves
from salmon_cli.models.stock_recruit.fitted import FittedRivers
from salmon_cli.models.stock_recruit.general.history import History, OverTime
from salmon_cli.models.stock_recruit.general.persistence import Process
from salmon_cli.models.stock_recruit.study import RiverModel
from salmon_cli.runs.run import StoredRun
from salmon_cli.text import name_key

AS_FITTED, RECENT, LONG_TERM = "as fitted", "recent", "long-term"
_LATEST = 5  # the stocks that stand in for an unknown one, and the recent yearly covariates


@dataclass(frozen=True)
class Ages:
    ages: Array  # the runs from a cohort's spawning to its own: with one every year, total ages
    shares: Array  # of a cohort: by age, or by cohort, age and draw
    mean: float

    @classmethod
    def fixed(cls, ages: Array, shares: Array) -> "Ages":
        return cls(ages, shares / shares.sum(), float(ages @ shares / shares.sum()))

    def spread(self, recruits: Array, cohort: int) -> Array:
        return recruits * (self.shares[cohort] if self.shares.ndim == 3 else self.shares[:, None])


@dataclass(frozen=True)
class Start:
    """The cohorts still at sea come first, as many as the oldest age, then those to be spawned."""

    last_year: int | None  # of the last stock; None if the series has no years
    ages: Ages
    curves: Curves
    stocks: Array  # of the cohorts at sea
    recruits: Array  # of those, where they are known; else NaN
    effects: dict[str, Array]  # by scenario: each cohort's log recruits, less the median curve's
    returns: Array | None = None  # of all cohorts at sea, by year, in place of their recruits
    guessed: list[int] = field(default_factory=list)  # the years whose stock is not known
    stale: bool = False  # the data themselves show that the first years have passed
    step: int = 1  # the years from one run to the next


def fitted_data(run: StoredRun) -> StockRecruit:
    if run.need(FittedRivers).units.recruits:
        raise InputError(
            f"The curve of {run.title} ends at smolts, so it lacks the good and bad years at sea, "
            "and a projection would be too sure. Fit the returning adults, without "
            "`data.recruits_unit`, and give this run's limit as a fixed one."
        )
    if "inputs/config.yaml" not in run.manifest.files:
        raise InputError(
            f"There are no series in {run.title}, so it has no stocks to start from. Give a "
            "folder that `salmon fit` wrote."
        )
    assert isinstance(run.model, RiverModel)
    return run.model.data


def known_stocks(run: StoredRun) -> list[dict[int, float]]:
    """Each monitored river's stocks by year, also those of cohorts that are still to return."""
    data, found = fitted_data(run), []
    for index, name, rows in zip(data.monitored, data.names, data.series(), strict=True):
        if spawning := data.spawning.get(name):
            found.append(_by_year(spawning.year, spawning.stock))
        else:
            others = data.unfitted.take(data.unfitted.river == index)
            fitted = _by_year(data.year[rows], data.stock[rows])
            found.append(_by_year(others.year, others.stock) | fitted if fitted else {})
    return found


def _by_year(years: Array, values: Array) -> dict[int, float]:
    known = np.isfinite(years) & np.isfinite(values)
    return dict(zip(years[known].astype(int).tolist(), values[known].tolist(), strict=True))


@dataclass(frozen=True)
class Starter:
    """Of one monitored river, under these draws."""

    run: StoredRun
    index: int
    draws: Array
    n_years: int  # with a run
    seed: int
    step: int = 1

    def rng(self, purpose: str) -> np.random.Generator:
        return stream(self.seed, purpose, name_key(self.run.rivers.monitored[self.index]))

    def from_broods(self, rows: Array, stocks: dict[int, Estimate], ages: Ages) -> Start:
        """`rows` are the river's among the fitted cohorts."""
        data, n, rng = fitted_data(self.run), len(self.draws), self.rng("stocks")
        ages = Ages.fixed(ages.ages // self.step, ages.shares)
        oldest, last = int(ages.ages[-1]), max(stocks, default=None)
        years = (last or 0) + self.step * np.arange(1 - oldest, self.n_years + 1)
        at_sea, recruits = years[:oldest].tolist(), _by_year(data.year[rows], data.recruits[rows])
        pool = data.stock[rows]
        if stocks:
            pool = np.array([np.median(stocks[year].values) for year in sorted(stocks)[-_LATEST:]])
        latest = [stocks[y].draw(n, rng) if y in stocks else rng.choice(pool, n) for y in at_sea]
        curves = self.run.rivers.curves(self.index).take(self.draws)
        return Start(
            last_year=last,
            ages=ages,
            curves=curves,
            stocks=np.array(latest),
            recruits=np.array([recruits.get(year, np.nan) for year in at_sea]),
            effects=self._effects(years, curves),
            guessed=[year for year in at_sea if stocks and year not in stocks],
            stale=last is not None and last < max(recruits, default=-oldest) + ages.ages[0],
            step=self.step,
        )

    def from_cohorts(self, river: Cohorts) -> Start:
        """An age-structured run knows the fish at sea, and the last cohort's residual."""
        draws, ages = self.draws, np.array(river.layout.ages) // self.step
        curves, oldest = river.curves.take(draws), int(ages[-1])
        process, rng = Process(curves.scatter, river.phi[draws]), self.rng("streaks")
        onward = process.onward(river.residual[draws, -1], np.ones(self.n_years), rng)
        maturity = Ages.fixed(ages, river.maturity.mean(axis=0))
        if river.concentration is not None:
            weight = (river.concentration[:, None] * river.maturity)[draws]
            rng = self.rng("ages")
            eggs = river.stock_weights[draws]  # a cohort of large fish brings more of them
            shares = [(draw_shares(weight, rng) * eggs).T for _ in range(oldest + self.n_years)]
            maturity = replace(maturity, shares=np.array(shares))
        return Start(
            last_year=river.layout.last_year,
            ages=maturity,
            curves=curves,
            stocks=river.stock[draws, -oldest:].T,
            recruits=np.full(oldest, np.nan),
            effects={AS_FITTED: np.vstack([river.residual[draws, -oldest:].T, onward])},
            returns=river.stock_to_come[draws].T,
            step=self.step,
        )

    def _effects(self, years: Array, curves: Curves) -> dict[str, Array]:
        noise = self.rng("years").standard_normal((len(years), len(self.draws)))
        past = history(self.run, self.index, self.draws) if self.run.can(OverTime) else None
        if past is None:
            return {AS_FITTED: curves.scatter * noise}
        usual, recent = (self._explained(past, rows, len(years)) for rows in (None, _LATEST))
        if np.isnan(past.years).any():
            return {AS_FITTED: curves.scatter * noise + usual}
        process = past.own_process
        # The last fitted cohort before these years, or else the first.
        row = max(int(np.searchsorted(past.years, years[0], "right")) - 1, 0)
        fitted = dict(zip(past.years.tolist(), past.own, strict=True))
        when, state, rng, lasting = past.years[row], past.own[row], self.rng("streaks"), []
        for year in years.tolist():
            step = process.onward(state, np.array([abs(year - when)]), rng)[0]
            when, state = year, fitted.get(year, step)
            lasting.append(state)
        effects = np.array(lasting) + np.sqrt(process.noise_var) * noise + past.shared(years)
        if process.step_sd is None and not self.run.need(OverTime).terms:
            return {AS_FITTED: effects}
        drifted = 0 if process.step_sd is None else _drifted(past, years)
        return {RECENT: effects + recent, LONG_TERM: effects + usual - drifted}

    def _explained(self, past: History, latest: int | None, n_years: int) -> Array:
        """The effect of the yearly covariates, each year those of a fitted cohort at random."""
        pool = past.explained[-latest:] if latest else past.explained
        picks = self.rng("covariates").integers(len(pool), size=(n_years, len(self.draws)))
        return np.take_along_axis(pool, picks, axis=0)


def _drifted(past: History, years: Array) -> Array:
    """How far the walks had strayed from the long-term productivity when the data ended."""
    if past.shared_process is None:
        return past.own[-1]
    shared, first = past.shared_lasting(), int(past.posterior["shared_year"].groups[0])
    return past.own[-1] + shared[np.clip(years - first, 0, len(shared) - 1)]
