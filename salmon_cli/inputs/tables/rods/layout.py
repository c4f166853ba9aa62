"""The columns of a table of catches, whose classes are in rows or in columns."""

import re
from collections.abc import Iterable

from salmon_cli.domain.classes import class_name
from salmon_cli.inputs.files.headers import Column
from salmon_cli.inputs.tables.headers import RIVER, YEAR
from salmon_cli.text import TOTALS, column_key

RANGED = ["harvest_rate", "catch_rate", "seen", "female_share"]
AMOUNTS = ["killed", "released", "killed_kg", "released_kg", "broodstock", "count"]
SHARES = ["farmed_share", *(name + end for name in RANGED for end in ("", "_low", "_high"))]
CVS = [f"{name}_cv" for name in ("harvest_rate", "catch_rate", "seen", "count")]
NUMBERS = [*AMOUNTS, *SHARES, *CVS]
KNOWN = {
    "river": RIVER,
    "year": YEAR,
    "class": Column("class, sea age, size class, age class, size", numeric=None),
    "killed": Column("killed, retained, kept, number retained, catch retained"),
    "released": Column("released, number released, catch released"),
}
_OTHER_WORDS = {"retained": "killed", "kept": "killed"}
_NO_CLASS = {"kg", "cv", "low", "high", "weight", "number", "catch", "share", "%", "all", *TOTALS}


def by_class(headers: Iterable[str]) -> dict[str, dict[str, str]]:
    """For each class with a column of killed fish, such as `killed_1SW` or `MSW killed`, the
    header of each of its columns."""
    words = {h: [_OTHER_WORDS.get(w, w) for w in column_key(h).split("_")] for h in headers}
    classes: dict[str, dict[str, str]] = {}
    for header, its in words.items():
        rest = [word for word in its if word != "killed"]
        if rest and "killed" in (its[0], its[-1]) and not _NO_CLASS & set(rest):
            name = re.sub(r"killed|retained|kept", "", header, flags=re.I).strip(" _.-()[]")
            name = next((c for c in classes if column_key(c) == column_key(name)), class_name(name))
            columns = classes.setdefault(name, {})
            for other, parts in words.items():
                plain = f"_{'_'.join(parts)}_".replace(f"_{'_'.join(rest)}_", "_", 1).strip("_")
                if plain in NUMBERS and plain != "_".join(parts):
                    columns[plain] = other
    return classes
