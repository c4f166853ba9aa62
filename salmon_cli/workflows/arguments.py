"""Checks what the command line and the Python API both take."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from pydantic import ValidationError

from salmon_cli.config import Layout
from salmon_cli.errors import InputError
from salmon_cli.inputs.files.numbers import positive_argument
from salmon_cli.text import listed_twice, listing, name_key


def checked_layout(keys: Mapping[str, Any], called: Callable[[str], str]) -> Layout:
    """`called` gives a key's name as the user wrote it."""
    try:
        return Layout.model_validate(dict(keys))
    except ValidationError as error:
        detail = error.errors()[0]
        why = detail["msg"].removeprefix("Value error, ")
        if detail["type"] == "extra_forbidden":
            why = f"there is no such key. The keys are {listing(Layout.model_fields)}"
        raise InputError(f"{called(str(detail['loc'][0]))}: {why}.") from None


def fixed_limits(named: Sequence[tuple[str, str | float]]) -> dict[str, float]:
    """From pairs of river and limit. The river "" stands for all that are not named."""
    if listed_twice((name for name, _ in named), name_key):
        raise InputError("--limit is given twice for one river. Write --limit RIVER=N for each.")
    return {name.strip(): positive_argument(value, "--limit") for name, value in named}
