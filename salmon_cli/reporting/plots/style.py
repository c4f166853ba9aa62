"""The look that all plots share, and the shaping of data that several need."""

import textwrap
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from salmon_cli.arrays import Array, quantiles, spread_evenly
from salmon_cli.reporting.figure import Recipe, p9

# Okabe and Ito's palette, which stays distinct under each kind of colour blindness.
BLUE, ORANGE, GREEN, VERMILION, SKY, GREY = (
    "#0072B2",
    "#E69F00",
    "#009E73",
    "#D55E00",
    "#56B4E9",
    "#666666",
)
PALETTE = [BLUE, ORANGE, GREEN, VERMILION, SKY, "#CC79A7", "#000000", "#F0E442"]
WIDTH = 9.5
MOST_LABELS = 70  # rivers named along one axis
PANELS_A_PAGE, MOST_PAGES = 16, 4
BOX = {"ymin": 0.025, "lower": 0.25, "middle": 0.5, "upper": 0.75, "ymax": 0.975}
BOX_CAPTION = "Boxes hold 50% and whiskers 95%."

_THEME = p9.theme_bw(base_size=10) + p9.theme(
    panel_grid_minor=p9.element_blank(),
    axis_ticks=p9.element_blank(),  # the grid lines mark the same places
    axis_text_x=p9.element_text(margin={"t": 4, "unit": "pt"}),
    axis_text_y=p9.element_text(margin={"r": 4, "unit": "pt"}),
    strip_background=p9.element_rect(fill="#f0f0f0", color="#cccccc"),
    panel_border=p9.element_rect(color="#cccccc"),
    panel_spacing_x=0.02,
    legend_position="bottom",
    legend_title=p9.element_blank(),
    plot_title=p9.element_text(size=12, ha="left"),
    plot_subtitle=p9.element_text(size=9, ha="left"),
    plot_caption=p9.element_text(color=VERMILION, weight="bold", ha="left"),
)


def canvas(frame: pd.DataFrame, title: str, xlab: str, ylab: str, **mapping: Any) -> Recipe:
    """Points and intervals draw much faster with `group=1`; else each river is a group."""
    labels = p9.labs(title=textwrap.fill(title, 105), x=xlab, y=ylab)
    return p9.ggplot(frame, p9.aes(**mapping)) + labels + _THEME


def numbers(values: Sequence[float]) -> list[str]:
    """Tick labels: 0.03, 1,500, 50k and 20M."""

    def label(value: float) -> str:
        for least, size, suffix in ((1e9, 1e9, "bn"), (1e6, 1e6, "M"), (1e4, 1e3, "k")):
            if least <= abs(value) < 1e13:
                return f"{value / size:.6g}{suffix}"
        return f"{round(value, 14) + 0:,.6g}"

    return [label(value) for value in values]


def log_breaks(limits: Sequence[float], most: int = 6) -> Array:
    low, high = max(limits[0], 1e-300), limits[1]
    decades = np.arange(np.floor(np.log10(low)), np.ceil(np.log10(high)) + 1)
    for steps in ([1, 1.5, 2, 3, 5, 7], [1, 2, 5], [1, 3], [1]):
        breaks = np.outer(10.0**decades, steps).ravel()
        breaks = breaks[(breaks >= low) & (breaks <= high)]
        if len(breaks) <= most:
            return (
                breaks
                if len(breaks) > 1
                else np.array([float(f"{x:.3g}") for x in np.geomspace(low, high, 5)[1:4]])
            )
    return breaks[:: -(-len(breaks) // most)]


def log_scale(axis: str, most: int = 6) -> Recipe:
    scale = p9.scale_x_log10 if axis == "x" else p9.scale_y_log10
    return scale(breaks=partial(log_breaks, most=most), minor_breaks=[], labels=numbers)


def plain_breaks(limits: Sequence[float], most: int) -> Array:
    """The finest round step with at most `most` ticks. That always leaves two or more."""
    low, high = limits
    steps = np.array([1, 2, 2.5, 5, 10, 20]) * 10 ** np.floor(np.log10((high - low or 1) / most))
    ticks = (np.arange(np.ceil(low / step), np.floor(high / step) + 1) * step for step in steps)
    return next(breaks for breaks in ticks if len(breaks) <= most)


def plain_scale(axis: str, most: int = 4, **options: Any) -> Recipe:
    scale = p9.scale_x_continuous if axis == "x" else p9.scale_y_continuous
    breaks = partial(plain_breaks, most=most + 1)
    # Minor ticks are not shown, but matplotlib would still make each one.
    return scale(**{"breaks": breaks, "minor_breaks": [], "labels": numbers} | options)


def _whole_years(most: int, limits: Sequence[float]) -> Array:
    step = next(
        (s for s in (1, 2, 5, 10, 20, 50) if limits[1] - limits[0] <= (most + 0.5) * s), 100
    )
    return np.arange(np.ceil(limits[0] / step) * step, limits[1], step)


def year_scale(most: int = 4) -> Recipe:
    return p9.scale_x_continuous(breaks=partial(_whole_years, most), expand=(0.03, 0.5))


def percent_scale(axis: str) -> Recipe:
    breaks = [0, 0.25, 0.5, 0.75, 1]
    return plain_scale(axis, breaks=breaks, labels=[f"{b:.0%}" for b in breaks], limits=(0, 1))


def colours(values: Sequence[str] | dict[str, str] = PALETTE) -> list[Recipe]:
    return [p9.scale_color_manual(values=values), p9.scale_fill_manual(values=values)]


def in_order(values: Any, reverse: bool = False, width: int = 30) -> pd.Categorical:
    """Labels in their order of appearance. Long ones are shortened, yet kept distinct."""
    short: dict[str, str] = {}
    for number, name in enumerate(dict.fromkeys(values)):
        label = name if len(name) <= width else f"{name[: width - 11]}…{name[-10:]}"
        short[name] = f"{label} #{number + 1}" if label in short.values() else label
    order = list(short.values())
    return pd.Categorical([short[name] for name in values], order[::-1] if reverse else order)


def box(draws: Array) -> dict[str, float]:
    return dict(zip(BOX, quantiles(draws.ravel(), list(BOX.values())), strict=True))


def boxes(frame: pd.DataFrame, along: str, width: float) -> list[Recipe]:
    """The rows of `box` values, coloured by `kind`, at the numbers in the column `at`.
    `along` is the axis of the values. plotnine's own boxes take twenty times as long to draw."""
    across = "y" if along == "x" else "x"
    frame = frame.assign(before=frame["at"] - width / 2, after=frame["at"] + width / 2)

    def ends(suffixes: tuple[str, str], *columns: str) -> dict[str, Any]:
        names = [axis + suffix for axis in (along, across) for suffix in suffixes]
        return {"group": 1, **dict(zip(names, columns, strict=True))}

    look = {"data": frame, "color": "#333333", "inherit_aes": False}
    line, area = ("", "end"), ("min", "max")
    return [
        p9.geom_segment(p9.aes(**ends(line, "ymin", "ymax", "at", "at")), size=0.35, **look),
        p9.geom_rect(
            p9.aes(**ends(area, "lower", "upper", "before", "after"), fill="kind"),
            size=0.35,
            **look,
        ),
        p9.geom_segment(
            p9.aes(**ends(line, "middle", "middle", "before", "after")), size=0.7, **look
        ),
    ]


def log_label(*values: Any) -> str:
    """For the title of an axis, so that the image alone does not mislead."""
    return "log scale; its low edge stands for 0" if zero_note(*values) else "log scale"


def zero_note(*values: Any) -> str:
    """For the caption of a log scale, on which plotnine puts a 0 at the very edge."""
    note = (
        " Whatever reaches the low edge of the log scale goes on to 0: in those draws the river "
        "does not replace itself, and has no surplus."
    )
    return note * any(bool(np.any(np.asarray(each) <= 0)) for each in values)


def density(draws: Array, bins: int = 60, span: Array | None = None) -> tuple[pd.DataFrame, Array]:
    """A lightly smoothed histogram of the central 99.6%, and its bins' edges."""
    low, high = quantiles(draws.ravel(), [0.002, 0.998]) if span is None else span
    edges = np.linspace(low, high if high > low else low + max(abs(low), 1) * 1e-6, bins + 1)
    if (draws % 1 == 0).all():  # whole numbers: each bin must hold equally many of them
        edges = np.floor(low) - 0.5 + np.ceil((high - low + 1) / bins) * np.arange(bins + 1)
        edges = edges[: max(np.searchsorted(edges, high) + 1, 4)]
    heights = np.histogram(draws, edges)[0] / (draws.size * np.diff(edges))
    smooth = np.convolve(
        np.pad(heights, 2, mode="symmetric"), np.array([1, 4, 6, 4, 1]) / 16, "valid"
    )
    return pd.DataFrame({"x": (edges[1:] + edges[:-1]) / 2, "y": smooth}), edges


def pages(name: str, n: int) -> Iterator[tuple[str, Array, str]]:
    """For a panel a river: each page's file name, its rivers, and what its caption must add."""
    most = PANELS_A_PAGE * MOST_PAGES
    shown = np.arange(n) if n <= most else spread_evenly(n, most // 2)
    note = (
        ""
        if n <= most
        else f" {len(shown)} of the {n} rivers are shown, evenly spread through the table."
    )
    for page, rivers in enumerate(np.array_split(shown, -(-len(shown) // PANELS_A_PAGE))):
        yield name + (f"_{page + 1}" if page else ""), rivers, note


def grid_size(panels: int, columns: int = 4, row: float = 1.9) -> tuple[float, float]:
    rows = -(-panels // columns)
    return (WIDTH if panels > 1 else 6.5), 1.3 + max(row * rows, 2.7)


def rows_size(rows: int, row: float = 0.22) -> tuple[float, float]:
    """For a plot with a row a river."""
    return WIDTH, min(1.8 + row * max(rows, 5), 13) if rows <= MOST_LABELS else 8


def river_axis(n: int) -> Recipe:
    """Beyond MOST_LABELS the rivers are a ranked band without names."""
    if n <= MOST_LABELS:
        return p9.theme(axis_text_y=p9.element_text(size=8 if n > 30 else 9))
    blank = p9.element_blank()
    return p9.theme(axis_text_y=blank, panel_grid_major_y=blank)
