"""Effective draws per CPU second of `age-structured` on Speel, in JAGS and on both engines."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks import jags
from benchmarks.samplers import SEEDS, Timed, against_jags, checked
from salmon_cli.arrays import Posterior
from salmon_cli.models.stock_recruit.ages import AgeStructured
from salmon_cli.models.stock_recruit.ages.series import Series
from scripts.reproduce_ages import config

TARGET = 10
JAGS_DRAWS = 5000  # warm-up then takes the same share of the iterations on both sides
COMPARED = [
    *("productivity", "beta", "sigma", "phi", "first_mean", "first_sd", "concentration"),
    *("maturity", "harvest_mean", "harvest_concentration", "spawners", "returns", "harvest_rate"),
]


def in_jags(river: Series, like: Posterior, seed: int) -> Timed:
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
    return jags.run(program, data, start, {name: like[name] for name in COMPARED}, seed, JAGS_DRAWS)


def run(seeds: Sequence[int] = SEEDS) -> pd.DataFrame:
    model = AgeStructured.load(config("speel"))
    rivals = {"JAGS": partial(in_jags, model.series[0])}
    return checked([against_jags("Speel", model, rivals, TARGET, seeds)])
