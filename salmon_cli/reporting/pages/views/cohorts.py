"""The results of a run that follows each river's cohorts through their ages."""

from functools import cached_property

import pandas as pd

from salmon_cli.analysis import cohorts
from salmon_cli.models.stock_recruit.ages import AgeStructured
from salmon_cli.models.stock_recruit.ages.fitted import FittedCohorts
from salmon_cli.observer import Observer
from salmon_cli.reporting.pages.page import Block, Table, figures
from salmon_cli.reporting.pages.views.base import Results, Sections, View
from salmon_cli.reporting.plots.years import cohorts as plots_of
from salmon_cli.reporting.tables import amount

_WORDS = {"from_age": "Youngest age included", "whole_run": "All ages?", "aged": "Fish aged"}


class CohortsView(View):
    ability = FittedCohorts

    @cached_property
    def coming(self) -> pd.DataFrame:
        return self.run.table("returns_to_come")

    def results(self, observer: Observer) -> Results:
        model, fitted = self.run.model, self.run.need(FittedCohorts)
        assert isinstance(model, AgeStructured)
        parts, warnings = [], []
        for index, series in enumerate(model.series):
            river = fitted.of(index)
            years = cohorts.by_year(river, model.returns.series[index])
            parts.append([years, cohorts.by_age(river, series), cohorts.to_come(river)])
            warnings += cohorts.overruled_counts(river, series)
        years, ages, coming = (
            pd.concat(each, ignore_index=True) for each in zip(*parts, strict=True)
        )
        unit, others = fitted.fish.size, {"harvest_rate": "proportion", "eggs": fitted.units.size}
        years["unit"] = [others.get(quantity, unit) for quantity in years.quantity]
        tables = {"years": years, "ages": ages, "returns_to_come": coming.assign(unit=unit)}
        return Results(tables, warnings)

    def headline(self) -> list[str]:
        if len(self.run.rivers.monitored) > 1:
            return []
        row, units = self.coming.iloc[0].to_dict(), self.run.need(FittedCohorts).fish
        size = amount(row | {"quantity": ""}, units.size if units.counted else f"in {units.size}")
        return [f"The run of {row['year']}, before any harvest, can be expected to be {size}."]

    def sections(self, plots: bool) -> Sections:
        fitted = self.run.need(FittedCohorts)
        unit = fitted.fish.size
        years, ages = self.run.table("years"), self.run.table("ages")

        def table(frame: pd.DataFrame, caption: str, name: str, folded: bool) -> Block:
            shown = frame.drop(columns=["data", "unit"], errors="ignore")
            return Table(shown, caption, f"{name}.csv", folded=folded, words=_WORDS)

        coming = (
            f"Returns still to come from the cohorts spawned so far, in {unit}. Later years lack "
            "their youngest ages, whose parents have not been counted yet. The first year is "
            "the forecast that `salmon advise` takes from this run."
        )
        true = (
            f"The true values by year, beside the table's own. Sizes are in {unit}. Recruits are "
            "the offspring of that year's spawners."
        ) + f" The curve's stock is the {fitted.units.size}." * fitted.in_eggs
        return Sections(
            answer=[
                table(self.coming, coming, "returns_to_come", len(fitted.rivers) > 3),
                table(years, true, "years", True),
            ],
            plots=[*figures(plots, plots_of.runs, years, self.coming, unit)],
            checks=[
                table(ages, "Each age's share of the returns, observed and fitted.", "ages", True),
                *figures(plots, plots_of.ages, ages),
            ],
            set_up=[f"Shape of the curve: {fitted.shape}."],
        )
