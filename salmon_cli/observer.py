"""How the library tells its caller about warnings and progress, without printing."""

import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import TypeVar

from salmon_cli.errors import SalmonWarning

Item = TypeVar("Item")
Advance = Callable[[float], None]


class Observer:
    """The library's own behaviour: Python warnings, and silence about the rest."""

    def notice(self, message: str) -> None:
        """Something that is good to know, such as which engine is used."""

    def warn(self, message: str) -> None:
        warnings.warn(message, SalmonWarning, stacklevel=2)

    @contextmanager
    def task(self, title: str, total: float | None = None) -> Iterator[Advance | None]:
        """A long step. Yields a function to call with each amount done, if anyone watches."""
        yield None

    def each(self, title: str, items: Sequence[Item]) -> Iterator[Item]:
        """A long step that goes through these."""
        with self.task(title, len(items)) as advance:
            for item in items:
                yield item
                if advance:
                    advance(1)
