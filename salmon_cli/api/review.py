"""The yearly assessment."""

from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from salmon_cli.api.runs import PathLike
from salmon_cli.observer import Observer
from salmon_cli.workflows.review import review_rivers


@dataclass(frozen=True, eq=False)
class Review:
    """What `review` returns: the tables of docs/review.md, empty if they were not asked for."""

    status: pd.DataFrame
    changes: pd.DataFrame
    alternatives: pd.DataFrame
    retrospective: pd.DataFrame
    answer: str
    path: Path


def review(
    file: PathLike,
    out: PathLike | None = None,
    *,
    against: PathLike | None = None,
    last_year: int | None = None,
    engine: str | None = None,
    plots: bool = True,
) -> Review:
    """Do the review of a YAML file and write its folder, as `salmon review` does."""
    folders = [Path(each) if each else None for each in (out, against)]
    found = review_rivers(Path(file), folders[0], folders[1], last_year, plots, Observer(), engine)
    tables = {
        name: found.table(name, "name", "region", "doubt", "alternative", whole=True)
        if f"{name}.csv" in found.manifest.files
        else pd.DataFrame()
        for name in ("status", "changes", "alternatives", "retrospective")
    }
    return Review(**tables, answer=" ".join(found.manifest.answer), path=found.path)
