"""Turns a figure into an image. The only module that imports plotnine."""

import io
import operator
import textwrap
import warnings
from functools import reduce
from typing import Any

import matplotlib
import plotnine

from salmon_cli.reporting.figure import Figure, Recipe

DPI = 130
_SETTINGS = {
    "text.parse_math": False,  # so that a river called $x$ stays text
    "text.hinting": "no_hinting",  # slow, and of no use in an image that a browser scales
}


def built(value: Any) -> Any:
    """The value, with plotnine's own objects in place of recipes."""
    if isinstance(value, list):
        return [built(each) for each in value]
    if not isinstance(value, Recipe):
        return value
    parts = (
        getattr(plotnine, name)(*map(built, args), **{k: built(v) for k, v in keywords.items()})
        for name, args, keywords in value.calls
    )
    return reduce(operator.iadd, parts)  # `+` would copy the whole plot each time


def render(figure: Figure, banner: str, kind: str) -> bytes:
    if isinstance(figure.plot, Exception):
        raise figure.plot
    buffer, (width, height) = io.BytesIO(), figure.size
    with matplotlib.rc_context(_SETTINGS), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        plot = built(figure.plot)
        if banner:
            plot += plotnine.labs(caption=textwrap.fill(banner, int(width * 11)))
        plot.save(buffer, kind, width=width, height=height, dpi=DPI, limitsize=False, verbose=False)
    return buffer.getvalue()
