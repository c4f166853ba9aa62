"""Measures speed and memory (`make benchmark`). Linux only; needs `jags` and `salmon setup`."""

import argparse
import shutil
from pathlib import Path

from benchmarks import commands, samplers, scaling
from salmon_cli.reporting.tables import aligned

PARTS = {"samplers": samplers.run, "commands": commands.run, "scaling": scaling.run}
OUT = Path("runs/benchmark")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=PARTS, default=list(PARTS))
    chosen = parser.parse_args().only
    if "samplers" in chosen and not shutil.which("jags"):
        raise SystemExit("JAGS is not installed. On Debian or Ubuntu: apt install jags")
    OUT.mkdir(parents=True, exist_ok=True)
    for name in chosen:
        table = PARTS[name]()
        table.to_csv(OUT / f"{name}.csv", index=False)
        print(f"\n{aligned(table)}\n", flush=True)


if __name__ == "__main__":
    main()
