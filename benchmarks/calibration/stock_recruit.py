"""Rank calibration of `stock-recruit`. The simulator draws each series from its whole covariance
matrix, and shares no code with salmon."""

from pathlib import Path

import numpy as np

from benchmarks.calibration import sbc
from benchmarks.calibration.running import gather, show
from benchmarks.calibration.simulators import RIVERS, World, X
from salmon_cli.arrays import stream
from salmon_cli.config import ConfigFile
from salmon_cli.engines import Embedded
from salmon_cli.engines.base import Settings
from salmon_cli.inputs.sources import Provenance
from salmon_cli.inputs.tables.broods import StockRecruit
from salmon_cli.inputs.tables.region import Rivers, Units
from salmon_cli.models import MODELS
from salmon_cli.models.stock_recruit.general.history import History
from salmon_cli.runs.sampling import job_for

SPAN, COHORTS = 10, 7  # each river has these cohorts among those years, so there are gaps
EVERYTHING = "shared estimated yearly level stock_cv recruits_cv sigma spline"
CASES = [
    *("plain", "level", "beverton-holt", "estimated", "ar1", "drift", "shared", "yearly"),
    *("stock_cv", "recruits_cv", "ar1 one_river", f"ar1 {EVERYTHING}", f"drift {EVERYTHING}"),
]


def _series(world: World, options: set[str], prefix: str, sd: float, years: np.ndarray) -> tuple:
    """The part that lasts, and the whole."""
    truth, rng, n = world.truth, world.rng, len(years)
    if "ar1" in options:
        covariance = sd**2 * truth[f"{prefix}phi"] ** np.abs(years - years[:, None])
        return (lasting := rng.multivariate_normal(np.zeros(n), covariance)), lasting
    steps = rng.normal(0, truth.get(f"{prefix}drift_sd", 0), SPAN)
    walk = steps.cumsum()[years] - steps.cumsum()[years].mean()
    return walk, walk + rng.normal(0, sd, n)


def _curves(world: World, options: set[str]) -> tuple[np.ndarray, np.ndarray, float, np.ndarray]:
    """Productivity, beta, shape, and each river's mean observed log stock."""
    rng, shape = world.rng, 1.0 if "beverton-holt" in options else 1e-9
    if "estimated" in options:
        shape = world.draw("shape", "uniform", lower=0.05, upper=0.95)
    if "one_river" in options:
        a = world.draw("productivity", "uniform", 1, lower=0, upper=2.5)
        return a, world.draw("beta", "uniform", 1, lower=0.1, upper=1.5), shape, np.zeros(1)
    typical, line = (
        world.line(p, m, "spline" in options) for p, m in (("size", 0.5), ("productivity", 1))
    )
    size = rng.normal(typical, world.draw("size_sd", "gamma", shape=5, rate=10))
    a = rng.normal(line, world.draw("productivity_sd", "gamma", shape=5, rate=10))
    beta = np.exp(a - size) * (1 - shape) ** (1 / shape - 1)
    usual = rng.normal(0, 0.5, RIVERS)
    if "level" in options:
        slope = world.draw("level_slope", "normal", mean=1, sd=0.4)
        usual = (
            typical
            + slope * (size - typical)
            + world.draw("level_offset", "normal", mean=-0.6, sd=0.3)
        )
        usual += world.draw("level_sd", "gamma", shape=6, rate=15) * rng.standard_t(4, RIVERS)
    world.truth |= {"productivity": a, "beta": beta}
    return a, beta, shape, usual


def simulate(rng: np.random.Generator, options: set[str]) -> World:
    world = World(rng)
    a, beta, shape, usual = _curves(world, options)
    n = len(a)
    if "sigma" in options:
        centre = world.draw("sigma_intercept", "normal", mean=-0.9, sd=0.3)
        sigma = rng.lognormal(centre, world.draw("sigma_sd", "gamma", shape=3, rate=12), n)
    else:
        sigma = np.full(n, world.draw("sigma", "gamma", shape=8, rate=20))
    for prefix in ["", "shared_"][: 1 + ("shared" in options)]:
        if "ar1" in options:
            world.draw(f"{prefix}phi", "uniform", lower=-0.5, upper=0.9)
        if "drift" in options:
            world.draw(f"{prefix}drift_sd", "gamma", shape=3, rate=12)
    years = np.sort([rng.choice(SPAN, COHORTS, replace=False) for _ in range(n)])
    years[0, 0], years[-1, -1] = 0, SPAN - 1
    lasting, own = np.swapaxes(
        [_series(world, options, "", *pair) for pair in zip(sigma, years, strict=True)], 0, 1
    )
    common, z = np.zeros((n, COHORTS)), rng.normal(size=(n, COHORTS))
    if "shared" in options:
        shared_sd = world.draw("shared_sd", "gamma", shape=3, rate=10)
        world.truth["shared_year"] = _series(world, options, "shared_", shared_sd, np.arange(SPAN))[
            1
        ]
        common += world.truth["shared_year"][years]
    if "yearly" in options:
        common += (
            world.draw("yearly_slope", "normal", mean=0, sd=0.3) * (z - z.mean()) / z.std(ddof=1)
        )

    cvs = {
        name: rng.uniform(0.1, 0.5, z.shape) * (name in options)
        for name in ("stock_cv", "recruits_cv")
    }
    stock_error, recruit_error = (rng.normal(0, np.sqrt(np.log1p(cv**2))) for cv in cvs.values())
    spread = world.draw("stock_sd", "gamma", shape=12, rate=20) if "stock_cv" in options else 0.7
    observed = rng.normal(0, spread, z.shape) + stock_error
    observed += (usual - observed.mean(axis=1))[:, None]
    stock = np.exp(observed - stock_error)
    y = a[:, None] - np.log1p(shape * beta[:, None] * stock) / shape + own + common
    # The model also has each river's mean true log stock near its mean observed one.
    wide = 1 + spread**2 / COHORTS / 2.5**2
    near = np.prod(np.exp(-(stock_error.mean(axis=1) ** 2) / (2 * 2.5**2 * wide)) / np.sqrt(wide))
    recruits = stock * np.exp(y + recruit_error)
    if np.log(recruits / np.exp(observed)).min() < -50 or (
        "stock_cv" in options and rng.random() > near
    ):
        return simulate(rng, options)
    if "stock_cv" in options:
        world.truth["true_stock"] = stock.ravel()
    world.data = {
        "year": years * 1.0,
        "stock": np.exp(observed),
        "recruits": recruits,
        "yearly z": z,
    }
    world.data |= cvs | {"by year": a[:, None] + lasting + common}
    return world


def replicate(case: str, number: int) -> list[dict[str, object]]:
    rng, options = stream(number, "calibration", case), set(case.split())
    world, kind = simulate(rng, options), MODELS["stock-recruit"]
    n = len(world.data["year"])
    covariates = [{"name": "x", "smooth": "spline" in options}] * (n > 1)
    config = kind.schema(
        model="stock-recruit",
        data={},
        priors=world.priors,
        covariates=covariates,
        shape=next(iter(options & {"beverton-holt", "estimated"}), "ricker"),
        years=next(iter(options & {"ar1", "drift"}), "independent"),
        shared_years="shared" in options,
        yearly_covariates=["z"] * ("yearly" in options),
        stock_level="level" in options,
        sigma="hierarchical" if "sigma" in options else "shared",
    )
    values, units = X[:n, None][:, : len(covariates)], Units(basis=None, counted=None)
    rivers = Rivers(list("ABCDEFGH")[:n], np.full(n, np.nan), values, {}, units)
    columns = {name: table.ravel() for name, table in world.data.items()}
    main = [columns[name] for name in ("year", "stock", "recruits")]
    data = StockRecruit(rivers, np.repeat(np.arange(n), COHORTS), *main, Provenance(), columns)
    model = kind(ConfigFile(path=Path("sbc"), text="", config=config), data)
    sample = Embedded().sample(job_for(model, Settings(2, 250, 400, number, 0.9, 10), 1), None)
    posterior = model.posterior(sample.values, rng)
    found = {
        name: (np.ravel(truth)[0], posterior[name].flat.reshape(800, -1)[:, 0])
        for name, truth in world.truth.items()
    }
    # The years that Stan integrates out are drawn afterwards, and are tested here too.
    context = type("Context", (), model.context())
    curves = model.abilities(posterior, context)[0].curves(0)
    past = History(model, posterior, curves, 0, np.arange(800), number)
    found["productivity in the last year"] = world.data["by year"][0, -1], past.productivity[-1]
    return sbc.ranks_of(case.replace(EVERYTHING, "and all other options"), found, rng)


def study(short: bool) -> bool:
    cases, replicates = (CASES[-2:], 10) if short else (CASES, 100)
    jobs = [(case, number) for case in cases for number in range(replicates)]
    table = sbc.summarise(gather("Ranks of stock-recruit", replicate, jobs))
    show("uniformity_stock-recruit", table)
    return bool(table.uniform.all())
