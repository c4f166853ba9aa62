"""Fits the real index rivers, and keeps the draws that `salmon predict` needs (`make bundle`).

The bundle holds results only. The series may not be redistributed, so inputs/ stays out.
"""

import shutil
import tempfile
from dataclasses import replace
from pathlib import Path

from salmon_cli.cli.console import Console
from salmon_cli.models import load_config
from salmon_cli.runs.folder import MANIFEST, hash_files
from salmon_cli.runs.netcdf import write_draws
from salmon_cli.workflows.fit import fit_config
from scripts import ROOT


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        config = load_config(ROOT / "configs" / "prevost2003.yaml")
        run = fit_config(config, Path(scratch) / "run", Console(), plots=False)
    if not run.manifest.converged:
        raise SystemExit("The fit failed its checks, so the bundle is left as it is.")
    folder = ROOT / "data" / "index_rivers_fit"
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir()
    needed = {
        name: replace(quantity, values=quantity.values.astype("float32"))
        for name, quantity in run.posterior.items()
        if name != "r_star"
    }
    write_draws(folder / "draws.nc", needed, {}, {"model": run.manifest.model})
    run.manifest.files = hash_files(folder)
    (folder / MANIFEST).write_bytes(run.manifest.model_dump_json(indent=1).encode() + b"\n")


if __name__ == "__main__":
    main()
