"""Running a study's replicates on all cores, and showing its table."""

from collections.abc import Callable, Sequence
from pathlib import Path

import pandas as pd

from salmon_cli.cli.console import Console
from salmon_cli.processes import Pool, as_they_finish, cores
from salmon_cli.reporting.tables import aligned

OUT = Path("runs/calibration")


def gather(title: str, replicate: Callable[..., list], jobs: Sequence[tuple]) -> pd.DataFrame:
    with Pool(cores()) as pool, Console().task(title, len(jobs)) as advance:
        futures = [pool.submit(replicate, *job) for job in jobs]
        for future in as_they_finish(futures):
            future.result()
            advance(1)
    rows = [row for future in futures for row in future.result()]
    return pd.DataFrame(rows)


def show(name: str, table: pd.DataFrame) -> None:
    OUT.mkdir(parents=True, exist_ok=True)
    table.to_csv(OUT / f"{name}.csv", index=False)
    print(f"\n{aligned(table)}\n", flush=True)
