"""The results of a run of rod catches."""

from functools import cached_property

import pandas as pd

from salmon_cli.analysis.catches import LAST, STATED, WHOLE, against_counts, coverage, estimates
from salmon_cli.errors import InputError
from salmon_cli.models.catches import Catches
from salmon_cli.models.catches.fitted import CaughtRivers
from salmon_cli.observer import Observer
from salmon_cli.reporting.pages.page import Block, Items, Table
from salmon_cli.reporting.pages.views.base import MainView, Results, Sections
from salmon_cli.reporting.plots.years.catches import each_river
from salmon_cli.reporting.tables import amount, compact
from salmon_cli.runs.csv_files import read_csv
from salmon_cli.runs.folder import checked_file
from salmon_cli.runs.run import StoredRun
from salmon_cli.text import count, percent

_WORDS = {"inside": "Inside the 80% interval", "ratio": "Estimate / count, median"}
_WORDS |= {"log_error": "Typical log error", "at_constant_rate": "Spawners at a constant rate"}
_CHECKS = {
    WHOLE: "With a whole river left out, the 80% intervals hold {} of {}.",
    LAST: "With a river's last three counts left out, the 80% intervals hold {} of {}.",
    STATED: "At the stated rates of that year or one beside it, the 80% intervals hold {} of {}.",
}
_TOO_FEW_INSIDE, _ENOUGH_COUNTS = 0.65, 30


def _stored(run: StoredRun, name: str) -> pd.DataFrame:
    path = checked_file(run.path, f"{name}.csv", run.manifest.files)
    return read_csv(path, ("river", "source", "note"))


class CatchesView(MainView):
    ability = CaughtRivers
    title = "Spawners from catches"

    @cached_property
    def fitted(self) -> CaughtRivers:
        return self.run.need(CaughtRivers)

    @cached_property
    def years(self) -> pd.DataFrame:
        return _stored(self.run, "estimates")

    @cached_property
    def coverage(self) -> pd.DataFrame:
        return coverage(_stored(self.run, "left_out"))

    def results(self, observer: Observer) -> Results:
        model = self.run.model
        assert isinstance(model, Catches)
        with observer.task("Estimating each river"):
            spawners, points = estimates(self.fitted)
            checks = against_counts(self.fitted, model.priors)
        years = pd.concat([model.years.drop(columns="note"), spawners, model.years.note], axis=1)
        own = [STATED] if self.fitted.rates == "stated" else [WHOLE, LAST]
        warnings = [
            f"The intervals are too narrow for your own counts. {self._finding(row)}"
            for row in coverage(checks).to_dict("records")
            if row["check"] in own and row["rivers"] == "all"
            if row["counts"] >= _ENOUGH_COUNTS and row["inside"] < _TOO_FEW_INSIDE
        ]
        return Results(
            {"reference_points": points, "estimates": years, "left_out": checks}, warnings
        )

    @staticmethod
    def _finding(row: dict[str, float | str]) -> str:
        inside, n = percent(float(row["inside"])), count(int(row["counts"]), "count")
        return _CHECKS[str(row["check"])].format(inside, n)

    @property
    def findings(self) -> list[str]:
        rows = self.coverage.to_dict("records")
        return [self._finding(row) for row in rows if row["rivers"] == "all"]

    def main_table(self) -> tuple[pd.DataFrame, str]:
        table = compact(self.points, ["returns", "spawners", "female_kg"], "river")
        table.insert(1, "year", table.river.map(self.points.groupby("group").year.first()))
        caption = "Each river's last estimate: medians and 80% intervals, in fish and in kg."
        if self.fitted.rates == "learnt":
            last = table[["river", "year"]].merge(self.years, how="left")
            table["at_constant_rate"] = last.at_constant_rate.round()
            caption += " at_constant_rate is the spawners if anglers took the river's usual share."
        return table, caption

    def headline(self) -> list[str]:
        spawners, known = self.points[self.points.quantity == "spawners"], self.years.source != ""
        lines = [
            f"{count(len(spawners), 'river')}, with {self.fitted.rates} rates: "
            f"{known.sum():,} of {count(len(known), 'river-year')} have an estimate, "
            f"{(self.years.source == 'counted').sum():,} of them from counts."
        ]
        if len(spawners) == 1:
            last = spawners.iloc[0]
            lines.append(f"In {last.year}, {last.group} had {amount(last, 'spawners')}.")
        return lines + self.findings

    def sections(self, plots: bool) -> Sections:
        noted = self.years.loc[self.years.note != "", ["river", "year", "source", "note"]]
        caption = "The years without an estimate, or with a remark."
        checks: list[Block] = ["No count stands beside a stated rate, so nothing tests the rates."]
        if len(self.coverage):
            table = self.coverage.assign(inside=self.coverage.inside.map(percent))
            about = (
                "Counts against what was predicted without them, also by the size of the rivers' "
                "catch. Honest intervals hold about 80%. left_out.csv has every count."
            )
            checks = [Items(self.findings), Table(table, about, words=_WORDS)]
        notes = {name: " ".join(said) for name, said in self.fitted.details["doubts"].items()}
        return Sections(
            answer=[Table(noted, caption, "estimates.csv", folded=True)] if len(noted) else [],
            plots=[each_river(self.years, notes)] if plots else [],
            checks=checks,
        )

    def against(self, runs: dict[str, StoredRun]) -> list[Block]:
        (name, first), (other, second) = runs.items()
        both = self.years.merge(_stored(second, "estimates"), on=["river", "year"])
        both = both[(both.q50_x > 0) & (both.q50_y > 0)]
        if both.empty:
            raise InputError(
                f"{first.path} and {second.path} cannot be overlaid: they have no river and year "
                "in common."
            )
        ratios = (both.q50_y / both.q50_x).groupby(both.river, sort=False)
        table = ratios.agg(years="size", median="median", lowest="min", highest="max")
        return [Table(table.reset_index(), f"The spawners of {other}, over those of {name}.")]
