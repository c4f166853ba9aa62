"""How time and memory grow with rivers and years, on simulated data."""

import statistics
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.commands import SALMON, row, timed
from salmon_cli.engines import choose_engine
from salmon_cli.models import load_config, load_model
from salmon_cli.observer import Observer
from salmon_cli.runs.sampling import job_for, settings_for
from salmon_cli.workflows.simulate import simulate_config
from scripts import ROOT

ENGINES = ("cmdstan", "embedded")


def rivers_file(folder: Path, n: int) -> Path:
    rng = np.random.default_rng(n)
    columns = {"latitude": rng.uniform(44, 63, n), "wetted_area_m2": rng.lognormal(13, 1, n)}
    path = folder / f"rivers{n}.csv"
    pd.DataFrame({"river": [f"Simulated {i}" for i in range(n)]} | columns).round(2).to_csv(path)
    return path


def _simulated(folder: Path, n_rivers: int, years: int) -> Path:
    text = (ROOT / "configs" / "simulated.yaml").read_text(encoding="utf-8")
    text = text.replace("../data/index_rivers.csv", rivers_file(folder, n_rivers).name)
    config, out = folder / "truth.yaml", folder / f"{n_rivers}x{years}"
    config.write_text(text.replace("years: 12", f"years: {years}"), encoding="utf-8")
    simulate_config(load_config(config), out, seed=1)
    return out / "config.yaml"


def _seconds_per_gradient(config: Path, engine: str, seed: int) -> float:
    """Warm-up counts in the time but not in the gradients, so it is kept short."""
    model = load_model(load_config(config))
    settings = replace(settings_for(model), chains=2, warmup=150, draws=3000, seed=seed)
    chosen = choose_engine(engine, model.program, Observer())
    sample = chosen.sample(job_for(model, settings, 1), None)
    return sample.cpu_seconds / sample.statistics["n_steps"].sum()


def run() -> pd.DataFrame:
    rows = []
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        configs = [_simulated(folder, n, 30) for n in (100, 1000)]
        lengths = [_simulated(folder, 30, years) for years in (30, 300)]
        for engine in ENGINES:
            # A fit that fails its checks ends with status 3, which stops the benchmark.
            options = ["--engine", engine, "--out", "run", "--no-plots"]
            (small, *_), (large, memory, _) = (
                timed([*SALMON, "fit", str(config), *options], folder) for config in configs
            )
            rows.append(row(f"fit of 1,000 / 100 rivers, {engine}", large / small, 25))
            rows.append(row(f"GB for 1,000 rivers, {engine}", memory, 2))
            times = [[_seconds_per_gradient(c, engine, s) for c in lengths] for s in (1, 2, 3)]
            ratio = statistics.median(long / short for short, long in times)
            rows.append(row(f"a gradient of 300 / 30 years, {engine}", ratio, 1.5))
        predict = [*SALMON, "predict", "--run", "index-rivers", "--format", "csv", "--rivers"]
        (small, *_), (large, memory, _) = (
            timed([*predict, str(rivers_file(folder, n))], folder) for n in (2000, 10_000)
        )
        rows.append(row("a total of 10,000 / 2,000 rivers (linear: 5)", large / small, 5.5))
        rows.append(row("GB for a total of 10,000 rivers", memory, 1))
    return pd.DataFrame(rows)
