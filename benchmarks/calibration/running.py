"""Running a study's replicates on all cores, and showing its table."""

import multiprocessing
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import pandas as pd

from salmon_cli.cli.console import Console
from salmon_cli.processes import cores, follow_parent
from salmon_cli.reporting.tables import aligned

OUT = Path("runs/calibration")


def gather(title: str, replicate: Callable[..., list], jobs: Sequence[tuple]) -> pd.DataFrame:
    rows, context = [], multiprocessing.get_context("spawn")
    with (
        ProcessPoolExecutor(cores(), context, follow_parent) as pool,
        Console().task(title, len(jobs)) as advance,
    ):
        for result in pool.map(replicate, *zip(*jobs, strict=True)):
            rows += result
            advance(1)
    return pd.DataFrame(rows)


def show(name: str, table: pd.DataFrame) -> None:
    OUT.mkdir(parents=True, exist_ok=True)
    table.to_csv(OUT / f"{name}.csv", index=False)
    print(f"\n{aligned(table)}\n", flush=True)
