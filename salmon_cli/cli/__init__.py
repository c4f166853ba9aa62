"""The `salmon` command. Each command imports its heavy libraries only when it runs."""

import atexit
import gc
import io
import os
import signal
import sys
from types import FrameType
from typing import Annotated

import typer

from salmon_cli import __version__
from salmon_cli.cli import (
    advice,
    brood,
    check,
    compare,
    fit,
    init,
    report,
    review,
    setup,
    simulate,
    validate,
)
from salmon_cli.cli.console import Outlet
from salmon_cli.cli.requested import Grouped
from salmon_cli.errors import SalmonError

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
for command in (
    *(init.init, review.review, validate.validate, brood.brood, fit.fit, check.check),
    report.report,
    *(advice.predict, compare.compare, advice.assess, advice.advise, advice.project),
    *(advice.plan, simulate.simulate, setup.setup),
):
    app.command(cls=Grouped)(command)


def _version(wanted: bool) -> None:
    if wanted:
        print(f"salmon {__version__}")
        raise typer.Exit


@app.callback()
def salmon(
    version: Annotated[
        bool, typer.Option("--version", callback=_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Conservation limits for salmon rivers, with their uncertainty.

    \b
    The limit of a river at 52° N, from the 13 European index rivers:
      salmon predict --lat 52 --area 500000
    Your own rivers, from your own tables (or leave out --from, for an example):
      salmon init mine --from returns.xlsx
      salmon fit mine/config.yaml --out runs/mine

    `salmon COMMAND --help` explains each command.
    """


def _as_ctrl_c(number: int, frame: FrameType | None) -> None:
    """So that a kill tidies up too. While stanli samples, only its own handler can stop it."""
    handler = signal.getsignal(signal.SIGINT)
    (handler if callable(handler) else signal.default_int_handler)(number, frame)


def main() -> None:
    # salmon runs its own work side by side; more threads for small matrices only slow it.
    for variable in ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(variable, "1")
    os.environ.setdefault("MPLBACKEND", "Agg")
    # Libraries make many objects and no garbage. Searching those slows loading, and the exit.
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)
    for name in ("stdout", "stderr"):
        if isinstance(stream := getattr(sys, name), io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="replace")  # not Windows' default in a pipe
            setattr(sys, name, Outlet(stream))
    signal.signal(signal.SIGTERM, _as_ctrl_c)
    # Windows' shells leave `*` and `~` alone, and Typer expands them only if it reads sys.argv.
    sys.argv[1:] = advice.name_bare_plot(sys.argv[1:])
    try:
        app(prog_name="salmon")
    except SalmonError as error:
        _fail(str(error), error.exit_status)
    except MemoryError:
        _fail("There is not enough memory. Use fewer draws or rivers.")
    except Exception as error:
        if os.environ.get("SALMON_DEBUG"):
            raise
        if isinstance(error, OSError):
            _fail(
                f"{error.filename or 'A file'}: {error.strerror or error}. Check the path and free "
                "space."
            )
        _fail(
            f"salmon has a fault of its own ({error!r}). SALMON_DEBUG=1 shows the details to "
            "report."
        )


def _fail(message: str, status: int = 1) -> None:
    print(f"Error: {message}", file=sys.stderr)
    sys.exit(status)
