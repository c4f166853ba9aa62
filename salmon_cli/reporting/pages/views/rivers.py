"""The results of a run with a curve for each river."""

from functools import cached_property

import pandas as pd

from salmon_cli.analysis.limits.predict import BELOW, Predictor
from salmon_cli.analysis.limits.reference_points import LIMIT, MEANINGS, main_points, unit_of
from salmon_cli.analysis.model_checks import Checks, check_rivers, limits_beyond_the_data
from salmon_cli.errors import InputError
from salmon_cli.inputs.tables.region import Units
from salmon_cli.inputs.tables.sites import known_sites
from salmon_cli.models.stock_recruit.fitted import FittedRivers
from salmon_cli.models.stock_recruit.general.history import OverTime
from salmon_cli.models.stock_recruit.study import RiverModel
from salmon_cli.observer import Observer
from salmon_cli.reporting.pages.page import Block, Items, Table, figures
from salmon_cli.reporting.pages.views.base import P_VALUES, MainView, Results, Sections
from salmon_cli.reporting.plots.advice import limits
from salmon_cli.reporting.plots.checks import predictive
from salmon_cli.reporting.plots.rivers import covariates, monitored
from salmon_cli.reporting.tables import amount, compact
from salmon_cli.reporting.words import in_words
from salmon_cli.runs.run import StoredRun
from salmon_cli.text import count, listing, name_key

_CURVE = ["alpha", "beta"]
_RATIOS = ("proportion", "ratio")  # which need no saying


def legend(units: Units, quantities: list[str]) -> str:
    return " ".join(
        f"{name}: {MEANINGS[name]}"
        + ("." if (unit := unit_of(name, units)) in _RATIOS else f", in {unit}.")
        for name in MEANINGS
        if name in quantities
    )


class RiversView(MainView):
    ability = FittedRivers
    title = "Conservation limits"

    @property
    def model(self) -> RiverModel:
        assert isinstance(self.run.model, RiverModel)
        return self.run.model

    @cached_property
    def predictor(self) -> Predictor:
        rivers = self.run.rivers
        sites = known_sites(rivers.context, rivers.monitored)
        return Predictor(self.run, sites, self.run.manifest.curve)

    @cached_property
    def checks(self) -> Checks:
        return check_rivers(self.run, self.model)

    @property
    def caveat(self) -> str:
        return self.predictor.total_caveat

    def results(self, observer: Observer) -> Results:
        predictor = self.predictor
        points = predictor.table(observer)
        tables = {
            "reference_points": predictor.with_units(points).assign(curve=predictor.curve),
            "residuals": self.checks.points.drop(columns=["position", "relative_stock"]),
        }
        if self.run.rivers.closed:
            tables["yield_profiles"] = predictor.profiles(observer, monitored_only=True)
        warnings = predictor.warnings() + predictor.total_warnings(points, expect_total=False)
        warnings += limits_beyond_the_data(self.run, self.model.data) + self.checks.flags
        return Results(tables, warnings)

    def main_table(self) -> tuple[pd.DataFrame, str]:
        table = compact(self.points, main_points(self.run.rivers.units), "river")
        meanings = legend(self.run.rivers.units, list(table))
        if BELOW in self.points:
            each = self.points.groupby(["source", "group"])[BELOW].first()
            table[BELOW] = each[list(zip(table.source, table.river, strict=True))].to_numpy()
            meanings += (
                f" {BELOW}: the chance that even a small, unfished stock does not replace itself. "
                "Those draws count as 0 in s_star, h_star and r_star, and take as their limit "
                f"the {MEANINGS['s_half_max']} (s_half_max)."
            )
        return table, f"Medians and 80% intervals, on the {self.predictor.curve} curve. {meanings}"

    def headline(self) -> list[str]:
        points, units = self.points, self.run.rivers.units
        own = points[~points.group.isin(self.run.rivers.context.borrowed)]
        n = own[own.source != "total"].group.nunique()
        points = own if (own.source == "monitored").any() else points
        size = units.size if units.counted else f"in {units.size}"
        at = self.predictor.limit_at
        stocks = points[(points.quantity == at) & (points.source == "monitored")].sort_values("q50")
        low, high = stocks.iloc[0], stocks.iloc[-1]
        subject = "stock that gives the maximum sustainable yield (s_star, or Smsy)"
        subject = subject if at == "s_star" else f"{MEANINGS[at]} ({at})"
        lines = [
            f"The {subject} ranges from {amount(low, size)} on {low.group} to "
            f"{amount(high, size)} on {high.group}."
            if len(stocks) > 1
            else f"The {subject} on {low.group} is {amount(low, size)}."
        ]
        total = points[points.source == "total"]
        is_s_star = units.basis != "density" and LIMIT not in set(total.quantity)
        total = total[total.quantity == ("s_star" if is_s_star else LIMIT)]
        for row in total.to_dict("records"):
            whole = (
                f"the {row['group']}"
                if "(" in row["group"]
                else f"the {count(n, 'river')} together"
                if n > 1
                else "the river"
            )
            lines.append(f"The conservation limit of {whole} is {amount(row, units.total)}.")
        return [*lines, *_sinking(points), *filter(None, [self.caveat])]

    def _curve_table(self) -> Table:
        points = self.points
        if "alpha" not in set(points.quantity):  # a run from before these were tabulated
            points = self.predictor.table(Observer())
        caption = (
            f"Each river's {self.predictor.curve} curve: medians and 80% intervals. "
            f"{legend(self.run.rivers.units, _CURVE)} A stock S gives alpha S exp(-beta S) "
            "recruits on Ricker's curve, and alpha S / (1 + beta S) on Beverton and Holt's."
        )
        return Table(compact(points, _CURVE, "river"), caption)

    def sections(self, plots: bool) -> Sections:
        run, data, points, checks = self.run, self.model.data, self.points, self.checks
        units, alone = run.rivers.units, {"": run}
        over_time = run.can(OverTime) is not None or "phi" in run.posterior
        entered = [
            f"{term.name} ({'logged, ' * term.log}{'P-spline' if term.spline else 'linear'})"
            for term in run.rivers.design.terms
        ]
        every = points.drop(columns=["curve", "data"], errors="ignore")
        every.insert(2, "meaning", every.quantity.map(in_words))
        caption = f"Every reference point, on the {run.manifest.curve} curve. {self.caveat}".strip()
        others = list(set(points.quantity) - {*main_points(units), *_CURVE})
        yields = []
        if run.rivers.closed:
            yields = [
                *figures(plots, monitored.by_river, alone),
                *figures(plots, covariates.figures, run),
                *figures(plots, limits.region, run, points, self.caveat),
                *figures(plots, limits.yield_profiles, run.table("yield_profiles"), units.size),
            ]
        return Sections(
            answer=[
                self._curve_table(),
                Table(every, caption, "reference_points.csv", folded=True),
                legend(units, others)
                + " These are in the full table, where _total marks a whole river's.",
            ],
            plots=[
                *figures(plots, monitored.curves, alone, data),
                *figures(plots, monitored.observations, run, data),
                *yields,
                *figures(plots and not run.rivers.closed, covariates.figures, run),
            ],
            checks=[
                Items(checks.findings + checks.flags),
                Table(checks.table, f"Residual checks by river. {P_VALUES}"),
                *figures(plots, predictive.of_rivers, checks, units.recruits_size, over_time),
            ],
            set_up=[
                f"Covariates: {', '.join(entered) or 'none'}. Form of sigma: "
                f"{run.rivers.context.sigma}."
            ],
        )

    def against(self, runs: dict[str, StoredRun]) -> list[Block]:
        first, second = (run.rivers for run in runs.values())
        both = " and ".join(str(run.path) for run in runs.values()) + " cannot be overlaid"
        if first.units != second.units:
            raise InputError(
                f"{both}: one is in {first.units.both}, the other in {second.units.both}. "
                "Fit both with the same `units`, `stock_unit` and `recruits_unit`."
            )
        if not {*map(name_key, first.monitored)} & {*map(name_key, second.monitored)}:
            raise InputError(f"{both}: they have no river in common.")
        return [
            *figures(True, monitored.curves, runs, self.model.data, "against_"),
            *figures(first.closed and second.closed, monitored.by_river, runs, "against_"),
        ]


def _sinking(points: pd.DataFrame) -> list[str]:
    """Where it is likely enough to set the limit visibly apart from s_star."""
    if BELOW not in points:
        return []
    chances = points[points.source == "monitored"].groupby("group")[BELOW].first()
    likely = chances[chances >= 0.05].sort_values(ascending=False)
    return [
        f"The chance that a river does not replace itself even unfished is "
        f"{listing((f'{p:.0%} for {name}' for name, p in likely.items()), 4)}. In that case it has "
        "no Smsy, and its limit is the stock that gives half of its most recruits."
    ] * bool(len(likely))
