"""The cohorts in time: which options their years can support, and how Stan gets them."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from pydantic import BaseModel

from salmon_cli import limits
from salmon_cli.arrays import Array
from salmon_cli.errors import InputError
from salmon_cli.inputs.tables.broods import StockRecruit
from salmon_cli.models.stock_recruit.general.options import StockRecruitConfig, Years
from salmon_cli.text import listing

FEWEST_SHARED_YEARS = 3


class YearlyTerm(BaseModel):
    """How a yearly covariate was standardised."""

    name: str
    log: bool
    centre: float
    scale: float
    low: float
    high: float

    def standard(self, values: Array | float) -> Array:
        return np.asarray(((np.log(values) if self.log else values) - self.centre) / self.scale)


def standardised(terms: Sequence[YearlyTerm], data: StockRecruit) -> Array:
    """A column for each yearly covariate. A row that cannot have them is taken as average."""
    columns = [term.standard(data.extras[f"yearly {term.name}"]) for term in terms]
    return np.nan_to_num(np.column_stack([np.empty((len(data.year), 0)), *columns]))


def years_in_common(year: Array) -> int:
    return int((np.unique(year[np.isfinite(year)], return_counts=True)[1] > 1).sum())


class Timeline:
    """Rows in `order` run river by river, and year by year."""

    def __init__(self, config: StockRecruitConfig, data: StockRecruit, where: object) -> None:
        self.data, self.shared = data, config.shared_years
        self.series = [rows[np.argsort(data.year[rows], kind="stable")] for rows in data.series()]
        self.order = np.concatenate(self.series)
        self.dated = np.isfinite(data.year)
        self.form: Years = config.years or ("ar1" if self.dated.all() else "independent")
        if self.form != "independent" or self.shared:
            self._check_years(where, config.years is not None, config.data.joint)
        known = data.year[self.dated].astype(int)
        self.years = np.arange(known.min(), known.max() + 1) if self.shared else np.arange(0)
        self.terms = [self._term(c.name, c.log, where) for c in config.yearly_covariates]
        self.yearly = standardised(self.terms, data)

    def _check_years(self, where: object, stated: bool, joint: bool) -> None:
        data, dated = self.data, self.dated
        option = "`shared_years`" if self.shared else f"`years: {self.form}`"
        if not dated.any():
            raise InputError(
                f"{where}: {option} needs each cohort's year, and the data have none. Add a "
                "column `year`, or remove that line."
            )
        pairs = zip(data.names, self.series, strict=True)
        if mixed := [name for name, rows in pairs if 0 < dated[rows].sum() < len(rows)]:
            raise InputError(
                f"{where}: {option} needs a year in every row of a river, and some are missing "
                f"in {listing(mixed)}. Fill them in, or remove that line."
                + " An index river's published cohorts have no years. To keep that line, fit your "
                "years as a river of their own, with `no` in a column 'same_river'." * joint
            )
        if stated and self.form != "independent" and max(dated[r].sum() for r in self.series) < 3:
            raise InputError(
                f"{where}: `years: {self.form}` needs a river with at least 3 years. Write "
                "`years: independent`."
            )
        if np.ptp(data.year[dated]) >= limits.YEARS:
            raise InputError(
                f"{where}: the years span more than the limit of {limits.YEARS:,}, from "
                f"{data.year[dated].min():.0f} to {data.year[dated].max():.0f}. Correct them."
            )
        overlap = years_in_common(data.year)
        if self.shared and overlap < FEWEST_SHARED_YEARS:
            raise InputError(
                f"{where}: `shared_years` needs rivers that overlap in at least "
                f"{FEWEST_SHARED_YEARS} years, and these overlap in {overlap}. A shared year "
                "cannot be told from a river's own. Remove that line."
            )

    def _term(self, name: str, log: bool, where: object) -> YearlyTerm:
        given = self.data.extras[f"yearly {name}"]
        given = given[np.isfinite(given)]
        x = np.log(given) if log else given
        if len(x) < 2 or np.ptp(x) <= 1e-12 * np.abs(x).max():
            raise InputError(
                f"{where}: the yearly covariate '{name}' is constant, so it can explain nothing. "
                "Remove it from `yearly_covariates`."
            )
        spread = {"centre": x.mean(), "scale": x.std(ddof=1)}
        return YearlyTerm(name=name, log=log, low=given.min(), high=given.max(), **spread)

    def stan_data(self, residuals: Array, sigma: float) -> dict[str, Any]:
        """`residuals` and `sigma` are rough, and serve the sampler's coordinates alone."""
        data, order, n_years = self.data, self.order, len(self.years)
        year, river = data.year[order], data.river[order]
        gap = np.where(np.diff(river, prepend=-1) == 0, np.diff(year, prepend=0), 0)
        gap = np.nan_to_num(gap).astype(int) // data.step[order] * (self.form != "independent")
        runs = np.split(np.arange(len(order)), np.flatnonzero(gap == 0)[1:])
        slots = np.full((max(map(len, runs)), len(runs)), len(order))
        for column, rows in enumerate(runs):
            slots[: len(rows), column] = rows
        place = np.searchsorted(self.years, data.year)  # past the last where there is no year
        yearly = self.yearly
        exposure = [
            np.r_[
                np.bincount(place[r], minlength=n_years + 1)[:-1] / len(r), yearly[r].mean(axis=0)
            ]
            for r in self.series
        ]
        return {
            "ar1": int(self.form == "ar1"),
            "drift": int(self.form == "drift"),
            "shared": int(self.shared),
            "n_years": n_years,
            "year": place[order] + 1,
            "undated": (~self.dated[order]).astype(float),
            "gap": gap,
            "gap_plus_1": gap + 1,
            "longest": len(slots),
            "n_series": len(runs),
            "slots": slots + 1,
            "n_yearly": len(self.terms),
            "yearly_values": yearly[order].ravel("F").round(10),
            "exposure": np.ravel(exposure, "F").round(10),
            "shared_hints": self._shared_hints(place, residuals, sigma).round(6),
        }

    def _shared_hints(self, place: Array, residuals: Array, sigma: float) -> Array:
        if not (n := len(self.years)):
            return np.empty(0)
        counts = np.bincount(place, minlength=n + 1)[:-1]
        means = np.bincount(place, residuals, n + 1)[:-1] / (counts + 1)
        frequency = np.pi * np.arange(n) / n
        waves = np.cos(np.outer(frequency, np.arange(n) + 0.5))
        waves /= np.linalg.norm(waves, axis=1, keepdims=True)
        # A river's own years hide the slow waves most, and its productivity the slowest wholly.
        slow = 2 - 2 * np.cos(frequency)
        own = {
            "independent": 1.0,
            "ar1": 0.84 / (0.36 + 0.4 * slow),
            "drift": 0.7 + 0.1 / (slow + 1e-9),
        }
        precision = counts.mean() / (0.8 * sigma) ** 2 / own[self.form] * (frequency > 0)
        return np.r_[waves @ means, precision, counts / (0.8 * sigma) ** 2]
