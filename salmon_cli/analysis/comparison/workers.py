"""Runs folds here or on a dask cluster, and yields each result as it arrives."""

import multiprocessing
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor, as_completed
from concurrent.futures.process import BrokenProcessPool

from salmon_cli.analysis.comparison.folds import Fold, FoldResult, run_fold
from salmon_cli.errors import InputError, SalmonError
from salmon_cli.processes import follow_parent

Results = Iterator[tuple[str, FoldResult]]
_RESUME = "Finished refits are kept: run the same command again to go on."


def on_this_computer(folds: dict[str, Fold], jobs: int) -> Results:
    if jobs == 1:
        yield from ((key, run_fold(fold)) for key, fold in folds.items())
        return
    context = multiprocessing.get_context("spawn")
    pool = ProcessPoolExecutor(min(jobs, len(folds), 61), context, follow_parent)  # Windows: 61
    try:
        futures = {pool.submit(run_fold, fold): key for key, fold in folds.items()}
        for future in as_completed(futures):
            yield futures[future], future.result()
    except BrokenProcessPool:
        raise SalmonError(f"A worker process was killed, perhaps for memory. {_RESUME}") from None
    finally:
        pool.shutdown(cancel_futures=True)


def on_cluster(folds: dict[str, Fold], address: str) -> Results:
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
        for future in distributed.as_completed(futures, loop=client.loop):
            try:
                result = future.result()
            except SalmonError:
                raise
            except Exception as error:
                raise SalmonError(f"The cluster failed ({error!r}). {_RESUME}") from None
            yield futures[future], result
