"""From the table of yearly returns to what the model fits, and to the cohorts that plots show."""

from dataclasses import replace
from itertools import repeat

import numpy as np

from salmon_cli.arrays import Array
from salmon_cli.config import ConfigFile
from salmon_cli.errors import Problems
from salmon_cli.inputs.tables.broods import StockRecruit
from salmon_cli.inputs.tables.returns import Returns
from salmon_cli.inputs.tables.yearly.builder import follow_cohorts
from salmon_cli.inputs.tables.yearly.series import RiverReturns
from salmon_cli.models.stock_recruit.ages.series import COUNTED, Series
from salmon_cli.text import count, listing

FEWEST_COHORTS = 3


def years_text(years: Array) -> str:
    return listing(years.astype(int), 8)


def all_series(returns: Returns, file: ConfigFile) -> list[Series]:
    problems = Problems()
    files = listing(entry.file for entry in file.config.data.returns)
    found = [_series(river, f"{files}, '{river.name}'", problems) for river in returns.series]
    problems.raise_any()
    for i, eggs in enumerate(returns.eggs or []):
        found[i] = replace(found[i], eggs=_by_total_age(returns.series[i], eggs))
    return found


def _by_total_age(river: RiverReturns, eggs: Array) -> Array:
    """The model knows total ages alone. Where one holds several classes, as 5 holds 2.2 and 3.1,
    its fish lay as that year's sample of them, or else as the usual one."""
    seen = np.nansum(river.shares, axis=0) > 0
    shares = np.nan_to_num(river.class_shares)
    own, usual = (
        np.ma.divide(river.by_total_age(mix * eggs), river.by_total_age(mix))[..., seen]
        for mix in (shares, np.broadcast_to(shares.mean(axis=0), shares.shape))
    )
    return np.where(np.ma.getmaskarray(own), usual.data, own.data)


def _series(river: RiverReturns, where: str, problems: Problems) -> Series:
    rate = river.harvest_rate
    fished = ~((river.harvest == 0) | (rate == 0))
    if not ((river.harvest > 0) | (rate > 0)).any():
        if fished.all():
            problems.add(f"{where}: no year has a harvest. Fill it in, with 0 for no fishery.")
        fished[:] = False
    if (empty := (river.spawners == 0) | (river.returns == 0)).any():
        problems.add(
            f"{where}: there are no spawners in {years_text(river.year[empty])}, and the model "
            "takes their logarithm. Correct that, or empty the cell if they were not counted."
        )
    counts, cvs = np.full((2, len(river.year), len(COUNTED)), np.nan)
    measured = river.measured | {
        "harvest": river.measured["harvest"] & fished,
        # Without a fishery, the returns are the same count as the spawners.
        "returns": river.measured["returns"] & (fished | ~river.measured["spawners"]),
    }
    for j, name in enumerate(COUNTED[:3]):
        used = measured[name] & ~empty
        counts[used, j], cvs[used, j] = (
            getattr(river, name)[used],
            getattr(river, f"{name}_cv")[used],
        )
        if (bare := used & np.isnan(cvs[:, j])).any():
            problems.add(
                f"{where}: `{name}` has no CV in {years_text(river.year[bare])}, and the model "
                f"weighs each count by it. Give it in a column '{name}_cv', or for all such years "
                f"write `{name}_cv: 0.1` under `data` in the config. An exact count has 0."
            )
    used = measured["harvest_rate"] & fished
    counts[used, 3], cvs[used, 3] = rate[used] / (1 - rate[used]), 0
    aged = np.nan_to_num(river.shares * river.aged[:, None])
    seen = np.nansum(river.shares, axis=0) > 0
    if seen.sum() > 1 and not aged.any():
        problems.add(
            f"{where}: `aged` is 0 in every year with ages. Give the numbers of fish aged."
        )
    ages = river.ages[seen] // river.step
    series = Series(river.name, river.year, ages, aged[:, seen], counts, cvs, fished, river.step)
    if (n := len(counted_cohorts(river)[0])) < FEWEST_COHORTS and not empty.any():
        problems.add(
            f"{where}: only {count(n, 'cohort')} can be followed from counted spawners to counted "
            f"returns, at ages {listing(river.ages[seen])}, and a curve needs {FEWEST_COHORTS} at "
            "the very least. Add years, or leave the river out with `keep` under `data`."
        )
    return series


def counted_cohorts(river: RiverReturns, eggs: Array | None = None) -> tuple[Array, Array, Array]:
    """Year, stock and recruits of the built table, which the fit does not use. Where gaps leave
    too few finished cohorts, it has all those with any counted returns, scaled up."""
    by_year, by_class = np.ones(len(river.year)), np.ones(len(river.classes))
    if eggs is not None:
        by_year, by_class = eggs.sum(axis=1), eggs[0] / eggs[0].sum()
    built = follow_cohorts(river, by_year, by_class)
    shown = (built.spawning.stock > 0) & (built.recruits > 0)
    if (finished := shown & (built.lacking == 0)).sum() >= FEWEST_COHORTS:
        shown = finished
    recruits = built.recruits[shown] / (1 - built.lacking[shown])
    return river.year[shown], built.spawning.stock[shown], recruits


def as_broods(returns: Returns) -> StockRecruit:
    cohorts = list(map(counted_cohorts, returns.series, returns.eggs or repeat(None)))
    river = np.repeat(returns.monitored, [len(each[0]) for each in cohorts])
    year, stock, recruits = map(np.concatenate, zip(*cohorts, strict=True))
    steps = np.ones(len(returns.rivers.names), int)
    steps[returns.monitored] = [each.step for each in returns.series]
    return StockRecruit(
        returns.rivers, river, year.astype(float), stock, recruits, returns.provenance, steps=steps
    )
