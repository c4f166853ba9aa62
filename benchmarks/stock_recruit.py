"""stock-recruit against JAGS, and its time and memory as rivers and years grow."""

import tempfile
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks import jags
from benchmarks.commands import SALMON, row, timed
from benchmarks.samplers import SEEDS, Timed, against_jags, checked
from benchmarks.scaling import rivers_file
from salmon_cli.arrays import Posterior
from salmon_cli.engines import Embedded
from salmon_cli.inputs.config_file import config_from_dict, dump_config
from salmon_cli.models import MODELS, load_config, load_model
from salmon_cli.models.stock_recruit.general.model import StockRecruitModel
from salmon_cli.runs.sampling import job_for, settings_for
from salmon_cli.workflows.simulate import simulate_config
from scripts.reproduce_general import configs

# By reference: the target, and JAGS's draws for each chain.
CASES = {
    "stock_recruit_stock_level": (20, 15_000),
    "stock_recruit_ar1": (10, 5000),
    "stock_recruit_drift": (10, 5000),
}
_NOT_IN_JAGS = ("_intercept", "size_slope", "productivity_slope", "_star")


def in_jags(name: str, model: StockRecruitModel, like: Posterior, seed: int) -> Timed:
    data, order, k = model.data, model.timeline.order, model.n_rivers
    stan = model.stan_data()
    assert stan["gap"].max() <= 1
    values = {"N": len(order), "K": k, "T": stan["n_years"], "log_unit": model.log_unit}
    values |= {"river": stan["river"], "year": stan["year"], "stock": data.stock[order]}
    values |= {"y": np.log(data.recruits / data.stock)[order], "usual": model.usual_stock}
    values |= {"first": np.r_[0, stan["last_row"][:-1]] + 1, "last": stan["last_row"]}
    values |= {"x": stan["size_design"][:, -1], "zero": np.zeros(2 * k)}
    start = {"size_sd": 1, "productivity_sd": 0.5, "sigma": 0.5}
    if "drift" in name:
        # From level walks, the sds of their steps would fall to 0 and stay there.
        start |= {"log_beta": -model.usual_stock - 1, "level": values["y"]}
        start["shared_year"] = np.cos(np.arange(stan["n_years"])) / 2
        start["walk"] = np.sin(np.arange(stan["n_years"])) / 5
    else:
        start |= {"log_r_max": model.usual_stock + 1, "productivity": np.ones(k)}
    like = {key: quantity for key, quantity in like.items() if not key.endswith(_NOT_IN_JAGS)}
    program = Path(__file__).parent / "jags" / f"{name}.bug"
    return jags.run(program, values, start, like, seed, CASES[name][1])


def speed(seeds: Sequence[int] = SEEDS) -> pd.DataFrame:
    rows, schemas = [], {name: model.schema for name, model in MODELS.items()}
    for name, (target, _) in CASES.items():
        model = load_model(config_from_dict(configs()[name], schemas))
        rows.append(
            against_jags(name, model, {"JAGS": partial(in_jags, name, model)}, target, seeds)
        )
    return checked(rows)


def _simulated(folder: Path, n_rivers: int, years: int) -> Path:
    data = {"rivers": rivers_file(folder, n_rivers).name, "units": "density"}
    simulate = {"years": years, "truth": StockRecruitModel.about.example}
    content = {"model": "stock-recruit", "data": data, "covariates": ["latitude"]}
    (folder / "truth.yaml").write_text(dump_config(content | {"simulate": simulate}), "utf-8")
    simulate_config(load_config(folder / "truth.yaml"), folder / f"{n_rivers}x{years}", seed=1)
    return folder / f"{n_rivers}x{years}" / "config.yaml"


def _seconds(config: Path) -> float:
    model = load_model(load_config(config))
    settings = replace(settings_for(model), chains=2, draws=500)
    return Embedded().sample(job_for(model, settings, 1), None).cpu_seconds


def scaling() -> pd.DataFrame:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        base, rivers, years = (
            _seconds(_simulated(folder, *n)) for n in ((25, 20), (100, 20), (25, 80))
        )
        # A fit that fails its checks ends with status 3, which stops the benchmark.
        options = ["--engine", "embedded", "--out", "run", "--no-plots"]
        memory = timed([*SALMON, "fit", str(_simulated(folder, 500, 40)), *options], folder)[1]
    return pd.DataFrame(
        [
            row("sampling 100 / 25 rivers (linear: 4)", rivers / base, 6),
            row("sampling 80 / 20 years (linear: 4)", years / base, 6),
            row("GB for 500 rivers of 40 years", memory, 4),
        ]
    )
