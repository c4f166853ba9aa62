"""Next year's catch for each river, and the harvest rate of a fishery that takes them all."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from salmon_cli.analysis.harvest import hindcast
from salmon_cli.analysis.harvest.catch import Outlook, largest_allowed, rates_allowed
from salmon_cli.analysis.harvest.forecasts import Forecast, Record
from salmon_cli.arrays import Array, quantiles, stream
from salmon_cli.domain.series import River
from salmon_cli.observer import Observer
from salmon_cli.text import listing, name_key

JOINT_DRAWS = 10_000
_RISK_POINTS = 21
_LEVELS = {"q10": 0.1, "q50": 0.5, "q90": 0.9}


@dataclass(frozen=True)
class Aim:
    year: int
    probability: float
    window: int
    seed: int


@dataclass(frozen=True)
class Advice:
    year: int
    advice: pd.DataFrame
    risk: pd.DataFrame
    mixed: pd.DataFrame
    hindcast: pd.DataFrame
    skill: pd.DataFrame


def advise(rivers: list[River], aim: Aim, observer: Observer) -> Advice:
    year, window, probability = aim.year, aim.window, aim.probability
    records = [Record(river) for river in rivers]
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
    for record, (forecast, note) in observer.each(
        "Advising", [*zip(records, forecasts, strict=True)]
    ):
        found = record.river.limit
        limit = found.drawn(stream(aim.seed, "eggs", name_key(record.name)), JOINT_DRAWS)
        limit_columns = _named("limit", quantiles(limit, list(_LEVELS.values())))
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
        elif record.river.has_run(year) and record.fell_below(
            limit_columns["limit_q50"], year, window
        ):
            fishery.failing.append(record.name)
        sources = {"forecast_source": forecast.source if forecast else ""}
        rows.append(row | limit_columns | sources | {"limit_source": found.source, "note": note})
    advice = pd.DataFrame(rows)
    risk = pd.DataFrame(risks, columns=["river", "catch", "probability"])
    skill = hindcast.skill(past, advice.set_index("river").limit_q50)
    return Advice(year, advice, risk, fishery.table(advice, probability), past, skill)


def _named(prefix: str, values: Array) -> dict[str, float]:
    return {f"{prefix}_{name}": float(v) for name, v in zip(_LEVELS, values, strict=True)}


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
