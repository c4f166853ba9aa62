"""From a config to a run folder."""

import os
import platform
from contextlib import nullcontext, suppress
from dataclasses import asdict, replace
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path
from typing import Any

import pandas as pd
from pydantic import ValidationError

from salmon_cli import __version__
from salmon_cli.analysis.years import numbers_of, numbers_table
from salmon_cli.config import ConfigFile
from salmon_cli.diagnostics.table import SUMMARY_COLUMNS
from salmon_cli.diagnostics.verdict import faults
from salmon_cli.engines import choose_engine
from salmon_cli.engines.base import Engine
from salmon_cli.errors import InputError
from salmon_cli.models import load_model
from salmon_cli.models.base import Model
from salmon_cli.observer import Observer
from salmon_cli.processes import cores
from salmon_cli.reporting.pages.page import publish
from salmon_cli.reporting.pages.run import run_page
from salmon_cli.reporting.pages.views import Views
from salmon_cli.reporting.plots.drawing import Painters
from salmon_cli.reporting.tables import marked
from salmon_cli.runs.csv_files import write_csv
from salmon_cli.runs.folder import MANIFEST, check_replaceable, hash_files, writing
from salmon_cli.runs.netcdf import write_draws
from salmon_cli.runs.run import RUNS, Manifest, StoredRun
from salmon_cli.runs.sampling import (
    NO_ENGINE,
    Fit,
    bound_warnings,
    sample_checked,
    settings_for,
    simulate_only,
)
from salmon_cli.runs.saved_inputs import save_inputs
from salmon_cli.text import SIMULATED
from salmon_cli.workflows.report import illustrate

_VARIANT_DRAWS = 1000  # for each chain


def with_sampler(file: ConfigFile, **changes: Any) -> ConfigFile:
    """The config, with those of the changes that are not None."""
    chosen = {key: value for key, value in changes.items() if value is not None}
    sampler = file.config.sampler
    try:
        return file.with_(sampler=type(sampler)(**sampler.model_dump(exclude_unset=True) | chosen))
    except ValidationError as error:
        detail = error.errors()[0]
        raise InputError(f"{detail['loc'][0]}: {detail['msg']}.") from None


def prepare(
    file: ConfigFile, observer: Observer, max_terms: int | None = None
) -> tuple[Model, list[str]]:
    """The model with its data, and the warnings about them, which are also passed on."""
    model = load_model(file)
    settings_for(model)
    for notice in model.provenance.notices + model.provenance.taken:
        observer.notice(notice)
    warnings = model.provenance.warnings + model.cautions(max_terms)
    for warning in [SIMULATED] * model.provenance.simulated + warnings:
        observer.warn(warning)
    return model, warnings


def fit_config(
    file: ConfigFile, out: Path | None, observer: Observer, plots: bool = True
) -> StoredRun:
    with Painters() if plots else nullcontext() as painters:
        views = fit_and_save(file, out, observer, painters)
        if painters:
            add_plots(views, painters, observer)
    return views.main.run


def fit_and_save(
    file: ConfigFile, out: Path | None, observer: Observer, painters: Painters | None
) -> Views:
    """Leaves a whole run folder, whose report has no plots yet."""
    out = out or default_out(file.path, observer=observer)
    model, warnings = prepare(file, observer)
    check_replaceable(out, "run")
    if (out / MANIFEST).exists():
        observer.notice(f"This fit will replace the earlier run in {out}.")
    if model.parts():
        chosen = choose_engine(file.config.sampler.engine, model.program, observer)
        fit = sample_checked(model, chosen, settings_for(model), cores(), observer)
        variants = _variants(model, chosen, observer)
    else:
        chosen, fit, variants = None, simulate_only(model, settings_for(model)), {}
    if painters:
        painters.load_another()

    with writing(out, "run") as folder:
        run = StoredRun(folder, _manifest(model, chosen, fit), fit.posterior)
        run.model, run.variants = model, variants
        views = Views(run)
        tables, later = _tables(run, views, fit, observer)
        for warning in later:
            observer.warn(warning)
        run.manifest.warnings = warnings + later
        for name, table in tables.items():
            write_csv(table, folder / f"{name}.csv")
        _write_draws_and_inputs(
            run, fit, with_sampler(file, engine=chosen and chosen.name, seed=fit.settings.seed)
        )
        run.keep_variants()
        for key, path in model.provenance.paths.items() if file.watched else ():
            with suppress(ValueError):  # on another drive
                near = Path(os.path.relpath(path.resolve(), out.resolve())).as_posix()
                run.manifest.input_hashes[key] |= {"path": near}
        run.manifest.files = hash_files(folder)
        page = run_page({out.resolve().name: run}, views, plots=False)
        publish(page, {}, folder, run.manifest.model_dump(mode="json"))
    run.path = out
    return views


def _variants(model: Model, engine: Engine, observer: Observer) -> dict[str, StoredRun]:
    runs = {}
    for name, variant in model.variants().items():
        observer.notice(f"Fitting again, {name}, to show its effect.")
        settings = settings_for(variant)
        settings = replace(settings, draws=min(settings.draws, _VARIANT_DRAWS))
        fit = sample_checked(variant, engine, settings, cores(), observer)
        runs[name] = StoredRun(Path(name), _manifest(variant, engine, fit), fit.posterior)
    return runs


def add_plots(views: Views, painters: Painters, observer: Observer) -> None:
    run = views.main.run
    page = run_page({run.path.resolve().name: run}, views, plots=True)
    illustrate(page, run.path, run.manifest.model_dump(mode="json"), observer, painters)


def default_out(config: Path, ending: str = "", observer: Observer | None = None) -> Path:
    """Named after the config. Every project's is config.yaml, so that takes its folder's name,
    unless it is the working folder's own. The folder that holds the config is never replaced."""
    plain, folder = RUNS / f"{config.stem.lstrip('.') or 'run'}{ending}", config.parent.resolve()
    if config.stem.lower() != "config" or folder == Path.cwd().resolve():
        return plain
    if folder.name == "inputs" and (folder.parent / MANIFEST).exists():
        folder, ending = folder.parent, ending or "-refit"
    name = folder.name.lstrip(".") or "run"
    if folder.is_relative_to((RUNS / name).resolve()):
        ending = ending or "-fit"
    out = RUNS / f"{name}{ending}"
    if observer and out != plain and (plain / MANIFEST).exists():
        observer.warn(
            f"These results go to {out}, and {plain} keeps earlier ones. If a script reads "
            f'{plain}, add --out "{plain}".'
        )
    return out


def _manifest(model: Model, engine: Engine | None, fit: Fit) -> Manifest:
    versions = {"salmon": __version__, "python": platform.python_version()}
    if engine:
        versions |= {"stanli" if engine.name == "embedded" else engine.name: engine.version}
    return Manifest(
        model=model.about.name,
        engine=engine.name if engine else NO_ENGINE,
        seed=fit.settings.seed,
        converged=fit.verdict.passed,
        simulated=model.provenance.simulated,
        created=datetime.now(UTC).isoformat(timespec="microseconds"),
        sampling_cpu_seconds=round(fit.cpu_seconds, 3),
        sampler=asdict(fit.settings),
        refitted=fit.refitted,
        verdict=fit.verdict.lines,
        warnings=[],
        left_out=model.provenance.left_out,
        curve=model.file.config.curve,
        priors={name: prior.describe() for name, prior in model.priors.items()},
        versions=versions | {"numpy": version("numpy")},
        input_hashes=model.provenance.hashes | {"config": model.file.fingerprint},
        **model.context(),
    )


def _tables(
    run: StoredRun, views: Views, fit: Fit, observer: Observer
) -> tuple[dict[str, pd.DataFrame], list[str]]:
    """The run's tables by file name, and the warnings that making them raises."""
    failed = faults(fit.table, fit.settings.chains)
    checks = fit.table.drop(columns=SUMMARY_COLUMNS[2:-4])
    checks["failed"] = [" ".join(failed.columns[row]) for row in failed.to_numpy()]
    tables = {"diagnostics": checks}
    warnings = bound_warnings(run.model, fit.posterior)
    for view in views.all:
        results = view.results(observer)
        tables, warnings = tables | results.tables, warnings + results.warnings
    if numbers := numbers_of(run):
        tables["yearly"] = numbers_table(numbers)
    tables = {name: marked(table, run.manifest.simulated) for name, table in tables.items()}
    return tables | {"summary": fit.table[SUMMARY_COLUMNS]}, warnings


def _write_draws_and_inputs(run: StoredRun, fit: Fit, file: ConfigFile) -> None:
    manifest, inputs = run.manifest, run.path / "inputs"
    attributes = {"inference_library": "salmon", "inference_library_version": __version__}
    attributes |= {"model": manifest.model} | ({"note": SIMULATED} if manifest.simulated else {})
    write_draws(run.path / "draws.nc", fit.posterior, fit.statistics, attributes)
    save_inputs(inputs, file, run.model.provenance.tables, manifest.simulated)
    (inputs / "config.original.yaml").write_bytes(file.text.encode())
