"""Brings together each river's yearly returns and forecasts, from tables and runs."""

from collections.abc import Sequence

import numpy as np

from salmon_cli.analysis.harvest.forecasts import COHORTS, GIVEN, Forecast, Record
from salmon_cli.analysis.limits.gather import EggOptions, cohorts_of
from salmon_cli.analysis.limits.grades import Eggs
from salmon_cli.analysis.limits.lookup import Grounds
from salmon_cli.arrays import Array
from salmon_cli.errors import InputError
from salmon_cli.inputs.files.opening import Source
from salmon_cli.inputs.tables.eggs import SCALES, read_returns_and_forecasts
from salmon_cli.models.mark_recapture.fitted import YearlyRuns
from salmon_cli.models.stock_recruit.ages.fitted import FittedCohorts
from salmon_cli.runs.run import StoredRun
from salmon_cli.text import name_key


def gather_records(
    sources: Sequence[Source | StoredRun], options: EggOptions, grounds: Grounds
) -> list[Record]:
    if not sources:
        raise InputError("There is nothing to advise on. Give a table of yearly returns.")
    if options.names and len(options.names) != len(sources):
        raise InputError(f"Give --river once for each of the {len(sources)} files, in their order.")
    records: dict[str, Record] = {}
    for index, source in enumerate(sources):
        name = options.names[index] if options.names else None
        if isinstance(source, StoredRun):
            label, found = source.title, _from_run(source, name, options, grounds)
        else:
            label, found = _from_table(source, name, options, grounds)
        grounds.methods.append(f"Returns are from {label}.")
        for new in found:
            old = records.setdefault(name_key(new.name), Record(new.name))
            if twice := old.returns.keys() & new.returns | old.forecasts.keys() & new.forecasts:
                raise InputError(
                    f"{label}: an earlier file has '{new.name}' in {min(twice)} too. Keep one."
                )
            old.returns |= new.returns
            old.forecasts |= new.forecasts
    return list(records.values())


def _from_table(
    source: Source, name: str | None, options: EggOptions, grounds: Grounds
) -> tuple[str, list[Record]]:
    scale = SCALES.get(options.multiple or "")
    table = read_returns_and_forecasts(source, options.layout, name, scale, options.spread)
    for notice in table.notices:
        grounds.observer.notice(notice)
    grounds.warnings += table.warnings
    grounds.simulated |= table.simulated
    records: dict[str, Record] = {}
    for river, year, value, cv, forecast, forecast_cv in table.frame.itertuples(index=False):
        record = records.setdefault(name_key(river), Record(river))
        if not np.isnan(value):
            record.returns[year] = Eggs(np.array([value]), cv)
        if not np.isnan(forecast):
            record.forecasts[year] = Forecast.of(GIVEN, Eggs(np.array([forecast]), forecast_cv))
    return table.label, list(records.values())


def _from_run(
    run: StoredRun, name: str | None, options: EggOptions, grounds: Grounds
) -> list[Record]:
    if run.can(FittedCohorts):
        grounds.use(run)
        return cohort_records(run, options, name)
    if not (run.can(YearlyRuns) and "returns" in run.posterior):
        raise InputError(
            f"{run.path} has no yearly returns. To take limits from it, give it as --run."
        )
    grounds.use(run)
    river = name or run.path.resolve().name
    grounds.warnings += [f"{river}: {warning}" for warning in run.manifest.warnings]
    by_year = run.posterior["returns"].by_group()
    return [Record(river, {int(year): _estimate(draws, options) for year, draws in by_year})]


def cohort_records(run: StoredRun, options: EggOptions, given: str | None = None) -> list[Record]:
    """Of an age-structured run: its estimates of the returns, and the fish that are to come."""
    records = []
    for name, river, area in cohorts_of(run, given):
        yearly = zip(river.layout.years.tolist(), river.returns.T * area, strict=True)
        returns = {year: _estimate(draws, options) for year, draws in yearly}
        coming = Forecast.of(COHORTS, Eggs(river.next_returns * area, options.cv or 0))
        records.append(Record(name, returns, {river.layout.last_year + 1: coming}))
    return records


def _estimate(draws: Array, options: EggOptions) -> Eggs:
    """The lognormal with the draws' median and quartiles, and any further --cv."""
    low, median, high = np.quantile(draws, [0.25, 0.5, 0.75])
    variance = (np.log(high / low) / 1.349) ** 2 if low > 0 else 0
    cv = np.sqrt(np.exp(variance) * (1 + (options.cv or 0) ** 2) - 1)
    return Eggs(np.array([median]), float(cv))
