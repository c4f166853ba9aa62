"""How long `salmon advise` takes for many rivers, on simulated returns."""

import statistics
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.commands import SALMON, row, timed
from benchmarks.scaling import rivers_file

YEARS, ROUNDS = 15, 3


def _command(folder: Path, n: int) -> list[str]:
    rivers, path = rivers_file(folder, n), folder / f"returns{n}.csv"
    table = pd.read_csv(rivers).merge(
        pd.Series(range(2010, 2010 + YEARS), name="year"), how="cross"
    )
    usual = table.wetted_area_m2 * np.exp(0.2 * (table.latitude - 52)) / 200
    table["returns"] = np.ceil(usual * np.random.default_rng(n).lognormal(0, 0.4, len(table)))
    table[["river", "year", "returns"]].assign(simulated=True).to_csv(path, index=False)
    limits = ["--run", "index-rivers", "--rivers", str(rivers), "--eggs-per-spawner", "2500"]
    return [*SALMON, "advise", str(path), *limits, "--no-plots"]


def run() -> pd.DataFrame:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        commands = [
            [sys.executable, "-c", "import pandas"],
            *(_command(folder, n) for n in (1000, 4000)),
        ]
        rounds = [[timed(command, folder) for command in commands] for _ in range(ROUNDS)]

    def ratio(slow: int, quick: int) -> float:
        return statistics.median(each[slow][0] / each[quick][0] for each in rounds)

    return pd.DataFrame(
        [
            row("advise for 1,000 rivers / import pandas", ratio(1, 0), 20),
            row("advise for 4,000 / 1,000 rivers (linear: 4)", ratio(2, 1), 4.4),
            row("GB for advising 4,000 rivers", rounds[0][2][1], 1),
        ]
    )
