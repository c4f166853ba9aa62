"""The commands that use a fit. Their keywords are the fields of their requests."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import wraps
from typing import Any, ParamSpec, TypeVar

import pandas as pd

from salmon_cli.observer import Observer
from salmon_cli.requests import commands
from salmon_cli.requests.base import Request
from salmon_cli.requests.layouts import keyword
from salmon_cli.resolve.grounds import Grounds
from salmon_cli.spelling import spelt
from salmon_cli.workflows.advise import advise_rivers
from salmon_cli.workflows.assess import grade_rivers
from salmon_cli.workflows.plan import plan_counters
from salmon_cli.workflows.predict import predict_from
from salmon_cli.workflows.project import project_rivers
from salmon_cli.workflows.results import Outcome, carried_out

Keywords = ParamSpec("Keywords")
Asked = TypeVar("Asked", bound=Request)
Result = TypeVar("Result")


def _takes(
    kind: Callable[Keywords, Asked],
) -> Callable[[Callable[[Asked], Result]], Callable[Keywords, Result]]:
    """Gives a function of a request that request's own signature."""

    def decorate(job: Callable[[Asked], Result]) -> Callable[Keywords, Result]:
        @wraps(job)
        def function(*args: Keywords.args, **keywords: Keywords.kwargs) -> Result:
            with spelt(keyword):
                return job(kind(*args, **keywords))

        options, signature = kind.options(), inspect.signature(kind)  # type: ignore[attr-defined]
        taken = [
            each.replace(annotation=_accepted(options[name].converter) or each.annotation)
            for name, each in signature.parameters.items()
        ]
        returns = job.__annotations__["return"]
        function.__signature__ = inspect.Signature(taken, return_annotation=returns)  # type: ignore[attr-defined]
        meanings = (f"    {name}: {each.help}" for name, each in options.items())
        function.__doc__ = "\n".join([f"{job.__doc__}\n", *meanings])
        return function

    return decorate


def _accepted(converter: Callable[[Any], Any] | None) -> Any:
    return converter and converter.__annotations__["value"]


def _done(job: Callable[[Grounds[Any]], Outcome], request: Any) -> Outcome:
    """Without a run it is always the bundled one: a script must not depend on what ./runs holds."""
    return carried_out(job, Grounds(request, Observer()), request.out)


@dataclass(frozen=True, eq=False)
class Assessment:
    """What `assess` returns: the tables of docs/outputs.md, and the answer in words."""

    grades: pd.DataFrame
    years: pd.DataFrame
    region: pd.DataFrame
    answer: str
    regions: pd.DataFrame = field(default_factory=pd.DataFrame)


@_takes(commands.Assess)
def assess(request: commands.Assess) -> Assessment:
    """Grade rivers as `salmon assess` does."""
    outcome = _done(grade_rivers, request)
    for caveat in outcome.caveats:
        Observer().warn(caveat)
    return Assessment(**outcome.tables, answer=outcome.in_words)


@dataclass(frozen=True, eq=False)
class Advice:
    """What `advise` returns: the tables of docs/catch.md, and the answer in words."""

    advice: pd.DataFrame
    mixed: pd.DataFrame
    risk: pd.DataFrame
    hindcast: pd.DataFrame
    skill: pd.DataFrame
    answer: str
    forecasts: pd.DataFrame = field(default_factory=pd.DataFrame)
    classes: pd.DataFrame = field(default_factory=pd.DataFrame)


@_takes(commands.Advise)
def advise(request: commands.Advise) -> Advice:
    """Advise a catch as `salmon advise` does."""
    outcome = _done(advise_rivers, request)
    return Advice(**outcome.tables, answer=outcome.in_words)


@dataclass(frozen=True, eq=False)
class Projection:
    """What `project` returns: the tables of docs/catch.md, and the answer in words."""

    rules: pd.DataFrame
    years: pd.DataFrame
    start: pd.DataFrame
    answer: str
    regions: pd.DataFrame = field(default_factory=pd.DataFrame)


@_takes(commands.Project)
def project(request: commands.Project) -> Projection:
    """Project rivers as `salmon project` does."""
    outcome = _done(project_rivers, request)
    return Projection(**outcome.tables, answer=outcome.in_words)


@dataclass(frozen=True, eq=False)
class Plan:
    """What `plan` returns: the tables of docs/own-river.md, and the answer in words."""

    ranking: pd.DataFrame
    chosen: pd.DataFrame  # empty without `choose`
    answer: str


@_takes(commands.Plan)
def plan(request: commands.Plan) -> Plan:
    """Rank unmonitored rivers as `salmon plan` does."""
    outcome = _done(plan_counters, request)
    return Plan(outcome.tables["plan"], outcome.tables["chosen"], outcome.in_words)


@_takes(commands.Predict)
def predict(request: commands.Predict) -> pd.DataFrame:
    """The table of `salmon predict`."""
    prediction = predict_from(Grounds(request, Observer()))
    for caveat in prediction.caveats:
        Observer().warn(caveat)
    return prediction.table
