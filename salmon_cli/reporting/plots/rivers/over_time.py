"""Plots of productivity by year: each river's, and the part that rivers share."""

import numpy as np
import pandas as pd

from salmon_cli.reporting.figure import Figure, Recipe, p9
from salmon_cli.reporting.plots import style
from salmon_cli.runs.run import StoredRun


def _band(frame: pd.DataFrame, title: str, ylab: str, most_years: int) -> Recipe:
    """The frame's `even` is where to draw a dashed line, if anywhere."""
    even = frame.dropna(subset="even").drop_duplicates("group")
    line = p9.geom_hline(p9.aes(yintercept="even"), even, color=style.GREY, linetype="dashed")
    frame = frame.assign(**{name: np.exp(frame[name]) for name in ("q10", "q50", "q90")})
    # A gap in the years breaks the line.
    frame["stretch"] = (frame.year.diff() != 1).cumsum()
    return (
        style.canvas(frame, title, "Cohort year", ylab, x="year", y="q50", group="stretch")
        + [line] * bool(len(even))
        + p9.geom_ribbon(p9.aes(ymin="q10", ymax="q90"), fill=style.BLUE, alpha=0.2)
        + p9.geom_line(color=style.BLUE, size=0.6)
        + p9.geom_point(color=style.BLUE, size=0.5)
        + style.year_scale(most_years)
        + style.log_scale("y", 5)
    )


def figures(run: StoredRun, table: pd.DataFrame) -> list[Figure]:
    rivers, shared = table[table.source == "monitored"], table[table.source == "shared"]
    names, result = list(dict.fromkeys(rivers.group)), []
    usual = dict(run.posterior["productivity"].by_group())
    even = {
        name: 1 / (run.rivers.curves(index).per_smolt or 1)
        for index, name in enumerate(run.rivers.monitored)
    }
    for file, shown, note in style.pages("productivity", len(names)):
        frame = rivers[rivers.group.isin([names[i] for i in shown])]
        frame = frame.assign(
            long_term=frame.group.map(
                {names[i]: np.exp(np.median(usual[names[i]])) for i in shown}
            ),
            even=frame.group.map(even),
            river=style.in_order(frame.group.tolist(), width=26),
        )
        plot = (
            _band(frame, "Productivity by year", "alpha (recruits / stock, log scale)", 4)
            + p9.geom_hline(
                p9.aes(yintercept="long_term"),
                data=frame.drop_duplicates("river"),
                color=style.ORANGE,
            )
            + p9.facet_wrap("river", scales="free_y", ncol=4)
        )
        caption = (
            "The recruits for each unit of a very small stock, as medians with 80% bands. The "
            "orange line is the long-term value, which sets the limit."
            + " Below the dashed line a river does not replace itself." * run.rivers.closed
            + note
        )
        result.append(Figure(file, caption, plot, style.grid_size(len(shown))))
    if len(shared):
        plot = _band(
            shared.assign(even=1),
            "The good and bad years that rivers share",
            "Factor on recruits (log scale)",
            8,
        )
        caption = "What each cohort year does to every river's recruits: median and 80% band."
        result.append(Figure("shared_years", caption, plot, (style.WIDTH, 3.8)))
    return result
