"""`stock-recruit`, as the rest of salmon sees it."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd

from salmon_cli.arrays import Array, Posterior, Quantity
from salmon_cli.config import ConfigFile, Priors
from salmon_cli.inputs.tables.broods import read_stock_recruit
from salmon_cli.inputs.tables.cautions import cautions
from salmon_cli.models.base import About, Context, Model, refuse_keys
from salmon_cli.models.stock_recruit.curve import Curves
from salmon_cli.models.stock_recruit.fitted import FittedRivers
from salmon_cli.models.stock_recruit.general.history import History, OverTime
from salmon_cli.models.stock_recruit.general.options import CVS, StockRecruitConfig
from salmon_cli.models.stock_recruit.general.population import GeneralPopulation
from salmon_cli.models.stock_recruit.general.program import SHAPES, StockRecruitProgram
from salmon_cli.models.stock_recruit.general.simulation import simulate
from salmon_cli.models.stock_recruit.general.smolts import Smolts
from salmon_cli.models.stock_recruit.general.timeline import YearlyTerm
from salmon_cli.text import count, listing, name_key

FEWEST_RIVERS = 3  # to predict another
WITHOUT_LEVEL = "without the stock level"


@dataclass(frozen=True)
class StockLevel:
    """The ability of a run in which rivers' usual stocks informed their sizes."""

    rivers: list[str]
    exempt: frozenset[str]  # the name_key of each that the config exempts, monitored or not


class StockRecruitModel(StockRecruitProgram):
    about = About(
        name="stock-recruit",
        family="stock-recruitment",
        description="Curves of any shape for one river or many, with good and bad years",
        equations=[
            "log R = log S + productivity − log(1 + shape beta S) / shape + own year + shared "
            "year + yearly_slope · yearly covariates",
            "productivity ~ Normal(productivity_intercept + productivity_slope · covariates, "
            "productivity_sd)",
            "log r_max ~ Normal(m, size_sd), m = size_intercept + size_slope · covariates",
            "with the stock level: mean log S ~ t(4, m + level_slope (log r_max − m) + "
            "level_offset, level_sd)",
        ],
        citations=[],
        example={
            "sigma": 0.48,
            "phi": 0.3,
            "size_intercept": -11.2,
            "size_slope": {"latitude": 0.25},
            "size_sd": 0.7,
            "productivity_intercept": -2.3,
            "productivity_slope": {"latitude": 0.07},
            "productivity_sd": 0.5,
        },
    )
    schema = StockRecruitConfig
    pools = True

    @classmethod
    def load(cls, file: ConfigFile) -> Self:
        assert isinstance(file.config, StockRecruitConfig)
        refuse_keys(file, set(), {"unaccounted"})
        return cls(file, read_stock_recruit(file, file.config.read_extras))

    @classmethod
    def simulate(cls, file: ConfigFile, rng: np.random.Generator) -> dict[str, pd.DataFrame]:
        return simulate(file, rng)

    @classmethod
    def abilities(cls, posterior: Posterior, context: Context) -> list[object]:
        assert context.rivers is not None
        details, monitored = context.details, posterior["productivity"].groups
        shape = posterior["shape"].flat if "shape" in posterior else SHAPES[details["shape"]]
        terms = [YearlyTerm(**term) for term in details["yearly_covariates"]]
        smolts = [Smolts(**details["smolts"])] if "smolts" in details else []
        per_smolt = [np.nan if v is None else v for each in smolts for v in each.per_smolt]
        population = GeneralPopulation(posterior, context.rivers.design, shape, terms, per_smolt)
        closed = not np.isnan(per_smolt).any()
        too_few = (
            f"It has {count(len(monitored), 'monitored river')}, and it takes at least "
            f"{FEWEST_RIVERS} to see how rivers differ. Add rivers, or use `--run "
            "index-stock-recruit` for Atlantic salmon."
        ) * (len(monitored) < FEWEST_RIVERS)
        others = None if too_few else population
        rivers = FittedRivers(
            context.rivers, monitored, population.monitored, others, too_few, closed, closed
        )
        varies = terms or {"phi", "drift_sd", "shared_sd"} & posterior.keys()
        level = details["stock_level"]
        levels = [StockLevel(level, frozenset(map(name_key, details.get("exempt", []))))]
        return [rivers, *smolts, *[OverTime(terms)] * bool(varies), *levels * bool(level)]

    def context(self) -> dict[str, Any]:
        exemptions = self.config.stock_level
        details: dict[str, Any] = {
            "shape": self.config.shape,
            "years": self.timeline.form,
            "yearly_covariates": [term.model_dump() for term in self.timeline.terms],
            "stock_level": [self.data.names[index] for index in self.levelled],
            "exempt": [] if isinstance(exemptions, bool) else exemptions.rivers,
            "cvs": {name: getattr(self.config.data, name) for name in CVS},
            "counting_errors": bool(self.stock_var.any() or self.recruit_var.any()),
        }
        if self.per_smolt:
            known = [None if np.isnan(each) else each for each in self.per_smolt]
            details["smolts"] = vars(Smolts(self.config.eggs_per_smolt, known))
        return super().context() | {"details": details}

    def variants(self) -> dict[str, Model]:
        if not len(self.levelled):
            return {}
        priors = {key: prior for key, prior in self.config.priors if not key.startswith("level_")}
        file = self.file.with_(stock_level=False, priors=Priors(**priors))
        return {WITHOUT_LEVEL: type(self)(file, self.data)}

    def notes(self) -> list[str]:
        time, data = self.timeline, self.data
        parts = [f"Shape: {self.config.shape}.", f"Years: {time.form}{', shared' * time.shared}."]
        if time.terms:
            terms = listing("log " * term.log + term.name for term in time.terms)
            parts.append(f"Yearly covariates: {terms}, with slopes per standard deviation.")
        errors = {"stock": self.stock_var.any(), "recruits": self.recruit_var.any()}
        parts.append(f"Errors in the counts: {listing(n for n in errors if errors[n]) or 'none'}.")
        parts.append(f"Stock level: {count(len(self.levelled), 'river')}.")
        notes = [*super().notes(), " ".join(parts)]
        undated = [n for n, r in zip(data.names, time.series, strict=True) if not time.dated[r[0]]]
        if undated and (time.form != "independent" or time.shared or time.terms):
            notes.append(
                f"{listing(undated, 4)} have no years. Their cohorts are taken as independent, "
                "with no drift and average yearly covariates, and any shared effect is part of "
                "their scatter."
            )
        return notes

    def cautions(self, max_terms: int | None = None) -> list[str]:
        several = self.n_rivers >= FEWEST_RIVERS
        return cautions(self.data, self.n_coefficients(max_terms) * several, may_sink=True)

    @property
    def remedies(self) -> dict[str, str]:
        streaks = {
            "independent": "Allow for them with `years: ar1`, which needs a column `year`.",
            "ar1": "Try `years: drift`, or `yearly_covariates`.",
            "drift": "Try `years: ar1`, or `yearly_covariates`.",
        }
        return super().remedies | {"streaks": streaks[self.timeline.form]}

    def expected(
        self, posterior: Posterior, curves: Curves, rows: Array, draws: Array, seed: int
    ) -> tuple[Array, Array]:
        index = int(np.searchsorted(self.data.monitored, self.data.river[rows[0]]))
        return History(self, posterior, curves, index, draws, seed).expected()

    def prior_target(self, name: str, posterior: Posterior) -> Quantity:
        if name == "log_r_max":
            return Quantity(np.log(posterior["r_max"].values[..., 0]))
        if name in self.own:
            return Quantity(posterior[name].values[..., 0])
        return super().prior_target(name, posterior)
