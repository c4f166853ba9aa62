"""Running the command, and writing small projects for it."""

import io
import os
import sys
from contextlib import redirect_stderr, redirect_stdout
from dataclasses import dataclass
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pandas as pd
import pytest
import yaml

from salmon_cli.cli import main
from salmon_cli.diagnostics.mixing import ess, split
from salmon_cli.models import load_config, load_model

ROOT = Path(__file__).parent.parent
CONFIGS, DATA, FIXTURES = ROOT / "configs", ROOT / "data", ROOT / "tests" / "fixtures"
COMMAND = [sys.executable, "-m", "salmon_cli"]
QUICK = {"engine": "embedded", "chains": 4, "warmup": 250, "draws": 600}
QUANTILES = ["q2.5", "q10", "q50", "q90", "q97.5"]


@dataclass
class Result:
    status: int
    out: str
    err: str

    @property
    def table(self):
        names = dict.fromkeys(["group", "river", "note"], str)
        return pd.read_csv(io.StringIO(self.out), converters=names)


def salmon(*args, status=0):
    """Runs the command in this process. `status=None` accepts any."""
    out, err, code = io.StringIO(), io.StringIO(), 0
    with (
        patch("sys.argv", ["salmon", *map(str, args)]),
        redirect_stdout(out),
        redirect_stderr(err),
    ):
        try:
            main()
        except SystemExit as stop:
            code = stop.code
    assert status in (None, code), err.getvalue()
    assert "could not be drawn" not in err.getvalue()
    return Result(code, out.getvalue(), err.getvalue())


def refusal(*args):
    """The message with which the command refuses its input."""
    return salmon(*args, status=2).err


def lacking(what):
    """Skips on a contributor's machine, and fails in CI."""
    (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(what)


def real(name):
    path = Path(os.environ.get("SALMON_DATA_DIR", "SALMON_DATA_DIR"), name)
    if not path.is_file():
        lacking(f"{name} may not be redistributed: put it in the folder SALMON_DATA_DIR names")
    return path


def series(rivers=8, years=12, seed=0, sigma=0.3):
    """Simulated observations, with each river's latitude and area."""
    rng = np.random.default_rng(seed)
    names = [f"River {i + 1}" for i in range(rivers)] if isinstance(rivers, int) else rivers
    latitude = np.linspace(45, 60, len(names)).round(2)
    s = rng.lognormal(1 + 0.15 * (latitude - 52), 0.4)[:, None]
    h = rng.beta(9, 7, len(names))[:, None]
    stock = s * rng.lognormal(0.3, 0.7, (len(names), years))
    recruits = stock * rng.lognormal(h - np.log(1 - h) - h / s * stock, sigma)
    return pd.DataFrame(
        {
            "river": np.repeat(names, years),
            "year": np.tile(2000 + np.arange(years), len(names)),
            "stock": [float(f"{x:.5g}") for x in stock.ravel()],
            "recruits": [float(f"{x:.5g}") for x in recruits.ravel()],
            "latitude": np.repeat(latitude, years),
            "wetted_area_m2": np.repeat(100_000 * (1 + np.arange(len(names))), years),
        }
    )


def project(observations=None, folder=".", data=None, tables=None, **config):
    """Writes the tables (frames, text, or paths of files) and a config, and returns its path."""
    folder = Path(folder)
    folder.mkdir(parents=True, exist_ok=True)
    observations = series() if observations is None else observations
    content = {"model": "ricker-prevost", "data": {}, "sampler": QUICK} | config
    for role, table in ({"observations": observations} | (tables or {})).items():
        content["data"][role] = str(table) if isinstance(table, Path) else f"{role}.csv"
        if not isinstance(table, Path):
            text = table if isinstance(table, str) else table.to_csv(index=False)
            (folder / f"{role}.csv").write_bytes(text.encode())
    if "wetted_area_m2" in getattr(observations, "columns", []):
        content["data"]["units"] = "density"
    content["data"] |= data or {}
    (folder / "config.yaml").write_text(yaml.safe_dump(content), encoding="utf-8")
    return folder / "config.yaml"


def loaded(config):
    return load_model(load_config(Path(config)))


def mcse(draws):
    """Of the mean of chains x draws."""
    return draws.std() / np.sqrt(ess(split(draws[None].astype(float)))[0])


def assert_same_distribution(first, second, errors=4.5):
    """The share of each below the pooled quartiles differs by Monte Carlo error alone."""
    for cut in np.quantile(np.r_[first.ravel(), second.ravel()], [0.25, 0.5, 0.75]):
        a, b = first <= cut, second <= cut
        assert abs(a.mean() - b.mean()) <= errors * np.hypot(mcse(a), mcse(b))
