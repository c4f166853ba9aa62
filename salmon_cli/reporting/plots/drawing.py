"""Has figures drawn: those of a report side by side, in worker processes."""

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


def draw_all(figures: list[Figure], banner: str, observer: Observer) -> dict[str, bytes]:
    """A plot that cannot be drawn is a warning: it must not cost the user a finished fit."""
    images = {}
    with (
        Pool(min(cores(), len(figures), _MOST_WORKERS)) as pool,
        observer.task("Drawing plots", len(figures)) as advance,
    ):
        names = {pool.submit(draw, figure, banner): figure.name for figure in figures}
        for future in as_they_finish(names):
            if error := future.exception():
                observer.warn(f"The plot '{names[future]}' could not be drawn ({error!r}).")
            else:
                images[names[future]] = future.result()
            if advance:
                advance(1)
    return {name: images[name] for name in names.values() if name in images}


def save(figures: list[Figure], path: Path, banner: str) -> list[Path]:
    """Further pages go to NAME-2.png and so on."""
    kind = path.suffix.lower().lstrip(".")
    if kind not in _FORMATS:
        raise InputError(f"{path}: a plot's name must end in .png, .pdf or .svg.")
    paths = [path.with_stem(f"{path.stem}-{n + 1}") if n else path for n in range(len(figures))]
    for figure, target in zip(figures, paths, strict=True):
        write_whole(target, draw(figure, banner, kind))
    return paths
