"""The page of a review: what a manager reads first, and then what a reviewer asks."""

from dataclasses import replace

import pandas as pd

from salmon_cli.reporting import review as words
from salmon_cli.reporting.harvest.numbers import size, whole
from salmon_cli.reporting.pages.page import Block, Items, Links, Table, figures
from salmon_cli.reporting.pages.results.base import ResultFolder, Sections
from salmon_cli.reporting.pages.status import regions_table, rivers_table
from salmon_cli.reporting.plots.advice import assessment
from salmon_cli.reporting.status import labels
from salmon_cli.text import percent

TITLE = "Review"
_FEW = 10  # rivers. Twice as many rows or warnings are shown without a click.
_CHANCE = "Chance of meeting the limit"
_SHOWN = {
    "alternative": ("Assumption", str),
    "last_year": ("As of", str),
    "river": ("River", str),
    "probability_before": ("Chance before", percent),
    "probability": (_CHANCE, percent),
    "grade_before": ("Grade before", str),
    "grade": ("Grade", str),
    "limit_q50": ("Limit, {unit}", size),
    "catch": ("Catch", whole),
    "note": ("Note", str),
    "next_returns": ("Next returns", size),
    "left": ("Fish left", size),
    "left_over_limit": ("Share of today's limit", "{:.0%}".format),
} | {name: (cause.capitalize(), words.points) for name, cause in words.CAUSES.items()}


def sections(folder: ResultFolder, plots: bool) -> Sections:
    manifest, settings = folder.manifest, folder.manifest.settings
    grades, years = folder.table("grades", "name", "region", "doubt"), folder.table("years")
    grades = grades.drop(columns=[n for n in ("name", "region") if not any(grades.get(n, "a"))])
    window, few = range(settings["first_year"], settings["last_year"] + 1), len(grades) <= _FEW

    def shown(table: pd.DataFrame, name: str, caption: str) -> Table:
        table = table.drop(columns="river") if len(grades) == 1 else table
        columns = {}
        for column in filter(
            _SHOWN.__contains__, table.replace("", None).dropna(axis=1, how="all")
        ):
            heading, spelt = _SHOWN[column]
            cells = table[column].map(spelt, na_action="ignore").fillna("")
            columns[heading.format(**settings)] = cells
        return Table(pd.DataFrame(columns), caption, f"{name}.csv", folded=len(table) > 2 * _FEW)

    series = figures(plots and few, assessment.figures, grades, years, settings)
    found: Sections = {"Status and advice": [Items(manifest.answer, "answer")]}
    found["Status and advice"] += [each for each in series if each.name != "grades"]
    if len(grades) > 1:
        totals = folder.table("regions", "region", "left_out", "trend_left_out")
        drawn = figures(plots and not few, assessment.regions, totals)
        found["Regions"] = [regions_table(grades, totals, window), *drawn]
    found["What changed"] = []
    if settings["against"]:
        changes, edited = folder.table("changes", "name"), folder.table("edited", "row", "column")
        said = words.changed(changes, edited, settings["against"])[1:]
        changes["river"] = labels(changes)
        real = changes[[*words.CAUSES]].abs().gt(changes.noise, axis=0)
        moved = changes[real.any(axis=1)].drop(columns="limit_q50")
        moved = moved.sort_values("probability")
        regraded = moved[(moved.grade != moved.grade_before) | few]
        same = moved.drop(regraded.index)
        caption = "The change by its causes, in percentage points. A point or two may be chance."
        edits = edited.replace("", None).dropna(axis=1, how="all").fillna("")
        found["What changed"] = [
            Items(said),
            *[replace(shown(regraded, "changes", caption), folded=False)] * bool(len(regraded)),
            *[shown(same, "changes", "The rivers that kept their grades.")] * bool(len(same)),
            *[Table(edits, "The edited numbers.", "edited.csv", 6, len(edits) > _FEW)]
            * len(edits[:1]),
        ]
        found["What changed"] = [b for b in found["What changed"] if getattr(b, "lines", True)]
    doubts, tables = [*words.margin(grades, settings), *settings["doubts"]], list[Block]()
    for name, caption in {
        "alternatives": "The answer under other assumptions.",
        "retrospective": "The answer as of each earlier year, and what its catch would have left.",
    }.items():
        if f"{name}.csv" in manifest.files:
            doubts += getattr(words, name)(table := folder.table(name, "alternative"))
            tables.append(shown(table, name, caption))
    warnings = pd.DataFrame({"Warning": manifest.warnings})
    found["What could overturn this"] = [
        Items(doubts),
        *tables,
        Items(manifest.warnings, "warnings")
        if len(warnings) <= 2 * _FEW
        else Table(warnings, f"{len(warnings)} warnings bear on these numbers.", folded=True),
    ]
    found["What it rests on"] = [Items([*settings["assumptions"], *settings["advice"]])]
    if len(grades) > 1:
        rivers = rivers_table(grades, years if plots else None, window, settings["unit"])
        found["Rivers"] = [replace(rivers, sortable=not few)]
        if (
            (status := folder.table("status", "name").filter(["river", "name", "catch", "note"]))
            .catch.notna()
            .any()
        ):
            status["river"] = labels(status)
            found["Rivers"].append(shown(status, "status", "The catch that each river can bear."))
    return found | {
        "The steps": [Links(settings["reports"]), *manifest.verdict, *settings["caveats"]]
    }
