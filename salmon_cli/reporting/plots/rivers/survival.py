"""The limit of a curve to smolts, against their survival at sea."""

import pandas as pd

from salmon_cli.analysis.limits.survival import ALL_YEARS, RECENT, STATED
from salmon_cli.reporting.figure import Figure, p9
from salmon_cli.reporting.plots import style
from salmon_cli.reporting.words import named

_COLOURS = {STATED: "black", ALL_YEARS: style.GREEN, RECENT: style.VERMILION}


def figures(table: pd.DataFrame, curve: str) -> list[Figure]:
    names, result = list(dict.fromkeys(table.river)), []
    for file, shown, note in style.pages("limit_by_survival", len(names)):
        frame = table[table.river.isin([names[i] for i in shown]) & (table.eggs_per_smolt > 0)]
        frame = frame.assign(river=style.in_order(frame.river.tolist(), width=26))
        plot = (
            style.canvas(
                frame[frame.case == ""],
                f"The limit against survival at sea ({curve} curve)",
                "Eggs that a smolt brings back (log scale)",
                f"{named('s_star')} ({frame.unit.iloc[0]})",
                x="eggs_per_smolt",
                y="q50",
            )
            + p9.geom_ribbon(p9.aes(ymin="q10", ymax="q90"), fill=style.BLUE, alpha=0.2)
            + p9.geom_line(color=style.BLUE, size=0.8)
            + p9.facet_wrap("river", scales="free", ncol=4)
            + style.log_scale("x", 4)
            + style.plain_scale("y")
        )
        if len(marks := frame[frame.case != ""]):
            lines = p9.aes(xintercept="eggs_per_smolt", color="case", linetype="case")
            plot = plot + p9.geom_vline(lines, marks, size=0.7) + style.colours(_COLOURS)
        caption = (
            "The median s_star and its 80% band. Where it is 0, the river does not replace "
            f"itself even unfished.{note}"
        )
        result.append(Figure(file, caption, plot, style.grid_size(len(shown))))
    return result
