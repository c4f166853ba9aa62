"""Effective draws per CPU second, for each published model in JAGS and on both engines."""

import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial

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

SEEDS = (1, 2, 3)
Timed = tuple[Posterior, float]  # with its CPU seconds
SAME_POSTERIOR = 0.12


def ours(model: Model, engine: Engine, seed: int) -> Timed:
    """The time includes the NumPy steps before and after Stan, such as drawing the runs."""
    (part,), started = model.parts(), time.process_time()
    job = job_for(part, replace(settings_for(model), seed=seed), cores=1)
    before = time.process_time() - started
    sample, started = engine.sample(job, None), time.process_time()
    posterior = part.posterior(sample.values, stream(seed, "posterior"))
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
    return float(np.nanmax(gaps)), bool((real & (gaps > SAME_POSTERIOR)).any())


def against_jags(
    label: str,
    model: Model,
    rivals: Mapping[str, Callable[[Posterior, int], Timed]],
    target: int,
    seeds: Sequence[int] = SEEDS,
) -> dict[str, object]:
    """Each rival is a form of the model in JAGS. It gets one of our posteriors and a seed, and
    gives back those of the quantities that it has. The faster rival counts."""
    engines = [choose_engine(name, model.program, Observer()) for name in ("cmdstan", "embedded")]
    rates: dict[str, list[float]] = {}
    draws: dict[str, list[np.ndarray]] = {}
    for seed in seeds:  # interleaved, so that a slow spell of the machine hits all sides
        runs = {engine.name: ours(model, engine, seed) for engine in engines}
        runs |= {name: rival(runs["embedded"][0], seed) for name, rival in rivals.items()}
        common = runs[next(iter(rivals))][0]
        for name, (posterior, seconds) in runs.items():
            x = series({quantity: posterior[quantity] for quantity in common})
            rates.setdefault(name, []).append(np.nanmin(ess(rank_normalise(split(x)))) / seconds)
            draws.setdefault(name, []).append(x.astype("float32"))
    rate = {name: float(np.median(values)) for name, values in rates.items()}
    rival = max(rivals, key=rate.__getitem__)
    with np.errstate(invalid="ignore", divide="ignore"):  # a count may be the same in most draws
        gaps, differ = zip(*(distance(draws[e.name], draws[rival]) for e in engines), strict=True)
    best = max(rate[engine.name] for engine in engines) / rate[rival]
    return {
        "config": label,
        "JAGS": round(rate[rival], 1),
        **{engine.name: round(rate[engine.name], 1) for engine in engines},
        "faster engine / JAGS": round(best, 1),
        "target": f"{target}: {'met' if best >= target else 'MISSED'}",
        "posterior gap": max(gaps),
        "same posterior": not any(differ),
    }


def checked(rows: Iterable[dict[str, object]]) -> pd.DataFrame:
    table = pd.DataFrame(rows)
    if not table["same posterior"].all():
        raise SystemExit(f"{table.to_string()}\nJAGS and salmon reach different posteriors.")
    return table


def measure(config: str, seeds: Sequence[int]) -> dict[str, object]:
    model = load_model(load_config(ROOT / "configs" / f"{config}.yaml"))
    rivals = {"JAGS": partial(jags.sample, model, config)}
    return against_jags(config, model, rivals, 25 if config == "prevost2003" else 10, seeds)


def run(seeds: Sequence[int] = SEEDS) -> pd.DataFrame:
    return checked(measure(config, seeds) for config in CONFIGS)
