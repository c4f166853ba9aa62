"""The error of a count: a CV, a standard error, a variance or an interval, under any header.

An error that went unread would make an estimate exact, and so a grade surer and a catch larger.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from salmon_cli.arrays import Array
from salmon_cli.domain.choices import MAX_CV
from salmon_cli.domain.units import Unit
from salmon_cli.inputs.files.headers import spellings, words
from salmon_cli.inputs.files.table import Table
from salmon_cli.inputs.tables.headers import LETTERS
from salmon_cli.text import column_key, listing

_KINDS = {
    "cv": "c ?v|coefficient of variation",
    "se": "s ?[ed]|(st|std|standard) ?(err|error|dev|deviation)|err|error",
    "var": "var|variance",
    "lower": r"low|lower|lo|lcl|lci|lcb|lwr|q ?(?=([1-4]?\d|2 5)( |$))",
    "upper": r"high|upper|hi|ucl|uci|ucb|upr|q ?(?=[6-9]\d)",
    "interval": "ci|confidence interval",
}
_FILLERS = r"\b(of|percent|pct|ci|cl|confidence|interval|limit|bound|est|estimate)\b|[\d%]"


@dataclass(frozen=True)
class _Error:
    name: str  # salmon's name for the column if it is mapped, else its header
    kind: str
    of: str  # the other words of that name

    @classmethod
    def named(cls, name: str) -> "_Error | None":
        plain = re.sub(r"(?<=[a-z])(?=\d)|(?<=\d)(?=[a-z])", " ", words(name))
        for kind, signs in _KINDS.items():
            rest, n = re.subn(rf"\b({signs})\b", " ", plain, count=1)
            if n:
                return cls(name, kind, re.sub(rf"{_FILLERS}|\s", "", rest))
        return None

    @property
    def level(self) -> float:
        """Of the interval that starts here: `lower_95` and `q2.5` both give 0.95."""
        number = float(next(iter(re.findall(r"\d+(?:\.\d+)?", self.name)), "nan")) / 100
        return 1 - 2 * number if number < 0.5 else number


def is_error(name: str) -> bool:
    return _Error.named(name) is not None


def find_errors(table: Table, usual: Mapping[str, float | None], strict: bool = True) -> None:
    """Gives the table a column `<count>_cv` for each of these counts whose error it holds.

    A header that is not salmon's own is read only if no `usual` CV is stated for that count. One
    that leaves a doubt is refused then, and else warned of."""
    counts = list(usual)
    headers = [*filter(table.has, table.layout.columns), *table.unread(text=True)]
    errors = list(filter(None, map(_Error.named, headers)))
    others = [header for header in table.unread() if not is_error(header)]
    present = [name for name in counts if table.has(name)]
    others = [h for h in others if not any(h in table.headers_of(name) for name in present)]
    found: dict[str, list[_Error]] = {name: [] for name in counts}
    doubts: list[tuple[_Error, str]] = []
    for error in errors:
        if owner := next((name for name in counts if error.of in _names(table, name)), None):
            found[owner].append(error)
        elif not error.of and len(present) == 1 and not others:
            found[present[0]].append(error)
        elif not any(error.of in spellings(header) for header in others):
            like = (n for n in present if re.search(table.known[n].like, error.of) or not error.of)
            doubts += [(error, name) for name in like]
    for name, own in found.items():
        exact = [error for error in own if error.of == name and "%" not in error.name]
        guessed = [error for error in own if "%" not in error.name or error.kind != "cv"]
        if not (_read(table, name, exact) or (usual[name] is None and _read(table, name, guessed))):
            doubts += [(error, name) for error in own]
    doubts = [(error, name) for error, name in doubts if not table.has(f"{name}_cv")]
    for error, name in dict(reversed(doubts)).items():
        wanted = {"interval": "lower_95", "lower": "lower_95", "upper": "upper_95"}
        mapping = f"{name}_{wanted.get(error.kind, error.kind)}={error.name}"
        how = {"cv": ", with 20% written as 0.2", "se": "", "var": ""}.get(
            error.kind, ", with each end of the interval in its own column, and its level for 95"
        )
        settled = usual[name] is not None or not strict
        (table.warnings.append if settled else table.problems.add)(
            f"{table.label}: '{error.name}' may hold the error of the {name}, and is not read. If "
            f"it does, give {table.setting('columns', mapping)}{how}. If not, give "
            f"{table.setting('ignore', error.name)}."
        )


def _names(table: Table, count: str) -> set[str]:
    """What may stand for the count in the header of its error."""
    headers = table.headers_of(count)
    own = {re.sub(r"\d", "", key) for key in spellings(headers[0])} if len(headers) == 1 else set()
    return {count, *own, *table.known[count].keys, *LETTERS.get(count, [])}


def _read(table: Table, count: str, errors: list[_Error]) -> bool:
    """From the most direct kind that is there. Two of one kind settle nothing."""
    by_kind = {kind: [e for e in errors if e.kind == kind] for kind in _KINDS}
    kinds = next(([k] for k in ("cv", "se", "var") if by_kind[k]), ["lower", "upper"])
    if any(len(by_kind[kind]) != 1 for kind in kinds):
        return False
    first, name = by_kind[kinds[0]][0], f"{count}_cv"
    headers = [table.headers_of(by_kind[kind][0].name)[0] for kind in kinds]
    if first.kind == "cv":
        if column_key(first.name) != name:
            table.derive(name, headers)
        return True
    if not table.has(count) or (first.kind == "lower" and not 0 < first.level < 1):
        return False
    if {Unit.parse(h).scale for h in headers} - {1, Unit.parse(table.headers_of(count)[0]).scale}:
        return False
    if first.kind == "se" and "%" in headers[0]:
        return False
    value, given = table.parts(count, table.headers_of(count)).sum(axis=0), table.parts("", headers)
    with np.errstate(all="ignore"):
        if first.kind == "lower":
            cvs = _from_interval(value, given[0], given[1], first.level)
            wrong = (given[0] > value) | (given[1] < value)
        else:
            cvs, wrong = (given[0] if first.kind == "se" else given[0] ** 0.5) / value, given[0] < 0
    table.derive(name, headers, np.where((value == 0) & np.isfinite(given[0]), 0, cvs))
    why = f"this cannot be the error of the {listing(table.headers_of(count))}. Correct the row."
    table.refuse(wrong, name, why)
    return True


def _from_interval(value: Array, low: Array, high: Array, level: float) -> Array:
    """The lognormal of the same width. An interval that reaches 0 gives its upper half."""
    half = np.where(low <= 0, np.log(high / value), np.log(high / low) / 2)
    return np.sqrt(np.expm1((half / NormalDist().inv_cdf((1 + level) / 2)) ** 2))


def read_cv(table: Table, name: str, usual: float | None = None) -> Array:
    """The column, with the usual CV in its empty cells. NaN where neither says."""
    cv = table.numbers(name) if table.has(name) else np.full(len(table.rows), np.nan)
    table.refuse(
        (cv < 0) | (cv > MAX_CV),
        name,
        f"a CV is a fraction from 0 to {MAX_CV}, the standard error over the estimate: write 20% "
        "as 0.2.",
    )
    return np.where(np.isnan(cv), np.nan if usual is None else usual, cv)
