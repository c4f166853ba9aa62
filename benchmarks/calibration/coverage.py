"""Do 80% predictions cover the truth, for a new river and for a region's total?

The monitored rivers have the latitudes and areas of table 1 of Prévost et al. (2003).
"""

from pathlib import Path

import numpy as np
import pandas as pd
from scipy.special import expit

from benchmarks.calibration.simulators import World
from salmon_cli.analysis.limits.predict import Predictor
from salmon_cli.arrays import stream
from salmon_cli.config import Config, ConfigFile
from salmon_cli.engines import Embedded
from salmon_cli.engines.base import Settings
from salmon_cli.inputs.sources import Provenance
from salmon_cli.inputs.tables.broods import Rivers, StockRecruit, Units
from salmon_cli.inputs.tables.sites import known_sites
from salmon_cli.models.stock_recruit.published.prevost import RickerPrevost
from salmon_cli.observer import Observer
from salmon_cli.runs.run import Manifest, StoredRun
from salmon_cli.runs.sampling import sample_checked
from scripts import ROOT

INDEX_RIVERS = ROOT / "data" / "index_rivers.csv"
OTHERS, YEARS = 30, 11

# In the first, all that the model assumes holds, so anything but 80% is a fault of salmon's.
# The others are fitted with the default priors, and show what one fixed truth can do.
AS_ASSUMED = "truth drawn from the priors"
FIXED = "published truth"
TRACKING = "published truth, stocks follow s_star"


def _hyperparameters(world: World, design: str) -> list[float]:
    """For latitude less 54. The priors are about as wide as the published posteriors."""
    if design != AS_ASSUMED:
        return [2.19, 0.26, 0.75, 0.23, 0.09, 0.13, 0.48]
    return [
        world.draw("size_intercept", "normal", mean=2.19, sd=0.3),
        world.draw("size_slope", "normal", mean=0.26, sd=0.05),
        world.draw("size_sd", "gamma", shape=12, rate=16),
        world.draw("h_intercept", "normal", mean=0.23, sd=0.3),
        world.draw("h_slope", "normal", mean=0.09, sd=0.05),
        world.draw("gamma", "beta", a=6, b=40),
        world.draw("sigma", "gamma", shape=24, rate=50),
    ]


def _fitted_limits(data: StockRecruit, priors: dict, seed: int) -> pd.DataFrame:
    config = Config(model=RickerPrevost.about.name, data={}, covariates=["x"], priors=priors)
    model = RickerPrevost(ConfigFile(path=Path("coverage"), text="", config=config), data)
    fit = sample_checked(model, Embedded(), Settings(2, 300, 900, seed, 0.8, 10), 1, Observer())
    manifest = Manifest.model_construct(
        model=model.about.name, seed=seed, details={}, **model.context()
    )
    run = StoredRun(Path(), manifest, fit.posterior)
    table = Predictor(run, known_sites(run.rivers.context, run.rivers.monitored), "median").table(
        Observer()
    )
    return table[table.quantity == "conservation_limit"].set_index("group")


def replicate(design: str, number: int) -> list[dict[str, object]]:
    rng, index = stream(number, "coverage", design), pd.read_csv(INDEX_RIVERS)
    n, names = len(index), [*index.river, *(f"new {i}" for i in range(OTHERS))]
    x = np.r_[index.latitude, rng.uniform(45, 62, OTHERS)] - 54
    areas = np.r_[index.wetted_area_m2, rng.lognormal(np.log(610_000), 1, OTHERS)]
    while True:
        world = World(rng)
        size, size_slope, size_sd, harvest, h_slope, gamma, sigma = _hyperparameters(world, design)
        mean, phi = expit(harvest + h_slope * x), 1 / gamma - 1
        h = np.minimum(rng.beta(mean * phi, (1 - mean) * phi), 1 - 1e-9)
        s = rng.lognormal(size + size_slope * x, size_sd) * (1 - h)
        level = s if design == TRACKING else np.exp(2.19 + 0.26 * x) * expit(-0.23 - 0.09 * x)
        # The spreads of the real stocks around s_star: between rivers, and between years.
        stock = level[:n] * rng.lognormal(0.16, 0.74, n) * rng.lognormal(0, 0.47, (YEARS, n))
        y = rng.normal((h - np.log(1 - h))[:n] - (h / s)[:n] * stock, sigma)
        if y.min() > -50:  # recruits that a table can hold
            break
    rivers = Rivers(names, areas, x[:, None], {}, Units(basis="density", counted="eggs"))
    river, recruits = np.tile(np.arange(n), YEARS), (stock * np.exp(y)).ravel()
    data = StockRecruit(rivers, river, river * np.nan, stock.ravel(), recruits, Provenance())
    limits = _fitted_limits(data, world.priors, number)
    targets = {"a new river": ("new 0", s[n] * areas[n]), "the region": ("region", s @ areas)}
    return [
        {"design": design, "limit of": label}
        | {"below": truth < limits.q10[group], "above": truth > limits.q90[group]}
        for label, (group, truth) in targets.items()
    ]


def summarise(rows: pd.DataFrame) -> pd.DataFrame:
    table = rows.groupby(["design", "limit of"], sort=False).agg(
        replicates=("below", "size"), below=("below", "mean"), above=("above", "mean")
    )
    table["covered"] = 1 - table.below - table.above
    table["standard_error"] = np.sqrt(0.8 * 0.2 / table.replicates)
    return table.reset_index()
