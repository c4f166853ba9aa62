"""A small plot for each river of a run of catches. They are written as SVG: a country's would
take minutes to draw with plotnine, and a browser can search their names."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd
from markupsafe import Markup

from salmon_cli.arrays import Array
from salmon_cli.reporting.plots.style import BLUE, GREY, SKY, VERMILION

_LEFT, _RIGHT, _TOP, _BOTTOM = 48, 304, 8, 132
_CATCH = "#b5b5b5"


@dataclass(frozen=True)
class Panel:
    title: str
    note: str
    svg: Markup  # holds numbers alone, and none of the user's text


@dataclass(frozen=True)
class Panels:
    """A block of a page: small plots under an index of their titles."""

    panels: list[Panel]
    caption: str


def each_river(years: pd.DataFrame, notes: dict[str, str]) -> Panels:
    """`years` is estimates.csv."""
    caption = (
        "Each river's fish by year, on its own scale. Grey bars are the catch, killed and "
        "released. Blue is the spawners' median and 80% interval, and black the same where they "
        "were counted."
    )
    if "at_constant_rate" in years:
        caption += " The red line is the spawners if anglers always took the river's usual share."
    span = int(years.year.min()), int(years.year.max())
    rivers = years.groupby("river", sort=False)
    return Panels(
        [Panel(name, notes.get(name, ""), _svg(its, *span)) for name, its in rivers], caption
    )


def _step(span: float, most: int) -> int:
    """The least round step that cuts the span into at most this many parts."""
    power = 10 ** max(math.floor(math.log10(max(span / most, 1))), 0)
    return next(step * power for step in (1, 2, 5, 10) if step * power * most >= span)


def _svg(river: pd.DataFrame, first: int, last: int) -> Markup:
    year, low, middle, high = (
        river[name].to_numpy(float) for name in ("year", "q10", "q50", "q90")
    )
    catch = (river.killed + river.released).to_numpy(float)
    constant = np.asarray(river.get("at_constant_rate", year * np.nan), float)
    highest = np.nanmax([1, *high, *catch, *constant])
    step, width = _step(highest, 4), (_RIGHT - _LEFT) / (last - first + 1)
    top, bar = step * math.ceil(highest / step), min(0.75 * width, 14)

    def across(years: Array | int) -> Array:
        return np.round(_LEFT + width * (years - first + 0.5), 1)

    def up(fish: Array | int) -> Array:
        return np.round(_BOTTOM - (_BOTTOM - _TOP) * fish / top, 1)

    def path(steps: str, colour: str, thickness: float, cap: str = "butt") -> str:
        return (
            f'<path d="{steps}" stroke="{colour}" stroke-width="{thickness:.1f}" '
            f'stroke-linecap="{cap}"/>'
        ) * bool(steps)

    def uprights(start: Array, end: Array, chosen: Array) -> str:
        ends = zip(across(year)[chosen], up(start)[chosen], up(end)[chosen], strict=True)
        return "".join(f"M{x:g} {a:g}V{b:g}" for x, a, b in ends)

    def label(x: Array | int, y: Array | int, anchor: str, text: str) -> str:
        return f'<text x="{x:g}" y="{y:g}" text-anchor="{anchor}" fill="{GREY}">{text}</text>'

    ticks, every = range(0, top + 1, step), _step(last - first + 1, 6)
    parts = [path("".join(f"M{_LEFT} {up(t):g}H{_RIGHT}" for t in ticks), "#e2e2e2", 1)]
    parts += [label(_LEFT - 4, up(t) + 3, "end", f"{t:,}") for t in ticks]
    for tick in range(first + -first % every, last + 1, every):
        parts.append(label(across(tick), _BOTTOM + 14, "middle", str(tick)))
    parts.append(path(uprights(0 * catch, catch, catch > 0), _CATCH, bar))
    counted = (river.source == "counted").to_numpy()
    for chosen, light, dark in (
        (np.isfinite(middle) & ~counted, SKY, BLUE),
        (counted, "#000", "#000"),
    ):
        parts.append(path(uprights(low, high, chosen), light, 1.6))
        parts.append(path(uprights(middle, middle, chosen), dark, min(bar, 4.5), "round"))
    known = np.isfinite(constant)
    joined = np.diff(year[known], prepend=-1) == 1
    points = zip(joined, across(year[known]), up(constant[known]), strict=True)
    line = "".join(f"L{x:g} {y:g}" if on else f"M{x:g} {y:g}h0" for on, x, y in points)
    parts.append(path(line, VERMILION, 1.2, "round"))
    opening = '<svg viewBox="0 0 320 152" fill="none" font-size="10" aria-hidden="true">'
    return Markup(f"{opening}{''.join(parts)}</svg>")
