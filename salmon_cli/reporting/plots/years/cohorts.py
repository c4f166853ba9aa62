"""Plots of an age-structured run: a figure for each river."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd

from salmon_cli.arrays import spread_evenly
from salmon_cli.reporting.figure import Figure, Recipe, p9
from salmon_cli.reporting.plots import style

_MOST_RIVERS = 12
_FITTED, _COMING = "fitted", "still to come"


def _by_river(name: str, table: pd.DataFrame) -> Iterator[tuple[str, str, pd.DataFrame, str]]:
    """Each figure's file name, river and rows, and what its caption must add."""
    rivers = list(table.groupby("river", sort=False))
    note = f" {_MOST_RIVERS} of the {len(rivers)} rivers are shown." * (len(rivers) > _MOST_RIVERS)
    for page, index in enumerate(spread_evenly(len(rivers), _MOST_RIVERS)):
        river, rows = rivers[index]
        yield name + (f"_{page + 1}" if page else ""), str(river), rows, note


def _whole_years(limits: tuple[float, float], most: int) -> np.ndarray:
    step = next(s for s in (1, 2, 5, 10, 20, 50, 100, 500) if limits[1] - limits[0] <= s * most)
    return np.arange(np.ceil(limits[0] / step), limits[1] // step + 1).astype(int) * step


def _bands(frame: pd.DataFrame, title: str, ylab: str) -> Recipe:
    """The rows of kind `fitted` as a median with two bands, and the observations as points."""
    fitted = frame[frame.kind == _FITTED]
    return (
        style.canvas(frame, title, "Year", ylab, x="year", y="q50")
        + [
            p9.geom_ribbon(p9.aes(ymin=low, ymax=high), data=fitted, fill=style.SKY, alpha=0.3)
            for low, high in (("low", "high"), ("q10", "q90"))
        ]
        + p9.geom_line(data=fitted, color=style.BLUE, size=0.7)
        + p9.geom_point(p9.aes(y="observed"), data=fitted.dropna(subset="observed"), size=1.1)
        + p9.geom_hline(yintercept=0, color="#cccccc", size=0.3)
        + p9.facet_wrap("panel", scales="free_y", ncol=1)
        + p9.scale_x_continuous(breaks=partial(_whole_years, most=12), minor_breaks=[])
        + style.plain_scale("y")
    )


_ENDS = {"q2.5": "low", "q97.5": "high"}
_BANDS = "The line is the median, and the bands hold 80% and 95%."


def runs(years: pd.DataFrame, coming: pd.DataFrame, unit: str) -> list[Figure]:
    titles = {
        "spawners": f"Spawners ({unit})",
        "returns": f"Returns ({unit})",
        "harvest_rate": "Harvest rate (share of the returns)",
    }
    ahead = coming[coming.whole_run == "yes"].assign(quantity="returns", kind=_COMING)
    table = pd.concat([years[years.quantity.isin(titles)].assign(kind=_FITTED), ahead])
    table["panel"] = pd.Categorical(table.quantity.map(titles), list(titles.values()))
    figures = []
    for file, river, rows, note in _by_river("true_runs", table.rename(columns=_ENDS)):
        plot = _bands(rows, f"{river}: the true runs, and those still to come", "")
        plot += p9.geom_pointrange(
            p9.aes(ymin="q10", ymax="q90"),
            data=rows[rows.kind == _COMING],
            color=style.VERMILION,
            size=0.5,
        )
        caption = (
            f"The true values by year. {_BANDS} Black points are the table's own values. Red ones "
            f"are the whole runs still to come, with their 80% intervals.{note}"
        )
        figures.append(Figure(file, caption, plot, (style.WIDTH, 7)))
    return figures


def ages(table: pd.DataFrame) -> list[Figure]:
    several = table[table.groupby("river").age.transform("nunique") > 1].rename(columns=_ENDS)
    figures = []
    for file, river, rows, note in _by_river("ages", several):
        panel = style.in_order([f"Age {age}" for age in rows.age])
        frame = rows.assign(kind=_FITTED, panel=panel)
        plot = _bands(frame, f"{river}: ages, observed and fitted", "Share of the year's returns")
        caption = (
            f"Each total age's true share of the returns. {_BANDS} Points are the shares among "
            f"the aged fish, which also have the scatter of sampling.{note}"
        )
        figures.append(Figure(file, caption, plot, (style.WIDTH, 1.2 + 1.4 * rows.age.nunique())))
    return figures
