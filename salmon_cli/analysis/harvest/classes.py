"""A forecast shared out among a river's classes, and the catch of each."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtri

from salmon_cli.analysis.harvest import hindcast, younger
from salmon_cli.analysis.harvest.catch import Outlook, largest_allowed
from salmon_cli.analysis.harvest.forecasts import SERIES, Forecast
from salmon_cli.analysis.harvest.record import Record
from salmon_cli.arrays import Array, quantiles, repeated, stream
from salmon_cli.domain.series import River
from salmon_cli.domain.units import FISH
from salmon_cli.text import name_key

COLUMNS = ["river", "year", "class", "catch", "catch_alone"]
COLUMNS += ["forecast_q10", "forecast_q50", "forecast_q90", "forecast_source"]
DRAWS = 20_000
_PAD = 0.01  # of the recent returns


def has_classes(river: River) -> bool:
    return len(river.classes) > 1 and river.limit.unit.what == FISH.what


class Mix:
    """Each class is forecast by itself, with errors as correlated as they were in the past. Only
    their shares are kept, in the order of their sum, so that they add up to any forecast."""

    def __init__(
        self, river: River, own: dict[str, Forecast], pad: float, correlation: float, seed: int
    ):
        self.own = own
        rng = stream(seed, "classes", name_key(river.name))
        shared, *scores = rng.standard_normal((len(own) + 1, DRAWS))
        fish = np.column_stack(
            [
                f.median * f.errors(correlation**0.5 * shared + (1 - correlation) ** 0.5 * z)
                for f, z in zip(own.values(), scores, strict=True)
            ]
        )
        fish = np.maximum(fish - pad, 1e-9)
        self.shares = (fish / fish.sum(axis=1, keepdims=True))[np.argsort(fish.sum(axis=1))]
        eggs = river.fecundity
        self.worth = np.array(  # in fish of the usual fecundity
            [eggs.by_class[name] / eggs.eggs if eggs and eggs.by_class else 1 for name in own]
        )

    @classmethod
    def of(cls, record: Record, seed: int) -> "Mix | None":
        river, year = record.river, record.year
        if not has_classes(river):
            return None
        own, past = {}, []
        # Else a rare class, with years of none, would have logs so wide as to swamp the others.
        pad = _PAD * float(np.mean([each.median for each in record.returns.values()][-5:] or 0))
        for name, link in younger.linked(river.classes, river.others.get("smolts", {})).items():
            padded = {y: replace(each, values=each.values + pad) for y, each in link[0].items()}
            part = Record(River(name, river.limit, padded, river.step), year, 1, [[link]])
            if not (forecast := part.chosen(year, SERIES)):
                return None
            own[name] = forecast
            past += [(part, y, f) for y in part.returns if (f := part.chosen(y, SERIES))]
        rows = [hindcast.row(*each, 0.5) for each in past]
        correlation = hindcast.shared_errors(pd.DataFrame(rows, columns=hindcast.SCORED))
        return cls(river, own, pad, correlation or 0, seed)

    def _shares(self, returns: Array) -> Array:
        ranks = np.argsort(np.argsort(returns, kind="stable"))
        return self.shares[ranks * DRAWS // len(returns)]

    def limit(self, returns: Array, limit: Array) -> Array:
        """The fish that lay the limit's eggs, for each draw of the returns."""
        return repeated(limit, len(returns)) / (self._shares(returns) @ self.worth)

    def _returns(self, forecast: Forecast) -> Array:
        n = len(forecast.median) if len(forecast.median) > 1 else DRAWS
        scores = stream(0, "even scores").permutation(ndtri((np.arange(n) + 0.5) / n))
        return forecast.median * forecast.errors(scores)

    def outlook(self, forecast: Forecast, limit: Array) -> Outlook:
        if (self.worth == 1).all():
            return Outlook(forecast, limit)
        returns = self._returns(forecast)
        return Outlook(Forecast(forecast.source, returns, 0), self.limit(returns, limit))

    def rows(self, forecast: Forecast, limit: Array, catch: float, aim: float) -> list[list[Any]]:
        """Of `COLUMNS`, from the class on. A class alone yields no more than returns of it."""
        returns = self._returns(forecast)
        shares = self._shares(returns)
        fish = returns[:, None] * shares
        spare = fish @ self.worth - repeated(limit, len(returns))
        return [
            [
                name,
                catch * shares[:, k].mean(),
                largest_allowed(np.minimum(fish[:, k], spare / self.worth[k]), aim) * (catch > 0),
                *quantiles(fish[:, k], [0.1, 0.5, 0.9]),
                own.source,
            ]
            for k, (name, own) in enumerate(self.own.items())
        ]
