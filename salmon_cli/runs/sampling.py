"""Samples a model, checks the draws, and tries once more with stronger settings."""

from dataclasses import dataclass, replace

import pandas as pd

from salmon_cli import limits
from salmon_cli.arrays import Array, Posterior, stream
from salmon_cli.diagnostics.table import describe
from salmon_cli.diagnostics.verdict import Verdict, judge, pressed_bounds
from salmon_cli.engines.base import Engine, Job, Settings
from salmon_cli.errors import InputError
from salmon_cli.models.base import Model
from salmon_cli.observer import Observer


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
    size = sampler.chains * sampler.draws * model.n_quantities
    if size > limits.STORED_VALUES:
        raise InputError(
            f"{model.file.path}: chains x draws x quantities comes to {size:,}, beyond the limit "
            f"of {limits.STORED_VALUES:,}. Lower `sampler.draws`."
        )
    chosen = sampler.model_dump(exclude={"engine"})
    chosen["adapt_delta"] = sampler.adapt_delta or model.adapt_delta
    return Settings(**chosen)


def job_for(model: Model, settings: Settings, cores: int) -> Job:
    rng = stream(settings.seed, "initial values")
    inits = [model.initial_values(rng) for _ in range(settings.chains)]
    data, variances = model.stan_data(), model.start_variances()
    return Job(model.program(), data, inits, variances, model.stan_outputs(), settings, cores)


def sample_once(
    model: Model, engine: Engine, settings: Settings, cores: int, observer: Observer
) -> Fit:
    with observer.task("Sampling", settings.iterations) as advance:
        sample = engine.sample(job_for(model, settings, cores), advance)
    with observer.task("Checking convergence"):
        posterior = model.posterior(sample.values, stream(settings.seed, "posterior"))
        sample.values.clear()
        table = describe(posterior)
    verdict = judge(table, sample.statistics, settings.max_treedepth)
    return Fit(posterior, sample.statistics, table, verdict, settings, sample.cpu_seconds)


def most_draws(model: Model, chains: int) -> int:
    return limits.STORED_VALUES // (chains * model.n_quantities)


def stronger(settings: Settings, model: Model) -> Settings:
    return replace(
        settings,
        warmup=2 * settings.warmup,
        draws=min(2 * settings.draws, most_draws(model, settings.chains)),
        adapt_delta=round(1 - (1 - settings.adapt_delta) / 10, 12),
        max_treedepth=max(settings.max_treedepth, min(settings.max_treedepth + 2, 12)),
    )


def sample_checked(
    model: Model, engine: Engine, settings: Settings, cores: int, observer: Observer
) -> Fit:
    first = sample_once(model, engine, settings, cores, observer)
    if first.verdict.passed:
        return first
    settings, spent = stronger(settings, model), first.cpu_seconds
    note = (
        f"The first attempt failed the checks, so the model was refitted with stronger settings "
        f"(warmup {settings.warmup}, draws {settings.draws}, adapt_delta {settings.adapt_delta:g})."
    )
    observer.notice(f"{first.verdict.reason}. Refitting with stronger settings.")
    del first  # its draws may be large
    second = sample_once(model, engine, settings, cores, observer)
    second.verdict.lines.append(note)
    return replace(second, cpu_seconds=spent + second.cpu_seconds, refitted=True)


def bound_warnings(model: Model, posterior: Posterior) -> list[str]:
    return [
        message
        for name, prior in model.priors.items()
        if prior.bounds
        for message in pressed_bounds(name, prior.bounds, model.prior_target(name, posterior))
    ]
