"""The report of an assessment."""

from salmon_cli.reporting.pages.page import Table, figures
from salmon_cli.reporting.pages.results.base import ResultFolder, Sections
from salmon_cli.reporting.plots.advice import assessment
from salmon_cli.reporting.words import WORDS

TITLE = "River grades"


def sections(folder: ResultFolder, plots: bool) -> Sections:
    manifest, table = folder.manifest, folder.table
    grades, years, region = map(table, ("grades", "years", "region"))
    curve = manifest.settings["curve"]
    unit = manifest.settings.get("unit", "eggs")
    together = (
        f"The probability that the rivers' {unit} together reach the sum of their limits, and that "
        f"every river reaches its own. {manifest.settings.get('total_caveat', '')}"
    ).strip()
    words = {
        f"eggs_{q}": f"{unit[:1].upper()}{unit[1:]}, {WORDS[q].lower()}"
        for q in ("q10", "q50", "q90")
    }
    caption = f"Each river's grade. Limits are in {unit}: the median and 80% interval."
    caption += f" Fitted ones are on the {curve} curve." * bool(curve)
    yearly = f"Each year's {unit}, limit and probability."
    return {
        "Answer": [" ".join(manifest.answer), Table(grades, caption, "grades.csv")],
        "Verdict": [*manifest.verdict],
        "Plots": [*figures(plots, assessment.figures, grades, years, manifest.settings)],
        "The region": [Table(region, together, "region.csv")] if len(grades) > 1 else [],
        "Data as read": [
            Table(years, yearly, "years.csv", folded=len(years) > 60, words=words),
        ],
    }
