"""A review in a manager's words, from its tables."""

from typing import Any

import numpy as np
import pandas as pd

from salmon_cli.reporting import status
from salmon_cli.reporting.harvest.numbers import size, whole
from salmon_cli.text import count, listing, percent

CAUSES = {
    "new_years": "the new years",
    "revised_counts": "revised counts",
    "limit": "the new limit",
    "settings": "changed settings",
}
_POINTS = {
    "s_star": "the stock that gives the largest catch year after year",
    "s_max": "the stock that gives the most offspring",
}
_PATTERN = 0.15  # a Mohn's rho beyond which the limit is said to drift


def last_year(years: pd.DataFrame, year: int, unit: str) -> str:
    """Of one river: how its last year stands among all."""
    years = years[years.year <= year]
    last, n = years.iloc[-1], len(years)
    low, high = (years.eggs_q50 < last.eggs_q50).sum(), (years.eggs_q50 > last.eggs_q50).sum()
    places = ["", "second ", "third "]
    rank = f"better than {low} of the {n - 1} years before it"
    if min(low, high) < min(len(places), n // 4):
        rank = f"the {places[min(low, high)]}{'worst' if low < high else 'best'} of {n} years"
    share = f", or {last.eggs_q50 / last.limit_q50:.0%} of the limit" * bool(last.limit_q50 > 0)
    start = f"{last.year} was {rank}, with" if n > 1 else f"{last.year} had"
    return f"{start} about {size(last.eggs_q50)} {unit}{share}."


def plain(line: str) -> str:
    usual = "If the usual number of spawners is not taken as a sign of the river's size"
    return line.replace("Without the stock level", usual)


def last_forecast(hindcast: pd.DataFrame, year: int) -> list[str]:
    """Of one river, where the forecast of its last year missed."""
    last = hindcast[(hindcast.year == year) & ~hindcast["rank"].between(0.1, 0.9)]
    return [
        f"The forecast missed in {year}: it would have been {size(row['forecast_q50'])}, and "
        f"{size(row['returns'])} returned."
        for row in last.to_dict("records")
    ]


def points(change: float) -> str:
    return f"{round(100 * change):+d}".replace("-", "−").replace("+0", "0")


def changed(changes: pd.DataFrame, edited: pd.DataFrame, since: str) -> list[str]:
    """The first line is part of the answer."""
    changes = changes.assign(river=status.labels(changes))
    both = changes.dropna(subset=["probability_before", "probability"])
    real = both[[*CAUSES]].abs().gt(both.noise, axis=0)
    moved = both[
        real.any(axis=1) | (both.probability - both.probability_before).abs().gt(both.noise)
    ]
    if len(changes) == 1 == len(moved):
        row = moved.iloc[0]
        grade = f"has gone from {row.grade_before} to" if row.grade != row.grade_before else "stays"
        causes = sorted(real.columns[real.iloc[0]], key=lambda cause: -abs(row[cause]))
        parts = listing(f"{CAUSES[cause]} ({points(row[cause])} points)" for cause in causes)
        lines = [
            f"Since {since}, the grade {grade} {row.grade}, and the chance of meeting the limit "
            f"has gone from {percent(row.probability_before)} to {percent(row.probability)}."
            + f" That comes from {parts}."
            * bool(parts)
        ]
    elif len(moved):
        step = moved.grade.map(status.KINDS.index) - moved.grade_before.map(status.KINDS.index)
        main = moved[[*CAUSES]].dropna().abs().idxmax(axis=1).value_counts()
        why = listing(f"{CAUSES[str(cause)]} in {n}" for cause, n in main.items())
        lines = [
            f"Since {since}, the grades of {count(int((step > 0).sum()), 'river')} fell and those "
            f"of {int((step < 0).sum())} rose. The chance of meeting the limit changed in "
            f"{count(len(moved), 'river')}{f', mainly from {why}' * bool(why)}."
        ]
    else:
        lines = [f"Since {since}, the chance of meeting the limit has not changed."]
    steady = both.drop(moved.index)
    if len(close := steady.river[steady.grade != steady.grade_before]):
        lines[0] += f" On a threshold, chance alone changed the grade of {listing(close, 5)}."
    if len(fell := changes[changes.limit_fell_with_stock]):
        sizes = f", from {size(fell.limit_before.iloc[0])} to {size(fell.limit_q50.iloc[0])},"
        lines[0] += (
            f" The limit of {listing(fell.river, 5)} fell{sizes * (len(fell) == 1)} because the "
            "stock did badly. That makes it easier to meet, and is no good news."
        )
    if len(new := changes.river[changes.probability_before.isna() & changes.probability.notna()]):
        lines.append(f"Not graded before: {listing(new)}.")
    years = listing(sorted(set(edited.year.astype(int))))
    lines[0] += f" Numbers of earlier years were edited, in {years}." * bool(years)
    return lines


def alternatives(table: pd.DataFrame) -> list[str]:
    groups = dict(list(table.groupby("alternative", sort=False)))
    main, lines = groups.pop(next(iter(groups))).set_index("river"), []
    for name, rows in groups.items():
        if note := rows.note.iloc[0]:
            lines.append(f"'{name}' gave no answer. {note}")
        elif len(main) == 1 == len(rows):
            own, usual = rows.iloc[0], main.iloc[0]
            catch = np.nan_to_num([own.catch, usual.catch])
            other = own.grade != usual.grade or (catch[0] > 0) != (catch[1] > 0)
            said = f" and a catch of {whole(own.catch)}" if pd.notna(own.catch) else ""
            verb = "overturns the answer, with" if other else "gives"
            lines.append(
                f"'{name}' {verb} the grade {own.grade} ({percent(own.probability)}){said}."
            )
        else:
            other = rows.river[rows.grade != rows.river.map(main.grade)]
            said = f": {listing(other, 6)}" * bool(len(other))
            lines.append(f"'{name}' changes the grade of {count(len(other), 'river')}{said}.")
    return lines


def retrospective(table: pd.DataFrame) -> list[str]:
    rho, lines = table.groupby("river").mohns_rho.first().dropna(), []
    if len(rho) == 1 and rho.iloc[0]:
        lines.append(
            f"In earlier years the limit would have been {abs(rho.iloc[0]):.0%} "
            f"{'higher' if rho.iloc[0] > 0 else 'lower'} on average (Mohn's rho is "
            f"{rho.iloc[0]:.2f})." + " It is not yet settled." * bool(abs(rho.iloc[0]) > _PATTERN)
        )
    elif len(drifting := rho.index[rho.abs() > _PATTERN]):
        lines.append(f"The limits of {listing(drifting, 6)} have moved by over 15% in these years.")
    if len(known := table.dropna(subset="left_over_limit")):
        fished, short = known.catch > 0, known.left_over_limit < 1
        lines.append(
            f"The advice of earlier years would have allowed a catch in {fished.sum()} of "
            f"{len(known)} cases. The fish left would have been under today's limit in "
            f"{short.sum()}, of which {(short & fished).sum()} had a catch."
        )
    return lines + [
        f"As of {year} there is no answer. {note}"
        for year, note in zip(table.last_year, table.note, strict=True)
        if note
    ]


def margin(grades: pd.DataFrame, settings: dict[str, Any]) -> list[str]:
    """How near the next grade is."""
    if settings["grading"] == "zones" or (known := grades.dropna(subset="probability")).empty:
        return []
    edges = np.array([settings["moderate"], settings["good"]])
    gaps = np.abs(known.probability.to_numpy()[:, None] - edges).min(axis=1)
    if len(grades) > 1:
        near = status.labels(known[gaps < 0.05])
        return [f"Within 5 points of another grade: {listing(near, 8)}."] * bool(near)
    row, lines = known.iloc[0], []
    if row.limit_q10 < row.limit_q90:
        lines.append(
            f"The limit itself is uncertain: it probably lies between {size(row.limit_q10)} and "
            f"{size(row.limit_q90)} {settings['unit']}. The grade allows for that."
        )
    gap = count(round(100 * gaps[0]), "point") if gaps[0] >= 0.01 else "less than a point"
    return [*lines, f"The chance of meeting the limit is {gap} from that of another grade."]


def assumptions(settings: dict[str, Any], advice: dict[str, Any] | None, limit: str) -> list[str]:
    """`limit` says where the limits come from."""
    years = status.span(range(settings["first_year"], settings["last_year"] + 1))
    point = _POINTS.get(settings["limit_at"], f"the reference point `{settings['limit_at']}`")
    lines = [
        f"The limit is {point}, on the {settings['curve']} curve, from {limit}."
        if settings["limit_at"]
        else f"The limit is {limit}, in {settings['unit']}.",
        f"The grade is the likeliest zone of the geometric mean of {years}."
        if settings["grading"] == "zones"
        else f"The grade rests on the mean chance of meeting the limit in {years}: good from "
        f"{settings['good']:.0%}, moderate from {settings['moderate']:.0%}, and else poor.",
    ]
    eggs = dict.fromkeys([*settings["fecundities"], *(advice or {}).get("fecundities", [])])
    lines += [f"Each spawner, of either sex, is turned into {listing(eggs, 6)}."] * bool(eggs)
    if advice:
        lines.append(
            f"The catch is the largest that leaves the limit met with a chance of "
            f"{advice['probability']:.0%}."
        )
    return lines
