"""How a message names an option. Each front end spells it in its own way."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

Speller = Callable[[str, str], str]  # from an option's name, and perhaps a value for it
_SHORT = {"columns": "column", "covariates": "covariate", "latitude": "lat", "plots": "no-plots"}


def flag(name: str, value: str = "") -> str:
    start, _, last = name.rpartition("_")
    spelt = "--" + f"{start}-{_SHORT.get(last, last)}".strip("-").replace("_", "-")
    if value in ("", "true"):
        return spelt
    return f'{spelt} "{value}"' if set(value) & set(" ()'&|<>;") else f"{spelt} {value}"


def key(name: str, value: str = "", sign: str = ": ") -> str:
    """As in YAML, or with the sign `=` as in Python."""
    value = f"{{{value.replace('=', ': ', 1)}}}" if "=" in value else value
    return f"`{name}`" if value in ("", "FILE") else f"`{name}{sign}{value}`"


_speller: ContextVar[Speller] = ContextVar("speller", default=flag)


def option(name: str, value: str = "") -> str:
    return _speller.get()(name, value)


@contextmanager
def spelt(speller: Speller) -> Iterator[None]:
    token = _speller.set(speller)
    try:
        yield
    finally:
        _speller.reset(token)
