"""Covariates computed from other columns. A recipe is fitted once, stored with the run,
and applied unchanged to new rivers."""

from typing import Protocol

import numpy as np
from pydantic import BaseModel

from salmon_cli.arrays import Array
from salmon_cli.config import Derived
from salmon_cli.text import listing

# Marine Scotland's distance runs north up the east coast, and turns at the River Thurso.
COAST_START, COAST_TURN = 54.5, 58.62
_EAST, _WEST = ("east", "e"), ("west", "w")

Catches = list[Array]  # each river's yearly catches


class Columns(Protocol):
    rivers: list[str]

    def has(self, name: str) -> bool: ...
    def numbers(self, name: str) -> Array: ...
    def text(self, name: str) -> list[str]: ...
    def refuse(self, bad: Array, name: str, why: str) -> None: ...


def source_columns(spec: Derived) -> list[str]:
    return spec.principal_component or spec.ratio or spec.coast_distance or [spec.area]


class Recipe(BaseModel):
    columns: list[str]
    kind: str
    percentile: float | None = None
    centre: list[float] = []
    scale: list[float] = []
    loadings: list[float] = []
    variance_explained: float | None = None

    @classmethod
    def fit(cls, spec: Derived, table: Columns, monitored: Array) -> "Recipe":
        columns = source_columns(spec)
        if spec.catch_percentile is not None:
            return cls(kind="catch_percentile", columns=columns, percentile=spec.catch_percentile)
        if not spec.principal_component:
            return cls(kind="ratio" if spec.ratio else "coast_distance", columns=columns)
        values = np.column_stack([table.numbers(column) for column in columns])
        chosen = np.isfinite(values).all(axis=1) & (monitored | (spec.over == "all"))
        values = values[chosen]
        varies = np.ptp(values, axis=0) > 0 if len(values) else np.zeros(len(columns), bool)
        if not (varies.all() if spec.standardise else varies.any()):
            flat = [column for column, ok in zip(columns, varies, strict=True) if not ok]
            table.refuse(
                chosen if chosen.any() else ~chosen,
                flat[0],
                f"{listing(flat)} must be given, and differ between rivers, for a principal "
                "component. Complete the columns or leave them out.",
            )
            ones = [1.0] * len(columns)
            return cls(
                kind="principal_component", columns=columns, centre=ones, scale=ones, loadings=ones
            )
        centre = values.mean(axis=0)
        scale = values.std(axis=0, ddof=1) if spec.standardise else np.ones(len(columns))
        _, singular, axes = np.linalg.svd((values - centre) / scale, full_matrices=False)
        # The sign is arbitrary: make the largest loading positive, the first of any that tie.
        loadings = axes[0] * np.sign(axes[0][np.argmax(np.abs(axes[0]).round(9))])
        return cls(
            kind="principal_component",
            columns=columns,
            centre=centre.tolist(),
            scale=scale.tolist(),
            loadings=loadings.tolist(),
            variance_explained=float(singular[0] ** 2 / (singular**2).sum()),
        )

    def can_apply(self, table: Columns, catches: Catches | None) -> bool:
        return all(map(table.has, self.columns)) and (self.percentile is None or bool(catches))

    def apply(self, table: Columns, catches: Catches | None) -> Array:
        """NaN for a river that lacks an ingredient."""
        if self.kind == "principal_component":
            values = np.column_stack([table.numbers(column) for column in self.columns])
            return (values - self.centre) / self.scale @ self.loadings
        if self.kind == "coast_distance":
            return _coast_distance(table, *self.columns)
        below = table.numbers(self.columns[-1])
        table.refuse(below == 0, self.columns[-1], "zero cannot be divided by. Correct it.")
        if self.percentile is None:
            above = table.numbers(self.columns[0])
        else:
            above = np.array(
                [np.percentile(c, self.percentile) if len(c) else np.nan for c in catches or []]
            )
        return above / np.where(below == 0, np.nan, below)

    def describe(self) -> str:
        if self.kind == "principal_component":
            loadings = ", ".join(
                f"{c} {w:+.2f}" for c, w in zip(self.columns, self.loadings, strict=True)
            )
            return (
                f"first principal component, which explains {self.variance_explained:.0%} of the "
                f"variance (loadings: {loadings})"
            )
        if self.kind == "coast_distance":
            return f"distance around the coast in degrees, from {listing(self.columns)}"
        if self.kind == "ratio":
            return " / ".join(self.columns)
        return f"percentile {self.percentile:g} of the yearly catches / {self.columns[0]}"


def _coast_distance(table: Columns, latitude_column: str, side_column: str) -> Array:
    latitude, side = table.numbers(latitude_column), np.array(table.text(side_column))
    east, west = np.isin(side, _EAST), np.isin(side, _WEST)
    table.refuse(
        ~east & ~west & (side != ""),
        side_column,
        "the coast must be `east` (up to the Thurso) or `west` (beyond it). Correct it.",
    )
    beyond = (COAST_TURN - COAST_START) + (COAST_TURN - latitude)
    return np.select([east, west], [latitude - COAST_START, beyond], np.nan)
