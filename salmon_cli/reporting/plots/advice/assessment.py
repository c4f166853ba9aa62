"""Plots of an assessment: the grades, and each river's eggs against its limit."""

from typing import Any

import numpy as np
import pandas as pd

from salmon_cli.reporting import status
from salmon_cli.reporting.figure import Figure, p9
from salmon_cli.reporting.plots import style

_GRADES = {"good": style.BLUE, "moderate": style.ORANGE, "poor": style.VERMILION}
_GRADES |= {"above": style.BLUE, "between": style.ORANGE, "below": style.VERMILION}
_SHAPES = dict(zip(_GRADES, "osvosv", strict=True))
_MOST_SERIES = 16  # the table of rivers has them all
_MOST_REGIONS = 24


def regions(totals: pd.DataFrame) -> list[Figure]:
    names = totals.region.unique()[:_MOST_REGIONS]
    frame = totals[totals.region.isin(names) & (totals.judged > 0)]
    if frame.year.nunique() < 2:
        return []
    frame, columns = frame.assign(region=style.in_order(frame.region.tolist())), min(len(names), 3)
    plot = (
        style.canvas(frame, "Rivers that met their limits", "Year", "Rivers", x="year", y="met")
        + p9.geom_col(p9.aes(y="judged"), fill="#dddddd", width=0.85)
        + p9.geom_col(fill=style.BLUE, width=0.85)
        + p9.geom_linerange(p9.aes(ymin="met_q10", ymax="met_q90"))
        + p9.facet_wrap("region", scales="free_y", ncol=columns)
        + style.year_scale()
    )
    caption = (
        "Of the rivers that could be judged in each year (the whole bar), the expected number that "
        "met their limits (blue), with its 80% interval. The rivers may differ from year to year."
    )
    return [Figure("regions", caption, plot, style.grid_size(frame.region.nunique(), columns))]


def figures(grades: pd.DataFrame, years: pd.DataFrame, settings: dict[str, Any]) -> list[Figure]:
    result, unit = [], settings.get("unit", "eggs")
    counted = unit[:1].upper() + unit[1:]
    window = f"{settings['first_year']} to {settings['last_year']}"
    graded = grades.dropna(subset="probability").sort_values("probability")
    zones = settings.get("grading") == "zones"
    if 0 < len(graded) <= style.MOST_LABELS:
        named = zip(status.labels(graded), graded.note, strict=True)
        labels = [name + " *" * bool(note) for name, note in named]
        graded = graded.assign(
            river=style.in_order(labels),
            grade=pd.Categorical(graded.grade, [*_GRADES][3 * zones :][:3]),
        )
        xlab = f"{'P' if zones else 'Mean p'}robability of meeting the limit, {window}"
        xlab += " (* fewer years)" * any(graded.note)
        plot = (
            style.canvas(graded, "River grades", xlab, "River", x="probability", y="river")
            + p9.geom_vline(
                xintercept=[0.5] if zones else [settings["moderate"], settings["good"]],
                linetype="dashed",
                color=style.GREY,
            )
            + p9.geom_point(p9.aes(color="grade", shape="grade"), size=3)
            + p9.scale_color_manual(values=_GRADES)
            + p9.scale_shape_manual(values=_SHAPES)
            + style.percent_scale("x")
        )
        caption = "The dashed lines are the thresholds of the grades moderate and good."
        caption = "Each river's zone is its likeliest one." if zones else caption
        result.append(Figure("grades", caption, plot, style.rows_size(len(graded))))
    if len(grades) > _MOST_SERIES and "grading" in settings:
        return result
    for file, shown, note in style.pages("eggs", len(grades)):
        frame = years[years.river.isin(grades.river.iloc[shown])]
        frame = frame.assign(river=style.in_order(frame.river.tolist(), width=26))
        limits, columns = (
            frame.drop_duplicates("river").dropna(subset="limit_q50"),
            2 if len(shown) <= 4 else 4,
        )
        plot = (
            style.canvas(
                frame,
                f"{counted}, and the conservation limit (orange)",
                "Year",
                counted,
                x="year",
                y="eggs_q50",
            )
            + p9.geom_rect(
                p9.aes(ymin="limit_q10", ymax="limit_q90"),
                data=limits,
                xmin=-np.inf,
                xmax=np.inf,
                fill=style.ORANGE,
                alpha=0.25,
                inherit_aes=False,
            )
            + p9.geom_hline(
                p9.aes(yintercept="limit_q50"), data=limits, color=style.ORANGE, size=0.8
            )
            + p9.geom_hline(yintercept=0, color="#cccccc", size=0.3)
            + p9.geom_linerange(p9.aes(ymin="eggs_q10", ymax="eggs_q90"), color=style.BLUE)
            + p9.geom_point(color=style.BLUE, size=1.4)
            + p9.facet_wrap("river", scales="free_y", ncol=columns)
            + style.year_scale()
            + style.plain_scale("y")
        )
        caption = (
            f"Each year's {unit} and the river's limit, as medians with 80% intervals. k is "
            f"thousand, and M million.{note}"
        )
        result.append(Figure(file, caption, plot, style.grid_size(len(shown), columns, 2.2)))
    return result
