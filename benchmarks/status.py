"""`salmon assess` on Norway's 128 rivers, from a run of their catches, without and with plots."""

import os
import tempfile
from pathlib import Path

import pandas as pd
import yaml

from benchmarks.commands import SALMON, in_imports, row, timed

ROUNDS = 3


def run() -> pd.DataFrame:
    field, rows = Path(os.environ["SALMON_DATA_DIR"], "field").resolve(), []
    data = {"observations": str(field / "norway_catches.csv")}
    command = [*SALMON, "assess", "run", "--limits", str(field / "norway_limits.csv")]
    command += ["--grading", "norway", "--out", "grades"]
    with tempfile.TemporaryDirectory() as name:
        config = (folder := Path(name)) / "config.yaml"
        config.write_text(yaml.safe_dump({"model": "catches", "rates": "stated", "data": data}))
        timed([*SALMON, "fit", config.name, "--out", "run", "--no-plots"], folder)
        for label, options, target in (("without", ["--no-plots"], 20), ("with", [], 120)):
            timing = in_imports([*command, *options], folder, ROUNDS)
            rows.append(row(f"Norway {label} plots / import pandas", timing.seconds, target))
            rows.append(row(f"Norway {label} plots, GB", timing.gigabytes, 1))
        size = (folder / "grades" / "report.html").stat().st_size / 1e6
    return pd.DataFrame([*rows, row("MB of the page", size, 15)])
