"""The results of a run whose rivers' productivity differs from year to year."""

from salmon_cli.analysis.limits.periods import productivity_by_year
from salmon_cli.models.stock_recruit.general.history import OverTime
from salmon_cli.observer import Observer
from salmon_cli.reporting.pages.page import figures
from salmon_cli.reporting.pages.views.base import Results, Sections, View
from salmon_cli.reporting.plots.rivers import over_time


class OverTimeView(View):
    ability = OverTime

    def results(self, observer: Observer) -> Results:
        table = productivity_by_year(self.run)
        return Results({"productivity": table} if len(table) else {}, [])

    def sections(self, plots: bool) -> Sections:
        run = self.run
        if "productivity.csv" not in run.manifest.files:  # yearly covariates, but no years
            return Sections()
        return Sections(
            answer=[
                "These are the long-term reference points. productivity.csv has each year's "
                "productivity, and `salmon predict --period` gives a period's reference points."
            ],
            plots=[*figures(plots, over_time.figures, run, run.table("productivity"))],
        )
