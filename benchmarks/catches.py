"""`catches` on Norway's rivers: against JAGS, as whole commands, and with ten times the rivers."""

import os
import tempfile
from collections.abc import Sequence
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks import jags
from benchmarks.commands import SALMON, in_imports, row, timed
from benchmarks.samplers import SEEDS, Timed, against_jags, checked
from salmon_cli.arrays import Posterior
from salmon_cli.models import load_config
from salmon_cli.models.catches import Catches

TARGET = 20
JAGS_DRAWS = 2000  # warm-up then takes the same share of the iterations on both sides
IMPORTS = {"stated": 40, "learnt": 120}


def write_config(folder: Path, rates: str, copies: int = 1) -> Path:
    norway = pd.read_csv(Path(os.environ["SALMON_DATA_DIR"], "field", "norway_catches.csv"))
    each = [norway.assign(river=norway.river + f" {copy}" * bool(copy)) for copy in range(copies)]
    pd.concat(each).to_csv(folder / "catches.csv", index=False)
    config = folder / "config.yaml"
    config.write_text(f"model: catches\nrates: {rates}\ndata: {{observations: catches.csv}}\n")
    return config


def in_jags(model: Catches, like: Posterior, seed: int) -> Timed:
    rivers = [river for river in model.lessons.values() if len(river.taught)]
    years, design, log_ratio, error = (
        np.concatenate([getattr(river, name)[river.taught] for river in rivers])
        for name in ("years", "design", "log_ratio", "error")
    )
    of_river = np.repeat(np.arange(len(rivers)), [len(river.taught) for river in rivers])
    first = np.diff(of_river, prepend=-1) > 0
    all_years = np.array(like["shared"].groups, int)
    data: jags.Values = {"N": len(years), "K": len(rivers), "T": len(all_years), "design": design}
    data |= {"log_ratio": log_ratio, "error_precision": 1 / np.maximum(error, 1e-6)}
    data |= {"of_river": of_river + 1, "year": np.searchsorted(all_years, years) + 1}
    data |= {"first": np.flatnonzero(first) + 1, "later": np.flatnonzero(~first) + 1}
    data["gap"] = np.diff(years, prepend=0)[~first]
    start = {"true": log_ratio, "river_sd": 0.5, "shared_sd": 0.3, "sigma": 0.5, "phi": 0.4}
    compared = {name: draws for name, draws in like.items() if name != "release_mortality"}
    program = Path(__file__).parent / "jags" / "catches.bug"
    return jags.run(program, data, start, compared, seed, JAGS_DRAWS)


def speed(seeds: Sequence[int] = SEEDS) -> pd.DataFrame:
    with tempfile.TemporaryDirectory() as name:
        model = Catches.load(load_config(write_config(Path(name), "learnt")))
    return checked(
        [against_jags("Norway", model, {"JAGS": partial(in_jags, model)}, TARGET, seeds)]
    )


def commands() -> pd.DataFrame:
    rows = []
    fit = [*SALMON, "fit", "config.yaml", "--out", "run", "--no-plots", "--engine", "embedded"]
    for rates, target in IMPORTS.items():
        with tempfile.TemporaryDirectory() as name:
            write_config(folder := Path(name), rates)
            timing, once = in_imports(fit, folder, 3), timed(fit, folder).seconds
            size = sum(path.stat().st_size for path in (folder / "run").rglob("*")) / 1e6
            write_config(folder, rates, 10)
            rows += [
                row(f"{rates} / import pandas", timing.seconds, target),
                row(f"{rates}, GB", timing.gigabytes, 1),
                row(f"{rates}, MB in the folder", size, 200),
                row(f"{rates}, 1,280 rivers / 128", timed(fit, folder).seconds / once, 15),
            ]
    return pd.DataFrame(rows)
