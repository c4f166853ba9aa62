"""Brings together each river's yearly eggs or fish, from tables and runs."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from salmon_cli.analysis.limits.grades import Eggs
from salmon_cli.analysis.limits.lookup import Grounds
from salmon_cli.analysis.limits.source import LimitOptions, check_choice
from salmon_cli.arrays import Array, stream
from salmon_cli.config import Layout
from salmon_cli.errors import InputError
from salmon_cli.inputs.files.opening import Source
from salmon_cli.inputs.tables.eggs import (
    COLUMNS,
    SCALES,
    Counted,
    RiversNamed,
    counted_in,
    read_eggs,
)
from salmon_cli.inputs.tables.rivers import positions
from salmon_cli.inputs.tables.sites import known_sites
from salmon_cli.inputs.tables.yearly.cvs import LARGEST_CV, Spread
from salmon_cli.models.mark_recapture.fitted import YearlyRuns
from salmon_cli.models.stock_recruit.ages.fitted import Cohorts, FittedCohorts
from salmon_cli.runs.run import StoredRun
from salmon_cli.text import listing, name_key


@dataclass(frozen=True)
class EggOptions:
    names: Sequence[str] = ()  # one for each file, or none
    layout: Layout = field(default_factory=Layout)
    counted: Counted | None = None  # by default, as each table's header says
    multiple: str | None = None  # thousands or millions
    cv: float | None = None
    eggs_per_spawner: float | None = None
    series_in_fish: bool = False  # so eggs_per_spawner has a use even if these count eggs
    takes_cv: bool = True  # whether the command has --cv

    def __post_init__(self) -> None:
        check_choice("counted", self.counted or "eggs", list(COLUMNS))
        check_choice("eggs_unit", self.multiple or "eggs", list(SCALES))
        if self.cv and not 0 < self.cv <= LARGEST_CV:
            raise InputError(f"--cv is a fraction from 0 to {LARGEST_CV}: write 20% as 0.2.")

    @property
    def spread(self) -> Spread:
        return Spread(self.cv, bool(self.eggs_per_spawner), self.takes_cv)

    @property
    def eggs_per_spawner_cv(self) -> float:
        return self.cv or 0 if self.eggs_per_spawner else 0


@dataclass(frozen=True)
class Estimates:
    counted: Counted
    by_river: dict[str, dict[int, Eggs]]  # by each river's name as it is first spelt, and year


@dataclass(frozen=True)
class _Part:
    """What one source holds."""

    label: str
    counted: Counted
    rows: list[tuple[str, int, Eggs]]


def opened(sources: Sequence[Source | StoredRun]) -> list[Source | StoredRun]:
    """A path that is a folder is a run."""
    return [StoredRun.open(s) if isinstance(s, Path) and s.is_dir() else s for s in sources]


def with_own_run(
    options: LimitOptions, sources: Sequence[Source | StoredRun], names: Sequence[str]
) -> LimitOptions:
    """An age-structured run among the sources has limits too, which serve unless others do."""
    if options.run or options.fixes(names):
        return options
    runs = [s for s in sources if isinstance(s, StoredRun) and s.can(FittedCohorts) is not None]
    if len(runs := [run for run in runs if not options.fixes(run.rivers.monitored)] or runs) > 1:
        raise InputError(
            f"{listing(run.title for run in runs)} each have their own limits, and one run must "
            "give them all. Take the runs one at a time, or list their tables under `returns` in "
            "one config, which fits each river alone too."
        )
    return replace(options, run=runs[0] if runs else None)


def use_estimates(run: StoredRun, options: EggOptions, grounds: Grounds) -> None:
    grounds.use(run)
    if options.cv and not options.eggs_per_spawner:
        grounds.warnings.append(
            f"--cv is not used for {run.title}, whose estimates have their own uncertainty."
        )


def yearly_river(run: StoredRun, name: str | None, grounds: Grounds) -> str:
    """The name of a mark-recapture run's river. The run's warnings are passed on under it."""
    river, note = name or run.path.resolve().name, run.need(YearlyRuns).note
    warnings = dict.fromkeys([*run.manifest.warnings, note])
    grounds.warnings += [f"{river}: {warning}" for warning in warnings if warning]
    return river


def counted_years(
    river: str, yearly: Iterable[tuple[str | int, Array]], uncounted: list[int], grounds: Grounds
) -> dict[int, Array]:
    """A fit fills in a year without counts from the others. If that year were used, a river in
    decline would gain by not being counted."""
    if uncounted:
        grounds.warnings.append(
            f"{river}: years without any count are left out, though the fit fills them in: "
            f"{listing(uncounted, 60)}."
        )
    return {int(year): draws for year, draws in yearly if int(year) not in uncounted}


def cohorts_of(run: StoredRun, name: str | None = None) -> list[tuple[str, Cohorts, float]]:
    """Each river of an age-structured run, with what turns its sizes into the whole river's."""
    if name:
        raise RiversNamed(f"{run.path} names its rivers, so --river has no use. Remove it.")
    rivers, fitted = run.rivers, run.need(FittedCohorts)
    sites = known_sites(rivers.context, rivers.monitored)
    areas = sites.areas[positions(rivers.monitored, sites.names)]
    per_area = rivers.units.basis == "density"
    if counted_in(rivers.units.counted) != "fish" or (per_area and np.isnan(areas).any()):
        raise InputError(
            f"The returns of {run.title} are in {rivers.units.size}, and this needs single "
            "fish in the whole river. Fit those, with `stock_unit: fish` under `data`."
        )
    return [
        (river, fitted.of(index), areas[index] if per_area else 1)
        for index, river in enumerate(rivers.monitored)
    ]


def gather(
    sources: Sequence[Source | StoredRun], options: EggOptions, grounds: Grounds
) -> Estimates:
    if not sources:
        raise InputError("There is nothing to grade. Give a table, or a mark-recapture run.")
    if options.names and len(options.names) != len(sources):
        raise InputError(f"Give --river once for each of the {len(sources)} files, in their order.")
    parts = []
    for index, source in enumerate(opened(sources)):
        name = options.names[index] if options.names else None
        if isinstance(source, StoredRun):
            parts.append(_from_run(source, name, options, grounds))
        else:
            parts.append(_from_table(source, name, options, grounds))
    counted = _common_unit(parts, options)
    names: dict[str, str] = {}
    by_river: dict[str, dict[int, Eggs]] = {}
    for part in parts:
        factor = options.eggs_per_spawner if part.counted != counted else None
        for river, year, estimate in part.rows:
            years = by_river.setdefault(names.setdefault(name_key(river), river), {})
            if year in years:
                raise InputError(
                    f"{part.label}: an earlier file has '{river}' in {year} too. Keep one."
                )
            years[year] = Eggs(estimate.values * factor, estimate.cv) if factor else estimate
        exact = not any(estimate.cv or len(estimate.values) > 1 for *_, estimate in part.rows)
        grounds.methods.append(
            f"{COLUMNS[part.counted].capitalize()} are from {part.label}"
            + (f", and lay {factor:,g} eggs each." if factor else ".")
            + " They have no CV, and are taken as exact." * exact
        )
    return Estimates(counted, by_river)


def _common_unit(parts: list[_Part], options: EggOptions) -> Counted:
    labels = {part.counted: part.label for part in parts}
    if options.eggs_per_spawner:
        if "fish" not in labels and not options.series_in_fish:
            raise InputError(
                "--eggs-per-spawner needs a column 'spawners', or a mark-recapture run's folder as "
                "FILE. If a table has both eggs and spawners, give --counted fish."
            )
        return "eggs"
    if len(labels) > 1:
        raise InputError(
            f"{labels['fish']} counts fish, and {labels['eggs']} eggs. Give --eggs-per-spawner, "
            "averaged over both sexes, or assess them apart."
        )
    return parts[0].counted


def _from_table(source: Source, name: str | None, options: EggOptions, grounds: Grounds) -> _Part:
    scale = SCALES.get(options.multiple or "")
    table = read_eggs(source, options.layout, name, scale, options.spread, options.counted)
    for notice in table.notices:
        grounds.observer.notice(notice)
    grounds.warnings += table.warnings
    grounds.simulated |= table.simulated
    rows = [
        (river, year, Eggs(np.array([value]), cv))
        for river, year, value, cv in table.frame.itertuples(index=False)
    ]
    return _Part(table.label, table.counted, rows)


def _from_run(run: StoredRun, name: str | None, options: EggOptions, grounds: Grounds) -> _Part:
    if (runs := run.can(YearlyRuns)) is None and not run.can(FittedCohorts):
        raise InputError(
            f"{run.path} has no yearly spawners. To take limits from it, give it as --run."
        )
    if options.counted == "eggs" and not options.eggs_per_spawner:
        raise InputError(
            f"{run.path} counts fish. Give --eggs-per-spawner, averaged over both sexes."
        )
    use_estimates(run, options, grounds)
    cv, rows = options.eggs_per_spawner_cv, []
    if runs is None:  # in the draws' order, which pairs them with the same run's limits
        for river, cohorts, area in cohorts_of(run, name):
            yearly = zip(cohorts.layout.years.tolist(), cohorts.spawners.T * area, strict=True)
            years = counted_years(river, yearly, cohorts.layout.uncounted, grounds)
            rows += [(river, year, Eggs(draws, cv)) for year, draws in years.items()]
        return _Part(run.title, "fish", rows)
    river, spawners = yearly_river(run, name, grounds), runs.spawners
    # Shuffled, so that two runs with one seed are not paired draw by draw.
    order = stream(run.manifest.seed, "spawners", name_key(river)).permutation(len(spawners.flat))
    for year, draws in counted_years(river, spawners.by_group(), runs.uncounted, grounds).items():
        rows.append((river, year, Eggs(np.maximum(draws.ravel()[order], 0), cv)))
    return _Part(run.title, "fish", rows)
