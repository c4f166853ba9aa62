"""How probable a river's whole series is under a fit that has not seen it.

The river's (s_star, h_star) are integrated out by the trapezoid rule in the sampler's own
coordinates, where the integrand is one smooth hump. The grid is first moved onto the hump.
"""

import math
from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np
from scipy.special import ndtr

from salmon_cli.arrays import Array, spread_evenly
from salmon_cli.models.priors import Prior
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
    sinh_axes,
)

if TYPE_CHECKING:
    from salmon_cli.models.stock_recruit.published.hierarchical import Population

_CHUNK_DRAWS = 64
_LOG_SIGMA_STEP = 0.02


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
            _, fine, coarse = self._integrate(
                sinh_axes(centres, scales, size), np.arange(self.n_draws)
            )
            grid_error = abs(log_sum(fine) - log_sum(coarse))
            if grid_error < GRID_TOLERANCE:
                break
        return Evidence(fine, 0.0, float(grid_error))

    def _integrate(
        self, axes: list[tuple[Array, Array]], draws: Array
    ) -> tuple[Array, Array, Array]:
        """In logs: each node's mass, and each draw's integral on all nodes and on every other."""
        (level, level_width), (ridge, ridge_width) = axes
        shape, mean_stock = (len(level), len(ridge)), self.stock.mean()
        level, ridge = (grid.ravel() for grid in np.meshgrid(level, ridge, indexing="ij"))
        error = self.sigma / math.sqrt(len(self.stock))
        a, h, crowding, log_jacobian = from_coordinates(
            level, ridge, self.sums[1], error, mean_stock / self.population.max_s_star
        )
        statistics, natural = self.population.log_density(
            self.values, np.log(mean_stock * h / crowding), h
        )
        log_weight = log_jacobian + np.log(np.outer(level_width, ridge_width)).ravel()
        log_likelihood = self._likelihood(squared_errors(self.sums, a, crowding))
        sums = np.zeros((2, *shape))
        sums[0], sums[1, ::2, ::2] = 1, 4
        by_node, by_draw = np.full(len(a), -np.inf), []
        with np.errstate(divide="ignore"):
            for chunk in np.array_split(draws, math.ceil(len(draws) / _CHUNK_DRAWS)):
                terms = statistics @ natural[:, chunk]
                terms += log_likelihood(chunk)
                terms += log_weight[:, None]
                top = terms.max()
                terms -= top
                np.exp(np.maximum(terms, -700, out=terms), out=terms)
                by_node = np.logaddexp(by_node, np.log(terms.sum(axis=1)) + top)
                by_draw.append(np.log(sums.reshape(2, -1) @ terms) + top)
        fine, coarse = np.hstack(by_draw)
        return by_node.reshape(shape), fine, coarse

    def _likelihood(self, squares: Array) -> Callable[[Array], Array]:
        """For some draws, the log likelihood at each node, with any own sigma integrated out."""
        n = len(self.stock)
        factors = np.column_stack([np.ones_like(squares), squares])

        def given(sigma: Array) -> Array:
            return factors @ np.array(
                [-n * np.log(sigma * math.sqrt(2 * math.pi)), -0.5 / sigma**2]
            )

        pooled = self.population.log_sigma(self.values)
        if pooled is None and self.sigma_prior is None:
            return lambda draws: given(self.population.posterior["sigma"].flat[draws])
        # Thin bins of log sigma, each with its exact prior probability. A series that the
        # curve can pass through exactly is not followed below sigma = 0.0001.
        smallest = math.sqrt(max(squares.min() / n, 1e-7)) / 3
        edges = np.exp(
            np.arange(math.log(smallest), math.log(max(100 * smallest, 30)), _LOG_SIGMA_STEP)
        )
        table = given(np.sqrt(edges[1:] * edges[:-1]))
        top = table.max(axis=1, keepdims=True)
        table = np.exp(np.maximum(table - top, -300))

        def own(draws: Array) -> Array:
            if pooled:
                below = ndtr((np.log(edges)[:, None] - pooled.mean[draws]) / pooled.sd[draws])
            elif self.sigma_prior:
                below = self.sigma_prior.cdf(edges)[:, None]
            return np.log(table @ np.maximum(np.diff(below, axis=0), 1e-150)) + top

        return own

    def predictive_quantiles(self, rng: np.random.Generator) -> Array:
        curves = self.population.draw(self.values, rng)
        residuals = np.log(self.recruits / self.stock)[:, None] - curves.log_survival(self.stock)
        return ndtr(residuals / curves.scatter).mean(axis=1)
