"""What the fish that are already known imply for a year's returns."""

import re
from collections.abc import Iterable, Sequence

import numpy as np

from salmon_cli.analysis.harvest.series import mean_where
from salmon_cli.arrays import Array
from salmon_cli.domain.series import River, Years
from salmon_cli.text import column_key

FEWEST_PAIRS = 4
_SEA_WINTERS = {"grilse": 1, "small": 1, "msw": 2, "phm": 2, "medium": 2}

Link = tuple[Years, Years]  # a part of the returns, and what foretells it a year earlier


def _winters(name: str, names: Iterable[str]) -> int:
    """At sea, or 0 if the name of a class does not tell."""
    if (key := column_key(name).replace("_", "")) == "large":
        return 2 + ("medium" in map(column_key, names))
    number = re.fullmatch(r"(\d)(sw|hm)?", key)
    return int(number[1]) if number and (number[2] or "1" in names) else _SEA_WINTERS.get(key, 0)


def of_classes(river: River) -> dict[str, Link]:
    winters = {name: _winters(name, river.classes) for name in river.classes}
    below = {n + 1: river.classes[name] for name, n in winters.items() if n}
    below[1] = river.others.get("smolts", {})
    return {name: (own, below.get(winters[name], {})) for name, own in river.classes.items()}


def _of_ages(river: River) -> list[Link]:
    def below(age: str) -> Years:
        fresh, dot, last = age.rpartition(".")
        if dot and last == "1":
            return river.others.get("smolts", {})
        return river.ages.get(f"{fresh}{dot}{int(last) - 1}", {}) if last.isdigit() else {}

    return [(own, below(age)) for age, own in river.ages.items()]


def links(river: River) -> list[list[Link]]:
    """The ways to part the returns, best first: by class, by age, or not at all."""
    whole = [(river.years, river.others.get("smolts", {}))]
    kinds = (list(of_classes(river).values()), _of_ages(river), whole)
    return [kind for kind in kinds if any(below for _, below in kind)]


def _medians(values: Array, past: Array) -> Array:
    known = past & np.isfinite(values)
    ordered, n = np.sort(np.where(known, values, np.inf)), known.sum(axis=1, keepdims=True)
    middle = np.take_along_axis(ordered, np.hstack([(n - 1) // 2, n // 2]), axis=1)
    return np.where(n, middle.mean(axis=1, keepdims=True), 0)


def implied(parts: Sequence[Link], years: Sequence[int], past: Array) -> Array:
    """Logs of the returns, as the predictor of `one_ahead`. NaN where nothing foretells them.

    A part is last year's fish below it times their usual ratio, and without those its median.
    Each is padded by a tenth of its median, so that a year without any has a log."""
    total, foretold = np.zeros(past.shape), np.zeros(past.shape, bool)
    for part in parts:
        own, below = (
            np.array([each[y - lag].median if y - lag in each else np.nan for y in years])
            for lag, each in enumerate(part)
        )
        usual, usual_below = _medians(own, past), _medians(below, past)
        usable = (usual > 0) & (usual_below > 0) & np.isfinite(below)
        padded = np.where(usable, below + usual_below / 10, 1)
        pairs = past & usable & np.isfinite(own)
        ratio = mean_where(np.log(np.where(pairs, own + usual / 10, 1) / padded), pairs)
        usable &= pairs.sum(axis=1, keepdims=True) >= FEWEST_PAIRS
        total += np.where(usable, padded * np.exp(ratio)[:, None], usual)
        foretold |= usable
    return np.log(np.where(foretold, total, np.nan))
