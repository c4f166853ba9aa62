"""Plots of residuals and posterior predictive checks."""

import pandas as pd

from salmon_cli.analysis.model_checks import Checks
from salmon_cli.arrays import spread_evenly
from salmon_cli.reporting.figure import Figure, Recipe, p9
from salmon_cli.reporting.plots import style

_MOST_POINTS = 5000


def of_rivers(checks: Checks, unit: str, over_time: bool) -> list[Figure]:
    points = checks.points.iloc[spread_evenly(len(checks.points), _MOST_POINTS)]
    some = (
        ""
        if len(points) == len(checks.points)
        else f" {len(points):,} of the {len(checks.points):,} observations are shown."
    )
    dated = points.year.notna().any()
    axes = {"Stock / the river's mean stock": points.relative_stock}
    axes |= (
        {"Year": points.year}
        if dated
        else {"Row within the river (no years given)": points.position}
    )
    frame = pd.concat(
        pd.DataFrame({"panel": name, "x": x, "y": points.residual}) for name, x in axes.items()
    ).dropna()
    frame["panel"] = pd.Categorical(frame.panel, list(axes))
    # Means of equally large groups: a trend line that needs no smoother.
    groups = (frame.groupby("panel", observed=True).x.rank(pct=True) * 7.999).astype(int)
    trend = frame.groupby(["panel", groups.to_numpy()], observed=True).mean().reset_index(0)
    residuals = (
        style.canvas(
            frame,
            "Residuals from the median curve" + " and the fitted good and bad years" * over_time,
            "",
            "log(observed / fitted recruits)",
            x="x",
            y="y",
        )
        + p9.geom_hline(yintercept=0, color=style.GREY)
        + p9.geom_point(
            color=style.BLUE, size=1.2, stroke=0, alpha=0.7 if len(points) < 500 else 0.25
        )
        + p9.geom_line(data=trend, color=style.VERMILION, size=1)
        + p9.facet_wrap("panel", scales="free_x")
        + [p9.scale_x_continuous(minor_breaks=[]), style.plain_scale("y", 6)]
    )
    caption = (
        "Residuals against stock and time. The line joins the means of eight groups, and should "
        f"stay near zero.{some}"
    )
    return [
        Figure("residuals", caption, residuals, (style.WIDTH, 3.8)),
        _predictive(
            points,
            f"recruits ({unit}, log scale)",
            style.log_scale("x"),
            style.log_scale("y"),
            some=some,
        ),
    ]


def of_counts(checks: Checks) -> list[Figure]:
    panels = p9.facet_wrap("count", scales="free")
    return [
        _predictive(
            checks.points, "count (fish)", panels, style.plain_scale("x"), style.plain_scale("y")
        )
    ]


def _predictive(points: pd.DataFrame, what: str, *extras: Recipe, some: str = "") -> Figure:
    inside = points.observed.between(points.low, points.high)
    frame = points.assign(
        kind=inside.map({True: "observation inside", False: "observation outside"})
    )
    plot = (
        style.canvas(
            frame,
            "Posterior predictive check",
            f"Observed {what}",
            f"Predicted {what}",
            x="observed",
        )
        + p9.geom_linerange(
            p9.aes(ymin="low", ymax="high", color="kind"), alpha=0.8 if len(frame) < 500 else 0.25
        )
        + p9.geom_abline(intercept=0, slope=1, color="black", size=0.4)
        + style.colours({"observation inside": style.SKY, "observation outside": style.VERMILION})
        + list(extras)
    )
    caption = (
        "Each observation's 90% posterior predictive interval. About nine in ten or more should "
        f"cross the diagonal.{some}"
    )
    return Figure("predictive_check", caption, plot, (style.WIDTH, 4.6))
