"""Tables as people read them, on a terminal or a page."""

import unicodedata
from typing import Any

import pandas as pd

from salmon_cli.text import percent, rounded

_DECIMALS = {"rhat": 3, "score": 2, "score_mcse": 2, "delta_null": 2, "delta_se": 2}
_DECIMALS |= {"geweke_z": 2, "geweke_robust_z": 2, "lag1_autocorrelation": 2, "p": 2}
_DECIMALS |= {"delta_best": 2}


def marked(frame: pd.DataFrame, simulated: bool) -> pd.DataFrame:
    """A table that may travel alone must say that it comes from simulated data."""
    return frame.assign(data="simulated") if simulated else frame


def middle_and_ends(row: Any) -> list[str]:
    """The median and the 80% interval's ends of a row of quantiles. Fish are whole."""
    values = [row[name] for name in ("q50", "q10", "q90")]
    if row["quantity"] in ("returns", "spawners"):
        return [rounded(value) if value >= 100 else f"{value:.0f}" for value in values]
    return [rounded(value) for value in values]


def interval(row: Any) -> str:
    return "{} ({} to {})".format(*middle_and_ends(row))


def amount(row: Any, unit: str) -> str:
    middle, low, high = middle_and_ends(row)
    return f"{middle} {unit} (80% interval {low} to {high})"


def compact(points: pd.DataFrame, quantities: list[str], group: str) -> pd.DataFrame:
    """A row per river or year, with each quantity's median and 80% interval."""
    rows: dict[tuple[str, str], dict[str, str]] = {}
    for row in points[points.quantity.isin(quantities)].to_dict("records"):
        labels = {group: row["group"], "source": row["source"]}
        rows.setdefault((row["source"], row["group"]), labels)[row["quantity"]] = interval(row)
    frame = pd.DataFrame(rows.values()).fillna("")
    return frame[[group, "source", *(name for name in quantities if name in frame)]]


def cell(column: str, value: Any, digits: int = 3) -> str:
    if isinstance(value, str):
        return value
    if pd.isna(value):
        return ""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if column.startswith("probability") or column.endswith("attainment"):
        return percent(value)
    if isinstance(value, int) and not column.startswith(("eggs_q", "limit_q")):
        return str(value)
    if column in _DECIMALS or column.startswith("p_"):
        return f"{value:.{_DECIMALS.get(column, 2)}f}"
    return rounded(value, digits) if digits <= 3 else f"{value:.{digits}g}"


def as_text(frame: pd.DataFrame, digits: int = 3) -> tuple[list[str], list[list[str]], list[bool]]:
    """Header, rows, and which columns are numbers. Data as read keep more digits than results."""
    header = [str(name) for name in frame]
    numeric = [pd.api.types.is_numeric_dtype(frame[name]) for name in frame]
    records = frame.astype(object).to_numpy().tolist()
    rows = [[cell(c, v, digits) for c, v in zip(header, row, strict=True)] for row in records]
    return header, rows, numeric


def aligned(frame: pd.DataFrame, digits: int = 3) -> str:
    """Never cut to the terminal's width: a shortened number would be a wrong one."""
    header, rows, numeric = as_text(frame, digits)
    widths = [max(map(_width, column)) for column in zip(header, *rows, strict=True)]

    def line(cells: list[str]) -> str:
        gaps = [" " * (width - _width(text)) for text, width in zip(cells, widths, strict=True)]
        padded = [
            g + t if right else t + g for t, g, right in zip(cells, gaps, numeric, strict=True)
        ]
        return "  ".join(padded).rstrip()

    return "\n".join([line(header), line(["-" * width for width in widths]), *map(line, rows)])


def _width(text: str) -> int:
    wide = 0 if text.isascii() else sum(unicodedata.east_asian_width(c) in "WF" for c in text)
    return len(text) + wide
