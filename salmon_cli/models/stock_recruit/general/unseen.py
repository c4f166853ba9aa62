"""A river's series under a `stock-recruit` fit that has not seen it.

Given beta, the series and both regressions are normal in the productivity, which so integrates
exactly. The stock level adds a few Gauss-Hermite nodes. log beta takes the trapezoid rule. A
river's own sigma and true stocks are drawn once for each posterior draw.
"""

import math
from dataclasses import replace

import numpy as np

from salmon_cli.arrays import Array, Posterior, spread_evenly, stream
from salmon_cli.inputs.tables.broods import StockRecruit
from salmon_cli.models.priors import Prior
from salmon_cli.models.stock_recruit.curve import Curves, crowding, log_peak
from salmon_cli.models.stock_recruit.general.history import Years
from salmon_cli.models.stock_recruit.general.persistence import Filter
from salmon_cli.models.stock_recruit.general.population import GeneralPopulation, from_top
from salmon_cli.models.stock_recruit.general.program import error_variances
from salmon_cli.models.stock_recruit.general.timeline import standardised
from salmon_cli.models.stock_recruit.scatter import new_sigma
from salmon_cli.models.stock_recruit.unseen import (
    GRID_SIZES,
    GRID_TOLERANCE,
    PILOT_DRAWS,
    Evidence,
    log_sum,
    onto_the_hump,
    pick,
    sinh_axes,
    within_cells,
)

_CHUNK_CELLS = 1_000_000
_NODES, _WEIGHTS = np.polynomial.hermite_e.hermegauss(7)
_WEIGHTS /= _WEIGHTS.sum()
_Z = np.linspace(-6, 6, 97)  # a grid for a standard normal
LEVEL_FREEDOM = 4


def _log_normal(x: Array, variance: Array) -> Array:
    return -0.5 * (x**2 / variance + np.log(2 * np.pi * variance))


def usual_stocks(
    posterior: Posterior, typical: Array, log_r_max: Array, draws: Array
) -> tuple[Array, Array]:
    """The location and scale of a river's mean log stock, by the stock level. `typical` is the
    log r_max that its covariates suggest."""
    slope, offset, sd = (posterior[f"level_{n}"].flat[draws] for n in ("slope", "offset", "sd"))
    return typical + slope * (log_r_max - typical) + offset, sd


class UnseenGeneral:
    def __init__(
        self,
        population: GeneralPopulation,
        values: Array,
        series: StockRecruit,
        seed: int,
        sigma_prior: Prior | None,
        levelled: bool,
    ) -> None:
        self.population, self.values = population, values
        posterior, rng = population.posterior, stream(seed, "unseen river", *series.names)
        self.order = order = np.argsort(series.year, kind="stable")
        self.sigma = new_sigma(posterior, population.design, values, rng)
        if sigma_prior:
            grid = np.geomspace(1e-4, 100, 3000)
            self.sigma = np.interp(rng.random(len(self.sigma)), sigma_prior.cdf(grid), grid)
        self.everything = Years(posterior, np.arange(len(self.sigma)), seed)
        self.years, self.dated = series.year[order], bool(np.isfinite(series.year).all())
        self.every = int(series.step[0])
        stock_var, self.recruit_var = (variance[order] for variance in error_variances(series))
        self.stock = self.everything.true_stocks(series.stock[order], stock_var, rng)
        self.stocks_density = self.everything.stocks_density(series.stock[order], stock_var)
        yearly = standardised(population.terms, series)[order]
        common = self.everything.common(np.where(self.dated, self.years, np.nan), yearly)
        self.left = np.log(series.recruits[order, None] / self.stock) - common
        self.usual_stock = float(np.log(series.stock).mean())
        self.levelled = levelled and "level_sd" in posterior
        self.size, self.productivity = (
            population.line(p, values) for p in ("size", "productivity")
        )

    def evidence(self) -> Evidence:
        draws = self.everything.draws
        centre, scale, pilot = 0.0, 2.0, spread_evenly(len(draws), PILOT_DRAWS)
        for _ in range(4):
            (axis,) = sinh_axes(np.array([centre]), np.array([scale]), GRID_SIZES[0])
            centre, scale = onto_the_hump(log_sum(self._masses(axis, pilot)[0], 1), *axis)
        for size in GRID_SIZES:
            (self.axis,) = sinh_axes(np.array([centre]), np.array([scale]), size)
            masses = np.hstack([self._masses(self.axis, some)[0] for some in self._chunks(draws)])
            self._on_grid = masses.astype(np.float32)
            fine, coarse = log_sum(masses, 0), log_sum(masses[::2], 0) + math.log(2)
            if (grid_error := abs(float(log_sum(fine) - log_sum(coarse)))) < GRID_TOLERANCE:
                break
        if not self.levelled:
            return Evidence(fine, 0.0, grid_error, self.stocks_density)
        z = _Z[:, None]
        level = self._log_level(self.size[0] + z * self.size[1], draws) + _log_normal(z, np.ones(1))
        alone = log_sum(level, 0) + math.log(12 / 96)
        return Evidence(fine, alone, grid_error, self.stocks_density)

    def curves(self, draws: Array, rng: np.random.Generator) -> Curves:
        nodes = within_cells(self.axis[0], pick(self._on_grid[:, draws], rng), rng)
        _, (mean,), (sd,) = self._masses((nodes[None], np.ones(1)), draws)
        shape = self._shape(draws)
        to_size = log_peak(shape) - np.minimum(nodes, 60) + self.usual_stock
        if self.levelled:
            z = _Z[:, None]
            level = self._log_level(mean + to_size + z * sd, draws)
            a = mean + sd * within_cells(_Z, pick(level - z**2 / 2, rng), rng)
        else:
            a = rng.normal(mean, sd)
        scatter = self.population.scatter(self.sigma)[draws]
        return self.population.at_sea(from_top(a, a + to_size, shape, scatter), rng)

    def _chunks(self, draws: Array) -> list[Array]:
        return np.array_split(
            draws, 1 + len(draws) * self.stock[:, 0].size * len(self.axis[0]) // _CHUNK_CELLS
        )

    def _shape(self, draws: Array) -> Array | float:
        shape = self.population.shape
        return shape[draws] if isinstance(shape, np.ndarray) else shape

    def _masses(self, axis: tuple[Array, Array], draws: Array) -> tuple[Array, Array, Array]:
        """Nodes by draws: the log mass, and the productivity's mean and sd before the stock
        level. A node is log beta, plus the river's usual log stock. Each draw may have its own."""
        log_beta = np.minimum(axis[0], 60).reshape(len(axis[1]), -1) - self.usual_stock
        shape = self._shape(draws)
        years = Years(self.population.posterior, draws, self.everything.seed)
        filtered = Filter(
            years.process(self.sigma[draws], self.dated, self.every), self.years, self.recruit_var
        )
        loss = crowding(np.exp(log_beta) * self.stock[:, None, draws], shape)
        seen = filtered.whiten(self.left[:, None, draws] + loss)
        ones = filtered.whiten(np.ones((len(self.left), 1, len(draws))))
        precision = (ones**2).sum(axis=0)
        mean, variance = (ones * seen).sum(axis=0) / precision, 1 / precision
        squares = ((seen - mean * ones) ** 2).sum(axis=0)
        constant = (len(self.left) - 1) * math.log(2 * math.pi) + filtered.log_determinant
        log_mass = np.log(axis[1])[:, None] - 0.5 * (squares + constant + np.log(precision))
        to_size = log_peak(shape) - log_beta
        for (centre, sd), shift in ((self.productivity, 0), (self.size, to_size)):
            gap, both = centre[draws] - shift - mean, variance + sd[draws] ** 2
            log_mass += _log_normal(gap, both)
            mean, variance = mean + gap * variance / both, variance * sd[draws] ** 2 / both
        if self.levelled:
            sizes = mean + to_size + _NODES[:, None, None] * np.sqrt(variance)
            log_mass += log_sum(self._log_level(sizes, draws) + np.log(_WEIGHTS)[:, None, None], 0)
        return log_mass, mean, np.sqrt(variance)

    def _log_level(self, log_r_max: Array, draws: Array) -> Array:
        """The density of the usual stock: Student's t with 4 degrees of freedom."""
        posterior, typical = self.population.posterior, self.size[0][draws]
        location, sd = usual_stocks(posterior, typical, log_r_max, draws)
        z = (self.usual_stock - location) / sd
        return np.log(3 / 8 / sd) - 2.5 * np.log1p(z**2 / 4)

    def predictive_quantiles(self, rng: np.random.Generator) -> Array:
        from scipy.special import ndtr

        curves: Curves = self.population.draw(self.values, rng)
        process, years = (
            self.everything.process(self.sigma, self.dated, self.every),
            np.nan_to_num(self.years),
        )
        # Of the river's own years, a drift is drawn and the rest is normal.
        drift = (
            0 if process.step_sd is None else replace(process, sd=0 * process.sd).draw(years, rng)
        )
        sd = np.sqrt(process.sd**2 + self.recruit_var[:, None])
        below = ndtr((self.left - curves.log_survival(self.stock) - drift) / sd)
        weights = None
        if self.levelled:
            size = curves.productivity + log_peak(curves.shape) - np.log(curves.beta)
            weights = np.exp(self._log_level(size, self.everything.draws))
        return np.average(below, axis=1, weights=weights)[np.argsort(self.order)]
