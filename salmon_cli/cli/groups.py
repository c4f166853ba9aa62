"""Groups of options that several commands take, each defined once.

A group is a function whose parameters are options. A command under `@with_groups` that has a
parameter `limits: Limits` gets those options, and receives the function's result.
"""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from functools import wraps
from typing import Any

import typer


@dataclass(frozen=True)
class Group:
    build: Callable[..., Any]


# Marks a group's parameter that is no option of its own. It gets the command's of that name.
BORROWED = "borrowed"


def with_groups(command: Callable[..., None]) -> Callable[..., None]:
    """Groups may hold groups. An option that two of them have is offered once, and goes to both."""

    @wraps(command)
    def flat(**values: Any) -> None:
        _call(command, values)

    parameters = _options(command)
    flat.__signature__ = inspect.Signature(list(parameters.values()))  # type: ignore[attr-defined]
    flat.__annotations__ = {name: each.annotation for name, each in parameters.items()}
    return flat


def _group(parameter: inspect.Parameter) -> Group | None:
    marks = getattr(parameter.annotation, "__metadata__", ())
    return next((mark for mark in marks if isinstance(mark, Group)), None)


def _options(function: Callable[..., Any]) -> dict[str, inspect.Parameter]:
    found: dict[str, inspect.Parameter] = {}
    for name, parameter in inspect.signature(function).parameters.items():
        if BORROWED in getattr(parameter.annotation, "__metadata__", ()):
            continue
        group = _group(parameter)
        own = {name: parameter.replace(kind=parameter.KEYWORD_ONLY)}
        for key, option in (_options(group.build) if group else own).items():
            if found.setdefault(key, option).annotation is not option.annotation:
                raise TypeError(f"{function.__name__} has two different options called {key}")
    return found


def _call(function: Callable[..., Any], values: dict[str, Any]) -> Any:
    parameters = inspect.signature(function).parameters
    return function(
        **{
            name: _call(group.build, values) if (group := _group(parameter)) else values.get(name)
            for name, parameter in parameters.items()
        }
    )


def option(metavar: str, help: str) -> Any:
    return typer.Option(metavar=metavar, help=help)
