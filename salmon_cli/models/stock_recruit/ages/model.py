"""The model as the rest of salmon sees it."""

from collections.abc import Sequence
from typing import Any, Self

import numpy as np
import pandas as pd

from salmon_cli.arrays import Array, Posterior, Quantity
from salmon_cli.config import ConfigFile
from salmon_cli.errors import InputError
from salmon_cli.inputs.tables.cautions import cautions
from salmon_cli.inputs.tables.returns import Returns, read_returns
from salmon_cli.models.base import About, Context, refuse_keys
from salmon_cli.models.stock_recruit.ages.fitted import FittedCohorts, RiverYears
from salmon_cli.models.stock_recruit.ages.numbers import yearly_numbers
from salmon_cli.models.stock_recruit.ages.options import AgesConfig
from salmon_cli.models.stock_recruit.ages.priors import settled_priors
from salmon_cli.models.stock_recruit.ages.program import RiverProgram
from salmon_cli.models.stock_recruit.ages.reading import all_series, as_broods, years_text
from salmon_cli.models.stock_recruit.ages.series import Series
from salmon_cli.models.stock_recruit.ages.simulation import simulate_returns
from salmon_cli.models.stock_recruit.curve import Curves
from salmon_cli.models.stock_recruit.fitted import FittedRivers
from salmon_cli.models.stock_recruit.study import RiverModel
from salmon_cli.text import count, listing

_NO_POPULATION = (
    "age-structured fits each river alone, and does not pool them. `model: stock-recruit` takes "
    "the same `data.returns`, and can."
)

_SELECTIVE = 0.1
_UNUSED = {"covariates", "derived"}, {"stock_cv", "recruits_cv", "catches"}  # top level, and `data`


class AgeStructured(RiverModel):
    about = About(
        name="age-structured",
        family="stock-recruitment",
        description="Each river alone, from yearly counts with errors and samples of aged fish",
        equations=[
            "log R = log S + productivity − log(1 + shape beta S) / shape + residual, where "
            "shape 0 gives Ricker's −beta S",
            "residual ~ AR(1), with correlation phi and stationary sd sigma",
            "log R ~ Normal(first_mean, first_sd), for cohorts spawned before the first year",
            "a cohort's shares by age ~ Dirichlet(concentration × maturity)",
            "returns = the sum over ages of R × share;  spawners S = returns × (1 − harvest_rate)",
            "harvest_rate ~ Beta(mean harvest_mean, a + b = harvest_concentration), or 0",
            "with eggs_per_spawner, the curve takes S × the mean eggs of that year's ages, and "
            "R × the mean eggs at maturity",
            "each count ~ Lognormal(its true value, its CV);  aged fish ~ Multinomial(age_share)",
        ],
        citations=[
            "Fleischman, Catalano, Clark and Bernard (2013). An age-structured state-space "
            "stock-recruit model for Pacific salmon (Oncorhynchus spp.). Canadian Journal of "
            "Fisheries and Aquatic Sciences 70."
        ],
        example={
            **{"productivity": 1.4, "beta": 0.0001, "sigma": 0.45, "phi": 0.3},
            **{"first_mean": 9.5, "first_sd": 0.4},
            "maturity": {"age_4": 0.3, "age_5": 0.55, "age_6": 0.15},
            **{"concentration": 25, "harvest_mean": 0.45, "harvest_concentration": 6},
        },
    )
    program = RiverProgram.program
    schema = AgesConfig

    def __init__(self, file: ConfigFile, returns: Returns) -> None:
        assert isinstance(file.config, AgesConfig)
        self.shape, self.series = file.config.shape, all_series(returns, file)
        super().__init__(file, as_broods(returns))
        self.returns = returns
        self.priors = settled_priors(file, self.shape, self.series)
        self.layouts = [
            RiverYears(
                river=each.river,
                first_year=each.years[0],
                last_year=each.years[-1],
                ages=(each.ages * each.step).tolist(),
                step=each.step,
                alone=len(self.series) == 1,
                uncounted=each.years[each.uncounted].tolist(),
                unaged=each.years[~each.aged.any(axis=1) & (len(each.ages) > 1)].tolist(),
                eggs=None if each.eggs is None else each.eggs.tolist(),
            )
            for each in self.series
        ]

    @classmethod
    def load(cls, file: ConfigFile) -> Self:
        refuse_keys(file, *_UNUSED)
        return cls(file, read_returns(file, needs_aged=True))

    @classmethod
    def simulate(cls, file: ConfigFile, rng: np.random.Generator) -> dict[str, pd.DataFrame]:
        assert isinstance(file.config, AgesConfig)
        refuse_keys(file, *_UNUSED)
        if file.config.data.eggs_per_spawner:
            raise InputError(
                f"{file.path}: `simulate` draws from a curve of fish, and cannot with "
                "`data.eggs_per_spawner`. Remove that key in a copy of the config."
            )
        return simulate_returns(file, file.config, rng)

    @classmethod
    def abilities(cls, posterior: Posterior, context: Context) -> list[object]:
        assert context.rivers is not None
        rivers = [RiverYears(**each) for each in context.details["rivers"]]
        cohorts = FittedCohorts(posterior, rivers, context.details["shape"], context.rivers.units)
        names = posterior["productivity"].groups
        fitted = FittedRivers(
            context.rivers, names, cohorts.curves, no_population=_NO_POPULATION, may_sink=True
        )
        return [fitted, cohorts, yearly_numbers(fitted, cohorts)]

    def context(self) -> dict[str, Any]:
        rivers = [layout.model_dump() for layout in self.layouts]
        return super().context() | {"details": {"shape": self.shape, "rivers": rivers}}

    def parts(self) -> Sequence[RiverProgram]:
        return [
            RiverProgram(self.file, series, layout, self.priors, self.shape)
            for series, layout in zip(self.series, self.layouts, strict=True)
        ]

    def prior_target(self, name: str, posterior: Posterior) -> Quantity:
        if name == "log_r_max":
            values = np.log(posterior["r_max"].values)
        elif name == "first_mean" or self.n_rivers == 1:
            values = posterior[name].values
        else:
            return posterior[name]
        if self.priors[name].relative:
            values = values - np.array([series.log_unit_of(name) for series in self.series])
        return Quantity(values, "series", self.data.names)

    @property
    def remedies(self) -> dict[str, str]:
        return {
            "streaks": "This model has only AR(1) years: `model: stock-recruit` with `years: "
            "drift` follows a lasting change.",
            "scatter": "Check the CVs, and any prior on `sigma`.",
        }

    def expected(
        self, posterior: Posterior, curves: Curves, rows: Array, draws: Array, seed: int
    ) -> tuple[Array, Array]:
        """In each draw a counted cohort differs from the true one by that draw's errors. They are
        part of the mean here, so that what is checked is the true cohort's own surprise."""
        index = int(np.searchsorted(self.data.monitored, self.data.river[rows[0]]))
        river = FittedCohorts(posterior, self.layouts, self.shape, self.data.rivers.units).of(index)
        place = np.searchsorted(river.layout.years, self.data.year[rows])
        residual, carried = river.residual[draws].T, np.outer(place > 0, river.phi[draws])
        surprise = residual[place] - carried * residual[place - 1]
        counted = np.log(self.data.recruits[rows] / self.data.stock[rows])
        return counted[:, None] - surprise, curves.scatter[draws] * np.sqrt(1 - carried**2)

    def overview(self) -> pd.DataFrame:
        return pd.DataFrame(
            {
                "river": each.river,
                "first_year": each.years[0],
                "last_year": each.years[-1],
                "ages": " ".join(map(str, each.ages * each.step)),
                "years_with_spawners": np.isfinite(river.spawners).sum(),
                "years_with_harvest": np.isfinite(river.harvest).sum(),
                "years_with_ages": each.aged.any(axis=1).sum(),
                "fish_aged": round(each.aged.sum()),
                "spawners_min": np.nanmin(river.spawners),
                "spawners_max": np.nanmax(river.spawners),
            }
            for each, river in zip(self.series, self.returns.series, strict=True)
        )

    def notes(self) -> list[str]:
        n_years = sum(len(each.years) for each in self.series)
        found = [
            f"{count(n_years, 'year')} of returns from {count(self.n_rivers, 'river')}, each "
            f"fitted alone. Sizes are in {self.data.rivers.units.size}.",
            "Plots of stock and recruits show the cohorts as the counts alone give them. The fit "
            "uses every year, also those of unfinished cohorts.",
        ]
        if self.returns.eggs:
            found.append(
                "The stock is each year's eggs, by the fitted ages of its fish, and the curve and "
                "its reference points are in eggs. Spawners, harvest and returns stay fish."
            )
        for each in self.series:
            kinds: dict[str, Any] = {
                "no count of the spawners, which the model fills in": np.isnan(each.rough[0]),
                "no ages": ~each.aged.any(axis=1) & (len(each.ages) > 1),
                "no fishery": ~each.fished,
                "a harvest rate, which is taken as exact": np.isfinite(each.counts[:, 3]),
                "counts of both the returns and a part of them, whose errors are taken as "
                "independent": np.isfinite(each.counts[:, 1])
                & np.isfinite(each.counts[:, [0, 2]]).any(axis=1),
            }
            found += [
                f"{each.river} has {kind}: {_spans(each, years)}."
                for kind, years in kinds.items()
                if years.any()
            ]
        return found

    def cautions(self, max_terms: int | None = None) -> list[str]:
        found = cautions(self.data, 0, may_sink=True)
        for each, river in zip(self.series, self.returns.series, strict=True):
            unknown = np.isnan(river.harvest) & np.isnan(river.harvest_rate)
            if unknown.any() and not each.fished.any():
                found.append(
                    f"The harvest of {each.river} is not known in "
                    f"{years_text(each.years[unknown])}, and is taken to be 0, as in all its other "
                    "years. Fill it in if there was a fishery."
                )
        for river, eggs in zip(self.returns.series, self.returns.eggs or [], strict=False):
            if river.spawner_shares is None:
                continue
            own, taken = (
                (mix * eggs).sum(axis=1) for mix in (river.spawner_shares, river.class_shares)
            )
            if (apart := np.abs(taken / own - 1) > _SELECTIVE).any():
                found.append(
                    f"The spawners of {river.name} differ in age from its returns, and this model "
                    f"gives them the returns' ages. That changes their eggs by over "
                    f"{_SELECTIVE:.0%} in {years_text(river.year[apart])}. `model: stock-recruit` "
                    "uses the spawners' own ages."
                )
        return found


def _spans(series: Series, chosen: Array) -> str:
    years = series.years[chosen]
    runs = np.split(years, np.flatnonzero(np.diff(years) > series.step) + 1)
    return listing(f"{run[0]}" + f" to {run[-1]}" * (len(run) > 1) for run in runs)
