"""Writes the report of a folder of results, new or existing."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import pandas as pd
from pydantic import ValidationError

from salmon_cli.errors import InputError, SalmonError
from salmon_cli.observer import Observer
from salmon_cli.reporting.pages.page import Page, draw_page, publish
from salmon_cli.reporting.pages.results import KINDS, ResultManifest, result_page
from salmon_cli.reporting.pages.run import run_page
from salmon_cli.reporting.pages.views import Views
from salmon_cli.reporting.plots.drawing import Painters
from salmon_cli.reporting.tables import marked
from salmon_cli.runs.csv_files import write_csv
from salmon_cli.runs.folder import MANIFEST, damaged, hash_files, read_manifest, writing
from salmon_cli.runs.run import StoredRun
from salmon_cli.text import SIMULATED


def write_results(
    out: Path,
    manifest: ResultManifest,
    tables: dict[str, pd.DataFrame],
    plots: bool,
    observer: Observer,
    save_inputs: Callable[[Path], None] | None = None,
) -> None:
    """A folder of any of the KINDS, such as a comparison or an assessment."""
    with writing(out, manifest.kind) as folder:
        for name, table in tables.items():
            write_csv(marked(table, manifest.simulated), folder / f"{name}.csv")
        if save_inputs:
            save_inputs(folder)
        manifest.files = hash_files(folder)
        page = result_page(folder, out.resolve().name, manifest, plots)
        publish(page, draw_page(page, observer), folder, manifest.model_dump(mode="json"))


def redraw(
    folder: Path, against: Path | None, observer: Observer, painters: Painters | None = None
) -> None:
    content, name = read_manifest(folder), folder.resolve().name
    if content.get("kind") in KINDS:
        if against:
            raise InputError(f"--against overlays two fits, and {folder} is not a fit.")
        try:
            page = result_page(folder, name, ResultManifest.model_validate(content), plots=True)
        except ValidationError:
            raise damaged(folder, f"{MANIFEST} is incomplete") from None
    else:
        runs = {name: StoredRun.open(folder)}
        for line in runs[name].changed_sources():
            observer.warn(line)
        if against:
            other = against.resolve().name
            runs[other if other != name else f"{other} (other)"] = StoredRun.open(against)
        page = run_page(runs, Views(runs[name]), plots=True)
    if page.simulated:
        observer.warn(SIMULATED)
    illustrate(page, folder, content, observer, painters)


def illustrate(
    page: Page,
    folder: Path,
    manifest: dict[str, Any],
    observer: Observer,
    painters: Painters | None = None,
) -> None:
    """Give a finished folder this page and its plots. It stays whole if this is interrupted."""
    images = draw_page(page, observer, painters)
    if read_manifest(folder).get("files") != manifest.get("files"):
        raise SalmonError(f"Another salmon replaced {folder} while its plots were being drawn.")
    try:
        publish(page, images, folder, manifest)
    except OSError as error:
        raise SalmonError(
            f"The results in {folder} are complete, but their plots and report could not be "
            f"written ({error.strerror or error}). Close files that are open there or free some "
            f'space, and run `salmon report "{folder}"`.'
        ) from None
