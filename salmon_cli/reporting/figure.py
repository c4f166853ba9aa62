"""A plot with what a page needs to show it.

Plots are written with plotnine's own names, through the `p9` of this module. It only notes each
call. So making a Figure does not import plotnine, which is slow, and a Figure can be sent to a
worker process to be drawn, as a ggplot cannot. A function among the arguments must pickle too:
use a module's function or a `partial` of one, never a lambda.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True, eq=False)
class Recipe:
    """Calls of plotnine's functions, each as (name, args, keywords), to be added together."""

    calls: tuple[tuple[str, tuple[Any, ...], dict[str, Any]], ...]

    def __add__(self, other: "Recipe | list[Recipe]") -> "Recipe":
        if isinstance(other, list):
            return sum(other, self)
        return Recipe(self.calls + other.calls)


class _Plotnine:
    def __getattr__(self, name: str) -> Callable[..., Recipe]:
        if name.startswith("_"):
            raise AttributeError(name)
        return lambda *args, **keywords: Recipe(((name, args, keywords),))


p9 = _Plotnine()


@dataclass(frozen=True)
class Figure:
    name: str  # of the file; never the user's text
    caption: str
    plot: Recipe | Exception  # or why it could not be made
    size: tuple[float, float]  # inches
