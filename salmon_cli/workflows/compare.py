"""From a config to a ranking of its covariates, or from several configs to a ranking of them."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from salmon_cli.analysis.comparison.configs import Ranking, plan_configs, rank_configs
from salmon_cli.analysis.comparison.folds import Candidate, FoldResult, FoldStore
from salmon_cli.analysis.comparison.forecasts import FEWEST_LAST_YEARS, LAST_YEARS
from salmon_cli.analysis.comparison.ranking import Comparison, plan, summarise
from salmon_cli.analysis.comparison.rivals import aligned, names_of
from salmon_cli.analysis.comparison.workers import run_folds
from salmon_cli.config import ConfigFile
from salmon_cli.domain.choices import LimitAt
from salmon_cli.engines import choose_engine, has_embedded
from salmon_cli.engines.base import Engine
from salmon_cli.errors import InputError
from salmon_cli.models import MODELS, model_class
from salmon_cli.models.stock_recruit.held_out import can_forecast
from salmon_cli.models.stock_recruit.study import RiverModel
from salmon_cli.observer import Observer
from salmon_cli.reporting.pages.results import ResultManifest
from salmon_cli.requests.groups import Fitted
from salmon_cli.runs.folder import FOLDS, check_replaceable
from salmon_cli.runs.saved_inputs import save_inputs
from salmon_cli.spelling import flag
from salmon_cli.text import count
from salmon_cli.workflows.fit import default_out, prepare
from salmon_cli.workflows.report import write_results

MAX_TERMS = 2
_INTEGRATED = (
    "That river's own parameters were integrated out of the likelihood of its whole series, and "
    "the result averaged over the posterior draws."
)


@dataclass(frozen=True)
class CompareOptions:
    max_terms: int | None
    jobs: int
    scheduler: str | None
    plots: bool
    last_years: int | None = None
    years_only: bool = False
    limit_at: LimitAt = "s_star"

    def __post_init__(self) -> None:
        Fitted(limit_at=self.limit_at)  # checks it, as for any other command


def default_folder(files: Sequence[ConfigFile], observer: Observer) -> Path:
    return default_out(files[0].path, "-ranking" if files[1:] else "-compare", observer)


def compare_config(
    file: ConfigFile, out: Path, options: CompareOptions, observer: Observer
) -> tuple[Comparison, ResultManifest]:
    if options.last_years is not None or options.years_only or options.limit_at != "s_star":
        raise InputError(
            "--limit-at, --last-years and --years-only are for ranking several configs. Give "
            "another config, or remove them to rank this one's covariates."
        )
    max_terms = MAX_TERMS if options.max_terms is None else options.max_terms
    model, warnings = _prepared(file, observer, max_terms)
    check_replaceable(out, "comparison")
    engine = _engine(model, observer)
    folds = plan(model, max_terms, engine)
    results = run_folds(folds, FoldStore(out / FOLDS), options.jobs, options.scheduler, observer)
    comparison = summarise(folds, results)
    manifest = ResultManifest(
        kind="comparison",
        simulated=model.provenance.simulated,
        answer=comparison.conclusion,
        **_checks(results),
        method=[
            _described(model),
            f"Each set of covariates was refitted without each river in turn. {_INTEGRATED}",
            *model.about.equations,
            *model.notes(),
            "Priors, as for all rivers and covariates (each refit scales its defaults to its own "
            f"rivers): {_priors(model)}.",
        ],
        warnings=warnings,
        citations=model.about.citations,
        command="",
        settings=_settings(model, engine.name) | {"max_terms": max_terms},
    )
    tables = {
        "comparison": comparison.ranking,
        "river_scores": comparison.river_scores,
        "calibration": comparison.calibration,
        "data": _monitored(model),
    }
    _write(out, manifest, tables, {"config": model}, options, observer)
    return comparison, manifest


def compare_configs(
    files: Sequence[ConfigFile], out: Path, options: CompareOptions, observer: Observer
) -> tuple[Ranking, ResultManifest]:
    if options.max_terms is not None:
        raise InputError(
            "--max-terms is for ranking the covariates of one config. Several configs are each "
            "taken as written: remove it."
        )
    last_years = LAST_YEARS if options.last_years is None else options.last_years
    if last_years < FEWEST_LAST_YEARS:
        raise InputError(f"--last-years must be at least {FEWEST_LAST_YEARS}.")
    names = names_of(files)
    models, cautions = zip(*(_prepared(file, observer) for file in files), strict=True)
    check_replaceable(out, "ranking")
    pairs = list(zip(names, models, strict=True))
    first, *others = (Candidate.of(name, model, _engine(model, observer)) for name, model in pairs)
    candidates = [first, *(aligned(first, other) for other in others)]
    planned = plan_configs(candidates, models, last_years, options.years_only, options.limit_at)
    for warning in planned.warnings:
        observer.warn(warning)
    store = FoldStore(out / FOLDS)
    results = run_folds(planned.folds, store, options.jobs, options.scheduler, observer)
    result = rank_configs(planned, results)
    by_rivers = {"river_scores": result.river_scores} if len(result.river_scores) else {}
    manifest = ResultManifest(
        kind="ranking",
        simulated=any(model.provenance.simulated for model in models),
        answer=result.conclusion,
        **_checks(results),
        method=[
            f"For each of the last {last_years} years, each config was refitted without that year "
            "and all later ones, in every river. Each river's log recruits of that year were "
            "forecast from its stock and any yearly covariates, with good and bad years carried "
            "forward.",
            *[f"Each was also refitted without each river in turn. {_INTEGRATED}"] * len(by_rivers),
            "The limits come from each config's fit to all the rows.",
            *(
                f"{name}. {_described(model)} {' '.join(model.notes())} Priors (each refit scales "
                f"its defaults to its own rows): {_priors(model)}."
                for name, model in pairs
            ),
        ],
        warnings=[*dict.fromkeys(w for each in (*cautions, planned.warnings) for w in each)],
        citations=[citation for model in models for citation in model.about.citations],
        command="",
        settings={
            "last_years": last_years,
            "limit_at": options.limit_at,
            "unit": result.limits.unit[0],
            "configs": {
                own.name: _settings(model, own.engine_name) | {"curve": own.config.curve}
                for own, model in zip(candidates, models, strict=True)
            },
        },
    )
    tables = {"comparison": result.ranking, "limits": result.limits, **by_rivers}
    tables |= {"year_scores": result.year_scores, "calibration": result.calibration}
    _write(out, manifest, tables | {"data": _monitored(models[0])}, dict(pairs), options, observer)
    return result, manifest


def _prepared(
    file: ConfigFile, observer: Observer, max_terms: int | None = None
) -> tuple[RiverModel, list[str]]:
    if not can_forecast(model_class(file.config.model, file.path)):
        able = [name for name, other in MODELS.items() if can_forecast(other)]
        raise InputError(
            f"{file.path}: {file.config.model} cannot be compared, because it does not predict the "
            f"recruits of a river or a cohort that is left out. These do: {', '.join(able)}."
        )
    model, warnings = prepare(file, observer, max_terms)
    assert isinstance(model, RiverModel)
    return model, warnings


def _engine(model: RiverModel, observer: Observer) -> Engine:
    """The embedded engine is the faster one for small fits (docs/performance.md)."""
    name = model.file.config.sampler.engine
    return choose_engine(
        "embedded" if name == "auto" and has_embedded() else name, model.program, observer
    )


def _checks(results: Sequence[FoldResult]) -> dict[str, Any]:
    failed = sum(bool(result.flag) for result in results)
    return {
        "failure": f"{count(failed, 'refit')} FAILED the checks." if failed else "",
        "verdict": [
            f"{len(results) - failed} of {len(results)} refits passed their checks; "
            f"{sum(result.retried for result in results)} needed a second attempt with stronger "
            "settings."
        ],
    }


def _described(model: RiverModel) -> str:
    about = model.about
    return f"{about.name}: {about.description}. Form of sigma: {model.file.config.sigma}."


def _priors(model: RiverModel) -> str:
    return "; ".join(f"{name} ~ {prior.describe()}" for name, prior in model.priors.items())


def _settings(model: RiverModel, engine: str) -> dict[str, Any]:
    return {
        "model": model.about.name,
        "engine": engine,
        "seed": model.file.config.sampler.seed,
        "input_hashes": model.provenance.hashes | {"config": model.file.fingerprint},
    }


def _monitored(model: RiverModel) -> pd.DataFrame:
    overview = model.overview()
    return overview[overview.rows > 0]


def _write(
    out: Path,
    manifest: ResultManifest,
    tables: dict[str, pd.DataFrame],
    models: dict[str, RiverModel],
    options: CompareOptions,
    observer: Observer,
) -> None:
    """Each config is saved with its tables, under the name by which it was compared."""
    paths = {Path("inputs", str(n), name): models[name] for n, name in enumerate(models, 1)}

    def save(folder: Path) -> None:
        for path, model in paths.items():
            read = model.provenance
            save_inputs(
                folder / path.parent, model.file, read.tables, read.simulated, name=path.name
            )

    configs = [f'"{out.resolve().name}/{path.as_posix()}.yaml"' for path in paths]
    chosen = {name: getattr(options, name) for name in ("max_terms", "last_years")}
    flags = [flag(name, str(value)) for name, value in chosen.items() if value is not None]
    flags += [flag("years_only")] * options.years_only
    flags += [flag("limit_at", options.limit_at)] * (options.limit_at != "s_star")
    manifest.command = " ".join(["salmon compare", *configs, *flags, "--out rerun"])
    write_results(out, manifest, tables, options.plots, observer, save)
