"""All printing. Results go to standard output, and everything else to standard error."""

import errno
import json
import os
import sys
import textwrap
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any, TextIO

from salmon_cli.cli.options import Format
from salmon_cli.observer import Advance, Observer
from salmon_cli.paths import WINDOWS

if TYPE_CHECKING:
    import pandas as pd

_LOG_EVERY_SECONDS = 10


class Outlet:
    """A standard stream whose reader may leave early, as `| head` does. The rest of the output is
    then dropped, and the command still writes its files."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        with self._until_closed():
            self._stream.write(text)
        return len(text)

    def flush(self) -> None:
        with self._until_closed():
            self._stream.flush()

    @contextmanager
    def _until_closed(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            if not (
                isinstance(error, BrokenPipeError) or (WINDOWS and error.errno == errno.EINVAL)
            ):
                raise
            with open(os.devnull, "wb") as nowhere:
                os.dup2(nowhere.fileno(), self._stream.fileno())


class Console(Observer):
    def __init__(self, format: Format = Format.table, save: Path | None = None) -> None:
        """`save` is a file for the command's main table, which is the first that it prints."""
        self.format, self._save = format, save
        if save:
            from salmon_cli.runs.csv_files import check_table_path

            check_table_path(save, "--save")
        self._said: set[str] = set()

    def notice(self, message: str) -> None:
        if message not in self._said:
            self._said.add(message)
            print(message, file=sys.stderr, flush=True)

    def warn(self, message: str) -> None:
        self.notice(f"Warning: {message}")

    def say(self, *lines: str) -> None:
        """Words about a result: beside a table for people, out of the way of a script."""
        for line in lines:
            if self.format is Format.table:
                print(textwrap.fill(line, 100) if sys.stdout.isatty() else line, flush=True)
            elif line:
                self.notice(line)

    def table(
        self,
        data: "pd.DataFrame",
        shown: "pd.DataFrame | None" = None,
        digits: int = 3,
        fuller: "pd.DataFrame | None" = None,
    ) -> None:
        """`shown` is a shorter form of the data, for people. `fuller` has further columns, for JSON
        and the saved file."""
        from salmon_cli.reporting.tables import aligned
        from salmon_cli.runs.csv_files import save_table, to_csv

        fuller = data if fuller is None else fuller
        if self.format is Format.csv:
            sys.stdout.write(to_csv(data))
        elif self.format is Format.json:
            plain = fuller.replace([float("inf"), -float("inf")], None).astype(object)
            records = plain.where(plain.notna(), None).to_dict("records")
            print(json.dumps(records, indent=1, ensure_ascii=False))
        else:
            print(aligned(data if shown is None else shown, digits))
        sys.stdout.flush()
        if path := self._save:
            self._save = None
            save_table(fuller, path, "--save")
            self.notice(f"Wrote {path}.")

    @contextmanager
    def task(self, title: str, total: float | None = None) -> Iterator[Advance | None]:
        if not sys.stderr.isatty():
            if total is None:
                self.notice(f"{title}...")
            yield self._logger(title, total) if total else None
            return
        from rich import console, progress

        columns = [progress.TextColumn(title, markup=False), progress.BarColumn()]
        columns += [progress.TaskProgressColumn(), progress.TimeElapsedColumn()]
        with progress.Progress(
            *columns, console=console.Console(stderr=True), transient=True, redirect_stdout=False
        ) as bar:
            task = bar.add_task(title, total=total)
            yield lambda amount: bar.advance(task, amount)

    def _logger(self, title: str, total: float) -> Advance:
        """In a log file, a line now and then takes the place of the bar."""
        done, last = 0.0, time.monotonic()

        def advance(amount: float) -> None:
            nonlocal done, last
            done += amount
            if time.monotonic() - last > _LOG_EVERY_SECONDS:
                last = time.monotonic()
                self.notice(f"{title}: {done / total:.0%}")

        return advance


def next_fit(config: Path) -> str:
    from salmon_cli.workflows.fit import default_out

    return f'Next: salmon fit "{config}" --out "{default_out(config)}"'
