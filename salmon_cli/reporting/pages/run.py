"""The report of a fitted run."""

import pandas as pd

from salmon_cli.analysis.model_checks import check_counts, check_rivers
from salmon_cli.diagnostics.verdict import MAX_RHAT, MIN_ESS
from salmon_cli.errors import InputError
from salmon_cli.models.mark_recapture.yearly import MarkRecaptureModel
from salmon_cli.models.stock_recruit.published.ricker import RickerModel
from salmon_cli.reporting.answers import headline, legend, main_table
from salmon_cli.reporting.pages.page import SOFTWARE, Block, Items, Page, Table, figures
from salmon_cli.runs.run import StoredRun
from salmon_cli.text import count, name_key

_P_VALUES = (
    "Each p is the share of posterior draws in which data simulated from the model exceed the "
    "real data. Values near 0 or 1 point to a misfit."
)


def run_page(runs: dict[str, StoredRun], plots: bool) -> Page:
    """Of the first run, by name. A second one is overlaid on it."""
    (name, run), *others = runs.items()
    for _, other in others:
        _check_comparable(run, other)
    manifest, model = run.manifest, run.model
    points, summary = run.table("reference_points"), run.table("summary")
    table, caption = main_table(run, points)
    if isinstance(model, RickerModel):
        title, family = "Conservation limits", _river_sections(runs, model, points, plots)
    else:
        assert isinstance(model, MarkRecaptureModel)
        title, family = "Yearly runs", _year_sections(runs, model, plots)
    warned = (
        f"There {'is' if len(manifest.warnings) == 1 else 'are'} "
        f"{count(len(manifest.warnings), 'warning')} under Data as read."
    )
    sampler = ", ".join(
        f"{key} {value:g}" for key, value in manifest.sampler.items() if key != "seed"
    )
    left_out = pd.DataFrame(manifest.left_out, columns=["file", "row", "reason"])
    sections: dict[str, list[Block]] = {
        "Answer": [
            " ".join(headline(run, points)),
            Table(table, caption, "reference_points.csv"),
            *family.get("more", []),
        ],
        "Verdict": [
            *manifest.verdict,
            *([warned] if manifest.warnings else []),
            Table(
                summary.drop(columns=["mean", "sd"]),
                f"Every parameter, with its checks (R-hat at most {MAX_RHAT}, ESS at least "
                f"{MIN_ESS}).",
                "summary.csv",
                folded=True,
            ),
        ],
        "Against " + " and ".join(other for other, _ in others): family["against"],
        "Plots": family["plots"],
        "Model checks": [
            *family["checks"],
            *figures(plots, lambda p: p.parameters.figures(run, summary)),
        ],
        "Data as read": [
            Items(manifest.warnings, "warnings"),
            Items(model.notes()),
            Table(model.overview(), "The data as understood.", "inputs/", digits=8),
            *(
                [Table(left_out, "Rows left out.", "manifest.json", folded=True)]
                if len(left_out)
                else []
            ),
            Table(
                model.provenance.tables["observations"],
                "Every observation.",
                "inputs/observations.csv",
                10,
                True,
            ),
        ],
        "Model and priors": [
            f"{manifest.model}: {model.description}.",
            Items(model.equations, "code"),
            *family.get("set-up", []),
            Table(
                pd.DataFrame(manifest.priors.items(), columns=["parameter", "prior"]),
                "The priors used.",
            ),
        ],
        "What to cite": [Items([*model.citations, SOFTWARE])],
        "How to rerun": [
            "The folder holds the config and tables as they were read. From the folder above it:",
            Items([f'salmon fit "{name}/inputs/config.yaml" --out rerun'], "code"),
            f"Fitted on {manifest.created[:10]} with the {manifest.engine} engine and seed "
            f"{manifest.seed} ({sampler}).",
            "Versions: "
            + ", ".join(f"{key} {value}" for key, value in manifest.versions.items())
            + ".",
        ],
    }
    failed = " and ".join(label for label, each in runs.items() if not each.manifest.converged)
    failure = f"{failed} FAILED its convergence checks. Do not use these numbers." if failed else ""
    simulated = any(each.manifest.simulated for each in runs.values())
    return Page(f"{title}: {name}", simulated, failure, sections)


def _check_comparable(run: StoredRun, other: StoredRun) -> None:
    both = f"{run.path} and {other.path} cannot be overlaid"
    if run.model_class.family != other.model_class.family:
        raise InputError(f"{both}: one is of mark-recapture, the other of stock and recruits.")
    if run.manifest.rivers and run.rivers.units != other.rivers.units:
        raise InputError(
            f"{both}: one is in {run.rivers.units.size}, the other in {other.rivers.units.size}. "
            "Fit both with the same `units` and `stock_unit`."
        )
    first, second = (
        {name_key(g) for g in each.manifest.years or each.monitored} for each in (run, other)
    )
    if not first & second:
        raise InputError(f"{both}: they have no river or year in common.")


def _river_sections(
    runs: dict[str, StoredRun], model: RickerModel, points: pd.DataFrame, plots: bool
) -> dict[str, list[Block]]:
    run = next(iter(runs.values()))
    alone, checks = {"": run}, check_rivers(run, model.data)
    entered = [
        f"{term.name} ({'logged, ' * term.log}{'P-spline' if term.spline else 'linear'})"
        for term in run.rivers.design.terms
    ]
    every = points.drop(columns=["curve", "data"], errors="ignore")
    return {
        "more": [
            Table(
                every,
                f"Every reference point, on the {run.manifest.curve} curve.",
                "reference_points.csv",
                folded=True,
            ),
            legend(run, ["s_max", "s_rep", "s_gen", "yield_star"])
            + " These are in the full table, where _total marks a whole river's.",
        ],
        "against": [
            *figures(
                plots and len(runs) > 1,
                lambda p: [
                    *p.rivers.curves(runs, model.data, "against_"),
                    *p.rivers.by_river(runs, "against_"),
                ],
            )
        ],
        "plots": [
            *figures(
                plots,
                lambda p: [
                    *p.rivers.curves(alone, model.data),
                    p.rivers.observations(run, model.data),
                    *p.rivers.by_river(alone),
                    *p.covariates.figures(run),
                    *p.advice.region(run, points),
                    *p.advice.yield_profiles(run.table("yield_profiles"), run.rivers.units.size),
                ],
            )
        ],
        "checks": [
            Items(checks.findings),
            Table(checks.table, f"Residual checks by river. {_P_VALUES}"),
            *figures(plots, lambda p: p.checks.of_rivers(checks, run.rivers.units.size)),
        ],
        "set-up": [
            f"Covariates: {', '.join(entered) or 'none'}. Form of sigma: {run.rivers.sigma}."
        ],
    }


def _year_sections(
    runs: dict[str, StoredRun], model: MarkRecaptureModel, plots: bool
) -> dict[str, list[Block]]:
    run = next(iter(runs.values()))
    checks = check_counts(run.posterior, model.data, run.manifest.seed)
    return {
        "against": [
            *figures(
                plots and len(runs) > 1,
                lambda p: [p.years.by_year(runs, "against_"), p.years.one_year(runs)],
            )
        ],
        "plots": [*figures(plots, lambda p: [p.years.by_year({"": run}), *p.years.new_year(run)])],
        "checks": [
            Items(checks.findings),
            Table(
                checks.table,
                f"Each count, with its 90% predictive interval. {_P_VALUES}",
                folded=True,
            ),
            *figures(plots, lambda p: p.checks.of_counts(checks)),
        ],
    }
