"""Tells from a table's headers and cells what kind it is, and which column is which."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from salmon_cli.config import Layout
from salmon_cli.domain.classes import sea_age
from salmon_cli.errors import InputError, Problems
from salmon_cli.inputs.files.arranged import Arranged
from salmon_cli.inputs.files.grid import Unclear, Wanted
from salmon_cli.inputs.files.headers import Column, spellings
from salmon_cli.inputs.files.opening import read_grid, sheets_with
from salmon_cli.inputs.files.table import Table, by_flag
from salmon_cli.inputs.tables.headers import BROOD_YEAR, RETURN_YEAR
from salmon_cli.inputs.tables.precision import is_error
from salmon_cli.inputs.tables.rivers import distinct
from salmon_cli.inputs.tables.yearly.ages import Age, ages_among
from salmon_cli.text import column_key, listing, name_key
from salmon_cli.workflows.init.kinds import BROOD_RETURNS, KINDS, PARTS, Kind
from salmon_cli.workflows.init.parts import Part, part_of_returns


@dataclass(frozen=True)
class Recognised:
    path: Path
    label: str
    kind: Kind
    columns: dict[str, list[str]]
    rivals: dict[str, list[str]]  # other headers that could have been each column
    texts: dict[str, list[str]]  # the cells under each header
    chosen: set[str]  # the columns that the user named
    sheet: str | None = None
    river: str | None = None  # its name, where the sheet gives it
    part: Part | None = None

    @property
    def known(self) -> dict[str, Column]:
        """The kind's columns that the table has."""
        columns = {**self.kind.needed, **self.kind.optional}
        return {name: column for name, column in columns.items() if name in self.columns}

    @property
    def rivers(self) -> list[str]:
        named = self.columns.get("river")
        return distinct(self.texts[named[0]]) if named else [self.river or self.path.stem]

    @property
    def lacks_river(self) -> bool:
        return "river" in self.kind.optional.keys() - self.columns.keys()

    @property
    def ages(self) -> list[str]:
        """The columns of ages, whether mapped or read by their own headers."""
        taken = {header for headers in self.columns.values() for header in headers}
        names = [*self.columns, *(header for header in self.texts if header not in taken)]
        found, unclear = ages_among(names if self.kind.role == "returns" else [])
        return [*found, *unclear]

    @property
    def groups(self) -> list[str]:
        """Its ages or classes."""
        sea_ages = [header for header in self.texts if sea_age(header)]
        return self.part.groups if self.part else self.ages or sea_ages


def recognise_sheets(path: Path, layout: Layout, chosen: Sequence[str]) -> list[Recognised]:
    """The file's table, or those of the `chosen` sheets. One of several sheets of a kind gives
    its name to its river."""

    def of(sheet: str) -> Recognised:
        return recognise(path, layout.model_copy(update={"sheet": sheet}))

    visible = [] if path.is_dir() else sheets_with(path, layout, Wanted([]))
    found: dict[str, Recognised | None] = {}  # None has a table, and a question about it
    for name in visible if visible[1:] else []:
        try:
            found[name] = of(name)
        except Unclear:
            found[name] = None
        except InputError:
            continue
    pieces = [name for name, table in found.items() if table and not _is_whole([table])]
    names = [n for n, table in found.items() if not table or (table.kind.model and n not in pieces)]
    if pieces and (not names or set(map(name_key, chosen)) & set(map(name_key, pieces))):
        return list(map(of, chosen or pieces))
    names = names or [*found]
    if names[1:] and not chosen:
        flags = [f'--sheet "{name}"' for name in names]
        kinds = {t.kind.title if t and t.lacks_river else "" for t in map(found.get, names)}
        rivers = f" If each is a river, take them all with `{' '.join(flags)}`."
        raise InputError(
            f"{path} has several sheets that could hold the table: {listing(names, 40)}. Choose "
            f"one, as with `{flags[0]}`.{rivers * (len(kinds) == 1 and all(kinds))}"
        )
    tables = list({table.sheet: table for table in map(of, chosen or names)}.values())
    if names[1:] or tables[1:]:
        return [replace(t, river=t.sheet if t.lacks_river else None) for t in tables]
    return tables or [replace(recognise(path, layout), sheet=None)]


def _is_whole(tables: Sequence[Recognised]) -> bool:
    parts = [table.part for table in tables if table.part]
    counts = {name for part in parts for name in part.counts}
    by_age = any(part.groups and len(part.counts) < 2 for part in parts)
    return len(parts) < len(tables) or len(counts) + by_age > 1


def refuse_pieces(tables: Sequence[Recognised]) -> None:
    if not _is_whole(tables) and (first := tables[0].part):
        raise _unknown(first.table)


def recognise(path: Path, layout: Layout) -> Recognised:
    """`layout.columns` are the user's own choices."""
    found = failure = None
    try:
        found = None if path.is_dir() else _of_a_kind(path, layout)
    except Unclear:
        raise
    except InputError as error:
        failure = error
    if found and found.kind.role != "returns":
        return found
    part = part_of_returns(path, layout)
    if found and not (
        part and (isinstance(part.table, Arranged) or (part.groups and not found.ages))
    ):
        return found
    if not part:
        raise failure or InputError(f"{path} has no yearly returns.")
    table = part.table
    columns = {n: own for n, own in layout.columns.items() if table.has(n)}
    texts = table.texts_by_header()
    columns |= {"river": table.headers_of("river")} if table.has("river") else {}
    label = str(path) if path.is_dir() else table.label
    return Recognised(
        path, label, PARTS, columns, {}, texts, set(columns), layout.sheet, None, part
    )


def _of_a_kind(path: Path, layout: Layout) -> Recognised:
    failures: list[InputError] = []
    tables = []
    for kind in KINDS:
        if failures and kind.model is None:  # too loose a kind to fall back on
            continue
        needed, optional = (
            [_keys(column, layout.columns.get(name, [])) for name, column in group.items()]
            for group in (kind.needed, kind.optional)
        )
        try:
            grid = read_grid(path, layout, Wanted(needed, optional), by_flag)
        except InputError as error:
            failures.append(error)
            continue
        if kind.columns_of:
            columns = kind.columns_of([*grid.header, *layout.columns])
            kind = replace(kind, needed=columns[0], optional=columns[1])
        tables.append(Table(grid, Layout(ignore=layout.ignore), Problems(), by_flag))
        found = _match(path, tables[-1], kind, layout)
        if kind.like_broods and not found.ages:
            continue
        if kind is BROOD_RETURNS and not _year_is(found, BROOD_YEAR):
            continue
        # A list of rivers has each once; else it is observations under unknown headers.
        if kind.needed.keys() <= found.columns.keys() and (kind.model or _is_list(found)):
            if kind.like_broods:
                _check_calendar_years(found)
            return replace(found, sheet=grid.sheet)
    failures.sort(key=lambda error: not isinstance(error, Unclear))
    raise failures[0] if failures else _unknown(tables[0])


def _year_is(found: Recognised, year: Column) -> bool:
    return any(spellings(header) & year.keys for header in found.columns.get("year", []))


def _check_calendar_years(found: Recognised) -> None:
    """A brood table by age has the same headers, but says nothing of a year's harvest."""
    fishery = any(name.startswith("harvest") for name in found.columns)
    if fishery or "returns" in found.chosen or _year_is(found, RETURN_YEAR):
        return
    year, returns = found.columns["year"][0], found.columns["returns"][0]
    raise Unclear(
        f"{found.label}, column '{year}': is this the year of return, or the brood year? If "
        f"'{returns}' holds the fish that came back in that year, add `--column "
        f'"returns={returns}"`. If it holds the offspring of that year\'s spawners, which came '
        f'back later, add `--column "recruits={returns}"`.'
    )


def _is_list(found: Recognised) -> bool:
    return len(found.rivers) > len(found.texts[found.columns["river"][0]]) / 2


def _unknown(table: Table) -> InputError:
    needs = {kind.title: listing(kind.needed) for kind in reversed(KINDS) if kind.model}
    eggs = any("egg" in header.casefold() for header in table.header)
    return InputError(
        f"{table.label} is no kind of table that salmon can fit, going by its columns: "
        f"{listing(filter(None, table.header), 25)}. It looks for "
        f"{'; or '.join(f'{title} ({names})' for title, names in reversed(needs.items()))}. Say "
        "which column is which, as in `--column stock=HEADER --column recruits=HEADER`. Recruits "
        "are the offspring of that row's stock, not the same year's run."
        + " Yearly egg estimates need no config: give them to `salmon assess`."
        * eggs
    )


def _keys(column: Column, chosen: list[str]) -> set[str]:
    return (Column(",".join(chosen)) if chosen else column).keys | set(map(column_key, chosen))


def _match(path: Path, table: Table, kind: Kind, layout: Layout) -> Recognised:
    texts, known = table.texts_by_header(), {**kind.needed, **kind.optional}
    spelt = {column_key(header): header for header in texts}
    columns, rivals = {}, {}
    for name, headers in layout.columns.items():
        age = kind.role == "returns" and Age.named(name)
        if (age or is_error(name) or column_key(name) in known) and all(
            column_key(h) in spelt for h in headers
        ):
            columns[f"age_{age}" if age else column_key(name)] = [
                spelt[column_key(header)] for header in headers
            ]
    chosen = set(columns)
    for name, column in known.items():
        if name in columns:
            continue
        taken = {header for headers in columns.values() for header in headers}
        found, prefix = column.among(texts, taken), column.summed_prefix
        free = [h for h in texts if prefix and h not in taken and column.suits(texts[h])]
        if found:
            columns[name], rivals[name] = found[:1], found[1:] * (column.numeric is not False)
        elif parts := [h for h in free if column_key(h).startswith(prefix)]:
            columns[name] = parts
    taken = {header for headers in columns.values() for header in headers}
    rivals = {name: [h for h in headers if h not in taken] for name, headers in rivals.items()}
    return Recognised(path, table.label, kind, columns, rivals, texts, chosen)
