"""Guesses about a table that could change the results, and that only the user can settle."""

import re

import numpy as np

from salmon_cli.arrays import Array
from salmon_cli.domain.units import Unit
from salmon_cli.inputs.files import headers as spelling
from salmon_cli.inputs.files.numbers import MISSING, readings
from salmon_cli.inputs.tables.traps.effort import SAMPLING_FRACTION, WHICH_IS_MEANT
from salmon_cli.inputs.tables.traps.reader import LIKE_EFFORT, RECAPTURED
from salmon_cli.inputs.tables.yearly.ages import LIKE_AN_AGE, Age, as_sea_ages
from salmon_cli.inputs.unread import BY_AGE, NO_COUNT
from salmon_cli.text import listing
from salmon_cli.workflows.init.recognising import Recognised

_OLDEST_SEA_AGE = 3
_SINGLE_FISH = re.compile(
    r"\b(fish|salmon|adults?|smolts?|individuals|n|no|numbers?|counts?|total|all|of|est\w*)\b|\W"
)


def doubts(table: Recognised) -> list[str]:
    if table.part:  # the reader of returns asks its own questions
        return []
    rivals = _rivals(table)
    found = [*rivals.values(), *_units(table, asked=set(rivals)), *_ages(table), *_unused(table)]
    return [f"{table.path.name}: {doubt}" for doubt in found]


def _rivals(table: Recognised) -> dict[str, str]:
    found = {}
    for name, column in table.known.items():
        if name in table.chosen or not column.like:
            continue
        used = table.columns[name]
        alike = [
            header
            for header, words in _free(table).items()
            if re.search(column.like, words)
            and not (NO_COUNT.search(words) or BY_AGE.search(words))
        ]
        rivals = [
            header
            for header in dict.fromkeys([*table.rivals.get(name, []), *alike])
            if _total(table, [header]).any() and not _add_up(table, [header], used)
        ]
        if rivals and not _add_up(table, rivals, used):
            together = (
                f"write `{name}: {[*used, *rivals]}` there"
                if column.summed
                else "add them up in the table"
            )
            found[name] = (
                f"`{name}` is read from {_quoted(used)} alone, without {_quoted(rivals)}. Put the "
                f"right header in `columns`. If they are parts of one count, {together}."
            )
            if name == RECAPTURED and "period" in table.columns:
                found[name] += f" Map those of later periods as `{name}_0`, `{name}_1` and so on."
    return found


def _units(table: Recognised, asked: set[str]) -> list[str]:
    """A brood table may be in any one unit. The reader of returns refuses the units it knows."""
    counts = {name: table.columns[name][0] for name, column in table.known.items() if column.like}
    units = {h: unit_named(h) or _SINGLE_FISH.sub("", _bracket(h)) for h in counts.values()}
    odd = [h for h in units if units[h]]
    if table.kind.role == "returns":
        unasked = {counts[name] for name in counts.keys() - asked - table.chosen}
        odd = [h for h in odd if h in unasked and not unit_named(h)]
    elif "stock" in counts and len(set(units.values())) == 1:
        odd = []
    found = [
        f"going by {_quoted(odd)}, the counts may not all be of the same single fish. They "
        "are used as they are: if that is wrong, convert them in the table."
    ] * bool(odd)
    return found + [
        f"'{header}' says percent, but `{name}` is read as a fraction: 0.4 is 40%. If the cells "
        "hold percentages, divide them by 100."
        for name in table.known
        if name.endswith(("_rate", "effort"))
        and unit_named(header := table.columns[name][0]) == "percent"
    ]


def _ages(table: Recognised) -> list[str]:
    if not table.ages:
        return []
    ages = {
        age: headers[0]
        for name in table.ages
        if (age := Age.named(name))
        and _total(table, headers := table.columns.get(name, [name])).any()
    }
    found = []
    totals = [age.total for age in ages if age.sea is None]
    # The reader refuses an age of 1 by itself.
    young = totals and min(totals) > 1 and max(totals) <= _OLDEST_SEA_AGE
    if young and not table.chosen & set(table.ages):
        found.append(f"are {_quoted(list(ages.values()))} total ages? {as_sea_ages(ages)}")
    if unread := [
        header
        for header, words in _free(table).items()
        if LIKE_AN_AGE.fullmatch(words)
        and not NO_COUNT.search(words)
        and _total(table, [header]).any()
    ]:
        found.append(
            f"the ages are read without {_quoted(unread)}. If that leaves fish out, give their "
            "total age in `columns`, as `age_3: HEADER`, or `age_4: [HEADER, HEADER]` for a sum."
        )
    return found


def _unused(table: Recognised) -> list[str]:
    lacking = [name for name in table.kind.optional if name not in table.columns]
    free, found = _free(table), []
    if "effort" in lacking and (
        times := [h for h, words in free.items() if LIKE_EFFORT.search(words)]
    ):
        found.append(
            f"no use is made of {_quoted(times)}, so the trap is taken to have fished throughout "
            "each period with a catch. If it did not, add a column `effort` to the table: the "
            "share of the period fished, from 0 to 1. Or map days or hours as `effort: HEADER` in "
            "`columns`, and write a whole period's beside `traps`, as `full_effort: 7`."
        )
    for header in filter(SAMPLING_FRACTION.search, table.columns.get("effort", [])):
        if (_total(table, [header]) % 1).any():
            found.append(f"'{header}' {WHICH_IS_MEANT}")
    return found


def _free(table: Recognised) -> dict[str, str]:
    """The headers that hold something and are not read, each with its plain words."""
    taken = {*table.ages, *(header for headers in table.columns.values() for header in headers)}
    return {
        header: spelling.words(header)
        for header, texts in table.texts.items()
        if header not in taken and any(text.casefold() not in MISSING for text in texts)
    }


def _total(table: Recognised, headers: list[str]) -> Array:
    """Roughly each row's sum, with 0 for what is no number."""
    cells = [[next(iter(readings(t).values()), 0) for t in table.texts[h]] for h in headers]
    return np.sum(cells, axis=0)


def _add_up(table: Recognised, parts: list[str], whole: list[str]) -> bool:
    return np.allclose(_total(table, parts), _total(table, whole), rtol=0.01, atol=0)


def unit_named(header: str) -> str:
    unit = Unit.parse(header)
    return "" if unit in (Unit(), Unit("smolts")) else str(unit)


def _bracket(header: str) -> str:
    return re.sub(r"^[^(\[]*", "", header).casefold()


def _quoted(headers: list[str]) -> str:
    return listing(map(repr, headers))
