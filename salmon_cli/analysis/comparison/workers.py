"""Runs folds here or on a dask cluster, and yields each result as it arrives."""

import time
from collections.abc import Iterator
from typing import Any

from salmon_cli.analysis.comparison.folds import Fold, FoldResult, run_fold
from salmon_cli.errors import InputError, SalmonError
from salmon_cli.observer import Observer
from salmon_cli.processes import Pool, WorkerLost, as_they_finish

Results = Iterator[tuple[str, FoldResult]]
_RESUME = "Finished refits are kept: run the same command again to go on."


def on_this_computer(folds: dict[str, Fold], jobs: int) -> Results:
    if jobs == 1:
        yield from ((key, run_fold(fold)) for key, fold in folds.items())
        return
    try:
        with Pool(min(jobs, len(folds))) as pool:
            futures = {pool.submit(run_fold, fold): key for key, fold in folds.items()}
            for future in as_they_finish(futures):
                yield futures[future], future.result()
    except WorkerLost as error:
        raise SalmonError(f"{error} {_RESUME}") from None


def on_cluster(folds: dict[str, Fold], address: str, observer: Observer) -> Results:
    """The scheduler hands the folds of a lost worker to the others."""
    try:
        import distributed
    except ImportError:
        raise InputError(
            "--scheduler needs dask.distributed. In salmon's folder, run `pip install "
            "'.[cluster]'`."
        ) from None
    try:
        client = distributed.Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No dask scheduler answers at {address} ({error}). Check the address, which looks "
            "like tcp://HOST:8786."
        ) from None
    with client:
        futures = {client.submit(run_fold, fold, pure=False): key for key, fold in folds.items()}
        finished = distributed.as_completed(futures, loop=client.loop)
        for _ in futures:
            try:
                _wait_for_one(finished, client, address, observer)
                future = next(finished)
                result = future.result()
            except SalmonError:
                raise
            except Exception as error:
                raise SalmonError(f"The cluster failed ({error!r}). {_RESUME}") from None
            yield futures[future], result


def _wait_for_one(finished: Any, client: Any, address: str, observer: Observer) -> None:
    """Having no workers is no error: some clusters start theirs only when there is work."""
    told = False
    while not finished.has_ready():
        if not told and not client.nthreads():
            observer.warn(
                f"The scheduler at {address} has no workers, so salmon is waiting. Start some "
                f"with `dask worker {address}`, or stop with Ctrl-C."
            )
            told = True
        time.sleep(0.2)
