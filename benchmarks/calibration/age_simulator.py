"""Simulated rivers with ages, written from the model's equations. Shares no code with salmon."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import optimize, stats

AGES = (3, 4, 5)
# Proper, and fixed before the data, as rank calibration needs.
PRIORS = {
    "productivity": {"distribution": "normal", "mean": 1.3, "sd": 0.4},
    "sigma": {"distribution": "lognormal", "median": 0.45, "sdlog": 0.3},
    "first_mean": {"distribution": "normal", "mean": 8.7, "sd": 0.4},
}
SIZE_PRIORS = {
    "log_r_max": {"distribution": "student-t", "location": 9, "scale": 0.4},
    "beta": {"distribution": "uniform", "lower": 1e-4, "upper": 8e-4},
}


@dataclass(frozen=True)
class Monitoring:
    years: int = 20
    counted: tuple[str, str] = ("spawners", "harvest")
    cv: float = 0.15
    aged: int = 60  # fish a year
    missing: float = 0  # the chance that a year lacks each of its two counts
    unaged: float = 0
    closed: tuple[int, ...] = ()  # years, from 0, without a fishery


def from_priors(rng: np.random.Generator, shape: str, size: str, n_ages: int) -> dict:
    """Those of PRIORS and SIZE_PRIORS, and otherwise the documented defaults."""
    true = {
        "productivity": rng.normal(1.3, 0.4),
        "shape": {"ricker": 0, "beverton-holt": 1, "estimated": rng.uniform()}[shape],
        "sigma": rng.lognormal(np.log(0.45), 0.3),
        "phi": stats.truncnorm.rvs(-2, 2, 0, 0.5, random_state=rng),
        "first_mean": rng.normal(8.7, 0.4),
        "first_sd": rng.lognormal(np.log(0.5), 0.5),
        "maturity": rng.dirichlet(np.ones(n_ages)),
        "concentration": rng.lognormal(np.log(25), 1),
        "harvest_mean": rng.beta(1.5, 1.5),
        "harvest_concentration": rng.lognormal(np.log(10), 1),
    }
    c, r_max = true["shape"], np.exp(9 + 0.4 * rng.standard_t(4))
    peak = (1 - c) ** (1 / c - 1) if c else np.exp(-1)
    beta = np.exp(true["productivity"]) * peak / r_max
    return true | {"beta": rng.uniform(1e-4, 8e-4) if size == "beta" else beta}


def median_recruits(true: dict, spawners: float) -> float:
    c, x = true["shape"], true["beta"] * spawners
    return spawners * np.exp(true["productivity"]) * ((1 + c * x) ** (-1 / c) if c else np.exp(-x))


def smsy(true: dict) -> float:
    bounds = (0, np.exp(true["productivity"]) / true["beta"])
    return optimize.minimize_scalar(lambda s: s - median_recruits(true, s), bounds=bounds).x


def river(rng: np.random.Generator, true: dict, plan: Monitoring) -> tuple[pd.DataFrame, dict]:
    """The table that monitoring gives, and the true values by year."""
    ages, n = AGES[-len(true["maturity"]) :], plan.years
    a, b = true["harvest_concentration"] * np.array(
        [true["harvest_mean"], 1 - true["harvest_mean"]]
    )
    fish: dict[tuple[int, int], float] = {}  # by year of return and age
    rows, yearly, residual = [], [], rng.normal(0, true["sigma"])
    for year in range(-ages[-1], n):
        if year < 0:
            recruits = rng.lognormal(true["first_mean"], true["first_sd"])
        else:
            run = np.array([fish[year, age] for age in ages])
            rate = 0 if year in plan.closed else rng.beta(a, b)
            state = {"returns": run.sum(), "harvest": run.sum() * rate, "harvest_rate": rate}
            state["spawners"] = run.sum() * (1 - rate)
            step = true["sigma"] * np.sqrt(1 - true["phi"] ** 2)
            residual = rng.normal(true["phi"] * residual, step)
            shares = run / run.sum() if run.sum() > 0 else true["maturity"]
            stock, per_recruit = state["spawners"], 1.0
            if "fecundity" in true:
                stock = state["eggs"] = stock * np.dot(shares, true["fecundity"])
                per_recruit = np.dot(true["maturity"], true["fecundity"])
            recruits = median_recruits(true, stock) * np.exp(residual) / per_recruit
            yearly.append(
                state | {"recruits": recruits, "residual": residual, "age_share": shares[0]}
            )
            rows.append(_monitored(rng, plan, year, state, dict(zip(ages, shares, strict=True))))
        by_age = recruits * rng.dirichlet(true["concentration"] * np.asarray(true["maturity"]))
        fish |= {(year + age, age): each for age, each in zip(ages, by_age, strict=True)}
    states = {name: column.to_numpy() for name, column in pd.DataFrame(yearly).items()}
    coming = [sum(fish.get((n + k, age), 0) for age in ages) for k in range(ages[-1])]
    return pd.DataFrame(rows), states | {"returns_to_come": np.array(coming)}


def _monitored(
    rng: np.random.Generator, plan: Monitoring, year: int, state: dict, shares: dict[int, float]
) -> dict:
    row: dict[str, float] = {"year": 2001 + year}
    for name in plan.counted:
        count = state[name] * rng.lognormal(0, np.sqrt(np.log(1 + plan.cv**2)))
        missed = rng.random() < plan.missing and not (name == "harvest" and year in plan.closed)
        row |= {name: np.nan if missed else count, f"{name}_cv": plan.cv}
    if len(shares) > 1:
        aged = rng.multinomial(plan.aged * (rng.random() >= plan.unaged), list(shares.values()))
        row |= {f"age_{age}": each for age, each in zip(shares, aged, strict=True)}
    return row
