"""From gathered eggs and limits to grades, in words and in a folder."""

from pathlib import Path

from salmon_cli.analysis.limits.gather import Gathering
from salmon_cli.analysis.limits.grades import Assessment, Grading
from salmon_cli.observer import Observer
from salmon_cli.reporting.pages.results import ResultManifest
from salmon_cli.text import count, percent, rounded
from salmon_cli.workflows.report import write_results


def in_words(assessment: Assessment) -> list[str]:
    grades, window = assessment.grades, assessment.window
    years = f"{window[0]} to {window[-1]}" if len(window) > 1 else str(window[0])
    if len(grades) == 1:
        river = grades.iloc[0]
        if not river.years:
            return [f"{river.river} is not graded: it has no estimate for {years}."]
        return [
            f"{river.river} is graded {river.grade}: for {years}, its mean probability of meeting "
            f"its limit of about {rounded(river.limit_q50)} eggs is {percent(river.probability)}"
            + (f" (from {river.note})." if river.note else ".")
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


def write_assessment(
    out: Path,
    assessment: Assessment,
    gathered: Gathering,
    grading: Grading,
    command: str,
    plots: bool,
    observer: Observer,
) -> None:
    manifest = ResultManifest(
        kind="assessment",
        simulated=gathered.simulated,
        failure=gathered.failure,
        answer=in_words(assessment),
        verdict=gathered.verdicts or ["No fit was used: the eggs and the limits are as given."],
        method=[
            *gathered.methods,
            "A year's probability allows for the uncertainty of both the eggs and the limit. An "
            "estimate with a CV is the median of a lognormal distribution, independent between "
            "rivers and years. The limits are drawn jointly.",
            f"The grade is good from a mean probability of {100 * grading.good:g}% over "
            f"{count(grading.window, 'year')}, moderate from {100 * grading.moderate:g}%, and else "
            "poor.",
        ],
        warnings=gathered.warnings,
        citations=gathered.citations,
        command=command,
        settings={
            "good": grading.good,
            "moderate": grading.moderate,
            "curve": gathered.curve,
            "first_year": assessment.window[0],
            "last_year": assessment.window[-1],
        },
    )
    tables = {"grades": assessment.grades, "years": assessment.years, "region": assessment.region}
    write_results(
        out, manifest, {n: gathered.labelled(t) for n, t in tables.items()}, plots, observer
    )
