"""The good and bad years of a fit. Stan integrates most of them out, and they are drawn here."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from salmon_cli.arrays import Array, Posterior, stream
from salmon_cli.inputs.tables.broods import StockRecruit
from salmon_cli.models.stock_recruit.curve import Curves
from salmon_cli.models.stock_recruit.general.persistence import Filter, Process
from salmon_cli.models.stock_recruit.general.program import StockRecruitProgram
from salmon_cli.models.stock_recruit.general.timeline import YearlyTerm
from salmon_cli.models.stock_recruit.scatter import own_sigma
from salmon_cli.text import name_key

_USUAL_SD = 2.5  # the prior sd of a river's mean true log stock, as in stan/functions/stocks.stan


@dataclass(frozen=True)
class OverTime:
    """The ability of a run whose rivers' productivity differs from year to year."""

    needs: ClassVar[str] = (
        "productivity by year: fit `model: stock-recruit` with `years: ar1` or `years: drift`"
    )

    terms: list[YearlyTerm]


def _count_weights(variance: Array, spread: Array) -> tuple[Array, Array]:
    """Each log count's weight in its river's mean true log stock, and that mean's precision."""
    weights = 1 / (variance[:, None] + spread**2)
    return weights, weights.sum(axis=0) + _USUAL_SD**-2


class Years:
    """What some posterior draws say of the years of any river. It needs none of the fit's data.
    Arrays have a row for each year, and a column for each of those draws."""

    def __init__(self, posterior: Posterior, draws: Array, seed: int) -> None:
        self.posterior, self.draws, self.seed = posterior, draws, seed

    def get(self, name: str) -> Array | None:
        return self.posterior[name].flat[self.draws] if name in self.posterior else None

    def process(self, sigma: Array, dated: bool = True, every: int = 1) -> Process:
        """Of a river's own years. Without dates they are independent, shared part and all."""
        if dated:
            return Process(sigma, self.get("phi"), self.get("drift_sd"), every)
        shared = self.get("shared_sd")
        return Process(sigma if shared is None else np.hypot(sigma, shared))

    @property
    def shared_process(self) -> Process | None:
        sd = self.get("shared_sd")
        return (
            None if sd is None else Process(sd, self.get("shared_phi"), self.get("shared_drift_sd"))
        )

    def shared_lasting(self) -> Array:
        """The part of each fitted year's shared effect that carries over to the next."""
        process, fitted = self.shared_process, self.get("shared_year")
        assert process is not None and fitted is not None
        return Filter(process, np.arange(fitted.shape[1])).lasting(
            fitted.T, stream(self.seed, "shared")
        )

    def shared(self, years: Array) -> Array:
        """Also before and after the fitted years. Every river gets the same draws of a year."""
        process, fitted = self.shared_process, self.get("shared_year")
        if process is None or fitted is None or np.isnan(years).all():
            return np.zeros((len(years), len(self.draws)))
        place = years.astype(int) - int(self.posterior["shared_year"].groups[0])
        before, after = max(-place.min(), 0), max(place.max() + 1 - fitted.shape[1], 0)
        sides = [np.empty((0, len(self.draws)))] * 2
        for side, n in enumerate((before, after)):
            if n:
                steps, noise = (stream(self.seed, what, str(side)) for what in ("steps", "noise"))
                path = process.onward(self.shared_lasting()[-side], np.ones(n), steps)
                sides[side] = path + np.sqrt(process.noise_var) * noise.standard_normal(path.shape)
        return np.vstack([sides[0][::-1], fitted.T, sides[1]])[place + before]

    def common(self, years: Array, yearly: Array) -> Array:
        """The shared effects, and those of the standardised yearly covariates."""
        slopes = self.get("yearly_slope")
        return self.shared(years) + (0 if slopes is None else yearly @ slopes.T)

    def stocks_density(self, stock: Array, variance: Array) -> Array | float:
        """Of one river's log counts, up to a constant, with its true stocks integrated out."""
        if (spread := self.get("stock_sd")) is None:
            return 0.0
        x = np.log(stock)[:, None] - np.log(stock).mean()
        weights, precision = _count_weights(variance, spread)
        squares = (weights * x**2).sum(axis=0) - (weights * x).sum(axis=0) ** 2 / precision
        return 0.5 * (np.log(weights).sum(axis=0) - np.log(precision) - squares)

    def true_stocks(self, stock: Array, variance: Array, rng: np.random.Generator) -> Array:
        """Of one river's counts, given nothing but those counts and their variances."""
        spread, log_stock = self.get("stock_sd"), np.log(stock)[:, None]
        if spread is None:
            return stock[:, None] + np.zeros(len(self.draws))
        weights, precision = _count_weights(variance, spread)
        mean = ((weights * log_stock).sum(axis=0) + log_stock.mean() / _USUAL_SD**2) / precision
        doubt, usual = variance[:, None] * weights, rng.normal(mean, precision**-0.5)
        return np.exp(rng.normal(log_stock + doubt * (usual - log_stock), np.sqrt(doubt) * spread))


class History(Years):
    """One monitored river's years, in their order."""

    def __init__(
        self,
        model: StockRecruitProgram,
        posterior: Posterior,
        curves: Curves,
        index: int,
        draws: Array,
        seed: int,
    ) -> None:
        super().__init__(posterior, draws, seed)
        data: StockRecruit = model.data
        time = model.timeline
        self.rows = rows = time.series[index]
        self.years, self.curves = data.year[rows], curves.take(draws)
        self.stock = data.stock[rows, None]
        if "true_stock" in posterior:
            first = sum(map(len, time.series[:index]))
            self.stock = posterior["true_stock"].flat[:, first : first + len(rows)][draws].T
        self.effects = self.common(self.years, time.yearly[rows])
        sigma = own_sigma(posterior, index)[draws]
        self.own_process = self.process(sigma, time.dated[rows[0]], data.step[rows[0]])
        self._filter = Filter(self.own_process, self.years, model.recruit_var[rows])
        self._curve = self.curves.log_survival(self.stock) + np.log(
            self.stock / data.stock[rows, None]
        )
        left = np.log(data.recruits / data.stock)[rows, None] - self._curve - self.effects
        rng = stream(seed, "own years", name_key(data.names[index]))
        self.own = self._filter.lasting(left, rng)  # the AR(1), or the walk, or zeros

    @property
    def productivity(self) -> Array:
        """Each year's: the long-term value, what lasts of its own years, and common effects."""
        return self.curves.productivity + self.own + self.effects

    @property
    def explained(self) -> Array:
        """What the yearly covariates add to each year's productivity."""
        return self.effects - self.shared(self.years)

    def expected(self) -> tuple[Array, Array]:
        """The mean and sd of each observed log(R / S), given all but what is new that year."""
        if self.own_process.phi is None:
            return self._curve + self.effects + self.own, np.sqrt(self._filter.noise)
        carried = self._filter.carried * np.roll(self.own, 1, axis=0)
        return self._curve + self.effects + carried, np.sqrt(self._filter.new + self._filter.noise)
