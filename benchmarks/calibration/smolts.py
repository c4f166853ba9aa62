"""Calibration of the curve from eggs to smolts, on simulated rivers.

The default priors are centred on the data, so no truth can be drawn from them. Ranks are tested
with their families and scales at fixed centres, and the defaults by their intervals' coverage.
"""

from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.calibration import sbc
from benchmarks.calibration.running import gather, show
from benchmarks.calibration.simulators import World
from salmon_cli.arrays import stream
from salmon_cli.config import ConfigFile
from salmon_cli.engines import Embedded
from salmon_cli.engines.base import Settings
from salmon_cli.inputs.sources import Provenance
from salmon_cli.inputs.tables.broods import StockRecruit
from salmon_cli.inputs.tables.region import Rivers, Units
from salmon_cli.models import MODELS
from salmon_cli.runs.sampling import job_for

CASES = ["ricker", "beverton-holt ar1", "ricker rivers"]
DEFAULTS = ["ricker default", "beverton-holt default"]
PER_SMOLT = 180
_SURVIVAL, _SMOLTS, _EGGS = np.log(0.015), np.log(8000), np.log(1e6)


def simulate(rng: np.random.Generator, options: set[str]) -> World:
    world, n = World(rng), 4 if "rivers" in options else 1
    years = 20 if "default" in options else 8
    names = (
        ("productivity", "log_r_max") if n == 1 else ("productivity_intercept", "size_intercept")
    )
    a = np.full(n, world.draw(names[0], "normal", mean=_SURVIVAL, sd=1))
    world.priors[names[1]] = {"distribution": "student-t", "location": _SMOLTS, "scale": 1}
    size = np.full(n, _SMOLTS + rng.standard_t(4))
    if "default" in options:  # stocks from a fifth to five times the one that the curve bends at
        size = a + _EGGS - rng.uniform(-1.6, 1.6) - ("ricker" in options)
    if n > 1:
        world.truth[names[1]] = size[0]
        a = rng.normal(a, world.draw("productivity_sd", "gamma", shape=5, rate=10))
        size = rng.normal(size, world.draw("size_sd", "gamma", shape=5, rate=10))
    sigma = world.draw("sigma", "gamma", shape=8, rate=16)
    phi = world.draw("phi", "uniform", lower=-0.5, upper=0.9) if "ar1" in options else 0.0
    lags = np.abs(np.subtract.outer(range(years), range(years)))
    noise = rng.multivariate_normal(np.zeros(years), sigma**2 * phi**lags, n)
    eggs, alpha, top = (
        rng.lognormal(_EGGS, 0.6, (n, years)),
        np.exp(a)[:, None],
        np.exp(size)[:, None],
    )

    def curve(stock: np.ndarray) -> np.ndarray:
        x = alpha * stock / top
        return top * (x * np.exp(-x / np.e) if "ricker" in options else x / (1 + x))

    if np.log(curve(eggs) / eggs + 1e-300).min() < -50:
        return simulate(rng, options)
    grid = np.geomspace(1e-5, 1e3, 200_000) * top[0] / alpha[0]
    smolts = curve(grid)[0]
    gain = PER_SMOLT * smolts - grid
    world.truth |= {"productivity": a[0], "r_max": top[0, 0]}
    world.truth["s_half_max"] = grid[np.argmax(smolts >= top[0] / 2)]
    world.truth["s_star"] = grid[gain.argmax()] * (gain.max() > 0)
    world.data = {"eggs": eggs, "smolts": curve(eggs) * np.exp(noise)}
    return world


def replicate(case: str, number: int) -> list[dict[str, object]]:
    rng, options = stream(number, "calibration", "smolts", case), set(case.split())
    world, kind = simulate(rng, options), MODELS["stock-recruit"]
    n, years = world.data["eggs"].shape
    config = kind.schema(
        model="stock-recruit",
        data={"recruits_unit": "smolts"},
        priors={} if "default" in options else world.priors,
        shape=case.split()[0],
        years="ar1" if "ar1" in options else "independent",
        eggs_per_smolt=PER_SMOLT,
    )
    units = Units.named(None, "eggs").model_copy(update={"recruits": "smolts"})
    rivers = Rivers(list("ABCD")[:n], np.full(n, np.nan), np.empty((n, 0)), {}, units)
    river, year = np.repeat(np.arange(n), years), np.tile(np.arange(years), n) * 1.0
    data = StockRecruit(
        rivers, river, year, *(v.ravel() for v in world.data.values()), Provenance()
    )
    model = kind(ConfigFile(path=Path("sbc"), text="", config=config), data)
    sample = Embedded().sample(job_for(model, Settings(2, 250, 400, number, 0.9, 10), 1), None)
    posterior = model.posterior(sample.values, rng)
    found = {
        name: (truth, posterior[name].flat.reshape(800, -1)[:, 0])
        for name, truth in world.truth.items()
    }
    return sbc.ranks_of(case, found, rng)


def coverage(ranks: pd.DataFrame) -> pd.DataFrame:
    sides = ranks.assign(covered=ranks["rank"].between(0.1, 0.9), too_low=ranks["rank"] > 0.9)
    return sides.groupby(["case", "quantity"])[["covered", "too_low"]].mean().reset_index()


def study(short: bool) -> bool:
    n = 20 if short else 200
    jobs = [(case, number) for case in CASES + DEFAULTS for number in range(n)]
    ranks = gather("Ranks of the curve to smolts", replicate, jobs)
    default = ranks.case.isin(DEFAULTS)
    show("uniformity_smolts", table := sbc.summarise(ranks[~default]))
    limits = coverage(ranks[default & ranks.quantity.isin(["r_max", "s_half_max", "s_star"])])
    show("coverage_smolts", limits)
    margin = 0.05 + 3 * np.sqrt(0.8 * 0.2 / n)
    return bool(table.uniform.all() and ((limits.covered - 0.8).abs() < margin).all())
