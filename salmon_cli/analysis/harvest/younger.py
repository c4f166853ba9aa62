"""What the fish that are already known imply for a year's returns."""

from collections.abc import Iterable, Sequence

import numpy as np

from salmon_cli.analysis.harvest.series import mean_where
from salmon_cli.arrays import Array
from salmon_cli.domain.classes import is_age, sea_age
from salmon_cli.domain.series import River, Years
from salmon_cli.text import name_key

FEWEST_PAIRS = 4
_SIZES = ("small", "medium", "large")

Link = tuple[Years, Years]  # a part of the returns, and what foretells it a year earlier


def _place(name: str, names: Iterable[str]) -> tuple[str, int] | None:
    """Its ladder of ages, and its rung: 1 is the first winter at sea. None if the name has none."""
    if is_age(name):
        fresh, dot, last = name.rpartition(".")
        return (fresh, int(last)) if dot else ("total", int(last) + 1)
    sizes = [size for size in _SIZES if size != "medium" or size in map(name_key, names)]
    winters = sizes.index(name_key(name)) + 1 if name_key(name) in sizes else sea_age(name)
    return ("", winters) if winters else None


def linked(groups: dict[str, Years], smolts: Years) -> dict[str, Link]:
    places = {name: _place(name, groups) for name in groups}
    below = {(at[0], at[1] + 1): groups[name] for name, at in places.items() if at}
    return {
        name: (groups[name], {} if not at else smolts if at[1] == 1 else below.get(at, {}))
        for name, at in places.items()
    }


def links(river: River) -> list[list[Link]]:
    """The ways to part the returns, best first: by age, by class, or not at all."""
    smolts = river.others.get("smolts", {})
    ways = [[*linked(groups, smolts).values()] for groups in (river.ages, river.classes)]
    return [way for way in [*ways, [(river.years, smolts)]] if any(below for _, below in way)]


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
