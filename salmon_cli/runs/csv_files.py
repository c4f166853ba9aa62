"""CSV files that are safe to open in a spreadsheet, and that read back as they were written."""

import codecs
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd
from pandas.api.types import is_numeric_dtype

from salmon_cli.errors import InputError
from salmon_cli.paths import write_whole
from salmon_cli.runs.folder import MANIFEST, read_manifest
from salmon_cli.text import escape_cell, unescape_cell


def to_csv(frame: pd.DataFrame, digits: int | None = 10) -> str:
    """`digits=None` keeps every number exactly."""
    safe = frame.copy()
    for name in safe:
        if not is_numeric_dtype(safe[name]):
            safe[name] = safe[name].map(lambda v: escape_cell(v) if isinstance(v, str) else v)
        elif digits and safe[name].dtype == np.float64:  # each value once, as many are repeated
            values, places = np.unique(safe[name].to_numpy().view(np.int64), return_inverse=True)
            texts = [f"{v:.{digits}g}" if v == v else "" for v in values.view(float).tolist()]
            safe[name] = np.array(texts, object)[places]
    safe.columns = [escape_cell(str(name)) for name in safe]
    number = f"%.{digits}g" if digits else lambda value: repr(float(value)).removesuffix(".0")
    return safe.to_csv(index=False, lineterminator="\n", float_format=number)


def write_csv(frame: pd.DataFrame, path: Path, digits: int | None = 10) -> None:
    path.write_bytes(_encoded(to_csv(frame, digits)))


def _encoded(text: str) -> bytes:
    # Without a byte-order mark Excel garbles accents; with one, naive readers garble the header.
    return text.encode("utf-8" if text.isascii() else "utf-8-sig")


def check_table_path(path: Path, flag: str) -> None:
    """Of a file that the user names for a table."""
    if path.suffix.lower() != ".csv" or path.is_dir():
        raise InputError(f"{flag} {path}: give a file, whose name must end in .csv.")
    listed = {}
    if (path.parent / MANIFEST).is_file():
        with suppress(InputError):
            listed = read_manifest(path.parent).get("files", {})
    if path.name.casefold() in map(str.casefold, listed):
        raise InputError(
            f"{flag} {path}: that file belongs to the results in its folder. Choose another name."
        )


def save_table(frame: pd.DataFrame, path: Path, flag: str) -> None:
    """It replaces an earlier table of its kind, but no other file, which may be the user's data."""
    check_table_path(path, flag)
    if path.exists():
        start = to_csv(frame.iloc[:0, :3]).strip().encode()
        with path.open("rb") as file:
            header = file.readline(1000).removeprefix(codecs.BOM_UTF8).replace(b";", b",")
        if header and not header.startswith(start):
            raise InputError(
                f"{flag} {path}: that file holds another table, so it is left as it is. Choose "
                "another name, or delete it."
            )
    write_whole(path, _encoded(to_csv(frame)))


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
