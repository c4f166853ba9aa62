"""Effective draws per CPU second, for each published model in JAGS and on both engines."""

import time
from dataclasses import replace

import numpy as np
import pandas as pd

from benchmarks import jags
from salmon_cli.arrays import Posterior, stream
from salmon_cli.diagnostics.mixing import ess, rank_normalise, split
from salmon_cli.engines import choose_engine
from salmon_cli.engines.base import Engine
from salmon_cli.models import load_config, load_model
from salmon_cli.models.base import Model
from salmon_cli.observer import Observer
from salmon_cli.runs.sampling import job_for, settings_for
from scripts import ROOT
from scripts.reproduce import CONFIGS

SEEDS = range(1, 6)
SAME_POSTERIOR = 0.12


def ours(model: Model, engine: Engine, seed: int) -> tuple[Posterior, float]:
    """The time includes the NumPy steps before and after Stan, such as drawing the runs."""
    settings = replace(settings_for(model), seed=seed)
    started = time.process_time()
    job = job_for(model, settings, cores=1)
    before = time.process_time() - started
    sample = engine.sample(job, None)
    started = time.process_time()
    posterior = model.posterior(sample.values, stream(seed, "posterior"))
    return posterior, before + sample.cpu_seconds + time.process_time() - started


def series(posterior: Posterior) -> np.ndarray:
    return np.array([values for q in posterior.values() for _, values in q.by_group()])


def distance(first: list[np.ndarray], second: list[np.ndarray]) -> tuple[float, bool]:
    """The largest gap between quartiles and medians, in widths of the 80% interval, and
    whether any gap is both large and beyond four standard errors over the chains."""
    sides = [np.concatenate(x, axis=1) for x in (first, second)]
    a, b = (np.quantile(x, [0.1, 0.25, 0.5, 0.75, 0.9], axis=(1, 2)) for x in sides)
    gaps = np.abs(a - b)[1:4] / (a[4] - a[0])
    shares = np.array([(x <= a[1:4, :, None, None]).mean(axis=-1) for x in sides])
    error = np.sqrt(shares.var(axis=-1, ddof=1).sum(axis=0) / shares.shape[-1])
    real = np.abs(np.subtract(*shares.mean(axis=-1))) > 4 * error
    return float(gaps.max()), bool((real & (gaps > SAME_POSTERIOR)).any())


def measure(config: str) -> dict[str, object]:
    model = load_model(load_config(ROOT / "configs" / f"{config}.yaml"))
    engines = [choose_engine(name, model.program, Observer()) for name in ("cmdstan", "embedded")]
    rates: dict[str, list[float]] = {}
    draws: dict[str, list[np.ndarray]] = {}
    for seed in SEEDS:  # interleaved, so that a slow spell of the machine hits all sides
        runs = {engine.name: ours(model, engine, seed) for engine in engines}
        runs["JAGS"] = jags.sample(model, config, runs["embedded"][0], seed)
        for name, (posterior, seconds) in runs.items():
            x = series(posterior)
            rates.setdefault(name, []).append(np.nanmin(ess(rank_normalise(split(x)))) / seconds)
            draws.setdefault(name, []).append(x.astype("float32"))
    rate = {name: float(np.median(values)) for name, values in rates.items()}
    gaps, differ = zip(*(distance(draws[e.name], draws["JAGS"]) for e in engines), strict=True)
    best = max(rate[engine.name] for engine in engines) / rate["JAGS"]
    target = 25 if config == "prevost2003" else 10
    return {
        "config": config,
        **{name: round(rate[name]) for name in ("JAGS", "cmdstan", "embedded")},
        "faster engine / JAGS": round(best, 1),
        "target": f"{target}: {'met' if best >= target else 'MISSED'}",
        "posterior gap": max(gaps),
        "same posterior": not any(differ),
    }


def run() -> pd.DataFrame:
    table = pd.DataFrame(map(measure, CONFIGS))
    if not table["same posterior"].all():
        raise SystemExit(f"{table.to_string()}\nJAGS and salmon reach different posteriors.")
    return table
