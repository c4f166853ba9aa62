"""The results of a run whose recruits are smolts."""

import pandas as pd

from salmon_cli.analysis.limits.predict import BELOW
from salmon_cli.analysis.limits.survival import Survival, follows_a_decline, too_low
from salmon_cli.models.stock_recruit.general.smolts import Smolts
from salmon_cli.models.stock_recruit.study import RiverModel
from salmon_cli.observer import Observer
from salmon_cli.reporting.pages.page import Table, figures
from salmon_cli.reporting.pages.views.base import Results, Sections, View
from salmon_cli.reporting.plots.rivers import survival
from salmon_cli.reporting.tables import interval

_LIMITS = "limit_by_survival"


class SmoltsView(View):
    ability = Smolts

    def results(self, observer: Observer) -> Results:
        if self.run.rivers.units.unit.what != "eggs":
            return Results({}, [])
        assert isinstance(self.run.model, RiverModel)
        found = Survival(self.run, self.run.model.data)
        table, years = found.table(), found.by_year()
        tables = {_LIMITS: table} | ({"eggs_per_smolt": years} if len(years) else {})
        return Results(tables, too_low(table) + follows_a_decline(table))

    def _table(self) -> pd.DataFrame | None:
        if f"{_LIMITS}.csv" not in self.run.manifest.files:
            return None
        labels = ("case", "smolt_years")
        table = self.run.table(_LIMITS).astype(dict.fromkeys(labels, object))
        return table.fillna(dict.fromkeys(labels, ""))

    def headline(self) -> list[str]:
        return [self.run.need(Smolts).in_words(self.run.rivers, "s_half_max")]

    def sections(self, plots: bool) -> Sections:
        if (table := self._table()) is None:
            return Sections()
        cases = table[table.case != ""]
        shown = (cases if len(cases) else table.groupby("river").nth(slice(0, None, 4))).copy()
        shown["s_star"] = shown.apply(interval, axis=1)
        named = ["case", "smolt_years"] * bool(len(cases))
        caption = (
            f"The stock at maximum sustainable yield, in {self.run.rivers.units.size}, by the eggs "
            "that a smolt brings back: medians and 80% intervals. It falls as the sea gets worse, "
            "so a limit from recent survival would follow a stock down."
        )
        shown = shown[["river", *named, "eggs_per_smolt", "s_star", BELOW]]
        return Sections(
            answer=[Table(shown, caption, f"{_LIMITS}.csv")],
            plots=[*figures(plots, survival.figures, table, self.run.manifest.curve)],
        )
