"""One river's returns, catch and spawners, year after year, and what they add up to."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from salmon_cli.analysis.harvest.rules import Rule
from salmon_cli.analysis.harvest.start import Start
from salmon_cli.analysis.limits.grades import reaches
from salmon_cli.arrays import Array, quantiles

_LEVELS = {"q10": 0.1, "q50": 0.5, "q90": 0.9}


@dataclass(frozen=True)
class Paths:
    """A row for each year, and a column for each draw."""

    before: Array  # the stocks of the years before the first
    returns: Array
    catch: Array

    @property
    def spawners(self) -> Array:
        return self.returns - self.catch

    def by_year(self, limit: Array, floor: float) -> pd.DataFrame:
        columns = {
            "probability": reaches(self.spawners, limit).mean(axis=1),
            "probability_below_floor": (self.spawners < floor).mean(axis=1),
            "closed": (self.catch <= 0).mean(axis=1),
            "catch_mean": self.catch.mean(axis=1),
        }
        for name in ("catch", "spawners", "returns"):
            values = quantiles(getattr(self, name), list(_LEVELS.values())).T
            columns |= {f"{name}_{level}": v for level, v in zip(_LEVELS, values, strict=True)}
        return pd.DataFrame(columns)

    def overall(self, limit: Array, floor: float, generation: float) -> dict[str, float]:
        """The catch's quantiles are those of its mean over the years."""
        yearly, wait = self.catch.mean(axis=0), np.sort(self._rebuilding(limit, generation))
        catch = zip(_LEVELS, quantiles(yearly, list(_LEVELS.values())), strict=True)
        middle = wait[len(wait) // 2]
        return {
            "probability": float(reaches(self.spawners, limit).mean()),
            "probability_ever_below_floor": float((self.spawners < floor).any(axis=0).mean()),
            "closed": float((self.catch <= 0).mean()),
            "catch_mean": float(yearly.mean()),
            **{f"catch_{level}": float(value) for level, value in catch},
            "years_to_rebuild": float(middle) if np.isfinite(middle) else math.nan,
            "probability_rebuilt": float(np.isfinite(wait).mean()),
        }

    def _rebuilding(self, limit: Array, generation: float) -> Array:
        """The years until a generation's mean spawners meet the limit: one good year is not it."""
        span = round(generation)
        stocks = np.vstack([self.before[-span:], self.spawners])
        means = np.lib.stride_tricks.sliding_window_view(stocks, span, axis=0).mean(axis=-1)
        met = reaches(means, limit)
        return np.where(met.any(axis=0), met.argmax(axis=0), np.inf)


def carry_forward(
    start: Start, scenario: str, rule: Rule, target: float, errors: Array, scale: float = 1
) -> Paths:
    """A year for each row of `errors`. `scale` turns the run's sizes into those of the rule."""
    effects, ages, (n_years, n_draws) = start.effects[scenario], start.ages, errors.shape
    n_before = len(start.stocks)
    returns = np.zeros((n_years + 2 * n_before, n_draws))
    catch = np.zeros((n_years, n_draws))

    def spawn(cohort: int, stock: Array, recruits: float = math.nan) -> None:
        survival = start.curves.log_survival(stock[None] / scale)[0] + effects[cohort]
        born = stock * np.exp(survival) if math.isnan(recruits) else np.full(n_draws, recruits)
        returns[cohort + ages.ages] += ages.spread(born, cohort)

    if start.returns is None:
        for cohort, stock in enumerate(start.stocks):
            spawn(cohort, stock * scale, start.recruits[cohort] * scale)
    else:
        returns[n_before : 2 * n_before] = start.returns * scale
    for year in range(n_years):
        run = returns[n_before + year]
        catch[year] = rule.catch(run, target, errors[year])
        spawn(n_before + year, run - catch[year])
    return Paths(start.stocks * scale, returns[n_before : n_before + n_years], catch)
