"""What the reader of an update should know of it."""

from collections.abc import Callable

import numpy as np

from salmon_cli.analysis.monitoring.update import LARGEST_ERROR, Update
from salmon_cli.arrays import Array
from salmon_cli.models.stock_recruit.curve import Curves
from salmon_cli.spelling import option
from salmon_cli.text import count, listing, rounded

JOINT_FIT = (
    "Fit the rivers together with `salmon fit`: beside the index rivers, that is `dataset: "
    "index-rivers` with your `observations` (docs/own-river.md)."
)
_LOWERED = 2 / 3


def described(update: Update, limit: Callable[[Curves], Array]) -> str:
    rivers = [f"{r.name} ({count(len(r.series.stock), 'year')})" for r in update.rivers.values()]
    return (
        f"Updated with the series of {listing(rivers, 6)}. That leaves "
        f"{update.effective_draws:,.0f} effective draws of {update.before.n_draws:,}, and an "
        f"updated limit has a Monte Carlo error of {update.largest_error(limit):.3f} widths of its "
        "80% interval."
    )


def warnings(update: Update, limit: Callable[[Curves], Array]) -> list[str]:
    messages, lowered = [], {}
    if trouble := update.trouble(limit):
        messages.append(
            f"The update is too rough to rely on, for every river and the total: {trouble}. It "
            f"has {update.effective_draws:,.0f} effective draws, and its error may be above "
            f"{LARGEST_ERROR:g} widths of the 80% interval. {JOINT_FIT}"
        )
    for river in update.rivers.values():
        if river.levelled:
            both = (update.without_level(river), river.curves)
            without, level = (float(np.median(limit(curves))) for curves in both)
            if level < _LOWERED * without:
                lowered[river.name] = f"{river.name} (from {rounded(without)} to {rounded(level)})"
    if lowered:
        messages.append(
            f"The stock level lowers the limit by more than a third in {listing(lowered.values())}"
            f", in {update.before.rivers.units.size}. It takes a river's usual stock as a sign of "
            "its size, so the limit of a depleted river comes out too low. Exempt any that is "
            f"known to be depleted with {option('depleted', next(iter(lowered)))}."
        )
    return messages
