"""Next year's catch for each river, and the harvest rate of a fishery that takes them all."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtri

from salmon_cli.analysis.harvest import hindcast
from salmon_cli.analysis.harvest.catch import Outlook, largest_allowed, rates_allowed
from salmon_cli.analysis.harvest.forecasts import FEWEST_YEARS, Forecast, Record
from salmon_cli.analysis.limits.grades import IN_EGGS, Eggs, check_units
from salmon_cli.analysis.limits.lookup import Limits
from salmon_cli.arrays import Array, quantiles, stream
from salmon_cli.errors import InputError
from salmon_cli.inputs.tables.eggs import Counted
from salmon_cli.text import listing, name_key

JOINT_DRAWS = 10_000
_RISK_POINTS = 21
_LEVELS = {"q10": 0.1, "q50": 0.5, "q90": 0.9}


@dataclass(frozen=True)
class Aim:
    probability: float = 0.75
    window: int = 5
    last_year: int | None = None
    any_ratio: bool = False
    seed: int = 0

    def __post_init__(self) -> None:
        check_probability(self.probability)
        if self.window not in range(FEWEST_YEARS, 1001):
            raise InputError(f"--window is from {FEWEST_YEARS} to 1000 whole years.")
        if self.last_year is not None and self.last_year not in range(1, 10_000):
            raise InputError("--last-year is a year, such as 2024.")
        check_seed(self.seed)

    def year(self, records: list[Record]) -> int:
        """The one to advise on: after the last returns, unless a forecast is for a later one."""
        if self.last_year:
            return int(self.last_year) + 1
        return max(max([*(y + 1 for y in r.returns), *r.forecasts]) for r in records)


def check_probability(probability: float) -> None:
    if not 0 < probability < 1:
        raise InputError("--probability is a fraction between 0 and 1: write 75% as 0.75.")


def check_seed(seed: int) -> None:
    if not isinstance(seed, int | np.integer) or seed < 0:
        raise InputError("--seed is a whole number, 0 or more.")


@dataclass(frozen=True)
class Unit:
    """Returns and catches are `counted`. Limits in eggs are divided by `eggs_per_spawner`."""

    counted: Counted
    eggs_per_spawner: float | None = None
    cv: float = 0  # of the eggs per spawner

    def limit(self, draws: Array, rng: np.random.Generator) -> Array:
        """Doubt about the eggs per spawner is doubt about the fish that must be left."""
        if self.cv:
            n = len(draws) if len(draws) > 1 else JOINT_DRAWS
            scores = rng.permutation(ndtri((np.arange(n) + 0.5) / n))
            draws = draws * np.exp(Eggs(draws, self.cv).sdlog * scores)
        return draws / (self.eggs_per_spawner or 1)

    @property
    def of_limits(self) -> Counted:
        return "eggs" if self.eggs_per_spawner else self.counted

    @property
    def remedy(self) -> str:
        if self.eggs_per_spawner:
            return IN_EGGS
        other = "returns are fish" if self.counted == "eggs" else "limit is in eggs"
        return (
            f"If the {other}, give --eggs-per-spawner. If the file is in thousands or millions, "
            f"give --eggs-unit. Give returns for the whole river, --limit in single {self.counted}"
        )


@dataclass(frozen=True)
class Advice:
    year: int
    advice: pd.DataFrame
    risk: pd.DataFrame
    mixed: pd.DataFrame
    hindcast: pd.DataFrame
    skill: pd.DataFrame


def advise(records: list[Record], limits: Limits, unit: Unit, aim: Aim) -> Advice:
    year, window, probability = aim.year(records), int(aim.window), aim.probability
    forecasts = [record.forecast(year, window) for record in records]
    past = pd.DataFrame(
        [
            row
            for record, (made, _) in zip(records, forecasts, strict=True)
            if made
            for row in hindcast.hindcast(record, made.source, year - 1, window, probability)
        ],
        columns=hindcast.COLUMNS,
    )
    fishery = _MixedFishery(hindcast.shared_errors(past), aim.seed)
    rows, risks = [], []
    for record, (forecast, note) in zip(records, forecasts, strict=True):
        found = limits.by_river[record.name]
        limit = unit.limit(found.draws(), stream(aim.seed, "eggs", name_key(record.name)))
        limit_columns = _named("limit", quantiles(limit, list(_LEVELS.values())))
        if not aim.any_ratio:
            _check_units(record, year, limit_columns["limit_q50"], unit)
        row: dict[str, Any] = {"river": record.name, "year": year}
        row |= dict.fromkeys(["catch", "harvest_rate", "probability"], math.nan)
        row |= _named("forecast", np.full(3, np.nan))
        if forecast:
            outlook = Outlook(forecast, limit)
            row |= _named("forecast", forecast.quantiles(list(_LEVELS.values())))
            row["catch"], row["probability"] = outlook.catch(probability), outlook.chance()
            row["harvest_rate"] = outlook.harvest_rate(probability)
            # To twice the advice, and at least to the whole of a middling run.
            catches = np.linspace(0, max(2 * row["catch"], row["forecast_q50"]), _RISK_POINTS)
            risks += [
                (record.name, c, outlook.chance(c)) for c in np.union1d(catches, row["catch"])
            ]
            fishery.add(record.name, forecast, limit)
        elif record.fell_below(limit_columns["limit_q50"], year, window):
            fishery.failing.append(record.name)
        sources = {"forecast_source": forecast.source if forecast else ""}
        rows.append(row | limit_columns | sources | {"limit_source": found.source, "note": note})
    advice = pd.DataFrame(rows)
    risk = pd.DataFrame(risks, columns=["river", "catch", "probability"])
    skill = hindcast.skill(past, advice.set_index("river").limit_q50)
    return Advice(year, advice, risk, fishery.table(advice, probability), past, skill)


def _named(prefix: str, values: Array) -> dict[str, float]:
    return {f"{prefix}_{name}": float(v) for name, v in zip(_LEVELS, values, strict=True)}


def _check_units(record: Record, year: int, limit: float, unit: Unit) -> None:
    """Each by itself, as a forecast may be typed in another unit than the returns."""
    returns = np.array([estimate.values[0] for estimate in record.returns.values()])
    against = (limit, unit.counted, unit.remedy, 1 if unit.eggs_per_spawner else None)
    check_units(record.name, "returns", returns, *against)
    if own := record.forecasts.get(year):
        median = np.median(own.median, keepdims=True)
        check_units(record.name, "forecast returns", median, *against)


class _MixedFishery:
    """Limits are drawn jointly. The forecasts' errors share one factor, the year, to the degree
    that they did in the hindcast."""

    def __init__(self, correlation: float | None, seed: int) -> None:
        self.correlation, self.seed = correlation, seed
        self.shared = stream(seed, "shared errors").standard_normal(JOINT_DRAWS)
        self.allowed = np.ones(JOINT_DRAWS)
        self.failing: list[str] = []  # with no forecast, and lately below their limits

    def add(self, name: str, forecast: Forecast, limit: Array) -> None:
        own = stream(self.seed, "errors", name_key(name)).standard_normal(JOINT_DRAWS)
        live = np.flatnonzero(self.allowed >= 0)  # in the other draws a river has failed already
        share = self.correlation or 0
        scores = math.sqrt(share) * self.shared[live] + math.sqrt(1 - share) * own[live]
        returns = forecast.median[live % len(forecast.median)] * forecast.errors(scores)
        allowed = rates_allowed(returns, limit[live % len(limit)])
        self.allowed[live] = np.minimum(self.allowed[live], allowed)

    def table(self, advice: pd.DataFrame, probability: float) -> pd.DataFrame:
        """One row, or none if no river has a forecast."""
        known = advice.dropna(subset="catch")
        n, weakest = len(known), known.sort_values(["harvest_rate", "probability"]).head(1)
        # All at once can do no better than the weakest alone, whatever the draws say.
        rate = largest_allowed(self.allowed, probability) if n > 1 else 1
        chance = np.mean(self.allowed >= 0) if n > 1 else 1
        row = pd.DataFrame(
            {
                "year": weakest.year,
                "rivers": n,
                "harvest_rate": weakest.harvest_rate.clip(upper=rate),
                "probability_every_river": min(chance, known.probability.min()),
                "binding_river": weakest.river,
                "harvest_rate_each": weakest.harvest_rate,
                "correlation": math.nan if self.correlation is None else self.correlation,
                "note": f"only {n} of {len(advice)} rivers" * (n < len(advice)),
            }
        ).reset_index(drop=True)
        if not self.failing:
            return row
        # To leave such a river out would let worse returns open the fishery.
        return row.assign(
            rivers=len(advice),
            harvest_rate=0.0,
            probability_every_river=math.nan,
            binding_river=self.failing[0],
            harvest_rate_each=0.0,
            note=f"no forecast, and lately below the limit: {listing(self.failing)}",
        )
