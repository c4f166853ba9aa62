"""The report of an assessment."""

from salmon_cli.reporting.pages.page import Table, figures
from salmon_cli.reporting.pages.results.base import ResultFolder, Sections
from salmon_cli.reporting.plots.advice import assessment

TITLE = "River grades"
REGION_CAPTION = (
    "The probability that the rivers' eggs together reach the sum of their limits "
    "(probability_total), and that every river reaches its own (probability_every_river)."
)


def sections(folder: ResultFolder, plots: bool) -> Sections:
    manifest, table = folder.manifest, folder.table
    grades, years, region = map(table, ("grades", "years", "region"))
    curve = manifest.settings["curve"]
    caption = "Each river's grade. Limits are in eggs: the median and 80% interval."
    caption += f" Fitted ones are on the {curve} curve." * bool(curve)
    yearly = "Each year's eggs, limit and probability."
    return {
        "Answer": [" ".join(manifest.answer), Table(grades, caption, "grades.csv")],
        "Verdict": [*manifest.verdict],
        "Plots": [*figures(plots, assessment.figures, grades, years, manifest.settings)],
        "The region": [Table(region, REGION_CAPTION, "region.csv")] if len(grades) > 1 else [],
        "Data as read": [
            Table(years, yearly, "years.csv", folded=len(years) > 60),
        ],
    }
