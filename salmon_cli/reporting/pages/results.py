"""The reports of a comparison and of an assessment, made from their folders alone."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, Literal

import pandas as pd
from pydantic import BaseModel

from salmon_cli import __version__
from salmon_cli.analysis.comparison.ranking import INTERVALS
from salmon_cli.reporting.pages.page import SOFTWARE, Block, Items, Page, Table, figures
from salmon_cli.runs.csv_files import read_csv
from salmon_cli.runs.folder import FORMAT_VERSION, checked_file

Sections = dict[str, list[Block]]
Reader = Callable[[str], pd.DataFrame]

RANKING_CAPTION = (
    "score: the log probability of each river's series under a fit without it, summed over rivers; "
    "higher is better. score_mcse: its Monte Carlo error. delta_null: its gain over no covariate, "
    "with that gain's standard error over rivers, delta_se."
)
REGION_CAPTION = (
    "The probability that the rivers' eggs together reach the sum of their limits "
    "(probability_total), and that every river reaches its own (probability_every_river)."
)


class ResultManifest(BaseModel):
    format_version: int = FORMAT_VERSION
    kind: Literal["comparison", "assessment"]
    salmon: str = __version__
    simulated: bool
    failure: str
    answer: list[str]
    verdict: list[str]
    method: list[str]
    warnings: list[str]
    citations: list[str]
    command: str
    settings: dict[str, Any]
    files: dict[str, str] = {}
    plots: list[str] = []


def calibration_shares(calibration: pd.DataFrame) -> pd.DataFrame:
    shares = calibration[["covariates", "observations"]].copy()
    for level in INTERVALS:
        pairs = zip(calibration[f"inside_{level}"], calibration.observations, strict=True)
        shares[f"inside {level}%"] = [f"{k} ({k / n:.0%})" if n else "" for k, n in pairs]
    return shares


def result_page(folder: Path, name: str, manifest: ResultManifest, plots: bool) -> Page:
    def table(file: str) -> pd.DataFrame:
        path = checked_file(folder, f"{file}.csv", manifest.files)
        frame = read_csv(path, ("river", "covariates", "flag", "note"))
        return frame.drop(columns=["data", "curve"], errors="ignore")

    if manifest.kind == "comparison":
        title, sections = "Choice of covariates", _comparison(manifest, table, plots)
    else:
        title, sections = "River grades", _assessment(manifest, table, plots)
    sections["Method"] = [Items(manifest.method)]
    sections["What to cite"] = [Items([*dict.fromkeys(manifest.citations), SOFTWARE])]
    sections["How to rerun"] = [Items([manifest.command], "code")]
    return Page(f"{title}: {name}", manifest.simulated, manifest.failure, sections)


def _comparison(manifest: ResultManifest, table: Reader, plots: bool) -> Sections:
    ranking, rivers = table("comparison"), table("river_scores")
    flagged = rivers[rivers.flag != ""][["covariates", "river", "flag"]]
    failures = [Table(flagged, "Refits that failed.", "river_scores.csv")] if len(flagged) else []
    return {
        "Answer": [" ".join(manifest.answer), Table(ranking, RANKING_CAPTION, "comparison.csv")],
        "Verdict": [*manifest.verdict, *failures],
        "Plots": [*figures(plots, lambda p: p.comparison.figures(ranking, rivers))],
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
            Items(manifest.warnings, "warnings"),
            Table(table("data"), "The data as understood.", "data.csv", 8),
        ],
    }


def _assessment(manifest: ResultManifest, table: Reader, plots: bool) -> Sections:
    grades, years, region = map(table, ("grades", "years", "region"))
    curve = manifest.settings["curve"]
    caption = "Each river's grade. Limits are in eggs: the median and 80% interval."
    caption += f" Fitted ones are on the {curve} curve." * bool(curve)
    yearly = "Each year's eggs, limit and probability."
    return {
        "Answer": [" ".join(manifest.answer), Table(grades, caption, "grades.csv")],
        "Verdict": [*manifest.verdict],
        "Plots": [
            *figures(plots, lambda p: p.assessment.figures(grades, years, manifest.settings))
        ],
        "The region": [Table(region, REGION_CAPTION, "region.csv")] if len(grades) > 1 else [],
        "Data as read": [
            Items(manifest.warnings, "warnings"),
            Table(years, yearly, "years.csv", folded=len(years) > 60),
        ],
    }
