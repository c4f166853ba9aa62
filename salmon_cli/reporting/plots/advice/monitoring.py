"""Plots of what years of data do to a limit: those in hand, and those of a new counter."""

import numpy as np
import pandas as pd

from salmon_cli.analysis.limits.predict import Predictor
from salmon_cli.arrays import quantiles, spread_evenly
from salmon_cli.reporting.figure import Figure, p9
from salmon_cli.reporting.plots import style
from salmon_cli.text import count, name_key, rounded

_ENDS = [0.1, 0.5, 0.9]
_BAND_DRAWS = 2000
_STAGES = {"before": style.ORANGE, "after": style.BLUE}
_MOST_RANKED = 40
_GAINS = {"total": "The region's total", "own": "The river's own limit"}


def updates(predictor: Predictor) -> list[Figure]:
    """Each updated river's data, with its curve and limit before and after."""
    assert predictor.update
    sites, units, figures = predictor.sites, predictor.run.rivers.units, []
    rivers = [i for i in range(len(sites.names)) if predictor.source(i) == "updated"]
    for file, shown, note in style.pages("update", len(rivers)):
        names = style.in_order([sites.names[rivers[i]] for i in shown], width=26)
        panels = [_panel(predictor, rivers[i], n) for i, n in zip(shown, names, strict=True)]
        points, bands, bars = (pd.concat(parts) for parts in zip(*panels, strict=True))
        for frame in (points, bands, bars):
            frame["river"] = pd.Categorical(frame.river, list(dict.fromkeys(points.river)))
        for frame in (bands, bars):
            frame["stage"] = pd.Categorical(frame.stage, list(_STAGES))
        title = f"The limit before and after the river's own years ({predictor.curve} curve)"
        columns = 2 if len(shown) <= 4 else 3
        plot = (
            style.canvas(
                bands, title, f"Stock ({units.size})", f"Recruits ({units.size})", x="x", y="y"
            )
            + p9.labs(
                subtitle="Bars are the limit, and bands the curve: medians with 80% intervals.\n"
                f"On the dashed line, recruits just replace the stock.{note}"
            )
            + p9.geom_ribbon(p9.aes(ymin="low", ymax="high", fill="stage"), alpha=0.18)
            + p9.geom_abline(intercept=0, slope=1, linetype="dashed", color=style.GREY)
            + p9.geom_line(p9.aes(color="stage"), size=0.8, na_rm=True)
            + p9.geom_vline(
                p9.aes(xintercept="x", color="stage"), data=bars, size=0.4, show_legend=False
            )
            + p9.geom_segment(
                p9.aes(x="low", xend="high", yend="y", color="stage"),
                data=bars,
                size=2.2,
                show_legend=False,
            )
            + p9.geom_point(data=bars, fill="white", size=2.4)
            + p9.geom_point(data=points, size=1.8)
            + p9.facet_wrap("river", scales="free", ncol=columns)
            + style.colours(_STAGES)
            + style.plain_scale("x")
            + style.plain_scale("y", expand=(0.04, 0, 0, 0))
        )
        width, height = style.grid_size(len(shown), columns, 2.6)
        figures.append(Figure(file, "", plot, (max(width, 7.5), max(height, 5.2))))
    return figures


def _panel(predictor: Predictor, index: int, name: str) -> list[pd.DataFrame]:
    assert predictor.update
    series = predictor.update.rivers[name_key(predictor.sites.names[index])].series
    curves = {"before": predictor.before.curves(index), "after": predictor.curves(index)}
    limits = {stage: quantiles(predictor.limit(each), _ENDS) for stage, each in curves.items()}
    area, units = predictor.sites.areas[index], predictor.run.rivers.units
    scale, unit = (area, units.total) if np.isfinite(area) else (1, units.size)
    before, after = (rounded(float(ends[1] * scale)) for ends in limits.values())
    label = f"{name}: limit in {unit}\n{before} before, {after} after"
    x = np.linspace(0, 1.05 * max(series.stock.max(), *(e[2] for e in limits.values())), 120)
    recruits = {
        stage: x * np.exp(quantiles(some.log_survival(x), _ENDS).T)
        for stage, each in curves.items()
        for some in [each.take(spread_evenly(len(each), _BAND_DRAWS))]
    }
    # The band before is far wider than the data, and is cut at the top of the panel.
    top = 1.15 * max(series.recruits.max(), recruits["after"][1].max(), recruits["before"][1].max())
    bands, bars = [], []
    for place, (stage, (low, middle, high)) in enumerate(recruits.items(), 1):
        ends = {"low": np.minimum(low, top), "high": np.minimum(high, top)}
        bands.append(pd.DataFrame({"stage": stage, "x": x, "y": middle} | ends))
        bars.append((stage, -0.06 * place * top, *limits[stage]))
    frames = [
        pd.DataFrame({"x": series.stock, "y": series.recruits}),
        pd.concat(bands),
        pd.DataFrame(bars, columns=["stage", "y", "low", "x", "high"]),
    ]
    return [frame.assign(river=label) for frame in frames]


def plan(ranking: pd.DataFrame, chosen: pd.DataFrame | None, years: int) -> list[Figure]:
    best, after = ranking.head(_MOST_RANKED), f"after {count(years, 'year')}"
    gains = {name: words for name, words in _GAINS.items() if f"{name}_percent" in best}
    frame = pd.concat(_with_errors(best, name).assign(what=w) for name, w in gains.items())
    frame["what"] = pd.Categorical(frame.what, list(gains.values()))
    which = f": the best {len(best)} of {len(ranking):,} rivers" * (len(best) < len(ranking))
    title = f"What one counter would teach{which}"
    figures = [_bars("plan", frame, title, f"Expected narrowing {after} (%)", "River")]
    if chosen is not None:
        frame = _with_errors(chosen, "total").assign(what="The region's total, with those above")
        title, xlab = "What the chosen set would teach", f"Expected narrowing {after} (%)"
        figures.append(_bars("chosen", frame, title, xlab, "River, in the order chosen"))
    return figures


def _with_errors(table: pd.DataFrame, name: str) -> pd.DataFrame:
    x, error = table[f"{name}_percent"], 2 * table[f"{name}_mcse"]
    river = style.in_order(table.river.tolist(), reverse=True)
    return pd.DataFrame({"river": river, "x": x, "low": x - error, "high": x + error})


def _bars(file: str, frame: pd.DataFrame, title: str, xlab: str, ylab: str) -> Figure:
    n = frame.river.nunique()
    plot = (
        style.canvas(frame, title, xlab, ylab, x="x", y="river", group=1)
        + p9.labs(subtitle="Black lines reach two simulation errors to each side.")
        + p9.geom_segment(p9.aes(x=0, xend="x", yend="river"), color=style.SKY, size=4)
        + p9.geom_segment(p9.aes(x="low", xend="high", yend="river"), size=0.6)
        + p9.facet_wrap("what", scales="free_x")
        + style.plain_scale("x", 6)
        + style.river_axis(n)
    )
    caption = "The expected fall in the sd of the log limit."
    width, height = style.rows_size(n)
    return Figure(file, caption, plot, (width, height + 0.3))
