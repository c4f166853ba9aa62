"""Runs the calibration studies, and fails if one does."""

import argparse
import re
import sys
from functools import partial

from benchmarks.calibration import (
    ages,
    alarms,
    catches,
    coverage,
    planning,
    rank_plots,
    sbc,
    seasons,
    smolts,
    stock_recruit,
)
from benchmarks.calibration.running import OUT, gather, show
from scripts.reproduce import CONFIGS


def ranks(short: bool) -> bool:
    # Short: each program once, and each form of sigma. The broken one needs more to be caught.
    cases = [sbc.CASES[i] for i in (1, 6, 11, 12, 18, 20)] if short else sbc.CASES
    jobs = [(case, number) for case in cases for number in range(25 if short else 200)]
    jobs += [(sbc.BROKEN, number) for number in range(60 if short else 200)]
    found = gather("Simulation-based calibration", sbc.replicate, jobs)
    found.to_csv(OUT / "ranks.csv", index=False)
    show("uniformity", table := sbc.summarise(found))
    main = found[found.quantity.isin(["s_star", "returns"])]
    title = "Ranks of a river's s_star, or a year's returns, in simulated data"
    rank_plots.save(main, OUT / "ranks.png", title, "case")
    for case, rows in [] if short else found.groupby("case"):
        path = OUT / f"ranks_{re.sub(r'[^a-zA-Z]+', '_', case)}.png"
        rank_plots.save(rows, path, f"Ranks in simulated data: {case}", "quantity")
    return bool((table.uniform == (table.case != str(sbc.BROKEN))).all())


def verdicts(short: bool) -> bool:
    configs, seeds = (CONFIGS[:1], 8) if short else (CONFIGS, 100)
    jobs = [(config, seed + 1) for config in configs for seed in range(seeds)]
    show("alarms", table := alarms.summarise(gather("False alarms", alarms.replicate, jobs)))
    return bool((table.alarms <= 0.02 * table.seeds).all())


def main() -> None:
    studies = {
        "ranks": ranks,
        "intervals": partial(coverage.study, coverage.PUBLISHED),
        "verdicts": verdicts,
        "stock-recruit-ranks": stock_recruit.study,
        "stock-recruit-intervals": partial(coverage.study, coverage.GENERAL),
        "smolts": smolts.study,
        "age-structured": ages.study,
        "seasons": seasons.study,
        "catches": catches.study,
        "updates": planning.updates,
        "plans": planning.plans,
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--short", action="store_true", help="a version of a few minutes")
    parser.add_argument("--only", nargs="+", choices=studies, default=list(studies))
    options = parser.parse_args()
    OUT.mkdir(parents=True, exist_ok=True)
    failed = [name for name in options.only if not studies[name](options.short)]
    print(f"The tables and rank plots are in {OUT}.")
    sys.exit(f"FAILED: {', '.join(failed)}" if failed else 0)


if __name__ == "__main__":
    main()
