"""How covariates enter a regression: logged, centred, scaled and, for a spline, expanded.
A run stores its design, so that a new river is transformed exactly as the fitted ones were."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np
from pydantic import BaseModel

from salmon_cli.arrays import Array
from salmon_cli.config import Covariate
from salmon_cli.errors import Problems
from salmon_cli.text import listing

SPLINE_INTERVALS = 7
SPLINE_MIN_VALUES = 4


def _bsplines(x: Array, knots: Array) -> Array:
    """Cubic B-splines on even knots. Beyond the end knots, each follows its tangent."""
    inside = np.clip(x, knots[0], knots[-1])
    step = knots[1] - knots[0]
    distance = (inside - knots[0])[:, None] / step - np.arange(-1, len(knots) + 1)
    far, near = np.maximum(2 - np.abs(distance), 0), np.maximum(1 - np.abs(distance), 0)
    slope = -np.sign(distance) * (far**2 - 4 * near**2) / 2
    return (far**3 - 4 * near**3) / 6 + slope * (x - inside)[:, None] / step


def free_of_lines(columns: Array, linear: Array) -> Array:
    return columns - linear @ (np.linalg.pinv(linear) @ columns)


class Spline(BaseModel):
    """The curved part of a P-spline, as columns whose coefficients are independent normals."""

    knots: list[float]
    weights: list[list[float]]  # B-spline coefficients of each column

    @classmethod
    def fit(cls, x: Array, linear: Array) -> "Spline":
        """`linear` is the design's intercept and linear columns, at the same rivers as x."""
        knots = np.linspace(x.min(), x.max(), SPLINE_INTERVALS + 1)
        n = SPLINE_INTERVALS + 3
        # Coefficients whose second differences are independent: the second-order random walk.
        walk = np.linalg.pinv(np.diff(np.eye(n), 2, axis=0))
        # Take out the straight line, which the intercept and the slope already provide.
        grid = _bsplines(np.linspace(x.min(), x.max(), 200), knots)
        line = np.column_stack([np.ones(n), np.arange(n)])
        walk -= line @ np.linalg.lstsq(grid @ line, grid @ walk, rcond=None)[0]
        # A rotation changes no prior. This one makes the data inform each column separately.
        seen = free_of_lines(_bsplines(x, knots) @ walk, linear)
        walk = walk @ np.linalg.eigh(seen.T @ seen)[1][:, ::-1]
        # Give the curve unit variance over the range.
        walk *= np.where(walk[0] < 0, -1, 1) / np.sqrt(np.mean(np.sum((grid @ walk) ** 2, axis=1)))
        return cls(knots=knots.tolist(), weights=walk.tolist())

    def columns(self, x: Array) -> Array:
        return _bsplines(x, np.array(self.knots)) @ np.array(self.weights)


class Term(BaseModel):
    name: str
    log: bool
    low: float  # the fitted range, as the user gave the covariate
    high: float
    centre: float  # after any log
    scale: float
    spline: Spline | None

    @property
    def typical(self) -> float:
        return float(np.exp(self.centre)) if self.log else self.centre

    def grid(self, n: int) -> Array:
        return (np.geomspace if self.log else np.linspace)(self.low, self.high, n)


class Design(BaseModel):
    """Its methods take a row per river and a column per term, as the user gave them."""

    terms: list[Term] = []

    @classmethod
    def fit(cls, covariates: Sequence[Covariate], values: Array) -> "Design":
        terms, columns = [], list(zip(covariates, values.T, strict=True))
        xs = [np.log(given) if covariate.log else given for covariate, given in columns]
        linear = np.column_stack([np.ones(len(values)), *((x - x.mean()) / x.std() for x in xs)])
        for (covariate, given), x in zip(columns, xs, strict=True):
            terms.append(
                Term(
                    name=covariate.name,
                    log=covariate.log,
                    low=given.min(),
                    high=given.max(),
                    centre=x.mean(),
                    scale=x.std(ddof=1),
                    spline=Spline.fit(x, linear) if covariate.smooth else None,
                )
            )
        return cls(terms=terms)

    @property
    def names(self) -> list[str]:
        return [term.name for term in self.terms]

    @property
    def centres(self) -> Array:
        return np.array([term.centre for term in self.terms])

    @property
    def scales(self) -> Array:
        return np.array([term.scale for term in self.terms])

    @property
    def smooth_names(self) -> list[str]:
        return [term.name for term in self.terms if term.spline]

    @property
    def curved_columns(self) -> list[tuple[str, int]]:
        """The covariate and number of each of the splines' columns."""
        return [
            (term.name, number + 1)
            for term in self.terms
            if term.spline
            for number in range(len(term.spline.weights[0]))
        ]

    def linear(self, values: Array) -> Array:
        logged = np.array([term.log for term in self.terms], bool)
        x = np.array(values, float)
        x[:, logged] = np.log(x[:, logged])
        return x

    def curved(self, values: Array) -> Array:
        x = self.linear(values)
        parts = [t.spline.columns(x[:, j]) for j, t in enumerate(self.terms) if t.spline]
        return np.column_stack([np.empty((len(x), 0)), *parts])

    def matrix(self, values: Array) -> Array:
        """Stan's design: 1, the standardised covariates, the splines' curved parts."""
        standard = (self.linear(values) - self.centres) / self.scales
        return np.column_stack([np.ones(len(values)), standard, self.curved(values)])

    def along(self, index: int, n: int = 40) -> Array:
        """Rivers that span one covariate's range, and are typical in the others."""
        values = np.tile([term.typical for term in self.terms], (n, 1))
        values[:, index] = self.terms[index].grid(n)
        return values


def check_covariates(
    covariates: Sequence[Covariate], values: Array, rivers: Sequence[str], where: str
) -> None:
    """Refuse covariates whose effects the monitored rivers cannot show."""
    problems, usable = Problems(), {}
    among = f"the monitored rivers ({listing(rivers)})"
    for covariate, given in zip(covariates, values.T, strict=True):
        if np.ptp(given) <= 1e-12 * np.abs(given).max():
            problems.add(
                f"{where}: the covariate '{covariate.name}' is constant ({given[0]:g}) over "
                f"{among}, so it can explain nothing. Remove it from `covariates`."
            )
            continue
        usable[covariate.name] = np.log(given) if covariate.log else given
        if covariate.smooth and len(set(given)) < SPLINE_MIN_VALUES:
            problems.add(
                f"{where}: '{covariate.name}' takes fewer than {SPLINE_MIN_VALUES} values over "
                f"{among}, too few for a spline. Remove `smooth`."
            )
    for first, second in combinations(usable, 2):
        if abs(np.corrcoef(usable[first], usable[second])[0, 1]) > 1 - 1e-9:
            problems.add(
                f"{where}: the covariates '{first}' and '{second}' duplicate each other over "
                f"{among}: one is a straight-line function of the other. Remove one."
            )
    problems.raise_any()
