"""Draws the simulated tables in data/ again (`make data`)."""

import shutil
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from salmon_cli.models import load_config
from salmon_cli.workflows.simulate import simulate_config
from scripts import ROOT

LAND = "arable improved_grass rough_grass heather bog montane conifer broadleaf urban bare".split()  # noqa: SIM905


def scottish_rivers(n: int, monitored: int, seed: int) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Made-up rivers and their yearly catches. The monitored ones come first, and are spread
    around the coast."""
    rng = np.random.default_rng(seed)
    around = np.r_[np.linspace(0.6, 7.6, monitored), rng.uniform(0.5, 7.8, n - monitored)]
    east = around <= 58.62 - 54.5
    area = rng.lognormal(np.log(500_000), 1, n).round(-2)
    upland, farmed = rng.normal(size=(2, n, 1))
    bands = rng.gamma(20 * np.exp((0.3 * upland - 0.3) * np.arange(7)))
    land = rng.gamma(6 * np.exp(0.7 * farmed * np.array([1, 1, 0, -0.5, -1, -1, 0, 0, 0.5, -0.5])))
    rivers = pd.DataFrame(
        {
            "river": [f"Simulated {i + 1:03}" for i in range(n)],
            "latitude": np.where(east, 54.5 + around, 2 * 58.62 - 54.5 - around).round(2),
            "coast_side": np.where(east, "east", "west"),
            "wetted_area_m2": area.astype(int),
            "loch_area_m2": (area * rng.exponential(0.6, n)).round(-2).astype(int),
        }
    )
    for names, amounts in (([f"band_{100 * i}" for i in range(7)], bands), (LAND, land)):
        rivers[names] = (amounts / amounts.sum(axis=1, keepdims=True)).round(3)
    years = np.arange(2011, 2021)
    usual = area * rng.lognormal(np.log(0.0008), 0.7, n)
    catches = pd.DataFrame(
        {
            "river": rivers.river.repeat(len(years)),
            "year": np.tile(years, n),
            "catch": rng.poisson(usual.repeat(len(years)) * rng.lognormal(0, 0.3, n * len(years))),
        }
    )
    return rivers.assign(simulated="yes"), catches.assign(simulated="yes")


def own_river(seed: int) -> pd.DataFrame:
    """Six cohorts in eggs, of 40 hectares with s_star 3 eggs per m² and h_star 0.6."""
    rng = np.random.default_rng(seed)
    stock = 400_000 * rng.lognormal(np.log(5), 0.6, 6)
    recruits = stock * rng.lognormal(0.6 - np.log(0.4) - 0.6 / 3 * stock / 400_000, 0.45)
    counts = {"stock": stock.round(-3).astype(int), "recruits": recruits.round(-3).astype(int)}
    rows = {"river": "Ashwater", "year": np.arange(2014, 2020), **counts, "simulated": "yes"}
    return pd.DataFrame(rows)


def main() -> None:
    data = ROOT / "data"
    rivers, catches = scottish_rivers(181, 11, seed=1)
    rivers.to_csv(data / "simulated_scotland/rivers.csv", index=False, lineterminator="\n")
    catches.to_csv(data / "simulated_scotland/catches.csv", index=False, lineterminator="\n")
    own_river(seed=1).to_csv(data / "simulated_own_river.csv", index=False, lineterminator="\n")
    targets = {
        "simulated": ("observations.csv", "simulated_series.csv"),
        "scotland": ("observations.csv", "simulated_scotland/observations.csv"),
        "simulated_returns": ("returns.csv", "simulated_returns.csv"),
    }
    for config, (table, target) in targets.items():
        with tempfile.TemporaryDirectory() as scratch:
            out = Path(scratch) / "out"
            simulate_config(load_config(ROOT / "configs" / f"{config}.yaml"), out, seed=1)
            shutil.copy(out / table, data / target)


if __name__ == "__main__":
    main()
