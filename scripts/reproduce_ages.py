"""Holds `age-structured` against two reference fits, and against the Smsy published for Speel."""

import os
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from salmon_cli.analysis.limits.reference_points import on_curve
from salmon_cli.cli.console import Console
from salmon_cli.config import ConfigFile
from salmon_cli.diagnostics.mixing import ess, split
from salmon_cli.models.stock_recruit.ages.options import AgesConfig
from salmon_cli.reporting.tables import aligned
from salmon_cli.runs.run import StoredRun
from salmon_cli.workflows.fit import fit_config
from scripts import ROOT
from scripts.reference import FOLDER

OUT = ROOT / "runs" / "reproduce"
ERRORS = 4.5  # Monte Carlo errors: one of the 500 quantiles is beyond that once in 300 runs
PUBLISHED_SMSY, WITHIN = 5940, 0.05
FLAT = dict.fromkeys(["productivity", "beta", "phi"], "flat")
_SPEEL_COLUMNS = {"spawners": "w", "spawners_cv": "cv.w", "harvest": "h.b", "harvest_cv": "cv.hb"}
_LAYOUTS = {
    "speel": {"columns": _SPEEL_COLUMNS | {f"age_{age}": f"x{age}" for age in (4, 5, 6)}},
    "karluk": {},
}


def config(river: str, seed: int = 1, **changes: Any) -> ConfigFile:
    path = Path(os.environ.get("SALMON_DATA_DIR", "."), "field", f"{river}_returns.csv").resolve()
    if not path.is_file():
        raise SystemExit(
            f"field/{path.name} is missing from the folder that SALMON_DATA_DIR names."
        )
    data = {"returns": str(path), "river": river.title(), "ages": "counts", "stock_unit": "fish"}
    content = {"model": "age-structured", "data": data | _LAYOUTS[river]}
    content |= {"sampler": {"engine": "embedded", "seed": seed}} | changes
    return ConfigFile(
        path=Path(f"{river}.yaml"), text="", config=AgesConfig.model_validate(content)
    )


def _draws(run: StoredRun, quantity: str, group: str) -> np.ndarray:
    if group in ("median", "mean"):
        curves = on_curve(run.rivers.curves(0), "mean" if group == "mean" else "median")
        return getattr(curves, quantity).reshape(run.posterior["beta"].values.shape[:2])
    return dict(run.posterior[quantity].by_group())[group or run.rivers.monitored[0]]


def compare(run: StoredRun, river: str) -> pd.DataFrame:
    """For each reference quantile: how far the share of our draws below it is from its
    probability, in the Monte Carlo errors of both fits. The reference has four digits, and a
    quantile of 0 stands for every probability up to that of 0."""
    reference = pd.read_csv(FOLDER / f"age_structured_{river}.csv", dtype={"group": str}).fillna("")
    rows = []
    for row in reference.to_dict("records"):
        draws = _draws(run, row["quantity"], row["group"])
        for p in (0.1, 0.5, 0.9):
            theirs, ours = row[f"q{100 * p:.0f}"], np.quantile(draws, p)
            rounding = 0.5 * 10 ** (np.floor(np.log10(abs(theirs))) - 3) if theirs else 0
            low, high = np.mean(draws < theirs - rounding), np.mean(draws <= theirs + rounding)
            effective = ess(split((draws <= ours)[None].astype(float)))[0]
            error = np.sqrt(p * (1 - p) * (1 / effective + 1 / row["ess"]))
            rows.append(
                {"quantity": row["quantity"], "group": row["group"], "quantile": p}
                | {"ours": ours, "theirs": theirs, "errors": max(low - p, p - high, 0) / error}
            )
    return pd.DataFrame(rows)


def run(seed: int = 1) -> bool:
    console, rows = Console(), []
    for river, priors in (("speel", {}), ("karluk", {}), ("speel", FLAT)):
        name = f"age_structured_{river}" + "_flat" * bool(priors)
        fit = fit_config(config(river, seed, priors=priors), OUT / name, console, plots=False)
        low, smsy, high = np.quantile(_draws(fit, "s_star", "mean"), [0.025, 0.5, 0.975])
        if priors:
            gap = smsy / PUBLISHED_SMSY - 1
            matches, result = (
                abs(gap) <= WITHIN,
                f"{gap:+.1%} from the published {PUBLISHED_SMSY:,}",
            )
        else:
            both = compare(fit, river)
            matches = both.errors.max() <= ERRORS
            result = f"{len(both)} quantiles within {both.errors.max():.1f} Monte Carlo errors"
            if not matches:
                print(f"\nMISMATCH:\n{aligned(both[both.errors > ERRORS])}")
        rows.append(
            {"fit": name, "converged": fit.manifest.converged, "refitted": fit.manifest.refitted}
            | {"Smsy, mean curve (95%)": f"{smsy:,.0f} ({low:,.0f} to {high:,.0f})"}
            | {"result": result, "matches": bool(matches)}
        )
    table = pd.DataFrame(rows)
    print(f"\n{aligned(table)}")
    return bool(table.converged.all() and table.matches.all())
