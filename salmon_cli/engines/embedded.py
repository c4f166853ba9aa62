"""stanli, which runs a Stan program with no C++ compiler."""

import hashlib
import threading
import time
import warnings
from contextlib import suppress
from functools import cache
from importlib.metadata import version
from typing import Any

import numpy as np

from salmon_cli.engines.base import STATISTICS, Job, Sample, following, source
from salmon_cli.errors import SalmonError
from salmon_cli.observer import Advance
from salmon_cli.paths import cache_dir, write_whole

_BUILDING = threading.Lock()  # warnings filters are global, and cluster workers use threads


@cache
def _translated(code: str) -> str:
    """stanc's output takes half a second to make, so it is kept where the cache is writable."""
    import stanli

    key = hashlib.sha256(f"{stanli.build_id()}\n{code}".encode()).hexdigest()[:24]
    path = cache_dir() / "embedded" / f"{key}.mir"
    with suppress(OSError, ValueError):
        digest, mir = path.read_text(encoding="utf-8").split("\n", 1)
        if digest == hashlib.sha256(mir.encode()).hexdigest():
            return mir
    mir = stanli.stan_to_mir(code)
    with suppress(OSError):
        write_whole(path, f"{hashlib.sha256(mir.encode()).hexdigest()}\n{mir}")
    return mir


def build(code: str, data: dict[str, Any]) -> Any:
    """A stanli model. stanli only warns about what it cannot run, and then leaves it out."""
    import stanli

    with _BUILDING, warnings.catch_warnings():
        warnings.simplefilter("error", RuntimeWarning)
        try:
            return stanli.Model(mir=_translated(code), data=data)
        except (RuntimeError, RuntimeWarning) as error:
            raise SalmonError(
                f"The embedded engine cannot run this model ({error}). Try `--engine cmdstan`."
            ) from None


class Embedded:
    name = "embedded"

    @property
    def version(self) -> str:
        return version("stanli")

    def sample(self, job: Job, advance: Advance | None) -> Sample:
        import stanli

        model, settings = build(source(job.program), job.data), job.settings
        started = time.process_time()
        try:
            with following(advance):
                fit = model.sample(
                    chains=settings.chains,
                    seed=settings.seed,
                    warmup=settings.warmup,
                    samples=settings.draws,
                    delta=settings.adapt_delta,
                    max_depth=settings.max_treedepth,
                    inits=np.array([model.unconstrain(start) for start in job.inits]),
                    inv_metric=job.inverse_metric,
                    parallel_chains=min(job.cores, settings.chains),
                    refresh=settings.refresh if advance else 0,
                )
        except (RuntimeError, ValueError) as error:
            raise SalmonError(
                f"Sampling failed ({error}). Check that the priors and their bounds suit the data."
            ) from None
        seconds = time.process_time() - started
        shape = (settings.chains, settings.draws, -1)
        columns = list(stanli.SAMPLER_COLUMNS)
        return Sample(
            {name: np.ascontiguousarray(fit.draws(name)).reshape(shape) for name in job.outputs},
            {new: fit.sampler_stats[..., columns.index(old)] for old, new in STATISTICS.items()},
            seconds,
        )
