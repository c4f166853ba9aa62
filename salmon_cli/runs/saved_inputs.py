"""Tables as read, with a config that fits them as they are, wherever the folder is moved."""

from pathlib import Path
from typing import Any

import pandas as pd

from salmon_cli.config import ConfigFile, Layout
from salmon_cli.inputs.config_file import dump_config
from salmon_cli.runs.csv_files import write_csv

ROLES = ("observations", "returns", "rivers", "catches")


def save_inputs(
    folder: Path,
    file: ConfigFile,
    tables: dict[str, pd.DataFrame],
    simulated: bool,
    heading: str = "Fits the tables beside it, which are as salmon read them.",
    name: str = "config",
) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    config = file.config
    settled = {"dataset", "river", *ROLES, *Layout.model_fields}  # the saved tables are clean
    data: dict[str, Any] = {role: f"{role}.csv" for role in ROLES if role in tables}
    data |= config.data.model_dump(exclude_defaults=True, exclude=settled)
    if config.data.joint:
        data |= {"dataset": config.data.dataset, "dataset_copy": "dataset.csv"}
    elif config.data.dataset:
        data["units"] = "density"
    if simulated:
        data["simulated"] = True
    for role, table in tables.items():
        write_csv(table, folder / f"{role}.csv", digits=None)
    content = config.model_dump(exclude_unset=True, exclude_none=True) | {"data": data}
    (folder / f"{name}.yaml").write_bytes(f"# {heading}\n{dump_config(content)}".encode())
