"""Conservation limits for salmon rivers.

The names in `__all__` are the public API (docs/python.md). Every submodule is internal.
"""

from typing import TYPE_CHECKING, Any

from salmon_cli.errors import InputError, SalmonError, SalmonWarning

if TYPE_CHECKING:
    from salmon_cli.api import Run, fit, open_run, predict

__version__ = "0.1.0"
__all__ = ["InputError", "Run", "SalmonError", "SalmonWarning", "fit", "open_run", "predict"]


def __getattr__(name: str) -> Any:
    # Loaded on first use, so that `salmon --help` does not wait for NumPy and pandas.
    if name in __all__:
        from salmon_cli import api

        return getattr(api, name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
