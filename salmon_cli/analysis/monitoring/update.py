"""A run, conditioned on the series of rivers that it has not seen. Nothing is fitted again.

Each posterior draw is weighted by the probability that it gives those series, and the draws are
resampled by weight. Under each resampled draw, every such river then gets a curve given its own
series. So draw i of any river, monitored, updated or predicted, still belongs with draw i of all.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from salmon_cli.arrays import Array, Quantity, quantiles, stream
from salmon_cli.inputs.tables.broods import StockRecruit
from salmon_cli.models.stock_recruit.curve import Curves
from salmon_cli.models.stock_recruit.general.model import StockLevel
from salmon_cli.models.stock_recruit.unseen import UnseenRiver
from salmon_cli.runs.run import StoredRun
from salmon_cli.text import listing, name_key

LARGEST_ERROR = 0.05  # in widths of the 80% interval: three of these stay within 0.15
FEWEST_DRAWS = 400  # effective ones. With fewer, the measured error cannot be trusted either.
_BATCHES = 25
_ENDS = np.array([0.1, 0.5, 0.9])
_LARGEST_GRID_ERROR = 0.05
_ROUGH_DRAWS = 2000


@dataclass(frozen=True)
class UpdatedRiver:
    name: str
    values: Array  # its covariates
    series: StockRecruit
    levelled: bool  # whether its usual stock informs its size
    log_evidence: Array  # under each of the original draws
    grid_error: float
    curves: Curves


@dataclass(frozen=True)
class Update:
    before: StoredRun
    after: StoredRun  # with the resampled draws
    draws: Array  # which of the original draws each of those is, in rising order
    rivers: dict[str, UpdatedRiver]  # by name_key

    @property
    def log_weights(self) -> Array:
        return np.sum([river.log_evidence for river in self.rivers.values()], axis=0)

    @property
    def effective_draws(self) -> float:
        return _effective(self.log_weights)

    def error(self, values: Array) -> float:
        """The largest Monte Carlo standard error among q10, q50 and q90 of these draws, in widths
        of their 80% interval. Batches of the original chains allow for their autocorrelation."""
        ends, n = quantiles(values, _ENDS), len(values)
        batch = self.draws * _BATCHES // n
        sums = [np.bincount(batch, (values <= q) - p) for q, p in zip(ends, _ENDS, strict=True)]
        step = np.sqrt(np.square(sums).sum(axis=1) * _BATCHES / (_BATCHES - 1)) / n
        low, high = (quantiles(values, np.clip(_ENDS + side * step, 0, 1)) for side in (-1, 1))
        return float(np.max(high - low) / 2 / (ends[2] - ends[0]))

    def largest_error(self, limit: Callable[[Curves], Array]) -> float:
        return max(self.error(limit(river.curves)) for river in self.rivers.values())

    def trouble(self, limit: Callable[[Curves], Array]) -> str:
        """Why the update cannot stand in for a joint fit, if it cannot."""
        rivers, effective = self.rivers.values(), self.effective_draws
        if coarse := [r.name for r in rivers if not r.grid_error <= _LARGEST_GRID_ERROR]:
            return f"the series of {listing(coarse)} could not be integrated accurately"
        if effective >= FEWEST_DRAWS and self.largest_error(limit) <= LARGEST_ERROR:
            return ""
        if self.before.n_draws < 4 * FEWEST_DRAWS or effective > self.before.n_draws / 2:
            return "the run has too few draws for it"
        alone = {river.name: _effective(river.log_evidence) for river in rivers}
        if unlike := [name for name, n in alone.items() if n < 2 * effective]:
            return f"few of the run's draws suit the series of {listing(unlike)}"
        return f"few of the run's draws suit all {len(rivers)} series at once"

    def without_level(self, river: UpdatedRiver) -> Curves:
        """Fewer draws of the river's curve, as they would be if it were exempt."""
        rng = stream(self.before.manifest.seed, "without the level", name_key(river.name))
        others = _resample(self.log_weights - river.log_evidence, _ROUGH_DRAWS, rng)
        rough = _with_draws(self.before, others, chains=1)
        unseen = _unseen(rough, river.values, river.series, levelled=False)
        return unseen.curves(_resample(unseen.evidence().whole, _ROUGH_DRAWS, rng), rng)


def update(run: StoredRun, data: StockRecruit, depleted: frozenset[str] = frozenset()) -> Update:
    """`depleted` has the name_key of each river that is exempt from the stock level."""
    seed, columns = run.manifest.seed, list(range(data.rivers.covariates.shape[1]))
    found, log_weights, level = [], np.zeros(run.n_draws), run.can(StockLevel)
    for index, name, rows in zip(data.monitored, data.names, data.series(), strict=True):
        values, series = data.rivers.covariates[index], data.select(rows, columns)
        levelled = level is not None and name_key(name) not in depleted | level.exempt
        unseen = _unseen(run, values, series, levelled)
        evidence = unseen.evidence()
        log_weights += evidence.whole
        facts = (name, values, series, levelled, evidence.whole, evidence.grid_error)
        found.append((facts, unseen))
    draws, rivers = _resample(log_weights, run.n_draws, stream(seed, "update")), {}
    for facts, unseen in found:
        key = name_key(facts[0])
        rivers[key] = UpdatedRiver(*facts, unseen.curves(draws, stream(seed, "updated", key)))
    chains = len(next(iter(run.posterior.values())).values)
    return Update(run, _with_draws(run, draws, chains), draws, rivers)


def _unseen(run: StoredRun, values: Array, series: StockRecruit, levelled: bool) -> UnseenRiver:
    own = run.model.priors["sigma"] if run.rivers.context.sigma == "per-river" else None
    return run.population.unseen(values, series, run.manifest.seed, own, levelled)


def _weights(log_weights: Array) -> Array:
    weights = np.exp(log_weights - log_weights.max())
    return weights / weights.sum()


def _effective(log_weights: Array) -> float:
    return 1 / math.fsum(_weights(log_weights) ** 2)


def _resample(log_weights: Array, n: int, rng: np.random.Generator) -> Array:
    """Systematically: each draw is taken as often as its weight says, to within one."""
    below = _weights(log_weights).cumsum()
    return np.searchsorted(below, (np.arange(n) + rng.random()) / n * below[-1])


def _with_draws(run: StoredRun, draws: Array, chains: int) -> StoredRun:
    def taken(quantity: Quantity) -> Quantity:
        return replace(quantity, values=quantity.flat[draws.reshape(chains, -1)])

    posterior = {name: taken(quantity) for name, quantity in run.posterior.items()}
    return StoredRun(run.path, run.manifest, posterior)
