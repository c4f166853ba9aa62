"""What the rest of salmon asks of a model: what it is, what it read, and what it gives Stan."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Protocol, Self

import numpy as np
import pandas as pd

from salmon_cli.arrays import Array, Posterior, Quantity
from salmon_cli.config import Config, ConfigFile
from salmon_cli.errors import InputError
from salmon_cli.inputs.sources import Provenance
from salmon_cli.inputs.tables.region import RiverContext
from salmon_cli.models.priors import Prior

PARENT_RIVOT = (
    "Parent and Rivot (2012). Introduction to Hierarchical Bayesian Modeling for Ecological "
    "Data, chapter 9."
)


@dataclass(frozen=True)
class About:
    """What reports and `salmon init` say of a model."""

    name: str
    family: str
    description: str
    equations: list[str]
    citations: list[str]
    example: dict[str, Any]  # true values for the config that `salmon init` writes


class Context(Protocol):
    """What a run's manifest keeps for its model, so that the draws can be used without inputs."""

    seed: int
    rivers: RiverContext | None
    years: dict[str, str] | None
    details: dict[str, Any]


class Study(ABC):
    """A config's tables, as salmon understood them."""

    file: ConfigFile

    @property
    @abstractmethod
    def provenance(self) -> Provenance: ...

    @abstractmethod
    def overview(self) -> pd.DataFrame:
        """The data as understood, a row per river or year."""

    @abstractmethod
    def notes(self) -> list[str]:
        """What else there is to say about how the data were understood."""

    @abstractmethod
    def cautions(self, max_terms: int | None = None) -> list[str]:
        """Warnings about the data, where at most `max_terms` covariates are used at once."""

    @abstractmethod
    def context(self) -> dict[str, Any]:
        """The keys of `Context` that this model uses."""


class Program(ABC):
    """A Stan program, with its data and priors."""

    program: ClassVar[str]  # its file in stan/, without the ending

    file: ConfigFile
    priors: dict[str, Prior]

    @property
    @abstractmethod
    def n_quantities(self) -> int:
        """Roughly how many numbers one draw holds."""

    @property
    def adapt_delta(self) -> float:
        """The acceptance rate that the sampler aims for, unless the config sets one."""
        return 0.8

    @abstractmethod
    def stan_data(self) -> dict[str, Any]: ...

    @abstractmethod
    def initial_values(self, rng: np.random.Generator) -> dict[str, Any]:
        """A plausible but scattered start for one chain, for every Stan parameter."""

    def start_variances(self) -> dict[str, float]:
        """Rough posterior variances of the Stan parameters that narrow as data grow. Left at 1,
        they would force tiny steps on all the others until warm-up has measured them."""
        return {}

    @abstractmethod
    def stan_outputs(self) -> list[str]:
        """The Stan variables that `posterior` reads."""

    @abstractmethod
    def posterior(self, raw: dict[str, Array], rng: np.random.Generator) -> Posterior:
        """Named draws in the user's units. Each raw array is chains x draws x elements."""


class Model(Study):
    """A study with its priors. Most models are also their own one `Program`."""

    about: ClassVar[About]
    program: ClassVar[str]
    schema: ClassVar[type[Config]] = Config  # a subclass adds the model's own keys
    pools: ClassVar[bool] = False  # whether it can predict a new river or year

    priors: dict[str, Prior]

    @classmethod
    @abstractmethod
    def load(cls, file: ConfigFile) -> Self:
        """Read and check everything that a fit needs."""

    @classmethod
    @abstractmethod
    def simulate(cls, file: ConfigFile, rng: np.random.Generator) -> dict[str, pd.DataFrame]:
        """Tables by role, and `truth`, drawn from the config's `simulate` section."""

    @classmethod
    @abstractmethod
    def abilities(cls, posterior: Posterior, context: Context) -> Sequence[object]:
        """What a run of this model can do, such as `FittedRivers` or `YearlyNumbers`."""

    def parts(self) -> Sequence[Program]:
        """What is sampled. Several parts, such as rivers that share nothing, run side by side.
        Their quantities are then joined by name, so each part gives its own groups."""
        assert isinstance(self, Program)
        return [self]

    def totals(self, posterior: Posterior) -> Posterior:
        """What the joined draws of several parts add up to."""
        return {}

    def simulated_draws(self, shape: tuple[int, int], rng: np.random.Generator) -> Posterior:
        """Chains by draws, for a set-up that has no `parts`, and so needs no engine."""
        raise NotImplementedError

    def variants(self) -> dict[str, "Model"]:
        """Other set-ups, which `fit` also samples, briefly, for the report to show beside it."""
        return {}

    def prior_target(self, name: str, posterior: Posterior) -> Quantity:
        """The draws of whatever the named prior is a prior on."""
        return posterior[name]


def refuse_keys(file: ConfigFile, config_keys: set[str], data_keys: set[str]) -> None:
    """Keys that mean nothing to this model must not be ignored in silence."""
    changed = file.config.model_dump(exclude_defaults=True)
    stray = [key for key in sorted(config_keys) if key in changed]
    stray += [f"data.{key}" for key in sorted(data_keys) if key in changed["data"]]
    if stray:
        raise InputError(
            f"{file.path}: {file.config.model} has no use for `{'`, `'.join(stray)}`. "
            "Remove that, or choose another model."
        )
