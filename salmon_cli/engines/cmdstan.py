"""CmdStan through cmdstanpy: the reference engine."""

import hashlib
import logging
import os
import platform
import re
import shutil
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from filelock import FileLock

from salmon_cli.arrays import Array
from salmon_cli.engines.base import STATISTICS, Job, Sample, following, source
from salmon_cli.engines.install import EXE, cmdstan_version
from salmon_cli.engines.toolchain import activate
from salmon_cli.errors import SalmonError
from salmon_cli.observer import Advance, Observer
from salmon_cli.paths import WINDOWS, cache_dir, move

SIGNIFICANT_FIGURES = 12  # CmdStan's own default is six


class CmdStan:
    name = "cmdstan"

    def __init__(self, home: Path) -> None:
        self.home = home

    @property
    def version(self) -> str:
        return cmdstan_version(self.home)

    def _cmdstanpy(self) -> Any:
        import cmdstanpy

        activate()
        cmdstanpy.utils.get_logger().setLevel(logging.CRITICAL)
        cmdstanpy.set_cmdstan_path(str(self.home))
        return cmdstanpy

    def executable(self, program: str) -> Path:
        """Keyed on all that shapes the binary, which also links to libraries in CmdStan's home."""
        local = self.home / "make" / "local"
        options = local.read_bytes() if local.exists() else b""
        facts = (source(program), options, self.version, str(self.home), platform.machine())
        key = hashlib.sha256(repr(facts).encode()).hexdigest()[:24]
        return cache_dir() / "programs" / key / f"{program}{EXE}"

    def compile(self, program: str, observer: Observer) -> Path:
        target = self.executable(program)
        if target.exists():
            return target
        try:
            target.parent.mkdir(parents=True, exist_ok=True)
            with (
                observer.task(f"Compiling {program} (once; a minute or a few)"),
                FileLock(target.parent / "lock"),
            ):
                if not target.exists():  # another process may have built it meanwhile
                    self._build(program, target)
        except OSError as error:
            raise SalmonError(
                f"{target.parent} cannot be written ({error.strerror}). Set SALMON_CACHE_DIR to "
                "a folder that you can write to."
            ) from None
        return target

    def _build(self, program: str, target: Path) -> None:
        # make cannot cope with spaces or most punctuation, which the cache's path may have.
        with _scratch() as scratch:
            stan_file = Path(scratch) / f"{program}.stan"
            stan_file.write_text(source(program), encoding="utf-8")
            try:
                built = self._cmdstanpy().compile_stan_file(stan_file)
            except (ValueError, RuntimeError) as error:
                log = target.with_suffix(".log")
                log.write_text(str(error), encoding="utf-8")
                raise SalmonError(
                    f"CmdStan could not compile {program}. Its output is in {log}. "
                    "`--engine embedded` needs no compiler."
                ) from None
            partial = target.with_suffix(".partial")
            shutil.copy2(built, partial)
            move(partial, target)

    def sample(self, job: Job, advance: Advance | None) -> Sample:
        settings = job.settings
        executable = self.compile(job.program, Observer())
        model = self._cmdstanpy().CmdStanModel(exe_file=executable)
        with _scratch() as scratch:
            started = _child_seconds()
            try:
                with following(advance), _stopping_chains(executable):
                    model.sample(
                        data=job.data,
                        inits=job.inits,
                        inv_metric=job.inverse_metric,
                        chains=settings.chains,
                        parallel_chains=min(job.cores, settings.chains),
                        seed=settings.seed,
                        iter_warmup=settings.warmup,
                        iter_sampling=settings.draws,
                        adapt_delta=settings.adapt_delta,
                        max_treedepth=settings.max_treedepth,
                        sig_figs=SIGNIFICANT_FIGURES,
                        output_dir=scratch,
                        refresh=settings.refresh,
                        show_progress=False,
                        show_console=advance is not None,
                    )
            except (RuntimeError, ValueError) as error:
                # On Windows, a file's header has its path in the local code page. cmdstanpy reads
                # that as UTF-8 once every chain has ended well, and salmon has no use for it.
                if not isinstance(error.__cause__, UnicodeDecodeError):
                    raise _failed(str(error)) from None
            files = sorted(Path(scratch).glob("*.csv"), key=lambda p: (len(p.name), p.name))
            # Windows does not count children's CPU time: use the chains' own clocks there.
            seconds = _child_seconds() - started or sum(map(_elapsed, files))
            chains = [_read_chain(path, [*job.outputs, *STATISTICS]) for path in files]
        if [len(chain["lp__"]) for chain in chains] != [settings.draws] * settings.chains:
            raise _failed("some of the draws were not written")
        stacked = {name: np.stack([chain.pop(name) for chain in chains]) for name in [*chains[0]]}
        statistics = {new: stacked.pop(old)[..., 0] for old, new in STATISTICS.items()}
        return Sample(stacked, statistics, seconds)


def _failed(said: str) -> SalmonError:
    reason, folder = (
        " ".join(said.split("Command and output")[0].split())[:400],
        tempfile.gettempdir(),
    )
    accents = (
        f"CmdStan may be unable to open files in {folder}, because of the letters in that path: "
        "use `--engine embedded`, or set TMPDIR to a path with only the letters a to z. "
    )
    return SalmonError(
        f"Sampling failed ({reason}). {accents * (WINDOWS and not folder.isascii())}Check that the "
        f"priors and their bounds suit the data, and that {folder} has free space."
    )


def _scratch() -> tempfile.TemporaryDirectory[str]:
    """A file that a virus scanner still holds must not cost the finished work."""
    return tempfile.TemporaryDirectory(prefix="salmon", ignore_cleanup_errors=True)


@contextmanager
def _stopping_chains(executable: Path) -> Iterator[None]:
    """When interrupted, cmdstanpy leaves its chains running and goes on to start the others."""
    earlier = set(threading.enumerate())
    try:
        yield
    except KeyboardInterrupt:
        import psutil

        while any(t not in earlier and not t.daemon for t in threading.enumerate()):
            for child in psutil.Process().children():
                with suppress(psutil.Error):
                    if Path(child.exe()) == executable.resolve():
                        child.kill()
            time.sleep(0.02)
        raise


def _child_seconds() -> float:
    times = os.times()
    return times.children_user + times.children_system


def _elapsed(path: Path) -> float:
    with path.open("rb") as file:
        file.seek(max(path.stat().st_size - 500, 0))
        return sum(map(float, re.findall(rb"([\d.]+) seconds \(Total\)", file.read())))


def _read_chain(path: Path, names: list[str]) -> dict[str, Array]:
    """Only the wanted columns: cmdstanpy would hold the sampler's coordinates as well."""
    frame = pd.read_csv(
        path,
        comment="#",
        usecols=lambda c: c.split(".")[0] in names,
        dtype=float,
        encoding_errors="replace",
    )
    variables = np.array([column.split(".")[0] for column in frame.columns])
    values = frame.to_numpy()
    return {name: values[:, variables == name] for name in names}
