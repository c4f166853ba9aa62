"""Plots of mark-recapture runs."""

import numpy as np
import pandas as pd

from salmon_cli.analysis.years import NO_FORECAST
from salmon_cli.arrays import quantiles
from salmon_cli.models.mark_recapture.fitted import TrapFits
from salmon_cli.reporting.figure import Figure, p9
from salmon_cli.reporting.plots import style
from salmon_cli.runs.run import StoredRun

_TITLES = {
    "returns": "Returns (fish)",
    "spawners": "Spawners (fish)",
    "trap_efficiency": "Trap efficiency (share caught)",
    "recapture_efficiency": "Recapture efficiency (share caught)",
}


def by_year(runs: dict[str, StoredRun], prefix: str = "") -> list[Figure]:
    """All fish, and then each class that every run has."""
    fits = {label: run.need(TrapFits) for label, run in runs.items()}
    first, *others = fits.values()
    groups = [g for g in first.posteriors if all(g in other.posteriors for other in others)]
    return [
        _of_class(fits, group, f"{prefix}years" + f"_class{number}" * bool(group))
        for number, group in enumerate(groups)
    ]


def _of_class(runs: dict[str, TrapFits], group: str, file: str) -> Figure:
    titles = {
        name: title
        for name, title in _TITLES.items()
        if all(name in fits.posteriors[group] for fits in runs.values())
    }
    frame = pd.DataFrame(
        {"year": int(year), "panel": title, "kind": label or fits.bases[group][year]}
        | style.box(draws)
        for label, fits in runs.items()
        for name, title in titles.items()
        for year, draws in fits.posteriors[group][name].by_group()
    )
    frame["panel"] = pd.Categorical(frame.panel, list(titles.values()))
    title = "Runs and efficiencies by year" if titles == _TITLES else "All classes by year"
    kinds = list(runs) if len(runs) > 1 else ["counted", "partly filled in", "filled in"]
    frame["at"] = frame.year + (
        frame.kind.map({kinds[0]: -0.19, kinds[1]: 0.19}) if len(runs) > 1 else 0
    )
    years = np.arange(frame.year.min(), frame.year.max() + 1)
    plot = (
        style.canvas(frame, title + f": {group}" * bool(group), "Year", "")
        + style.boxes(frame, "y", 0.7 / len(runs))
        + p9.facet_wrap("panel", scales="free_y", ncol=1)
        + p9.scale_fill_manual(
            values=dict(zip(kinds, [style.SKY, style.ORANGE, "#dddddd"], strict=False))
        )
        + p9.scale_x_continuous(breaks=years[:: 1 + len(years) // 18], minor_breaks=[])
        + style.plain_scale("y")
        + p9.geom_hline(yintercept=0, color="#cccccc", size=0.3)
    )
    caption = f"Each year's posterior. {style.BOX_CAPTION}"
    return Figure(file, caption, plot, (style.WIDTH, 1 + 2 * len(titles)))


def one_year(runs: dict[str, StoredRun]) -> Figure:
    """The year on which the two runs differ most."""
    returns = {label: dict(run.posterior["returns"].by_group()) for label, run in runs.items()}
    first, second = returns.values()
    year = max(
        (year for year in first if year in second),
        key=lambda year: abs(np.log1p(np.median(first[year])) - np.log1p(np.median(second[year]))),
    )
    span = quantiles(np.concatenate([first[year].ravel(), second[year].ravel()]), [0, 0.99])
    frame = pd.concat(
        style.density(each[year], span=span)[0].assign(run=label) for label, each in returns.items()
    )
    frame["run"] = pd.Categorical(frame.run, list(runs))
    plot = (
        style.canvas(
            frame, f"Returns in {year}", "Returns (fish)", "Probability per fish", x="x", y="y"
        )
        + p9.geom_line(p9.aes(color="run", linetype="run"), size=0.9)
        + style.colours()
        + style.plain_scale("x", 6)
    )
    caption = f"The posterior of the run in {year}, the year on which the two fits differ most."
    return Figure("against_one_year", caption, plot, (7, 4))


def new_year(run: StoredRun) -> list[Figure]:
    fits = run.need(TrapFits)
    parts = [
        style.density(posterior[f"{name}_new"].flat, 40)[0].assign(
            panel=f"{group or 'All classes'}\n" * bool(fits.classes) + title
        )
        for group, posterior in sorted(fits.posteriors.items(), key=lambda each: not each[0])
        for name, title in _TITLES.items()
        if f"{name}_new" in posterior
    ]
    if not parts:
        return []
    frame = pd.concat(parts)
    frame["panel"] = style.in_order(frame.panel.tolist(), width=70)
    plot = (
        style.canvas(frame, "A new year", "", "Density", x="x", y="y")
        + p9.geom_area(fill=style.SKY, color=style.BLUE, alpha=0.5)
        + p9.facet_wrap("panel", scales="free", ncol=3)
        + style.plain_scale("x")
        + style.plain_scale("y")
    )
    caption = f"What to expect of a year without counts. {NO_FORECAST}"
    return [Figure("new_year", caption, plot, (style.WIDTH, 3.2 + 2 * len(fits.classes)))]
