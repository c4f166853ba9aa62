"""The options that say how a file is laid out. They are the keys of a table in a config: one
dictionary for each file in Python, and a flag each on the command line."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

from salmon_cli.errors import InputError
from salmon_cli.requests.base import FILES, THIS, Option
from salmon_cli.requests.values import pairs
from salmon_cli.spelling import key, option
from salmon_cli.text import listing

if TYPE_CHECKING:
    from salmon_cli.config import Layout

KEYS = {
    "columns": Option("NAME=HEADER", "The file's header for one of salmon's columns.", FILES, True),
    "ignore": Option("HEADER", "A column to set aside.", FILES, True),
    "keep": Option(
        "HEADER=VALUE", "Use only rows with this value, or years as 2003-2012.", FILES, True
    ),
    "sheet": Option("NAME", "The workbook's sheet, by name or number.", FILES),
    "range": Option("A3:B8", "The table's cells, from its header's first to its last.", FILES),
    "column_per_river": Option("", "There is a column of years, and one for each river.", FILES),
    "delimiter": Option("comma|semicolon|tab", "What separates the cells.", FILES),
    "encoding": Option("NAME", "The code page of every file, such as cp1250.", FILES),
    "decimal": Option("point|comma", "The decimal mark of every file, if 1,234 is unclear.", FILES),
    "missing": Option("CODE", "A code for a missing value in every file, as -999.", FILES, True),
}
FOR_EVERY_FILE = ("encoding", "decimal", "missing")
_OF_FURTHER_FILES = ("columns", "ignore", "keep", "sheet", "range")


def flat(name: str) -> dict[str, Option]:
    """The flags that stand for `layout`, `rivers_layout` or `observations_layout`."""
    if not (file := name.removesuffix("layout").strip("_")):
        return KEYS
    return {
        f"{file}_{each}": Option(
            KEYS[each].metavar,
            f"As {option(each)}, for the {option(file)}.",
            FILES,
            KEYS[each].repeats,
        )
        for each in _OF_FURTHER_FILES
    }


def folded(values: Mapping[str, Any], layouts: Iterable[str]) -> dict[str, Any]:
    """With those flags' values in their dictionaries."""
    rest, common = dict(values), {name: values[name] for name in FOR_EVERY_FILE if name in values}
    for name in layouts:
        file = name.removesuffix("layout")
        own = {each.removeprefix(file): rest.pop(each) for each in flat(name) if each in rest}
        for each in own.keys() & {"columns", "keep"}:
            try:
                own[each] = pairs(own[each], repeats=each == "keep")
            except InputError as error:
                raise InputError(str(error).replace(THIS, option(file + each))) from None
        whole = rest.get(name) or {}
        if isinstance(whole, dict):
            rest[name] = (common if file.strip("_") in values else {}) | whole | own
    return rest


def keyword(name: str, value: str) -> str:
    """How Python spells an option."""
    for file in ("", "rivers_", "observations_", "limits_"):
        if name != "columns" and name.startswith(file) and (own := name[len(file) :]) in KEYS:
            return f"{key(own, value)} in `{file}layout`"
    return key(name, value, "=")


def layout(value: Mapping[str, Any] | None) -> "Layout":
    from pydantic import ValidationError

    from salmon_cli.config import Layout

    try:
        return value if isinstance(value, Layout) else Layout.model_validate(_as_text(value or {}))
    except ValidationError as error:
        detail = error.errors()[0]
        why = detail["msg"].removeprefix("Value error, ")
        if detail["type"] == "extra_forbidden":
            why = f"there is no such key. The keys are {listing(KEYS)}"
        at = str(next(iter(detail["loc"]), ""))
        raise InputError(f"{option(at) if at in KEYS else f'`{at}` in {THIS}'}: {why}.") from None


def _as_text(value: Any) -> Any:
    """A sheet's number, a year to keep and a code such as -999 are all text in a config."""
    if isinstance(value, Mapping):
        return {str(name): _as_text(item) for name, item in value.items()}
    if isinstance(value, Iterable) and not isinstance(value, str):
        return [_as_text(item) for item in value]
    return None if value is None else str(value)
