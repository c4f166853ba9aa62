"""Columns that were not read, though their headers suggest that they hold a part of a count."""

import re

import numpy as np

from salmon_cli.inputs.files.headers import words
from salmon_cli.inputs.files.table import Table
from salmon_cli.text import listing

NO_COUNT = re.compile(r"\b(cv|se|sd|var|rate|per|year|date|lower|upper)\b|[%/]")
BY_AGE = re.compile(r"\bage ?\d")


def refuse_rivals(table: Table, counts: list[str]) -> None:
    """Beside a harvest, or any count of a table whose headers had to be guessed. Not if the user
    named the column, or the others only repeat it or add up to it."""
    for name in counts:
        if table.is_mapped(name) or not table.has(name) or not (table.guessed or name == "harvest"):
            continue
        if name == "harvest" and table.has("spawners") and table.has("returns"):
            continue  # those bear it out
        own = table.headers_of(name)
        rivals = [
            header
            for header in table.unread()
            if re.search(table.known[name].like, plain := words(header))
            and not (NO_COUNT.search(plain) or BY_AGE.search(plain))
            and not add_up(table, [header], own)
        ]
        both = "+".join(own + rivals)
        if rivals and not add_up(table, rivals, own):
            table.problems.add(
                f"{table.label}, column '{own[0]}': is this all of the {name}, beside "
                f"{listing(map(repr, rivals))}? If so, give "
                f"{table.setting('columns', f'{name}={own[0]}')}."
                + " If they are parts of it, give "
                f"{table.setting('columns', f'{name}={both}')}." * table.known[name].summed
            )


def add_up(table: Table, parts: list[str], whole: list[str]) -> bool:
    return np.allclose(table.rough_sum(parts), table.rough_sum(whole), rtol=0.01, atol=0)
