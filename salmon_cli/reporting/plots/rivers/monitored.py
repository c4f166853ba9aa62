"""Plots of the monitored rivers: their data, curves and reference points."""

import numpy as np
import pandas as pd

from salmon_cli.analysis.limits.reference_points import MEANINGS, on_curve, reference_points
from salmon_cli.arrays import quantiles, spread_evenly, stream
from salmon_cli.inputs.tables.broods import StockRecruit
from salmon_cli.inputs.tables.rivers import positions
from salmon_cli.models.stock_recruit.curve import Curves
from salmon_cli.reporting.figure import Figure, Recipe, p9
from salmon_cli.reporting.plots import style
from salmon_cli.reporting.words import named
from salmon_cli.runs.run import StoredRun
from salmon_cli.text import rounded

_BAND_DRAWS = 2000


def curves(runs: dict[str, StoredRun], data: StockRecruit, prefix: str = "") -> list[Figure]:
    units, names, series = data.rivers.units, data.names, data.series()
    first = next(iter(runs.values())).rivers
    figures = []
    for file, shown, note in style.pages(f"{prefix}curves", len(names)):
        labels = style.in_order([names[i] for i in shown], width=26)
        points, bands = [], []
        for label, index in zip(labels, shown, strict=True):
            stock, recruits = data.stock[series[index]], data.recruits[series[index]]
            points.append(pd.DataFrame({"river": label, "x": stock, "y": recruits}))
            x = np.linspace(0, 1.1 * stock.max(), 40)
            for name, run in runs.items():
                if (own := positions([names[index]], run.rivers.monitored)[0]) >= 0:
                    drawn = run.rivers.curves(own)
                    drawn = drawn.take(spread_evenly(len(drawn), _BAND_DRAWS))
                    low, y, high = x * np.exp(quantiles(drawn.log_survival(x), [0.05, 0.5, 0.95]).T)
                    bands.append(
                        pd.DataFrame(
                            {"river": label, "run": name, "x": x, "y": y, "low": low, "high": high}
                        )
                    )
        observed, band = (
            pd.concat(parts).astype({"river": labels.dtype}) for parts in (points, bands)
        )
        own = positions([names[i] for i in shown], first.monitored)
        slopes = [1 / (first.curves(i).per_smolt or 1) for i in own]
        replacing = pd.DataFrame({"river": labels, "slope": slopes, "intercept": 0}).dropna()
        dashed = p9.aes(intercept="intercept", slope="slope")
        band["run"] = pd.Categorical(band.run, list(runs))
        plot = (
            style.canvas(
                band,
                "Stock, recruits and the median curve",
                f"Stock ({units.size})",
                f"Recruits ({units.recruits_size})",
                x="x",
                y="y",
            )
            + p9.geom_ribbon(
                p9.aes(ymin="low", ymax="high", fill="run"), alpha=0.2, show_legend=False
            )
            + [p9.geom_abline(dashed, replacing, linetype="dashed", color=style.GREY)]
            * first.closed
            + p9.geom_line(p9.aes(color="run"), size=0.8, show_legend=len(runs) > 1)
            + p9.geom_point(data=observed, size=1.1)
            + p9.facet_wrap("river", scales="free", ncol=4)
            + style.colours()
            + style.plain_scale("x", 3)
            + style.plain_scale("y")
        )
        caption = (
            "Each river's observations, with the median curve and its 90% band."
            + " On the dashed line, recruits just replace the stock." * first.closed
            + note
        )
        figures.append(Figure(file, caption, plot, style.grid_size(len(shown))))
    return figures


def _order(run: StoredRun) -> tuple[list[str], np.ndarray, str]:
    """Monitored rivers by their first covariate, or by size where that would not show."""
    names, design = list(run.rivers.monitored), run.rivers.design
    if not design.terms or len(names) > style.MOST_LABELS:
        at, by = ("s_star", "stock at MSY") if run.rivers.closed else ("r_max", "most smolts")
        sizes = [np.median(getattr(run.rivers.curves(i), at)[::10]) for i in range(len(names))]
        return names, np.array(sizes), by
    values = np.array(
        [run.rivers.context.covariates[i][0] for i in positions(names, run.rivers.context.names)]
    )
    return (
        [f"{n} ({rounded(v)})" for n, v in zip(names, values, strict=True)],
        values,
        design.names[0],
    )


def _rows(frame: pd.DataFrame, title: str, xlab: str, by: str, dodge: bool) -> Recipe:
    """Boxes along rows, or bare intervals when there are too many rivers for boxes."""
    names, kinds = list(frame.river.cat.categories), len(frame.kind.cat.categories) if dodge else 1
    shift = (frame.kind.cat.codes - (kinds - 1) / 2) * 0.8 / kinds if dodge else 0
    frame = frame.assign(at=frame.river.cat.codes + shift)
    few = len(names) <= style.MOST_LABELS
    bare = [
        p9.geom_segment(
            p9.aes(x="ymin", xend="ymax", yend="at", color="kind"), size=0.3, alpha=0.5
        ),
        p9.geom_point(p9.aes(x="middle", color="kind"), size=0.3),
    ]
    shown = names if few else []
    return (
        style.canvas(frame, title, xlab, f"River, by {by}", y="at", group=1)
        + (style.boxes(frame, "x", 0.7 / kinds) if few else bare)
        + style.plain_scale("y", breaks=list(range(len(shown))), labels=shown, expand=(0, 0.25))
        + style.colours([style.SKY, style.ORANGE])
        + style.river_axis(len(names))
    )


def observations(run: StoredRun, data: StockRecruit) -> Figure:
    labels, keys, by = _order(run)
    series = data.series()
    frame = pd.DataFrame(
        {"river": labels[i], "kind": kind}
        | style.box(values[series[i]])
        | {"ymin": values[series[i]].min(), "ymax": values[series[i]].max()}
        for i in np.argsort(keys, kind="stable")
        for kind, values in (("stock", data.stock), ("recruits", data.recruits))
    )
    frame["river"], frame["kind"] = (
        style.in_order(frame.river, width=36),
        style.in_order(frame.kind),
    )
    units = run.rivers.units
    xlab = f"{units.size}{f', or {units.recruits_size}' * bool(units.recruits)} (log scale)"
    plot = _rows(frame, "Observed stock and recruits", xlab, by, True) + style.log_scale("x", 9)
    caption = (
        "The observations of each river. Boxes hold the middle half, and whiskers all of them."
    )
    return Figure("observations", caption, plot, style.rows_size(len(labels), 0.3))


def by_river(runs: dict[str, StoredRun], prefix: str = "") -> list[Figure]:
    """With one run, new rivers stand among the monitored ones."""
    first = next(iter(runs.values()))
    labels, keys, by = _order(first)
    curve, unit = first.manifest.curve, first.rivers.units.size
    rows = []

    def add(key: float, label: str, kind: str, drawn: Curves) -> None:
        points = reference_points(on_curve(drawn, curve))
        for name in ("s_star", "r_star", "h_star"):
            rows.append(
                {"key": key, "river": label, "kind": kind, "quantity": name}
                | style.box(points[name])
            )

    for name, run in runs.items():
        for key, label, own in zip(
            keys, labels, positions(first.rivers.monitored, run.rivers.monitored), strict=True
        ):
            if own >= 0:
                add(key, label, name or "monitored", run.rivers.curves(own))
    design = first.rivers.design
    if len(runs) == 1 and first.rivers.population and len(labels) <= style.MOST_LABELS - 4:
        for values in design.along(0, 9)[1::2] if design.terms else np.empty((1, 0)):
            values[:1] = [float(f"{value:.3g}") for value in values[:1]]
            drawn = first.population.draw(values, stream(first.manifest.seed, "river", ""))
            label = f"new river ({rounded(values[0])})" if design.terms else "new river"
            add(values[0] if design.terms else np.inf, label, "predicted", drawn)
    frame = pd.DataFrame(rows).sort_values("key", kind="stable")
    frame["river"] = style.in_order(frame.river, width=36)
    frame["kind"] = pd.Categorical(frame.kind, list(dict.fromkeys(row["kind"] for row in rows)))
    size = style.rows_size(frame.river.nunique(), 0.22 if len(runs) == 1 else 0.34)
    figures, logged = [], style.log_label(frame.ymin[frame.quantity == "s_star"])
    for file, what, names, label, scale in (
        (
            "sizes",
            "Stock and recruits",
            ["s_star", "r_star"],
            f"{unit} ({logged})",
            style.log_scale("x"),
        ),
        (
            "harvest_rates",
            "Harvest rate",
            ["h_star"],
            "Share of the recruits harvested",
            style.percent_scale("x"),
        ),
    ):
        part = frame[frame.quantity.isin(names)]
        panels = style.in_order([named(name) for name in part.quantity], width=40)
        title = f"{what} at maximum sustainable yield (MSY), by river ({curve} curve)"
        plot = _rows(part.assign(quantity=panels), title, label, by, len(runs) > 1)
        plot += [p9.facet_wrap("quantity"), scale]
        caption = f"{' '.join(f'{name}: {MEANINGS[name]}.' for name in names)} {style.BOX_CAPTION}"
        caption += style.zero_note(part.ymin) if file == "sizes" else ""
        figures.append(Figure(f"{prefix}{file}", caption, plot, size))
    return figures
