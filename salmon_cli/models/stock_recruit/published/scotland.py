"""Marine Scotland's model: that of Prévost et al., with the regression on the stock at MSY."""

from salmon_cli.errors import InputError
from salmon_cli.models.base import About
from salmon_cli.models.priors import Prior
from salmon_cli.models.stock_recruit.published.prevost import BETA_HARVEST, RickerPrevost
from salmon_cli.models.stock_recruit.published.ricker import RICKER


class RickerScotland(RickerPrevost):
    about = About(
        name="ricker-scotland",
        family="stock-recruitment",
        description="Ricker curves whose stocks at MSY and harvest rates follow the covariates",
        equations=[
            RICKER,
            "log s_star ~ Normal(size_intercept + size_slope · covariates, size_sd)",
            BETA_HARVEST,
        ],
        citations=["Marine Scotland. Transportation of egg requirements."],
        example=RickerPrevost.about.example
        | {
            "size_intercept": -9.9,
            "size_slope": {"latitude": 0.21},
        },
    )
    size = "s_star"

    def published_priors(self) -> dict[str, Prior]:
        raise InputError(
            f"{self.file.path}: {self.about.name} has no `priors: published`, because its "
            "authors' program differs from it (docs/models.md). Write `priors: default`, or copy "
            "the nearest priors from configs/scotland_priors.yaml."
        )
