"""What the user must know about a table of catches and the estimates from it."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from salmon_cli.models.catches.cells import RiverCells
from salmon_cli.models.catches.keys import CatchesConfig
from salmon_cli.models.catches.learning import Lesson
from salmon_cli.text import count, listing, rounded

RECENT = 3
_MANY = 10  # fish in a class's median catch
NARROW = (
    "Stated ranges are usually far too narrow. In Norway the 80% interval from a stated rate "
    "covers the count of a neighbouring year about one time in seven. `rate_cv: 0.45` adds the "
    "yearly error seen there, and `rates: learnt` measures it from your own counts."
)


def _named(cells: pd.DataFrame, by_class: bool = False) -> str:
    keys = cells[["river", "year", *["class"] * by_class]].drop_duplicates().astype(str)
    names = [" ".join(row).strip() for row in keys.to_numpy()]
    return f"{count(len(names), 'row' if by_class else 'river-year')} ({listing(names, 6)})"


def flags(cells: pd.DataFrame, config: CatchesConfig) -> dict[str, pd.Series]:
    """The cells that each remark holds for."""
    caught = cells.killed + cells.released
    usual = caught.where(caught > 0).groupby([cells.river, cells["class"]]).transform("median")
    stated = cells.known & cells["count"].isna() & (config.rates == "stated")
    fish = cells.known & ~cells.absent & (cells["count"] != 0)
    unknown = (cells.weight * cells.female_share).isna()
    return {
        "a class that usually has many fish was not caught, and so has no spawners": (
            cells.absent & (usual >= _MANY)
        ),
        "the harvest rate and the releases imply a catch rate above 1, and so few spawners or "
        "none": stated & (cells.rate > 1),
        "fish without a weight take the mean of the others, that year or else in all years": (
            cells.known & cells.unweighed & ~unknown & ~cells.borrowed
        ),
        "the class was never weighed in this river, and takes its mean weight in the others": (
            fish & cells.borrowed
        ),
        "there is no female_kg, for lack of a weight or a female share": (
            fish & unknown & (~unknown).any()
        ),
    }


def data_warnings(rows: pd.DataFrame, cells: pd.DataFrame, config: CatchesConfig) -> list[str]:
    lines = [
        f"There is no estimate for {_named(its)}: {reason}."
        for reason, its in cells[~cells.known].groupby("reason")
    ]
    lines += [
        f"In {_named(cells[chosen], True)}, {remark}."
        for remark, chosen in flags(cells, config).items()
        if chosen.any()
    ]
    if lines:
        lines[-1] += " estimates.csv lists all such years, as does `salmon validate`."
    empty = [
        f"'{name}' in {count(n, 'row')}"
        for name in ("released", "broodstock", "farmed_share")
        if rows[name].notna().any() and (n := int((rows[name].isna() & rows.killed.notna()).sum()))
    ]
    if empty:
        lines.append(f"Beside a stated 'killed', an empty cell is taken as 0: {listing(empty)}.")
    if cells.whole.any():
        lines.append(
            f"In {_named(cells[cells.whole])}, a count is shared among the classes as the catch is."
        )
    return lines + [NARROW] * (config.rates == "stated" and not config.rate_cv)


def collapses(rivers: Iterable[RiverCells]) -> dict[str, list[str]]:
    """By river. Learnt estimates follow the catch only in part, so they understate a fall."""
    found = {}
    for river in rivers:
        fished = np.flatnonzero(river.catch > 0)
        earlier, last = river.catch[fished[:-RECENT]], fished[-RECENT:]
        if len(earlier) and not river.counted[last].all():
            recent, usual = river.catch[last].mean(), np.median(earlier)
            if recent < usual / 2:
                found[river.name] = [
                    f"{river.name} may have collapsed: its last three catches, to "
                    f"{river.years[last[-1]]}, average {rounded(recent)} fish, under half of its "
                    f"usual {rounded(float(usual))}. Learnt rates understate such a fall."
                ]
    return found


def unweighed(cells: pd.DataFrame) -> dict[str, list[str]]:
    borrowed = cells.borrowed.groupby(cells.river).all()
    return {
        name: [f"No fish of {name} was weighed: its female_kg rests on other rivers' weights."]
        for name in borrowed.index[borrowed]
    }


def extrapolations(rivers: dict[str, Lesson], terms: list[str]) -> list[str]:
    """Rivers far outside what the counts cover, in the size of the catch or in a covariate."""
    taught = np.concatenate([river.design[river.taught] for river in rivers.values()])
    low, high = taught.min(axis=0), taught.max(axis=0)
    room = (high - low) / 4 + 0.1
    beyond = {
        name: ((river.design < low - room) | (river.design > high + room)).any(axis=0)
        for name, river in rivers.items()
    }
    labels = {1: "usual catch"} | {
        i: t.removeprefix("slope.") for i, t in enumerate(terms) if i > 2
    }
    return [
        f"The {label} of {listing(names)} lies far outside that of the counted rivers and years, "
        "so those estimates are extrapolated."
        for i, label in labels.items()
        if (names := [name for name, outside in beyond.items() if outside[i]])
    ]
