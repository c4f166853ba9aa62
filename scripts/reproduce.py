"""Fits every published model, draws its figures, and fails on a mismatch (`make reproduce`)."""

import argparse
import sys
from pathlib import Path

import pandas as pd

from salmon_cli import Run
from salmon_cli.cli.console import Console
from salmon_cli.models import load_config
from salmon_cli.reporting.tables import aligned
from salmon_cli.workflows.fit import fit_config, with_sampler
from salmon_cli.workflows.report import redraw
from scripts import ROOT, reproduce_ages, reproduce_general, reproduce_seasons
from scripts.reference import FOLDER, TOLERANCE, compare

CONFIGS = [
    *("prevost2003", "prevost2003_river_sigma", "parent_rivot2012"),
    *("independent_uniform", "independent_gamma", "cmr_hierarchical", "cmr_independent"),
]
OVERLAYS = {"parent_rivot2012": "independent_uniform", "cmr_hierarchical": "cmr_independent"}
# Draws for each chain. They keep the Monte Carlo error of a skewed s_star's outer quantiles near
# 0.02 widths, a sixth of the tolerance. A river's own sigma makes the tails longer.
DRAWS = dict.fromkeys(CONFIGS, 20_000) | {"prevost2003_river_sigma": 80_000}


def side_by_side(ours: pd.DataFrame, published: pd.DataFrame | None) -> pd.DataFrame:
    def intervals(table: pd.DataFrame, column: str) -> pd.Series:
        wide = table.pivot(index=["quantity", "group"], columns="quantile", values=column)
        return wide.apply(lambda q: f"{q.q50:.3g} ({q.q10:.3g} to {q.q90:.3g})", axis=1)

    columns = {"salmon": intervals(ours, "ours"), "JAGS": intervals(ours, "theirs")}
    if published is not None:
        columns["published"] = intervals(published, "theirs")
    gaps = pd.concat([ours, published]).groupby(["quantity", "group"]).gap.max()
    return pd.DataFrame(columns).fillna("").assign(largest_gap=gaps.round(3)).reset_index()


def check(run: Run, name: str) -> dict[str, object]:
    """Prints the comparison, and returns its summary."""
    ours = compare(run, name)
    published = (
        compare(run, f"{name}_published") if (FOLDER / f"{name}_published.csv").exists() else None
    )
    print(f"\n{name}: medians and 80% intervals\n{aligned(side_by_side(ours, published))}")
    both = pd.concat([ours, published])
    disputed = ours.dropna(subset="exact") if "exact" in ours else ours.iloc[:0]
    if len(disputed):
        print(f"\nThe JAGS reference is wrong here; `exact` is by quadrature:\n{aligned(disputed)}")
    if len(steps := ours[ours.on_a_step]):
        print(f"\nOne fish apart, because the quantile lies on a step:\n{aligned(steps)}")
    if not both.ok.all():
        print(f"\nMISMATCH:\n{aligned(both[~both.ok])}")
    return {
        "config": name,
        "seed": run.manifest["seed"],
        "converged": run.converged,
        "refitted": run.manifest["refitted"],
        "quantiles": len(both),
        "gap_to_JAGS": ours.drop([*disputed.index, *steps.index]).gap.max(),
        "gap_to_published": float("nan") if published is None else published.gap.max(),
        "by_quadrature": len(disputed),
        "on_a_step": len(steps),
        "matches": bool(both.ok.all()),
    }


def published(seeds: list[int], engine: str, out: Path) -> bool:
    console, results = Console(), []
    for seed in seeds:
        for name in CONFIGS:
            file = load_config(ROOT / "configs" / f"{name}.yaml")
            file = with_sampler(file, seed=seed, engine=engine, draws=DRAWS[name])
            plots = seed == seeds[-1] and name not in OVERLAYS
            results.append(check(Run(fit_config(file, out / name, console, plots)), name))
    for name, other in OVERLAYS.items():
        redraw(out / name, out / other, console)
    summary = pd.DataFrame(results)
    print(f"\nLargest gaps, in widths of the 80% interval (limit {TOLERANCE}):\n{aligned(summary)}")
    print(f"The figures are in each run's report.html, under {out}.")
    return bool(summary.converged.all() and summary.matches.all())


def main() -> None:
    parts = {
        "published": lambda: published(options.seeds, options.engine, options.out),
        "stock-recruit": reproduce_general.run,
        "age-structured": reproduce_ages.run,
        "seasons": reproduce_seasons.run,
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=parts, default=list(parts))
    paper = parser.add_argument_group("for the published models")
    paper.add_argument("--seeds", type=int, nargs="+", default=[1])
    paper.add_argument("--engine", default="embedded", help="by default the faster one")
    paper.add_argument("--out", type=Path, default=ROOT / "runs" / "reproduce")
    options = parser.parse_args()
    failed = [name for name in options.only if not parts[name]()]
    sys.exit(f"A fit failed or does not match: {', '.join(failed)}" if failed else 0)


if __name__ == "__main__":
    main()
