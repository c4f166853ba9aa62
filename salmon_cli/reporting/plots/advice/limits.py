"""Plots of limits: a region beside its rivers, scenarios, and yield profiles."""

import textwrap

import numpy as np
import pandas as pd

from salmon_cli.analysis.limits.predict import Predictor
from salmon_cli.analysis.limits.reference_points import YIELD_SHARES
from salmon_cli.arrays import quantiles
from salmon_cli.errors import InputError
from salmon_cli.observer import Observer
from salmon_cli.reporting.figure import Figure, p9
from salmon_cli.reporting.plots import style
from salmon_cli.reporting.words import named
from salmon_cli.runs.run import StoredRun

_SOURCES = {"monitored": style.BLUE, "predicted": style.ORANGE, "total": style.VERMILION}
_SOURCES |= {"updated": style.GREEN}
_WIDTHS = {90: 0.5, 70: 1.5, 50: 3.0}


def region(run: StoredRun, points: pd.DataFrame, caveat: str) -> list[Figure]:
    """The caveat on the total is part of the image, which may travel without its page."""
    stocks = points[points.quantity == "s_star"].sort_values("q50")
    total, rivers = stocks[stocks.source == "total"], stocks[stocks.source != "total"]
    if total.empty or len(rivers) < 2:
        return []
    whole = "mean density" if run.rivers.units.basis == "density" else "total"
    frame = rivers.assign(river=style.in_order(rivers.group.tolist()))
    few, (low, middle, high) = len(frame) <= style.MOST_LABELS, total[["q10", "q50", "q90"]].iloc[0]
    title = f"The region's {whole} (vertical band) beside its rivers ({run.manifest.curve} curve)"
    plot = (
        style.canvas(
            frame,
            title,
            f"{named('s_star')} ({run.rivers.units.size}, {style.log_label(stocks.q10)})",
            "River, by stock at MSY",
            x="q50",
            y="river",
            group=1,
        )
        + p9.geom_blank()
        + p9.annotate(
            "rect", xmin=low, xmax=high, ymin=-np.inf, ymax=np.inf, fill=style.GREY, alpha=0.25
        )
        + p9.geom_vline(xintercept=middle)
        + p9.geom_segment(
            p9.aes(x="q10", xend="q90", yend="river", color="source"), size=0.8 if few else 0.3
        )
        + p9.geom_point(p9.aes(color="source"), size=2 if few else 0.5)
        + p9.scale_color_manual(values=_SOURCES)
        + style.log_scale("x", 9)
        + style.river_axis(len(frame))
    )
    caption = (
        "Medians and 80% intervals of each river's stock at maximum sustainable yield (s_star), "
        f"and of the {whole} of the {total.group.iloc[0]}, which is summed within each draw."
        f"{style.zero_note(stocks.q10)} {caveat}"
    )
    width, height = style.rows_size(len(frame))
    if lines := textwrap.wrap(caveat, 115):
        plot += p9.labs(subtitle="\n".join(lines))
    return [Figure("region", caption.strip(), plot, (width, height + 0.17 * len(lines)))]


def scenarios(predictor: Predictor, limit: float | None) -> list[Figure]:
    """Limits in eggs if every river has an area, else stocks in the run's own unit."""
    sites, units = predictor.sites, predictor.run.rivers.units
    whole = bool(np.isfinite(sites.areas[predictor.usable]).all())
    existing = np.full(len(sites.names), limit or np.nan)
    if sites.existing_limits is not None:
        existing = np.where(np.isnan(sites.existing_limits), existing, sites.existing_limits)
    if not whole and np.isfinite(existing).any() and np.isfinite(sites.areas).any():
        raise InputError(
            "Some rivers have an area and some have none, so an existing limit has no one unit. "
            "Give every river an area, or none."
        )
    rows = []
    for index, source, curves in predictor.each("Intervals", Observer()):
        draws = predictor.limit(curves) * (sites.areas[index] if whole else 1)
        for level in _WIDTHS:
            low, middle, high = quantiles(draws, [0.5 - level / 200, 0.5, 0.5 + level / 200])
            rows.append(
                (sites.names[index], source, f"{level}%", low, middle, high, existing[index])
            )
    frame = pd.DataFrame(rows, columns=["name", "source", "interval", "low", "x", "high", "limit"])
    n = len(frame) // len(_WIDTHS)
    few = n <= style.MOST_LABELS
    frame = frame if few else frame.sort_values("x", ascending=False, kind="stable")
    frame["river"] = style.in_order(frame.name.tolist(), reverse=True, width=40)
    what = (
        f"Conservation limit ({units.total}"
        if whole
        else f"{named(predictor.limit_at)} ({units.size}"
    )
    names = predictor.run.rivers.design.names
    ylab = (
        names[0]
        if sites.alternatives and len(names) == 1
        else ""
        if few
        else f"{n} rivers, by median"
    )
    # Hundreds of bars are too thin to differ in width, so they differ in shade.
    bars = {"x": "low", "xend": "high", "yend": "river", "color": "source"}
    if few:
        intervals = [
            p9.geom_segment(p9.aes(**bars, size="interval")),
            p9.scale_size_manual(values={f"{k}%": width for k, width in _WIDTHS.items()}),
        ]
    else:
        intervals = [
            p9.geom_segment(p9.aes(**bars, alpha="interval"), size=min(250 / n, 2)),
            p9.scale_alpha_manual(values={"90%": 0.25, "70%": 0.45, "50%": 1}),
            p9.guides(alpha=p9.guide_legend(override_aes={"size": 3})),
        ]
    plot = (
        style.canvas(
            frame,
            f"Medians with 50, 70 and 90% intervals ({predictor.curve} curve)",
            f"{what}, log scale)",
            ylab,
            x="x",
            y="river",
            group=1,
        )
        + intervals
        + p9.geom_point(size=2.2 if few else 0.3, fill="white" if few else "black")
        + p9.scale_color_manual(values=_SOURCES)
        + style.log_scale("x", 9)
        + style.river_axis(n)
    )
    if len(marks := frame.dropna(subset="limit").assign(mark="existing limit")):
        plot += p9.geom_point(
            p9.aes(x="limit", shape="mark"), data=marks, size=3 if few else 0.8, color="black"
        )
        plot += p9.scale_shape_manual(values=["x"])
    return [Figure("scenarios", "", plot, style.rows_size(n, 0.32 if n < 30 else 0.2))]


def yield_profiles(profiles: pd.DataFrame, unit: str) -> list[Figure]:
    names, figures = list(dict.fromkeys(profiles.group)), []
    shares = {f"p{share}": f"at least {share}% of the maximum yield" for share in YIELD_SHARES}
    for file, shown, note in style.pages("yield_profiles", len(names)):
        frame = profiles[profiles.group.isin([names[i] for i in shown])]
        frame = frame.melt(["group", "stock"], list(shares), "share", "probability")
        frame = frame.assign(
            group=style.in_order(frame.group.tolist(), width=26), share=frame.share.map(shares)
        )
        title = f"Yield profiles ({profiles.curve.iloc[0]} curve)"
        plot = (
            style.canvas(
                frame,
                title,
                f"Stock ({unit}, log scale)",
                "Probability",
                x="stock",
                y="probability",
            )
            + p9.geom_line(p9.aes(color="share", linetype="share"), size=0.7)
            + p9.facet_wrap("group", scales="free_x", ncol=4)
            + style.colours()
            + style.log_scale("x", 4)
            + style.percent_scale("y")
        )
        caption = (
            "For each stock level, the probability of getting most of the maximum sustainable "
            f"yield.{note}"
        )
        width, height = style.grid_size(len(shown), row=1.6)
        figures.append(Figure(file, caption, plot, (max(width, 8.5), height)))
    return figures
