"""The models. A new one is a Stan program, a class, and a line in MODELS."""

from salmon_cli.config import ConfigFile
from salmon_cli.errors import InputError
from salmon_cli.models.base import Model
from salmon_cli.models.cmr_hierarchical import CmrHierarchical
from salmon_cli.models.cmr_independent import CmrIndependent
from salmon_cli.models.ricker_independent import RickerIndependent
from salmon_cli.models.ricker_parent_rivot import RickerParentRivot
from salmon_cli.models.ricker_prevost import RickerPrevost
from salmon_cli.models.ricker_scotland import RickerScotland
from salmon_cli.text import suggestion

_CLASSES: list[type[Model]] = [
    RickerPrevost,
    RickerParentRivot,
    RickerScotland,
    RickerIndependent,
    CmrHierarchical,
    CmrIndependent,
]
MODELS = {model.name: model for model in _CLASSES}


def model_class(name: str, where: object) -> type[Model]:
    if name not in MODELS:
        raise InputError(
            f"{where}: there is no model '{name}'.{suggestion(name, MODELS)} "
            f"The models are {', '.join(MODELS)}."
        )
    return MODELS[name]


def load_model(file: ConfigFile) -> Model:
    """The config's model, with its data read and its priors settled."""
    return model_class(file.config.model, file.path).load(file)
