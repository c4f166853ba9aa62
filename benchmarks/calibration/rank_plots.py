"""Histograms of the ranks, against the band that uniform ranks stay within."""

from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats

from salmon_cli.reporting.figure import Figure, p9
from salmon_cli.reporting.plots import drawing, style

BINS = 10


def save(ranks: pd.DataFrame, path: Path, title: str, by: str) -> None:
    """A panel for each value of the column `by`. Each panel needs independent ranks."""
    parts = []
    for panel, rows in ranks.groupby(by, sort=False):
        heights = np.histogram(rows["rank"], BINS, (0, 1))[0]
        low, high = stats.binom.interval(0.99, len(rows), 1 / BINS)
        middles = (np.arange(BINS) + 0.5) / BINS
        parts.append(
            pd.DataFrame({"panel": panel, "x": middles, "y": heights, "low": low, "high": high})
        )
    frame = pd.concat(parts)
    frame["panel"] = style.in_order(frame.panel.tolist(), width=60)
    xlab = "Rank of the true value among the draws (dashed: 99% range of a uniform bar)"
    plot = (
        style.canvas(frame, title, xlab, "Replicates", x="x", y="y")
        + p9.geom_col(fill=style.SKY, width=0.9 / BINS)
        + [p9.geom_hline(p9.aes(yintercept=end), linetype="dashed") for end in ("low", "high")]
        + p9.facet_wrap("panel", ncol=3)
        + style.percent_scale("x")
    )
    size = style.grid_size(frame.panel.nunique(), 3, 1.1)
    drawing.save([Figure("", "", plot, size)], path, "")
