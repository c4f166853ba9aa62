"""A plot with what a page needs to show it."""

from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Figure:
    name: str  # of the file; never the user's text
    caption: str
    plot: Any
    size: tuple[float, float]  # inches
