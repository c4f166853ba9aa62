"""A reader that leaves early, as `salmon ... | head` does."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from tests.helpers import COMMAND, salmon

AS_ON_WINDOWS = """
import errno, io, sys
from salmon_cli import cli

class Pipe(io.FileIO):
    def write(self, data):
        try:
            return super().write(data)
        except BrokenPipeError:
            raise OSError(errno.EINVAL, "Invalid argument") from None

cli.console.WINDOWS = True
sys.stdout, sys.stderr = (io.TextIOWrapper(io.BufferedWriter(Pipe(n, "w", False))) for n in (1, 2))
cli.main()
"""


@pytest.mark.parametrize("command", [COMMAND, [sys.executable, "-c", AS_ON_WINDOWS]])
def test_a_closed_pipe_is_no_error_and_costs_no_file(command):
    reader, writer = os.pipe()
    os.close(reader)
    with open(writer, "wb") as closed:
        done = subprocess.run([*command, "--help"], stdout=closed, stderr=subprocess.PIPE)
        assert (done.returncode, done.stderr) == (0, b"")
        arguments = ["predict", "--lat=52", "--save=piped.csv"]
        assert subprocess.run([*command, *arguments], stdout=closed, stderr=closed).returncode == 0
    salmon("predict", "--lat=52", "--save=plain.csv")
    assert Path("piped.csv").read_bytes() == Path("plain.csv").read_bytes()
