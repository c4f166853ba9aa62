"""Next year's catch for each river, and the harvest rate of a fishery that takes them all."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from salmon_cli.analysis.harvest import classes, hindcast
from salmon_cli.analysis.harvest.catch import Outlook, largest_allowed, rates_allowed
from salmon_cli.analysis.harvest.forecasts import PREDICTOR, SERIES, YOUNGER, Forecast
from salmon_cli.analysis.harvest.record import Record
from salmon_cli.arrays import Array, quantiles, stream
from salmon_cli.domain.series import River
from salmon_cli.observer import Observer
from salmon_cli.text import listing, name_key

JOINT_DRAWS = 10_000
_RISK_POINTS = 21
_LEVELS = [0.1, 0.5, 0.9]


@dataclass(frozen=True)
class Aim:
    year: int
    probability: float
    window: int
    seed: int
    forecast: str = SERIES  # the rule, of `record.RULES`


@dataclass(frozen=True)
class Advice:
    year: int
    advice: pd.DataFrame
    risk: pd.DataFrame
    mixed: pd.DataFrame
    hindcast: pd.DataFrame
    skill: pd.DataFrame
    forecasts: pd.DataFrame
    classes: pd.DataFrame
    lowered: dict[str, float]  # by a last run that set a record: the catch had it only matched it


def advise(rivers: list[River], aim: Aim, observer: Observer) -> Advice:
    year, probability, rule = aim.year, aim.probability, aim.forecast
    records = [Record(river, year, aim.window) for river in observer.each("Forecasting", rivers)]
    scored = pd.DataFrame(
        [row for record in records for row in hindcast.hindcast(record, rule, probability)],
        columns=[*hindcast.SCORED, "taken"],
    )
    past = scored.loc[scored.taken.astype(bool), hindcast.COLUMNS].reset_index(drop=True)
    fishery = _MixedFishery(hindcast.shared_errors(past), aim.seed)
    rows, risks, others, by_class, lowered = [], [], [], [], dict[str, float]()
    for record in observer.each("Advising", records):
        name, found, forecast = record.name, record.river.limit, record.chosen(year, rule)
        limit = needed = found.drawn(stream(aim.seed, "eggs", name_key(name)), JOINT_DRAWS)
        notes = [record.note(rule)]
        row: dict[str, Any] = {"river": name, "year": year}
        row |= dict.fromkeys(["catch", "harvest_rate", "probability"], math.nan)
        row |= _named("forecast", np.full(3, np.nan))
        if forecast:
            mix = classes.Mix.of(record, aim.seed)
            against = mix.outlook if mix else Outlook
            outlook = against(forecast, limit)
            row |= _named("forecast", forecast.quantiles(_LEVELS))
            row["catch"], row["probability"] = outlook.catch(probability), outlook.chance()
            row["harvest_rate"] = outlook.harvest_rate(probability)
            # To twice the advice, and at least to the whole of a middling run.
            catches = np.linspace(0, max(2 * row["catch"], row["forecast_q50"]), _RISK_POINTS)
            risks += [(name, c, outlook.chance(c)) for c in np.union1d(catches, row["catch"])]
            fishery.add(name, forecast, limit, mix)
            for other in (each[year] for each in record.forecasts.values() if year in each):
                taken = other is forecast
                catch = row["catch"] if taken else against(other, limit).catch(probability)
                others.append((name, year, other.source, taken, catch, *other.quantiles(_LEVELS)))
            plain = forecast.source in (SERIES, YOUNGER, PREDICTOR) and record.with_no_new_high()
            if plain and (tamer := plain.chosen(year, rule)):
                catch = against(tamer, limit).catch(probability)
                lowered |= {name: catch} if catch >= row["catch"] + 1 else {}
            if mix:
                needed = limit if outlook.forecast is forecast else outlook.limit
                shared = mix.rows(forecast, limit, row["catch"], probability)
                by_class += [[name, year, *each] for each in shared]
            elif classes.has_classes(record.river):
                notes.append("too few recent years by class, so all fish count alike")
        elif record.river.has_run(year) and record.fell_below(quantiles(limit, _LEVELS)[1]):
            fishery.failing.append(name)
        row |= _named("limit", quantiles(needed, _LEVELS))
        row |= {
            "forecast_source": forecast.source if forecast else "",
            "limit_source": found.source,
        }
        rows.append(row | {"note": "; ".join(filter(None, notes))})
    advice = pd.DataFrame(rows)
    return Advice(
        year,
        advice,
        pd.DataFrame(risks, columns=["river", "catch", "probability"]),
        fishery.table(advice, probability),
        past,
        hindcast.skill(past, advice.set_index("river").limit_q50),
        _side_by_side(others, hindcast.records(scored)),
        pd.DataFrame(by_class, columns=classes.COLUMNS),
        lowered,
    )


def _side_by_side(rows: list[Any], records: pd.DataFrame) -> pd.DataFrame:
    columns = ["river", "year", "forecast_source", "taken", "catch"]
    table = pd.DataFrame(rows, columns=[*columns, *_named("forecast", np.zeros(3))])
    table = table.merge(records, on=["river", "forecast_source"], how="left")
    counts = ["years", "bound_reached", "inside_80"]
    return table.assign(
        **{name: table[name].astype(float).fillna(0).astype(int) for name in counts}
    )


def _named(prefix: str, values: Array) -> dict[str, float]:
    return {f"{prefix}_q{100 * p:.0f}": float(v) for p, v in zip(_LEVELS, values, strict=True)}


class _MixedFishery:
    """Limits are drawn jointly. The forecasts' errors share one factor, the year, to the degree
    that they did in the hindcast."""

    def __init__(self, correlation: float | None, seed: int) -> None:
        self.correlation, self.seed = correlation, seed
        self.shared = stream(seed, "shared errors").standard_normal(JOINT_DRAWS)
        self.allowed = np.ones(JOINT_DRAWS)
        self.failing: list[str] = []  # with no forecast, and lately below their limits

    def add(self, name: str, forecast: Forecast, limit: Array, mix: classes.Mix | None) -> None:
        own = stream(self.seed, "errors", name_key(name)).standard_normal(JOINT_DRAWS)
        # In the other draws a river has failed already. A mix needs the ranks of all.
        live = np.flatnonzero((self.allowed >= 0) | bool(mix))
        share = self.correlation or 0
        scores = math.sqrt(share) * self.shared[live] + math.sqrt(1 - share) * own[live]
        returns = forecast.median[live % len(forecast.median)] * forecast.errors(scores)
        allowed = rates_allowed(
            returns, mix.limit(returns, limit) if mix else limit[live % len(limit)]
        )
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
