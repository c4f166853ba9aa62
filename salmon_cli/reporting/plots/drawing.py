"""Turns figures into images, on several cores where a process can be forked."""

import io
import multiprocessing
import sys
import textwrap
import warnings
from collections.abc import Iterable
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack
from pathlib import Path

import matplotlib
import plotnine as p9

from salmon_cli.errors import InputError
from salmon_cli.observer import Observer
from salmon_cli.paths import write_whole
from salmon_cli.processes import cores, follow_parent
from salmon_cli.reporting.figure import Figure

DPI = 130
_FORMATS = ("png", "pdf", "svg")
_inherited: list[tuple[Figure, str]] = []  # what forked workers draw; ggplots do not pickle


def draw(figure: Figure, banner: str, kind: str = "png") -> bytes:
    plot = figure.plot
    if banner:
        plot = plot + p9.labs(caption=textwrap.fill(banner, int(figure.size[0] * 11)))
    buffer = io.BytesIO()
    # No mathtext, so that a river called $x$ stays text.
    with matplotlib.rc_context({"text.parse_math": False}), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        width, height = figure.size
        plot.save(
            buffer, format=kind, width=width, height=height, dpi=DPI, verbose=False, limitsize=False
        )
    return buffer.getvalue()


def _try(figure: Figure, banner: str) -> bytes | str:
    """A plot that cannot be drawn must not cost the user a finished fit."""
    try:
        if isinstance(figure.plot, Exception):
            raise figure.plot
        return draw(figure, banner)
    except Exception as error:
        return f"The plot '{figure.name}' could not be drawn ({error!r})."


def _try_inherited(index: int) -> bytes | str:
    return _try(*_inherited[index])


def draw_all(figures: list[Figure], banner: str, observer: Observer) -> dict[str, bytes]:
    images = {}
    with ExitStack() as stack:
        results: Iterable[bytes | str] = (_try(figure, banner) for figure in figures)
        workers = min(cores(), len(figures), 8)
        if sys.platform == "linux" and workers > 1 and not multiprocessing.current_process().daemon:
            _inherited[:] = [(figure, banner) for figure in figures]
            stack.callback(_inherited.clear)
            pool = ProcessPoolExecutor(workers, multiprocessing.get_context("fork"), follow_parent)
            stack.callback(pool.shutdown, cancel_futures=True)
            results = pool.map(_try_inherited, range(len(figures)))
        with observer.task("Drawing plots", len(figures)) as advance:
            for figure, result in zip(figures, results, strict=True):
                if isinstance(result, str):
                    observer.warn(result)
                else:
                    images[figure.name] = result
                if advance:
                    advance(1)
    return images


def save(figures: list[Figure], path: Path, banner: str) -> list[Path]:
    """Further pages go to NAME-2.png and so on."""
    kind = path.suffix.lower().lstrip(".")
    if kind not in _FORMATS:
        raise InputError(f"{path}: a plot's name must end in .png, .pdf or .svg.")
    paths = [path.with_stem(f"{path.stem}-{n + 1}") if n else path for n in range(len(figures))]
    for figure, target in zip(figures, paths, strict=True):
        write_whole(target, draw(figure, banner, kind))
    return paths
