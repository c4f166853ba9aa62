"""Whole processes, timed against a yardstick that runs in turn with them."""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pandas as pd

from scripts import ROOT

ROUNDS = 7
SALMON = [str(Path(sys.executable).with_name("salmon"))]


def timed(command: list[str], folder: Path) -> tuple[float, float]:
    """Seconds on the clock, and the peak memory in GB of its largest process."""
    started, quiet = time.perf_counter(), subprocess.DEVNULL
    process = subprocess.Popen(command, cwd=folder, stdout=quiet, stderr=quiet)
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        raise SystemExit(f"`{' '.join(command)}` ended with status {process.returncode}.")
    return time.perf_counter() - started, usage.ru_maxrss / 1e6


def row(what: str, measured: float, target: float) -> dict[str, object]:
    verdict = "met" if measured <= target else "MISSED"
    return {"what": what, "measured": measured, "at most": float(target), "target": verdict}


def run() -> pd.DataFrame:
    fit = [*SALMON, "fit", str(ROOT / "configs" / "prevost2003.yaml"), "--out", "run"]
    commands = {
        "--help": ([*SALMON, "--help"], 1),
        "predict --lat 52": ([*SALMON, "predict", "--lat", "52"], 3),
        **{
            f"fit, {engine}{label}": ([*fit, "--engine", engine, *flags], target)
            for engine, with_plots in (("cmdstan", 40), ("embedded", 12))
            for label, flags, target in ((", no plots", ["--no-plots"], 12), ("", [], with_plots))
        },
    }
    ratios: dict[str, list[float]] = {name: [] for name in commands}
    with tempfile.TemporaryDirectory() as folder:
        for _ in range(ROUNDS):
            for name, (command, _) in commands.items():
                yardstick, _ = timed([sys.executable, "-c", "import pandas"], Path(folder))
                ratios[name].append(timed(command, Path(folder))[0] / yardstick)
    return pd.DataFrame(
        row(f"{name} / import pandas", statistics.median(ratios[name]), target)
        for name, (_, target) in commands.items()
    )
