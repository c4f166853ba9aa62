"""A river's whole series under a published model's fit that has not seen it.

The river's (s_star, h_star) are integrated out by the trapezoid rule in the sampler's own
coordinates, where the integrand is one smooth hump. The grid is first moved onto the hump.
"""

import math
from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from salmon_cli.arrays import Array, spread_evenly
from salmon_cli.models.priors import Prior
from salmon_cli.models.stock_recruit.curve import Curves
from salmon_cli.models.stock_recruit.ridge import (
    from_coordinates,
    river_sums,
    rough_ridge,
    rough_sigma,
    squared_errors,
)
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

if TYPE_CHECKING:
    from salmon_cli.models.stock_recruit.published.hierarchical import Population

_CHUNK_DRAWS = 64
_LOG_SIGMA_STEP = 0.02
_LOG_NEGLIGIBLE = math.log(1e-9)  # a node's share of the mass


def _chunks(draws: Array) -> list[Array]:
    return np.array_split(draws, math.ceil(len(draws) / _CHUNK_DRAWS))


class UnseenRicker:
    def __init__(
        self,
        population: "Population",
        values: Array,
        stock: Array,
        recruits: Array,
        sigma_prior: Prior | None,
    ) -> None:
        """`sigma_prior` is given where each river has its own, unrelated sigma."""
        self.population, self.values, self.sigma_prior = population, values, sigma_prior
        self.stock, self.recruits = stock, recruits
        self.sums = river_sums(stock, recruits)
        sigma = population.posterior["sigma"]
        self.n_draws = len(sigma.flat)
        self.sigma = float(
            np.median(sigma.flat) if sigma.dim is None else rough_sigma(self.sums[None])[0]
        )

    def evidence(self) -> Evidence:
        centre, scale = rough_ridge(self.sums, self.sigma)
        centres, scales = np.array([0, centre]), np.array([3.0, max(3 * scale, 1)])
        pilot = spread_evenly(self.n_draws, PILOT_DRAWS)
        for _ in range(4):
            axes = sinh_axes(centres, scales, GRID_SIZES[0])
            log_mass, _, _ = self._integrate(axes, pilot)
            for i, axis in enumerate(axes):
                centres[i], scales[i] = onto_the_hump(log_sum(log_mass, 1 - i), *axis)
        for size in GRID_SIZES:
            self.axes = sinh_axes(centres, scales, size)
            self.by_node, fine, coarse = self._integrate(self.axes, np.arange(self.n_draws))
            grid_error = abs(log_sum(fine) - log_sum(coarse))
            if grid_error < GRID_TOLERANCE:
                break
        return Evidence(fine, 0.0, float(grid_error))

    def curves(self, draws: Array, rng: np.random.Generator) -> Curves:
        kept = np.flatnonzero(self.by_node >= log_sum(self.by_node) + _LOG_NEGLIGIBLE)
        log_mass = self._log_mass(self.axes, kept)
        nodes = kept[np.concatenate([pick(log_mass(chunk), rng) for chunk in _chunks(draws)])]
        cells = zip(self.axes, np.unravel_index(nodes, self.by_node.shape), strict=True)
        level, ridge = (within_cells(axis[0], chosen, rng) for axis, chosen in cells)
        a, h, crowding, _ = self._from_coordinates(level, ridge)
        sigma = self._draw_sigma(squared_errors(self.sums, a, crowding), draws, rng)
        return Curves.ricker(self.stock.mean() * h / crowding, h, sigma)

    def _from_coordinates(self, level: Array, ridge: Array) -> tuple[Array, Array, Array, Array]:
        error, usual = self.sigma / math.sqrt(len(self.stock)), self.stock.mean()
        return from_coordinates(
            level, ridge, self.sums[1], error, usual / self.population.max_s_star
        )

    def _log_mass(
        self, axes: list[tuple[Array, Array]], kept: Array | slice = slice(None)
    ) -> Callable[[Array], Array]:
        """For some draws: the grid's nodes by those draws."""
        (level, level_width), (ridge, ridge_width) = axes
        level, ridge = (grid.ravel()[kept] for grid in np.meshgrid(level, ridge, indexing="ij"))
        a, h, crowding, log_jacobian = self._from_coordinates(level, ridge)
        statistics, natural = self.population.log_density(
            self.values, np.log(self.stock.mean() * h / crowding), h
        )
        log_weight = log_jacobian + np.log(np.outer(level_width, ridge_width)).ravel()[kept]
        squares = squared_errors(self.sums, a, crowding)
        statistics = np.column_stack([statistics, log_weight])
        natural = np.vstack([natural, np.ones(self.n_draws)])
        if self._has_own_sigma:
            log_likelihood = self._own_likelihood(squares)
            return lambda draws: statistics @ natural[:, draws] + log_likelihood(draws)
        statistics = np.column_stack([statistics, np.ones_like(squares), squares])
        natural = np.vstack([natural, self._normal(self.population.posterior["sigma"].flat)])
        return lambda draws: statistics @ natural[:, draws]

    def _integrate(
        self, axes: list[tuple[Array, Array]], draws: Array
    ) -> tuple[Array, Array, Array]:
        """In logs: each node's mass, and each draw's integral on all nodes and on every other."""
        shape, log_mass = (len(axes[0][0]), len(axes[1][0])), self._log_mass(axes)
        sums = np.zeros((2, *shape))
        sums[0], sums[1, ::2, ::2] = 1, 4
        by_node, by_draw = np.full(math.prod(shape), -np.inf), []
        with np.errstate(divide="ignore"):
            for chunk in _chunks(draws):
                terms = log_mass(chunk)
                top = terms.max()
                terms -= top
                np.exp(np.maximum(terms, -700, out=terms), out=terms)
                by_node = np.logaddexp(by_node, np.log(terms.sum(axis=1)) + top)
                by_draw.append(np.log(sums.reshape(2, -1) @ terms) + top)
        fine, coarse = np.hstack(by_draw)
        return by_node.reshape(shape), fine, coarse

    @property
    def _has_own_sigma(self) -> bool:
        return bool(self.sigma_prior or self.population.log_sigma(self.values))

    def _normal(self, sigma: Array) -> Array:
        """The factors of 1 and of the squared errors in the log likelihood."""
        constant = -len(self.stock) * np.log(sigma * math.sqrt(2 * math.pi))
        return np.array([constant, -0.5 / sigma**2])

    def _sigma_bins(self, squares: Array) -> tuple[Array, Callable[[Array], Array]]:
        """The middles of thin bins of log sigma, and for some draws each bin's prior probability.
        A series that the curve can pass through exactly is not followed below sigma = 0.0001."""
        from scipy.special import ndtr

        smallest = math.sqrt(max(squares.min() / len(self.stock), 1e-7)) / 3
        edges = np.arange(math.log(smallest), math.log(max(100 * smallest, 30)), _LOG_SIGMA_STEP)
        pooled = self.population.log_sigma(self.values)

        def probability(draws: Array) -> Array:
            if pooled:
                below = ndtr((edges[:, None] - pooled.mean[draws]) / pooled.sd[draws])
            elif self.sigma_prior:
                below = self.sigma_prior.cdf(np.exp(edges))[:, None]
            return np.maximum(np.diff(below, axis=0), 1e-150)

        return (edges[1:] + edges[:-1]) / 2, probability

    def _by_sigma(self, squares: Array, log_sigma: Array) -> Array:
        return np.column_stack([np.ones_like(squares), squares]) @ self._normal(np.exp(log_sigma))

    def _own_likelihood(self, squares: Array) -> Callable[[Array], Array]:
        """For some draws, the log likelihood at each node, with sigma integrated out."""
        log_sigma, probability = self._sigma_bins(squares)
        table = self._by_sigma(squares, log_sigma)
        top = table.max(axis=1, keepdims=True)
        table = np.exp(np.maximum(table - top, -300))
        return lambda draws: np.log(table @ probability(draws)) + top

    def _draw_sigma(self, squares: Array, draws: Array, rng: np.random.Generator) -> Array:
        if not self._has_own_sigma:
            return self.population.posterior["sigma"].flat[draws]
        log_sigma, probability = self._sigma_bins(squares)
        bins = [
            pick(self._by_sigma(squares[i], log_sigma).T + np.log(probability(draws[i])), rng)
            for i in _chunks(np.arange(len(draws)))
        ]
        return np.exp(within_cells(log_sigma, np.concatenate(bins), rng))

    def predictive_quantiles(self, rng: np.random.Generator) -> Array:
        from scipy.special import ndtr

        curves = self.population.draw(self.values, rng)
        residuals = np.log(self.recruits / self.stock)[:, None] - curves.log_survival(self.stock)
        return ndtr(residuals / curves.scatter).mean(axis=1)
