"""A folder of results that is not a fit, as its page reads it."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd
from pydantic import BaseModel

from salmon_cli import __version__
from salmon_cli.reporting.pages.page import Block
from salmon_cli.runs.csv_files import read_csv
from salmon_cli.runs.folder import FORMAT_VERSION, checked_file

Sections = dict[str, list[Block]]


class ResultManifest(BaseModel):
    format_version: int = FORMAT_VERSION
    kind: str  # the name of the module here that makes its page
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


@dataclass(frozen=True)
class ResultFolder:
    path: Path
    manifest: ResultManifest

    def table(self, name: str, *text: str, whole: bool = False) -> pd.DataFrame:
        """`text` names further columns that hold words, even where they look like numbers.
        Unless it is `whole`, it lacks the labels that are alike in every row."""
        path = checked_file(self.path, f"{name}.csv", self.manifest.files)
        frame = read_csv(path, ("river", "covariates", "flag", "note", *text))
        labels = [] if whole else ["data", "curve", "caveat", "unit"]
        return frame.drop(columns=labels, errors="ignore")
