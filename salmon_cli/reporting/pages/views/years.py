"""The results of a run of yearly mark-recapture counts."""

from functools import cached_property

import pandas as pd

from salmon_cli.analysis.model_checks import Checks, check_counts
from salmon_cli.analysis.years import NO_FORECAST, with_units, yearly_table
from salmon_cli.errors import InputError
from salmon_cli.models.mark_recapture.fitted import TrapFits
from salmon_cli.models.mark_recapture.yearly import MarkRecaptureModel
from salmon_cli.observer import Observer
from salmon_cli.reporting.pages.page import Block, Items, Table, figures
from salmon_cli.reporting.pages.views.base import P_VALUES, MainView, Results, Sections
from salmon_cli.reporting.plots.checks import predictive
from salmon_cli.reporting.plots.years.runs import by_year, new_year, one_year
from salmon_cli.reporting.tables import amount, compact, middle_and_ends
from salmon_cli.runs.run import StoredRun

YEARLY = ["returns", "spawners", "trap_efficiency", "recapture_efficiency"]


class YearsView(MainView):
    ability = TrapFits
    title = "Yearly runs"

    @cached_property
    def checks(self) -> Checks:
        posteriors, fits = self.run.need(TrapFits).posteriors, []
        for part in self.run.model.parts():
            assert isinstance(part, MarkRecaptureModel)
            fits.append((posteriors[part.data.group], part.data))
        return check_counts(fits, self.run.manifest.seed)

    @property
    def caveat(self) -> str:
        return NO_FORECAST * ("returns_new" in self.run.posterior)

    @cached_property
    def by_class(self) -> dict[str, pd.DataFrame]:
        """The rows of all fish, and of each class. In a CSV, a name may read as a number."""
        if not (classes := self.run.need(TrapFits).classes):
            return {"": self.points}
        table = yearly_table(self.run)
        return {group: table[table["class"] == group] for group in ["", *classes]}

    def results(self, observer: Observer) -> Results:
        return Results({"reference_points": with_units(yearly_table(self.run))}, self.checks.flags)

    def main_table(self) -> tuple[pd.DataFrame, str]:
        caption = "Medians and 80% intervals. Returns and spawners are in fish."
        table = compact(self.by_class[""], YEARLY, "year")
        for group in (classes := self.run.need(TrapFits).classes):
            own = compact(self.by_class[group], YEARLY[:2], "year").set_index("year")
            own = own.drop(columns="source").add_prefix(f"{group} ").reset_index()
            table = table.merge(own, on="year", how="outer").fillna("")
        return table, caption + " Efficiencies are in reference_points.csv." * bool(classes)

    def headline(self) -> list[str]:
        each = {group: rows[rows.quantity == "returns"] for group, rows in self.by_class.items()}
        returns = each.pop("")
        years = returns[returns.source != "predicted"]
        last = years.iloc[-1]
        basis = "" if last.source == "counted" else f" (a year that is {last.source})"
        lines = [f"The run in {last.group}{basis} was {amount(last, 'fish')}."]
        for group, own in each.items():
            lines[0] += f" {group}: {amount(own[own.group == last.group].iloc[0], 'fish')}."
        if len(years) > 1:
            low, high = years.loc[years.q50.idxmin()], years.loc[years.q50.idxmax()]
            lines.append(
                f"Over {len(years)} years it ranged from about {middle_and_ends(low)[0]} fish in "
                f"{low.group} "
                f"to about {middle_and_ends(high)[0]} in {high.group}."
            )
        for row in returns[returns.source == "predicted"].to_dict("records"):
            lines.append(f"A new year can be expected to bring {amount(row, 'fish')}.")
            lines.append(NO_FORECAST)
        return lines

    def sections(self, plots: bool) -> Sections:
        run, checks = self.run, self.checks
        caption = f"Each count, with its 90% predictive interval. {P_VALUES}"
        return Sections(
            plots=[*figures(plots, by_year, {"": run}), *figures(plots, new_year, run)],
            checks=[
                Items(checks.findings + checks.flags),
                Table(checks.table, caption, folded=True),
                *figures(plots, predictive.of_counts, checks),
            ],
        )

    def against(self, runs: dict[str, StoredRun]) -> list[Block]:
        first, second = runs.values()
        if not first.need(TrapFits).bases[""].keys() & second.need(TrapFits).bases[""].keys():
            raise InputError(
                f"{first.path} and {second.path} cannot be overlaid: they have no year in common."
            )
        return [*figures(True, by_year, runs, "against_"), *figures(True, one_year, runs)]
