"""Simulated yearly returns for the rivers of a config."""

import math

import numpy as np
import pandas as pd

from salmon_cli import limits
from salmon_cli.arrays import Array
from salmon_cli.config import MAX_AGE, ConfigFile
from salmon_cli.errors import InputError
from salmon_cli.inputs.tables.returns import read_returns
from salmon_cli.inputs.tables.rivers import AREA
from salmon_cli.inputs.tables.yearly.ages import Age
from salmon_cli.models.stock_recruit.ages.cohorts import draw_shares, next_residual
from salmon_cli.models.stock_recruit.ages.fitted import RiverYears
from salmon_cli.models.stock_recruit.ages.options import AgesConfig, SimulateAges
from salmon_cli.models.stock_recruit.curve import crowding
from salmon_cli.models.truth import Truth

_RANGES = {
    **dict.fromkeys(["productivity", "first_mean"], (-math.inf, math.inf)),
    **dict.fromkeys(["beta", "harvest_concentration"], (0, math.inf)),
    **dict.fromkeys(["sigma", "first_sd"], (0, 100)),
    "phi": (-1, 1),
    "harvest_mean": (0, 1),
}


def simulate_returns(
    file: ConfigFile, config: AgesConfig, rng: np.random.Generator
) -> dict[str, pd.DataFrame]:
    truth = Truth(file)
    truth.use_only("rivers", "spawners_cv", "harvest_cv", *["aged"] * (not config.data.age))
    settings = _monitoring(file, config)
    read = read_returns(file)
    names = read.names[: settings.rivers]
    if len(names) < (settings.rivers or 0) or len(names) * settings.years > limits.ROWS:
        raise InputError(
            f"{file.path}: `simulate` asks for more rivers than the {len(names)} in the returns, "
            f"or for more than {limits.ROWS:,} rows. Lower `rivers` or `years`."
        )
    ages, maturity = _maturity(file, truth)
    ranges = _RANGES | ({"concentration": (0, math.inf)} if len(ages) > 1 else {})
    ranges |= {"shape": (0, 1)} if config.shape == "estimated" else {}
    values = {name: truth.each(name, names, *bounds) for name, bounds in ranges.items()}
    divided = read.rivers.units.basis == "density" and config.data.units != "density"
    parts, states = [], []
    for k, name in enumerate(names):
        true = {"shape": float(config.shape == "beverton-holt"), "concentration": 1.0}
        true |= {parameter: each[k] for parameter, each in values.items()}
        with np.errstate(all="ignore"):
            run, rate = _river(true, ages, maturity, settings.years, rng)
            if not (
                np.abs(np.log10(np.outer(run.sum(axis=1), [rate.min(), 1 - rate.max()]))) < 12
            ).all():
                raise truth.too_extreme()
        layout = RiverYears(
            river=name,
            first_year=settings.first_year,
            last_year=settings.first_year + settings.years - 1,
            ages=ages,
            alone=len(names) == 1,
        )
        states.append((layout.groups("year"), run.sum(axis=1), rate))
        area = read.rivers.areas[read.monitored[k]] if divided else 1
        parts.append(_observed(layout, run * area, rate, settings, config, rng))
    groups, returns, rate = map(np.concatenate, zip(*states, strict=True))
    yearly = {"spawners": returns * (1 - rate), "returns": returns, "harvest_rate": rate}
    for quantity, each in yearly.items():
        truth.record(quantity, groups.tolist(), each)
    table = pd.concat(parts, ignore_index=True)
    tables = read.provenance.tables
    if "rivers" not in tables and np.isfinite(read.rivers.areas).any():
        tables["rivers"] = pd.DataFrame({"river": read.rivers.names, AREA: read.rivers.areas})
    return tables | {"returns": table, "truth": truth.table()}


def _monitoring(file: ConfigFile, config: AgesConfig) -> SimulateAges:
    """What `data` says of the counts holds for the simulated ones, unless `simulate` differs."""
    data, settings = config.data, config.simulate
    assert settings is not None
    if data.returns_cv is not None:
        raise InputError(
            f"{file.path}: a simulated river has its spawners and harvest counted, not its "
            "returns. Simulate from a copy of the config without `data.returns_cv`."
        )
    stated = {
        "spawners_cv": data.spawners_cv,
        "harvest_cv": data.harvest_cv,
        "aged": data.aged and math.ceil(data.aged),
    }
    given = settings.model_fields_set
    return settings.model_copy(
        update={
            key: value for key, value in stated.items() if value is not None and key not in given
        }
    )


def _maturity(file: ConfigFile, truth: Truth) -> tuple[list[int], Array]:
    if age := file.config.data.age:
        return [age], np.ones(1)
    given = truth.settings.truth.get("maturity")
    named = {key: Age.named(key) for key in given} if isinstance(given, dict) else {}
    by_age = {age.total: key for key, age in named.items() if age and 1 < age.total <= MAX_AGE}
    ages = sorted(by_age)
    if 1 < len(ages) == len(named):
        shares = truth.each("maturity", [by_age[age] for age in ages], 0, 1)
        if abs(shares.sum() - 1) < 1e-6:
            return ages, shares
    raise InputError(
        f"{file.path}: `simulate.truth.maturity` must give the share of each total age (2 or "
        "more), adding up to 1, such as {age_4: 0.4, age_5: 0.6}. For a single age, write `age: 4` "
        "under `data`."
    )


def _river(
    true: dict[str, float], ages: list[int], maturity: Array, n_years: int, rng: np.random.Generator
) -> tuple[Array, Array]:
    """The run by year and age, and each year's harvest rate."""
    oldest, phi, sigma = ages[-1], np.array(true["phi"]), np.array(true["sigma"])
    mean, concentration = true["harvest_mean"], true["harvest_concentration"]
    rate = rng.beta(mean * concentration, (1 - mean) * concentration, n_years)
    run = np.zeros((n_years + 2 * oldest, len(ages)))  # from the first cohort's year of spawning
    residual = sigma * rng.standard_normal()
    for cohort in range(oldest + n_years):
        if cohort < oldest:
            recruits = np.exp(rng.normal(true["first_mean"], true["first_sd"]))
        else:
            spawners = run[cohort].sum() * (1 - rate[cohort - oldest])
            residual = next_residual(residual, phi, sigma, rng)
            loss = crowding(true["beta"] * spawners, true["shape"])
            recruits = spawners * np.exp(true["productivity"] - loss + residual)
        shares = draw_shares(true["concentration"] * maturity, rng)
        run[cohort + np.array(ages), np.arange(len(ages))] = recruits * shares
    return run[oldest:-oldest], rate


def _observed(
    layout: RiverYears,
    run: Array,
    rate: Array,
    settings: SimulateAges,
    config: AgesConfig,
    rng: np.random.Generator,
) -> pd.DataFrame:
    returns = run.sum(axis=1)
    table = pd.DataFrame({"river": layout.river, "year": layout.years})
    for name, fish in (("spawners", returns * (1 - rate)), ("harvest", returns * rate)):
        cv = getattr(settings, f"{name}_cv")
        counted = fish * rng.lognormal(0, math.sqrt(math.log1p(cv**2)), len(fish))
        table[name], table[f"{name}_cv"] = [float(f"{value:.4g}") for value in counted], cv
    if len(layout.ages) > 1:
        aged = rng.multinomial(settings.aged, run / returns[:, None])
        columns = [f"age_{age}" for age in layout.ages]
        table[columns] = aged / settings.aged if config.data.ages == "shares" else aged
        table["aged"] = settings.aged
    return table
