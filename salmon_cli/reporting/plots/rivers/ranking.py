"""Plots of a ranking of several configs."""

from itertools import cycle, islice

import pandas as pd

from salmon_cli.reporting.figure import Figure, Recipe, p9
from salmon_cli.reporting.plots import style

_PANELS = {"years": "Forecast of the last years", "rivers": "Prediction of an unseen river"}


def _labels(frame: pd.DataFrame, reverse: bool = False) -> pd.Categorical:
    failed = set(frame.config[frame.flag != ""])
    return style.in_order([name + " (failed)" * (name in failed) for name in frame.config], reverse)


def _bars(*ends: tuple[str, str, float]) -> list[Recipe]:
    return [
        p9.geom_segment(p9.aes(x=low, xend=high, yend="label"), color=style.BLUE, size=size)
        for low, high, size in ends
    ] + [p9.geom_point(size=2.2, fill="white")]


def gap_bars(frame: pd.DataFrame, title: str, xlab: str, gap: str) -> Recipe:
    """The column `gap` for each `label`, with one and two times its `delta_se`."""
    widths = ((2, 0.5), (1, 1.6))
    return (
        style.canvas(frame, title, xlab, "", x=gap, y="label", group=1)
        + p9.geom_vline(xintercept=0, color=style.GREY, linetype="dashed")
        + _bars(*((f"{gap} - {k} * delta_se", f"{gap} + {k} * delta_se", w) for k, w in widths))
    )


def gaps(ranking: pd.DataFrame) -> list[Figure]:
    frame = ranking.dropna(subset="delta_best")
    if frame.empty:
        return []
    frame = frame.assign(
        label=_labels(frame, reverse=True), panel=style.in_order([*frame.held_out.map(_PANELS)])
    )
    title, gap = "Prediction of what was left out", "Log score, less the best config's"
    plot = gap_bars(frame, title, gap, "delta_best")
    plot += p9.facet_wrap("panel", nrow=1, scales="free_x")
    caption = "Each config's gap to the best, with one and two standard errors. Higher is better."
    return [Figure("comparison", caption, plot, style.rows_size(frame.config.nunique()))]


def point(limits: pd.DataFrame) -> str:
    """The reference point that sets these limits."""
    return limits.limit_at.iloc[0] if "limit_at" in limits else "s_star"


def limits(table: pd.DataFrame, unit: str) -> list[Figure]:
    table = table.assign(label=_labels(table, reverse=True)).dropna(subset="q50")
    table = table.rename(columns={"q2.5": "low", "q97.5": "high"})
    table = table.sort_values("source", ascending=False, kind="stable")  # the total first
    names, result = table.river.unique(), []
    for file, chosen, note in style.pages("limits", len(names)) if len(names) else ():
        frame = table[table.river.isin(names[chosen])]
        frame = frame.assign(panel=style.in_order(frame.river.tolist(), width=24))
        axis = f"Limit, {point(table)} ({unit}; log scale)"
        plot = (
            style.canvas(
                frame, "The limit under each config", axis, "", x="q50", y="label", group=1
            )
            + _bars(("low", "high", 0.5), ("q10", "q90", 1.6))
            + p9.facet_wrap("panel", ncol=4, scales="free_x")
            + style.log_scale("x", 3 if len(chosen) > 1 else 6)
        )
        caption = f"Medians with 80% and 95% intervals. Each panel has its own scale.{note}"
        size = style.grid_size(len(chosen), row=0.7 + 0.2 * frame.config.nunique())
        result.append(Figure(file, caption, plot, size))
    return result


def by_year(scores: pd.DataFrame) -> list[Figure]:
    dated = scores.year.notna().all()
    frame = scores.assign(label=_labels(scores), at=scores.year if dated else 1 - scores.from_end)
    frame = frame.dropna(subset="delta_best")
    if frame.empty:
        return []
    frame = frame.groupby(["label", "at"], observed=True, as_index=False).delta_best.sum()
    axes = (
        "Cohort year" if dated else "Cohort (0 is each river's last)",
        "Log score, less the best's",
    )
    plot = (
        style.canvas(frame, "Each year's forecasts", *axes, x="at", y="delta_best", color="label")
        + p9.geom_line()
        + p9.geom_point(size=2)
        + style.colours([*islice(cycle(style.PALETTE), frame.label.nunique())])
        + style.year_scale(10)
    )
    caption = "Each year's share of the gap to the best config. A lead from one year is fragile."
    return [Figure("year_scores", caption, plot, (style.WIDTH, 4))]
