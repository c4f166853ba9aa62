"""From a list of rivers to where a counter is worth most, in words and in a folder."""

import math
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from salmon_cli.analysis.limits.lookup import Grounds
from salmon_cli.analysis.limits.predict import Predictor
from salmon_cli.analysis.limits.source import LimitOptions
from salmon_cli.analysis.monitoring.futures import Counting
from salmon_cli.analysis.monitoring.plan import Plan, plan
from salmon_cli.errors import InputError
from salmon_cli.inputs.tables.sites import known_sites
from salmon_cli.models.stock_recruit.general.model import StockLevel
from salmon_cli.observer import Observer
from salmon_cli.reporting.pages.results import ResultManifest
from salmon_cli.reporting.tables import marked
from salmon_cli.text import SIMULATED, count, listing, name_key, rounded
from salmon_cli.workflows.report import write_results

_MEASURE = (
    "A narrowing is the percent by which the sd of the log limit is expected to fall. On a "
    "log scale, the 80% interval narrows by about as much or somewhat more."
)


@dataclass(frozen=True)
class Planned:
    plan: Plan
    predictor: Predictor
    counting: Counting
    grounds: Grounds

    def table(self, name: str) -> pd.DataFrame:
        """The ranking, or the chosen set."""
        return marked(getattr(self.plan, name), self.grounds.simulated)

    @property
    def words(self) -> list[str]:
        ranking, chosen = self.plan.ranking, self.plan.chosen
        best, years = ranking.iloc[0], count(self.counting.years, "year")
        what = "total" if self.plan.has_total else "own"
        line = f"{years} at {best.river} would narrow its own limit by {best.own_percent:.0f}%"
        if self.plan.has_total:
            total = f"{best.total_percent:.1f}% (± {best.total_mcse:.1f})"
            line += f", and the total of the {self.predictor.region_name} by {total}"
        lines = [line + (": the most of any river." if len(ranking) > 1 else ".")]
        gaps = best[f"{what}_percent"] - ranking[f"{what}_percent"]
        errors = ranking[f"{what}_mcse"].map(lambda e: math.hypot(e, best[f"{what}_mcse"]))
        if ties := list(ranking.river[gaps < 2 * errors])[1:]:
            lines.append(f"Within simulation error, it ties with {listing(ties, 6)}.")
        if len(chosen) > 1:
            last = chosen.iloc[-1]
            lines.append(
                f"Together, {listing(chosen.river, 30)} would narrow the total by "
                f"{last.total_percent:.1f}% (± {last.total_mcse:.1f})."
            )
        return lines

    @property
    def assumptions(self) -> list[str]:
        counting, units = self.counting, self.predictor.run.rivers.units
        relative = counting.relative_stocks
        if self.plan.levelled:
            usual = (
                "That stock follows the river's true size as it does in the monitored rivers, and "
                "informs the limit: the run uses the stock level."
            )
            exempt = self.predictor.run.need(StockLevel).exempt
            if others := [name for name in self.plan.ranking.river if name_key(name) in exempt]:
                usual += f" For {listing(others)}, which it exempts, it is today's median limit."
        else:
            times = f"{counting.stocks:g} times " if counting.stocks else ""
            usual = f"That stock is {times}today's median limit."
        span = f"run from {rounded(relative.min(), 2)} to {rounded(relative.max(), 2)} times"
        return [
            _MEASURE,
            f"The stocks of those years are assumed to {span if counting.years > 1 else 'be'} the "
            f"river's usual stock, and to be counted without error. {usual} stock_min and "
            f"stock_max are typical values, in {units.size}. Limits are in {self.limit_unit}.",
        ]

    @property
    def limit_unit(self) -> str:
        units = self.predictor.run.rivers.units
        return units.total if self.plan.has_total else units.size

    def write(self, out: Path, command: str, plots: bool) -> None:
        grounds, predictor = self.grounds, self.predictor
        manifest = ResultManifest(
            kind="plan",
            simulated=grounds.simulated,
            failure=grounds.failure,
            answer=self.words,
            verdict=grounds.verdicts,
            method=[
                f"Limits are {predictor.limit_at}, on the {predictor.curve} curve, from "
                f"{predictor.run.title}: {predictor.run.manifest.model}.",
                *grounds.methods,
                *self.assumptions,
                f"In each of {self.plan.n_futures:,} simulated futures, every river has a true "
                "curve drawn from the fit, and each counter records its years. A regression "
                "predicts the true limits from those records, in futures that it was not fitted "
                "to. The error that is left is the spread to expect after a new fit. An imperfect "
                "regression can only understate a narrowing.",
                *[
                    "The set is chosen one river at a time, and then measured in fresh futures. "
                    "Its first row can so differ from the ranking by the simulation error."
                ]
                * bool(len(self.plan.chosen)),
            ],
            warnings=grounds.warnings,
            citations=grounds.citations,
            command=command,
            settings={
                "years": self.counting.years,
                "stocks": self.counting.stocks,
                "stock_sdlog": self.counting.stock_sdlog,
                "choose": len(self.plan.chosen),
                "has_total": self.plan.has_total,
                "curve": predictor.curve,
                "limit_at": predictor.limit_at,
                "assumptions": self.assumptions,
            },
        )
        tables = {"plan": self.plan.ranking}
        tables |= {"chosen": self.plan.chosen} if len(self.plan.chosen) else {}
        write_results(out, manifest, tables, plots, grounds.observer)


def plan_counters(
    options: LimitOptions,
    counting: Counting,
    choose: int | None,
    seed: int | None,
    observer: Observer,
) -> Planned:
    if options.period is not None:
        raise InputError("A plan is for the long-term limits. Leave out --period.")
    grounds, run = Grounds(observer, options.force), options.open_run(observer)
    grounds.use(run)
    if not run.rivers.population:
        raise run.cannot_predict()
    if options.series and options.rivers is None:
        raise InputError("A plan with --observations needs --rivers FILE, with all the rivers.")
    sites = options.read_rivers(run, observer)
    sites = sites or known_sites(run.rivers.context, run.rivers.monitored)
    if sites.alternatives:
        raise InputError("A plan needs rivers, not scenarios. Head their column 'river'.")
    predictor = options.predictor(run, sites)
    grounds.simulated |= sites.simulated
    grounds.methods += predictor.notices()
    grounds.warnings += predictor.warnings() + predictor.total_warnings()
    if not predictor.has_total:
        grounds.warnings.append("Without a total, rivers are ranked by their own limits alone.")
    for notice in predictor.notices():
        observer.notice(notice)
    for warning in [SIMULATED] * grounds.simulated + grounds.warnings:
        observer.warn(warning)
    found = plan(predictor, counting, choose, run.manifest.seed if seed is None else seed, observer)
    return Planned(found, predictor, counting, grounds)
