"""The report of a fitted run."""

import pandas as pd

from salmon_cli.diagnostics.verdict import MAX_RHAT, MIN_ESS
from salmon_cli.errors import InputError
from salmon_cli.reporting.pages.page import MOST_ROWS, SOFTWARE, Block, Items, Page, Table, figures
from salmon_cli.reporting.pages.views import Views
from salmon_cli.reporting.plots.checks import parameters
from salmon_cli.runs.run import StoredRun
from salmon_cli.runs.sampling import NO_ENGINE


def run_page(runs: dict[str, StoredRun], views: Views, plots: bool) -> Page:
    """Of the first run, by name, with its views. A second one is overlaid on it."""
    (name, run), *others = runs.items()
    for _, other in others:
        if type(Views(other).main) is not type(views.main):
            raise InputError(
                f"{run.path} and {other.path} cannot be overlaid: {run.about.name} and "
                f"{other.about.name} give different kinds of result."
            )
    manifest, model, summary = run.manifest, run.model, run.table("summary")
    table, caption = views.main.main_table()
    added = [view.sections(plots) for view in views.all]
    sampler = ", ".join(
        f"{key} {value:g}" for key, value in manifest.sampler.items() if key != "seed"
    )
    sampled = manifest.engine != NO_ENGINE
    how = f"the {manifest.engine} engine and seed {manifest.seed} ({sampler})"
    how = how if sampled else f"seed {manifest.seed}"
    overview = model.overview()
    left_out = pd.DataFrame(manifest.left_out, columns=["file", "row", "reason"])
    sections: dict[str, list[Block]] = {
        "Answer": [
            " ".join(views.headline()),
            Table(table, f"{caption} {views.main.caveat}".strip(), "reference_points.csv"),
            *(block for each in added for block in each.answer),
        ],
        "Verdict": [
            *manifest.verdict,
            *[
                Table(
                    summary.drop(columns=["mean", "sd"]),
                    f"Every parameter, with its checks (R-hat at most {MAX_RHAT}, ESS at least "
                    f"{MIN_ESS}).",
                    "summary.csv",
                    folded=True,
                )
            ]
            * sampled,
        ],
        "Against " + " and ".join(other for other, _ in others): views.main.against(runs)
        if others
        else [],
        "Plots": [block for each in added for block in each.plots],
        "Model checks": [
            *(block for each in added for block in each.checks),
            *figures(plots and sampled, parameters.priors_and_posteriors, run),
            *figures(plots and sampled, parameters.traces, run, summary),
        ],
        "Data as read": [
            Items([*model.provenance.taken, *model.notes()]),
            Table(
                overview, "The data as understood.", "inputs/", 8, len(overview) > MOST_ROWS // 2
            ),
            *(
                [Table(left_out, "Rows left out.", "manifest.json", folded=True)]
                if len(left_out)
                else []
            ),
            *(
                Table(rows, f"Every row of the {role}.", f"inputs/{role}.csv", 10, folded=True)
                for role, rows in model.provenance.tables.items()
                if role not in ("rivers", "catches")
            ),
        ],
        "Model and priors": [
            f"{manifest.model}: {run.about.description}.",
            Items(run.about.equations, "code"),
            *(block for each in added for block in each.set_up),
            *[
                Table(
                    pd.DataFrame(manifest.priors.items(), columns=["parameter", "prior"]),
                    "The priors used.",
                )
            ]
            * sampled,
        ],
        "What to cite": [Items([*run.about.citations, SOFTWARE])],
        "How to rerun": [
            "The folder holds the config and tables as they were read. From the folder above it:",
            Items([f'salmon fit "{name}/inputs/config.yaml" --out rerun'], "code"),
            f"Fitted on {manifest.created[:10]} with {how}.",
            "Versions: "
            + ", ".join(f"{key} {value}" for key, value in manifest.versions.items())
            + ".",
        ],
    }
    failed = " and ".join(label for label, each in runs.items() if not each.manifest.converged)
    failure = f"{failed} FAILED its convergence checks. Do not use these numbers." if failed else ""
    simulated = any(each.manifest.simulated for each in runs.values())
    return Page(f"{views.main.title}: {name}", simulated, failure, sections, manifest.warnings)
