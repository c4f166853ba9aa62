"""A request is a dataclass whose fields are options, each with its help as the docstring below
it. The flags, the keys of a YAML file, the Python keywords and docs/options.md are made from them.

Nothing here imports a heavy library, so that `salmon --help` stays quick.
"""

import ast
import dataclasses
import inspect
import sys
from collections.abc import Callable
from functools import cache
from itertools import pairwise
from typing import Any, ClassVar, Literal, dataclass_transform, get_args, get_origin

from salmon_cli.errors import InputError
from salmon_cli.spelling import option

THIS = "\0"  # in a converter's message: the option, as the front end spells it
LIMITS, FURTHER, SERIES = "Limits", "Rivers without data", "Updating a limit with a few years"
COUNTS, FILES, OTHER = "What the numbers are", "How the files are laid out", "Other options"


class Unstated(int):
    """A default that can be told from the same number when a user gives it: see `stated`."""


@dataclasses.dataclass(frozen=True)
class Option:
    metavar: str  # empty for a switch
    help: str
    group: str = OTHER
    repeats: bool = False  # whether its flag may be given several times
    converter: Callable[[Any], Any] | None = None  # from what any front end may give
    within: tuple[float, float] | None = None
    choices: tuple[str, ...] = ()
    default: Any = None

    def checked(self, value: Any) -> Any:
        if value is None and self.default is not dataclasses.MISSING:
            value = self.default
        if isinstance(value, Unstated):
            return value
        value = self.converter(value) if self.converter else value
        if value is not None and self.choices and value not in self.choices:
            raise InputError(f"{THIS} must be {' or '.join(self.choices)}, not '{value}'.")
        if value is not None and self.within and not self.within[0] <= value <= self.within[1]:
            raise InputError(f"{THIS} is from {self.within[0]} to {self.within[1]}.")
        return value


def declare(
    metavar: str,
    group: str = OTHER,
    within: tuple[float, float] | None = None,
    *,
    default: Any = dataclasses.MISSING,
    converter: Callable[[Any], Any] | None = None,
    kw_only: bool = True,
) -> Any:
    declared = {"metavar": metavar, "group": group, "within": within, "converter": converter}
    return dataclasses.field(default=default, kw_only=kw_only, metadata=declared)


@dataclass_transform(kw_only_default=True, frozen_default=True, field_specifiers=(declare,))
class Request:
    command: ClassVar[str]
    first: ClassVar[tuple[str, ...]]  # the options that most people need
    __dataclass_fields__: ClassVar[dict[str, Any]]

    def __init_subclass__(cls) -> None:
        cls.command = cls.__name__.lower()
        dataclasses.dataclass(cls, frozen=True, kw_only=True, eq=False)

    @classmethod
    @cache
    def options(cls) -> dict[str, Option]:
        found = {}
        for field in dataclasses.fields(cls):
            helps = (_helps(each.__module__).get((each.__name__, field.name)) for each in cls.mro())
            choices, declared = _choices(field.type), dict(field.metadata)
            declared["metavar"] = "|".join(choices) or declared["metavar"]
            found[field.name] = Option(
                help=next(filter(None, helps)),
                repeats=any(
                    get_origin(t) in (list, dict) for t in (field.type, *get_args(field.type))
                ),
                choices=choices,
                default=field.default,
                **declared,
            )
        return found

    def __post_init__(self) -> None:
        for name, declared in self.options().items():
            try:
                vars(self)[name] = declared.checked(vars(self)[name])
            except InputError as error:
                raise InputError(str(error).replace(THIS, option(name))) from None

    def stated(self, *names: str) -> list[str]:
        """Those of these options that are not at their defaults, or that replace an `Unstated`."""

        def differs(declared: Option, value: Any) -> bool:
            if isinstance(declared.default, Unstated):
                return not isinstance(value, Unstated)
            usual = None if declared.default is dataclasses.MISSING else declared.checked(None)
            return value is not None if usual is None else bool(value != usual)

        options = self.options()
        return [n for n in names if n in options and differs(options[n], vars(self)[n])]


def _choices(annotation: Any) -> tuple[str, ...]:
    if get_origin(annotation) is Literal:
        return get_args(annotation)
    return sum(map(_choices, get_args(annotation)), ())


@cache
def _helps(module: str) -> dict[tuple[str, str], str]:
    """The docstring below each field, by its class and name."""
    return {
        (kind.name, ast.unparse(field.target)): " ".join(ast.literal_eval(below.value).split())
        for kind in ast.parse(inspect.getsource(sys.modules[module])).body
        if isinstance(kind, ast.ClassDef)
        for field, below in pairwise(kind.body)
        if isinstance(field, ast.AnnAssign) and isinstance(below, ast.Expr)
    }
