"""Plots of next year's catch: its risk, and how the forecast has done before."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from salmon_cli.reporting.figure import Figure, p9
from salmon_cli.reporting.harvest.numbers import stated
from salmon_cli.reporting.plots import style


def panels(name: str, table: pd.DataFrame) -> Iterator[tuple[str, pd.DataFrame, int, str]]:
    """For a panel a river: each page's file, rows, number of columns, and note."""
    rivers = table.river.unique()
    for file, shown, note in style.pages(name, len(rivers)) if len(rivers) else ():
        frame = table[table.river.isin(rivers[shown])]
        frame = frame.assign(river=style.in_order(frame.river.tolist(), width=26))
        yield file, frame, 2 + (len(shown) > 4) + (len(shown) > 9), note


def risk(curves: pd.DataFrame, advice: pd.DataFrame, settings: dict[str, Any]) -> list[Figure]:
    advised = curves.river.map(advice.set_index("river").catch)
    curves = curves.assign(risk=(1 - curves.probability).clip(0, 1), chosen=curves.catch == advised)
    result, accepted = [], 1 - settings["probability"]
    for file, frame, columns, note in panels("risk", curves):
        title = f"The risk of missing the limit in {settings['year']}"
        plot = (
            style.canvas(frame, title, f"Catch ({settings['unit']})", "Risk", x="catch", y="risk")
            + p9.geom_hline(yintercept=accepted, linetype="dashed", color=style.GREY)
            + p9.geom_line(color=style.BLUE, size=0.8)
            + p9.geom_point(data=frame[frame.chosen], color=style.VERMILION, size=2.5)
            + p9.facet_wrap("river", scales="free_x", ncol=columns)
            + style.plain_scale("x", 3)
            + style.percent_scale("y")
        )
        caption = (
            f"The point is the advised catch, and the dashed line the accepted risk of "
            f"{stated(accepted)}. A river that starts above the line has no catch. k is thousand, "
            f"and M million.{note}"
        )
        result.append(
            Figure(file, caption, plot, style.grid_size(frame.river.nunique(), columns, 2.2))
        )
    return result


def hindcast(past: pd.DataFrame, advice: pd.DataFrame, settings: dict[str, Any]) -> list[Figure]:
    reached, short = "reached the lower bound", "fell short of it"
    past = past.assign(
        outcome=pd.Categorical(
            np.where(past.returns >= past.bound, reached, short), [reached, short]
        ),
        limit=past.river.map(advice.set_index("river").limit_q50),
    )
    result = []
    for file, frame, columns, note in panels("hindcast", past):
        ylab = f"Returns ({settings['unit']}; {style.log_label(frame.returns)})"
        limits = frame.drop_duplicates("river")
        plot = (
            style.canvas(frame, "Past returns, and their forecasts", "Year", ylab, x="year")
            + p9.geom_linerange(
                p9.aes(ymin="forecast_q10", ymax="forecast_q90"), color=style.SKY, alpha=0.6, size=1
            )
            + p9.geom_hline(p9.aes(yintercept="limit"), data=limits, color=style.ORANGE, size=0.8)
            + p9.geom_point(p9.aes(y="bound"), shape="_", color="#333333", size=2)
            + p9.geom_point(p9.aes(y="returns", color="outcome", shape="outcome"), size=1.5)
            + p9.scale_color_manual(values={reached: style.BLUE, short: style.VERMILION})
            + p9.scale_shape_manual(values={reached: "o", short: "v"})
            + p9.facet_wrap("river", scales="free_y", ncol=columns)
            + style.year_scale()
            + style.log_scale("y", 5)
        )
        caption = (
            "Bars are the forecasts' 80% intervals, and dashes the lower bounds that the returns "
            f"should reach in {stated(settings['probability'])} of years. The orange line is the "
            "median limit. Only years with a forecast are shown."
            + " A mark on the low edge is a year of no returns." * bool((frame.returns == 0).any())
            + note
        )
        result.append(
            Figure(file, caption, plot, style.grid_size(frame.river.nunique(), columns, 2.4))
        )
    return result
