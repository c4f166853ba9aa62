"""Productivity by year, and the curves of a period or of given yearly covariates."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from salmon_cli.arrays import QUANTILES, Array, quantile_names, quantiles, spread_evenly
from salmon_cli.errors import InputError
from salmon_cli.models.stock_recruit.general.history import History, OverTime, Years
from salmon_cli.models.stock_recruit.general.model import StockRecruitModel
from salmon_cli.runs.run import StoredRun
from salmon_cli.spelling import option
from salmon_cli.text import listing, rounded, tidy

_TABLE_DRAWS = 2000


def history(run: StoredRun, index: int, draws: Array | None = None) -> History:
    """Of a monitored river, by default under every draw."""
    model = run.model
    assert isinstance(model, StockRecruitModel)
    draws = np.arange(run.n_draws) if draws is None else draws
    return History(model, run.posterior, run.rivers.curves(index), index, draws, run.manifest.seed)


def productivity_by_year(run: StoredRun) -> pd.DataFrame:
    """Log alpha on the median curve in each river's observed years, and the shared effects."""
    draws, parts = spread_evenly(run.n_draws, _TABLE_DRAWS), []

    def add(source: str, group: str, years: Array, values: Array) -> None:
        numbers = dict(zip(quantile_names(QUANTILES), quantiles(values, QUANTILES).T, strict=True))
        parts.append(pd.DataFrame({"source": source, "group": group, "year": years} | numbers))

    for index, name in enumerate(run.rivers.monitored):
        if np.isfinite((past := history(run, index, draws)).years).all():
            add("monitored", name, past.years.astype(int), past.productivity)
    if shared := run.posterior.get("shared_year"):
        add("shared", "all rivers", np.array(shared.groups, int), shared.flat.T)
    return pd.concat(parts, ignore_index=True) if parts else pd.DataFrame()


@dataclass(frozen=True)
class Conditions:
    """A productivity other than the long-term one: a period's, or that at stated covariates."""

    run: StoredRun
    years: range | None = None
    yearly: Mapping[str, float] = field(default_factory=dict)

    @classmethod
    def of_period(cls, run: StoredRun, text: str | int) -> "Conditions":
        run.need(OverTime)
        assert isinstance(run.model, StockRecruitModel)
        known = run.model.data.year[run.model.timeline.dated]
        if not len(known):
            raise InputError(
                f"{option('period')} needs cohorts with years, and {run.path} has none."
            )
        first, last, text = int(known.min()), int(known.max()), tidy(str(text))
        if span := re.fullmatch(r"(\d{1,4}) ?[-–] ?(\d{1,4})", text):
            years = range(int(span[1]), int(span[2]) + 1)
        elif recent := re.fullmatch(r"(?:last[ -]?)?(\d{1,3})", text, re.IGNORECASE):
            years = range(last + 1 - int(recent[1]), last + 1)
        else:
            years = range(0)
        if not years:
            raise InputError(
                f"{option('period')}: '{text}' is no period. Write cohort years as 2010-2019, or a "
                "number such as 10 for the last ten."
            )
        if years[0] < first or years[-1] > last:
            raise InputError(
                f"{option('period')}: {years[0]}-{years[-1]} reaches beyond the run's cohorts, "
                f"which are of {first}-{last}. Choose years among those."
            )
        return cls(run, years)

    @property
    def label(self) -> str:
        if self.years:
            return f"{self.years[0]}-{self.years[-1]}"
        return ", ".join(f"{name}={value:g}" for name, value in self.yearly.items())

    def _cohorts(self) -> tuple[StockRecruitModel, Array]:
        assert isinstance(self.run.model, StockRecruitModel) and self.years
        return self.run.model, np.isin(self.run.model.data.year, self.years)

    def change(self, monitored: int) -> Array:
        """In the productivity of this monitored river, or with -1 of any other. A river with no
        cohort in the period gets what the rivers have in common."""
        run, terms = self.run, self.run.need(OverTime).terms
        everything = Years(run.posterior, np.arange(run.n_draws), run.manifest.seed)
        if not self.years:
            z = [t.standard(self.yearly[t.name]) if t.name in self.yearly else 0 for t in terms]
            return everything.common(np.full(1, np.nan), np.array([z]))[0]
        model, during = self._cohorts()
        if monitored >= 0 and (own := during[model.timeline.series[monitored]]).any():
            past = history(run, monitored)
            return (past.own + past.effects)[own].mean(axis=0)
        usual = model.timeline.yearly[during].sum(axis=0, keepdims=True) / max(during.sum(), 1)
        return everything.common(np.array(self.years, float), usual).mean(axis=0)

    def warnings(self, names: list[str], monitored: Array) -> list[str]:
        if not self.years:
            return [
                f"{t.name} is outside the fitted range of {rounded(t.low)} to {rounded(t.high)}, "
                "so this is an extrapolation."
                for t in self.run.need(OverTime).terms
                if not t.low <= self.yearly.get(t.name, t.low) <= t.high
            ]
        model, during = self._cohorts()
        series = model.timeline.series
        pairs = zip(names, monitored, strict=True)
        known = {name: int(during[series[own]].sum()) if own >= 0 else 0 for name, own in pairs}
        absent = [name for name, n in known.items() if not n]
        few = [f"{name} ({n})" for name, n in known.items() if 0 < n < len(self.years) / 2]
        follows = (
            "follow only what the rivers have in common"
            if model.timeline.shared or model.timeline.terms
            else "are the long-term ones, as the fit has no `shared_years`"
        )
        message = f"No cohort of {self.label} is known for {listing(absent)}. Their results for "
        thin = (
            f"Under half of the {len(self.years)} cohorts of {self.label} are known for "
            f"{listing(few)}. Their results for that period rest on those alone."
        )
        return [f"{message}that period {follows}."] * bool(absent) + [thin] * bool(few)
