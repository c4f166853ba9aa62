"""Samples a model, checks the draws, and tries once more with stronger settings."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from salmon_cli import limits
from salmon_cli.arrays import Array, Posterior, Quantity, spread_evenly, stream
from salmon_cli.config import MAX_SEED
from salmon_cli.diagnostics.table import describe
from salmon_cli.diagnostics.verdict import Verdict, judge, pressed_bounds
from salmon_cli.engines.base import Engine, Job, Settings
from salmon_cli.errors import InputError
from salmon_cli.models.base import Model, Program
from salmon_cli.observer import Observer
from salmon_cli.processes import Pool, as_they_finish

NO_ENGINE = "none"


@dataclass(frozen=True)
class Fit:
    posterior: Posterior
    statistics: dict[str, Array]
    table: pd.DataFrame
    verdict: Verdict
    settings: Settings
    cpu_seconds: float  # of every attempt
    refitted: bool = False


def settings_for(model: Model) -> Settings:
    sampler = model.file.config.sampler
    if sampler.draws > most_draws(model, sampler.chains):
        raise InputError(
            f"{model.file.path}: chains x draws x quantities is beyond the limit of "
            f"{limits.STORED_VALUES:,}. Lower `sampler.draws` to "
            f"{most_draws(model, sampler.chains):,} or less."
        )
    chosen = sampler.model_dump(exclude={"engine"})
    chosen["adapt_delta"] = sampler.adapt_delta or max(
        (part.adapt_delta for part in model.parts()), default=0.8
    )
    return Settings(**chosen)


def most_draws(model: Model, chains: int) -> int:
    quantities = sum(part.n_quantities for part in model.parts())
    return limits.STORED_VALUES // (chains * max(quantities, 1))


def simulate_only(model: Model, settings: Settings) -> Fit:
    """For a model with nothing to sample. Its draws are independent, so no check can fail."""
    shape = settings.chains, settings.draws
    posterior = model.simulated_draws(shape, stream(settings.seed, "posterior"))
    table = describe(posterior)
    table[[name for name in table if name.startswith(("rhat", "ess", "geweke"))]] = np.nan
    line = "These results need no sampler, so there is no convergence to check."
    return Fit(posterior, {}, table, Verdict(True, [line]), settings, 0)


def job_for(part: Program, settings: Settings, cores: int) -> Job:
    rng = stream(settings.seed, "initial values")
    inits = [part.initial_values(rng) for _ in range(settings.chains)]
    data, variances = part.stan_data(), part.start_variances()
    return Job(part.program, data, inits, variances, part.stan_outputs(), settings, cores)


def sample_once(
    part: Program, engine: Engine, settings: Settings, cores: int, observer: Observer
) -> Fit:
    with observer.task("Sampling", settings.iterations) as advance:
        sample = engine.sample(job_for(part, settings, cores), advance)
    with observer.task("Checking convergence"):
        posterior = part.posterior(sample.values, stream(settings.seed, "posterior"))
        sample.values.clear()
        return _judged(posterior, sample.statistics, settings, sample.cpu_seconds)


def _judged(
    posterior: Posterior, statistics: dict[str, Array], settings: Settings, seconds: float
) -> Fit:
    table = describe(posterior)
    verdict = judge(table, statistics, settings.max_treedepth)
    return Fit(posterior, statistics, table, verdict, settings, seconds)


def sample_checked(
    model: Model, engine: Engine, settings: Settings, cores: int, observer: Observer
) -> Fit:
    parts = model.parts()
    stronger = replace(
        settings,
        warmup=2 * settings.warmup,
        draws=min(2 * settings.draws, most_draws(model, settings.chains)),
        adapt_delta=round(1 - (1 - settings.adapt_delta) / 10, 12),
        max_treedepth=max(settings.max_treedepth, min(settings.max_treedepth + 2, 12)),
    )
    if len(parts) == 1:
        return _with_retry(parts[0], engine, (settings, stronger), cores, observer)

    # Each part has a seed of its own, so that no two are paired draw by draw.
    seeds = stream(settings.seed, "parts").integers(MAX_SEED, size=len(parts)).tolist()
    attempts = [(replace(settings, seed=seed), replace(stronger, seed=seed)) for seed in seeds]
    jobs = [(part, engine, both) for part, both in zip(parts, attempts, strict=True)]
    return _joined(_side_by_side(jobs, cores, observer), settings, model)


def _with_retry(
    part: Program,
    engine: Engine,
    attempts: tuple[Settings, Settings],
    cores: int = 1,
    observer: Observer | None = None,
) -> Fit:
    observer = observer or Observer()
    first = sample_once(part, engine, attempts[0], cores, observer)
    if first.verdict.passed:
        return first
    settings, spent = attempts[1], first.cpu_seconds
    observer.notice(f"{first.verdict.reason}. Refitting with stronger settings.")
    del first  # its draws may be large
    second = sample_once(part, engine, settings, cores, observer)
    second.verdict.lines.append(
        f"The first attempt failed the checks, so the model was refitted with stronger settings "
        f"(warmup {settings.warmup}, draws {settings.draws}, adapt_delta {settings.adapt_delta:g})."
    )
    return replace(second, cpu_seconds=spent + second.cpu_seconds, refitted=True)


def _side_by_side(jobs: list[Any], cores: int, observer: Observer) -> list[Fit]:
    workers = min(cores, len(jobs))
    with observer.task("Sampling", len(jobs)) as advance, Pool(workers) as pool:
        futures = [pool.submit(_with_retry, *job, cores // workers) for job in jobs]
        for future in as_they_finish(futures):
            future.result()
            if advance:
                advance(1)
    return [future.result() for future in futures]


def _joined(fits: list[Fit], settings: Settings, model: Model) -> Fit:
    """Refitted parts are thinned to the others' length. A part that failed fails the whole."""

    def thinned(values: Array) -> Array:
        return values[:, spread_evenly(values.shape[1], settings.draws)]

    posterior = {}
    for name in dict.fromkeys(name for fit in fits for name in fit.posterior):
        each = [fit.posterior[name] for fit in fits if name in fit.posterior]
        values = np.concatenate([thinned(quantity.values) for quantity in each], axis=2)
        posterior[name] = Quantity(values, each[0].dim, [g for q in each for g in q.groups])
    posterior = model.totals(posterior) | posterior
    # The sampler's statistics are those of the part with the most divergences.
    worst = max(fits, key=lambda fit: fit.statistics["diverging"].mean())
    statistics = {name: thinned(values) for name, values in worst.statistics.items()}
    joined = _judged(posterior, statistics, settings, sum(fit.cpu_seconds for fit in fits))
    verdict = next((fit.verdict for fit in fits if not fit.verdict.passed), joined.verdict)
    if refitted := sum(fit.refitted for fit in fits):
        verdict.lines.append(
            f"{refitted} of the {len(fits)} separate fits needed a second attempt."
        )
    return replace(joined, verdict=verdict, refitted=bool(refitted))


def bound_warnings(model: Model, posterior: Posterior) -> list[str]:
    return [
        message
        for name, prior in model.priors.items()
        if prior.bounds
        for message in pressed_bounds(name, prior.bounds, model.prior_target(name, posterior))
    ]
