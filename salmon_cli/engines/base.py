"""What an engine does, and what both need to do it."""

import io
import re
import threading
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from salmon_cli.arrays import Array
from salmon_cli.errors import SalmonError
from salmon_cli.observer import Advance
from salmon_cli.paths import resource

# Stan's names for the sampler's statistics, and ArviZ's.
STATISTICS = {
    "lp__": "lp",
    "accept_stat__": "acceptance_rate",
    "stepsize__": "step_size",
    "treedepth__": "tree_depth",
    "n_leapfrog__": "n_steps",
    "divergent__": "diverging",
    "energy__": "energy",
}
_INCLUDE = re.compile(r"^#include (\S+)\n", re.MULTILINE)


@dataclass(frozen=True)
class Settings:
    chains: int
    warmup: int
    draws: int
    seed: int
    adapt_delta: float
    max_treedepth: int

    @property
    def iterations(self) -> int:
        return self.chains * (self.warmup + self.draws)

    @property
    def refresh(self) -> int:
        return max((self.warmup + self.draws) // 25, 1)


@dataclass(frozen=True)
class Job:
    program: str
    data: dict[str, Any]
    inits: list[dict[str, Any]]  # one for each chain
    variances: dict[str, float]  # rough, on Stan's unconstrained scale; 1 where not given
    outputs: list[str]
    settings: Settings
    cores: int

    @property
    def inverse_metric(self) -> Array:
        """What warm-up starts from, in the order in which the program declares its parameters."""
        code = re.sub(r"//.*", "", source(self.program))
        block = code.split("\nparameters {")[1].split("\n}")[0]
        names = re.findall(r"(\w+);", block)
        sizes = [np.size(self.inits[0][name]) for name in names]
        return np.repeat([self.variances.get(name, 1.0) for name in names], sizes)

    def __post_init__(self) -> None:
        """Stan's own reaction to a missing value is chains that die without a reason."""
        for name, value in self.data.items():
            values = np.asarray(value, float)
            if np.isnan(values).any() or (np.isinf(values).any() and "prior" not in name):
                raise SalmonError(
                    f"The model's input '{name}' has a missing or infinite value. Run "
                    "`salmon validate` on the config, and look for extreme values."
                )


@dataclass(frozen=True)
class Sample:
    values: dict[str, Array]  # chains x draws x elements
    statistics: dict[str, Array]  # chains x draws
    cpu_seconds: float


class Engine(Protocol):
    name: str

    @property
    def version(self) -> str: ...

    def sample(self, job: Job, advance: Advance | None) -> Sample: ...


def source(program: str) -> str:
    """The program with its includes written in. Engines never see an include path, so a
    space in it cannot matter, and a hash of this text covers every included file."""

    def expand(name: str) -> str:
        text = resource("stan", name).read_text(encoding="utf-8")
        return _INCLUDE.sub(lambda match: expand(match[1]), text)

    return expand(f"{program}.stan")


class _IterationCounter(io.TextIOBase):
    """Both engines report progress only by printing `Chain [1] Iteration: 100 / 2000`."""

    def __init__(self, advance: Advance) -> None:
        self._advance, self._lock = advance, threading.Lock()
        self._done: dict[str, float] = {}

    def write(self, text: str) -> int:
        with self._lock:
            for chain, iteration in re.findall(r"Chain \[(\d+)\] Iteration:\s*(\d+)", text):
                self._advance(int(iteration) - self._done.get(chain, 0))
                self._done[chain] = int(iteration)
        return len(text)


@contextmanager
def following(advance: Advance | None) -> Iterator[None]:
    if advance is None:
        yield
    else:
        with redirect_stdout(_IterationCounter(advance)):
            yield
