"""One message for each cause of a refusal, however many rows, rivers or seasons it holds for."""

import itertools
from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np
import yaml

from salmon_cli.arrays import Array
from salmon_cli.inputs.files.grid import is_number
from salmon_cli.inputs.files.keeping import matches
from salmon_cli.inputs.files.table import Table, in_config
from salmon_cli.text import column_key, listing

SHOWN = 5
_MOST_LABELS = 8  # columns that are tried, alone and in pairs


class Causes:
    """Faults with one remedy in one column become one problem when the `with` block ends."""

    def __init__(self, table: Table) -> None:
        self.table = table
        self._found: dict[tuple[str | None, str], list[tuple[Any, str]]] = {}

    def __enter__(self) -> "Causes":
        return self

    def add(self, rows: Any, column: str | None, fault: str, remedy: str) -> None:
        """`rows` are indices, or none for a fault of the whole table. `fault` is a sentence."""
        self._found.setdefault((column, remedy), []).append((rows, fault))

    def refuse(self, bad: Array, column: str | None, why: str) -> None:
        if bad.any():
            self.add(np.flatnonzero(bad), column, "", why)

    def __exit__(self, *_: object) -> None:
        for (column, remedy), found in self._found.items():
            rows = np.array([row for some, _ in found for row in some], int)
            faults = list(dict.fromkeys(fault for _, fault in found if fault))
            if faults[SHOWN:]:
                faults[SHOWN:] = [f"The same goes for {len(faults) - SHOWN} more."]
            where = self.table.where(rows, column) if len(rows) else self.table.label
            self.table.problems.add(f"{where}: {' '.join([*faults, remedy])}")


def repeats(keys: Sequence[Any]) -> list[Array]:
    """The indices of each key that occurs more than once. None is no key."""
    places: dict[Any, list[int]] = {}
    for index, key in enumerate(keys):
        if key is not None:
            places.setdefault(key, []).append(index)
    return [np.array(indices) for indices in places.values() if len(indices) > 1]


def keep_hint(table: Table, keys: Sequence[Any]) -> str:
    """The columns that tell the rows of one key apart, with a `keep` that leaves no repeat."""
    if not (twice := [row for rows in repeats(keys) for row in rows]):
        return ""
    read = {column_key(header) for name in table.as_read for header in table.headers_of(name)}
    columns = table.texts_by_header()
    labels = [
        header
        for header, texts in columns.items()
        if column_key(header) not in read and 1 < len({texts[i] for i in twice}) <= len(twice) / 2
    ]
    labels.sort(key=lambda header: is_number(columns[header][twice[0]]))
    for headers in (c for n in (1, 2) for c in itertools.combinations(labels[:_MOST_LABELS], n)):
        values = [tuple(columns[header][i] for header in headers) for i in twice]
        usual = Counter(filter(all, values)).most_common()
        if not usual or repeats([(keys[i], v) for i, v in zip(twice, values, strict=True)]):
            continue
        keep = dict(zip(headers, usual[0][0], strict=True))
        kept = np.all([matches(columns[h], value)[0] for h, value in keep.items()], axis=0)
        if not repeats(list(itertools.compress(keys, kept))):
            choices = listing((" ".join(value) for value, _ in usual), 6)
            return (
                f"The rows differ in {listing(map(repr, headers))} ({choices}). Choose one, as "
                f"with {_keep(table, keep)}, or add them up if they are parts of one count."
            )
    return ""


def _keep(table: Table, keep: dict[str, str]) -> str:
    if table.setting("keep", "") == in_config("keep", ""):
        both = {**table.layout.keep, **keep}
        text = yaml.safe_dump(both, default_flow_style=True, allow_unicode=True, width=10_000)
        return table.setting("keep", text.strip())
    return " and ".join(table.setting("keep", f"{h}={value}") for h, value in keep.items())
