"""A run of an earlier format version, brought up to date as it is opened. Its files stay as they
are. Nothing else in salmon knows what the versions were."""

from pathlib import Path
from typing import Any

from salmon_cli.config import ConfigFile
from salmon_cli.inputs.tables.region import Units
from salmon_cli.models import load_config
from salmon_cli.runs.folder import checked_file

CONFIG = "inputs/config.yaml"


def upgraded_manifest(folder: Path, content: dict[str, Any]) -> dict[str, Any]:
    """Version 1 has its unit as free text, and its eggs per spawner only in its config."""
    if content["format_version"] > 1 or not (rivers := content.get("rivers")):
        return content
    files, units = content.get("files", {}), rivers["units"]
    data = CONFIG in files and load_config(checked_file(folder, CONFIG, files)).config.data
    named = Units.named(units["basis"], units["counted"], data.eggs_per_spawner if data else None)
    return content | {"rivers": rivers | {"units": named}}


def upgraded_config(file: ConfigFile, version: int) -> ConfigFile:
    """Version 1 fitted a run to every year, also between those of a line of pink salmon."""
    data = file.config.data.model_copy(update={"run_every": 1} if version == 1 else {})
    return file.with_(data=data).model_copy(update={"stored": True})
