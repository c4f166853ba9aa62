"""Do 80% predictions cover the truth, for a new river and for a region's total?

The monitored rivers have the latitudes and areas of table 1 of Prévost et al. (2003). The true
curves always come from `ricker-prevost`, so `stock-recruit` is never tried on its own model.
"""

from pathlib import Path

import numpy as np
import pandas as pd
from scipy.special import expit

from benchmarks.calibration.running import gather, show
from benchmarks.calibration.simulators import World
from salmon_cli.analysis.limits.predict import Predictor
from salmon_cli.arrays import stream
from salmon_cli.config import ConfigFile
from salmon_cli.engines import Embedded
from salmon_cli.engines.base import Settings
from salmon_cli.inputs.sources import Provenance
from salmon_cli.inputs.tables.broods import StockRecruit
from salmon_cli.inputs.tables.region import Rivers, Units
from salmon_cli.inputs.tables.sites import known_sites
from salmon_cli.models import MODELS
from salmon_cli.observer import Observer
from salmon_cli.runs.run import Manifest, StoredRun
from salmon_cli.runs.sampling import sample_checked, settings_for
from scripts import ROOT

INDEX_RIVERS = ROOT / "data" / "index_rivers.csv"
OTHERS, YEARS = 30, 11
PUBLISHED, GENERAL = "ricker-prevost", "stock-recruit"

# In the first, all that the model assumes holds, so anything but 80% is a fault of salmon's.
# The others have the published estimates as their truth, and are fitted with default priors.
AS_ASSUMED = "truth drawn from the priors"
FIXED = "published truth"
TRACKING = "published truth, stocks follow s_star"
DYNAMICS = "60 years under a harvest rate"
DEPLETED = "the same, a third fished down"
STREAKS = "the same, streaks and counting errors"
STUDIES = {
    PUBLISHED: {AS_ASSUMED: 1000, FIXED: 500, TRACKING: 500},
    GENERAL: dict.fromkeys([FIXED, TRACKING, DYNAMICS, DEPLETED, STREAKS], 150),
}
SHORT = {PUBLISHED: {AS_ASSUMED: 50}, GENERAL: {TRACKING: 12}}
NEW, REGION, MONITORED, FISHED_DOWN = (
    "a new river",
    "the region",
    "a monitored river",
    "a depleted river",
)
_GENERATION, _PHI, _CV = 4, 0.5, 0.2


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


def _fished(
    a: np.ndarray,
    b: np.ndarray,
    sigma: float,
    left: np.ndarray,
    phi: float,
    rng: np.random.Generator,
) -> tuple[np.ndarray, np.ndarray]:
    """The last stocks and log(R / S) of 60 years, at the harvest rates that hold each river at
    the share `left` of its unfished stock. The fishing mortality varies by 20% between years."""
    stocks, ys, own = [left * a / b] * _GENERATION, [], rng.normal(0, sigma, len(a))
    for year in range(60):
        own = phi * own + rng.normal(0, sigma * np.sqrt(1 - phi**2), len(a))
        ys.append(a - b * stocks[year] + own)
        mortality = (1 - left) * a * rng.lognormal(-0.02, 0.2, len(a))
        stocks.append(stocks[year] * np.exp(ys[year] - mortality))
    return np.array(stocks[60 - YEARS : 60]), np.array(ys[-YEARS:])


def _fitted_limits(
    name: str, data: StockRecruit, priors: dict, seed: int
) -> tuple[pd.DataFrame, bool]:
    kind = MODELS[name]
    config = kind.schema(
        model=name, data={}, covariates=["x"], priors=priors, sampler={"seed": seed}
    )
    model = kind(ConfigFile(path=Path("coverage"), text="", config=config), data)
    settings = settings_for(model) if name == GENERAL else Settings(2, 300, 900, seed, 0.8, 10)
    fit = sample_checked(model, Embedded(), settings, 1, Observer())
    manifest = Manifest.model_construct(model=name, seed=seed, **model.context())
    run = StoredRun(Path(), manifest, fit.posterior)
    sites = known_sites(run.rivers.context, run.rivers.monitored)
    table = Predictor(run, sites, "median").table(Observer())
    return table[table.quantity == "conservation_limit"].set_index("group"), fit.verdict.passed


def replicate(model: str, design: str, number: int) -> list[dict[str, object]]:
    rng, index = stream(number, "coverage", design), pd.read_csv(INDEX_RIVERS)
    n, names = len(index), [*index.river, *(f"new {i}" for i in range(OTHERS))]
    x = np.r_[index.latitude, rng.uniform(45, 62, OTHERS)] - 54
    areas = np.r_[index.wetted_area_m2, rng.lognormal(np.log(610_000), 1, OTHERS)]
    dynamic, depleted = design in (DYNAMICS, DEPLETED, STREAKS), np.zeros(n, bool)
    while True:
        world = World(rng)
        size, size_slope, size_sd, harvest, h_slope, gamma, sigma = _hyperparameters(world, design)
        mean, phi = expit(harvest + h_slope * x), 1 / gamma - 1
        h = np.minimum(rng.beta(mean * phi, (1 - mean) * phi), 1 - 1e-9)
        s = rng.lognormal(size + size_slope * x, size_sd) * (1 - h)
        a, b = (h - np.log(1 - h))[:n], (h / s)[:n]
        if dynamic:
            depleted = (rng.permutation(n) < n // 3) & (design == DEPLETED)
            left = np.where(depleted, rng.uniform(0.05, 0.2, n), rng.uniform(0.4, 0.9, n))
            stock, y = _fished(a, b, sigma, left, _PHI * (design == STREAKS), rng)
        else:
            level = s if design == TRACKING else np.exp(2.19 + 0.26 * x) * expit(-0.23 - 0.09 * x)
            # The spreads of the real stocks around s_star: between rivers, and between years.
            stock = level[:n] * rng.lognormal(0.16, 0.74, n) * rng.lognormal(0, 0.47, (YEARS, n))
            y = rng.normal(a - b * stock, sigma)
        if y.min() > -50 and stock.min() > 1e-20:  # numbers that a table can hold
            break
    counts, extras = np.array([stock.ravel(), (stock * np.exp(y)).ravel()]), {}
    if design == STREAKS:
        counts *= rng.lognormal(0, np.sqrt(np.log1p(_CV**2)), counts.shape)
        extras = dict.fromkeys(["stock_cv", "recruits_cv"], np.full(stock.size, _CV))
    rivers = Rivers(names, areas, x[:, None], {}, Units(basis="density", counted="eggs"))
    year = np.repeat(np.arange(YEARS), n) * (1.0 if dynamic else np.nan)
    data = StockRecruit(rivers, np.tile(np.arange(n), YEARS), year, *counts, Provenance(), extras)
    limits, passed = _fitted_limits(model, data, world.priors, number)
    truth = pd.Series([*(s * areas), s @ areas], [*names, "region"])
    kinds = [*np.where(depleted, FISHED_DOWN, MONITORED), *[NEW] * OTHERS, REGION]
    misses = pd.DataFrame(
        {"below": truth < limits.q10[truth.index], "above": truth > limits.q90[truth.index]}
    )
    return [
        {"model": model, "design": design, "limit of": kind, "passed": passed, **shares}
        for kind, shares in misses.groupby(np.array(kinds)).mean().to_dict("index").items()
    ]


def summarise(rows: pd.DataFrame) -> pd.DataFrame:
    """A fit that failed its checks counts like any other. The rivers of one replicate err
    together, so a standard error is over replicates."""
    rows = rows.assign(covered=1 - rows.below - rows.above)
    table = rows.groupby(["model", "design", "limit of"], sort=False).agg(
        replicates=("below", "size"),
        **{name: (name, "mean") for name in ("passed", "below", "above", "covered")},
        standard_error=("covered", "sem"),
    )
    table = table.reset_index()
    binomial = np.sqrt(0.8 * 0.2 / table.replicates)
    return table.assign(
        standard_error=table.standard_error.mask(table["limit of"] == REGION, binomial)
    )


def study(model: str, short: bool) -> bool:
    counts = (SHORT if short else STUDIES)[model]
    jobs = [(model, design, number) for design, n in counts.items() for number in range(n)]
    show(f"coverage_{model}", table := summarise(gather("Coverage", replicate, jobs)))
    table = table[table["limit of"].isin([NEW, REGION])]
    if model == GENERAL:  # every design counts, within two standard errors
        allowed = 0.05 + 2 * table.standard_error
        return bool(((table.covered - 0.8).abs() <= allowed).all() and table.passed.mean() >= 0.98)
    # The published model's totals are known to miss elsewhere, which its results say.
    table = table[table.design == AS_ASSUMED]
    # Fifty replicates cannot tell 75% from 85%, and are held to three standard errors.
    allowed = 3 * np.sqrt(0.8 * 0.2 / table.replicates) if short else 0.05
    return bool(((table.covered - 0.8).abs() <= allowed).all())
