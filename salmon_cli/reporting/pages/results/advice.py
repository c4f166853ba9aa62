"""The report of next year's catch."""

from salmon_cli.reporting.harvest.numbers import for_people, stated
from salmon_cli.reporting.pages.page import Block, Table, figures
from salmon_cli.reporting.pages.results.base import ResultFolder, Sections
from salmon_cli.reporting.plots.advice import catch

TITLE = "Catch advice"
_LEFT_TO_THE_FILE = ("year", "limit_q10", "limit_q90", "limit_source")
_WORDS = {
    "catch": "Largest catch",
    "harvest_rate": "Largest harvest rate",
    "probability": "Chance with no fishing",
    "forecast_q10": "Forecast, 10%",
    "forecast_q50": "Forecast, median",
    "forecast_q90": "Forecast, 90%",
    "forecast_source": "Source of the forecast",
    "probability_every_river": "Chance for all, with no fishing",
    "binding_river": "River that binds",
    "harvest_rate_each": "Its own largest rate",
    "correlation": "Correlation of errors",
    "bound": "Lower bound",
    "rank": "Share of the forecast below the returns",
    "bound_reached": "Lower bound reached",
    "inside_80": "Inside the 80% interval",
    "open_years": "Open years",
    "bound_reached_when_open": "Lower bound reached in those",
    "catch_alone": "Catch if it alone is taken",
    "years": "Past years",
    "loss": "Loss, against recent years",
}


def sections(folder: ResultFolder, plots: bool) -> Sections:
    manifest, settings = folder.manifest, folder.manifest.settings
    unit, aim = settings["unit"], stated(settings["probability"])
    names = ["advice", "mixed", "risk", "hindcast", "skill"]
    names += [name for name in ("forecasts", "classes") if f"{name}.csv" in manifest.files]
    text = ("binding_river", "forecast_source", "class")
    tables = {name: folder.table(name, *text) for name in names}
    advice, past = tables["advice"], tables["hindcast"]

    def shown(name: str, caption: str, *without: str, folded: bool = False) -> Table:
        frame = for_people(tables[name]).drop(columns=list(without))
        return Table(frame, caption, f"{name}.csv", folded=folded, words=_WORDS)

    each = (
        f"The most that leaves each river's limit met in {settings['year']} with a probability of "
        f"{aim}. Sizes are in {unit}, and catches are rounded down."
    )
    together = (
        f"The largest common harvest rate at which all the rivers meet their limits at once, with "
        f"a probability of {aim}. The binding river's own rate gives each river that probability "
        "by itself."
    )
    skill = (
        f"Counts of past years. The returns should reach the lower bound in {aim} of them. A year "
        "is open if that bound was above the median limit."
    )
    further = {
        "classes": "The catch of each class when all are taken at one harvest rate, and the "
        "largest if no other class is taken.",
        "forecasts": "Every forecast that applies, in the fixed order of choice, with its record "
        "in past years. A loss under 1 is better than the forecast from recent years.",
    }
    blocks: dict[str, list[Block]] = {
        name: [shown(name, caption, "year")] if len(tables.get(name, ())) else []
        for name, caption in further.items()
    }
    record: list[Block] = []
    if len(past):
        record = [
            *figures(plots, catch.hindcast, past, advice, settings),
            shown("skill", skill),
            shown("hindcast", f"Each past year's returns and forecast, in {unit}.", folded=True),
        ]
    return {
        "Answer": [" ".join(manifest.answer), shown("advice", each, *_LEFT_TO_THE_FILE)],
        "Verdict": [*manifest.verdict],
        "By class": blocks["classes"],
        "The forecasts side by side": blocks["forecasts"],
        "Risk against catch": [*figures(plots, catch.risk, tables["risk"], advice, settings)],
        "A mixed fishery": [shown("mixed", together)] if any(tables["mixed"].rivers > 1) else [],
        "Hindcast": record,
    }
