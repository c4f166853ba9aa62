"""Fits the real index rivers, and keeps the draws that `salmon predict` needs (`make bundle`).

The bundle holds results only. The series may not be redistributed, so inputs/ stays out.
"""

import argparse
import shutil
import tempfile
from dataclasses import replace
from pathlib import Path

from salmon_cli.cli.console import Console
from salmon_cli.models import load_config
from salmon_cli.runs.folder import MANIFEST, hash_files
from salmon_cli.runs.netcdf import write_draws
from salmon_cli.runs.run import BUNDLES
from salmon_cli.workflows.fit import fit_config
from scripts import ROOT

CONFIGS = {"index-rivers": "prevost2003", "index-stock-recruit": "index_stock_recruit"}


def bundle(name: str) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        config = load_config(ROOT / "configs" / f"{CONFIGS[name]}.yaml")
        run = fit_config(config, Path(scratch) / "run", Console(), plots=False)
    if not run.manifest.converged:
        raise SystemExit("The fit failed its checks, so the bundle is left as it is.")
    folder = BUNDLES[name]
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir()
    derived = {"r_star", *(("r_max", "s_star", "h_star") if "beta" in run.posterior else ())}
    needed = {
        key: replace(quantity, values=quantity.values.astype("float32"))
        for key, quantity in run.posterior.items()
        if key not in derived
    }
    write_draws(folder / "draws.nc", needed, {}, {"model": run.manifest.model})
    run.manifest.files = hash_files(folder)
    (folder / MANIFEST).write_bytes(run.manifest.model_dump_json(indent=1).encode() + b"\n")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("name", choices=CONFIGS, help="a refit changes that fit's predictions")
    bundle(parser.parse_args().name)


if __name__ == "__main__":
    main()
