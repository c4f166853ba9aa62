"""Tables of a run's yearly returns, and of a new year."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from salmon_cli.arrays import QUANTILES, quantile_names, quantiles
from salmon_cli.domain.series import Estimate, Series
from salmon_cli.domain.units import convert
from salmon_cli.models.mark_recapture.fitted import YearlyRuns
from salmon_cli.models.stock_recruit.fitted import FittedRivers
from salmon_cli.models.stock_recruit.study import RiverModel
from salmon_cli.models.yearly import YearlyNumbers
from salmon_cli.runs.run import StoredRun

_LABELS = ["source", "group", "quantity"]


def numbers_of(run: StoredRun) -> YearlyNumbers | None:
    """A curve that was fitted to yearly returns keeps them as they were counted."""
    if found := run.can(YearlyNumbers):
        return found
    kept = "inputs/returns.csv" in run.manifest.files or "model" in vars(run)
    if not kept or run.can(FittedRivers) is None or not isinstance(run.model, RiverModel):
        return None
    rivers, data = run.model.data.spawning, run.model.file.config.data
    areas = dict(zip(run.rivers.monitored, run.rivers.areas, strict=True))
    if not rivers or (data.unit.per_m2 and np.isnan([areas[name] for name in rivers]).any()):
        return None
    classes = list(
        dict.fromkeys(str(age) for own in rivers.values() for age in own.counted.classes)
    )

    def series(name: str, quantity: str, group: str) -> Series | None:
        river, unit = rivers[name].counted, data.unit.single
        own = [str(age) for age in river.classes]
        values = getattr(river, quantity) * convert(data.unit, unit, None, areas[name]).factor
        if group and (group not in own or quantity == "harvest"):
            return None
        if group:
            shares = river.spawner_shares if quantity == "spawners" else None
            values = (
                values * (river.class_shares if shares is None else shares)[:, own.index(group)]
            )
        cvs = np.nan_to_num(getattr(river, f"{quantity}_cv"))
        known = np.flatnonzero(np.isfinite(values))
        years = {int(river.year[i]): Estimate(values[i : i + 1], cvs[i]) for i in known}
        ages, basis = frozenset(river.ages.tolist()), dict.fromkeys(years, "counted")
        return Series(name, quantity, unit, run.title, years, ages, river.step, group, basis)

    return YearlyNumbers(
        list(rivers), ("returns", "spawners", "harvest"), series, classes * bool(classes[1:])
    )


def _intervals(series: Series) -> list[list[float]]:
    """All years at once where they are plain draws, as a country has tens of thousands."""
    years = series.years.values()
    if len({len(each.values) for each in years}) != 1 or any(each.cv for each in years):
        return [each.interval().tolist() for each in years]
    return quantiles(np.array([each.values for each in years]), [0.1, 0.5, 0.9]).tolist()


def numbers_table(numbers: YearlyNumbers) -> pd.DataFrame:
    """yearly.csv."""
    rows = [
        (river, year, group, quantity, *band, unit, series.basis[year])
        for river in numbers.rivers
        for group in ("", *numbers.classes)
        for quantity in numbers.quantities
        if (series := numbers.series(river, quantity, group))
        for unit in [str(series.unit)]
        for year, band in zip(series.years, _intervals(series), strict=True)
    ]
    columns = ["river", "year", "class", "quantity", "q10", "q50", "q90", "unit", "source"]
    table = pd.DataFrame(rows, columns=columns)
    order = np.lexsort((table.year, pd.factorize(table.river)[0]))
    return table.iloc[order]


def yearly_table(run: StoredRun) -> pd.DataFrame:
    """`source` says how far each year rests on its own counts."""
    runs = run.need(YearlyRuns)
    rows = [
        (runs.basis[year], year, name, *quantiles(values.ravel(), QUANTILES))
        for name, quantity in run.posterior.items()
        if quantity.dim == "year"
        for year, values in quantity.by_group()
    ]
    frame = pd.DataFrame(rows, columns=[*_LABELS, *quantile_names(QUANTILES)])
    frame = frame.sort_values("group", key=lambda year: year.astype(int), kind="stable")
    return pd.concat([frame, *([new_year_table(run)] if runs.new_year else [])], ignore_index=True)


def new_year_table(run: StoredRun, probabilities: Sequence[float] = QUANTILES) -> pd.DataFrame:
    new_year = run.need(YearlyRuns).new_year
    if not new_year:
        raise run.cannot_predict()
    rows = [
        ("predicted", "new year", name, *quantiles(draws, probabilities))
        for name, draws in new_year.items()
    ]
    return pd.DataFrame(rows, columns=[*_LABELS, *quantile_names(probabilities)])


def with_units(table: pd.DataFrame) -> pd.DataFrame:
    shares = table.quantity.str.endswith("efficiency")
    return table.assign(unit=shares.map({True: "proportion", False: "fish"}))
