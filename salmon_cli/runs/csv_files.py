"""CSV files that are safe to open in a spreadsheet, and that read back as they were written."""

from pathlib import Path

import pandas as pd
from pandas.api.types import is_numeric_dtype

from salmon_cli.text import escape_cell, unescape_cell


def to_csv(frame: pd.DataFrame, digits: int | None = 10) -> str:
    """`digits=None` keeps every number exactly."""
    safe = frame.copy()
    for name in safe:
        if not is_numeric_dtype(safe[name]):
            safe[name] = safe[name].map(lambda v: escape_cell(v) if isinstance(v, str) else v)
    safe.columns = [escape_cell(str(name)) for name in safe]
    number = f"%.{digits}g" if digits else lambda value: repr(float(value)).removesuffix(".0")
    return safe.to_csv(index=False, lineterminator="\n", float_format=number)


def write_csv(frame: pd.DataFrame, path: Path, digits: int | None = 10) -> None:
    text = to_csv(frame, digits)
    # Without a byte-order mark Excel garbles accents; with one, naive readers garble the header.
    path.write_bytes(text.encode("utf-8" if text.isascii() else "utf-8-sig"))


def read_csv(path: Path, text_columns: tuple[str, ...] = ("group", "failed")) -> pd.DataFrame:
    """Names stay text, also `NA` and `1984`."""
    header = pd.read_csv(path, encoding="utf-8-sig", nrows=0).columns
    frame = pd.read_csv(
        path,
        encoding="utf-8-sig",
        converters=dict.fromkeys(text_columns, unescape_cell),
        keep_default_na=False,
        na_values={name: [""] for name in header if name not in text_columns},
    )
    return frame.rename(columns=unescape_cell)
