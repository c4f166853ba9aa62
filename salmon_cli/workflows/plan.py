"""From a list of rivers to where a counter is worth most."""

import math
from dataclasses import dataclass

from salmon_cli.analysis.limits.predict import Predictor
from salmon_cli.analysis.monitoring.futures import Counting
from salmon_cli.analysis.monitoring.plan import Plan, plan
from salmon_cli.models.stock_recruit.general.model import StockLevel
from salmon_cli.reporting.tables import marked
from salmon_cli.requests import commands
from salmon_cli.resolve.grounds import Grounds
from salmon_cli.resolve.predictions import to_plan
from salmon_cli.text import count, listing, name_key, rounded
from salmon_cli.workflows.results import Outcome

_MEASURE = (
    "A narrowing is the percent by which the sd of the log limit is expected to fall. On a "
    "log scale, the 80% interval narrows by about as much or somewhat more."
)


@dataclass(frozen=True)
class Planned:
    plan: Plan
    predictor: Predictor
    counting: Counting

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


def plan_counters(grounds: Grounds[commands.Plan]) -> Outcome:
    request, predictor = grounds.request, to_plan(grounds)
    run, counting = predictor.run, Counting(request.years, request.stocks, request.stock_sdlog)
    grounds.took(
        f"Limits are {predictor.limit_at}, on the {predictor.curve} curve, from {run.title}: "
        f"{run.manifest.model}, in {run.rivers.units.size}.",
        *predictor.notices(),
    )
    grounds.warnings += predictor.warnings() + predictor.total_warnings()
    if not predictor.has_total:
        grounds.warnings.append("Without a total, rivers are ranked by their own limits alone.")
    grounds.warn()
    seed = grounds.run.manifest.seed if request.seed is None else request.seed
    found = plan(predictor, counting, request.choose, seed, grounds.observer)
    planned = Planned(found, predictor, counting)
    chosen = (
        "The set is chosen one river at a time, and then measured in fresh futures. Its first row "
        "can so differ from the ranking by the simulation error."
    )
    tables = {"plan": found.ranking, "chosen": found.chosen}
    return Outcome(
        tables={name: marked(table, grounds.simulated) for name, table in tables.items()},
        answer=planned.words,
        method=[
            *planned.assumptions,
            f"In each of {found.n_futures:,} simulated futures, every river has a true curve drawn "
            "from the fit, and each counter records its years. A regression predicts the true "
            "limits from those records, in futures that it was not fitted to. The error that is "
            "left is the spread to expect after a new fit. An imperfect regression can only "
            "understate a narrowing.",
            *[chosen] * bool(len(found.chosen)),
        ],
        settings=vars(counting)
        | {"choose": len(found.chosen), "has_total": found.has_total, "curve": predictor.curve}
        | {"limit_at": predictor.limit_at, "assumptions": planned.assumptions},
        remarks=planned.assumptions,
    )
