"""Effective draws per CPU second of `age-structured` on Speel, in JAGS and on both engines."""

import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks import jags
from benchmarks.samplers import distance, series
from salmon_cli.arrays import Posterior, stream
from salmon_cli.diagnostics.mixing import ess, rank_normalise, split
from salmon_cli.diagnostics.table import describe
from salmon_cli.diagnostics.verdict import judge
from salmon_cli.engines import choose_engine
from salmon_cli.engines.base import Engine
from salmon_cli.models.stock_recruit.ages import AgeStructured
from salmon_cli.models.stock_recruit.ages.series import Series
from salmon_cli.observer import Observer
from salmon_cli.reporting.tables import aligned
from salmon_cli.runs.sampling import job_for, settings_for
from scripts.reproduce_ages import config

SEEDS, TARGET = (1, 2), 10
JAGS_DRAWS = 5000  # warm-up then takes the same share of the iterations on both sides
COMPARED = [
    *("productivity", "beta", "sigma", "phi", "first_mean", "first_sd", "concentration"),
    *("maturity", "harvest_mean", "harvest_concentration", "spawners", "returns", "harvest_rate"),
]


def in_jags(river: Series, like: Posterior, seed: int) -> tuple[Posterior, float]:
    usual, n_cohorts, shares = river.log_unit, len(river.cohorts), river.pooled_shares
    aged = np.flatnonzero(river.aged.any(axis=1))
    data: jags.Values = {"L": usual, "centre": usual + 0.8, "F": river.n_first, "C": n_cohorts}
    data |= {"Y": len(river.years), "A": len(river.ages), "a_year": aged + 1}
    data |= {"aged": river.aged[aged].round(), "n_aged": river.aged[aged].round().sum(axis=1)}
    for name, column in (("spawners", 0), ("harvest", 2)):
        years = np.flatnonzero(np.isfinite(river.counts[:, column]))
        data[f"{name[0]}_year"], data[f"log_{name}"] = (
            years + 1,
            np.log(river.counts[years, column]),
        )
        data[f"{name[0]}_precision"] = river.count_sd[years, column] ** -2
    start: jags.Values = {"height": 0.6, "log_beta": -usual - 0.7, "sigma": 0.5, "phi": 0.1}
    start |= {"log_recruits": np.full(n_cohorts, usual + 0.7), "weight": 3 * shares}
    start["matures"] = np.tile((shares / shares[::-1].cumsum()[::-1])[:-1], (n_cohorts, 1))
    program = Path(__file__).parent / "jags" / "age_structured.bug"
    return jags.run(program, data, start, like, seed, JAGS_DRAWS)


def ours(model: AgeStructured, engine: Engine, seed: int) -> tuple[Posterior, float, bool]:
    """The default fit, its time with the NumPy steps, and whether it passes its checks."""
    (part,), settings = model.parts(), replace(settings_for(model), seed=seed)
    sample = engine.sample(job_for(part, settings, cores=1), None)
    started = time.process_time()
    posterior = part.posterior(sample.values, stream(seed, "posterior"))
    seconds = sample.cpu_seconds + time.process_time() - started
    verdict = judge(describe(posterior), sample.statistics, settings.max_treedepth)
    return {name: posterior[name] for name in COMPARED}, seconds, verdict.passed


def run() -> pd.DataFrame:
    model = AgeStructured.load(config("speel"))
    engines = [choose_engine(name, model.program, Observer()) for name in ("cmdstan", "embedded")]
    rates: dict[str, list[np.ndarray]] = {}
    draws: dict[str, list[np.ndarray]] = {}
    passed = []
    for seed in SEEDS:  # interleaved, so that a slow spell of the machine hits all sides
        fits = {engine.name: ours(model, engine, seed) for engine in engines}
        passed += [fit[2] for fit in fits.values()]
        runs = {name: fit[:2] for name, fit in fits.items()}
        runs["JAGS"] = in_jags(model.series[0], runs["embedded"][0], seed)
        for name, (posterior, seconds) in runs.items():
            x = series(posterior)
            rates.setdefault(name, []).append(ess(rank_normalise(split(x))) / seconds)
            draws.setdefault(name, []).append(x.astype("float32"))
    gaps, differ = zip(*(distance(draws[e.name], draws["JAGS"]) for e in engines), strict=True)
    rows = []
    for label, which in (("the slowest quantity", slice(None)), ("productivity, beta", slice(2))):
        rate = {name: np.median(np.min(np.array(x)[:, which], axis=1)) for name, x in rates.items()}
        best = max(rate[engine.name] for engine in engines) / rate["JAGS"]
        rows.append(
            {"config": f"Speel: {label}"}
            | {name: round(rate[name], 1) for name in ("JAGS", "cmdstan", "embedded")}
            | {"faster engine / JAGS": round(best, 1)}
            | {"target": "" if rows else f"{TARGET}: {'met' if best >= TARGET else 'MISSED'}"}
            | {"posterior gap": max(gaps), "same posterior": not any(differ)}
            | {"passed its checks": all(passed)}
        )
    table = pd.DataFrame(rows)
    if any(differ) or not all(passed):
        raise SystemExit(f"{table.to_string()}\nA fit failed, or JAGS reaches another posterior.")
    return table


if __name__ == "__main__":
    print(aligned(run()))
