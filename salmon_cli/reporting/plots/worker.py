"""Readies a worker process for drawing. It changes the whole process, so only workers import it.

Most of plotnine's time goes on each panel's ticks and on indexing small DataFrames. The shortcuts
here skip such work where it cannot show. A test compares the pixels with and without them.
"""

import gc
from collections.abc import Callable
from importlib import import_module
from typing import Any

import numpy as np
import pandas as pd


def _instead_of(owner: type, name: str) -> Callable[[Callable[..., Any]], None]:
    """The decorated function takes the method's place, and gets the method as `usual`.
    A method that a later version of its library lacks needs no shortcut."""

    def replace(function: Callable[..., Any]) -> None:
        if usual := getattr(owner, name, None):
            setattr(owner, name, lambda self, *args, **kw: function(usual, self, *args, **kw))

    return replace


def _shorten_matplotlib() -> None:
    from matplotlib.artist import Artist

    # Each kind of artist would write its own help text as it is imported.
    setattr(Artist, "_update_set_signature_and_docstring", lambda *_: None)  # noqa: B010

    from matplotlib.axis import Axis, Tick
    from matplotlib.text import Text

    @_instead_of(Artist, "set")
    def _(usual: Any, artist: Any, **properties: Any) -> Any:
        return usual(artist, **properties) if properties else []

    # The theme shows nothing of minor ticks, yet each would be made, styled and drawn.
    @_instead_of(Axis, "set_ticks")
    def _(usual: Any, axis: Any, *args: Any, minor: bool = False, **keywords: Any) -> Any:
        return [] if minor else usual(axis, *args, **keywords)

    @_instead_of(Axis, "set_tick_params")
    def _(usual: Any, axis: Any, which: str = "major", **keywords: Any) -> None:
        if which != "minor":
            usual(axis, "major", **keywords)

    for tick in Tick.__subclasses__():

        @_instead_of(tick, "_apply_tickdir")  # it makes two markers anew
        def _(usual: Any, tick: Any, direction: str | None) -> None:
            if direction is None or direction != vars(tick).get("_tickdir"):
                usual(tick, direction)

    # These place matplotlib's own labels clear of the ticks. plotnine leaves those labels empty.
    for axis in Axis.__subclasses__():
        _instead_of(axis, "_update_label_position")(lambda *_: None)
    _instead_of(Axis, "_get_ticklabel_bboxes")(lambda *_: ([], []))

    # Each label is measured several times, and most stand on many panels.
    layouts: dict[tuple[Any, ...], Any] = {}

    @_instead_of(Text, "_get_layout")
    def _(usual: Any, text: Any, renderer: Any) -> Any:
        words = text.get_text()
        if "\n" in words:
            return usual(text, renderer)
        place = (text.get_ha(), text.get_va(), text.get_rotation(), text.get_rotation_mode())
        font = (hash(text.get_fontproperties()), vars(text).get("_linespacing"), text.figure.dpi)
        key = (words, *font, *place)
        if key not in layouts:
            layouts[key] = usual(text, renderer)
        return layouts[key]


def _shorten_plotnine() -> None:
    from plotnine import coord_cartesian, stat_identity
    from plotnine.mapping.aes import POSITION_AESTHETICS
    from plotnine.scales.scale_xy import scale_position_continuous
    from plotnine.scales.scales import Scales

    def plain(scales: Any, data: pd.DataFrame, columns: list[str]) -> bool:
        return isinstance(scales[0], scale_position_continuous) and all(
            data[name].dtype.kind in "if" for name in columns
        )

    @_instead_of(Scales, "train")
    def _(usual: Any, scales: Any, data: pd.DataFrame, columns: list[str], panels: Any) -> None:
        if not plain(scales, data, columns):
            return usual(scales, data, columns, panels)
        values, panels = (
            np.array([data[name].to_numpy(float) for name in columns]),
            np.array(panels),
        )
        for number, scale in enumerate(scales if columns else [], 1):
            scale.train(values[:, panels == number].ravel())

    @_instead_of(Scales, "map")
    def _(usual: Any, scales: Any, data: pd.DataFrame, columns: list[str], panels: Any) -> None:
        if not plain(scales, data, columns):
            return usual(scales, data, columns, panels)
        if scales[0].limits is None:  # all that a continuous axis does is drop what is beyond them
            return None
        panels = np.array(panels)
        for name in columns:
            values = data[name].to_numpy(float, copy=True)
            for number, scale in enumerate(scales, 1):
                values[panels == number] = scale.map(values[panels == number])
            data[name] = values

    @_instead_of(stat_identity, "compute_layer")
    def _(usual: Any, stat: Any, data: pd.DataFrame, layout: Any) -> pd.DataFrame:
        return data

    @_instead_of(coord_cartesian, "transform")  # which only moves infinities to the panel's edge
    def _(usual: Any, coord: Any, data: pd.DataFrame, *args: Any, **keywords: Any) -> Any:
        columns = (data[name].to_numpy() for name in data.columns if name in POSITION_AESTHETICS)
        finite = all(values.dtype == float and not np.isinf(values).any() for values in columns)
        return data if finite else usual(coord, data, *args, **keywords)


gc.disable()  # loading makes many objects and no garbage
_shorten_matplotlib()
_shorten_plotnine()
import_module("salmon_cli.reporting.plots.render")
import_module("matplotlib.pyplot")
gc.freeze()
gc.set_threshold(200_000)
gc.enable()
