"""Monitored rivers under several harvest rules. Every rule meets the same good and bad years."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from salmon_cli.analysis.harvest.advice import check_probability, check_seed
from salmon_cli.analysis.harvest.dynamics import carry_forward
from salmon_cli.analysis.harvest.rules import Amount, Rule
from salmon_cli.analysis.harvest.start import Ages, Start
from salmon_cli.analysis.limits.grades import far_from
from salmon_cli.arrays import Array, quantiles
from salmon_cli.errors import InputError
from salmon_cli.inputs.tables.yearly.cvs import LARGEST_CV
from salmon_cli.text import rounded

MOST_DRAWS = 4000
MOST_YEARS = 200


@dataclass(frozen=True)
class Plan:
    rules: list[Rule]
    floor: Amount
    years: int = 30
    error_cv: float = 0.2
    probability: float = 0.75
    ages: Ages | None = None
    any_ratio: bool = False
    seed: int | None = None

    def __post_init__(self) -> None:
        if self.years not in range(1, MOST_YEARS + 1):
            raise InputError(f"--years is from 1 to {MOST_YEARS} whole years.")
        if not 0 <= self.error_cv <= LARGEST_CV:
            raise InputError(f"--error-cv is a fraction from 0 to {LARGEST_CV}: write 20% as 0.2.")
        check_probability(self.probability)
        check_seed(self.seed or 0)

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
    from_eggs: bool = False  # turned into fish by the eggs per spawner


def project(
    stock: Stock, plan: Plan, rng: np.random.Generator
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """A row for each scenario and rule, and one for each of their years."""
    start, limit, n_years = stock.start, stock.limit, int(plan.years)
    low, middle, high = quantiles(limit, [0.1, 0.5, 0.9])
    if not plan.any_ratio:
        _check_units(stock, plan, middle)
    own = {"limit": middle, "h_star": stock.h_star}
    floor, years = plan.floor.value(own), (start.last_year or 0) + 1 + np.arange(n_years)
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
            overall.append(labels | {"target": target} | results | common)
            yearly.append(pd.DataFrame(labels | {"year": years}).join(paths.by_year(limit, floor)))
    units = {"unit": stock.unit}
    return pd.DataFrame(overall).assign(**units), pd.concat(yearly).assign(**units)


def _check_units(stock: Stock, plan: Plan, limit: float) -> None:
    sizes = {f"the {name}": np.array([size]) for name, size in plan.sizes.items()}
    sizes["the latest stocks"] = np.median(stock.start.stocks, axis=1) * stock.scale
    for what, values in sizes.items():
        if far_from(values, limit, 1 if stock.from_eggs else None):
            raise InputError(
                f"{stock.name}: {what} and the limit ({rounded(limit)} {stock.unit}) seem to be "
                f"in different units. Give sizes in {stock.unit}, or as a share of the limit, such "
                "as 50%. For a run in eggs, --eggs-per-spawner lets all but --limit be fish. If "
                "the numbers are right, give --any-ratio."
            )
