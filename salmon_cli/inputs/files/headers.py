"""Finds columns by the headers that are in use for them."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass

from salmon_cli.inputs.files.failed_cells import is_failed
from salmon_cli.inputs.files.grid import is_number
from salmon_cli.inputs.files.numbers import MISSING, read_latitude
from salmon_cli.text import column_key


@dataclass(frozen=True)
class Column:
    """`headers` are those in use in the field, the surest first. Case, spaces, underscores and
    a unit in brackets do not matter."""

    headers: str
    numeric: bool | None = True  # None: numbers or text
    summed_prefix: str = ""  # failing those, every header that starts so is added up
    like: str = ""  # of a count: a pattern in other headers that may hold it, or a part of it
    summed: bool = False  # whether the config may list several headers for it

    @property
    def keys(self) -> set[str]:
        keys = {column_key(header) for header in self.headers.split(",")}
        return keys | {key.replace("_", "") for key in keys}

    def among(self, texts: Mapping[str, list[str]], taken: Collection[str]) -> list[str]:
        """The headers that could be this column, the likeliest first."""
        free = sorted(texts.keys() - taken, key=lambda h: (len(spellings(h)), [*texts].index(h)))
        usual = [column_key(header).replace("_", "") for header in self.headers.split(",")]
        found = dict.fromkeys(h for key in usual for h in free if key in spellings(h))
        return [header for header in found if self.suits(texts[header])]

    def suits(self, texts: list[str]) -> bool:
        """`Stock` may head the spawners or the rivers' names: only the cells can tell."""
        given = [text for text in texts if text.casefold() not in MISSING]
        if self.numeric is None:
            return bool(given)
        values = set(given)
        numbers = sum(is_number(t.rstrip("% ")) or read_latitude(t) is not None for t in values)
        if self.numeric:  # failed cells must reach the reader, which refuses them
            return numbers + sum(map(is_failed, values)) > len(values) / 2
        return bool(given) and (numbers <= len(values) / 2 or len(values) <= len(given) / 2)


def spellings(header: str) -> set[str]:
    bare = re.sub(r"[(\[].*", "", header)
    return {column_key(text).replace("_", "") for text in (header, bare)}


def words(header: str) -> str:
    """`TotalRun_cv` is `total run cv`."""
    return column_key(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header)).replace("_", " ")
