"""Simulated stock-recruitment series for the rivers of a config."""

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd

from salmon_cli import limits
from salmon_cli.arrays import Array
from salmon_cli.config import ConfigFile
from salmon_cli.errors import InputError
from salmon_cli.inputs.files.numbers import LARGEST
from salmon_cli.inputs.sources import Sources
from salmon_cli.inputs.tables.broods import read_stock_recruit
from salmon_cli.inputs.tables.region import describe_rivers, open_rivers
from salmon_cli.inputs.tables.rivers import AREA, distinct
from salmon_cli.models.stock_recruit.curve import Curves
from salmon_cli.models.truth import Truth
from salmon_cli.text import listing


class RiverSimulation:
    """Every river gets true parameters; the first `simulate.rivers` of them get a series."""

    def __init__(self, file: ConfigFile) -> None:
        self.file, self.truth = file, Truth(file)
        self.settings = self.truth.settings
        sources = Sources(file)
        sources.refuse_to_simulate()
        if sources.data.recruits_unit:
            raise InputError(
                f"{file.path}: `simulate` draws recruits in the stock's unit. Remove "
                "`data.recruits_unit`."
            )
        if listed := open_rivers(sources):
            names = distinct(listed.text("river"))
            self.rivers = describe_rivers(sources, names, np.ones(len(names), bool), [])
            self._tables = sources.close().tables
        else:
            data = read_stock_recruit(file)
            self.rivers, self._tables = data.rivers, data.provenance.tables
            rows = self._tables["observations"]
            rows = rows[rows.river.isin(self.rivers.names)]
            rows = rows.drop(columns=["year", "stock", "recruits"], errors="ignore")
            self._tables["rivers"] = rows.groupby("river", sort=False, as_index=False).first()
        self.n_monitored = self.settings.rivers or len(self.rivers.names)
        if self.n_monitored > len(self.rivers.names):
            raise InputError(
                f"{file.path}: `simulate.rivers` is {self.n_monitored}, but the tables name only "
                f"{len(self.rivers.names)}. Lower it, or add rivers."
            )
        if self.n_monitored * self.settings.years > limits.ROWS:
            raise InputError(f"{file.path}: `simulate` asks for more than {limits.ROWS:,} rows.")

    def predictor(self, prefix: str, slopes: bool = True) -> Array:
        covariates = self.file.config.covariates if slopes else []
        names = [covariate.name for covariate in covariates]
        total = np.full(len(self.rivers.names), self.truth.number(f"{prefix}_intercept"))
        bends = getattr(self.settings, f"{prefix}_curve", {})
        if unknown := bends.keys() - set(names):
            raise InputError(
                f"{self.file.path}: `simulate.{prefix}_curve` names {listing(unknown)}, which is "
                "not among the `covariates`. Correct the name."
            )
        if not covariates:
            return total
        each = self.truth.each(f"{prefix}_slope", names, -math.inf, math.inf, default=0)
        for covariate, slope, given in zip(covariates, each, self.rivers.covariates.T, strict=True):
            total += slope * (np.log(given) if covariate.log else given)
            if bend := bends.get(covariate.name):
                from scipy.interpolate import CubicSpline

                total += CubicSpline(bend.at, bend.add, bc_type="natural")(given)
        return total

    def sigma(self, rng: np.random.Generator) -> Array:
        form, names = self.file.config.sigma, self.rivers.names
        if form == "shared":
            return np.full(len(names), self.truth.spread("sigma"))
        if form == "per-river":
            return self.truth.each("sigma", names, 0, 100)
        centre = self.predictor("sigma", slopes=form == "covariate")
        return rng.lognormal(centre, self.truth.spread("sigma_sd"))

    def tables(
        self,
        curves: Curves,
        rng: np.random.Generator,
        usual: Array | None = None,
        departures: Array | None = None,
        error_sds: Sequence[float] = (0, 0),
    ) -> dict[str, pd.DataFrame]:
        """By default stocks vary around s_star, years are independent, and counts are exact."""
        settings, rivers = self.settings, self.rivers
        river = np.repeat(np.arange(self.n_monitored), settings.years)
        own = curves.take(river)
        with np.errstate(all="ignore"):
            stock = (curves.s_star if usual is None else usual)[river] * settings.stock_level
            stock = stock * rng.lognormal(0, settings.stock_sdlog, len(river))
            departures = rng.normal(0, own.scatter) if departures is None else departures
            recruits = stock * np.exp(own.log_survival(stock[None])[0] + departures)
            stock, recruits = np.array([stock, recruits]) * rng.lognormal(
                0, np.reshape(error_sds, (2, 1)), (2, len(river))
            )
            if not (np.abs(np.log10([stock, recruits])) < math.log10(LARGEST)).all():
                raise self.truth.too_extreme()
        if self.file.config.data.units == "total" and AREA in self._tables["rivers"]:
            stock, recruits = stock * rivers.areas[river], recruits * rivers.areas[river]
        observations = pd.DataFrame(
            {
                "river": np.array(rivers.names, object)[river],
                "year": settings.first_year + np.tile(np.arange(settings.years), self.n_monitored),
                "stock": [float(f"{value:.5g}") for value in stock],
                "recruits": [float(f"{value:.5g}") for value in recruits],
            }
        )
        for name in ("s_star", "h_star"):
            self.truth.record(name, rivers.names, getattr(curves, name))
        self.truth.record("sigma", rivers.names, curves.scatter)
        self.truth.record("r_star", rivers.names, curves.s_star / (1 - curves.h_star))
        return self._tables | {"observations": observations, "truth": self.truth.table()}
