"""A config for the curve from eggs to smolts, where the user's tables are of that kind."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from salmon_cli.config import Layout
from salmon_cli.domain.units import Unit
from salmon_cli.errors import InputError, Problems
from salmon_cli.inputs.files.table import Table, by_flag
from salmon_cli.inputs.tables.headers import BROOD_YEAR, BROODS, YEARLY
from salmon_cli.inputs.tables.yearly.ages import Age
from salmon_cli.inputs.tables.yearly.arranging import widened
from salmon_cli.inputs.tables.yearly.classes import class_tables
from salmon_cli.inputs.tables.yearly.of_runs import run_as_table
from salmon_cli.inputs.tables.yearly.smolts import smolt_ages
from salmon_cli.text import listing

_KNOWN = YEARLY | {"recruits": BROODS["recruits"], "brood_year": BROOD_YEAR}
EGGS_PER_SMOLT = (
    "Survival at sea × eggs per spawner: a number, or the years of the smolts to take it from, as "
    "1995-2020. Without it there is no s_star, and the limit is s_half_max."
)


@dataclass(frozen=True)
class SmoltTables:
    role: str
    keys: dict[str, object]  # under `data`
    questions: dict[str, str]
    doubts: list[str]
    guess: str


def recognise_smolts(paths: Sequence[Path], layout: Layout) -> SmoltTables | None:
    """Smolts beside a stock. Where adults have their cohorts already, the curve is to those."""
    try:
        tables = [_open(path, layout) for path in paths]
    except InputError:
        return None
    young = next((table for table in tables if table.has("smolts")), None)
    stated = young and young.headers_of("smolts") == young.headers_of("recruits")
    adults = any(t.has("recruits") or any(map(Age.named, t.header)) for t in tables)
    if young is None or (adults and not stated):
        return None
    classes = {kind: view for table in tables for kind, view in class_tables(table).items()}

    def having(name: str) -> Table | None:
        return next((t for t in [*tables, *classes.values()] if t.has(name)), None)

    if not (stock := having("eggs") or having("spawners") or having("stock")):
        return None
    name = next(filter(stock.has, ["eggs", "spawners", "stock"]))
    header, smolts = stock.headers_of(name)[0], young.headers_of("smolts")[0]
    ages = smolt_ages([*young.header, *layout.columns])
    dated = young.has("year") and not young.has("brood_year")
    yearly = dated and bool(ages or classes or tables[1:] or having("returns") or having("harvest"))
    if tables[1:] and not yearly:
        return None
    keys: dict[str, object] = {"recruits_unit": "smolts"}
    questions, said = {}, Unit.parse(header)
    if not yearly:
        years = young.headers_of("brood_year") or young.headers_of("year")
        labels = {"river": young.headers_of("river"), "year": years}
        found = {label: headers[0] for label, headers in labels.items() if headers}
        own = {
            key: headers for key, headers in layout.columns.items() if key not in ("smolts", name)
        }
        keys["columns"] = own | found | {"stock": header, "recruits": smolts}
        keys |= {"stock_unit": str(Unit("eggs", said.scale))} if said.what == "eggs" else {}
    if said.what != "eggs" and name != "eggs":
        by_class = f", for each class: {{{', '.join(f'{kind}: N' for kind in classes)}}}"
        questions["eggs_per_spawner"] = (
            "How many eggs are laid for each spawner, of both sexes? Write a number"
            f"{by_class * bool(classes)}."
        )
    if yearly and not ages:
        questions["smolt_age"] = (
            "At which age do all smolts leave? At age 1, the eggs of one autumn leave in the "
            "second spring after it."
        )
    doubt = (
        f"are the '{smolts}' of a row those that came of its '{header}'? They are taken so. If "
        "they are the smolts that left in that year, write `returns` for `observations`, call "
        f"`stock` and `recruits` by the names `{name}` and `smolts`, and add `smolt_age`."
    )
    guess = (
        f"{listing(table.label for table in tables)}: taken as "
        f"{'yearly' if yearly else 'cohorts of'} {name} and smolts ('{smolts}'"
        + f", with ages from {listing(map(repr, ages.values()))}" * bool(ages)
        + "), for the curve from eggs to smolts."
        + " For the curve to adults, remove `recruits_unit` from the config." * yearly
    )
    doubts = [f"{young.label}: {doubt}"] * (dated and not yearly and not stated)
    return SmoltTables("returns" if yearly else "observations", keys, questions, doubts, guess)


def _open(path: Path, layout: Layout) -> Table:
    if path.is_dir():
        return Table.read(
            run_as_table(path)[0], Layout(), [], Problems(), by_flag, _KNOWN, label=str(path)
        )
    table = Table.read(path, layout, ["year|smolts|eggs"], Problems(), by_flag, _KNOWN)
    table.recognise()
    if not table.has("smolts") and "smolt" in "".join(table.headers_of("recruits")).casefold():
        table.derive("smolts", table.headers_of("recruits"))
    return widened(table) if table.has("year") else table
