"""The report of a comparison of covariates."""

import pandas as pd

from salmon_cli.reporting.pages.page import Table, figures
from salmon_cli.reporting.pages.results.base import ResultFolder, Sections
from salmon_cli.reporting.plots.rivers import comparison

TITLE = "Choice of covariates"
RANKING_CAPTION = (
    "score: the log probability of each river's series under a fit without it, summed over rivers; "
    "higher is better. score_mcse: its Monte Carlo error. delta_null: its gain over no covariate, "
    "with that gain's standard error over rivers, delta_se."
)


def calibration_shares(calibration: pd.DataFrame) -> pd.DataFrame:
    shares = calibration.filter(regex="^(?!inside_)").copy()
    for level in calibration.filter(regex="^inside_").columns.str.removeprefix("inside_"):
        pairs = zip(calibration[f"inside_{level}"], calibration.observations, strict=True)
        shares[f"inside {level}%"] = [f"{k} ({k / n:.0%})" if n else "" for k, n in pairs]
    return shares


def sections(folder: ResultFolder, plots: bool) -> Sections:
    manifest, table = folder.manifest, folder.table
    ranking, rivers = table("comparison"), table("river_scores")
    flagged = rivers[rivers.flag != ""][["covariates", "river", "flag"]]
    failures = [Table(flagged, "Refits that failed.", "river_scores.csv")] if len(flagged) else []
    return {
        "Answer": [" ".join(manifest.answer), Table(ranking, RANKING_CAPTION, "comparison.csv")],
        "Verdict": [*manifest.verdict, *failures],
        "Plots": [*figures(plots, comparison.figures, ranking, rivers)],
        "Calibration": [
            Table(
                calibration_shares(table("calibration")),
                "Held-out observations inside their predictive intervals. Years of one river "
                "rise and fall together, so with few rivers these shares are rough.",
                "calibration.csv",
            ),
            Table(rivers, "The score of each river.", "river_scores.csv", folded=True),
        ],
        "Data as read": [
            Table(table("data"), "The data as understood.", "data.csv", 8),
        ],
    }
