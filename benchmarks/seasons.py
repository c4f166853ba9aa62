"""cmr-stratified against JAGS on two real seasons, and its time as a season grows."""

import argparse
import tempfile
import time
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks import jags
from benchmarks.samplers import distance, series
from salmon_cli.arrays import Posterior, Quantity, expit, stream
from salmon_cli.diagnostics.mixing import ess, rank_normalise, split
from salmon_cli.diagnostics.table import describe
from salmon_cli.diagnostics.verdict import judge
from salmon_cli.engines import Embedded, choose_engine
from salmon_cli.engines.base import Engine
from salmon_cli.inputs.config_file import dump_config
from salmon_cli.models import load_config, load_model
from salmon_cli.models.mark_recapture.stratified.model import CmrStratified
from salmon_cli.models.mark_recapture.stratified.program import SeasonProgram
from salmon_cli.observer import Observer
from salmon_cli.reporting.tables import aligned
from salmon_cli.runs.sampling import job_for, settings_for
from salmon_cli.workflows.simulate import simulate_config
from scripts.reproduce_seasons import SEASONS, real_season

TARGET = 10
SEEDS = (1, 2, 3)
JAGS_DRAWS = {"trinity_weeks": 10_000, "conne_days": 4_000}
SIZES = [(50, 5), (100, 5), (100, 10), (200, 10)]  # periods, and columns of recaptures


def timed(model: CmrStratified, engine: Engine, seed: int) -> tuple[Posterior, float]:
    """The time includes the rough estimates before Stan, and the drawing of fish after it."""
    (part,), started = model.parts(), time.process_time()
    job = job_for(part, replace(settings_for(model), seed=seed), cores=1)
    before = time.process_time() - started
    sample, started = engine.sample(job, None), time.process_time()
    posterior = part.posterior(sample.values, stream(seed, "posterior"))
    return posterior, before + sample.cpu_seconds + time.process_time() - started


def in_jags(part: SeasonProgram, sheared: bool, seed: int, n_draws: int) -> tuple[Posterior, float]:
    """JAGS is not charged for drawing the uncaught fish, as salmon is."""
    season, trials, stan = part.season, part.season.trials, part.stan_data()
    counted, recaptured = np.flatnonzero(season.effort), season.recaptured[trials]
    assert set(season.effort) <= {0, 1} and not part.design.terms
    sizes = {name: stan[name] for name in ("n_periods", "n_trials", "n_delays", "n_segments")}
    data = sizes | {
        "sheared": sheared,
        "basis": part.basis,
        "n_columns": part.basis.shape[1],
        "mean_log_run": part.shift("run_level"),
        "pooled_logit": part.shift("efficiency_intercept"),
        "n_counted": len(counted),
        "counted": counted + 1,
        "catch": season.unmarked[counted],
        "recaptured": recaptured,
        "at_large": season.marked[trials, None] - recaptured.cumsum(axis=1) + recaptured,
        "arrival": season.arrival[trials] + 1,
        "effort": season.recapture_effort[trials],
    }
    start = {"logit_efficiency": stan["trial_estimate"], "smooth_sd": 0.5, "run_sd": 0.5}
    start["node"] = stan["catch_estimate"] - (not sheared) * np.log(expit(stan["trial_estimate"]))
    names = [name for name in part.stan_outputs() if name != "coefficients"] + ["coefficient"]
    like = dict.fromkeys(names, Quantity(np.empty(0), "element"))
    program = Path(__file__).parent / "jags" / "cmr_stratified.bug"
    drawn, seconds = jags.run(program, data, start, like, seed, n_draws)
    raw = {name: quantity.values for name, quantity in drawn.items()}
    raw["coefficients"] = raw.pop("coefficient")
    return part.posterior(raw, stream(seed, "posterior")), seconds


def against_jags(name: str, folder: Path, seeds: Sequence[int]) -> dict[str, object]:
    model = load_model(real_season(name, folder))
    assert isinstance(model, CmrStratified)
    (part,) = model.parts()
    engines = [choose_engine(each, model.program, Observer()) for each in ("cmdstan", "embedded")]
    rates: dict[str, list[float]] = {}
    draws: dict[str, list[np.ndarray]] = {}
    for seed in seeds:  # interleaved, so that a slow spell of the machine hits all sides
        runs = {engine.name: timed(model, engine, seed) for engine in engines}
        for label, sheared in (("JAGS", False), ("JAGS, sheared", True)):
            runs[label] = in_jags(part, sheared, seed, JAGS_DRAWS[name])
        for label, (posterior, seconds) in runs.items():
            x = series(posterior)
            rates.setdefault(label, []).append(np.nanmin(ess(rank_normalise(split(x)))) / seconds)
            draws.setdefault(label, []).append(x.astype("float32"))
    rate = {label: float(np.median(values)) for label, values in rates.items()}
    with np.errstate(invalid="ignore", divide="ignore"):  # a count may be the same in most draws
        compared = [distance(draws[engine.name], draws["JAGS, sheared"]) for engine in engines]
    ratio = max(rate[e.name] for e in engines) / max(rate["JAGS"], rate["JAGS, sheared"])
    return {
        "season": name,
        **{label: round(value, 1) for label, value in rate.items()},
        "faster engine / faster JAGS": round(ratio, 1),
        "target": f"{TARGET}: {'met' if ratio >= TARGET else 'MISSED'}",
        "same posterior": not any(differ for _, differ in compared),
    }


def at_size(periods: int, delays: int, folder: Path) -> dict[str, object]:
    """A simulated daily season, fitted on the embedded engine with 4 chains of 500 + 1,000."""
    truth = CmrStratified.about.example | {"expected_run": 2000 * periods}
    truth |= {"peak_period": periods / 2, "peak_width": periods / 6}
    truth |= {"delay_mean": -0.7, "delay_sd": 0.5}
    simulate = {"periods": periods, "longest_delay": delays - 1, "truth": truth}
    content = {"model": "cmr-stratified", "data": {}, "traps": 2, "simulate": simulate}
    (folder / "size.yaml").write_text(dump_config(content), encoding="utf-8")
    simulate_config(load_config(folder / "size.yaml"), folder / "size", 1)
    model = load_model(load_config(folder / "size" / "config.yaml"))
    (part,), settings = model.parts(), replace(settings_for(model), draws=1000)
    sample = Embedded().sample(job_for(part, settings, 1), None)
    table = describe(part.posterior(sample.values, stream(1, "posterior")))
    return {
        "periods": periods,
        "delays": delays,
        "CPU seconds": round(sample.cpu_seconds, 1),
        "ms per period and delay": round(1000 * sample.cpu_seconds / (periods * delays), 1),
        "steps a draw": round(sample.statistics["n_steps"].mean(), 1),
        "fewest effective draws": round(table.ess_bulk.min()),
        "converged": judge(table, sample.statistics, settings.max_treedepth).passed,
    }


def scaling() -> pd.DataFrame:
    with tempfile.TemporaryDirectory() as folder:
        return pd.DataFrame(at_size(*size, Path(folder)) for size in SIZES)


def run(seeds: Sequence[int] = SEEDS) -> pd.DataFrame:
    """Effective draws per CPU second, of the slowest quantity. It prints the scaling too."""
    print(f"\nSimulated seasons of growing size\n{aligned(scaling())}\n", flush=True)
    with tempfile.TemporaryDirectory() as folder:
        table = pd.DataFrame(against_jags(name, Path(folder), seeds) for name in SEASONS)
    if not table["same posterior"].all():
        raise SystemExit(f"{table.to_string()}\nJAGS and salmon reach different posteriors.")
    return table


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, nargs="+", default=SEEDS)
    print(aligned(run(parser.parse_args().seeds)))
