"""Has figures drawn: those of a report side by side, in worker processes."""

import gc
from importlib import import_module
from pathlib import Path

from salmon_cli.errors import InputError
from salmon_cli.observer import Observer
from salmon_cli.paths import write_whole
from salmon_cli.processes import Pool, as_they_finish, cores
from salmon_cli.reporting.figure import Figure

_FORMATS = ("png", "pdf", "svg")
_MOST_WORKERS = 4


def draw(figure: Figure, banner: str, kind: str = "png") -> bytes:
    from salmon_cli.reporting.plots.render import render

    return render(figure, banner, kind)


def _load() -> None:
    gc.set_threshold(200_000)  # plotnine makes many objects and little garbage
    import_module("salmon_cli.reporting.plots.render")
    import_module("matplotlib.pyplot")


def _draw_in_worker(figure: Figure, banner: str) -> bytes:
    _load()
    return draw(figure, banner)


class Painters(Pool):
    """Worker processes that draw. Each takes a second to load plotnine, best spent on a core that
    is idle: all but one begin at once, and the last when the caller has a core to spare."""

    def __init__(self, most: int = _MOST_WORKERS) -> None:
        size = min(cores(), most, _MOST_WORKERS)
        super().__init__(size)
        for _ in range(size - 1):
            self.load_another()

    def load_another(self) -> None:
        self.submit(_load)

    def draw_all(self, figures: list[Figure], banner: str, observer: Observer) -> dict[str, bytes]:
        """A plot that cannot be drawn is a warning: it must not cost the user the report."""
        # The largest first, so that no worker is left alone with one at the end.
        queue = sorted(figures, key=lambda figure: -figure.size[0] * figure.size[1])
        names = {self.submit(_draw_in_worker, figure, banner): figure.name for figure in queue}
        images = {}
        with observer.task("Drawing plots", len(figures)) as advance:
            for future in as_they_finish(names):
                if error := future.exception():
                    observer.warn(f"The plot '{names[future]}' could not be drawn ({error!r}).")
                else:
                    images[names[future]] = future.result()
                if advance:
                    advance(1)
        return {figure.name: images[figure.name] for figure in figures if figure.name in images}


def save(figures: list[Figure], path: Path, banner: str) -> list[Path]:
    """Further pages go to NAME-2.png and so on."""
    kind = path.suffix.lower().lstrip(".")
    if kind not in _FORMATS:
        raise InputError(f"{path}: a plot's name must end in .png, .pdf or .svg.")
    paths = [path.with_stem(f"{path.stem}-{n + 1}") if n else path for n in range(len(figures))]
    for figure, target in zip(figures, paths, strict=True):
        write_whole(target, draw(figure, banner, kind))
    return paths
