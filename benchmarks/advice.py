"""How long `salmon assess` and `salmon advise` take for many rivers, on simulated counts."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.commands import SALMON, Timing, in_imports, row
from benchmarks.scaling import rivers_file

ROUNDS = 3


def _timing(command: str, counted: str, n: int, years: int, cvs: bool = False) -> Timing:
    with tempfile.TemporaryDirectory() as name:
        folder, rng = Path(name), np.random.default_rng(n)
        rivers = rivers_file(folder, n)
        table = pd.read_csv(rivers).merge(
            pd.Series(range(2025 - years, 2025), name="year"), how="cross"
        )
        usual = table.wetted_area_m2 * np.exp(0.2 * (table.latitude - 52)) / 200
        counts = table[["river", "year"]].assign(simulated=True)
        counts[counted] = np.ceil(usual * rng.lognormal(0, 0.4, len(table)))
        if cvs:
            counts[f"{counted}_cv"] = rng.uniform(0.05, 0.4, len(table)).round(2)
        counts.to_csv(folder / "counts.csv", index=False)
        limits = ["--run", "index-rivers", "--rivers", str(rivers), "--eggs-per-spawner", "2500"]
        return in_imports([*SALMON, command, "counts.csv", *limits, "--no-plots"], folder, ROUNDS)


def assess() -> pd.DataFrame:
    return pd.DataFrame(
        row(
            f"assess for 1,000 rivers of 30 years, {label} CVs / import pandas",
            _timing("assess", "spawners", 1000, 30, cvs).seconds,
            20,
        )
        for label, cvs in (("without", False), ("with", True))
    )


def advise() -> pd.DataFrame:
    small, large = (_timing("advise", "returns", n, 15) for n in (1000, 4000))
    tenth, long = (_timing("advise", "returns", n, 30) for n in (100, 1000))
    return pd.DataFrame(
        [
            row("advise for 1,000 rivers of 30 years / import pandas", long.seconds, 60),
            row("advise for 1,000 / 100 rivers of 30 years", long.seconds / tenth.seconds, 12),
            row("advise for 1,000 rivers / import pandas", small.seconds, 20),
            row("advise for 4,000 / 1,000 rivers (linear: 4)", large.seconds / small.seconds, 4.4),
            row("GB for advising 4,000 rivers", large.gigabytes, 1),
        ]
    )
