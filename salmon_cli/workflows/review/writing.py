"""Carries a review out, and writes its tables and its page beside its steps."""

import shutil
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path
from typing import Any

from salmon_cli.config import Layout
from salmon_cli.errors import InputError
from salmon_cli.observer import Observer
from salmon_cli.reporting import review as words
from salmon_cli.reporting.pages.page import draw_page, publish
from salmon_cli.reporting.pages.results import ResultManifest, result_page
from salmon_cli.reporting.plots.drawing import Painters
from salmon_cli.reporting.tables import marked
from salmon_cli.requests.review import SAVED, Chain, Fit, Review
from salmon_cli.runs.csv_files import write_csv
from salmon_cli.runs.folder import hash_files, holding, read_manifest
from salmon_cli.runs.run import StoredRun
from salmon_cli.runs.saved_inputs import ROLES
from salmon_cli.text import listing
from salmon_cli.workflows.report import redraw
from salmon_cli.workflows.review.chain import Judgement, judge, rehearse
from salmon_cli.workflows.review.changes import Earlier, changes
from salmon_cli.workflows.review.questions import alternatives, retrospective
from salmon_cli.workflows.review.steps import STEPS, Steps

_TITLES = {"spawners": "The spawners", "limit": "The limit"}


def carry_out(
    review: Review, out: Path, against: Path | None, known_by: str, plots: bool, observer: Observer
) -> None:
    before = Earlier.open(against) if against else None
    rehearse(review.chain, review.title)
    for name, chain in review.alternatives.items():
        try:
            rehearse(chain, review.title)
        except InputError as error:
            raise InputError(f"{review.path}, the alternative '{name}': {error}") from None
    steps, notes = Steps(out, against, observer), []
    with holding(out, "review") as staging, Painters() if plots else nullcontext() as painters:
        main = judge(review.chain, review.title, steps)
        tables = {"status": main.status}
        notes += _later_years_seen(review, main)
        if before:
            observer.notice(f"Finding what has changed since {against}...")
            found = changes(before, review.chain, review.title, main, steps, notes)
            tables["changes"], tables["edited"] = found
        if review.alternatives:
            tables["alternatives"] = alternatives(review, main, steps)
        if review.retrospective:
            tables["retrospective"] = retrospective(review, main, steps)
        for note in notes:
            observer.warn(note)
        reports = {_TITLES[step]: run.path for step, run in main.runs.items()}
        reports |= {"The grades": main.grades.path}
        reports |= {"The advice": main.advice.path} if main.advice else {}
        reports = {title: path for title, path in reports.items() if path in steps.used}
        for path in dict.fromkeys(reports.values()) if painters else ():
            if not read_manifest(path)["plots"]:
                redraw(path, None, observer, painters)
        manifest = _manifest(review, main, notes, out)
        manifest.settings |= {
            "fingerprint": known_by,
            "plots": plots,
            "reports": {
                title: f"{STEPS}/{path.name}/report.html" for title, path in reports.items()
            },
            "steps": {s: run.path.name for s, run in main.runs.items() if run.path in steps.used},
            "against": before and f"the review of {before.last_year}",
        }
        for name, table in tables.items():
            write_csv(marked(table, manifest.simulated), staging / f"{name}.csv")
        for name in ("grades.csv", "years.csv", "regions.csv"):
            shutil.copyfile(main.grades.path / name, staging / name)
        _with_engines(review, main).save(staging)
        manifest.files = hash_files(staging)
        if before:
            manifest.answer += words.changed(*found, manifest.settings["against"])[:1]
        page = result_page(staging, out.resolve().name, manifest, plots)
        publish(
            page, draw_page(page, observer, painters), staging, manifest.model_dump(mode="json")
        )
    steps.tidy()


def _later_years_seen(review: Review, main: Judgement) -> list[str]:
    """What cannot be taken back to an earlier year."""
    if not (review.chain.last_year or review.retrospective):
        return []
    limit, start = review.chain.limit, "As of an earlier year,"
    stored = [step for step in main.runs if not isinstance(getattr(review.chain, step), Fit)]
    return [
        f"{start} `{step}` still rests on all the years of its run. To fit it anew, give its "
        "config."
        for step in stored
    ] + [
        f"{start} the limit's brood table ends with that year's cohort, whose recruits were not "
        "yet known then. Yearly `returns` avoid that."
    ] * bool(isinstance(limit, Fit) and limit.data.get("observations"))


def _with_engines(review: Review, main: Judgement) -> Review:
    """Only the same engine gives the same numbers."""

    def pinned(chain: Chain) -> Chain:
        fits: dict[str, Any] = {
            step: fit.changed({"sampler": {"engine": run.manifest.engine}})
            for step, run in main.runs.items()
            if isinstance(fit := getattr(chain, step), Fit)
            and run.manifest.engine != "none"
            and (fit.content.get("sampler") or {}).get("engine", "auto") == "auto"
        }
        return replace(chain, **fits)

    return review.each(pinned)


def _described(run: StoredRun, fit: Any) -> str:
    """Its model, with all that its config assumes."""
    keys = fit.content | fit.data if isinstance(fit, Fit) else {}
    plain = {"model", "data", "sampler", "river", *ROLES, *Layout.model_fields}
    chosen = [
        f"`{key}: {keys[key]}`".replace("'", "") for key in keys if keys[key] and key not in plain
    ]
    return f"`{run.manifest.model}`" + f", with {listing(chosen, 20)}" * bool(chosen)


def _manifest(review: Review, main: Judgement, notes: list[str], out: Path) -> ResultManifest:
    parts = [each.manifest for each in (main.grades, main.advice) if each]

    def gathered(name: str) -> list[str]:
        lines = [line for part in parts for line in getattr(part, name)]
        for step, run in main.runs.items():  # a step's folder means nothing to a reader
            for spelt in (f"the run {run.path}", str(run.path)):
                lines = [line.replace(spelt, f"the fit of the {step}") for line in lines]
        return list(dict.fromkeys(line[:1].upper() + line[1:] for line in lines))

    settings, advice = main.grades.manifest.settings, main.advice and main.advice.manifest
    answer = [line for line in main.grades.manifest.answer if line not in settings["caveats"]]
    later = (
        [line for line in advice.answer[1:] if line not in settings["caveats"]] if advice else []
    )
    doubts = [words.plain(line) for line in later if words.plain(line) != line]
    if len(main.status) == 1:
        last = words.last_year(main.grades.table("years"), main.last_year, settings["unit"])
        answer = [answer[0], last, *filter(None, main.status.get("doubt", []))]
        if main.advice:
            doubts += words.last_forecast(main.advice.table("hindcast"), main.last_year)
    answer, later = (
        [*map(words.plain, answer)],
        [each for each in later if words.plain(each) == each],
    )
    limit = f"stated in {main.limit.name}" if isinstance(main.limit, Path) else "a fixed number"
    if run := main.runs.get("limit"):
        limit = f"a fit of {_described(run, review.chain.limit)}"
    assumed = words.assumptions(settings, advice.settings if advice else None, limit)
    if run := main.runs.get("spawners"):
        assumed.insert(
            0, f"The spawners are estimated by {_described(run, review.chain.spawners)}."
        )
    return ResultManifest(
        kind="review",
        simulated=any(part.simulated for part in parts),
        failure=" ".join({part.failure for part in parts}).strip(),
        answer=answer + (advice.answer[:1] if advice else []),
        verdict=gathered("verdict"),
        method=gathered("method"),
        warnings=notes + gathered("warnings"),
        citations=gathered("citations"),
        command=f'salmon review "{out.resolve().name}/{SAVED}" --out rerun',
        settings=settings
        | {"title": review.title, "advice": later, "doubts": doubts}
        | {"assumptions": assumed},
    )
