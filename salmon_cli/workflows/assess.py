"""From yearly eggs or fish to grades, in words and in a folder."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd

from salmon_cli.analysis.limits.gather import EggOptions, gather, opened, with_own_run
from salmon_cli.analysis.limits.grades import Assessment, Grading, River, assess
from salmon_cli.analysis.limits.lookup import Grounds, Limits, find_limits
from salmon_cli.analysis.limits.source import LimitOptions
from salmon_cli.inputs.files.opening import Source
from salmon_cli.inputs.tables.eggs import Counted
from salmon_cli.observer import Observer
from salmon_cli.reporting.pages.results import ResultManifest
from salmon_cli.reporting.tables import marked
from salmon_cli.runs.run import StoredRun
from salmon_cli.text import SIMULATED, count, percent, rounded
from salmon_cli.workflows.report import write_results


@dataclass(frozen=True)
class Graded:
    assessment: Assessment
    counted: Counted
    limits: Limits
    grading: Grading
    grounds: Grounds

    def table(self, name: str) -> pd.DataFrame:
        """The grades, years or region, with all that a table needs if it travels alone."""
        table = getattr(self.assessment, name).assign(curve=self.limits.curve)
        unusual = {
            "unit": "" if self.counted == "eggs" else self.counted,
            "limit_at": "" if self.limits.limit_at == "s_star" else self.limits.limit_at,
            "caveat": self.limits.total_caveat if name == "region" else "",
        }
        filled = {column: text for column, text in unusual.items() if text}
        return marked(table, self.grounds.simulated).assign(**filled)

    @property
    def about_limits(self) -> str:
        limits = self.limits
        point = f"{limits.limit_at} " * (limits.limit_at != "s_star")
        fitted = f" Fitted limits are {point}on the {limits.curve} curve."
        return f"Limits are in {self.counted}." + fitted * bool(limits.curve)

    @property
    def caveats(self) -> list[str]:
        return [*filter(None, [self.limits.total_caveat, self.limits.below_replacement])]

    @property
    def words(self) -> list[str]:
        return _in_words(self.assessment, self.counted) + self.caveats

    def write(self, out: Path, command: str, plots: bool) -> None:
        grounds, grading = self.grounds, self.grading
        manifest = ResultManifest(
            kind="assessment",
            simulated=grounds.simulated,
            failure=grounds.failure,
            answer=self.words,
            verdict=grounds.verdicts
            or [f"No fit was used: the {self.counted} and the limits are as given."],
            method=[
                *grounds.methods,
                f"A year's probability allows for the uncertainty of both the {self.counted} and "
                "the limit. An estimate with a CV is the median of a lognormal distribution, "
                "independent between rivers and years. The limits are drawn jointly.",
                f"The grade is good from a mean probability of {100 * grading.good:g}% over "
                f"{count(grading.window, 'year')}, moderate from {100 * grading.moderate:g}%, and "
                "else poor.",
            ],
            warnings=grounds.warnings,
            citations=grounds.citations,
            command=command,
            settings={
                "good": grading.good,
                "moderate": grading.moderate,
                "curve": self.limits.curve,
                "first_year": self.assessment.window[0],
                "last_year": self.assessment.window[-1],
                "unit": self.counted,
                "limit_at": self.limits.limit_at,
                "total_caveat": self.limits.total_caveat,
            },
        )
        tables = {name: self.table(name) for name in ("grades", "years", "region")}
        write_results(out, manifest, tables, plots, grounds.observer)


def grade_rivers(
    sources: Sequence[Source | StoredRun],
    eggs: EggOptions,
    limit_options: LimitOptions,
    grading: Grading,
    observer: Observer,
) -> Graded:
    grounds, sources = Grounds(observer, limit_options.force), opened(sources)
    in_fish = bool(limit_options.series and limit_options.series.eggs_per_spawner)
    estimates = gather(sources, replace(eggs, series_in_fish=in_fish), grounds)
    names = list(estimates.by_river)
    limit_options = with_own_run(limit_options, sources, names)
    limits = find_limits(names, estimates.counted, limit_options, grounds)
    for warning in [SIMULATED] * grounds.simulated + grounds.warnings:
        observer.warn(warning)
    rivers = [
        River(name, years, limits.by_river[name].source, limits.by_river[name].draws)
        for name, years in estimates.by_river.items()
    ]
    assessment = assess(rivers, grading, limits.n_draws, estimates.counted, eggs.eggs_per_spawner)
    return Graded(assessment, estimates.counted, limits, grading, grounds)


def _in_words(assessment: Assessment, counted: Counted) -> list[str]:
    grades, window = assessment.grades, assessment.window
    years = f"{window[0]} to {window[-1]}" if len(window) > 1 else str(window[0])
    if len(grades) == 1:
        river = grades.iloc[0]
        if not river.years:
            return [f"{river.river} is not graded: it has no estimate for {years}."]
        return [
            f"{river.river} is graded {river.grade}: for {years}, its mean probability of meeting "
            f"its limit of about {rounded(river.limit_q50)} {counted} is "
            f"{percent(river.probability)}" + (f" (from {river.note})." if river.note else ".")
        ]
    tally = ", ".join(f"{n} {grade}" for grade, n in grades.grade.value_counts().items())
    lines = [f"Grades of the {count(len(grades), 'river')} for {years}: {tally}."]
    recent = assessment.region[assessment.region.year.isin(window)]
    if len(complete := recent[recent.note == ""]):
        lines.append(
            f"On average over the {count(len(complete), 'year')} of these with an estimate for "
            "every river, the region as a whole met its limit with probability "
            f"{percent(complete.probability_total.mean())}, and every river met its own at once "
            f"with probability {percent(complete.probability_every_river.mean())}."
        )
    else:
        lines.append(
            "None of those years has an estimate for every river, so the region is not judged."
        )
    return lines
