"""Plots of a projection: catch against risk, and the fans of each river's years."""

from typing import Any

import numpy as np
import pandas as pd

from salmon_cli.arrays import spread_evenly
from salmon_cli.reporting.figure import Figure, p9
from salmon_cli.reporting.plots import style
from salmon_cli.reporting.plots.advice.catch import panels
from salmon_cli.text import listing

_MOST_FANS = 8  # rivers
_MOST_RULES = 6  # side by side
_COLOURS = [*style.PALETTE[:7], style.GREY]


def trade_off(rules: pd.DataFrame, settings: dict[str, Any]) -> list[Figure]:
    rules = rules.assign(
        risk=1 - rules.probability, rule=style.in_order(rules.rule.tolist(), width=40)
    )
    result, n_rules = [], rules.rule.nunique()
    scenario = {"shape": "productivity"} if rules.productivity.nunique() > 1 else {}
    for file, frame, columns, note in panels("catch_and_risk", rules):
        xlab = f"Yearly catch ({listing(frame.unit.unique())})"
        ylab = "Years in which the limit is missed"
        plot = (
            style.canvas(frame, "Catch against risk", xlab, ylab, x="catch_q50", y="risk")
            + p9.geom_hline(
                yintercept=1 - settings["probability"], linetype="dashed", color=style.GREY
            )
            + p9.geom_segment(
                p9.aes(x="catch_q10", xend="catch_q90", yend="risk", color="rule"), alpha=0.5
            )
            + p9.geom_point(p9.aes(color="rule", **scenario), size=2.8)
            + p9.scale_color_manual(values=np.resize(_COLOURS, n_rules).tolist())
            + p9.guides(color=p9.guide_legend(nrow=-(-n_rules // 3), byrow=True))
            + p9.theme(legend_box="vertical")
            + p9.facet_wrap("river", scales="free_x", ncol=columns)
            + style.plain_scale("x", 3)
            + style.percent_scale("y")
        )
        caption = (
            "Lower and further right is better. The catch is the mean over the years, with its "
            "80% interval, and the dashed line is the accepted risk. k is thousand, and M "
            f"million.{note}"
        )
        width, height = style.grid_size(frame.river.nunique(), columns, 2.2)
        result.append(Figure(file, caption, plot, (width, height + 0.4 + 0.1 * n_rules)))
    return result


def together(totals: pd.DataFrame) -> list[Figure]:
    frame = totals[(totals.region == totals.region.iloc[0]) & (totals.left_out == "")]
    if frame.year.nunique() < 2:
        return []
    frame, n_rules = frame.assign(rule=style.in_order(frame.rule.tolist())), frame.rule.nunique()
    title, band = f"Of {frame.rivers.iloc[0]} rivers, those that meet their limits", "productivity"
    plot = (
        style.canvas(frame, title, "Year", "Rivers", x="year", y="met", color=band, fill=band)
        + p9.geom_ribbon(p9.aes(ymin="met_q10", ymax="met_q90"), alpha=0.2, color=None)
        + p9.geom_hline(yintercept=0, color="#cccccc", size=0.3)
        + p9.geom_line(size=0.8)
        + style.colours([style.BLUE, style.GREEN])
        + p9.facet_wrap("rule", ncol=4)
        + style.year_scale(3)
        + p9.theme(legend_position="bottom" if frame.productivity.nunique() > 1 else "none")
    )
    caption = "The expected number and its 80% interval, in the years that have every river."
    return [Figure("together", caption, plot, style.grid_size(n_rules))]


def fans(rules: pd.DataFrame, years: pd.DataFrame) -> list[Figure]:
    rivers, names = rules.river.unique(), rules.rule.unique()
    shown = rivers[spread_evenly(len(rivers), _MOST_FANS)]
    note = f" {len(shown)} of the {len(rivers)} rivers are shown: --river chooses others."
    pages = [
        years[(years.river == river) & years.rule.isin(some)]
        for river in shown
        for some in np.array_split(names, -(-len(names) // _MOST_RULES))
    ]
    return [
        _fan(f"fans_{n}", page, rules, note * (len(shown) < len(rivers)))
        for n, page in enumerate(pages, 1)
    ]


def _fan(file: str, years: pd.DataFrame, rules: pd.DataFrame, note: str) -> Figure:
    river, rows = rules[rules.river == years.river.iloc[0]].iloc[0], ["spawners", "catch"]
    frame = pd.concat(
        years[["productivity", "rule", "year"]].assign(
            row=name, **{q: years[f"{name}_{q}"] for q in ("q10", "q50", "q90")}
        )
        for name in rows
    )
    frame = frame.assign(
        rule=style.in_order(frame.rule.tolist()), row=pd.Categorical(frame.row, rows)
    )
    lines = pd.DataFrame({"row": pd.Categorical(["spawners"], rows)})
    lines = lines.assign(limit=river.limit_q50, floor=river.floor)
    xlab = "Year" if river.first_year > 1 else "Year of the projection"
    band = {"color": "productivity", "fill": "productivity"}
    plot = (
        style.canvas(frame, river.river, xlab, f"Size ({river.unit})", x="year", y="q50", **band)
        + p9.geom_ribbon(p9.aes(ymin="q10", ymax="q90"), alpha=0.2, color=None)
        + p9.geom_hline(yintercept=0, color="#cccccc", size=0.3)
        + p9.geom_hline(p9.aes(yintercept="limit"), data=lines, color=style.ORANGE, size=0.8)
        + p9.geom_hline(
            p9.aes(yintercept="floor"), data=lines, color=style.VERMILION, linetype="dashed"
        )
        + (p9.geom_line(size=0.8) if frame.year.nunique() > 1 else p9.geom_point())
        + style.colours([style.BLUE, style.GREEN])
        + p9.facet_grid("row", "rule", scales="free_y")
        + style.year_scale(3)
        + style.plain_scale("y")
        + p9.theme(legend_position="bottom" if frame.productivity.nunique() > 1 else "none")
    )
    caption = (
        f"{river.river} under each rule: medians and 80% intervals. The orange line is the median "
        f"limit, and the dashed one the floor.{note}"
    )
    return Figure(file, caption, plot, (style.WIDTH, 4.8))
