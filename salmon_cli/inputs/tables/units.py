"""The unit that a table's headers give its counts, and what to say when it will not do."""

from collections.abc import Iterable
from dataclasses import replace

from salmon_cli.domain.units import Conversion, Fecundity, Inconvertible, Unit, convert
from salmon_cli.errors import InputError
from salmon_cli.inputs.files.table import Table
from salmon_cli.spelling import option
from salmon_cli.text import listing


def unit_in_headers(table: Table, counts: Iterable[str]) -> Unit:
    """Of counts that are added to each other or compared, and so must have one."""
    units = {header: Unit.parse(header) for name in counts for header in table.headers_of(name)}
    if any(unit.what == "eggs" for unit in units.values()) and table.has("recruits"):
        units = {header: unit.counting("eggs") for header, unit in units.items()}
    units = {h: replace(u, what="") if u.what == "smolts" else u for h, u in units.items()}
    if len(set(units.values())) > 1 or any("percent" in unit.what for unit in units.values()):
        said = listing(f"'{header}' in {unit.counting('fish')}" for header, unit in units.items())
        table.problems.add(
            f"{table.label} has {said}, going by the headers. The counts must be in one unit. "
            "Convert them to numbers of fish, and correct the headers."
        )
        table.problems.raise_any()
    return next(iter(units.values()))


def hold_to_config(table: Table, counts: Iterable[str], stated: Unit) -> None:
    """A fit takes the counts as they are, so the headers must not contradict the config."""
    said = unit_in_headers(table, counts := list(counts))
    header = table.headers_of(next(filter(table.has, counts)))[0]
    if said.per_m2 and not stated.per_m2 and stated.what:
        remedy = table.setting("units", "density")
    elif stated.what and (said.scale not in (1, stated.scale) or said.what not in stated.what):
        remedy = table.setting("stock_unit", str(replace(said.counting(stated.what), per_m2=False)))
    else:
        return
    table.problems.add(
        f"{table.label}, column '{header}': the header says {said.counting(stated.what)}, not "
        f"{stated}. Convert the counts and correct their headers, or write {remedy} to get "
        "results in that unit."
    )


def conversion(
    source: str, given: Unit, target: str, wanted: Unit, eggs: Fecundity | None, area: float
) -> Conversion:
    try:
        return convert(given, wanted, eggs, area)
    except Inconvertible as error:
        remedy = {
            "fecundity": f"Give {option('eggs_per_spawner')}: the eggs per female times the share "
            "of females.",
            "area": "That needs the river's wetted_area_m2.",
        }.get(
            error.lacks,
            "Give both in one unit. A table says its unit in the header, as `spawners (kg)`, and "
            "is else in single fish or eggs, as a fixed limit is. A fit says it with `stock_unit` "
            "under `data`.",
        )
        raise InputError(
            f"Numbers in {given} ({source}) cannot be compared with {wanted} ({target}). {remedy}"
        ) from None
