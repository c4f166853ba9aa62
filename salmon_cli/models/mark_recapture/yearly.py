"""What both mark-recapture models share: the counts, and each year's results."""

import math
from abc import abstractmethod
from typing import Any, Self

import numpy as np
import pandas as pd

from salmon_cli import limits
from salmon_cli.arrays import Array, Posterior, Quantity, expit, logit
from salmon_cli.config import ConfigFile
from salmon_cli.inputs.sources import Provenance
from salmon_cli.inputs.tables.counts import TOO_MANY, Counts, read_counts
from salmon_cli.models.base import Context, Model, Program, refuse_keys
from salmon_cli.models.mark_recapture.fitted import YearlyRuns
from salmon_cli.models.mark_recapture.numbers import yearly_numbers
from salmon_cli.models.mark_recapture.returns import Year, draw_returns
from salmon_cli.models.priors import Prior, with_overrides
from salmon_cli.models.truth import Truth
from salmon_cli.text import count, listing

CAPTURES = [
    "trapped ~ Binomial(returns, trap_efficiency)",
    "recaptured_marked ~ Binomial(marked, recapture_efficiency)",
    "recaptured_unmarked ~ Binomial(returns − trapped + released_unmarked, recapture_efficiency)",
    "spawners = returns − removed",
]
STAGES = ("trap", "recapture")


class MarkRecaptureModel(Model, Program):
    def __init__(self, file: ConfigFile, data: Counts) -> None:
        self.file, self.data = file, data
        self.marked = np.where(np.isnan(data.recaptured_marked), 0, data.marked)
        self.released = np.where(np.isnan(data.recaptured_unmarked), 0, data.released_unmarked)
        self.trapped, self.recaptured, self.unmarked = np.nan_to_num(
            [data.trapped, data.recaptured_marked, data.recaptured_unmarked]
        )
        self.coordinates, self.rough_returns = self._rough_estimates()
        published = file.config.priors.base == "published"
        self.priors = with_overrides(self.base_priors(published), file)

    @classmethod
    def load(cls, file: ConfigFile) -> Self:
        refuse_keys(
            file,
            {"covariates", "derived", "sigma", "curve"},
            {"dataset", "rivers", "catches", "units", "stock_unit", "nonpositive"},
        )
        return cls(file, read_counts(file))

    @classmethod
    def abilities(cls, posterior: Posterior, context: Context) -> list[object]:
        assert context.years is not None
        new = {n.removesuffix("_new"): q.flat for n, q in posterior.items() if n.endswith("_new")}
        draws = {(name, ""): dict(posterior[name].by_group()) for name in ("returns", "spawners")}
        doubts = [said for said in getattr(context, "warnings", []) if TOO_MANY in said]
        return [
            YearlyRuns(context.years, posterior["spawners"], posterior["returns"], new),
            yearly_numbers(draws, {"": context.years}, doubts),
        ]

    @abstractmethod
    def base_priors(self, published: bool) -> dict[str, Prior]: ...

    @classmethod
    @abstractmethod
    def true_years(cls, truth: Truth, years: list[str], rng: np.random.Generator) -> list[Array]:
        """Each simulated year's returns, trap efficiency and recapture efficiency."""

    def _rough_estimates(self) -> tuple[dict[str, Array], Array]:
        """Petersen-like estimates: the sampler's coordinates, and the runs' order of size."""
        overall = (self.recaptured.sum() + 0.5) / (self.marked.sum() + 1)
        recapture = (self.recaptured + overall) / (self.marked + 1)
        estimate = logit(recapture)
        theirs = self.released * recapture
        missed = np.maximum(self.unmarked - theirs, 0.5 + np.sqrt(theirs))  # never trapped
        trap_counted = np.isfinite(self.data.trapped)
        unmarked_counted = np.isfinite(self.data.recaptured_unmarked)
        both = trap_counted & unmarked_counted
        shear = both * (1 - recapture) * np.minimum(1 + theirs / missed, 5)
        trapped = self.trapped + 0.5
        coordinates = {
            "trapped_counted": trap_counted.astype(float),
            "unmarked_counted": unmarked_counted.astype(float),
            "recapture_estimate": estimate,
            "recapture_precision": self.marked * recapture * (1 - recapture),
            "trap_estimate": both * np.log(trapped * recapture / missed) - shear * estimate,
            "trap_precision": both / (1 / trapped + (missed + theirs) / missed**2),
            "trap_shear": shear,
        }
        returns = np.where(both, 1, 2) * (trapped + unmarked_counted * missed / recapture)
        return coordinates, returns[trap_counted | unmarked_counted]

    @property
    def provenance(self) -> Provenance:
        return self.data.provenance

    @property
    def n_quantities(self) -> int:
        return 4 * len(self.data.year) + 10

    def overview(self) -> pd.DataFrame:
        return self.data.overview()

    def notes(self) -> list[str]:
        return [f"{count(len(self.data.year), 'year')} of mark-recapture counts, in fish."]

    def cautions(self, max_terms: int | None = None) -> list[str]:
        pairs = list(zip(self.data.names, self.data.basis, strict=True))
        source = (
            "the other years" if self.pools else "the prior alone (cmr-hierarchical does better)"
        )
        return [
            f"Counts are missing, or no fish was marked, in {listing(years, 60)}. Those years are "
            f"{basis} from {source}, and marked as such."
            for basis in ("partly filled in", "filled in")
            if (years := [year for year, its in pairs if its == basis])
        ]

    def context(self) -> dict[str, Any]:
        return {"years": dict(zip(self.data.names, self.data.basis, strict=True))}

    def stan_data(self) -> dict[str, Any]:
        hints = dict(self.coordinates)
        counted = hints.pop("trapped_counted"), hints.pop("unmarked_counted")
        return hints | {
            "n_years": len(self.trapped),
            "marked": self.marked.astype(int),
            "recaptured_marked": self.recaptured.astype(int),
            "catches": np.column_stack([self.trapped, self.unmarked, self.released, *counted]),
            "most_released": np.minimum(self.released, self.unmarked).astype(int),
        }

    def initial_values(self, rng: np.random.Generator) -> dict[str, Any]:
        return {f"{stage}_z": rng.normal(size=len(self.trapped)) for stage in STAGES}

    def stan_outputs(self) -> list[str]:
        return ["logit_trap", "logit_recapture"]

    def yearly(
        self,
        raw: dict[str, Array],
        shape: Array | float,
        rate: Array | float,
        rng: np.random.Generator,
        most: float = math.inf,
    ) -> Posterior:
        """Each year's results, given the prior NegBin(shape, rate) on its run."""
        data = self.data
        trap, recapture = expit(raw["logit_trap"]), expit(raw["logit_recapture"])
        returns = np.empty_like(trap)
        prior = [np.broadcast_to(value, trap.shape[:2]).ravel() for value in (shape, rate)]
        for t, known in enumerate(data.fewest_returns):
            fewest = max(known, 1 if math.isfinite(most) else 0)
            year = Year(
                data.trapped[t], data.recaptured_unmarked[t], self.released[t], fewest, most
            )
            drawn = draw_returns(
                year, trap[..., t].ravel(), recapture[..., t].ravel(), prior[0], prior[1], rng
            )
            returns[..., t] = drawn.reshape(trap.shape[:2])
        results = {
            "returns": returns,
            "spawners": returns - np.nan_to_num(data.removed),
            "trap_efficiency": trap,
            "recapture_efficiency": recapture,
        }
        return {name: Quantity(values, "year", data.names) for name, values in results.items()}

    @classmethod
    def simulate(cls, file: ConfigFile, rng: np.random.Generator) -> dict[str, pd.DataFrame]:
        truth = Truth(file)
        settings = truth.settings
        years = [str(settings.first_year + t) for t in range(settings.years)]
        returns, trap, recapture = cls.true_years(truth, years, rng)
        if returns.max() > limits.FISH:
            raise truth.too_extreme()
        returns = returns.round().astype(int)
        trapped = rng.binomial(returns, trap)
        removed = rng.binomial(trapped, settings.removed_share)
        released = rng.binomial(trapped - removed, settings.released_share)
        marked = trapped - removed - released
        observations = pd.DataFrame(
            {
                "year": years,
                "trapped": trapped,
                "removed": removed,
                "marked": marked,
                "released_unmarked": released,
                "recaptured_marked": rng.binomial(marked, recapture),
                "recaptured_unmarked": rng.binomial(returns - trapped + released, recapture),
            }
        )
        truth.record("returns", years, returns)
        truth.record("spawners", years, returns - removed)
        truth.record("trap_efficiency", years, trap)
        truth.record("recapture_efficiency", years, recapture)
        return {"observations": observations, "truth": truth.table()}
