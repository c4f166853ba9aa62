"""The limits that the user states, by option or in a table."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from salmon_cli.arrays import Array, stream
from salmon_cli.domain.series import Limit, even_scores
from salmon_cli.domain.units import Unit
from salmon_cli.errors import InputError
from salmon_cli.inputs.sources import is_simulated
from salmon_cli.inputs.tables.limits import Stated, read_limits
from salmon_cli.inputs.tables.rivers import positions
from salmon_cli.inputs.tables.sites.listed import EXISTING_LIMIT
from salmon_cli.requests.groups import Yearly
from salmon_cli.resolve.grounds import Grounds
from salmon_cli.spelling import option
from salmon_cli.text import column_key, count, listing, name_key, suggestion

FIXED, STATED = "fixed", "stated"
_DRAWS = 4000  # at evenly spaced quantiles, so an exact count's probability is right to 1 / this


@dataclass(frozen=True)
class Given:
    """Both are by a river's name as it was asked for."""

    limits: dict[str, Limit]
    rows: dict[str, Stated] = field(default_factory=dict)
    others: list[Stated] = field(default_factory=list)  # the table's rows of other rivers
    label: str = ""

    def near(self, names: Sequence[str]) -> str:
        """These names, each with the row that it may have meant."""
        free = {spelt: row.river for row in self.others for spelt in (row.name, row.river) if spelt}
        return with_near_matches(names, list(free))


def with_near_matches(names: Sequence[str], choices: Sequence[str], most: int = 60) -> str:
    hints = [suggestion(name, choices, 0.7).strip() for name in names[:most]]
    hints += [""] * (len(names) - len(hints))
    both = zip(names, hints, strict=True)
    return listing((f"'{name}'" + f" (d{hint[1:]})" * bool(hint) for name, hint in both), most)


def given_limits(grounds: Grounds[Yearly], names: Sequence[str], unit: Unit) -> Given:
    """An option that names its river comes first, then the table, then an option for all. They
    are in `unit` unless the table says otherwise."""
    fixed = grounds.request.limit
    for name in filter(None, fixed):
        if positions([name], names)[0] < 0:
            raise InputError(
                f"{option('limit')} names '{name}', which is not among the rivers."
                f"{suggestion(name, names)} They are {listing(names)}."
            )
    fixed = {name_key(name): limit for name, limit in fixed.items()}
    given = Given({}) if grounds.request.limits is None else _table(grounds, names, unit)
    if "" in fixed and sum(not (name_key(n) in fixed or n in given.limits) for n in names) > 1:
        grounds.warnings.append(
            f"One limit serves several rivers. {option('limit', 'RIVER=N')} gives each its own."
        )
    for name in names:
        if limit := fixed.get(name_key(name), None if name in given.limits else fixed.get("")):
            given.limits[name] = Limit(FIXED, unit, partial(np.array, [limit]))
    return given


def _table(grounds: Grounds[Yearly], names: Sequence[str], unit: Unit) -> Given:
    assert grounds.request.limits is not None
    stated, table = read_limits(grounds.request.limits, grounds.request.limits_layout)
    grounds.simulated |= is_simulated(table)
    grounds.warnings += table.warnings + table.left_out_warnings()
    header = next(iter(table.headers_of("limit")), "")
    unsaid = any(row.limit > 0 and not row.unit.what for row in stated)
    if unsaid and column_key(header).startswith(EXISTING_LIMIT):  # as `predict` takes it
        unit = grounds.run.rivers.units.unit.single
    stated = [replace(row, unit=row.unit.counting(unit.what)) for row in stated]
    places = positions([row.river for row in stated], names)
    rows = {names[k]: row for k, row in zip(places, stated, strict=True) if k >= 0}
    known = {name: row for name, row in rows.items() if not math.isnan(row.limit)}
    units = listing(dict.fromkeys(str(row.unit) for row in known.values()))
    uncertain, unread = sum(not row.exact for row in known.values()), table.unread()
    grounds.took(
        *table.notices,
        f"{table.label}: {count(len(known), 'limit')}"
        + f" from '{header}'" * (header not in ("", "limit"))
        + f", {'taken as' if unsaid else 'in'} {units}, {uncertain or 'none'} with a range or a CV"
        * bool(known)
        + "."
        + f" Not read: {listing(map(repr, unread), 8)}." * bool(unread),
    )
    limits = {name: Limit(STATED, row.unit, partial(_draws, row)) for name, row in known.items()}
    others = [row for k, row in zip(places, stated, strict=True) if k < 0]
    return Given(limits, rows, others, table.label)


def _draws(row: Stated) -> Array:
    """The same for all of a river's years, and independent of every other river's."""
    if row.exact:
        return np.array([row.limit])
    values = row.quantiles((np.arange(_DRAWS) + 0.5) / _DRAWS, even_scores(_DRAWS))
    return stream(0, "stated limit", name_key(row.river)).permutation(values)
