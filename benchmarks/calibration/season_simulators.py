"""Simulated seasons at a trap, fish by fish. Nothing here is shared with salmon."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.interpolate import BSpline
from scipy.special import expit

Rng = np.random.Generator


@dataclass(frozen=True)
class TrapWorld:
    table: pd.DataFrame
    config: dict[str, Any]
    truth: dict[tuple[str, str], float]  # by quantity and group


def _normal(mean: float, sd: float) -> dict[str, Any]:
    return {"distribution": "normal", "mean": mean, "sd": sd}


# Narrower than the defaults, whose runs would be absurd. The prior of an sd is cut at 0.
PRIORS = {
    "run_level": _normal(5.5, 0.7),
    "run_trend": _normal(0, 1.5),
    "smooth_sd": _normal(0, 0.7),
    "run_sd": _normal(0, 0.5),
    "efficiency_intercept": _normal(-1.5, 0.4),
    "efficiency_slope": _normal(0, 0.3),
    "efficiency_sd": _normal(0, 0.5),
    "delay_mean": _normal(0, 1),
    "delay_sd": _normal(0, 0.7),
}
PERIODS, JUMP, DELAYS = 16, 10, 3
ABSENT, NOT_COUNTED, HALF_FISHED, NO_RELEASE = 4, 13, 7, 9  # periods, from 1


def _spline(rng: Rng, n: int, level: float, trend: float, smooth_sd: float) -> np.ndarray:
    intervals = max(round((n - 1) / 4), 1)
    x = np.linspace(0, intervals, n)

    def curve(bends: np.ndarray) -> np.ndarray:
        walk = np.r_[0, 0, bends].cumsum().cumsum()
        y = BSpline(np.arange(-3, intervals + 4), walk, 3)(x)
        return y - np.polyval(np.polyfit(x, y, 1), x)

    size = np.sqrt(sum(np.mean(curve(bend) ** 2) for bend in np.eye(intervals + 1)))
    bends = rng.normal(0, smooth_sd / size, intervals + 1)
    return level + trend * (x / intervals - 0.5) + curve(bends)


def from_the_priors(rng: Rng) -> TrapWorld:
    """With delays, a jump, a covariate, and each kind of gap."""

    def draw(name: str, size: int | None = None) -> Any:
        value = rng.normal(PRIORS[name]["mean"], PRIORS[name]["sd"], size)
        return abs(value) if name.endswith("_sd") else value

    shared = [name for name in PRIORS if name.endswith(("_sd", "_intercept"))]
    true = {name: draw(name) for name in shared}
    level, trend, slope = draw("run_level", 2), draw("run_trend", 2), draw("efficiency_slope")
    delay_mean, period = draw("delay_mean", DELAYS - 1), np.arange(1, PERIODS + 1)
    pieces = zip((JUMP, PERIODS - JUMP), level, trend, strict=True)
    spline = np.concatenate([_spline(rng, *piece, true["smooth_sd"]) for piece in pieces])
    run = rng.poisson(np.exp(rng.normal(spline, true["run_sd"])))
    flow = (3 + 2 * np.sin(period)).round(2)
    expected = true["efficiency_intercept"] + slope * (flow - flow[period != ABSENT].mean())
    efficiency = expit(rng.normal(expected, true["efficiency_sd"]))
    effort = np.select([period == ABSENT, period == HALF_FISHED], [0, 0.5], 1)
    caught = np.r_[efficiency * effort, np.zeros(DELAYS)]
    marked = np.where(np.isin(period, [ABSENT, NO_RELEASE]), 0, 60)
    table = pd.DataFrame({"period": period, "marked": marked, "effort": effort, "flow": flow})
    waiting = marked
    for delay in range(DELAYS):
        last = delay == DELAYS - 1
        share = 1 if last else expit(rng.normal(delay_mean[delay], true["delay_sd"], PERIODS))
        passing = rng.binomial(waiting, share)
        waiting = waiting - passing
        table[f"recaptured_marked_{delay}"] = rng.binomial(passing, caught[delay:][:PERIODS])
    table["recaptured_unmarked"] = rng.binomial(run, caught[:PERIODS])
    table["recaptured_unmarked"] = table.recaptured_unmarked.mask(period == NOT_COUNTED)
    table["recaptured_marked_1"] = table.recaptured_marked_1.mask(period == 11)
    truth = {(name, ""): value for name, value in true.items()}
    truth |= {("total", ""): run.sum() + marked.sum(), ("efficiency_slope", "flow"): slope}
    truth |= {("run_level", "1"): level[0], ("run_trend", str(JUMP + 1)): trend[1]}
    truth |= {("delay_mean", str(delay)): value for delay, value in enumerate(delay_mean)}
    truth |= {
        ("unmarked", str(i)): run[i - 1] for i in (ABSENT, NOT_COUNTED, HALF_FISHED, JUMP + 1)
    }
    truth |= {("efficiency", str(i)): efficiency[i - 1] for i in (NO_RELEASE, PERIODS)}
    config = {"traps": 2, "jumps_after": [JUMP], "covariates": ["flow"], "priors": PRIORS}
    return TrapWorld(table[period != ABSENT], config, truth)


STEADY, TWO_PEAKS, FLOOD = "steady efficiency", "two peaks", "flood at the peak"
UNTRIED, UNTRIED_WITH_FLOW = "flood with no trials", "flood with no trials, flow as covariate"
SCENARIOS = (STEADY, TWO_PEAKS, FLOOD, UNTRIED, UNTRIED_WITH_FLOW)


def unlike_the_model(rng: Rng, scenario: str) -> TrapWorld:
    """40,000 fish over 18 weeks, with 150 marked a week, and the default priors."""
    week = np.arange(1, 19)

    def bell(peak: float, width: float) -> np.ndarray:
        return np.exp(-0.5 * ((week - peak) / width) ** 2)

    shape = bell(5, 1.2) + 0.7 * bell(13, 1.5) if scenario == TWO_PEAKS else bell(9, 2.5)
    shape = shape * rng.gamma(10, size=len(week))
    run = rng.multinomial(40_000, shape / shape.sum())
    flooded = np.isin(week, [8, 9, 10]) & (scenario not in (STEADY, TWO_PEAKS))
    flow = rng.lognormal(0, 0.3, len(week)) * np.where(flooded, 4, 1)
    efficiency = {
        STEADY: np.full(len(week), 0.15),
        TWO_PEAKS: np.linspace(0.08, 0.22, len(week)),  # as the river falls
    }.get(scenario, 0.3 / (1 + flow))
    marked = np.where(flooded & (scenario != FLOOD), 0, 150)
    table = pd.DataFrame({"period": week, "marked": marked, "flow": flow.round(4)})
    table["recaptured_marked"] = rng.binomial(marked, efficiency)
    table["recaptured_unmarked"] = rng.binomial(run, efficiency)
    covariates = [{"name": "flow", "log": True}] * (scenario == UNTRIED_WITH_FLOW)
    return TrapWorld(
        table, {"traps": 2, "covariates": covariates}, {("unmarked_total", ""): 40_000}
    )
