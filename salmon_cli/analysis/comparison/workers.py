"""Runs the folds that are not yet stored, here or on a dask cluster."""

import time
from collections.abc import Iterator, Sequence
from typing import Any

from salmon_cli.analysis.comparison.folds import Fold, FoldResult, FoldStore, run_fold
from salmon_cli.errors import InputError, SalmonError
from salmon_cli.observer import Observer
from salmon_cli.processes import Pool, WorkerLost, as_they_finish
from salmon_cli.spelling import option
from salmon_cli.text import count

Results = Iterator[tuple[str, FoldResult]]
_RESUME = "Finished refits are kept: run the same command again to go on."


def key_of(fold: Fold) -> str:
    """It builds the fold's model, and so finds what the remaining rows cannot support."""
    try:
        return fold.key()
    except InputError as error:
        raise InputError(f"With {fold.left_out} left out: {error}") from None


def run_folds(
    folds: Sequence[Fold], store: FoldStore, jobs: int, scheduler: str | None, observer: Observer
) -> list[FoldResult]:
    keys = [key_of(fold) for fold in folds]
    done = {key: result for key in keys if (result := store.get(key))}
    if done:
        observer.notice(f"{len(done)} of {count(len(folds), 'refit')} are kept from before.")
    # The slowest first, so that no core is left with a long one at the end.
    waiting = {
        key: fold for key, fold in zip(keys[::-1], folds[::-1], strict=True) if key not in done
    }
    if waiting:
        results = (
            on_cluster(waiting, scheduler, observer)
            if scheduler
            else on_this_computer(waiting, jobs)
        )
        with observer.task("Refitting", len(waiting)) as advance:
            for key, result in results:
                store.put(key, result)
                done[key] = result
                if advance:
                    advance(1)
    return [done[key] for key in keys]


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
            f"{option('scheduler')} needs dask.distributed. In salmon's folder, run `pip install "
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
