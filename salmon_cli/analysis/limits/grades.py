"""Does each river meet its limit? Probabilities by year, grades, and the region's chances."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import ndtr

from salmon_cli.arrays import Array, quantiles, repeated, stream
from salmon_cli.domain.series import River
from salmon_cli.observer import Observer
from salmon_cli.text import name_key

# With fixed limits only a region's total needs draws. It gets fewer where it sums many estimates.
_MOST_DRAWS, _FEWEST_DRAWS, _NUMBERS_DRAWN = 40_000, 4_000, 60_000_000
_LIMIT, _EGGS = ([f"{name}_q{q}" for q in (10, 50, 90)] for name in ("limit", "eggs"))


def reaches(values: Array, limit: Array) -> Array:
    return values >= limit * (1 - 1e-12)  # 0.36 million is 360000


def chance(values: Array, sdlog: float, limit: Array) -> Array:
    """For each draw, the probability that a lognormal estimate with this median is enough."""
    if not sdlog:
        return reaches(values, limit).astype(float)
    with np.errstate(divide="ignore"):
        return ndtr(np.log(values / limit) / sdlog)


@dataclass(frozen=True)
class Grading:
    window: int
    good: float
    moderate: float
    last_year: int | None

    def grade(self, probability: float) -> str:
        if math.isnan(probability):
            return "not graded"
        probability = round(probability, 12)
        return (
            "good"
            if probability >= self.good
            else "moderate"
            if probability >= self.moderate
            else "poor"
        )


@dataclass(frozen=True)
class Assessment:
    grades: pd.DataFrame
    years: pd.DataFrame
    region: pd.DataFrame
    window: range


def assess(rivers: list[River], grading: Grading, n: int | None, observer: Observer) -> Assessment:
    """`n` is the number of draws of the fitted limits, if there are any."""
    last = grading.last_year or max(year for river in rivers for year in river.years)
    estimates = [each for river in rivers for each in river.years.values()]
    affordable = _NUMBERS_DRAWN // max(sum(bool(each.cv) for each in estimates), 1)
    longest = max(len(each.values) for each in estimates)
    n = n or min(max(affordable, _FEWEST_DRAWS, longest), _MOST_DRAWS)
    grades, years, first = [], [], last
    surplus: dict[int, Array] = {}
    every: dict[int, Array] = {}
    for river in observer.each("Grading", rivers):
        limit = river.limit.drawn(stream(0, "eggs", name_key(river.name)), n)
        limit = repeated(limit, n) if len(limit) > 1 else limit
        limits = dict(zip(_LIMIT, quantiles(limit, [0.1, 0.5, 0.9]), strict=True))
        chances, need = {}, limit * (1 - 1e-12)
        for year, each in sorted(river.years.items()):
            values = repeated(each.values, n) if len(each.values) > 1 else each.values
            meets = chance(values, each.sdlog, limit)
            chances[year] = float(meets.mean())
            laid = each.draw(n, stream(year, "eggs", name_key(river.name))) if each.cv else values
            surplus[year] = surplus.get(year, 0) + laid - need
            every[year] = every.get(year, 1) * meets
            years.append((river.name, year, chances[year], *each.interval(), *limits.values()))
        window = river.window(last, grading.window)
        recent, first = [chances[y] for y in window if y in chances], min(first, window[0])
        probability = float(np.mean(recent)) if recent else math.nan
        note = f"only {len(recent)} of {len(window)} years" * (len(recent) < len(window))
        grades.append(
            {"river": river.name, "probability": probability}
            | {"grade": grading.grade(probability), "years": len(recent), "note": note}
            | {"limit_source": river.limit.source}
            | limits
        )
    by_year = pd.DataFrame(years, columns=["river", "year", "probability", *_EGGS, *_LIMIT])
    reporting = by_year.groupby("year").size()
    region = pd.DataFrame(
        {
            "year": year,
            "rivers": n,
            "probability_total": float(np.mean(surplus[year] >= 0)),
            "probability_every_river": float(np.mean(every[year])),
            "note": "" if n == len(rivers) else f"only {n} of {len(rivers)} rivers",
        }
        for year, n in reporting.items()
    )
    return Assessment(pd.DataFrame(grades), by_year, region, range(first, last + 1))
