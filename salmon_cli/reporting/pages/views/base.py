"""How one ability of a run is tabulated, put in words and shown. A run has a view for each."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from functools import cached_property
from typing import ClassVar

import pandas as pd

from salmon_cli.observer import Observer
from salmon_cli.reporting.pages.page import Block
from salmon_cli.runs.run import StoredRun

P_VALUES = (
    "Each p is the share of posterior draws in which data simulated from the model exceed the "
    "real data. Values near 0 or 1 point to a misfit."
)


@dataclass(frozen=True)
class Results:
    tables: dict[str, pd.DataFrame]  # by file name
    warnings: list[str]


@dataclass(frozen=True)
class Sections:
    """What a view adds to each section of the run's page."""

    answer: list[Block] = field(default_factory=list)
    plots: list[Block] = field(default_factory=list)
    checks: list[Block] = field(default_factory=list)
    set_up: list[Block] = field(default_factory=list)


class View(ABC):
    ability: ClassVar[type]

    def __init__(self, run: StoredRun) -> None:
        self.run = run

    @cached_property
    def points(self) -> pd.DataFrame:
        return self.run.table("reference_points")

    @abstractmethod
    def results(self, observer: Observer) -> Results:
        """What `fit` writes and warns of. The other methods may read those tables."""

    def headline(self) -> list[str]:
        """Sentences that open the report, and close the output of `fit`."""
        return []

    @abstractmethod
    def sections(self, plots: bool) -> Sections: ...


class MainView(View):
    """That of a run's first ability. Its results include the table `reference_points`."""

    title: str

    @property
    def caveat(self) -> str:
        """What a page must say beside the main table. The headline says it too."""
        return ""

    @abstractmethod
    def main_table(self) -> tuple[pd.DataFrame, str]:
        """A row per river or year, and a caption that gives the units."""

    @abstractmethod
    def against(self, runs: dict[str, StoredRun]) -> list[Block]:
        """This run, which comes first, overlaid with another of its family."""
