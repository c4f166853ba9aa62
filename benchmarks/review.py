"""The Scorff from its trap counts: each step of the worked case, and the review of them all."""

import shutil
import tempfile
from pathlib import Path

import pandas as pd
import yaml

from benchmarks.commands import SALMON, in_imports, row
from scripts import ROOT

ROUNDS = 3


def run() -> pd.DataFrame:
    rows = []
    with tempfile.TemporaryDirectory() as name:
        for each in ("configs", "data"):
            shutil.copytree(ROOT / each, (folder := Path(name)) / each)
        data = {"returns": "scorff", "smolt_age": 1, "eggs_per_spawner": {"1SW": 1568, "MSW": 4455}}
        (folder / "curve.yaml").write_text(yaml.safe_dump({"model": "stock-recruit", "data": data}))
        for words in (
            *(
                f"fit {fit} --engine {engine}"
                for engine in ("embedded", "cmdstan")
                for fit in ("configs/scorff_trap.yaml --out scorff", "curve.yaml --out curve")
            ),
            "assess scorff --run curve",
            "advise scorff --run curve",
        ):
            timing = in_imports([*SALMON, *words.split(), "--no-plots"], folder, ROUNDS)
            rows.append(row(f"{words} / import pandas", timing.seconds, 20))
        content = yaml.safe_load((file := folder / "configs" / "scorff_review.yaml").read_text())
        file.write_text(yaml.safe_dump(content | {"alternatives": None, "retrospective": None}))
        command = [*SALMON, "review", str(file), "--out", "review"]
        for label, rounds, target in (("first", 1, 80), ("second", ROUNDS, 5)):
            timing = in_imports(command, folder, rounds)
            rows.append(row(f"the {label} review / import pandas", timing.seconds, target))
    return pd.DataFrame(rows)
