"""What the rest of salmon asks of a model."""

from abc import ABC, abstractmethod
from typing import Any, ClassVar, Literal, Self

import numpy as np
import pandas as pd

from salmon_cli.arrays import Array, Posterior, Quantity
from salmon_cli.config import Config, ConfigFile
from salmon_cli.errors import InputError
from salmon_cli.inputs.sources import Provenance
from salmon_cli.models.priors import Prior

Family = Literal["stock-recruitment", "mark-recapture"]

PREVOST = (
    "Prévost et al. (2003), on transferring salmon reference points between rivers. "
    "ICES Journal of Marine Science 60."
)
PARENT_RIVOT = (
    "Parent and Rivot (2012). Introduction to Hierarchical Bayesian Modeling for Ecological "
    "Data, chapter 9."
)


class Model(ABC):
    """A model together with one set of data and priors."""

    name: ClassVar[str]
    family: ClassVar[Family]
    description: ClassVar[str]
    equations: ClassVar[list[str]]
    citations: ClassVar[list[str]]
    example: ClassVar[dict[str, Any]]  # true values for the config that `salmon init` writes
    schema: ClassVar[type[Config]] = Config  # a subclass adds the model's own keys
    pools: ClassVar[bool] = False  # whether it can predict a new river or year

    file: ConfigFile
    priors: dict[str, Prior]

    @classmethod
    def program(cls) -> str:
        return cls.name.replace("-", "_")

    @classmethod
    @abstractmethod
    def load(cls, file: ConfigFile) -> Self:
        """Read and check everything that a fit needs."""

    @classmethod
    @abstractmethod
    def simulate(cls, file: ConfigFile, rng: np.random.Generator) -> dict[str, pd.DataFrame]:
        """Tables by role, and `truth`, drawn from the config's `simulate` section."""

    @property
    @abstractmethod
    def provenance(self) -> Provenance: ...

    @property
    @abstractmethod
    def n_quantities(self) -> int:
        """Roughly how many numbers one draw holds."""

    @property
    def adapt_delta(self) -> float:
        """The acceptance rate that the sampler aims for, unless the config sets one."""
        return 0.8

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
        """What the manifest keeps, so that a run can be used without its inputs."""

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
