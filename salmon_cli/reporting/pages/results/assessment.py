"""The report of an assessment."""

from dataclasses import replace

from salmon_cli.reporting.pages.page import Block, Items, Table, figures
from salmon_cli.reporting.pages.results.base import ResultFolder, Sections
from salmon_cli.reporting.pages.status import regions_table, rivers_table
from salmon_cli.reporting.plots.advice import assessment
from salmon_cli.reporting.words import WORDS

TITLE = "River grades"
_FEW = 10  # rivers, whose table is part of the answer


def sections(folder: ResultFolder, plots: bool) -> Sections:
    manifest, settings = folder.manifest, folder.manifest.settings
    grades = folder.table("grades", "name", "region", "doubt")
    grades = grades.drop(
        columns=[n for n in ("name", "region") if n in grades and not any(grades[n])]
    )
    years, region = folder.table("years"), folder.table("region")
    unit, window = (
        settings.get("unit", "eggs"),
        range(settings["first_year"], settings["last_year"] + 1),
    )
    together = (
        f"The probability that the rivers' {unit} together reach the sum of their limits, and that "
        f"every river reaches its own. {settings.get('total_caveat', '')}"
    ).strip()
    words = {
        f"eggs_{q}": f"{unit[:1].upper()}{unit[1:]}, {WORDS[q].lower()}"
        for q in ("q10", "q50", "q90")
    }
    caption = f"Each river's grade. Limits are in {unit}: the median and 80% interval."
    caption += f" Fitted ones are on the {settings['curve']} curve." * bool(settings["curve"])
    few, yearly = len(grades) <= _FEW, f"Each year's {unit}, limit and probability."
    data = [
        Table(
            years.dropna(axis=1, how="all"),
            yearly,
            "years.csv",
            folded=len(years) > 60,
            words=words,
        )
    ]
    rivers: list[Block] = [Table(grades, caption, "grades.csv")]
    regions: list[Block] = []
    if "regions.csv" in manifest.files:  # an earlier folder has only the plain table
        data.insert(0, Table(grades.dropna(axis=1, how="all"), caption, "grades.csv", folded=True))
        table = rivers_table(grades, years if plots else None, window, unit)
        rivers = [replace(table, sortable=not few)]
        if len(grades) > 1:
            totals = folder.table("regions", "region", "left_out", "trend_left_out")
            regions = [
                regions_table(grades, totals, window),
                *figures(plots, assessment.regions, totals),
            ]
    if len(grades) > 1:
        regions.append(Table(region, together, "region.csv", folded=not few))
    drawn = [*figures(plots, assessment.figures, grades, years, settings)]
    opening = Items(manifest.answer, "answer")
    if few:
        found = {"Answer": [opening, *rivers], "Verdict": [*manifest.verdict], "Plots": drawn}
        return {**found, "The region": regions, "Data as read": [*data]}  # type: ignore[dict-item]
    return {
        "Answer": [opening],
        "Regions": regions,
        "Rivers": rivers,
        "Verdict": [*manifest.verdict],
        "Plots": [*drawn],
        "Data as read": [*data],
    }
