"""Models of the curve from stock to recruits, and of the population of rivers."""

from salmon_cli.models.base import Model
from salmon_cli.models.stock_recruit.general.model import StockRecruitModel
from salmon_cli.models.stock_recruit.published.independent import RickerIndependent
from salmon_cli.models.stock_recruit.published.parent_rivot import RickerParentRivot
from salmon_cli.models.stock_recruit.published.prevost import RickerPrevost
from salmon_cli.models.stock_recruit.published.scotland import RickerScotland

MODELS: list[type[Model]] = [
    StockRecruitModel,
    RickerPrevost,
    RickerParentRivot,
    RickerScotland,
    RickerIndependent,
]
