"""From what a caller passes as a config to a checked one."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeAlias

from salmon_cli.api.runs import PathLike
from salmon_cli.config import ConfigFile
from salmon_cli.errors import InputError
from salmon_cli.inputs.config_file import config_from_dict
from salmon_cli.models import MODELS, load_config

ConfigLike: TypeAlias = PathLike | Mapping[str, Any]


def as_config(config: ConfigLike) -> ConfigFile:
    if isinstance(config, Mapping):
        return config_from_dict(config, {name: model.schema for name, model in MODELS.items()})
    if not isinstance(config, str | os.PathLike):
        raise InputError(
            f"The config must be a path or a dictionary, not a {type(config).__name__}."
        )
    return load_config(Path(config))
