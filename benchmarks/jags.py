"""Runs the published models in JAGS. Linux only: the CPU time is read from /proc."""

import os
import subprocess
import tempfile
import time
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from salmon_cli.arrays import Posterior
from salmon_cli.models.base import Model
from salmon_cli.models.mark_recapture.yearly import MarkRecaptureModel
from salmon_cli.models.stock_recruit.published.ricker import RickerModel

CHAINS, WARMUP, DRAWS = 4, 1000, 15_000
Values = dict[str, Any]


def _rivers(model: RickerModel) -> tuple[Values, Values]:
    """Data, and sensible starting values. JAGS ignores those that a model has no use for."""
    data, k = model.data, model.n_rivers
    x = model.values[:, 0] if model.design.terms else np.zeros(k)
    stock = np.exp(model.log_mean_stock + model.log_unit)
    own = model.file.config.sigma == "per-river"
    values = {"N": len(data.stock), "K": k, "river": data.river + 1, "stock": data.stock}
    values |= {"log_recruits": np.log(data.recruits), "x": x - x.mean(), "x_mean": x.mean()}
    values |= {"sigma_of": np.arange(1, k + 1) if own else np.ones(k), "above_200": np.zeros(k)}
    lines = {"size_centre": model.log_unit, "size_slope": 0, "h_centre": 0, "h_slope": 0}
    starts = {
        "ricker-prevost": lines
        | {"log_r": np.log(stock), "h_star": np.full(k, 0.5), "size_sd": 1, "gamma": 0.2}
        | {"sigma": np.full(k if own else 1, 0.5)},
        "ricker-parent-rivot": lines | {"s_star": stock, "size_cv": 1, "precision": 4},
        "ricker-independent": {"s_star": stock, "precision": 4},
    }
    return values, starts[model.about.name]


def _years(model: MarkRecaptureModel) -> tuple[Values, Values]:
    names = ("trapped", "marked", "removed", "recaptured_marked", "recaptured_unmarked")
    values = {"T": len(model.trapped)} | {name: getattr(model.data, name) for name in names}
    run = np.ceil(model.rough_returns)
    hyper = {"returns_mean": 200, "log_variance": 9, "log_concentration": [2, 2]}
    return values, ({"returns": run} | hyper if model.pools else {"run": run})


def _dump(values: Values) -> str:
    """In R's notation, with NaN as a missing value."""
    lines = []
    for name, value in values.items():
        array = np.atleast_1d(np.asarray(value, float))
        text = f"c({', '.join(map(repr, array.ravel('F').tolist()))})".replace("nan", "NA")
        if array.ndim > 1:
            text = f"structure({text}, .Dim = c{array.shape})"
        lines.append(f'"{name}" <- {text}\n')
    return "".join(lines)


def sample(model: Model, config: str, like: Posterior, seed: int) -> tuple[Posterior, float]:
    data, start = _rivers(model) if isinstance(model, RickerModel) else _years(model)  # type: ignore[arg-type]
    folder = Path(__file__).parent / "jags"
    program = next(
        p
        for n in (config, model.about.name.replace("-", "_"))
        if (p := folder / f"{n}.bug").exists()
    )
    return run(program, data, start, like, seed)


def run(
    program: Path, data: Values, start: Values, like: Posterior, seed: int, n_draws: int = DRAWS
) -> tuple[Posterior, float]:
    """The quantities of `like`, and the CPU seconds up to the last draw, without writing them."""
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        (scratch / "data.R").write_text(_dump(data))
        script = [f'model in "{program}"', 'data in "data.R"', f"compile, nchains({CHAINS})"]
        for chain in range(1, CHAINS + 1):
            generator = (
                f'".RNG.name" <- "base::Mersenne-Twister"\n".RNG.seed" <- {100 * seed + chain}\n'
            )
            (scratch / f"start{chain}.R").write_text(_dump(start) + generator)
            script.append(f'parameters in "start{chain}.R", chain({chain})')
        script += ["initialize", f"update {WARMUP}", *(f"monitor {n}" for n in like)]
        script += [f"update {n_draws}", 'parameters to "done"', "coda *", "exit", ""]
        quiet = subprocess.DEVNULL
        (scratch / "script").write_text("\n".join(script))
        with subprocess.Popen(
            ["jags", "script"], cwd=scratch, stdin=quiet, stdout=quiet, stderr=quiet
        ) as jags:
            while not (scratch / "done").exists():
                if jags.poll() is not None:
                    raise RuntimeError(f"JAGS stopped early on {program.name}.")
                time.sleep(0.005)
            ticks = Path(f"/proc/{jags.pid}/stat").read_text().rpartition(")")[2].split()[11:13]
        index = pd.read_csv(scratch / "CODAindex.txt", sep=r"\s+", header=None)[0]
        chains = [
            pd.read_csv(scratch / f"CODAchain{c + 1}.txt", sep=r"\s+", header=None)[1]
            for c in range(CHAINS)
        ]
    draws = np.reshape(chains, (CHAINS, len(index), n_draws)).transpose(0, 2, 1)
    variables, posterior = index.str.partition("[")[0].to_numpy(), {}
    for variable, quantity in like.items():
        values = draws[..., variables == variable]
        posterior[variable] = replace(quantity, values=values if quantity.dim else values[..., 0])
    return posterior, sum(map(int, ticks)) / os.sysconf("SC_CLK_TCK")
