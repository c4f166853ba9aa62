"""Holds `stock-recruit` against plain Stan programs, and against Chilkoot's published figures."""

import os
import tempfile
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import salmon_cli
from salmon_cli.reporting.tables import aligned
from scripts import exact_drift
from scripts.reference import MOST_ERRORS, within_monte_carlo_error

SOCKEYE = ["Egegik", "Igushik", "Kvichak", "Naknek", "Nushagak", "Togiak", "Ugashik", "Wood"]
# Alaska Department of Fish and Game, commfish/Chilkoot_Sockeye. Their sd is the innovations'.
DISPUTED = "Nushagak"
CHILKOOT = {"log alpha": 1.691, "beta": 1.429e-5, "phi": 0.549, "sd": 0.777, "Smsy": 52_419}


def real(name: str) -> str:
    return str(Path(os.environ.get("SALMON_DATA_DIR", "SALMON_DATA_DIR"), name).resolve())


def configs() -> dict[str, dict[str, Any]]:
    """By the name of their reference."""
    index = {"data": {"dataset": "index-rivers"}, "covariates": ["latitude"], "stock_level": False}
    errors = {"dataset": "index-rivers", "stock_cv": 0.2, "recruits_cv": 0.2}
    columns = {"river": "Stock", "year": "BY", "stock": "S", "recruits": "R"}
    table = {"observations": real("field/sockeye_brood_table.csv"), "columns": columns}
    sockeye = {
        "data": table | {"keep": {"river": SOCKEYE}},
        "shared_years": True,
        "stock_level": False,
    }
    found = {
        "ricker": index,
        "stock_level": index | {"stock_level": True},
        "beverton_holt": index | {"shape": "beverton-holt"},
        "estimated": index | {"shape": "estimated"},
        "errors": index | {"data": errors},
        "ar1": sockeye | {"years": "ar1"},
        "drift": sockeye | {"years": "drift"},
    }
    return {f"stock_recruit_{name}": {"model": "stock-recruit"} | c for name, c in found.items()}


def _fit(config: dict[str, Any], folder: str) -> salmon_cli.Run:
    with warnings.catch_warnings(action="ignore", category=salmon_cli.SalmonWarning):
        return salmon_cli.fit(config, Path(folder, "run"), engine="embedded", plots=False)


def chilkoot(folder: str) -> pd.DataFrame:
    flat = {"distribution": "flat"}
    data = {"observations": real("field/chilkoot_brood.csv"), "stock_unit": "fish"}
    run = _fit(
        {
            "model": "stock-recruit",
            "data": data | {"columns": {"stock": "spawn", "recruits": "recruit"}},
            "curve": "mean",
            "priors": {
                "productivity": flat | {"lower": 0},
                "beta": flat,
                "phi": flat,
                "sigma": flat,
            },
            "sampler": {"draws": 10_000},
        },
        folder,
    )
    phi, points = run.draws("phi"), run.reference_points.set_index("quantity")
    draws = [
        run.draws("productivity"),
        run.draws("beta"),
        phi,
        run.draws("sigma") * np.sqrt(1 - phi**2),
    ]
    ours = [*map(np.median, draws), points.q50["s_star"]]
    table = pd.DataFrame({"quantity": list(CHILKOOT), "ours": ours, "theirs": CHILKOOT.values()})
    table["ratio"] = table.ours / table.theirs
    return table.assign(ok=run.converged & ((table.ratio - 1).abs() <= 0.05))


def settled(run: salmon_cli.Run, table: pd.DataFrame) -> pd.DataFrame:
    """The drift reference has too thin a tail for one river, so quadrature judges that river."""
    rows, exact = table[table.group == DISPUTED], exact_drift.grid_posterior(run, DISPUTED)
    ours, theirs = (
        np.array([exact_drift.share_below(exact, *row) for row in rows[["quantity", side]].values])
        for side in ("ours", "theirs")
    )
    z = (ours - rows.p) / rows.error
    shown = rows[["quantity", "p"]].assign(ours=ours, reference=theirs, z_to_reference=rows.z, z=z)
    print(f"\n{DISPUTED}: the probability below each quantile, by quadrature\n{aligned(shown)}")
    return pd.concat([table.drop(rows.index), rows.assign(z=z, ok=z.abs() <= MOST_ERRORS)])


def run() -> bool:
    if not Path(real("field")).is_dir():
        raise SystemExit("The references of stock-recruit need the real files in SALMON_DATA_DIR.")
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        for name, config in configs().items():
            fitted = _fit(config, folder)
            table = within_monte_carlo_error(fitted, name)
            if config.get("years") == "drift":
                table = settled(fitted, table)
            rows.append(
                {
                    "reference": name,
                    "converged": fitted.converged,
                    "refitted": fitted.manifest["refitted"],
                }
                | {"quantiles": len(table), "largest_z": table.z.abs().max(), "ok": table.ok.all()}
            )
            if not table.ok.all():
                print(f"\nMISMATCH in {name}:\n{aligned(table[~table.ok])}")
        summary, agency = pd.DataFrame(rows), chilkoot(folder)
    print(f"\n{aligned(summary)}\n\nChilkoot, under flat priors:\n{aligned(agency)}")
    return bool(summary.converged.all() and summary.ok.all() and agency.ok.all())
