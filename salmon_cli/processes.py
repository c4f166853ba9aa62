"""Using several cores."""

import multiprocessing
import os
import signal
import threading
from multiprocessing.connection import wait


def cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def follow_parent() -> None:
    """Ctrl-C is the parent's to handle, and a worker must not outlive a killed parent."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    parent = multiprocessing.parent_process()

    def leave() -> None:
        wait([parent.sentinel] if parent else [])
        os._exit(1)

    threading.Thread(target=leave, daemon=True).start()
