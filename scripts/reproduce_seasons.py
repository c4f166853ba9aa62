"""Fits the two seasons of BTSPAS's vignettes, and fails unless their totals are matched."""

import os
from pathlib import Path

import pandas as pd

from salmon_cli.config import ConfigFile
from salmon_cli.inputs.config_file import dump_config
from salmon_cli.models import load_config
from salmon_cli.observer import Observer
from salmon_cli.reporting.tables import aligned
from salmon_cli.workflows.fit import fit_config
from scripts import ROOT

TOLERANCE = 0.04
OUT = ROOT / "runs" / "reproduce"
SEASONS: dict[str, dict[str, object]] = {
    "trinity_weeks": {"traps": 1, "jumps_after": [22, 39]},
    "conne_days": {"traps": 2},
}
# The unmarked total's median and 95% interval in the vignettes of Bonner and Schwarz.
PUBLISHED = {
    "trinity_weeks": (5_715_267, 5_040_625, 6_899_136),
    "conne_days": (70_114, 64_109, 77_371),
}


def real_season(name: str, folder: Path) -> ConfigFile:
    """Writes the season's config into the folder."""
    table = Path(os.environ.get("SALMON_DATA_DIR", "SALMON_DATA_DIR"), "field", f"{name}.csv")
    if not table.is_file():
        raise FileNotFoundError(
            f"field/{table.name} may not be redistributed, and is not in the folder that "
            "SALMON_DATA_DIR names."
        )
    content = {"model": "cmr-stratified", "data": {"observations": str(table.resolve())}}
    content |= {"sampler": {"engine": "embedded"}}
    folder.mkdir(parents=True, exist_ok=True)
    (folder / f"{name}.yaml").write_text(dump_config(content | SEASONS[name]), encoding="utf-8")
    return load_config(folder / f"{name}.yaml")


def run(out: Path = OUT, plots: bool = True) -> bool:
    rows = []
    for name, published in PUBLISHED.items():
        try:
            file = real_season(name, out)
        except FileNotFoundError as error:
            print(f"The trap seasons were NOT checked: {error}")
            return False
        fitted = fit_config(file, out / name, Observer(), plots)
        total = fitted.table("summary").set_index("quantity").loc["unmarked_total"]
        gap = total.q50 / published[0] - 1
        shown = "{:,.0f} ({:,.0f} to {:,.0f})".format
        rows.append(
            {"season": name, "salmon": shown(*total[["q50", "q2.5", "q97.5"]])}
            | {"BTSPAS": shown(*published), "gap": f"{gap:+.1%}"}
            | {"converged": fitted.manifest.converged, "matches": bool(abs(gap) <= TOLERANCE)}
        )
    table = pd.DataFrame(rows)
    print(f"\nUnmarked totals: medians and 95% intervals (limit {TOLERANCE:.0%})\n{aligned(table)}")
    return bool(table.converged.all() and table.matches.all())
