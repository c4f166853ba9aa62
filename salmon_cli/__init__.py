"""Conservation limits for salmon rivers.

The names in `__all__` are the public API (docs/python.md). Every submodule is internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from salmon_cli.errors import InputError, SalmonError, SalmonWarning

if TYPE_CHECKING:
    from salmon_cli.api.advise import Advice, advise
    from salmon_cli.api.assess import Assessment, assess
    from salmon_cli.api.brood import brood
    from salmon_cli.api.compare import Comparison, compare
    from salmon_cli.api.fit import fit, simulate, validate
    from salmon_cli.api.plan import Plan, plan
    from salmon_cli.api.predict import predict
    from salmon_cli.api.project import Projection, project
    from salmon_cli.api.runs import Run, open_run

__version__ = "0.1.0"
__all__ = [
    "Advice",
    "Assessment",
    "Comparison",
    "InputError",
    "Plan",
    "Projection",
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
    "simulate",
    "validate",
]
# The module of api/ that has each name.
_HOMES = {
    "advise": ["Advice", "advise"],
    "assess": ["Assessment", "assess"],
    "brood": ["brood"],
    "compare": ["Comparison", "compare"],
    "fit": ["fit", "simulate", "validate"],
    "plan": ["Plan", "plan"],
    "predict": ["predict"],
    "project": ["Projection", "project"],
    "runs": ["Run", "open_run"],
}


def __getattr__(name: str) -> Any:
    # Loaded on first use, so that `salmon --help` does not wait for NumPy and pandas.
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"{__name__}.api.{module}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
