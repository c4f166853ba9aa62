"""Monitored rivers under several harvest rules. Every rule meets the same good and bad years."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from salmon_cli.analysis.harvest.dynamics import carry_forward
from salmon_cli.analysis.harvest.rules import Amount, Rule
from salmon_cli.analysis.harvest.start import Start
from salmon_cli.arrays import Array, quantiles

MOST_DRAWS = 4000


@dataclass(frozen=True)
class Plan:
    rules: list[Rule]
    floor: Amount
    years: int
    error_cv: float
    probability: float

    @property
    def sizes(self) -> dict[str, float]:
        """The numbers of fish or eggs that it states outright, by what they are."""
        amounts = {rule.name: rule.amount for rule in self.rules if rule.kind != "harvest rate"}
        amounts[f"floor {self.floor}"] = self.floor
        return {name: each.number for name, each in amounts.items() if not each.of}


@dataclass(frozen=True)
class Stock:
    """A river to project. `scale` turns the run's sizes into `unit`, in which the limit is."""

    name: str
    start: Start
    limit: Array
    h_star: float
    scale: float
    unit: str


def project(
    stock: Stock, plan: Plan, rng: np.random.Generator
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """A row for each scenario and rule, and one for each of their years."""
    start, limit = stock.start, stock.limit
    n_years = -(-plan.years // start.step)
    low, middle, high = quantiles(limit, [0.1, 0.5, 0.9])
    own = {"limit": middle, "h_star": stock.h_star}
    floor, years = (
        plan.floor.value(own),
        (start.last_year or 0) + start.step * np.arange(1, n_years + 1),
    )
    errors = rng.lognormal(0, math.sqrt(math.log1p(plan.error_cv**2)), (n_years, len(start.curves)))
    common = {"first_year": years[0], "last_year": years[-1], "floor": floor}
    common |= {"limit_q10": low, "limit_q50": middle, "limit_q90": high}
    overall, yearly = [], []
    for scenario in start.effects:
        for rule in plan.rules:
            target = rule.amount.value(own)
            paths = carry_forward(start, scenario, rule, target, errors, stock.scale)
            labels = {"river": stock.name, "productivity": scenario, "rule": rule.name}
            results = paths.overall(limit, floor, start.ages.mean)
            results["years_to_rebuild"] *= start.step
            overall.append(labels | {"target": target} | results | common)
            yearly.append(pd.DataFrame(labels | {"year": years}).join(paths.by_year(limit, floor)))
    units = {"unit": stock.unit}
    return pd.DataFrame(overall).assign(**units), pd.concat(yearly).assign(**units)
