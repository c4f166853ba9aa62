"""The parts of a report, and the writing of it as one self-contained HTML file."""

import base64
import json
import re
from collections.abc import Callable, Mapping, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any, ParamSpec

import jinja2
import pandas as pd
from markupsafe import Markup

from salmon_cli import __version__
from salmon_cli.errors import SalmonError
from salmon_cli.observer import Observer
from salmon_cli.paths import write_whole
from salmon_cli.reporting.figure import Figure
from salmon_cli.reporting.plots.drawing import Painters
from salmon_cli.reporting.plots.years.catches import Panels
from salmon_cli.reporting.tables import as_text
from salmon_cli.reporting.words import WORDS
from salmon_cli.runs.folder import MANIFEST, SIMULATED_NOTE
from salmon_cli.text import SIMULATED

P = ParamSpec("P")
MOST_ROWS = 600
SOFTWARE = f"salmon {__version__}, with Stan (Stan Development Team, mc-stan.org)."
# Backticks around whole words. One within a name, as in O`Neill, neither opens nor closes them.
_CODE = re.compile(r"(?<![^\s(])`(?![\s`])((?:(?!\s`).)+?)`(?!\w)")


@dataclass(frozen=True)
class Table:
    frame: pd.DataFrame
    caption: str
    file: str = ""  # where all of it is, if it is too long for the page
    digits: int = 3
    folded: bool = False
    words: Mapping[str, str] = field(default_factory=dict)  # for columns that WORDS lacks

    def heading(self, column: str) -> str:
        """In words, to stand above the column's name in the files; empty if that is plain."""
        return self.words.get(column) or WORDS.get(column, "")

    @property
    def text(self) -> tuple[list[str], list[list[str]], list[bool]]:
        return as_text(self.frame.head(MOST_ROWS), self.digits)


@dataclass(frozen=True)
class Items:
    lines: Sequence[str]
    style: str = ""  # "warnings", "code" or plain


Block = str | Table | Items | Figure | Panels


@dataclass(frozen=True)
class Page:
    title: str
    simulated: bool
    failure: str = ""
    sections: dict[str, list[Block]] = field(default_factory=dict)
    warnings: Sequence[str] = ()  # shown after the first block, which is the answer in words

    @property
    def banners(self) -> list[str]:
        return [*([SIMULATED] if self.simulated else []), *filter(None, [self.failure])]


def figures(
    wanted: bool, make: Callable[P, Figure | list[Figure]], *args: P.args, **keywords: P.kwargs
) -> list[Figure]:
    """What the plot function `make` returns for these arguments, if plots are wanted."""
    if not wanted:
        return []
    try:
        made = make(*args, **keywords)
    except SalmonError:
        raise
    except Exception as error:  # reported as a warning when it is drawn: the fit is worth more
        return [Figure(make.__name__, "", error, (0, 0))]
    return [made] if isinstance(made, Figure) else made


def draw_page(page: Page, observer: Observer, painters: Painters | None = None) -> dict[str, bytes]:
    """The images of its figures, by name."""
    wanted = [b for blocks in page.sections.values() for b in blocks if isinstance(b, Figure)]
    if not wanted:
        return {}
    with nullcontext(painters) if painters else Painters(len(wanted)) as workers:
        return workers.draw_all(wanted, " ".join(page.banners), observer)


def _prose(text: str) -> Markup:
    """Escaped, with what stands in backticks as code."""
    parts = enumerate(_CODE.split(text))
    return Markup().join(Markup("<code>{}</code>").format(p) if i % 2 else p for i, p in parts)


@cache
def _template() -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["prose"] = _prose
    return environment.get_template("page.html")


def publish(page: Page, images: dict[str, bytes], folder: Path, manifest: dict[str, Any]) -> None:
    """Write the plots, report.html and, last, the manifest."""
    names = [f"plots/{name}.png" for name in images]
    for name, image in zip(names, images.values(), strict=True):
        write_whole(folder / name, image)
    for old in (folder / "plots").glob("*.png"):
        if f"plots/{old.name}" in set(manifest.get("plots", [])) - set(names):
            old.unlink()
    if page.simulated:
        write_whole(folder / SIMULATED_NOTE, f"{SIMULATED}\n")
    html = _template().render(
        page=page,
        images={name: base64.b64encode(image).decode() for name, image in images.items()},
        kind=lambda block: type(block).__name__,
        most_rows=MOST_ROWS,
        version=__version__,
    )
    write_whole(folder / "report.html", html)
    write_whole(folder / MANIFEST, json.dumps(manifest | {"plots": names}, indent=1) + "\n")
