"""Where is a new counter worth most? By how much its years would narrow limits and their total."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from salmon_cli.analysis.limits.predict import Predictor
from salmon_cli.analysis.monitoring.futures import Counting, Futures, Lesson
from salmon_cli.analysis.monitoring.smoothing import narrowing, predicted, standard
from salmon_cli.arrays import Array, quantiles
from salmon_cli.errors import InputError
from salmon_cli.observer import Observer
from salmon_cli.spelling import option
from salmon_cli.text import count

MOST_CHOSEN = 30


class Region:
    """The total limit in each future."""

    def __init__(self, futures: Futures) -> None:
        self.futures, weights = futures, futures.predictor.weights
        self.weights = np.nan_to_num(weights)
        counted = np.flatnonzero(np.isfinite(weights)).tolist()
        self.total = np.asarray(sum(self.share(index) for index in counted))
        self.n_rivers = len(counted)

    def share(self, index: int) -> Array:
        return self.weights[index] * self.futures.limits(index)

    def narrowing(
        self, lessons: Mapping[int, Lesson], rest: float, target: Array | None = None
    ) -> tuple[float, float]:
        """Of the total, or of `target`, given these rivers' years. `rest` is what the other rivers
        usually add up to: it shapes a term of the regression, and need not be exact."""
        expected = rest + sum(self.weights[i] * lesson.limit for i, lesson in lessons.items())
        z = standard(np.log(expected + np.zeros(len(self.total))))
        terms = np.vstack([np.ones_like(z), z, z**2, *(each.terms for each in lessons.values())])
        logs = np.log(self.total if target is None else target)
        return narrowing(logs, predicted(terms, logs[None])[0])


@dataclass(frozen=True)
class Plan:
    ranking: pd.DataFrame
    chosen: pd.DataFrame  # empty unless a set was asked for
    levelled: bool  # whether usual stocks were drawn by the run's stock level
    has_total: bool
    n_futures: int


def plan(
    predictor: Predictor, counting: Counting, choose: int | None, seed: int, observer: Observer
) -> Plan:
    names = predictor.sites.names
    candidates = np.flatnonzero(predictor.predicted & predictor.usable).tolist()
    _check(predictor, len(candidates), choose)
    futures = Futures(predictor, counting, seed, "ranking")
    rows, shares = [], {}
    lessons: dict[int, Lesson] = {}
    with observer.task("Simulating counters", 1.2 * len(candidates)) as advance:
        region = Region(futures) if predictor.has_total else None
        if advance:
            advance(0.2 * len(candidates))
        for index in candidates:
            lesson, log_limit, usual = futures.lesson(index)
            gains = dict.fromkeys(("total", "own", "others"), (np.nan, np.nan))
            gains["own"] = narrowing(log_limit, lesson.estimates[0])
            if region:
                share = region.weights[index] * np.exp(log_limit)
                others, shares[index] = region.total - share, float(share.mean())
                rest = float(np.median(others)) * (region.n_rivers > bool(shares[index]))
                gains["total"] = region.narrowing({index: lesson}, rest)
                if rest:
                    # Rounding can lose the others beside one river's wildest draws.
                    others = np.maximum(others, 1e-12 * region.total)
                    gains["others"] = region.narrowing({index: lesson}, rest, others)
            lessons |= {index: lesson} if choose else {}
            rows.append(_row(predictor, index, gains, np.median(usual) * counting.relative_stocks))
            if advance:
                advance(1)
    by = "total_percent" if region else "own_percent"
    ranking = pd.DataFrame(rows).sort_values(by, ascending=False, kind="stable", ignore_index=True)
    ranking.insert(0, "rank", ranking.index + 1)
    chosen = pd.DataFrame()
    if choose and region:
        first = names.index(ranking.river[0])
        order = _choose(region, lessons, shares, first, choose, observer)
        chosen = _measured(Region(Futures(predictor, counting, seed, "chosen")), order, shares)
    return Plan(
        ranking, chosen, futures.levelled, bool(region), len(futures.draws) * futures.repeats
    )


def _check(predictor: Predictor, n_candidates: int, choose: int | None) -> None:
    if not n_candidates:
        raise InputError(
            f"There is no unmonitored river to plan for. List some in {option('rivers', 'FILE')}, "
            "with the run's covariates and wetted_area_m2."
        )
    if choose is None:
        return
    if choose not in range(1, min(n_candidates, MOST_CHOSEN) + 1):
        raise InputError(
            f"{option('choose')} is from 1 to {min(n_candidates, MOST_CHOSEN)}: there are "
            f"{count(n_candidates, 'unmonitored river')}, and a set has at most {MOST_CHOSEN}."
        )
    if not predictor.has_total:
        raise InputError(
            f"{option('choose')} picks rivers for the region's total, and there is none. Give the "
            "rivers their wetted_area_m2, with a run whose `data.units` are stated."
        )


def _row(
    predictor: Predictor, index: int, gains: dict[str, tuple[float, float]], stocks: Array
) -> dict[str, object]:
    row: dict[str, object] = {"river": predictor.sites.names[index]}
    for name, (percent, error) in gains.items():
        row |= {f"{name}_percent": percent, f"{name}_mcse": error}
    whole = predictor.weights[index] if predictor.has_total else 1
    ends = whole * quantiles(predictor.limit(predictor.curves(index)), [0.1, 0.5, 0.9])
    row |= dict(zip(("limit_q10", "limit_q50", "limit_q90"), ends, strict=True))
    return row | {"stock_min": stocks.min(), "stock_max": stocks.max()}


def _rest(region: Region, shares: dict[int, float], rivers: list[int]) -> float:
    """The mean of the other rivers' sum, on the scale of the total's median."""
    left = 1 - sum(shares[index] for index in rivers) / region.total.mean()
    return max(left, 1e-9) * float(np.median(region.total))


def _choose(
    region: Region,
    lessons: dict[int, Lesson],
    shares: dict[int, float],
    first: int,
    n: int,
    observer: Observer,
) -> list[int]:
    """One by one: each is the best addition to those before it."""
    order = [first]
    with observer.task("Choosing", sum(len(lessons) - k for k in range(1, n)) or 1) as advance:
        while len(order) < n:
            gains = {}
            for index in (index for index in lessons if index not in order):
                rivers = [*order, index]
                together = {i: lessons[i] for i in rivers}
                gains[index] = region.narrowing(together, _rest(region, shares, rivers))[0]
                if advance:
                    advance(1)
            order.append(max(gains, key=gains.__getitem__))
    return order


def _measured(region: Region, order: list[int], shares: dict[int, float]) -> pd.DataFrame:
    """In other futures than those that chose the set, where its luck would count as merit."""
    rows, lessons, before = [], {}, 0.0
    for step, index in enumerate(order, 1):
        lessons[index] = region.futures.lesson(index)[0]
        percent, error = region.narrowing(lessons, _rest(region, shares, order[:step]))
        name = region.futures.predictor.sites.names[index]
        rows.append((step, name, percent, error, percent - before))
        before = percent
    columns = ["step", "river", "total_percent", "total_mcse", "added_percent"]
    return pd.DataFrame(rows, columns=columns)
