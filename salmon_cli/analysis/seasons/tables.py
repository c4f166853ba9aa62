"""The tables of a fit of trap seasons, and what they warn of."""

import numpy as np
import pandas as pd

from salmon_cli.analysis.seasons.petersen import pooled_petersen, stratified_petersen
from salmon_cli.arrays import QUANTILES, Posterior, quantile_names, quantiles
from salmon_cli.inputs.tables.traps.season import period_name
from salmon_cli.models.mark_recapture.stratified.program import PASSED, SeasonProgram
from salmon_cli.text import rounded

STRONG_EDGE = 0.25  # of the run in an average period
MUCH_FILLED_IN = 0.2
_NAMES = quantile_names(QUANTILES)


def season_points(part: SeasonProgram, posterior: Posterior) -> pd.DataFrame:
    season = part.season
    units = dict.fromkeys(["total", "unmarked_total"], "fish")
    units |= dict.fromkeys(PASSED, "day of the year" if season.dated else "period")
    return pd.DataFrame(
        {"source": season.overall_basis, "group": season.year, "quantity": name}
        | dict(zip(_NAMES, quantiles(part.draws(posterior, name), QUANTILES), strict=True))
        | {"unit": unit}
        for name, unit in units.items()
    )


def season_row(part: SeasonProgram, posterior: Posterior) -> dict[str, object]:
    """The CV is that of a lognormal with the same sd of logs, as `salmon assess` reads a CV."""
    season, total = part.season, part.draws(posterior, "total")
    unmarked = part.draws(posterior, "unmarked")
    row: dict[str, object] = {"year": season.year, "total": np.median(total)}
    row |= {"cv": np.sqrt(np.expm1(np.log(total).var()))}
    row |= {"share_filled_in": np.median(unmarked @ (1 - season.effort) / total)}
    untried = season.effort * (season.by_arrival()[0] == 0)
    row |= {"share_without_trial": np.median(unmarked @ untried / total)}
    for name in PASSED:
        time = np.median(part.draws(posterior, name)) + season.day_zero
        row[name] = period_name(time, season.dated)
    for name, estimate in (("pooled", pooled_petersen), ("stratified", stratified_petersen)):
        run, cv = estimate(season)
        whole = run + (part.traps == 2) * season.marked.sum()
        row |= {f"{name}_petersen": whole, f"{name}_petersen_cv": cv * run / whole}
    return row


def period_table(part: SeasonProgram, posterior: Posterior) -> pd.DataFrame:
    table = part.season.overview()
    for name in ("unmarked", "efficiency"):
        table[[f"{name}_{q}" for q in _NAMES]] = quantiles(part.draws(posterior, name).T, QUANTILES)
    return table


def season_warnings(part: SeasonProgram, posterior: Posterior, filled_in: float) -> list[str]:
    season, found = part.season, []
    run = np.median(part.draws(posterior, "unmarked"), axis=0)
    rate = run / season.length
    for index, which, when in ((0, "first", "before"), (-1, "last", "after")):
        if rate[index] > STRONG_EDGE * rate.mean():
            found.append(
                f"In {season.title}, the run was strong in the {which} period, "
                f"{season.names[index]}: about {rounded(run[index], 2)} fish, or "
                f"{rate[index] / rate.mean():.0%} of an average period's. Fish that passed {when} "
                "it are not in the total, which may be too low."
            )
    if filled_in > MUCH_FILLED_IN:
        found.append(
            f"In {season.title}, {filled_in:.0%} of the total is filled in for times with no "
            "catch. That assumes the run went on as usual, though a flood that stops a trap often "
            "moves fish."
        )
    return found
