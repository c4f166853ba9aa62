"""Parent and Rivot (2012): a gamma stock at MSY and a logit-normal harvest rate."""

import math
from typing import ClassVar

from salmon_cli.arrays import Array
from salmon_cli.models.base import PARENT_RIVOT, About
from salmon_cli.models.priors import POSITIVE, REAL, Domain, Prior
from salmon_cli.models.stock_recruit.published.hierarchical import HierarchicalRicker
from salmon_cli.models.stock_recruit.published.levels import Level, LogGamma, LogitNormal
from salmon_cli.models.stock_recruit.published.ricker import RICKER

_CUT_OFF = Domain(0, math.inf, ("flat",), movable=("upper",))


class RickerParentRivot(HierarchicalRicker):
    about = About(
        name="ricker-parent-rivot",
        family="stock-recruitment",
        description="Ricker curves with gamma stocks at MSY and logit-normal harvest rates",
        equations=[
            RICKER,
            "s_star ~ Gamma(mean exp(size_intercept + size_slope · covariates), CV size_cv)",
            "logit h_star ~ Normal(h_intercept + h_slope · covariates, h_sd)",
        ],
        citations=[PARENT_RIVOT],
        example={
            "sigma": 0.48,
            "size_intercept": -9.36,
            "size_slope": {"latitude": 0.2},
            "size_cv": 0.61,
            "h_intercept": -5.79,
            "h_slope": {"latitude": 0.11},
            "h_sd": 0.88,
        },
    )
    size = "s_star"
    spreads: ClassVar[dict[str, float]] = {"size_cv": 1.0, "h_sd": 1.0}

    @property
    def adapt_delta(self) -> float:
        """The published priors do nothing to keep either spread away from zero."""
        funnel = self.n_rivers < 30 and self.file.config.priors.base == "published"
        return max(super().adapt_delta, 0.97 if funnel else 0)

    @staticmethod
    def levels(size: Array, h: Array, spreads: list[Array], upper: float) -> tuple[Level, Level]:
        size_cv, h_sd = spreads
        return LogGamma(size, size_cv, upper), LogitNormal(h, h_sd)

    def published_priors(self) -> dict[str, Prior]:
        size, h = self.regressions
        linear = (
            Prior(REAL, "uniform", lower=-50, upper=50),
            Prior(REAL, "uniform", lower=-5, upper=5),
        )
        return {
            **size.priors(*linear),
            **h.priors(*linear),
            "size_cv": Prior(POSITIVE, "uniform", upper=20),
            "h_sd": self.published_sigma,
            "s_star": Prior(_CUT_OFF, "flat", upper=200),
        }

    def default_spread_priors(self) -> dict[str, Prior]:
        return {
            "size_cv": Prior(POSITIVE, "lognormal", math.log(0.8), 0.6),
            "h_sd": Prior(POSITIVE, "gamma", 3, 3),
            "s_star": Prior(_CUT_OFF, "flat"),
        }
