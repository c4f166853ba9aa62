"""Columns that were not read, though their headers suggest that they matter."""

import re

from salmon_cli.inputs.files.grid import is_number
from salmon_cli.inputs.files.table import Table
from salmon_cli.text import column_key, listing

_CVS = "c_?v|coefficient_of_variation"
OTHER_ERRORS = "s_?[ed]|(std|standard)_(err|error|dev|deviation)"
_LIKE_A_HARVEST = re.compile(r"(?i)^(?!.*(cv|rate|per\b|per_|[%/])).*(catch|harvest)")


def unread(table: Table) -> list[str]:
    """The headers of the columns with numbers that have not been used so far."""
    names = [*table.as_read, *table.layout.columns]
    used = {column_key(header) for name in names for header in table.headers_of(name)}
    return [
        header
        for header, texts in table.texts_by_header().items()
        if column_key(header) not in used and any(map(is_number, texts))
    ]


def unread_errors(table: Table, kind: str = _CVS) -> dict[str, str]:
    """The unused columns that are called just CV, say, or the CV of a column that was used.
    Each header comes with salmon's name for that column, if it has one."""
    used = {column_key(h): name for name in table.as_read for h in [name, *table.headers_of(name)]}
    word, found = re.compile(rf"(^|_)({kind})(_of|_?%|_percent|_pct)?(_|$)"), {}
    for header in unread(table):
        rest, n = word.subn("", column_key(header), 1)
        if n and (not rest or rest in used):
            found[header] = used.get(rest, "")
    return found


def warn_of_unread_cvs(table: Table, example: str) -> None:
    if idle := unread_errors(table, f"{_CVS}|{OTHER_ERRORS}"):
        table.warnings.append(
            f"{table.label}: no use is made of {listing(map(repr, idle))}. To use a CV (standard "
            f"error / estimate), map it as in {table.setting('columns', f'{example}=HEADER')}."
        )


def refuse_second_harvest(table: Table) -> None:
    """Unless `columns` says which is meant, or the other two counts bear the harvest out."""
    named = "harvest" in map(column_key, table.layout.columns)
    if named or not table.has("harvest") or (table.has("spawners") and table.has("returns")):
        return
    if others := list(filter(_LIKE_A_HARVEST.search, unread(table))):
        table.problems.add(
            f"{table.label}, column 'harvest': is this all of the harvest, beside "
            f"{listing(map(repr, others))}? If so, write "
            f"{table.setting('columns', 'harvest=harvest')}. "
            f"If they are parts of it, write `harvest: {['harvest', *others]}` there."
        )
