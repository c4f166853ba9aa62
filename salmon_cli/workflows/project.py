"""From a run to the outcomes of harvest rules."""

import pandas as pd

from salmon_cli.analysis.harvest.projection import Totals, project
from salmon_cli.arrays import stream
from salmon_cli.reporting.harvest import projection as words
from salmon_cli.reporting.tables import marked
from salmon_cli.requests.commands import Project
from salmon_cli.resolve.grounds import Grounds
from salmon_cli.resolve.stocks import Stocks
from salmon_cli.text import name_key
from salmon_cli.workflows.results import Outcome


def project_rivers(grounds: Grounds[Project]) -> Outcome:
    stocks, results, starts = Stocks(grounds), [], []
    plan, run = stocks.plan, stocks.run
    grounds.took(f"{run.path}: stocks and curves, in {run.rivers.units.size}, draw by draw.")
    names, rows = (stocks.names[index] for index in stocks.chosen), stocks.given.rows
    totals = Totals({name: rows[name].region if name in rows else "" for name in names})
    for index in grounds.observer.each("Projecting", stocks.chosen):
        stock = stocks[index]
        rng = stream(stocks.seed, "rules", name_key(stock.name))
        results.append(project(stock, plan, rng, totals))
        starts.append(words.start_row(stock))
    rules, years = (pd.concat(parts, ignore_index=True) for parts in zip(*results, strict=True))
    start = pd.DataFrame(starts).astype({"last_stock_year": "Int64"})
    grounds.warnings += words.warnings(start, plan)
    grounds.warn()
    point = {"curve": stocks.predictor.curve, "limit_at": grounds.request.limit_at}
    tables = {"rules": rules.assign(**point), "years": years.assign(**point), "start": start}
    tables["regions"] = totals.table().assign(**point)
    return Outcome(
        tables={name: marked(table, grounds.simulated) for name, table in tables.items()},
        answer=words.answer(rules, plan) + words.together(tables["regions"]),
        method=words.method(stocks, set(rules.productivity)),
        settings={"years": plan.years, "probability": plan.probability, "error_cv": plan.error_cv}
        | {"floor": str(plan.floor), "seed": stocks.seed}
        | {"units": dict(start[["river", "unit"]].to_numpy())},
    )
