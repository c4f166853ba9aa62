"""Measures speed and memory (`make benchmark`). Linux only; needs `jags` and `salmon setup`."""

import argparse
import compileall
import shutil
from collections.abc import Callable
from pathlib import Path

import pandas as pd

from benchmarks import (
    advice,
    ages,
    catches,
    commands,
    review,
    samplers,
    scaling,
    seasons,
    status,
    stock_recruit,
)
from salmon_cli.reporting.tables import aligned
from scripts import ROOT

AGAINST_JAGS: dict[str, Callable[[], pd.DataFrame]] = {
    "samplers": samplers.run,
    "stock-recruit": stock_recruit.speed,
    "age-structured": ages.run,
    "seasons": seasons.run,
    "catches": catches.speed,
}
PARTS = AGAINST_JAGS | {
    "commands": commands.run,
    "scaling": scaling.run,
    "stock-recruit-scaling": stock_recruit.scaling,
    "seasons-scaling": seasons.scaling,
    "catches-commands": catches.commands,
    "assess": advice.assess,
    "status": status.run,
    "review": review.run,
    "advice": advice.advise,
}
OUT = Path("runs/benchmark")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=PARTS, default=list(PARTS))
    chosen = parser.parse_args().only
    if AGAINST_JAGS.keys() & chosen and not shutil.which("jags"):
        raise SystemExit("JAGS is not installed. On Debian or Ubuntu: apt install jags")
    compileall.compile_dir(ROOT / "salmon_cli", quiet=1)  # as installing does, for pandas too
    OUT.mkdir(parents=True, exist_ok=True)
    for name in chosen:
        table = PARTS[name]()
        table.to_csv(OUT / f"{name}.csv", index=False)
        print(f"\n{aligned(table)}\n", flush=True)


if __name__ == "__main__":
    main()
