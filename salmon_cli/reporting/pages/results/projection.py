"""The report of a projection under harvest rules."""

from salmon_cli.analysis.harvest.start import AS_FITTED
from salmon_cli.reporting.harvest.numbers import for_people
from salmon_cli.reporting.pages.page import Block, Items, Table, figures
from salmon_cli.reporting.pages.results.base import ResultFolder, Sections
from salmon_cli.reporting.plots.advice import projection
from salmon_cli.text import listing

TITLE = "Harvest rules"
MAIN = ["river", "productivity", "rule", "target", "probability", "catch_q50", "closed"]
MAIN += ["years_to_rebuild", "probability_ever_below_floor"]
TOTALS = ["region", "productivity", "rule", "year", "rivers", "met", "met_q10", "met_q90"]
TOTALS += ["probability_total", "catch_q10", "catch_q50", "catch_q90", "spawners_q50"]
_WORDS = {
    "met": "Expected to meet their limits",
    "target": "Rate, catch or goal",
    "probability": "Chance of meeting the limit",
    "catch_q50": "Yearly catch, median",
    "closed": "Closed years",
    "years_to_rebuild": "Years to rebuild",
    "probability_ever_below_floor": "Risk of ever being under the floor",
    "probability_below_floor": "Risk of being under the floor",
    "last_stock_year": "Last known stock",
    "last_stock": "Its size",
    "ages": "Share of a cohort at each age",
    "unknown_stocks": "Years filled in",
    "later_returns": "Later returns are known",
}


def sections(folder: ResultFolder, plots: bool) -> Sections:
    manifest, settings = folder.manifest, folder.manifest.settings
    rules, years = folder.table("rules"), folder.table("years")
    rules["unit"] = rules.river.map(settings["units"])
    start = folder.table("start", "ages", "unknown_stocks").astype({"last_stock_year": "Int64"})
    limits = rules.drop_duplicates("river")[
        ["river", "limit_q10", "limit_q50", "limit_q90", "floor"]
    ]
    sizes = f"Sizes are in {listing(rules.unit.unique())}."
    hidden = ["productivity"] * bool((rules.productivity == AS_FITTED).all())
    overall = for_people(rules[MAIN].drop(columns=hidden))
    yearly = for_people(years.drop(columns=[*hidden, "returns_q10", "returns_q90"]))
    together: list[Block] = []
    if "regions.csv" in manifest.files and len(limits) > 1:
        totals = folder.table("regions", "region", "left_out")
        caption = (
            f"The rivers together, with 80% intervals. {sizes} regions.csv names any left out."
        )
        shown = totals[TOTALS].drop(columns=hidden).dropna(axis=1, how="all")
        together = [
            *figures(plots, projection.together, totals),
            Table(shown, caption, "regions.csv", folded=True, words=_WORDS),
        ]
    return {
        "Answer": [
            Items(manifest.answer, "answer"),
            Table(overall, f"Each rule over all the years. {sizes}", "rules.csv", words=_WORDS),
        ],
        "Verdict": [*manifest.verdict],
        "Where it starts": [
            Table(
                for_people(start.merge(limits)),
                f"Each river is projected from the year after its last known stock. {sizes}",
                "start.csv",
                words=_WORDS,
            )
        ],
        "Catch against risk": [*figures(plots, projection.trade_off, rules, settings)],
        "The rivers together": together,
        "Year by year": [
            *figures(plots, projection.fans, rules, years),
            Table(
                yearly, f"Each rule in each year. {sizes}", "years.csv", folded=True, words=_WORDS
            ),
        ],
    }
