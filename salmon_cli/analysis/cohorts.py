"""The tables of an age-structured run: true runs by year, their ages, and the runs to come."""

import numpy as np
import pandas as pd

from salmon_cli.arrays import QUANTILES, Array, quantile_names, quantiles
from salmon_cli.inputs.tables.yearly.series import RiverReturns
from salmon_cli.models.stock_recruit.ages.fitted import Cohorts
from salmon_cli.models.stock_recruit.ages.series import COUNTED, Series
from salmon_cli.text import listing

_FAR = 3  # standard errors of a count, between it and the median of its true value


def _rows(river: Cohorts, draws: Array, **labels: object) -> pd.DataFrame:
    """A row for each column of the draws."""
    found = dict(zip(quantile_names(QUANTILES), quantiles(draws.T, QUANTILES).T, strict=True))
    return pd.DataFrame({"river": river.layout.river, **labels, **found})


def _true_values(river: Cohorts) -> dict[str, Array]:
    return {
        "spawners": river.spawners,
        "harvest": river.harvest,
        "returns": river.returns,
        "harvest_rate": river.harvest_rate,
        "recruits": river.recruits,
    } | ({"eggs": river.stock} if river.layout.eggs else {})


def by_year(river: Cohorts, counted: RiverReturns) -> pd.DataFrame:
    """Recruits are those of the cohort spawned in that year."""
    years = river.layout.years
    return pd.concat(
        _rows(river, draws, year=years, quantity=name, observed=getattr(counted, name, np.nan))
        for name, draws in _true_values(river).items()
    )


def by_age(river: Cohorts, series: Series) -> pd.DataFrame:
    """Each age's share of each year's returns."""
    total, n_ages = series.aged.sum(axis=1), len(series.ages)
    return _rows(
        river,
        river.age_share.reshape(len(river.phi), -1),
        year=np.repeat(series.years, n_ages),
        age=np.tile(river.layout.ages, len(total)),
        aged=np.repeat(total, n_ages),
        observed=(series.aged / np.where(total > 0, total, np.nan)[:, None]).ravel(),
    )


def to_come(river: Cohorts) -> pd.DataFrame:
    """A year's run is whole if all its ages come from spawners up to the last year."""
    layout = river.layout
    ahead = layout.coming_years - layout.last_year
    youngest = [min(age for age in layout.ages if age >= k) for k in ahead]
    whole = np.where(ahead <= layout.ages[0], "yes", "no")
    return _rows(
        river, river.returns_to_come, year=layout.coming_years, from_age=youngest, whole_run=whole
    )


def overruled_counts(river: Cohorts, series: Series) -> list[str]:
    """Counts that the cohorts and the other counts contradict."""
    true, far = _true_values(river), []
    for j, name in enumerate(COUNTED[:3]):
        counted = np.flatnonzero(np.isfinite(series.counts[:, j]))
        gap = np.log(np.median(true[name][:, counted], axis=0) / series.counts[counted, j])
        odd = counted[np.abs(gap) > _FAR * series.count_sd[counted, j]]
        far += [f"the {name} of {year}" for year in series.years[odd]]
    message = (
        f"On {series.river} the fit lies more than {_FAR} standard errors from {listing(far)}. "
        "Check the counts and their CVs."
    )
    return [message] if far else []
