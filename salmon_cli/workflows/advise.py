"""From yearly returns to next year's catch, in words and in a folder."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd

from salmon_cli.analysis.harvest.advice import Advice, Aim, Unit, advise
from salmon_cli.analysis.harvest.forecasts import Record
from salmon_cli.analysis.harvest.records import cohort_forecasts, gather_records
from salmon_cli.analysis.limits.gather import EggOptions, opened, with_own_run
from salmon_cli.analysis.limits.lookup import Grounds, Limits, find_limits
from salmon_cli.analysis.limits.source import LimitOptions
from salmon_cli.errors import InputError
from salmon_cli.inputs.files.opening import Source
from salmon_cli.inputs.tables.eggs import counted_in
from salmon_cli.models.stock_recruit.ages.fitted import FittedCohorts
from salmon_cli.observer import Observer
from salmon_cli.reporting.harvest import advice as words
from salmon_cli.reporting.pages.results import ResultManifest
from salmon_cli.reporting.tables import marked
from salmon_cli.runs.run import StoredRun
from salmon_cli.text import SIMULATED, listing, name_key
from salmon_cli.workflows.report import write_results

TABLES = ("advice", "mixed", "risk", "hindcast", "skill")


@dataclass(frozen=True)
class Advised:
    advice: Advice
    unit: Unit
    limits: Limits
    aim: Aim
    grounds: Grounds

    def table(self, name: str) -> pd.DataFrame:
        """With all that a table needs if it travels alone."""
        table, limits = getattr(self.advice, name), self.limits
        table = table.assign(aim=self.aim.probability, unit=self.unit.counted, curve=limits.curve)
        if limits.limit_at not in ("", "s_star"):
            table = table.assign(limit_at=limits.limit_at)
        return marked(table, self.grounds.simulated)

    @property
    def words(self) -> list[str]:
        answer = words.answer(self.advice, self.aim.probability, self.unit.counted)
        return answer + [self.limits.below_replacement] * bool(self.limits.below_replacement)

    @property
    def about_limits(self) -> str:
        limits = self.limits
        fitted = f" Fitted limits are {limits.limit_at} on the {limits.curve} curve."
        return f"Returns, limits and catches are in {self.unit.counted}." + fitted * bool(
            limits.curve
        )

    def write(self, out: Path, command: str, plots: bool) -> None:
        grounds = self.grounds
        manifest = ResultManifest(
            kind="advice",
            simulated=grounds.simulated,
            failure=grounds.failure,
            answer=self.words,
            verdict=grounds.verdicts or ["No fit was used: returns and limits are as given."],
            method=grounds.methods + words.method(self.advice, self.aim, self.unit),
            warnings=grounds.warnings,
            citations=grounds.citations,
            command=command,
            settings={
                "year": self.advice.year,
                "probability": self.aim.probability,
                "window": int(self.aim.window),
                "seed": int(self.aim.seed),
                "unit": self.unit.counted,
                "curve": self.limits.curve,
                "limit_at": self.limits.limit_at,
            },
        )
        tables = {name: self.table(name) for name in TABLES}
        write_results(out, manifest, tables, plots, grounds.observer)


def advise_rivers(
    sources: Sequence[Source | StoredRun],
    given: EggOptions,
    options: LimitOptions,
    aim: Aim,
    observer: Observer,
) -> Advised:
    grounds, sources = Grounds(observer, options.force), opened(sources)
    records = gather_records(sources, given, grounds)
    names = [record.name for record in records]
    runs = [source for source in sources if isinstance(source, StoredRun)]
    options, fitted = with_own_run(options, sources, names), not options.fixes(names)
    run = options.open_run(observer) if fitted or options.run else None
    foresees = run is not None and run.can(FittedCohorts) is not None
    unit = _unit(given, run if fitted else None, bool(runs), grounds)
    options = replace(options, run=None if foresees and not fitted else run)
    limits = find_limits(names, unit.of_limits, options, grounds)
    if run and foresees and unit.counted == "fish":
        aim = replace(aim, last_year=aim.year(records) - 1)  # the files say which year it is
        _add_forecasts(records, run, grounds)
        if not fitted:
            grounds.use(run)
    advice = advise(records, limits, unit, aim)
    grounds.warnings += words.warnings(advice, records, aim.probability)
    for warning in [SIMULATED] * grounds.simulated + grounds.warnings:
        observer.warn(warning)
    return Advised(advice, unit, limits, aim, grounds)


def _add_forecasts(records: list[Record], run: StoredRun, grounds: Grounds) -> None:
    """The user's own come first."""
    forecasts = cohort_forecasts(run)
    if strangers := [r.name for r in records if name_key(r.name) not in forecasts]:
        rivers = f"The rivers of {run.title} are {listing(run.rivers.monitored)}"
        if len(strangers) == len(records):
            raise InputError(
                f"{rivers}, so it has no forecast for {listing(strangers)}. Correct the name "
                "(--river), or leave out --run."
            )
        grounds.warnings.append(f"{rivers}, so it has no forecast for {listing(strangers)}.")
    for record in records:
        record.forecasts = forecasts.get(name_key(record.name), {}) | record.forecasts


def _unit(given: EggOptions, run: StoredRun | None, of_runs: bool, grounds: Grounds) -> Unit:
    """Returns are in the unit of the limits' run, unless something says that they are fish."""
    if given.eggs_per_spawner or of_runs:
        if given.counted == "eggs":
            why = (
                "--eggs-per-spawner says that they are"
                if given.eggs_per_spawner
                else "a run counts"
            )
            raise InputError(
                f"--counted says that the returns are eggs, and {why} fish. Remove it."
            )
        return Unit("fish", given.eggs_per_spawner, given.eggs_per_spawner_cv)
    if given.counted or not run or counted_in(run.rivers.units.counted) != "eggs":
        return Unit(given.counted or "fish")
    grounds.warnings.append(
        f"The returns are taken as eggs, like the stocks of {run.title}. If they are fish, give "
        "--eggs-per-spawner; if they are eggs, --counted eggs says so."
    )
    return Unit("eggs")
