"""From what a flag, a YAML file or a Python caller gives, to an option's value."""

import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from salmon_cli.domain.choices import MAX_CV
from salmon_cli.errors import InputError
from salmon_cli.inputs.files.numbers import argument, positive_argument
from salmon_cli.requests.base import THIS
from salmon_cli.spelling import option
from salmon_cli.text import listed_twice, name_key

if TYPE_CHECKING:
    import pandas as pd

    from salmon_cli.api.runs import Run
    from salmon_cli.runs.run import StoredRun

    MaybeRun: TypeAlias = Path | StoredRun | None
    MaybeTable: TypeAlias = Path | pd.DataFrame | None
    MaybeSource: TypeAlias = MaybeRun | MaybeTable
    Sources: TypeAlias = list[Path | pd.DataFrame | StoredRun]

PathLike: TypeAlias = str | os.PathLike[str]
TableLike: TypeAlias = "PathLike | pd.DataFrame"
Number: TypeAlias = float | str
Eggs: TypeAlias = float | str | dict[str, float] | None
USUAL = (0.025, 0.1, 0.5, 0.9, 0.975)


def number(value: Number | None) -> Any:
    return None if value is None else argument(value, THIS)


def whole(value: Number | None) -> Any:
    if (found := number(value)) and found % 1:
        raise InputError(f"{THIS} is a whole number, not {found:g}.")
    return None if found is None else int(found)


def share(value: Number | None) -> Any:
    percentage = isinstance(value, str) and value.endswith("%")
    return number(str(value)[:-1]) / 100 if percentage else number(value)


def cv(value: Number | None) -> Any:
    if (found := share(value)) and not 0 <= found <= MAX_CV:
        raise InputError(f"{THIS} is a fraction from 0 to {MAX_CV}: write 20% as 0.2.")
    return found


def probability(value: Number) -> float:
    if not 0.001 <= (found := float(share(value))) < 1:
        raise InputError(f"{THIS} is a fraction from 0.001 to below 1: write 75% as 0.75.")
    return found


def yes_or_no(value: bool) -> bool:
    """In a YAML file it is text."""
    if isinstance(value, str) and value.casefold() not in ("true", "yes", "false", "no"):
        raise InputError(f"{THIS} is true or false, not '{value}'.")
    return value.casefold() in ("true", "yes") if isinstance(value, str) else bool(value)


def several(value: Number | Sequence[Number] | None) -> list[Any]:
    if isinstance(value, str) or not isinstance(value, Iterable):
        return [] if value is None else [value]
    return list(value)


def names(value: str | Sequence[str] | None) -> list[str]:
    return [str(name) for name in several(value)]


def quantiles(value: Number | Sequence[Number]) -> list[float]:
    words = " ".join(map(str, several(value))).replace(",", " ").split()
    found = [number(word) for word in words]
    found = sorted({each / 100 if max(found) > 1 else each for each in found})
    if not found or not all(0 < each < 1 for each in found):
        raise InputError("Quantiles must lie between 0 and 1, as in 0.05,0.5,0.95.")
    return found


def eggs(value: Number | Mapping[str, Number] | None) -> Eggs:
    """A number, a column's name, or a number for each class."""
    given: Any = value if hasattr(value, "items") else several(value)
    if hasattr(given, "items") or any("=" in str(each) for each in given):
        return {str(kind): positive_argument(n, THIS) for kind, n in pairs(given).items()}
    if not given:
        return None
    if len(set(given)) > 1:
        raise InputError(f"{THIS} is given twice. Name the class of each, as in 1SW=1600.")
    named = isinstance(given[0], str) and any(c.isalpha() and c not in "eE" for c in given[0])
    return given[0] if named else positive_argument(given[0], THIS)


def pairs(value: Mapping[str, Any] | None, repeats: bool = False) -> dict[str, Any]:
    """Flags give a list of NAME=VALUE. With `repeats`, each name has a list of values."""
    if value is not None and hasattr(value, "items"):
        return dict(value.items())
    found: dict[str, Any] = {}
    for item in several(value):  # type: ignore[arg-type]
        name, _, text = (part.strip() for part in str(item).partition("="))
        if not (name and text):
            raise InputError(f"{THIS} {item}: write it as NAME=VALUE.")
        if not repeats and (complaint := listed_twice([*found, name])):
            raise InputError(f"{THIS}: {complaint}.")
        found[name] = [*found.get(name, []), text] if repeats else text
    return found


def by_river(value: Number | Mapping[str, Number] | None) -> dict[str, float]:
    """The river "" stands for all that are not named."""
    given: Any = value
    if hasattr(given, "items"):
        named = [(str(name), size) for name, size in given.items()]
    else:
        named = [v.rpartition("=")[::2] if isinstance(v, str) else ("", v) for v in several(given)]
    if listed_twice((name for name, _ in named), name_key):
        raise InputError(
            f"{THIS} is given twice for one river. Write {option('limit', 'RIVER=N')} for each."
        )
    return {name.strip(): positive_argument(size, THIS) for name, size in named}


def shares(value: Number | Mapping[int, float] | None) -> dict[float, float]:
    given: Any = value
    if hasattr(given, "items"):
        named = list(given.items())
    else:
        named = [[*str(each).split("=", 1), 1][:2] for each in several(given)]
    found = {number(age): number(share) for age, share in named}
    if len(found) < len(named) or (named[1:] and all(share == 1 for _, share in named)):
        raise InputError(f"{THIS}: give each age once, with its share of a cohort, as 4=0.3.")
    return found


def source(value: "TableLike | Run | None") -> "MaybeSource":
    given: Any = getattr(value, "__dict__", {}).get("_stored", value)
    if isinstance(given, str | os.PathLike):
        return Path(given) if given != "" else None
    if given is None or hasattr(given, "columns") or hasattr(given, "posterior"):
        return given
    raise InputError(f"{THIS} must be a path or a DataFrame or Run, not a {type(value).__name__}.")


def sources(value: "TableLike | Run | Sequence[TableLike | Run]") -> "Sources":
    given: Any = value if isinstance(value, list | tuple) else [value]
    if not (found := [each for each in map(source, given) if each is not None]):
        raise InputError("There are no yearly numbers. Give a table of them, or a run's folder.")
    return found


def table(value: "TableLike | None") -> "MaybeTable":
    if hasattr(found := source(value), "posterior") and not hasattr(found, "columns"):
        raise InputError(f"{THIS} must be a path or a DataFrame, not a Run.")
    return found


def run(value: "PathLike | Run | None") -> "MaybeRun":
    if hasattr(found := source(value), "columns"):
        raise InputError(f"{THIS} must be a path or a Run, not a DataFrame.")
    return found


def folder(value: PathLike | None) -> Path | None:
    return Path(value) if value else None
