"""Conservation limits for salmon rivers.

The names in `__all__` are the public API (docs/python.md). Every submodule is internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from salmon_cli.errors import InputError, SalmonError, SalmonWarning

if TYPE_CHECKING:
    from salmon_cli.api.advice import (
        Advice,
        Assessment,
        Plan,
        Projection,
        advise,
        assess,
        plan,
        predict,
        project,
    )
    from salmon_cli.api.brood import brood
    from salmon_cli.api.compare import Comparison, compare
    from salmon_cli.api.fit import fit, simulate, validate
    from salmon_cli.api.review import Review, review
    from salmon_cli.api.runs import Run, open_run

__version__ = "0.1.0"
__all__ = [
    "Advice",
    "Assessment",
    "Comparison",
    "InputError",
    "Plan",
    "Projection",
    "Review",
    "Run",
    "SalmonError",
    "SalmonWarning",
    "advise",
    "assess",
    "brood",
    "compare",
    "fit",
    "open_run",
    "plan",
    "predict",
    "project",
    "review",
    "simulate",
    "validate",
]
# The module of api/ that has each name, if it is not `advice`.
_HOMES = {
    "brood": ["brood"],
    "compare": ["Comparison", "compare"],
    "fit": ["fit", "simulate", "validate"],
    "review": ["Review", "review"],
    "runs": ["Run", "open_run"],
}


def __getattr__(name: str) -> Any:
    # Loaded on first use, so that `salmon --help` does not wait for NumPy and pandas.
    if name in __all__:
        home = next((module for module, names in _HOMES.items() if name in names), "advice")
        return getattr(import_module(f"{__name__}.api.{home}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
