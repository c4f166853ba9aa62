"""The report of a plan for new counters."""

from salmon_cli.reporting.pages.page import Block, Table, figures
from salmon_cli.reporting.pages.results.base import ResultFolder, Sections
from salmon_cli.reporting.plots.advice import monitoring

TITLE = "Where to count next"
_WORDS = {
    "total_percent": "Total narrows by, %",
    "own_percent": "Own limit narrows by, %",
    "others_percent": "The others' total narrows by, %",
    "added_percent": "Added by this river, %",
    "stock_min": "Smallest stock assumed",
    "stock_max": "Largest stock assumed",
    **{f"{name}_mcse": "Simulation error" for name in ("total", "own", "others")},
}


def sections(folder: ResultFolder, plots: bool) -> Sections:
    manifest, settings = folder.manifest, folder.manifest.settings
    ranking = folder.table("plan").dropna(axis=1, how="all")
    chosen = folder.table("chosen") if settings["choose"] else None
    answer: list[Block] = [" ".join(manifest.answer)]
    if chosen is not None:
        caption = "The set, in the order chosen. Each row counts the rivers above it too."
        answer.append(Table(chosen, caption, "chosen.csv", words=_WORDS))
    caption = " ".join(["Each river, if it alone gets a counter.", *settings["assumptions"]])
    shown = ranking.drop(columns=["others_mcse", "limit_q10", "limit_q90"], errors="ignore")
    return {
        "Answer": answer,
        "Verdict": [*manifest.verdict],
        "Plots": [*figures(plots, monitoring.plan, ranking, chosen, settings["years"])],
        "Ranking": [Table(shown, caption, "plan.csv", words=_WORDS)],
    }
