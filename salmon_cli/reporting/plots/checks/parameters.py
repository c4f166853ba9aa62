"""Plots of the parameters: each posterior against its prior, and the chains' traces."""

import numpy as np
import pandas as pd

from salmon_cli.arrays import Quantity, spread_evenly
from salmon_cli.diagnostics.verdict import label
from salmon_cli.reporting.figure import Figure, p9
from salmon_cli.reporting.plots import style
from salmon_cli.runs.run import StoredRun

_MOST_PANELS = 24
_TRACE_POINTS = 400


def priors_and_posteriors(run: StoredRun) -> Figure:
    model, parts = run.model, []
    for name, prior in list(model.priors.items())[:_MOST_PANELS]:
        target = model.prior_target(name, run.posterior)
        if target.dim == "river" and not prior.proper:  # a mere cut-off, with no density
            continue
        title = name.replace("_efficiency_", " ")
        if name == "s_star" and prior.relative:
            title += " / mean stock"
        elif prior.relative and not _as_reported(target, run.posterior.get(name)):
            title += " (scaled)" if "_slope" in name else " (centred)"
        title += f", all {target.dim}s" if target.dim in ("river", "year") else ""
        curve, edges = style.density(
            target.flat[spread_evenly(len(target.flat), 10_000_000 // target.flat[0].size)]
        )
        parts.append(curve.assign(panel=title, kind="posterior"))
        if prior.proper:
            parts.append(
                curve.assign(
                    panel=title, kind="prior", y=np.diff(prior.cdf(edges)) / np.diff(edges)
                )
            )
    frame = pd.concat(parts)
    frame["panel"] = style.in_order(frame.panel.tolist())
    plot = (
        style.canvas(frame, "Each posterior against its prior", "Value", "Density", x="x", y="y")
        + p9.geom_line(p9.aes(color="kind", linetype="kind"), size=0.8)
        + p9.facet_wrap("panel", scales="free", ncol=4)
        + style.colours()
        + style.plain_scale("x", 3)
        + style.plain_scale("y", breaks=[], labels=[], limits=(0, None))
    )
    caption = (
        "Posterior densities, with the priors over the same range. Where the two look alike, the "
        "data have added little. A panel pools all the rivers, seasons or stretches between jumps "
        "that have the parameter, and a centred or scaled one is as its prior sees it. A flat, "
        "unbounded prior has no density to draw."
    )
    return Figure("hyperparameters", caption, plot, style.grid_size(frame.panel.nunique(), row=1.6))


def _as_reported(target: Quantity, reported: Quantity | None) -> bool:
    return reported is not None and np.array_equal(target.values.ravel(), reported.values.ravel())


def traces(run: StoredRun, summary: pd.DataFrame) -> Figure:
    shared = [
        name
        for name, quantity in run.posterior.items()
        if quantity.dim in (None, "covariate", "class") and not name.endswith("_new")
    ]
    is_shared = summary.quantity.isin(shared)
    first = summary[is_shared].head(_MOST_PANELS // 2 - 2)
    slowest = summary.drop(first.index).nsmallest(2 + (-len(first) - 2) % 3, "ess_bulk")
    parts = []
    for row in pd.concat([first, slowest]).itertuples():
        values = dict(run.posterior[row.quantity].by_group())[row.group]
        kept = spread_evenly(values.shape[1], _TRACE_POINTS)
        parts += [
            pd.DataFrame(
                {
                    "panel": label(row.quantity, row.group),
                    "chain": f"chain {n + 1}",
                    "x": kept + 1,
                    "y": chain[kept],
                }
            )
            for n, chain in enumerate(values[: len(style.PALETTE)])
        ]
    frame = pd.concat(parts)
    frame["panel"] = style.in_order(frame.panel.tolist(), width=36)
    plot = (
        style.canvas(frame, "Traces of the chains", "Draw after warm-up", "Value", x="x", y="y")
        + p9.geom_line(p9.aes(color="chain"), size=0.25, alpha=0.8)
        + p9.facet_wrap("panel", scales="free_y", ncol=3)
        + style.colours()
        + style.plain_scale("x", 3)
        + style.plain_scale("y", 3)
        + p9.guides(color=p9.guide_legend(override_aes={"size": 1.5}))
    )
    caption = (
        "The shared parameters, and then the quantities with the fewest effective draws, thinned. "
        "Healthy chains overlap like fur, with no trend."
    )
    return Figure("traces", caption, plot, style.grid_size(frame.panel.nunique(), 3, 1.4))
