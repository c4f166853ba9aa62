"""From a run to the outcomes of harvest rules, in words and in a folder."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from salmon_cli.analysis.harvest.projection import Plan, project
from salmon_cli.analysis.harvest.rules import Amount, rules_from
from salmon_cli.analysis.harvest.start import Ages
from salmon_cli.analysis.harvest.stocks import Choice, Stocks
from salmon_cli.analysis.limits.lookup import Grounds
from salmon_cli.analysis.limits.source import LimitOptions
from salmon_cli.arrays import stream
from salmon_cli.config import Layout
from salmon_cli.inputs.files.numbers import argument, positive_argument
from salmon_cli.inputs.files.opening import Source
from salmon_cli.observer import Observer
from salmon_cli.reporting.harvest import projection as words
from salmon_cli.reporting.pages.results import ResultManifest
from salmon_cli.reporting.tables import marked
from salmon_cli.runs.run import StoredRun
from salmon_cli.text import SIMULATED, name_key
from salmon_cli.workflows.report import write_results

Numbers = Sequence[str | float]


@dataclass(frozen=True)
class Projected:
    tables: dict[str, pd.DataFrame]  # rules, years and start
    plan: Plan
    seed: int
    grounds: Grounds

    @property
    def words(self) -> list[str]:
        return words.answer(self.tables["rules"], self.plan)

    def write(self, out: Path, command: str, plots: bool) -> None:
        grounds, plan = self.grounds, self.plan
        manifest = ResultManifest(
            kind="projection",
            simulated=grounds.simulated,
            failure=grounds.failure,
            answer=self.words,
            verdict=grounds.verdicts,
            method=grounds.methods,
            warnings=grounds.warnings,
            citations=grounds.citations,
            command=command,
            settings={
                "years": int(plan.years),
                "probability": plan.probability,
                "error_cv": plan.error_cv,
                "floor": str(plan.floor),
                "seed": int(self.seed),
                "units": dict(self.tables["start"][["river", "unit"]].to_numpy()),
            },
        )
        write_results(out, manifest, self.tables, plots, grounds.observer)


def plan_of(
    rules: tuple[Numbers, Numbers, Numbers],
    floor: str | float,
    years: int,
    error_cv: str | float,
    probability: float,
    ages: Sequence[tuple[str | float, str | float]],
    any_ratio: bool,
    seed: int | None,
) -> Plan:
    """`rules` are the harvest rates, catches and escapement goals, and `ages` have shares."""
    return Plan(
        rules=rules_from(*rules),
        floor=Amount.size(floor, "--floor"),
        years=years,
        error_cv=argument(error_cv, "--error-cv"),
        probability=argument(probability, "--probability"),
        ages=Ages.given(ages) if ages else None,
        any_ratio=any_ratio,
        seed=seed,
    )


def choice_of(
    rivers: Sequence[str],
    spawners: Source | StoredRun | None,
    layout: Layout,
    eggs_per_spawner: str | float | None,
) -> Choice:
    if eggs_per_spawner is None:
        return Choice(rivers, spawners, layout)
    return Choice(
        rivers, spawners, layout, positive_argument(eggs_per_spawner, "--eggs-per-spawner")
    )


def project_rivers(
    options: LimitOptions, choice: Choice, plan: Plan, observer: Observer
) -> Projected:
    """`options` name the run, and how its limits are set."""
    grounds, run = Grounds(observer, options.force), options.open_run(observer)
    grounds.use(run)
    stocks = Stocks(run, choice, options, plan, grounds)
    results, starts = [], []
    with observer.task("Projecting", len(stocks.chosen)) as advance:
        for stock in stocks:
            results.append(project(stock, plan, stream(stocks.seed, "rules", name_key(stock.name))))
            starts.append(words.start_row(stock))
            if advance:
                advance(1)
    rules, years = (pd.concat(parts, ignore_index=True) for parts in zip(*results, strict=True))
    start = pd.DataFrame(starts).astype({"last_stock_year": "Int64"})
    grounds.warnings += words.warnings(start, plan, options)
    grounds.warnings += [f"In the fit: {warning}" for warning in run.manifest.warnings]
    grounds.methods += words.method(stocks, options, set(rules.productivity))
    for warning in [SIMULATED] * grounds.simulated + grounds.warnings:
        observer.warn(warning)
    point = {"curve": stocks.predictor.curve, "limit_at": options.limit_at}
    tables = {"rules": rules.assign(**point), "years": years.assign(**point), "start": start}
    tables = {name: marked(table, grounds.simulated) for name, table in tables.items()}
    return Projected(tables, plan, stocks.seed, grounds)
