"""cmr-stratified against JAGS on two real seasons, and its time as a season grows."""

import tempfile
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks import jags
from benchmarks.samplers import SEEDS, Timed, against_jags, checked
from salmon_cli.arrays import Posterior, Quantity, expit, stream
from salmon_cli.diagnostics.table import describe
from salmon_cli.diagnostics.verdict import judge
from salmon_cli.engines import Embedded
from salmon_cli.inputs.config_file import dump_config
from salmon_cli.models import load_config, load_model
from salmon_cli.models.mark_recapture.stratified.model import CmrStratified
from salmon_cli.models.mark_recapture.stratified.program import SeasonProgram
from salmon_cli.runs.sampling import job_for, settings_for
from salmon_cli.workflows.simulate import simulate_config
from scripts.reproduce_seasons import SEASONS, real_season

TARGET = 10
JAGS_DRAWS = {"trinity_weeks": 10_000, "conne_days": 4_000}
SIZES = [(50, 5), (100, 5), (100, 10), (200, 10)]  # periods, and columns of recaptures


def in_jags(part: SeasonProgram, sheared: bool, n_draws: int, _: Posterior, seed: int) -> Timed:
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


def measure(name: str, folder: Path, seeds: Sequence[int]) -> dict[str, object]:
    model = load_model(real_season(name, folder))
    assert isinstance(model, CmrStratified)
    (part,) = model.parts()
    rivals = {
        label: partial(in_jags, part, sheared, JAGS_DRAWS[name])
        for label, sheared in (("JAGS", False), ("JAGS, sheared", True))
    }
    return against_jags(name, model, rivals, TARGET, seeds)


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
    with tempfile.TemporaryDirectory() as folder:
        return checked(measure(name, Path(folder), seeds) for name in SEASONS)
