"""The reports of results other than fits, made from their folders alone.

Each kind of folder has a module here, named as its manifest's `kind`, with a `TITLE` and a function
`sections(folder: ResultFolder, plots: bool) -> Sections`. Those start with "Answer" and "Verdict".
The warnings, method, citations and command are added here.
"""

from importlib import import_module
from pathlib import Path
from pkgutil import iter_modules

from salmon_cli.reporting.pages.page import SOFTWARE, Items, Page
from salmon_cli.reporting.pages.results.base import ResultFolder, ResultManifest
from salmon_cli.reporting.pages.results.comparison import RANKING_CAPTION, calibration_shares

__all__ = ["KINDS", "RANKING_CAPTION", "ResultManifest", "calibration_shares", "result_page"]
_RERUN = "The folder holds its request and a copy of its inputs. From the folder above it:"
KINDS = tuple(module.name for module in iter_modules(__path__) if module.name != "base")


def result_page(folder: Path, name: str, manifest: ResultManifest, plots: bool) -> Page:
    kind = import_module(f"{__name__}.{manifest.kind}")
    sections = kind.sections(ResultFolder(folder, manifest), plots)
    sections["Method"] = [Items(manifest.method)]
    sections["What to cite"] = [Items([*dict.fromkeys(manifest.citations), SOFTWARE])]
    sections["How to rerun"] = [
        *[_RERUN] * any(name.startswith("inputs/") for name in manifest.files),
        Items([manifest.command], "code"),
    ]
    title = manifest.settings.get("title") or f"{kind.TITLE}: {name}"
    warnings = [] if manifest.kind == "review" else manifest.warnings  # which has them further down
    return Page(title, manifest.simulated, manifest.failure, sections, warnings)
