"""Monitored rivers under several harvest rules. Every rule meets the same good and bad years."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from salmon_cli.analysis.harvest.dynamics import Paths, carry_forward
from salmon_cli.analysis.harvest.rules import Amount, Rule
from salmon_cli.analysis.harvest.start import Start
from salmon_cli.analysis.limits.grades import reaches
from salmon_cli.analysis.limits.regions import ends_of_count, members
from salmon_cli.arrays import Array, quantiles
from salmon_cli.domain.units import Unit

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


class Totals:
    """Sums over rivers, draw by draw: by region, scenario, rule and calendar year."""

    def __init__(self, regions: Mapping[str, str]) -> None:
        self.members, self.units = members(regions), set[str]()
        self.sums: dict[tuple[str, str, str, int], Array] = {}
        self.rivers: dict[tuple[str, str, str, int], set[str]] = {}

    def add(self, stock: Stock, scenario: str, rule: str, years: Array, paths: Paths) -> None:
        left, limit = paths.spawners, stock.limit
        values = np.stack([reaches(left, limit), left - limit * (1 - 1e-12), paths.catch, left], 1)
        self.units.add(stock.unit)
        for region in (name for name, rivers in self.members.items() if stock.name in rivers):
            for year, own in zip(years.tolist(), values, strict=True):
                key = (region, scenario, rule, year)
                self.sums[key] = self.sums.get(key, 0) + own
                self.rivers.setdefault(key, set()).add(stock.name)

    def table(self) -> pd.DataFrame:
        """Sizes are empty where they cannot be added, as densities cannot."""
        unit, rows = min(self.units), []
        adds = len(self.units) == 1 and not Unit.parse(unit).per_m2
        for key, (met, spare, catch, spawners) in self.sums.items():
            rivers, (low, high) = self.rivers[key], ends_of_count(met)
            others = [name for name in self.members[key[0]] if name not in rivers]
            sizes = {"probability_total": np.mean(spare >= 0)}
            for name, draws in (("catch", catch), ("spawners", spawners)):
                ends = quantiles(draws, [0.1, 0.5, 0.9])
                sizes |= {f"{name}_q{q}": end for q, end in zip((10, 50, 90), ends, strict=True)}
            rows.append(
                dict(zip(("region", "productivity", "rule", "year"), key, strict=True))
                | {"rivers": len(rivers), "met": met.mean(), "met_q10": low, "met_q90": high}
                | {"probability_every_river": np.mean(met == len(rivers))}
                | (sizes if adds else dict.fromkeys(sizes, math.nan))
                | {"left_out": "; ".join(others), "unit": unit * adds}
            )
        table = pd.DataFrame(rows).sort_values("year", kind="stable")
        order = table.groupby(["region", "productivity", "rule"]).year.transform(
            lambda y: y.index.min()
        )
        return table.loc[order.sort_values(kind="stable").index].reset_index(drop=True)


def project(
    stock: Stock, plan: Plan, rng: np.random.Generator, totals: Totals | None = None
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
            if totals:
                totals.add(stock, scenario, rule.name, years, paths)
            labels = {"river": stock.name, "productivity": scenario, "rule": rule.name}
            results = paths.overall(limit, floor, start.ages.mean)
            results["years_to_rebuild"] *= start.step
            overall.append(labels | {"target": target} | results | common)
            yearly.append(pd.DataFrame(labels | {"year": years}).join(paths.by_year(limit, floor)))
    units = {"unit": stock.unit}
    return pd.DataFrame(overall).assign(**units), pd.concat(yearly).assign(**units)
