import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest

from salmon_cli.errors import InputError
from salmon_cli.processes import Pool, WorkerLost, as_they_finish


def refuse():
    raise InputError("Row 3 is wrong.")


def test_workers_hand_back_results_and_errors():
    with Pool(1) as pool:
        with pytest.raises(InputError) as caught:
            pool.submit(refuse).result()
        assert str(caught.value) == "Row 3 is wrong."
        large = os.urandom(3_000_000)
        futures = [pool.submit(bytes, large), pool.submit(pow, 2, 5)]
        assert {future.result() for future in as_they_finish(futures)} == {large, 32}


def test_a_killed_worker_is_an_error_and_no_endless_wait():
    with Pool(1) as pool:
        for future in [pool.submit(os._exit, 1), pool.submit(pow, 2, 5)]:
            with pytest.raises(WorkerLost):
                future.result()


def test_a_script_without_a_main_guard_runs_once():
    Path("script.py").write_text(
        "from salmon_cli.processes import Pool\n"
        "open('ran', 'a').write('x')\n"
        "with Pool(2) as pool: print(pool.submit(pow, 2, 5).result())\n"
    )
    assert subprocess.check_output([sys.executable, "script.py"]).split() == [b"32"]
    assert Path("ran").read_text() == "x"


def alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


@pytest.mark.parametrize("sent", ["SIGINT", "SIGKILL"])
def test_workers_and_their_children_end_with_the_parent(sent, tmp_path):
    (scratch := tmp_path / "scratch").mkdir()
    script = (
        "import signal, subprocess; from salmon_cli.processes import *\n"
        "signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        "with Pool(1) as pool: [*as_they_finish([pool.submit(subprocess.call, ['sleep', '99'])])]"
    )
    parent = psutil.Popen([sys.executable, "-c", script], env=os.environ | {"TMPDIR": str(scratch)})
    while len(family := parent.children(recursive=True)) < 2:
        assert parent.poll() is None
        time.sleep(0.02)
    parent.send_signal(getattr(signal, sent))
    parent.wait(30)
    deadline = time.monotonic() + 30
    while any(map(alive, family)) and time.monotonic() < deadline:
        time.sleep(0.02)
    assert not any(map(alive, family)) and not any(scratch.iterdir())
