"""Labelled draws, and the random streams that make results repeatable."""

import hashlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
QUANTILES = (0.025, 0.1, 0.5, 0.9, 0.975)


@dataclass(frozen=True)
class Quantity:
    """Draws by chain and iteration, and by group (river, year, covariate) if it has any."""

    values: Array
    dim: str | None = None
    groups: Sequence[str] = ()

    @property
    def flat(self) -> Array:
        """The chains end to end."""
        n_chains, n_draws, *rest = self.values.shape
        return self.values.reshape(n_chains * n_draws, *rest)

    def by_group(self) -> Iterator[tuple[str, Array]]:
        if self.dim is None:
            yield "", self.values
        for index, group in enumerate(self.groups):
            yield group, self.values[..., index]


Posterior = dict[str, Quantity]


def stream(seed: int, *purpose: str) -> np.random.Generator:
    """Random numbers that depend on the seed and the purpose, not on what was drawn before."""
    digest = hashlib.sha256("\0".join(purpose).encode()).digest()
    return np.random.default_rng([seed, int.from_bytes(digest[:16])])


def spread_evenly(n: int, most: int) -> Array:
    """Up to `most` indices that span 0 to n - 1."""
    return np.linspace(0, n - 1, min(n, most)).round().astype(int)


def repeated(draws: Array, n: int) -> Array:
    """As np.resize, which is very slow for a single value."""
    return np.tile(draws, -(-n // len(draws)))[:n]


def quantiles(draws: Array, probabilities: Sequence[float] | Array) -> Array:
    """np.quantile along the last axis, several times faster because NumPy's sort is."""
    ordered = np.sort(draws, axis=-1)
    position = np.asarray(probabilities) * (ordered.shape[-1] - 1)
    below, above = (
        ordered[..., np.floor(position).astype(int)],
        ordered[..., np.ceil(position).astype(int)],
    )
    return below + (position % 1) * (above - below)


def expit(x: Array) -> Array:
    return np.exp(-np.logaddexp(0, -x))


def logit(p: Array) -> Array:
    return np.log(p / (1 - p))


def quantile_names(probabilities: Sequence[float]) -> list[str]:
    return [f"q{100 * p:.10g}" for p in probabilities]
