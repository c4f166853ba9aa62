"""What all stock-recruitment models share: the rivers' series, covariates and units."""

import math
from typing import Any

import numpy as np
import pandas as pd

from salmon_cli.arrays import Array, Posterior, Quantity
from salmon_cli.config import ConfigFile
from salmon_cli.inputs.covariates.design import Design, check_covariates
from salmon_cli.inputs.sources import Provenance
from salmon_cli.inputs.tables.broods import StockRecruit
from salmon_cli.inputs.tables.cautions import cautions
from salmon_cli.inputs.tables.region import RiverContext
from salmon_cli.models.base import Model
from salmon_cli.models.stock_recruit.curve import Curves
from salmon_cli.models.stock_recruit.ridge import river_sums
from salmon_cli.text import count


class RiverModel(Model):
    def __init__(self, file: ConfigFile, data: StockRecruit) -> None:
        self.file, self.data = file, data
        covariates = file.config.covariates
        self.values = data.rivers.covariates[data.monitored]
        check_covariates(covariates, self.values, data.names, str(file.path))
        self.design = Design.fit(covariates, self.values)
        self.n_rivers = len(data.monitored)
        series = data.series()
        log_mean_stock = np.log([data.stock[rows].mean() for rows in series])
        self.log_unit = float(log_mean_stock.mean())
        # Rounded, so that data in another unit give Stan the very same numbers.
        self.log_mean_stock = (log_mean_stock - self.log_unit).round(10)
        self.sums = np.round([river_sums(data.stock[r], data.recruits[r]) for r in series], 10)

    @property
    def remedies(self) -> dict[str, str]:
        """The config line that deals with each kind of misfit in analysis/model_checks.py."""
        return {
            "streaks": "Allow for them with `model: stock-recruit` and `years: ar1`.",
            "scatter": "Try `sigma: hierarchical`.",
        }

    def expected(
        self, posterior: Posterior, curves: Curves, rows: Array, draws: Array, seed: int
    ) -> tuple[Array, Array]:
        """The mean and sd of log(R / S) in one river's rows, given any structure in time: a
        column for each of these draws. `rows` are in the order of their years."""
        own = curves.take(draws)
        return own.log_survival(self.data.stock[rows]), own.scatter

    @property
    def provenance(self) -> Provenance:
        return self.data.provenance

    @property
    def max_s_star(self) -> float:
        return self.priors["s_star"].upper if "s_star" in self.priors else math.inf

    def overview(self) -> pd.DataFrame:
        frame = self.data.overview()
        for name, values in zip(self.design.names, self.data.rivers.covariates.T, strict=True):
            frame[name] = values
        return frame

    def notes(self) -> list[str]:
        rivers = self.data.rivers
        others = len(rivers.names) - self.n_rivers
        divided = rivers.units.basis == "density" and self.file.config.data.basis == "total"
        return [
            f"{count(len(self.data.stock), 'observation')} from "
            f"{count(self.n_rivers, 'monitored river')}"
            + (f"; {count(others, 'river')} without observations." if others else "."),
            f"Stock and recruits are in {rivers.units.both}"
            + (", after dividing by the wetted area." if divided else "."),
            *(f"{name}: {recipe.describe()}." for name, recipe in rivers.recipes.items()),
        ]

    def n_coefficients(self, max_terms: int | None) -> int:
        """Of each regression over rivers; a spline counts as two."""
        costs = sorted((1 + bool(term.spline) for term in self.design.terms), reverse=True)
        return 1 + sum(costs[:max_terms])

    def cautions(self, max_terms: int | None = None) -> list[str]:
        return cautions(self.data, self.n_coefficients(max_terms) * self.pools)

    def context(self) -> dict[str, Any]:
        rivers = self.data.rivers
        context = RiverContext(
            names=rivers.names,
            areas=np.where(np.isnan(rivers.areas), None, rivers.areas).tolist(),  # type: ignore[call-overload]
            covariates=np.where(np.isnan(rivers.covariates), None, rivers.covariates).tolist(),  # type: ignore[call-overload]
            design=self.design,
            recipes=rivers.recipes,
            units=rivers.units,
            borrowed=rivers.borrowed,
            sigma=self.file.config.sigma,
            max_s_star=self.max_s_star if math.isfinite(self.max_s_star) else None,
        )
        return {"rivers": context}

    def prior_target(self, name: str, posterior: Posterior) -> Quantity:
        quantity, _, covariate = name.partition(".")
        if covariate:
            return Quantity(posterior[quantity].values[..., self.design.names.index(covariate)])
        slopes = posterior.get(name.replace("_intercept", "_slope"))
        if name.endswith("_intercept") and self.priors[name].relative and slopes:
            return Quantity(posterior[name].values + slopes.values @ self.design.centres)
        return posterior[name]
