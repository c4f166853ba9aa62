"""Plots of a comparison of covariates."""

import pandas as pd

from salmon_cli.reporting.figure import Figure, p9
from salmon_cli.reporting.plots import style
from salmon_cli.reporting.plots.rivers.ranking import gap_bars

_MOST_MODELS, _MODELS_BY_RIVER = 50, 3


def figures(ranking: pd.DataFrame, rivers: pd.DataFrame) -> list[Figure]:
    frame = ranking.dropna(subset="delta_null").head(_MOST_MODELS)
    if frame.empty:
        return []
    flags = frame.flag if "flag" in frame else [""] * len(frame)
    labels = [
        name + " (failed)" * bool(flag) for name, flag in zip(frame.covariates, flags, strict=True)
    ]
    frame = frame.assign(label=style.in_order(labels, reverse=True, width=50))
    gain = "Gain in log score over no covariate (higher is better)"
    plot = gap_bars(frame, "Prediction of a river left out of the fit", gain, "delta_null")
    caption = "Each set of covariates, best first, with one and two standard errors over rivers."
    result = [Figure("comparison", caption, plot, style.rows_size(len(frame)))]
    leaders = [name for name in frame.covariates if name != "none"][:_MODELS_BY_RIVER]
    if leaders:
        each = pd.concat(
            rivers[rivers.covariates == name].sort_values("delta_null") for name in leaders
        )
        each = each.assign(
            river=style.in_order(each.river.tolist()),
            model=style.in_order(each.covariates.tolist(), width=34),
        )
        plot = (
            style.canvas(each, "Where the leaders gain", gain, "River", x="delta_null", y="river")
            + p9.geom_vline(xintercept=0, color=style.GREY, linetype="dashed")
            + p9.geom_point(color=style.BLUE, size=2)
            + p9.facet_wrap("model", nrow=1)
            + style.river_axis(each.river.nunique())
        )
        caption = "Each river's share of the gain. A lead that rests on one river is fragile."
        result.append(Figure("river_scores", caption, plot, style.rows_size(each.river.nunique())))
    return result
