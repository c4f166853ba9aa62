"""Plots of trap seasons: a panel for each."""

from collections.abc import Callable, Iterator, Sequence
from datetime import date

import numpy as np
import pandas as pd

from salmon_cli.arrays import Array, Posterior, expit, quantiles
from salmon_cli.inputs.tables.traps.season import Season
from salmon_cli.models.mark_recapture.stratified.program import SeasonProgram, delay_shares
from salmon_cli.reporting.figure import Figure, Recipe, p9
from salmon_cli.reporting.plots import style

Parts = Sequence[SeasonProgram]
_BASES = {"counted": style.BLUE, "partly filled in": style.ORANGE, "filled in": style.GREY}
_TRIALS = {"trial": "#000000", "trial that does not fit": style.VERMILION}
_NO_DELAYS = "Crosses are each trial's share recaptured, at full effort."
_DELAYS = (
    "Crosses are the share recaptured of the marked fish that passed, at the season's usual delays."
)


def _band(draws: Array) -> dict[str, Array]:
    return dict(zip(("low", "y", "high"), quantiles(draws.T, [0.025, 0.5, 0.975]).T, strict=True))


def _times(season: Season) -> dict[str, object]:
    return {"panel": season.year, "x": season.edges[:-1]}


def _day_labels(days: Sequence[float]) -> list[str]:
    return [f"{day.day} {day:%b}" for day in (date.fromordinal(int(each)) for each in days)]


def _time_axis(parts: Parts) -> list[Recipe]:
    dated = parts[0].season.dated
    labels = {"labels": _day_labels} if dated else {}
    return [
        style.plain_scale("x", 8 if len(parts) == 1 else 4, **labels),
        p9.labs(x="First day of the period" if dated else "Period"),
    ]


def _paged(
    name: str, caption: str, parts: Parts, plot: Callable[[Parts], Recipe]
) -> Iterator[Figure]:
    for page, chosen, note in style.pages(name, len(parts)):
        shown = [parts[index] for index in chosen]
        facets = [p9.facet_wrap("panel", scales="free", ncol=2)] * (len(parts) > 1)
        size = style.WIDTH, 1.4 + max(2.1 * -(-len(shown) // 2), 3.2)
        yield Figure(page, caption + note.replace("rivers", "seasons"), plot(shown) + facets, size)


def run_by_period(parts: Parts, posterior: Posterior) -> list[Figure]:
    def plot(shown: Parts) -> Recipe:
        def frame(name: str) -> pd.DataFrame:
            return pd.concat(
                pd.DataFrame(
                    _times(part.season)
                    | _band(np.maximum(part.draws(posterior, name), 1))
                    | {"kind": part.season.basis, "segment": part.season.segment}
                )
                for part in shown
            )

        spline, ends = frame("spline"), {"ymin": "low", "ymax": "high"}
        return (
            style.canvas(frame("unmarked"), "The run", "", "Unmarked fish in the period", **ends)
            + p9.geom_ribbon(p9.aes(x="x", group="segment"), spline, fill=style.SKY, alpha=0.25)
            + p9.geom_line(p9.aes(x="x", y="y", group="segment"), spline, color=style.SKY, size=1)
            + p9.geom_linerange(p9.aes(x="x", color="kind"), size=0.5)
            + p9.geom_point(p9.aes(x="x", y="y", color="kind"), size=1.3)
            + style.colours(_BASES)
            + style.log_scale("y")
            + _time_axis(shown)
        )

    caption = (
        "Each period's run, as its median and 95% interval, on a log scale that ends at 1 fish. "
        "The line and band are the spline. A period is partly filled in if it has no trial, or "
        "the trap fished only some of it."
    )
    return list(_paged("run", caption, parts, plot))


def _efficiencies(parts: Parts, posterior: Posterior, trials: pd.DataFrame) -> pd.DataFrame:
    frames = []
    for part in parts:
        season, (passed, caught) = part.season, part.season.by_arrival()
        odd = trials.period[trials.flagged & (trials.year == season.year)]
        kind = np.where(np.isin(season.names, odd), *list(_TRIALS)[::-1])
        columns = _times(season) | _band(part.draws(posterior, "efficiency"))
        columns |= {"expected": expit(np.median(part.regression(posterior), axis=0)), "kind": kind}
        columns |= {"seen": caught / np.where(passed >= 1, passed, np.nan)}
        columns |= {f"x{j}": values for j, values in enumerate(season.covariates.T)}
        frames.append(pd.DataFrame(columns))
    return pd.concat(frames)


def _percent_labels(values: Sequence[float]) -> list[str]:
    return [f"{100 * value + 0:.4g}%" for value in values]


def _with_trials(frame: pd.DataFrame, title: str, xlab: str, x: str) -> Recipe:
    return (
        style.canvas(frame, title, xlab, "Efficiency (share caught)", x=x, y="y")
        + p9.geom_linerange(p9.aes(ymin="low", ymax="high"), color=style.SKY, size=0.6)
        + p9.geom_point(color=style.BLUE, size=1.3)
        + p9.geom_point(
            p9.aes(y="seen", color="kind"),
            frame.dropna(subset="seen"),
            shape="x",
            size=2.6,
            stroke=0.7,
        )
        + style.colours(_TRIALS)
        + style.plain_scale("y", labels=_percent_labels)
        + p9.expand_limits(y=0)
    )


def efficiency(parts: Parts, posterior: Posterior, trials: pd.DataFrame) -> list[Figure]:
    """By period, and then against each covariate."""
    crosses = _DELAYS if any(part.season.n_delays > 1 for part in parts) else _NO_DELAYS
    caption = f"Each period's efficiency, as its median and 95% interval. {crosses}"

    def by_period(shown: Parts) -> Recipe:
        return (
            _with_trials(_efficiencies(shown, posterior, trials), "The trap's efficiency", "", "x")
            + p9.geom_line(p9.aes(y="expected"), color=style.GREY, linetype="dashed")
            + _time_axis(shown)
        )

    usual = " The dashed line is what a period would be expected to have without its trial."
    found = list(_paged("efficiency", caption + usual, parts, by_period))
    for j, term in enumerate(parts[0].design.terms):

        def against(shown: Parts, j: int = j, log: bool = term.log) -> Recipe:
            frame = _efficiencies(shown, posterior, trials).dropna(subset=f"x{j}")
            name, effect = (
                shown[0].design.names[j],
                pd.concat(_effect(p, posterior, j) for p in shown),
            )
            line = {"data": effect, "inherit_aes": False}
            return (
                _with_trials(frame, f"Efficiency against {name}", name, f"x{j}")
                + p9.geom_ribbon(p9.aes(x="x", ymin="low", ymax="high"), alpha=0.12, **line)
                + p9.geom_line(p9.aes(x="x", y="y"), color=style.GREY, linetype="dashed", **line)
                + (style.log_scale("x") if log else style.plain_scale("x"))
            )

        effect = " The line and band are the covariate's effect, with any others at their means."
        found += _paged(f"efficiency_covariate{j + 1}", caption + effect, parts, against)
    return found


def _effect(part: SeasonProgram, posterior: Posterior, j: int) -> pd.DataFrame:
    values = part.design.along(j)
    change = part.design.linear(values)[:, j] - part.design.centres[j]
    logits = np.outer(part.draws(posterior, "efficiency_slope")[:, j], change)
    logits += part.draws(posterior, "efficiency_intercept")[:, None]
    return pd.DataFrame({"panel": part.season.year, "x": values[:, j]} | _band(expit(logits)))


def delays(parts: Parts, posterior: Posterior) -> list[Figure]:
    def plot(shown: Parts) -> Recipe:
        typical, seen = [], []
        for part in shown:
            season = part.season
            place = {"panel": season.year, "x": np.arange(season.n_delays)}
            shares = delay_shares(part.draws(posterior, "delay_mean"))
            typical.append(pd.DataFrame(place | _band(shares)))
            seen += [
                pd.DataFrame(place | {"y": row / row.sum(), "trial": trial})
                for trial, row in enumerate(season.recaptured)
                if row.sum() >= 5
            ]
        frame = pd.concat(typical)
        lines = {"color": style.GREY, "alpha": 0.3, "size": 0.3}
        return (
            style.canvas(
                frame, "Delays", "Periods after release", "Share of a release", x="x", y="y"
            )
            + ([p9.geom_line(p9.aes(group="trial"), pd.concat(seen), **lines)] if seen else [])
            + p9.geom_pointrange(p9.aes(ymin="low", ymax="high"), color=style.BLUE, size=0.8)
            + p9.scale_x_continuous(breaks=frame.x.unique()[:: 1 + frame.x.max() // 12])
            + style.percent_scale("y")
        )

    caption = (
        "When the fish of a typical release pass the trap, with 95% intervals. Each grey line is "
        "the recaptures of one trial that had five or more."
    )
    return list(_paged("delays", caption, [p for p in parts if p.season.n_delays > 1], plot))


def totals(fits: dict[str, tuple[Parts, Posterior]], name: str) -> Figure:
    """Each season's total, from one fit, or from two by their labels."""
    frame = pd.DataFrame(
        {"at": int(part.season.year or 0) + (len(fits) > 1) * (0.38 * side - 0.19)}
        | {"kind": label or part.season.overall_basis}
        | style.box(part.draws(posterior, "total"))
        for side, (label, (parts, posterior)) in enumerate(fits.items())
        for part in parts
    )
    years = np.arange(round(frame["at"].min()), round(frame["at"].max()) + 1)
    kinds = fits if len(fits) > 1 else _BASES
    plot = (
        style.canvas(frame, "Totals by season", "Year" if years.any() else "", "Total (fish)")
        + style.boxes(frame, "y", 0.7 / len(fits))
        + style.colours(dict(zip(kinds, [style.SKY, style.ORANGE], strict=False)))
        + p9.scale_x_continuous(breaks=years[years > 0][:: 1 + len(years) // 18], minor_breaks=[])
        + style.plain_scale("y")
        + p9.geom_hline(yintercept=0, color="#cccccc", size=0.3)
    )
    return Figure(name, f"Each season's total. {style.BOX_CAPTION}", plot, (style.WIDTH, 4.2))
