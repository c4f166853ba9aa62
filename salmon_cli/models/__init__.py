"""The models. A new one is a Stan program, a class, and a line in its family's MODELS."""

from pathlib import Path

from salmon_cli.config import ConfigFile
from salmon_cli.errors import InputError
from salmon_cli.inputs.config_file import read_config
from salmon_cli.models import mark_recapture, stock_recruit
from salmon_cli.models.base import Model
from salmon_cli.models.catches import Catches
from salmon_cli.models.stock_recruit.ages import AgeStructured
from salmon_cli.text import suggestion

_ALL: list[type[Model]] = [*stock_recruit.MODELS, AgeStructured, *mark_recapture.MODELS, Catches]
MODELS = {model.about.name: model for model in _ALL}


def model_class(name: str, where: object) -> type[Model]:
    if name not in MODELS:
        raise InputError(
            f"{where}: there is no model '{name}'.{suggestion(name, MODELS)} "
            f"The models are {', '.join(MODELS)}."
        )
    return MODELS[name]


def load_config(path: Path) -> ConfigFile:
    return read_config(path, {name: model.schema for name, model in MODELS.items()})


def load_model(file: ConfigFile) -> Model:
    """The config's model, with its data read and its priors settled."""
    return model_class(file.config.model, file.path).load(file)
