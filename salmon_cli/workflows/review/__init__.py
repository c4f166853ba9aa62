"""The yearly assessment: a fixed chain of the other jobs, of which only what changed is redone."""

from contextlib import suppress
from pathlib import Path

from salmon_cli.errors import InputError
from salmon_cli.observer import Observer
from salmon_cli.reporting.pages.results.base import ResultFolder, ResultManifest
from salmon_cli.requests.review import fingerprint, read_review
from salmon_cli.runs.folder import check_replaceable, checked_manifest, read_manifest
from salmon_cli.runs.run import RUNS
from salmon_cli.spelling import key, option, spelt
from salmon_cli.text import SIMULATED


def review_rivers(
    file: Path,
    out: Path | None,
    against: Path | None,
    last_year: int | None,
    plots: bool,
    observer: Observer,
    engine: str | None = None,
) -> ResultFolder:
    review = read_review(file).each(lambda chain: chain.as_of(last_year).on(engine))
    name = file.resolve().parent.name if file.stem == "review" else file.stem
    out = out or RUNS / f"{name.lstrip('.') or 'rivers'}-review"
    if against and against.resolve() == out.resolve():
        raise InputError(f"{option('out')} would replace the earlier review. Choose a new folder.")
    if file.resolve().is_relative_to(out.resolve()):
        raise InputError(f"{file} lies in {out}. Choose another folder with {option('out')}.")
    check_replaceable(out, "review")
    known_by = fingerprint(review.content, against)
    if done := _up_to_date(out, known_by, plots):
        observer.notice(f"Nothing has changed since {out} was written.")
        for warning in [SIMULATED] * done.manifest.simulated + done.manifest.warnings:
            observer.warn(warning)
        return done
    from salmon_cli.workflows.review.writing import carry_out

    with spelt(key):
        carry_out(review, out, against, known_by, plots, observer)
    return ResultFolder(out, ResultManifest.model_validate(read_manifest(out)))


def _up_to_date(out: Path, known_by: str, plots: bool) -> ResultFolder | None:
    with suppress(InputError, ValueError):
        manifest = ResultManifest.model_validate(checked_manifest(out))
        pages = [out / page for page in ["report.html", *manifest.settings["reports"].values()]]
        same = manifest.settings["fingerprint"] == known_by and manifest.settings["plots"] >= plots
        if same and all(map(Path.is_file, pages)):
            return ResultFolder(out, manifest)
    return None
