"""Using several cores."""

import os
import pickle
import shutil
import subprocess
import sys
import tempfile
import threading
import traceback
from collections.abc import Callable, Collection, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from queue import Empty, SimpleQueue
from typing import IO, Any, Self, TypeVar

from salmon_cli.errors import SalmonError

T = TypeVar("T")
# salmon runs its own work side by side; more threads for small matrices only slow it.
ONE_THREAD = {"OPENBLAS_NUM_THREADS": "1", "MKL_NUM_THREADS": "1"}
_MARK = b"\0salmon\n"  # starts each message: a site's start-up script may have printed first
_START = "import sys; sys.path[:] = sys.argv[1:]; from salmon_cli.processes import _serve; _serve()"


class WorkerLost(SalmonError):
    """A worker process ended before its work was done."""


def cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


class Pool:
    """Runs module-level functions in fresh processes, in the same way on every platform.

    multiprocessing would run the user's script again in each worker, or fork a process that has
    threads. These workers start at once, while the parent does other work.
    They end, done or not, when the `with` block is left or the parent dies.
    """

    def __init__(self, size: int) -> None:
        self._workers = [_start() for _ in range(size)]
        self._idle: SimpleQueue[subprocess.Popen[bytes]] = SimpleQueue()
        for worker in self._workers:
            self._idle.put(worker)
        self._threads = ThreadPoolExecutor(size)

    def submit(self, function: Callable[..., T], *args: Any) -> Future[T]:
        """Wait for the result through `as_they_finish`."""
        return self._threads.submit(self._call, function, args)

    def _call(self, function: Callable[..., T], args: tuple[Any, ...]) -> T:
        request = pickle.dumps((function, args))
        worker = self._idle.get()
        assert worker.stdin and worker.stdout
        try:
            _send(worker.stdin, request)
            reply = _receive(worker.stdout)
        except (OSError, EOFError, ValueError):  # ValueError: the pool has closed the pipe
            raise WorkerLost("A worker process was killed, perhaps for memory.") from None
        finally:
            self._idle.put(worker)
        result, error = pickle.loads(reply)
        if error is not None:
            raise error
        return result

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self._threads.shutdown(wait=False, cancel_futures=True)
        for worker in self._workers:
            assert worker.stdin
            with suppress(OSError):
                worker.stdin.close()
        for worker in self._workers:
            with suppress(subprocess.TimeoutExpired):
                worker.wait(5)
            with worker:
                worker.kill()
        self._threads.shutdown()


def as_they_finish(futures: Collection[Future[T]]) -> Iterator[Future[T]]:
    """Waits in short spells, because on Windows Ctrl-C cannot end a wait for a lock."""
    done: SimpleQueue[Future[T]] = SimpleQueue()
    for future in futures:
        future.add_done_callback(done.put)
    waiting = len(futures)
    while waiting:
        with suppress(Empty):
            yield done.get(timeout=0.2)
            waiting -= 1


def _start() -> subprocess.Popen[bytes]:
    # In a process group of its own, a worker does not get the Ctrl-C that is the parent's.
    apart: dict[str, Any]
    if sys.platform == "win32":
        apart = {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP}
    else:
        apart = {"process_group": 0}
    return subprocess.Popen(
        [sys.executable, "-c", _START, *map(str, sys.path)],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env={**ONE_THREAD, **os.environ, "MPLBACKEND": "Agg"},
        **apart,
    )


def _send(pipe: IO[bytes], message: bytes) -> None:
    pipe.write(_MARK + len(message).to_bytes(8))
    pipe.write(message)
    pipe.flush()


def _receive(pipe: IO[bytes]) -> bytes:
    while not (line := pipe.readline()).endswith(_MARK):
        if not line:
            raise EOFError
    size = int.from_bytes(pipe.read(8))
    message = pipe.read(size)
    if not size or len(message) < size:
        raise EOFError
    return message


def _serve() -> None:
    # The pipes move aside, so that nothing that prints or reads can disturb them.
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    for stream in (0, 1):
        os.dup2(os.open(os.devnull, os.O_RDWR), stream)
    tempfile.tempdir = tempfile.mkdtemp(prefix="salmon")
    inbox: SimpleQueue[bytes] = SimpleQueue()
    threading.Thread(target=_listen, args=(requests, inbox), daemon=True).start()
    while True:
        reply = _answer(inbox.get())
        with suppress(OSError):  # the parent has gone, and _listen is about to end this process
            _send(replies, reply)


def _answer(request: bytes) -> bytes:
    try:
        function, args = pickle.loads(request)
        return pickle.dumps((function(*args), None))
    except Exception as error:
        error.add_note(f"In a worker process:\n{traceback.format_exc()}")
        try:
            pickle.loads(reply := pickle.dumps((None, error)))
        except Exception:
            reply = pickle.dumps((None, RuntimeError(*error.__notes__)))
        return reply


def _listen(requests: IO[bytes], inbox: SimpleQueue[bytes]) -> None:
    """The pipe closes however the parent ends. CmdStan's chains and files go with the worker."""
    import psutil

    try:
        with suppress(OSError, EOFError):
            while True:
                inbox.put(_receive(requests))
        for child in psutil.Process().children(recursive=True):
            with suppress(psutil.Error):
                child.kill()
        shutil.rmtree(tempfile.gettempdir(), ignore_errors=True)
    finally:
        os._exit(0)
