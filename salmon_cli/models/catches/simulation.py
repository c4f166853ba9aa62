"""Simulated catches and counts, from the model of learnt rates."""

import numpy as np
import pandas as pd

from salmon_cli import limits
from salmon_cli.config import ConfigFile
from salmon_cli.errors import InputError
from salmon_cli.models.catches.cells import PAD
from salmon_cli.models.catches.learning import LINE, RELEASED_SHARE, SPREADS
from salmon_cli.models.truth import Truth

EXAMPLE = {"intercept": 0.8, "level_slope": -0.1, "change_slope": -0.5, "slope": 0.5}
EXAMPLE |= {"river_sd": 0.5, "shared_sd": 0.2, "sigma": 0.35, "phi": 0.5}
_CLASSES = {"1SW": (0.6, 2.0, 0.4), "MSW": (0.4, 5.0, 0.7)}  # share, kg, female share
_COUNTED_EVERY = 3
_SEEN = (0.8, 0.9, 1.0)


def simulate_catches(file: ConfigFile, rng: np.random.Generator) -> dict[str, pd.DataFrame]:
    """Every third river is counted in the later two thirds of the years. The stated harvest rate
    is each river's true median, as a well-informed expert would give it."""
    truth = Truth(file)
    truth.use_only("rivers")
    if file.config.covariates:
        raise InputError(f"{file.path}: catches are simulated without `covariates`. Remove them.")
    intercept, level_slope, change_slope = (truth.number(name, -10, 10) for name in LINE)
    (slope,) = truth.each("slope", [RELEASED_SHARE], -10, 10)
    river_sd, shared_sd, sigma = map(truth.spread, SPREADS)
    phi, settings = truth.number("phi", -1, 1), truth.settings
    shape = (settings.rivers or 24, settings.years)
    if shape[0] * shape[1] * len(_CLASSES) > limits.ROWS:
        raise truth.too_extreme()
    river, t = np.indices(shape)

    usual = np.exp(rng.normal(5.3, 0.8, (shape[0], 1)) + rng.normal(0, 0.35, shape))
    shares, kg, female = np.array(list(_CLASSES.values())).T
    caught = 1 + rng.poisson(usual[..., None] * shares)
    released = rng.binomial(caught, rng.uniform(0.1, 0.6, (*shape, 1)))
    catch, killed = caught.sum(axis=2), caught - released
    counted = (river % _COUNTED_EVERY == 0) & (t >= shape[1] // 3)

    c, x = np.log(catch + PAD), released.sum(axis=2) / catch
    level = np.broadcast_to(c.mean(axis=1, keepdims=True), shape)
    own = rng.normal(0, sigma, shape)
    for year in range(1, shape[1]):
        own[:, year] = phi * own[:, year - 1] + np.sqrt(1 - phi**2) * own[:, year]
    log_spawners = (
        c + intercept + level_slope * (level - level[counted].mean()) + change_slope * (c - level)
    ) + (slope * (x - x[counted].mean()) + own)
    years, shared = settings.first_year + t[0], rng.normal(0, shared_sd, shape[1])
    log_spawners += rng.normal(0, river_sd, (shape[0], 1)) + shared
    if log_spawners.max() > np.log(limits.FISH):
        raise truth.too_extreme()
    spawners = np.exp(log_spawners)[..., None] * caught / catch[..., None]
    count = np.where(counted[..., None], spawners * rng.triangular(*_SEEN, caught.shape), np.nan)
    rate = np.median(killed / (killed + spawners), axis=1, keepdims=True).round(2).clip(0.02, 0.8)

    names = np.array([f"Simulated {k + 1:0{len(str(shape[0]))}}" for k in range(shape[0])])
    columns = {
        "river": names[:, None, None],
        "year": years[:, None],
        "class": np.array(list(_CLASSES)),
        **{"killed": killed, "released": released},
        **{"killed_kg": killed * kg, "released_kg": released * kg, "female_share": female},
        **{"harvest_rate_low": 0.8 * rate, "harvest_rate": rate, "harvest_rate_high": 1.2 * rate},
        "count": count.round(),
    }
    for name, value in zip(("seen_low", "seen", "seen_high"), _SEEN, strict=True):
        columns[name] = np.where(np.isnan(count), np.nan, value)
    table = pd.DataFrame({n: np.broadcast_to(v, caught.shape).ravel() for n, v in columns.items()})
    groups = [f"{name} {year}" for name in names for year in years]
    truth.record("shared", [str(year) for year in years], shared)
    truth.record("spawners", groups, np.exp(log_spawners).ravel())
    return {"observations": table.round(3), "truth": truth.table()}
