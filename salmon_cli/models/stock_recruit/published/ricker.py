"""What the published Ricker models share: each river's curve, in the managers' terms."""

from abc import abstractmethod
from typing import Any, Self

import numpy as np

from salmon_cli.arrays import Array, Posterior
from salmon_cli.config import ConfigFile
from salmon_cli.inputs.tables.broods import StockRecruit, read_stock_recruit
from salmon_cli.inputs.tables.region import RiverContext
from salmon_cli.models.base import Context, Program, refuse_keys
from salmon_cli.models.priors import POSITIVE, Prior, with_overrides
from salmon_cli.models.stock_recruit.curve import Curves
from salmon_cli.models.stock_recruit.fitted import FittedRivers, Population
from salmon_cli.models.stock_recruit.ridge import rough_ridge, rough_sigma
from salmon_cli.models.stock_recruit.scatter import Scatter, own_sigma
from salmon_cli.models.stock_recruit.study import RiverModel

RICKER = "log R = log S + h_star − log(1 − h_star) − (h_star / s_star) S + Normal(0, sigma)"


class RickerModel(RiverModel, Program):
    published_sigma = Prior(POSITIVE, "precision-gamma", 0.001, 0.001)

    def __init__(self, file: ConfigFile, data: StockRecruit) -> None:
        super().__init__(file, data)
        self.scatter, published = Scatter(self), file.config.priors.base == "published"
        priors = self.river_priors(published)
        priors |= self.scatter.base_priors(self.published_sigma if published else None)
        self.priors = with_overrides(priors, file)

    @classmethod
    def load(cls, file: ConfigFile) -> Self:
        refuse_keys(file, set() if cls.pools else {"covariates"}, {"unaccounted"})
        return cls(file, read_stock_recruit(file))

    @classmethod
    def abilities(cls, posterior: Posterior, context: Context) -> list[object]:
        assert context.rivers is not None
        s_star, h_star = posterior["s_star"].flat, posterior["h_star"].flat

        def curves(index: int) -> Curves:
            own = s_star[:, index], h_star[:, index], own_sigma(posterior, index)
            return Curves.ricker(*map(np.ascontiguousarray, own))

        population = cls.population(posterior, context.rivers)
        return [FittedRivers(context.rivers, posterior["s_star"].groups, curves, population)]

    @classmethod
    def population(cls, posterior: Posterior, rivers: RiverContext) -> Population | None:
        return None

    @abstractmethod
    def river_priors(self, published: bool) -> dict[str, Prior]: ...

    @property
    def n_quantities(self) -> int:
        return 4 * self.n_rivers + 3 * self.design.matrix(self.values).shape[1] + 3

    @property
    def min_crowding(self) -> Array:
        return np.exp(self.log_mean_stock + self.log_unit) / self.max_s_star

    def stan_data(self) -> dict[str, Any]:
        return self.scatter.stan_data() | {
            "n_rivers": self.n_rivers,
            "series": self.sums,
            "log_mean_stock": self.log_mean_stock,
            "min_crowding": self.min_crowding,
            "curve_hints": np.column_stack(rough_ridge(self.sums, rough_sigma(self.sums)[0])),
        }

    def initial_values(self, rng: np.random.Generator) -> dict[str, Any]:
        return self.scatter.initial_values(rng) | {"curve_z": rng.normal(size=2 * self.n_rivers)}

    def start_variances(self) -> dict[str, float]:
        return self.scatter.start_variances()

    def stan_outputs(self) -> list[str]:
        return ["log_s_star", "h_star", *self.scatter.stan_outputs()]

    def posterior(self, raw: dict[str, Array], rng: np.random.Generator) -> Posterior:
        s_star, h_star = np.exp(raw["log_s_star"] + self.log_unit), raw["h_star"]
        by_river = {"s_star": s_star, "h_star": h_star, "r_star": s_star / (1 - h_star)}
        return self.scatter.posterior(raw, by_river)
