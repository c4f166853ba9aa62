"""The parts of a page on many rivers' status, from an assessment's tables. Its small charts are
inline SVG, which costs little for hundreds of rivers."""

import math
from typing import Any

import numpy as np
import pandas as pd
from markupsafe import Markup

from salmon_cli.analysis.limits.grades import NOT_GRADED
from salmon_cli.analysis.limits.regions import WHOLE
from salmon_cli.reporting import status
from salmon_cli.reporting.harvest.numbers import size
from salmon_cli.reporting.pages.page import Table
from salmon_cli.text import count, percent

_WIDTH, _HEIGHT, _TOP, _BASE, _RIGHT = 280, 64, 4, 52, 236  # of a series, and of its panel
_BAR = 150


def series(name: str, years: pd.DataFrame, span: range, window: range) -> Markup:
    """One river's rows of years.csv against its limit, over the `span`. The `window` is shaded."""
    first, step = years.iloc[0], _RIGHT / len(span)
    limit, upper = first.limit_q50, first.get("upper_q50", math.nan)
    top = np.nanmax([years.eggs_q50.max() * 1.1, limit * 1.3, upper * 1.1, 1e-9])

    def y(value: float) -> float:
        return round(_BASE - (_BASE - _TOP) * min(value / top, 1), 1)

    def x(year: float) -> float:
        return round((year - span[0] + 0.5) * step, 1)

    left, right = (min(max(x(end), 0), _RIGHT) for end in (window[0] - 0.5, window[-1] + 0.5))
    parts = [f'<path class="window" d="M{left} 0H{right}V{_BASE}H{left}z"/>']
    if limit > 0:
        band = f"M0 {y(first.limit_q10)}H{_RIGHT}V{y(first.limit_q90)}H0z"
        parts += [
            f'<path class="band" d="{band}"/><path class="limit" d="M0 {y(limit)}H{_RIGHT}"/>'
        ]
        parts += [f'<text x="{_RIGHT + 3}" y="{y(limit) + 3}">{_brief(limit)}</text>']
    if upper > 0:
        parts.append(f'<path class="limit upper" d="M0 {y(upper)}H{_RIGHT}"/>')
    rows: list[Any] = list(years[["year", "eggs_q10", "eggs_q50", "eggs_q90"]].itertuples())
    ranges = "".join(f"M{x(r.year)} {y(r.eggs_q10)}V{y(r.eggs_q90)}" for r in rows)
    parts.append(f'<path class="range" d="M0 {_BASE}H{_RIGHT}{ranges}"/>')
    for style, under in (("dots", False), ("dots under", True)):
        dots = (f"M{x(r.year)} {y(r.eggs_q50)}h0" for r in rows if (r.eggs_q50 < limit) == under)
        parts.append(f'<path class="{style}" d="{"".join(dots)}"/>')
    parts.append(f'<text y="{_HEIGHT - 1}">{span[0]}</text>')
    parts.append(f'<text x="{_RIGHT}" y="{_HEIGHT - 1}" text-anchor="end">{span[-1]}</text>')
    return _svg(f"{name}: each year against the limit", _WIDTH, _HEIGHT, parts)


def _plain(value: float) -> str:
    return f"{value:.0f}" if value in range(10) else size(value)


def _brief(value: float) -> str:
    scale, sign = (1e6, "M") if value >= 1e6 else (1e3, "k") if value >= 1e4 else (1, "")
    return _plain(value / scale) + sign


def _svg(label: str, width: int, height: int, parts: list[str]) -> Markup:
    """The parts hold only numbers and our own words."""
    opening = Markup('<svg role="img" aria-label="{0}" viewBox="0 0 {1} {2}" width="{1}">')
    return opening.format(label, width, height) + Markup("".join(parts) + "</svg>")


def _bar(kinds: pd.Series) -> Markup:
    parts, left, tally = [], 0.0, kinds.value_counts()
    for kind in filter(tally.get, status.KINDS):
        width = _BAR * tally[kind] / len(kinds)
        parts.append(f'<rect class="{kind}" x="{left:.1f}" width="{width:.1f}" height="14"/>')
        left += width
    return _svg("The share of each grade", _BAR, 14, parts)


def _badge(kind: str, words: str) -> Markup:
    return Markup('<span class="grade {}">{}</span>').format(kind, words)


def _lines(first: str, *others: str) -> Markup:
    return Markup("<br>").join(
        [first, *(Markup("<small>{}</small>").format(o) for o in others if o)]
    )


def regions_table(grades: pd.DataFrame, regions: pd.DataFrame, window: range) -> Table:
    """A row for the whole and for each region: its grades, its last year, and its trend."""
    present = [kind for kind in status.KINDS if kind in set(status.kinds(grades))]
    rows, bars, last = [], [], regions.year[regions.year <= window[-1]].max()
    for name, own in status.by_region(grades).items():
        years, kinds = regions[regions.region == name], status.kinds(own)
        row: dict[str, Any] = {"Region": name.capitalize() if name == WHOLE else name, "Grades": ""}
        row |= {kind.capitalize(): int((kinds == kind).sum()) for kind in present}
        year: Any
        for year in years[(years.year == last) & (years.judged > 0)].itertuples():
            ends = f" ({year.met_q10:.0f} to {year.met_q90:.0f})" * (year.met_q10 < year.met_q90)
            row[f"Met the limit in {last}"] = f"{status.expected(year.met)}{ends} of {year.judged}"
            row[f"Attained in {last}"] = percent(year.attainment)
        if found := status.trend(years):
            before, after = (percent(half.trend_attainment.mean()) for half in found[1:])
            n = int(found[1].trend_rivers.iloc[0])
            row["Trend in attainment"] = f"{found[0]}: {before} to {after}, in {count(n, 'river')}"
        rows.append(row)
        bars.append(_bar(kinds))
    caption = (
        f"Grades are for {status.span(window)}. A year's result is for the rivers that could be "
        "judged in it, with an 80% interval. A trend is for the same rivers throughout. "
        "regions.csv names those left out."
    )
    return Table(pd.DataFrame(rows).fillna(""), caption, cells={"Grades": bars})


def rivers_table(
    grades: pd.DataFrame, years: pd.DataFrame | None, window: range, unit: str
) -> Table:
    """The worst first. With `years`, each river has its series."""
    kinds = status.kinds(grades)
    order = {kind: i for i, kind in enumerate([*status.KINDS[-3::-1], *status.KINDS[-2:]])}
    grades = grades.assign(kind=kinds, order=kinds.map(order), doubt=grades.get("doubt", ""))
    grades = grades.sort_values(["order", "probability", "attainment"], kind="stable")
    names, rows = status.labels(grades), list[Any](grades.itertuples())
    frame = pd.DataFrame({"River": names})
    cells: dict[str, list[Any]] = {
        "River": [_lines(n, r.doubt and f"⚠ {r.doubt}") for n, r in zip(names, rows, strict=True)]
    }

    def add(heading: str, keys: Any, shown: list[Any]) -> None:
        frame[heading], cells[heading] = list(keys), shown

    if "region" in grades:
        frame["Region"] = list(grades.region)
    words = [r.grade + f", {status.PROVISIONAL}" * r.provisional for r in rows]
    add(
        "Grade",
        grades.order,
        [_lines(_badge(r.kind, w), r.note) for r, w in zip(rows, words, strict=True)],
    )
    shares = {"probability": "Chance of the limit", "attainment": "Attained"}
    shares["probability_above"] = "Chance of the upper limit"
    for column in filter(grades.columns.__contains__, shares):
        add(shares[column], grades[column], [*map(percent, grades[column])])
    sizes = {f"Limit, {unit}": ["limit_q50", "limit_q10", "limit_q90"]}
    sizes["Surplus, fish a year"] = ["surplus", "surplus_q10", "surplus_q90"]
    for heading, columns in sizes.items():
        if grades[columns[0]].notna().any():
            values = grades[columns].to_numpy()
            whole = np.floor(values + 1e-6) if columns[0] == "surplus" else values
            ends = [
                _lines(_plain(middle), f"{_plain(low)} to {_plain(high)}" * bool(low < high))
                for middle, low, high in whole
            ]
            add(heading, grades[columns[0]], ends)
    caption = f"Each river for {status.span(window)}, with 80% intervals."
    if years is not None:
        own, span = (
            dict(list(years.groupby("river"))),
            range(years.year.min(), years.year.max() + 1),
        )
        charts = [
            series(name, own[r.river], span, window) if r.river in own else NOT_GRADED
            for name, r in zip(names, rows, strict=True)
        ]
        add("Each year against the limit", [""] * len(rows), charts)
        caption += (
            " In a series, the orange line is the limit, a red year lies under it, and the grade's "
            "years are shaded. Each has its own scale, from zero."
        )
    return Table(frame, caption, "grades.csv", cells=cells, sortable=True)
