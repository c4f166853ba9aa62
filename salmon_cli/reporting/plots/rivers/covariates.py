"""Plots of how the reference points follow the covariates."""

import numpy as np
import pandas as pd

from salmon_cli.analysis.limits.reference_points import (
    MEANINGS,
    on_curve,
    reference_points,
    unit_of,
)
from salmon_cli.arrays import quantiles, stream
from salmon_cli.inputs.covariates.design import Term
from salmon_cli.inputs.tables.rivers import positions
from salmon_cli.models.stock_recruit.curve import Curves
from salmon_cli.models.stock_recruit.regression import linear_predictor
from salmon_cli.reporting.figure import Figure, Recipe, p9
from salmon_cli.reporting.plots import style
from salmon_cli.reporting.words import in_words, named
from salmon_cli.runs.run import StoredRun

_BANDS = {"q2": 0.025, "q10": 0.1, "y": 0.5, "q90": 0.9, "q97": 0.975}
_SHOWN = ("s_star", "r_star", "h_star")


def figures(run: StoredRun) -> list[Figure]:
    return (
        [*against_covariates(run), *effects(run)]
        if run.rivers.design.terms and run.rivers.population
        else []
    )


def _label(term: Term) -> str:
    if term.log:
        return f"log10 of {term.name}"
    return "Latitude (°N)" if term.name.casefold() == "latitude" else term.name


def _x(term: Term, values: np.ndarray) -> np.ndarray:
    return np.log10(values) if term.log else values


def _plot(
    run: StoredRun, frame: pd.DataFrame, title: str, ylab: str
) -> tuple[Recipe, tuple[float, float]]:
    terms = run.rivers.design.terms
    plot = (
        style.canvas(
            frame, title, _label(terms[0]) if len(terms) == 1 else "Covariate", ylab, x="x", y="y"
        )
        + p9.geom_ribbon(p9.aes(ymin="q2", ymax="q97"), fill=style.BLUE, alpha=0.12)
        + p9.geom_ribbon(p9.aes(ymin="q10", ymax="q90"), fill=style.BLUE, alpha=0.2)
        + p9.geom_line(color=style.BLUE, size=0.9)
        + style.plain_scale("x", 5 if len(terms) == 1 else 4)
    )
    if len(terms) == 1:
        return plot, (7.5, 4.5)
    return plot + p9.facet_wrap("covariate", scales="free_x", ncol=3), style.grid_size(
        len(terms), 3, 2.4
    )


def _frame(run: StoredRun, rows: list[dict[str, object]]) -> pd.DataFrame:
    frame = pd.DataFrame(rows)
    labels = [_label(term) for term in run.rivers.design.terms]
    return frame.assign(covariate=pd.Categorical(frame.covariate, labels))


def against_covariates(run: StoredRun) -> list[Figure]:
    design, curve = run.rivers.design, run.manifest.curve
    shown = _SHOWN if run.rivers.closed else ("s_half_max",)
    values = np.array(
        [
            run.rivers.context.covariates[i]
            for i in positions(run.rivers.monitored, run.rivers.context.names)
        ]
    )

    def summarise(drawn: Curves) -> dict[str, dict[str, float]]:
        points = reference_points(on_curve(drawn, curve))
        return {
            n: dict(zip(_BANDS, quantiles(points[n], [*_BANDS.values()]), strict=True))
            for n in shown
        }

    own = [summarise(run.rivers.curves(index)) for index in range(len(values))]
    new, old = [], []
    for j, term in enumerate(design.terms):
        for river in design.along(j, 25 if term.spline else 12):
            drawn = run.population.draw(river, stream(run.manifest.seed, "river", ""))
            new.append(({"covariate": _label(term), "x": _x(term, river[j])}, summarise(drawn)))
        x = pd.Series(_x(term, values[:, j]))
        if len(x) <= style.MOST_LABELS:  # move rivers with one value slightly apart
            same = x.groupby(x)
            x = x + (same.cumcount() - (same.transform("size") - 1) / 2) * np.ptp(x) / 120
        old += [
            ({"covariate": _label(term), "x": at}, found) for at, found in zip(x, own, strict=True)
        ]
    result, faint = [], 1 if len(values) <= style.MOST_LABELS else 0.25
    for name in shown:
        band, points = (
            _frame(run, [{**at, **found[name]} for at, found in rows]) for rows in (new, old)
        )
        logged = style.log_label(band.q2, points.q10).replace("; ", ";\n")
        unit = "share harvested" if name == "h_star" else f"{run.rivers.units.size}, {logged}"
        plot, size = _plot(
            run,
            band,
            f"{in_words(name)} of monitored and new rivers ({curve} curve)",
            f"{named(name) if name in _SHOWN else name} ({unit})",
        )
        plot += p9.geom_linerange(
            p9.aes(ymin="q10", ymax="q90"), data=points, size=0.5, alpha=faint
        )
        plot += p9.geom_point(data=points, size=1.6 * faint**0.5, alpha=faint)
        plot += style.percent_scale("y") if name == "h_star" else style.log_scale("y", 8)
        caption = (
            f"The {MEANINGS[name]}. Points are monitored rivers, with 80% intervals. The line and "
            "bands are the median, 80% and 95% prediction for a river without data"
            + (", with the other covariates at their means." if len(design.terms) > 1 else ".")
            + " Rivers that share a value may be drawn slightly apart."
            + (style.zero_note(band.q2, points.q10) if name != "h_star" else "")
        )
        result.append(Figure(f"{name}_by_covariate", caption, plot, size))
    return result


def effects(run: StoredRun) -> list[Figure]:
    """The regression itself, without the scatter of rivers around it."""
    design, result = run.rivers.design, []
    for prefix, (what, link) in run.population.regressions.items():
        unit = "share harvested" if what == "h_star" else unit_of(what, run.rivers.units)
        ylab = f"{named(what)} ({unit}{', log scale' * (what != 'h_star')})"
        scale = style.percent_scale("y") if what == "h_star" else style.log_scale("y", 8)
        rows: list[dict[str, object]] = []
        for j, term in enumerate(design.terms):
            rivers = design.along(j)
            bands = link(
                quantiles(
                    linear_predictor(prefix, run.posterior, design, rivers), [*_BANDS.values()]
                )
            )
            rows += [
                {"covariate": _label(term), "x": x, **dict(zip(_BANDS, band, strict=True))}
                for x, band in zip(_x(term, rivers[:, j]), bands, strict=True)
            ]
        plot, size = _plot(
            run,
            _frame(run, rows),
            f"{in_words(what)} of a typical river, by each covariate (median curve)",
            ylab,
        )
        caption = (
            f"How the regression for {what} follows each covariate, with any others at their "
            "means: median, 80% and 95% bands."
        )
        result.append(Figure(f"effects_{prefix}", caption, plot + scale, size))
    return result
