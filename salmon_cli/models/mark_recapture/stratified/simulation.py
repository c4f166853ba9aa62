"""Simulated seasons: a bell-shaped run, counted as the model assumes."""

import numpy as np
import pandas as pd

from salmon_cli import limits
from salmon_cli.arrays import expit
from salmon_cli.config import ConfigFile
from salmon_cli.errors import InputError
from salmon_cli.inputs.tables.traps.reader import RECAPTURED
from salmon_cli.inputs.tables.traps.season import arrivals
from salmon_cli.models.mark_recapture.stratified.keys import SeasonsConfig
from salmon_cli.models.mark_recapture.stratified.program import delay_shares
from salmon_cli.models.truth import Truth

_COVARIATE_SDLOG = 0.5


def simulate_seasons(file: ConfigFile, rng: np.random.Generator) -> dict[str, pd.DataFrame]:
    truth, config = Truth(file), file.config
    assert isinstance(config, SeasonsConfig) and config.simulate
    if config.jumps_after or config.pool or config.period_length:
        raise InputError(
            f"{file.path}: a simulated season has one peak, and periods numbered from 1. Simulate "
            "from a copy of the config without `jumps_after`, `pool` and `period_length`."
        )
    truth.use_only("periods", "marked", "longest_delay")
    settings = config.simulate
    years = [str(settings.first_year + t) for t in range(settings.years)]
    n, n_logits = settings.periods, settings.longest_delay
    shape, period = (len(years), n), np.arange(1, n + 1)

    def yearly(name: str, lower: float, upper: float) -> np.ndarray:
        return truth.each(name, years, lower, upper)[:, None]

    distance = (period - yearly("peak_period", 0, n + 1)) / yearly("peak_width", 0.1, 10 * n)
    bell = np.exp(-0.5 * distance**2)
    expected = yearly("expected_run", 0, limits.FISH) * bell / bell.sum(axis=1, keepdims=True)
    run_sd = yearly("run_sd", 0, 3)
    run = rng.poisson(expected * rng.lognormal(-(run_sd**2) / 2, run_sd, shape))
    mean, covariates = yearly("efficiency_intercept", -15, 15) + np.zeros(shape), {}
    for covariate in config.covariates:
        values = covariates[covariate.name] = rng.lognormal(0, _COVARIATE_SDLOG, shape).round(4)
        x = np.log(values) if covariate.log else values
        slope = truth.each("efficiency_slope", [c.name for c in config.covariates], -100, 100)[
            len(covariates) - 1
        ]
        mean += slope * (x - x.mean(axis=1, keepdims=True))
    efficiency = expit(rng.normal(mean, yearly("efficiency_sd", 0, 10)))
    unmarked = rng.binomial(run, efficiency)
    # One trap can mark only what it caught.
    marked = np.minimum(unmarked, settings.marked) if config.traps == 1 else settings.marked
    marked = np.broadcast_to(marked, shape)

    logits = np.zeros((*shape, n_logits))
    if n_logits:
        delay_mean = truth.each("delay_mean", [str(d) for d in range(n_logits)], -15, 15)
        logits += rng.normal(delay_mean, yearly("delay_sd", 0, 10)[..., None], logits.shape)
    until_the_end = np.pad(efficiency, ((0, 0), (0, n_logits)))
    chances = delay_shares(logits) * until_the_end[:, arrivals(n, n_logits + 1)]
    recaptured = rng.multinomial(marked, np.pad(chances, ((0, 0), (0, 0), (0, 1))))
    if run.max() > limits.FISH:
        raise truth.too_extreme()

    names = [f"{RECAPTURED}_{d}" for d in range(n_logits + 1)] if n_logits else [RECAPTURED]
    columns = {"year": np.repeat(years, n), "period": np.tile(period, len(years)), "marked": marked}
    columns |= {name: recaptured[..., delay] for delay, name in enumerate(names)}
    columns |= {"recaptured_unmarked": unmarked} | covariates
    groups = [f"{year} {i}" if len(years) > 1 else str(i) for year in years for i in period]
    truth.record("total", years, (run + (config.traps == 2) * marked).sum(axis=1))
    truth.record("unmarked_total", years, run.sum(axis=1))
    truth.record("unmarked", groups, run.ravel())
    truth.record("efficiency", groups, efficiency.ravel())
    observations = pd.DataFrame({name: np.ravel(values) for name, values in columns.items()})
    return {"observations": observations, "truth": truth.table()}
