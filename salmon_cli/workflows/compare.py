"""From a config to a ranking of its covariates."""

from dataclasses import dataclass
from pathlib import Path

from salmon_cli.analysis.comparison.folds import FoldStore
from salmon_cli.analysis.comparison.ranking import Comparison, plan, run_folds, summarise
from salmon_cli.config import ConfigFile
from salmon_cli.engines import choose_engine
from salmon_cli.errors import InputError
from salmon_cli.models import MODELS
from salmon_cli.models.stock_recruit.published.hierarchical import HierarchicalRicker
from salmon_cli.observer import Observer
from salmon_cli.reporting.pages.results import ResultManifest
from salmon_cli.runs.folder import FOLDS, check_replaceable
from salmon_cli.text import count
from salmon_cli.workflows.fit import prepare
from salmon_cli.workflows.report import write_results


@dataclass(frozen=True)
class CompareOptions:
    max_terms: int
    jobs: int
    scheduler: str | None
    plots: bool
    command: str


def compare_config(
    file: ConfigFile, out: Path, options: CompareOptions, observer: Observer
) -> tuple[Comparison, ResultManifest]:
    model, warnings = prepare(file, observer, options.max_terms)
    if not isinstance(model, HierarchicalRicker):
        able = [name for name, other in MODELS.items() if issubclass(other, HierarchicalRicker)]
        raise InputError(
            f"{file.path}: {model.about.name} cannot predict a river that is left out. "
            f"Use one of {', '.join(able)}."
        )
    check_replaceable(out, "comparison")
    sampler = file.config.sampler
    # The embedded engine is the faster one for small fits (docs/performance.md).
    name = "embedded" if sampler.engine == "auto" else sampler.engine
    engine = choose_engine(name, model.program, observer)
    folds = plan(model, options.max_terms, engine)
    results = run_folds(folds, FoldStore(out / FOLDS), options.jobs, options.scheduler, observer)
    comparison = summarise(folds, results)
    failed = sum(bool(result.flag) for result in results)
    manifest = ResultManifest(
        kind="comparison",
        simulated=model.provenance.simulated,
        failure=f"{count(failed, 'refit')} FAILED the checks." if failed else "",
        answer=comparison.conclusion,
        verdict=[
            f"{len(results) - failed} of {len(results)} refits passed their checks; "
            f"{sum(result.retried for result in results)} needed a second attempt with stronger "
            "settings."
        ],
        method=[
            f"{model.about.name}: {model.about.description}. Form of sigma: {file.config.sigma}.",
            "Each set of covariates was refitted without each river in turn. That river's own "
            "parameters were integrated out of the likelihood of its whole series, and the result "
            "averaged over the posterior draws.",
            *model.about.equations,
            *model.notes(),
            "Priors, as for all rivers and covariates (each refit scales its defaults to its own "
            "rivers): " + "; ".join(f"{n} ~ {p.describe()}" for n, p in model.priors.items()) + ".",
        ],
        warnings=warnings,
        citations=model.about.citations,
        command=options.command,
        settings={
            "model": model.about.name,
            "engine": engine.name,
            "seed": sampler.seed,
            "max_terms": options.max_terms,
            "input_hashes": model.provenance.hashes | {"config": file.fingerprint},
        },
    )
    overview = model.overview()
    tables = {
        "comparison": comparison.ranking,
        "river_scores": comparison.river_scores,
        "calibration": comparison.calibration,
        "data": overview[overview.rows > 0],
    }
    write_results(out, manifest, tables, options.plots, observer)
    return comparison, manifest
