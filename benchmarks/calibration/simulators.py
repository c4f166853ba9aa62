"""Draws parameters from fixed, proper priors and data from the parameters.

Only NumPy's generators and SciPy's B-splines are used: nothing here comes from salmon or
evaluates a density. Each draw also writes down its prior, as a config states it.
"""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from scipy.interpolate import BSpline
from scipy.special import expit

RIVERS, YEARS = 8, 6  # few, so that priors and Jacobians matter
X = np.linspace(-0.5, 1.5, RIVERS)  # not centred, so that the intercepts' shift is tested
MAX_S_STAR, MAX_RETURNS = 4.0, 300


@dataclass
class World:
    rng: np.random.Generator
    priors: dict[str, dict[str, Any]] = field(default_factory=dict)
    truth: dict[str, Any] = field(default_factory=dict)
    data: dict[str, np.ndarray] = field(default_factory=dict)

    def draw(self, name: str, distribution: str, size: int | None = None, **p: float) -> Any:
        rng = self.rng
        generators = {
            "normal": lambda: rng.normal(p["mean"], p["sd"], size),
            "gamma": lambda: rng.gamma(p["shape"], 1 / p["rate"], size),
            "precision-gamma": lambda: rng.gamma(p["shape"], 1 / p["rate"], size) ** -0.5,
            "lognormal": lambda: rng.lognormal(np.log(p["median"]), p["sdlog"], size),
            "beta": lambda: rng.beta(p["a"], p["b"], size),
            "uniform": lambda: rng.uniform(p["lower"], p["upper"], size),
            "log-uniform": lambda: np.exp(rng.uniform(*np.log([p["lower"], p["upper"]]), size)),
        }
        self.priors[name] = {"distribution": distribution, **p}
        self.truth[name] = generators[distribution]()
        return self.truth[name]

    def line(self, prefix: str, mean: float, smooth: bool = False) -> np.ndarray:
        line = self.draw(f"{prefix}_intercept", "normal", mean=mean, sd=0.4)
        line = line + X * self.draw(f"{prefix}_slope", "uniform", lower=-0.4, upper=0.4)
        if smooth:
            line += self.draw(f"{prefix}_smooth_sd", "gamma", shape=3, rate=10) * _wiggle(self.rng)
        return line


def _wiggle(rng: np.random.Generator) -> np.ndarray:
    """A cubic P-spline on 7 intervals, less its straight line, with unit variance on average."""
    grid = np.linspace(X[0], X[-1], 200)
    knots = X[0] + (X[-1] - X[0]) / 7 * np.arange(-3, 11)
    walks = BSpline(knots, np.eye(10)[:, 2:].cumsum(axis=0).cumsum(axis=0), 3)
    slope, intercept = np.polyfit(grid, walks(grid), 1)
    on_grid, at_rivers = (walks(x) - intercept - np.outer(x, slope) for x in (grid, X))
    return at_rivers @ rng.normal(size=8) / np.sqrt((on_grid**2).sum(axis=1).mean())


def _sigma(world: World, form: str) -> np.ndarray:
    if form == "shared":
        return np.full(RIVERS, world.draw("sigma", "precision-gamma", shape=6, rate=1.5))
    if form == "per-river":
        return world.draw("sigma", "gamma", RIVERS, shape=8, rate=16)
    if form == "covariate":
        centre = world.line("sigma", -0.7)
    else:
        centre = world.draw("sigma_intercept", "normal", mean=-0.7, sd=0.3)
    spread = world.draw("sigma_sd", "gamma", shape=3, rate=12)
    world.truth["sigma"] = world.rng.lognormal(centre, spread, RIVERS)
    return world.truth["sigma"]


def _curves(world: World, model: str, smooth: bool) -> tuple[np.ndarray, np.ndarray]:
    rng = world.rng
    if model == "ricker-independent":
        s = world.draw("s_star", "gamma", RIVERS, shape=3, rate=2)
        return s, world.draw("h_star", "beta", RIVERS, a=3, b=3)
    size, harvest = world.line("size", 0.3, smooth), world.line("h", 0, smooth)
    if model == "ricker-parent-rivot":
        shape = world.draw("size_cv", "uniform", lower=0.2, upper=0.8) ** -2
        h = expit(rng.normal(harvest, world.draw("h_sd", "lognormal", median=0.6, sdlog=0.4)))
        return rng.gamma(shape, np.exp(size) / shape), h
    phi = 1 / world.draw("gamma", "beta", a=4, b=40) - 1
    h = rng.beta(expit(harvest) * phi, expit(-harvest) * phi)
    value = rng.lognormal(size, world.draw("size_sd", "gamma", shape=5, rate=10))
    return (value * (1 - h) if model == "ricker-prevost" else value), h


def rivers(rng: np.random.Generator, model: str, sigma: str, variant: str) -> World:
    while True:
        world = World(rng)
        s, h = _curves(world, model, variant == "spline")
        stock = rng.lognormal(0, 0.7, (YEARS, RIVERS))
        y = rng.normal(h - np.log(1 - h) - h / s * stock, _sigma(world, sigma))
        if variant == "bounded":
            # The bound is not renormalised, so the hyperparameters are drawn again with it.
            world.priors["s_star"] = world.priors.get("s_star", {}) | {"upper": MAX_S_STAR}
            if s.max() > MAX_S_STAR:
                continue
        if y.min() > -50:  # a rule that looks at the data alone leaves every posterior as it is
            world.truth |= {"s_star": s, "h_star": h}
            world.data = {"stock": stock, "recruits": stock * np.exp(y)}
            return world


def years(rng: np.random.Generator, model: str, variant: str) -> World:
    """Some fish are removed and some released unmarked, and two years lack a count."""
    world, stages = World(rng), ("trap_efficiency", "recapture_efficiency")
    if model == "cmr-independent":
        trap, recapture = (world.draw(stage, "beta", YEARS, a=2, b=3) for stage in stages)
        if variant == "published":
            world.priors["returns"] = {"distribution": "uniform", "upper": MAX_RETURNS}
            returns = rng.integers(1, MAX_RETURNS + 1, YEARS)
        else:
            returns = rng.poisson(world.draw("returns", "gamma", YEARS, shape=2, rate=0.02))
    else:
        efficiencies = []
        for stage in stages:
            mean = world.draw(f"{stage}_mean", "beta", a=6, b=9)
            total = world.draw(f"{stage}_concentration", "log-uniform", lower=5, upper=100)
            efficiencies.append(rng.beta(mean * total, (1 - mean) * total, YEARS))
        trap, recapture = efficiencies
        mean = world.draw("returns_mean", "uniform", lower=40, upper=250)
        if variant == "published":
            world.priors["returns_log_variance"] = {"upper": 9}
            variance = np.exp(rng.uniform(np.log(mean), 9))
        else:
            variance = mean + (mean * world.draw("returns_cv", "gamma", shape=5, rate=10)) ** 2
            del world.truth["returns_cv"]
        world.truth["returns_sd"] = variance**0.5
        returns = rng.negative_binomial(mean**2 / (variance - mean), mean / variance, YEARS)
    trapped = rng.binomial(returns, trap)
    removed, marked, released = rng.multinomial(trapped, [0.1, 0.6, 0.3]).T
    world.truth |= {"returns": returns, stages[0]: trap, stages[1]: recapture}
    counts = {"trapped": trapped, "removed": removed, "marked": marked}
    counts["released_unmarked"] = released
    counts["recaptured_marked"] = rng.binomial(marked, recapture)
    counts["recaptured_unmarked"] = rng.binomial(returns - trapped + released, recapture)
    bound = world.priors.get("returns", {}).get("upper", np.inf)
    if (trapped + counts["recaptured_unmarked"]).max() > bound:
        return years(rng, model, variant)  # salmon refuses more catches than a bound allows fish
    world.data = {name: values.astype(float) for name, values in counts.items()}
    world.data["recaptured_unmarked"][-1] = world.data["recaptured_marked"][-2] = np.nan
    return world


def classes(
    rng: np.random.Generator, model: str
) -> tuple[pd.DataFrame, dict[str, Any], dict[tuple[str, str], float]]:
    """Two classes under the same priors, with a catch above the trap. One lacks the second year.
    The true values are by quantity and group, for the first year and the last."""
    worlds = {name: years(rng, model, "") for name in ("1SW", "MSW")}
    tables, truth = [], {}
    for name, world in worlds.items():
        killed = rng.binomial(world.data["marked"].astype(int), 0.3)
        labels = {"year": 2001 + np.arange(YEARS), "class": name}
        tables.append(pd.DataFrame(labels | world.data | {"killed": killed}))
        world.truth["spawners"] = world.truth["returns"] - world.data["removed"] - killed
        for quantity, values in world.truth.items():
            if not np.ndim(values):
                truth[quantity, name] = values
                continue
            for t, year in ((0, "2001"), (-1, str(2000 + YEARS))):
                if summed := quantity in ("returns", "spawners"):
                    truth[quantity, year] = truth.get((quantity, year), 0) + values[t]
                truth["class_" * summed + quantity, f"{year}, {name}"] = values[t]
    return pd.concat(tables, ignore_index=True).drop(index=1), world.priors, truth
