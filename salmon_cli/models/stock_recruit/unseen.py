"""A river's series under a fit that has not seen it: how probable it is, with the river's own
curve integrated out, and what it says of that curve."""

import math
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from salmon_cli.arrays import Array
from salmon_cli.models.stock_recruit.curve import Curves

GRID_SIZES = (41, 81, 161)  # refined until dropping every other node no longer changes the answer
GRID_TOLERANCE = 0.01
PILOT_DRAWS = 150


@dataclass(frozen=True)
class Evidence:
    """In logs, for each posterior draw."""

    series: Array  # the density of the log recruits, times that of the stock level
    stock_level: Array | float  # the latter alone; 0 for a model that takes stocks as given
    grid_error: float
    stocks: Array | float = 0.0  # how probable their spread is, where they were counted with error

    @property
    def whole(self) -> Array:
        """All that the river would add to a joint fit."""
        return self.series + self.stocks


class UnseenRiver(Protocol):
    def evidence(self) -> Evidence: ...

    def curves(self, draws: Array, rng: np.random.Generator) -> Curves:
        """The river's own curve given its series, drawn afresh under each of these posterior
        draws. It uses the grid that `evidence` has laid."""

    def predictive_quantiles(self, rng: np.random.Generator) -> Array:
        """Where each year's recruits fall in their predictive distribution, from 0 to 1."""


def log_sum(x: Array, axis: int | None = None) -> Array:
    top = np.maximum(x.max(axis=axis, keepdims=True), -1e300)
    with np.errstate(divide="ignore"):
        return np.log(np.exp(x - top).sum(axis=axis)) + np.squeeze(top, axis)


def onto_the_hump(log_mass: Array, nodes: Array, widths: Array) -> tuple[float, float]:
    """A better centre and scale for an axis, from the mass at its nodes."""
    mass = np.exp(log_mass - log_sum(log_mass))
    centre = float(mass @ nodes)
    return centre, max(1.5 * math.sqrt(mass @ (nodes - centre) ** 2), widths[mass.argmax()])


def sinh_axes(centres: Array, scales: Array, size: int) -> list[tuple[Array, Array]]:
    """Nodes and their widths: dense at the centre, and reaching 27 scales out for heavy tails.
    They stop at -150, where the softplus of a coordinate is as good as zero."""
    axes = []
    for centre, scale in zip(centres, scales, strict=True):
        t, step = np.linspace(max(-4, np.arcsinh((-150 - centre) / scale)), 4, size, retstep=True)
        axes.append((centre + scale * np.sinh(t), scale * np.cosh(t) * step))
    return axes


def pick(log_mass: Array, rng: np.random.Generator) -> Array:
    """A row for each column, in proportion to its mass."""
    below = np.exp(np.maximum(log_mass - log_mass.max(axis=0), -700)).cumsum(axis=0)
    return (below < below[-1] * rng.random(below.shape[1])).sum(axis=0)


def within_cells(nodes: Array, chosen: Array, rng: np.random.Generator) -> Array:
    """A point anywhere in each chosen node's cell, so that draws do not pile up on the grid."""
    return np.interp(chosen + rng.uniform(-0.5, 0.5, len(chosen)), np.arange(len(nodes)), nodes)
