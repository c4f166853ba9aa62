"""The update and the plan, each against the fits that it stands in for."""

from dataclasses import replace
from functools import cache
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd

from benchmarks.calibration.running import gather, show
from salmon_cli.analysis.limits.predict import Predictor
from salmon_cli.analysis.monitoring.futures import Counting, Futures
from salmon_cli.analysis.monitoring.plan import Region
from salmon_cli.analysis.monitoring.smoothing import narrowing
from salmon_cli.analysis.monitoring.update import update
from salmon_cli.api.arguments import as_config
from salmon_cli.arrays import stream
from salmon_cli.engines import choose_engine
from salmon_cli.inputs.files.numbers import LARGEST
from salmon_cli.inputs.tables.broods import StockRecruit
from salmon_cli.inputs.tables.sites import known_sites
from salmon_cli.models import load_model
from salmon_cli.models.stock_recruit.study import RiverModel
from salmon_cli.observer import Observer
from salmon_cli.runs.run import StoredRun
from salmon_cli.runs.sampling import sample_once, settings_for

MODELS = ("ricker-prevost", "stock-recruit")
BUNDLES = dict(zip(MODELS, ("index-rivers", "index-stock-recruit"), strict=True))
ALLOWED_WIDTHS = 0.15
LARGEST_ERROR = 10  # percentage points. Refits that scatter more would agree with anything.
ENDS = [0.1, 0.5, 0.9]
# Twelve monitored rivers, a large unmonitored one, a middling one far north, and four small ones.
LATITUDES = [*range(47, 59), 53, 60, 57, 58, 59, 60]
AREAS = 1e5 * np.array([*[1] * 12, 20, 3, 2, 2, 2, 2])
NAMES = [f"Simulated {i + 1}" for i in range(len(AREAS))]
SETS = [(12,), (13,), (12, 13)]


def sampled(model: RiverModel, seed: int, chains: int = 4, draws: int = 2500) -> StoredRun:
    """A run without its folder."""
    settings = replace(settings_for(model), seed=seed, chains=chains, draws=draws)
    settings = replace(settings, warmup=min(settings.warmup, draws // 2), adapt_delta=0.9)
    engine = choose_engine("embedded", model.program, Observer())
    posterior = sample_once(model, engine, settings, 1, Observer()).posterior
    facts = {"model": model.about.name, "seed": seed, "details": {}} | model.context()
    return StoredRun(Path(), SimpleNamespace(**facts), posterior)


def predictor_of(run: StoredRun) -> Predictor:
    return Predictor(run, known_sites(run.rivers.context, run.rivers.monitored), "median")


def limits_of(predictor: Predictor) -> np.ndarray:
    return np.array([predictor.limit(c) for *_, c in predictor.each("", Observer())])


@cache
def index_rivers(name: str) -> RiverModel:
    priors = "published" if name == "ricker-prevost" else "default"
    config = {"model": name, "data": {"dataset": "index-rivers"}, "covariates": ["latitude"]}
    return load_model(as_config(config | {"priors": priors}))


def brought_back(name: str, river: int, draws: int) -> list[dict]:
    """One index river is left out of a fit, and then updates it."""
    model, full = index_rivers(name), StoredRun.open(Path(BUNDLES[name]))
    data, own = model.data, model.data.river == river
    without = sampled(type(model)(model.file, data.select(~own, [0])), river + 1, draws=draws)
    updated = update(without, data.select(own, [0]))
    predictor = replace(predictor_of(updated.after), update=updated)
    ours, theirs = limits_of(predictor), limits_of(predictor_of(full))

    def gap(weights: np.ndarray) -> float:
        a, b = np.quantile(weights @ ours, ENDS), np.quantile(weights @ theirs, ENDS)
        return np.abs(a - b).max() / (b[2] - b[0])

    return [
        {
            "model": name,
            "river": data.rivers.names[river],
            "effective_draws": round(updated.effective_draws),
            "stated_error": updated.largest_error(predictor.limit),
            "gap": gap(np.arange(len(ours)) == river),
            "total_gap": gap(data.rivers.areas),
            "warned": bool(updated.trouble(predictor.limit)),
        }
    ]


def updates(short: bool) -> bool:
    """Gaps are the largest among q10, q50 and q90, in widths of the full fit's 80% interval."""
    rivers, draws = ([6], 1000) if short else (range(13), 2500)
    jobs = [(name, river, draws) for name in MODELS for river in rivers]
    show("updates", table := gather("Updates", brought_back, jobs))
    close = (table[["gap", "total_gap"]] <= ALLOWED_WIDTHS).all(axis=1)
    return bool((close | table.warned).all())


@cache
def small_model(name: str) -> RiverModel:
    rng, parts = stream(1, "small case"), []
    for river, latitude in zip(NAMES[:12], LATITUDES, strict=False):
        a, beta = rng.normal(1.3, 0.4), rng.lognormal(-1.5 - 0.15 * (latitude - 52), 0.5)
        stock = rng.lognormal(np.log(0.6 / beta), 0.6, 12)
        recruits = stock * rng.lognormal(a - beta * stock, 0.4)
        parts.append(pd.DataFrame({"river": river, "stock": stock, "recruits": recruits}))
    rivers = pd.DataFrame({"river": NAMES, "latitude": LATITUDES, "wetted_area_m2": AREAS})
    data = {"observations": pd.concat(parts), "rivers": rivers, "units": "density"}
    return load_model(as_config({"model": name, "data": data, "covariates": ["latitude"]}))


@cache
def small_run(name: str, draws: int) -> StoredRun:
    return sampled(small_model(name), 1, draws=draws)


def spreads(run: StoredRun, river: int) -> dict[str, float]:
    """Each draw predicts several times, because a log limit has long tails."""
    manifests = [SimpleNamespace(**vars(run.manifest) | {"seed": seed}) for seed in range(8)]
    runs = [StoredRun(run.path, manifest, run.posterior) for manifest in manifests]
    limits, found = np.hstack([limits_of(predictor_of(each)) for each in runs]), {}
    for what, logs in (("own", np.log(limits[river])), ("total", np.log(AREAS @ limits))):
        found |= {what: logs.var(), f"{what}_width": np.ptp(np.quantile(logs, ENDS))}
    return found


@cache
def today(name: str, draws: int, river: int) -> tuple[float, dict[str, float]]:
    run = small_run(name, draws)
    return np.median(limits_of(predictor_of(run))[river]), spreads(run, river)


def refit(name: str, rivers: tuple[int, ...], number: int, draws: int) -> list[dict]:
    """One future, simulated here from the model's equations, and a whole new fit to it."""
    run, rng, further = small_run(name, draws), stream(number, "future", name, str(rivers)), []
    draw = rng.integers(run.n_draws)
    true = {key: quantity.flat[draw] for key, quantity in run.posterior.items()}
    for river in rivers:
        curves = run.population.draw(np.array([LATITUDES[river]], float), rng)
        a, beta, usual = curves.productivity[draw], curves.beta[draw], today(name, draws, river)[0]
        if "level_sd" in true:
            typical = true["size_intercept"] + true["size_slope"][0] * LATITUDES[river]
            level = typical + true["level_slope"] * (a - 1 - np.log(beta) - typical)
            usual = np.exp(level + true["level_offset"] + true["level_sd"] * rng.standard_t(4))
        stock = usual * Counting().relative_stocks
        recruits = stock * rng.lognormal(a - beta * stock, true["sigma"])
        if recruits.min() < 1 / LARGEST:  # no table may hold such a collapse
            return []
        further.append((np.full(len(stock), river), stock * np.nan, stock, recruits))
    model = small_model(name)
    data = model.data
    columns = zip((data.river, data.year, data.stock, data.recruits), *further, strict=True)
    data = StockRecruit(data.rivers, *map(np.concatenate, columns), data.provenance)
    after = sampled(type(model)(model.file, data), number + 2, chains=2, draws=300)
    before = today(name, draws, rivers[0])[1]
    left = {key: value / before[key] for key, value in spreads(after, rivers[0]).items()}
    return [{"model": name, "rivers": rivers} | left]


def planned(name: str, rivers: tuple[int, ...], draws: int) -> dict[str, tuple[float, float]]:
    futures = Futures(predictor_of(small_run(name, draws)), Counting(), 1, "check")
    region, lessons = Region(futures), {river: futures.lesson(river) for river in rivers}
    rest = np.median(region.total - sum(map(region.share, rivers)))
    found = {"total": region.narrowing({i: each[0] for i, each in lessons.items()}, rest)}
    if len(rivers) == 1:
        lesson, truth, _ = lessons[rivers[0]]
        found["own"] = narrowing(truth, lesson.estimates[0])
    return found


def plans(short: bool) -> bool:
    """Percents of narrowing. `by_width` is that of the refits' mean 80% interval, in logs."""
    models, sets, n, draws = (MODELS[:1], SETS[:1], 12, 1000) if short else (MODELS, SETS, 50, 1500)
    jobs = [(name, rivers, i, draws) for name in models for rivers in sets for i in range(n)]
    rows = []
    for (name, rivers), left in gather("Refits", refit, jobs).groupby(["model", "rivers"]):
        for what, (percent, mcse) in planned(name, rivers, draws).items():
            sd = np.sqrt(left[what].mean())
            rows.append(
                {"model": name, "counters": " + ".join(NAMES[i] for i in rivers), "of": what}
                | {"plan": percent, "plan_mcse": mcse, "refits": 100 * (1 - sd)}
                | {"refits_mcse": 50 * left[what].sem() / sd, "futures": len(left)}
                | {"by_width": 100 * (1 - left[f"{what}_width"].mean())}
            )
    show("plans", table := pd.DataFrame(rows))
    error = np.hypot(table.plan_mcse, table.refits_mcse)
    agree = (table.plan - table.refits).abs() <= 3 * error
    return bool((agree & (error < LARGEST_ERROR)).all())
