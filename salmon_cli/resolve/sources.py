"""Each river's yearly numbers, from tables and from runs, each in its own unit."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

from salmon_cli.analysis.years import numbers_of
from salmon_cli.arrays import stream
from salmon_cli.domain.series import FILLED_IN, Estimate, Series
from salmon_cli.domain.units import SCALES, Unit
from salmon_cli.errors import InputError
from salmon_cli.inputs.files.opening import Source
from salmon_cli.inputs.sources import as_taken
from salmon_cli.inputs.tables.rivers import distinct
from salmon_cli.inputs.tables.units import conversion
from salmon_cli.inputs.tables.yearly.estimates import Estimates, Sought
from salmon_cli.inputs.tables.yearly.fish import QUANTITIES
from salmon_cli.models.stock_recruit.ages.fitted import FittedCohorts
from salmon_cli.models.yearly import YearlyNumbers
from salmon_cli.requests.groups import Yearly
from salmon_cli.requests.layouts import FOR_EVERY_FILE
from salmon_cli.resolve.grounds import Grounds
from salmon_cli.runs.run import StoredRun
from salmon_cli.spelling import option
from salmon_cli.text import column_key, listing, name_key

_AS_THEY_ARE = ("smolts", "predictor", "fecundity")  # in no unit that an option could change


@dataclass(frozen=True, eq=False)
class Part:
    """What one source holds. Returns whose unit nothing states are left without one."""

    rivers: list[str]
    series: Callable[[str, str, bool], list[Series]]  # by river and stage: total, or classes
    line: Callable[[list[str]], str]  # on how it was taken, given its unit and what was done to it
    run: StoredRun | None = None
    quantities: Sequence[str] = ()  # of a run
    doubts: dict[str, list[str]] = field(default_factory=dict)  # by the river's name_key


def gather(
    grounds: Grounds[Yearly],
    given: Sequence[Source | StoredRun],
    stage: str,
    names: Sequence[str] = (),
    only_river: str | None = None,
) -> list[Part]:
    """`names` are those of each source's river. `only_river` serves for any that names none."""
    request, eggs = grounds.request, grounds.request.eggs_per_spawner
    opened = [StoredRun.open(s) if isinstance(s, Path) and s.is_dir() else s for s in given]
    if names and len(names) not in (1, len(given)):
        raise InputError(
            f"Give {option('river')} once for each of the {len(given)} files, in their order."
        )
    each_name: list[str | None] = [*names] or [None]
    pairs = list(zip(opened, each_name * (len(given) // len(each_name)), strict=True))
    files = [(source, name) for source, name in pairs if not isinstance(source, StoredRun)]
    if len(files) < len(opened):
        _refuse_table_options(request, any_table=bool(files))
    sought = Sought(
        stage,
        request.layout,
        request.counted,
        list(eggs) if isinstance(eggs, dict) else (),
        eggs if isinstance(eggs, str) else None,
    )
    tables = Estimates.open([source for source, _ in files], [name for _, name in files], sought)
    in_eggs, parts = any(table.column == "eggs" for table in tables), []

    def river(label: object, names_its_own: bool, name: str | None) -> str | None:
        if names_its_own and name:
            raise InputError(f"{label} names its rivers, so {option('river')} has no use.")
        if only_river and not names_its_own:
            grounds.observer.notice(f"{label} names no river: it is taken as '{only_river}'.")
        return name or only_river

    for place, (source, name) in enumerate(pairs):
        if isinstance(source, StoredRun):
            numbers = _numbers(grounds, source, stage)
            name = river(source.path, any(numbers.rivers), name)
            parts.append(_from_run(grounds, source, numbers, stage, name))
        among = sum(not isinstance(each, StoredRun) for each in opened[:place])
        for each in [t for t in tables if t.place == among and not isinstance(source, StoredRun)]:
            name = river(each.table.label, each.table.has("river"), each.river)
            multiple = request.eggs_unit if each.column == "eggs" or not in_eggs else None
            parts.append(_from_table(grounds, each, name, multiple))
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
    for said in {series.unit for series in found if series.stage not in _AS_THEY_ARE}:
        what = default if said.what in ("", "females" if request.counted else "") else said.what
        scale = SCALES.get(multiple, 1) if multiple else said.scale
        if said.scale not in (1, scale) or what != (request.counted or what):
            wrong = "counted" if said.scale in (1, scale) else "eggs_unit"
            raise InputError(
                f"{table.label} counts {said.counting(what)}, going by its header, and "
                f"{option(wrong)} says otherwise. Remove that, or correct the header."
            )
        units[said] = Unit(what, scale, said.per_m2)
    kept: dict[tuple[str, str, bool], list[Series]] = {}
    for series in found:
        own = series if series.stage in _AS_THEY_ARE else replace(series, unit=units[series.unit])
        kept.setdefault((name_key(own.river), own.stage, bool(own.group)), []).append(own)
    others = [*QUANTITIES, "forecast", *_AS_THEY_ARE]
    columns = [source.column, *(name for name in others if name != source.column)]
    cv = "" if usual is None else f"a CV of {usual:g} for the estimates"
    return Part(
        distinct([series.river for series in found]),
        lambda river, stage, by_class: kept.get((name_key(river), stage, by_class), []),
        partial(as_taken, table, columns, usual_cv=cv),
    )


def _numbers(grounds: Grounds[Yearly], run: StoredRun, stage: str) -> YearlyNumbers:
    request, numbers = grounds.request, numbers_of(run) or _of_cohorts(run)
    if not numbers or stage not in numbers.quantities:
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
    return numbers


def _from_run(
    grounds: Grounds[Yearly], run: StoredRun, numbers: YearlyNumbers, stage: str, name: str | None
) -> Part:
    """A fit fills in a year without counts from the others. If that year were used, a river in
    decline would gain by not being counted."""
    rivers = {own: own or name or run.path.resolve().name for own in numbers.rivers}
    keys = {name_key(river): own for own, river in rivers.items()}
    grounds.use(run, rivers.get("", "In the fit"))
    grounds.warnings += [f"{rivers['']}: {doubt}" for doubt in numbers.doubts.get("", [])]
    at_sea = fish_at_sea(run) if stage == "returns" and run.can(FittedCohorts) is not None else {}

    def series(river: str, quantity: str, by_class: bool) -> list[Series]:
        if quantity == "at_sea":
            return [at_sea[name_key(river)]] if name_key(river) in at_sea else []
        if (own := keys.get(name_key(river))) is None or quantity not in numbers.quantities:
            return []
        groups = numbers.classes if by_class else [""]
        return [taken(river, own, s) for g in groups if (s := numbers.series(own, quantity, g))]

    def taken(river: str, own: str, found: Series) -> Series:
        years = {y: each for y, each in found.years.items() if found.basis.get(y) != FILLED_IN}
        if (found.stage, found.group) == (stage, "") and len(years) < len(found.years):
            grounds.warnings.append(
                f"{river}: years without any count are left out, though the fit fills them in: "
                f"{listing(sorted(found.years.keys() - years.keys()), 60)}."
            )
        if stage == "returns":  # a forecast needs no draws, and a country's would not fit
            years = {year: each.as_lognormal() for year, each in years.items()}
        elif not own:  # shuffled, so that two runs with one seed are not paired draw by draw
            order = stream(run.manifest.seed, "spawners", name_key(river)).permutation(run.n_draws)
            years = {year: Estimate(each.values[order]) for year, each in years.items()}
        return replace(found, river=river, source=run.title, years=years)

    def line(how: list[str]) -> str:
        drawn = "draw by draw" if run.can(YearlyNumbers) else "as they were counted"
        return f"{run.path}: {', '.join([stage, *how, drawn])}."

    doubts = {name_key(rivers[own]): list(said) for own, said in numbers.doubts.items()}
    return Part(list(rivers.values()), series, line, run, numbers.quantities, doubts)


def _of_cohorts(run: StoredRun) -> YearlyNumbers | None:
    if not (fitted := run.can(FittedCohorts)):
        return None
    unit, names = run.rivers.units.unit, list(run.rivers.monitored)

    def series(name: str, quantity: str, group: str) -> Series:
        river, layout = fitted.of(index := names.index(name)), fitted.rivers[index]
        whole = conversion(
            run.title, unit, "a whole river", unit.single, None, run.rivers.areas[index]
        )
        years = {
            int(y): Estimate(d * whole.factor)
            for y, d in zip(layout.years, getattr(river, quantity).T, strict=True)
        }
        basis = {y: FILLED_IN if y in layout.uncounted else "counted" for y in years}
        return Series(
            name,
            quantity,
            unit.single,
            run.title,
            years,
            frozenset(layout.ages),
            layout.step,
            "",
            basis,
        )

    return YearlyNumbers(names, ("returns", "spawners"), series)


def fish_at_sea(run: StoredRun) -> dict[str, Series]:
    """The next run of each river of an age-structured fit, by its name_key. It is for the whole
    river, and in the draws' order, which pairs it with the same fit's limits."""
    fitted, unit, found = run.need(FittedCohorts), run.rivers.units.unit, {}
    for index, (name, area) in enumerate(zip(run.rivers.monitored, run.rivers.areas, strict=True)):
        whole = conversion(run.title, unit, "a whole river", unit.single, None, area)
        year, fish = fitted.rivers[index].coming_years[0], fitted.of(index).next_returns
        years = {int(year): Estimate(fish * whole.factor)}
        found[name_key(name)] = Series(name, "at_sea", unit.single, run.title, years)
    return found
