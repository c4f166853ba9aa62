"""Models of a run's size, from marked and recaptured fish."""

from salmon_cli.models.base import Model
from salmon_cli.models.mark_recapture.hierarchical import CmrHierarchical
from salmon_cli.models.mark_recapture.independent import CmrIndependent
from salmon_cli.models.mark_recapture.stratified.model import CmrStratified

MODELS: list[type[Model]] = [CmrHierarchical, CmrIndependent, CmrStratified]
