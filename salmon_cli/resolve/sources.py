"""Each river's yearly numbers, from tables and from runs, each in its own unit."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np

from salmon_cli.arrays import Array, stream
from salmon_cli.domain.series import Estimate, Series
from salmon_cli.domain.units import FISH, SCALES, Unit
from salmon_cli.errors import InputError
from salmon_cli.inputs.files.opening import Source
from salmon_cli.inputs.sources import as_taken
from salmon_cli.inputs.tables.units import conversion
from salmon_cli.inputs.tables.yearly.estimates import Estimates
from salmon_cli.inputs.tables.yearly.fish import QUANTITIES
from salmon_cli.models.mark_recapture.fitted import YearlyRuns
from salmon_cli.models.stock_recruit.ages.fitted import FittedCohorts
from salmon_cli.requests.groups import Yearly
from salmon_cli.requests.layouts import FOR_EVERY_FILE
from salmon_cli.resolve.grounds import Grounds
from salmon_cli.runs.run import StoredRun
from salmon_cli.spelling import option
from salmon_cli.text import column_key, listing, name_key


@dataclass(frozen=True)
class Part:
    """What one source holds. Returns whose unit nothing states are left without one."""

    series: list[Series]
    line: Callable[[list[str]], str]  # on how it was taken, given its unit and what was done to it
    run: StoredRun | None = None


def gather(
    grounds: Grounds[Yearly],
    given: Sequence[Source | StoredRun],
    stage: str,
    names: Sequence[str] = (),
    only_river: str | None = None,
) -> list[Part]:
    """`names` are those of each source's river. `only_river` serves for any that names none."""
    request = grounds.request
    if names and len(names) != len(given):
        raise InputError(
            f"Give {option('river')} once for each of the {len(given)} files, in their order."
        )
    opened = [
        StoredRun.open(each)
        if isinstance(each, Path) and each.is_dir()
        else each
        if isinstance(each, StoredRun)
        else Estimates.open(each, request.layout, stage, request.counted)
        for each in given
    ]
    tables = [each for each in opened if isinstance(each, Estimates)]
    if len(tables) < len(opened):
        _refuse_table_options(request, any_table=bool(tables))
    in_eggs = any(table.column == "eggs" for table in tables)
    parts = []
    for source, name in zip(opened, names or [""] * len(opened), strict=True):
        of_run = isinstance(source, StoredRun)
        named = source.can(FittedCohorts) if of_run else source.table.has("river")  # type: ignore[union-attr]
        label = source.path if of_run else source.table.label  # type: ignore[union-attr]
        if named and name:
            raise InputError(f"{label} names its rivers, so {option('river')} has no use.")
        if only_river and not named:
            grounds.observer.notice(f"{label} names no river: it is taken as '{only_river}'.")
        if isinstance(source, StoredRun):
            parts.append(_from_run(grounds, source, stage, name or only_river))
        else:
            multiple = request.eggs_unit if source.column == "eggs" or not in_eggs else None
            parts.append(_from_table(grounds, source, name or only_river, multiple))
    return parts


def _refuse_table_options(request: Yearly, any_table: bool) -> None:
    layout = request.layout.model_dump(exclude_defaults=True)
    if any_table:  # these could be taken to hold for the run too
        idle = ["keep"] * bool({"year", "river"} & set(map(column_key, request.layout.keep)))
    else:
        idle = [name for name in layout if name not in FOR_EVERY_FILE]
        idle += request.stated("eggs_unit", "empty_harvest")
    if idle:
        raise InputError(
            f"{listing(map(option, idle))} can only describe a table, and not a run, whose numbers "
            f"are as they were fitted. Remove that. {option('last_year')} ends any source early."
        )


def usual_cv(request: Yearly, of_fish: bool) -> float | None:
    """`cv` is that of the eggs per spawner where those apply, and else that of the estimates."""
    either = None if request.eggs_per_spawner and of_fish else getattr(request, "cv", None)
    if either is not None and request.estimate_cv is not None:
        raise InputError(f"{option('cv')} means {option('estimate_cv')} here. Give only that.")
    return request.estimate_cv if either is None else either


def _from_table(
    grounds: Grounds[Yearly], source: Estimates, name: str | None, multiple: str | None
) -> Part:
    request, table = grounds.request, source.table
    usual = usual_cv(request, of_fish=source.column != "eggs")
    found = source.read(name, usual, request.empty_harvest)
    for notice in table.notices:
        grounds.observer.notice(notice)
    grounds.warnings += table.warnings + table.left_out_warnings()
    grounds.simulated |= source.simulated
    default = request.counted or {"eggs": "eggs", "spawners": "fish"}.get(source.column, "")
    units = {}
    for said in {series.unit for series in found}:
        what = default if said.what in ("", "females" if request.counted else "") else said.what
        scale = SCALES.get(multiple, 1) if multiple else said.scale
        if said.scale not in (1, scale) or what != (request.counted or what):
            wrong = "counted" if said.scale in (1, scale) else "eggs_unit"
            raise InputError(
                f"{table.label} counts {said.counting(what)}, going by its header, and "
                f"{option(wrong)} says otherwise. Remove that, or correct the header."
            )
        units[said] = Unit(what, scale, said.per_m2)
    columns = [source.column, *(n for n in (*QUANTITIES, "forecast") if n != source.column)]
    cv = "" if usual is None else f"a CV of {usual:g} for the estimates"
    line = partial(as_taken, table, columns, usual_cv=cv)
    return Part([replace(series, unit=units[series.unit]) for series in found], line)


def _from_run(grounds: Grounds[Yearly], run: StoredRun, stage: str, name: str | None) -> Part:
    request, runs = grounds.request, run.can(YearlyRuns)
    if not (runs or run.can(FittedCohorts)):
        raise InputError(
            f"{run.path} has no yearly {stage}. To take limits from it, give it as {option('run')}."
        )
    if request.counted == "eggs" and not request.eggs_per_spawner:
        raise InputError(f"{run.path} counts fish, and {option('counted')} says eggs. Remove it.")
    if usual_cv(request, of_fish=True):
        spelt = option("estimate_cv" if request.estimate_cv else "cv")
        grounds.warnings.append(
            f"{spelt} is not used for {run.title}, whose estimates have their own uncertainty."
        )
    if runs:
        river = name or run.path.resolve().name
        grounds.use(run, river)
        grounds.warnings += [f"{river}: {runs.note}"] * bool(runs.note)
        # Shuffled, so that two runs with one seed are not paired draw by draw.
        order = stream(run.manifest.seed, "spawners", name_key(river)).permutation(run.n_draws)
        yearly = ((y, np.maximum(d.ravel()[order], 0)) for y, d in getattr(runs, stage).by_group())
        found = [
            Series(river, stage, FISH, run.title, _counted(grounds, river, yearly, runs.uncounted))
        ]
    else:
        grounds.use(run)
        found = of_cohorts(grounds, run, stage) + of_cohorts(grounds, run, "at_sea") * (
            stage == "returns"
        )
    return Part(found, lambda how: f"{run.path}: {', '.join([stage, *how])}, draw by draw.", run)


def of_cohorts(grounds: Grounds[Yearly], run: StoredRun, stage: str) -> list[Series]:
    """For whole rivers, and in the draws' order, which pairs them with the same run's limits."""
    fitted, unit, found = run.need(FittedCohorts), run.rivers.units.unit, []
    for index, (name, area) in enumerate(zip(run.rivers.monitored, run.rivers.areas, strict=True)):
        river, layout = fitted.of(index), fitted.rivers[index]
        if stage == "at_sea":
            years = {int(layout.coming_years[0]): Estimate(river.next_returns)}
        else:
            yearly = zip(layout.years, getattr(river, stage).T, strict=True)
            years = _counted(grounds, name, yearly, layout.uncounted)
        series = Series(name, stage, unit, run.title, years, frozenset(layout.ages), layout.step)
        whole = conversion(run.title, unit, "a whole river", unit.single, None, area)
        found.append(series.to(unit.single, whole))
    return found


def _counted(
    grounds: Grounds[Yearly],
    river: str,
    yearly: Iterable[tuple[str | int, Array]],
    uncounted: list[int],
) -> dict[int, Estimate]:
    """A fit fills in a year without counts from the others. If that year were used, a river in
    decline would gain by not being counted."""
    if uncounted:
        grounds.warnings.append(
            f"{river}: years without any count are left out, though the fit fills them in: "
            f"{listing(uncounted, 60)}."
        )
    return {int(year): Estimate(draws) for year, draws in yearly if int(year) not in uncounted}
