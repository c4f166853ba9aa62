"""Brings together each river's yearly returns and forecasts, from tables and runs."""

from collections.abc import Sequence

import numpy as np

from salmon_cli.analysis.harvest.forecasts import COHORTS, GIVEN, Forecast, Record
from salmon_cli.analysis.limits.gather import (
    EggOptions,
    cohorts_of,
    counted_years,
    use_estimates,
    yearly_river,
)
from salmon_cli.analysis.limits.grades import Eggs
from salmon_cli.analysis.limits.lookup import Grounds
from salmon_cli.arrays import Array
from salmon_cli.errors import InputError
from salmon_cli.inputs.files.opening import Source
from salmon_cli.inputs.tables.eggs import SCALES, read_returns_and_forecasts
from salmon_cli.models.mark_recapture.fitted import YearlyRuns
from salmon_cli.models.stock_recruit.ages.fitted import Cohorts, FittedCohorts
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
            if twice := old.returns.keys() & new.returns | _given(old).keys() & _given(new):
                raise InputError(
                    f"{label}: an earlier file has '{new.name}' in {min(twice)} too. Keep one."
                )
            old.returns |= new.returns
            old.forecasts |= new.forecasts | _given(old)
    return list(records.values())


def _given(record: Record) -> dict[int, Forecast]:
    """The user's own forecasts, which come before a run's."""
    return {year: each for year, each in record.forecasts.items() if each.source == GIVEN}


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
    if (runs := run.can(YearlyRuns)) is None and not run.can(FittedCohorts):
        raise InputError(
            f"{run.path} has no yearly returns. To take limits from it, give it as --run."
        )
    use_estimates(run, options, grounds)
    if runs:
        river = yearly_river(run, name, grounds)
        years = counted_years(river, runs.returns.by_group(), runs.uncounted, grounds)
        return [Record(river, _estimates(years))]
    records = []
    for river, cohorts, area in cohorts_of(run, name):
        yearly = zip(cohorts.layout.years.tolist(), cohorts.returns.T * area, strict=True)
        years = counted_years(river, yearly, cohorts.layout.uncounted, grounds)
        records.append(Record(river, _estimates(years), _to_come(cohorts, area)))
    return records


def cohort_forecasts(run: StoredRun) -> dict[str, dict[int, Forecast]]:
    """The fish that are to come, by the name_key of each river of an age-structured run."""
    return {name_key(name): _to_come(river, area) for name, river, area in cohorts_of(run)}


def _to_come(river: Cohorts, area: float) -> dict[int, Forecast]:
    return {river.layout.last_year + 1: Forecast(COHORTS, river.next_returns * area, 0)}


def _estimates(years: dict[int, Array]) -> dict[int, Eggs]:
    """The lognormals with the draws' median and quartiles."""
    found = {}
    for year, draws in years.items():
        low, median, high = np.quantile(draws, [0.25, 0.5, 0.75])
        variance = (np.log(high / low) / 1.349) ** 2 if low > 0 else 0
        found[year] = Eggs(np.array([median]), float(np.sqrt(np.expm1(variance))))
    return found
