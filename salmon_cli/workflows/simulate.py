"""From a config with true values to a folder of simulated tables."""

import json
from pathlib import Path

import pandas as pd

from salmon_cli.arrays import stream
from salmon_cli.config import ConfigFile
from salmon_cli.inputs.sources import SIMULATED_COLUMN
from salmon_cli.models import model_class
from salmon_cli.runs.folder import FORMAT_VERSION, MANIFEST, hash_files, writing
from salmon_cli.runs.saved_inputs import save_inputs


def simulate_config(
    file: ConfigFile, out: Path, seed: int
) -> tuple[dict[str, pd.DataFrame], list[str]]:
    """Returns the tables, and the names of the files."""
    tables = model_class(file.config.model, file.path).simulate(file, stream(seed, "simulate"))
    for name in tables.keys() & {"observations", "returns", "truth"}:
        tables[name][SIMULATED_COLUMN] = "yes"
    # The simulated counts have both optional columns, so nothing is left unaccounted for.
    file = file.with_(data=file.config.data.model_copy(update={"unaccounted": None}))
    with writing(out, "simulation") as folder:
        heading = (
            f"Fits the SIMULATED tables beside it (seed {seed}). truth.csv has the true values."
        )
        save_inputs(folder, file, tables, True, heading)
        files = hash_files(folder)
        manifest = {
            "format_version": FORMAT_VERSION,
            "kind": "simulation",
            "seed": seed,
            "files": files,
        }
        (folder / MANIFEST).write_text(json.dumps(manifest, indent=1), encoding="utf-8")
    return tables, list(files)
