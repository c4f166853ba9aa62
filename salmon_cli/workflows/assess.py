"""From yearly eggs or fish to grades."""

from salmon_cli.analysis.limits.grades import Assessment, Grading, assess
from salmon_cli.errors import InputError
from salmon_cli.reporting.tables import marked
from salmon_cli.requests.commands import Assess
from salmon_cli.resolve.cases import resolve
from salmon_cli.resolve.grounds import Grounds
from salmon_cli.spelling import option
from salmon_cli.text import count, percent, rounded
from salmon_cli.workflows.results import Outcome

LABELS = ["curve", "data", "unit", "limit_at", "caveat"]  # the columns that are alike in every row


def grade_rivers(grounds: Grounds[Assess]) -> Outcome:
    request = grounds.request
    if not 0 < request.moderate <= request.good <= 1:
        raise InputError(
            f"The thresholds are fractions, with {option('moderate')} at most {option('good')}: "
            "0.6 and 0.8."
        )
    case = resolve(grounds, request.estimates, "spawners")
    grounds.warn()
    grading = Grading(request.window, request.good, request.moderate, request.last_year)
    found = assess(case.rivers, grading, case.n_draws, grounds.observer)
    limits, unit, tables = case.limits, str(case.unit), {}
    case.check_magnitudes(unit, found.grades.limit_q50)
    for name in ("grades", "years", "region"):
        unusual = {
            "unit": "" if unit == "eggs" else unit,
            "limit_at": "" if limits.limit_at == "s_star" else limits.limit_at,
            "caveat": limits.total_caveat if name == "region" else "",
        }
        table = marked(getattr(found, name).assign(curve=limits.curve), grounds.simulated)
        tables[name] = table.assign(**{column: text for column, text in unusual.items() if text})
    caveats = [*filter(None, [limits.total_caveat, limits.below_replacement])]
    point = f"{limits.limit_at} " * (limits.limit_at != "s_star")
    fitted = f" Fitted limits are {point}on the {limits.curve} curve."
    return Outcome(
        tables,
        answer=_in_words(found, unit) + caveats,
        method=[
            f"A year's probability allows for the uncertainty of both the {unit} and the limit. An "
            "estimate with a CV is the median of a lognormal distribution, independent between "
            "rivers and years. The limits are drawn jointly.",
            f"The grade is good from a mean probability of {100 * grading.good:g}% over "
            f"{count(grading.window, 'year')} with a run, moderate from "
            f"{100 * grading.moderate:g}%, and else poor.",
        ],
        settings={"good": grading.good, "moderate": grading.moderate, "curve": limits.curve}
        | {"first_year": found.window[0], "last_year": found.window[-1], "unit": unit}
        | {"limit_at": limits.limit_at, "total_caveat": limits.total_caveat},
        remarks=[f"Limits are in {unit}." + fitted * bool(limits.curve)],
        caveats=caveats,
    )


def _in_words(assessment: Assessment, counted: str) -> list[str]:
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
