"""Stock-recruitment data that can be fitted, but that the user should look at first."""

import numpy as np

from salmon_cli.arrays import Array
from salmon_cli.inputs.tables.broods import StockRecruit
from salmon_cli.inputs.tables.stages import UNIT_MISMATCH
from salmon_cli.text import count, listing, rounded

SHORT_SERIES = 6
LOW_CONTRAST = 2.0  # largest stock over smallest
RIVERS_PER_COEFFICIENT = 4
# Real sockeye reach a median of 17 recruits per spawner, but their worst cohorts are below 2.
SMOLT_MEDIAN, SMOLT_LEAST = 10.0, 3.0
# Stock per m² in a usual year, for half of the rivers or for one. Index rivers reach about 40.
DENSE_RIVERS, DENSE_RIVER = 100.0, 1000.0


def cautions(data: StockRecruit, n_coefficients: int, may_sink: bool = False) -> list[str]:
    """`n_coefficients` is what each regression over rivers estimates; 0 without pooling."""
    short, flat, sinking, mismatched, same_year, smolts = [], [], [], [], [], []
    for name, rows in zip(data.names, data.series(), strict=True):
        stock, y = data.stock[rows], np.log(data.recruits[rows] / data.stock[rows])
        if len(rows) < SHORT_SERIES:
            short.append(f"{name} ({len(rows)})")
        if len(rows) > 1 and stock.max() / stock.min() < LOW_CONTRAST:
            flat.append(name)
        if data.rivers.units.recruits:
            continue  # the rest is about recruits in the stock's unit
        if abs(np.median(y)) > np.log(UNIT_MISMATCH):
            mismatched.append(f"{name} (recruits / stock about {np.exp(np.median(y)):.2g})")
        elif name in data.spawning:
            pass  # built from the adults that returned, cohort by cohort
        elif np.median(y) > np.log(SMOLT_MEDIAN) and y.min() > np.log(SMOLT_LEAST):
            smolts += [f"{name} (about {np.exp(np.median(y)):.0f})"] * (len(rows) >= SHORT_SERIES)
        elif _like_one_years_run(np.log(stock), y):
            same_year.append(name)
        x = stock / stock.mean() - 1
        crowding = max(0.0, -(x @ y) / (x @ x)) if x @ x > 1e-12 else 0.0
        if y.mean() + crowding < 0 and not may_sink:
            sinking.append(name)
    messages = [
        (
            short,
            f"Short series, with fewer than {SHORT_SERIES} years: {{}}. Their results lean on the "
            "priors and on the other rivers.",
        ),
        (
            flat,
            f"Little contrast in stock (the largest is under {LOW_CONTRAST:g} times the smallest): "
            "{}. Such data say little about where recruitment levels off.",
        ),
        (
            sinking,
            "Below replacement even at low stock: {}. This form of the Ricker curve assumes that a "
            "small stock replaces itself, so it cannot describe such a river, and will give it a "
            "misleadingly low limit. Write `model: stock-recruit`, which can.",
        ),
        (
            mismatched,
            "Stock and recruits seem to be in different units: {}. Both must count the same thing "
            "(eggs and eggs, or adults and adults), or every reference point is wrong.",
        ),
        (
            smolts,
            "The recruits may be smolts or other juveniles, as there are many for each spawner in "
            "every year: {}. They must be what survives to return, in the stock's unit, or the "
            "harvest rate comes out far too high. For smolts, write `recruits_unit: smolts` under "
            "`data` in the config of a `stock-recruit` fit.",
        ),
        (
            same_year,
            "The table looks like calendar years, not cohorts: {}. Recruits never fall below the "
            "stock and follow it closely, as the same year's run would. They must be the offspring "
            "of that row's stock, added up over the years in which they return, or the limit is "
            "wrong.",
        ),
        (
            _too_dense(data),
            "No river has such a density: {} per m², where the index rivers reach about 40 eggs. "
            "If the numbers are for whole rivers, write `units: total` under `data` in the config. "
            "Check `stock_unit` too, and that any areas are in m².",
        ),
    ]
    found = [text.format(listing(rivers)) for rivers, text in messages if rivers]
    if data.rivers.borrowed and not n_coefficients:
        found.append(
            "This model does not pool, so the index rivers say nothing about your rivers' curves. "
            "To borrow from them, write `model: stock-recruit` and `covariates: [latitude]`."
        )
    n_rivers = len(data.monitored)
    if n_rivers < RIVERS_PER_COEFFICIENT * n_coefficients:
        found.append(
            f"Too few rivers for the covariates: {count(n_rivers, 'monitored river')} for "
            f"{count(n_coefficients, 'coefficient')} (the intercept, one for each covariate and "
            f"one more for a spline), where {RIVERS_PER_COEFFICIENT} rivers each is a minimum. "
            "Predictions will lean on the priors: use fewer covariates or more rivers."
        )
    return found


def _like_one_years_run(log_stock: Array, log_ratio: Array) -> bool:
    """A run is its own spawners plus a catch. Cohorts that always replace themselves and follow
    the stock as closely do occur, but with the wide scatter of survival at sea."""
    log_recruits = log_stock + log_ratio
    if (
        len(log_stock) < 10
        or log_ratio.min() < 0
        or min(log_stock.std(), log_recruits.std()) < 0.01
    ):
        return False
    return bool(np.corrcoef(log_stock, log_recruits)[0, 1] > 0.8 and log_ratio.std() < 0.4)


def _too_dense(data: StockRecruit) -> list[str]:
    if data.rivers.units.basis != "density":
        return []
    usual = np.array([np.median(data.stock[rows]) for rows in data.series()])
    most = DENSE_RIVERS if np.median(usual) > DENSE_RIVERS else DENSE_RIVER
    return [f"{n} ({rounded(s)})" for n, s in zip(data.names, usual, strict=True) if s > most]
