"""Whole processes, timed against a yardstick that runs in turn with them."""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from scripts import ROOT

ROUNDS = 7
SALMON = [str(Path(sys.executable).with_name("salmon"))]
PANDAS = [sys.executable, "-c", "import pandas"]


class Timing(NamedTuple):
    seconds: float  # on the clock
    gigabytes: float  # the peak of its largest process
    answer: float  # seconds until it had printed all that it prints to stdout


def timed(command: list[str], folder: Path) -> Timing:
    started = answered = time.perf_counter()
    pipe, quiet = subprocess.PIPE, subprocess.DEVNULL
    with subprocess.Popen(command, cwd=folder, stdout=pipe, stderr=quiet, bufsize=0) as process:
        assert process.stdout
        while process.stdout.read(65_536):
            answered = time.perf_counter()
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        raise SystemExit(f"`{' '.join(command)}` ended with status {process.returncode}.")
    return Timing(time.perf_counter() - started, usage.ru_maxrss / 1e6, answered - started)


def in_imports(command: list[str], folder: Path, rounds: int = ROUNDS) -> Timing:
    """The medians, with each time as a multiple of an import of pandas just before it."""
    timings = []
    for _ in range(rounds):
        yardstick = timed(PANDAS, folder).seconds
        seconds, gigabytes, answer = timed(command, folder)
        timings.append((seconds / yardstick, gigabytes, answer / yardstick))
    return Timing(*map(statistics.median, zip(*timings, strict=True)))


def row(what: str, measured: float, target: float) -> dict[str, object]:
    verdict = "met" if measured <= target else "MISSED"
    return {"what": what, "measured": measured, "at most": float(target), "target": verdict}


def run() -> pd.DataFrame:
    rows = []
    with tempfile.TemporaryDirectory() as name:
        for words, target in (("--help", 1), ("predict --lat 52", 2)):
            timing = in_imports([*SALMON, *words.split()], Path(name))
            rows.append(row(f"{words} / import pandas", timing.seconds, target))
        fit = [*SALMON, "fit", str(ROOT / "configs" / "prevost2003.yaml"), "--out", "run"]
        for engine in ("embedded", "cmdstan"):
            timing = in_imports([*fit, "--engine", engine], Path(name))
            rows.append(row(f"fit, {engine}: the answer / import pandas", timing.answer, 6))
            rows.append(row(f"fit, {engine}: the whole folder / import pandas", timing.seconds, 20))
            timing = in_imports([*fit, "--engine", engine, "--no-plots"], Path(name))
            rows.append(row(f"fit, {engine}, no plots / import pandas", timing.seconds, 12))
    return pd.DataFrame(rows)
