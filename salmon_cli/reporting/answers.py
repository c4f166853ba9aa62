"""A run's result in plain words, for the terminal and the top of its report."""

from typing import Any

import pandas as pd

from salmon_cli.analysis.limits.predict import unit_of
from salmon_cli.analysis.limits.reference_points import LIMIT, MAIN, MEANINGS
from salmon_cli.reporting.tables import compact, middle_and_ends
from salmon_cli.runs.run import StoredRun
from salmon_cli.text import count

YEARLY = ["returns", "spawners", "trap_efficiency", "recapture_efficiency"]


def _amount(row: Any, unit: str) -> str:
    middle, low, high = middle_and_ends(row)
    return f"{middle} {unit} (80% interval {low} to {high})"


def main_table(run: StoredRun, points: pd.DataFrame) -> tuple[pd.DataFrame, str]:
    """The reference points, or the yearly runs, with a caption that gives their units."""
    if run.manifest.rivers is None:
        caption = "Medians and 80% intervals. Returns and spawners are in fish."
        return compact(points, YEARLY, "year"), caption
    table = compact(points, list(MAIN), "river")
    caption = (
        f"Medians and 80% intervals, on the {run.manifest.curve} curve. {legend(run, list(table))}"
    )
    return table, caption


def legend(run: StoredRun, quantities: list[str]) -> str:
    return " ".join(
        f"{name}: {MEANINGS[name]}" + ("." if name == "h_star" else f", in {unit_of(name, run)}.")
        for name in MEANINGS
        if name in quantities
    )


def headline(run: StoredRun, points: pd.DataFrame) -> list[str]:
    return _of_years(points) if run.manifest.rivers is None else _of_rivers(run, points)


def _of_rivers(run: StoredRun, points: pd.DataFrame) -> list[str]:
    units = run.rivers.units
    size = units.size if units.counted else f"in {units.size}"
    stocks = points[(points.quantity == "s_star") & (points.source == "monitored")].sort_values(
        "q50"
    )
    low, high = stocks.iloc[0], stocks.iloc[-1]
    lines = [
        f"The stock that gives the maximum sustainable yield ranges from {_amount(low, size)} on "
        f"{low.group} to {_amount(high, size)} on {high.group}."
        if len(stocks) > 1
        else f"The stock that gives the maximum sustainable yield on {low.group} is "
        f"{_amount(low, size)}."
    ]
    total = points[
        (points.source == "total")
        & (points.quantity == (LIMIT if units.basis == "density" else "s_star"))
    ]
    for row in total.to_dict("records"):
        n = points[points.source != "total"].group.nunique()
        whole = (
            f"the {row['group']}" if "(" in row["group"] else f"the {count(n, 'river')} together"
        )
        lines.append(f"The conservation limit of {whole} is {_amount(row, units.total)}.")
    return lines + about_the_total(points)


def about_the_total(points: pd.DataFrame) -> list[str]:
    if not {"total", "predicted"} <= set(points.source):
        return []
    return [
        "In simulations, a total that is mostly of predicted rivers came out too high more often "
        "than its interval says (docs/calibration.md)."
    ]


def _of_years(points: pd.DataFrame) -> list[str]:
    returns = points[points.quantity == "returns"]
    years = returns[returns.source != "predicted"]
    last = years.iloc[-1]
    basis = "" if last.source == "counted" else f" (a year that is {last.source})"
    lines = [f"The run in {last.group}{basis} was {_amount(last, 'fish')}."]
    if len(years) > 1:
        low, high = years.loc[years.q50.idxmin()], years.loc[years.q50.idxmax()]
        lines.append(
            f"Over {len(years)} years it ranged from about {middle_and_ends(low)[0]} fish in "
            f"{low.group} "
            f"to about {middle_and_ends(high)[0]} in {high.group}."
        )
    for row in returns[returns.source == "predicted"].to_dict("records"):
        lines.append(f"A new year can be expected to bring {_amount(row, 'fish')}.")
    return lines
