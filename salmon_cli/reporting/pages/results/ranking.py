"""The report of a ranking of several configs."""

import pandas as pd

from salmon_cli.reporting.pages.page import Table, figures
from salmon_cli.reporting.pages.results.base import ResultFolder, Sections
from salmon_cli.reporting.pages.results.comparison import calibration_shares
from salmon_cli.reporting.plots.rivers import ranking as plots_of
from salmon_cli.reporting.tables import interval

TITLE = "Choice of model"
CAPTION = (
    "score: the log probability of the held-out recruits, summed; higher is better. score_mcse: "
    "its Monte Carlo error. delta_best: the gap to the best config, with its standard error, "
    "delta_se. told_apart: whether that gap is beyond chance."
)
_WORDS = {"delta_best": "Gap to the best", "delta_se": "Standard error of the gap"}


def shown(ranking: pd.DataFrame) -> pd.DataFrame:
    """Without an empty column of flags, and without asking if the best differs from itself."""
    apart = ranking.told_apart.map({True: "yes", False: "no"})
    frame = ranking.assign(told_apart=apart.where(ranking.held_out.duplicated(), ""))
    return frame if (frame.flag != "").any() else frame.drop(columns="flag")


def limits_caption(limits: pd.DataFrame, unit: str) -> str:
    replaced = plots_of.point(limits) in ("s_star", "s_gen")
    sinking = replaced and bool((limits.probability_below_replacement > 0).any())
    return (
        f"Each config's limit ({plots_of.point(limits)}), in {unit}: the median and 80% interval."
        + sinking * (" A draw in which a river does not replace itself takes s_half_max.")
    )


def side_by_side(limits: pd.DataFrame) -> pd.DataFrame:
    """A row per river, and a column per config."""
    cells = [
        (interval(row | {"quantity": "limit"}) if pd.notna(row["q50"]) else "")
        + " FAILED" * bool(row["flag"])
        for row in limits.to_dict("records")
    ]
    keys = ["source", "river"]
    wide = limits.assign(cell=cells).pivot(index=keys, columns="config", values="cell")
    wide = wide.reindex(pd.MultiIndex.from_frame(limits[keys].drop_duplicates()))
    wide = wide[limits.config.unique()].rename(columns={"river": "river (config)"})
    return wide.droplevel("source").reset_index()


def sections(folder: ResultFolder, plots: bool) -> Sections:
    manifest, unit = folder.manifest, folder.manifest.settings["unit"]
    ranking, limits, years, inside = (
        folder.table(name, "config")
        for name in ("comparison", "limits", "year_scores", "calibration")
    )
    scores = [Table(years, "The score of each forecast.", "year_scores.csv", 3, True, _WORDS)]
    failed = [years.assign(left_out=years.from_end.map("last {} year(s)".format))]
    if "river_scores.csv" in manifest.files:
        rivers = folder.table("river_scores", "config")
        scores.append(
            Table(rivers, "The score of each river.", "river_scores.csv", 3, True, _WORDS)
        )
        failed.append(rivers.assign(left_out=rivers.river))
    flags = pd.concat([*failed, limits.assign(left_out="nothing")])[["config", "left_out", "flag"]]
    flags = flags[flags.flag != ""].drop_duplicates()
    return {
        "Answer": [
            " ".join(manifest.answer),
            Table(shown(ranking), CAPTION, "comparison.csv", words=_WORDS),
            Table(side_by_side(limits), limits_caption(limits, unit), "limits.csv"),
        ],
        "Verdict": [*manifest.verdict, *[Table(flags, "Refits that failed.")] * bool(len(flags))],
        "Plots": [
            *figures(plots, plots_of.gaps, ranking),
            *figures(plots, plots_of.limits, limits, unit),
            *figures(plots, plots_of.by_year, years),
        ],
        "Calibration": [
            Table(
                calibration_shares(inside),
                "Held-out observations inside their predictive intervals. With few rivers or "
                "years these shares are rough.",
                "calibration.csv",
            ),
            *scores,
        ],
        "Data as read": [Table(folder.table("data"), "The data as understood.", "data.csv", 8)],
    }
