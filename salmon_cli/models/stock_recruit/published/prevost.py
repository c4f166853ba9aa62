"""Prévost et al. (2003): lognormal recruits at MSY and a beta harvest rate."""

from typing import ClassVar

from salmon_cli.arrays import Array
from salmon_cli.models.base import About
from salmon_cli.models.priors import POSITIVE, REAL, SHARE, Prior
from salmon_cli.models.stock_recruit.published.hierarchical import HierarchicalRicker
from salmon_cli.models.stock_recruit.published.levels import Beta, Level, Normal
from salmon_cli.models.stock_recruit.published.ricker import RICKER

BETA_HARVEST = (
    "h_star ~ Beta(m p, (1 − m) p), logit m = h_intercept + h_slope · covariates, "
    "gamma = 1 / (p + 1)"
)


class RickerPrevost(HierarchicalRicker):
    about = About(
        name="ricker-prevost",
        family="stock-recruitment",
        description="Ricker curves whose recruits at MSY and harvest rates follow the covariates",
        equations=[
            RICKER,
            "log r_star ~ Normal(size_intercept + size_slope · covariates, size_sd)",
            BETA_HARVEST,
        ],
        citations=[
            "Prévost et al. (2003), on transferring salmon reference points between rivers. "
            "ICES Journal of Marine Science 60."
        ],
        example={
            "sigma": 0.48,
            "size_intercept": -11.85,
            "size_slope": {"latitude": 0.26},
            "size_sd": 0.75,
            "h_intercept": -4.63,
            "h_slope": {"latitude": 0.09},
            "gamma": 0.13,
        },
    )
    size = "r_star"
    spreads: ClassVar[dict[str, float]] = {"size_sd": 1.0, "gamma": 0.2}
    published_sigma = Prior(POSITIVE, "gamma", 0.001, 1 / 1000)

    @staticmethod
    def levels(size: Array, h: Array, spreads: list[Array], upper: float) -> tuple[Level, Level]:
        size_sd, gamma = spreads
        return Normal(size, size_sd), Beta(h, gamma)

    def published_priors(self) -> dict[str, Prior]:
        flat, (size, h) = Prior(REAL, "flat"), self.regressions
        spreads = {"size_sd": self.published_sigma, "gamma": Prior(SHARE, "beta", 0.001, 1)}
        return size.priors(flat, flat) | h.priors(flat, flat) | spreads

    def default_spread_priors(self) -> dict[str, Prior]:
        # A lognormal rules out rivers that are all but identical. A handful of rivers cannot,
        # and would then give overconfident predictions and a funnel that the sampler fails in.
        size_sd = Prior(POSITIVE, "lognormal", 0, 0.7)
        return {"size_sd": size_sd, "gamma": Prior(SHARE, "beta", 2, 10)}
