"""The rivers that `predict` and `plan` are asked about, as a predictor of their limits."""

from dataclasses import replace

from salmon_cli.analysis.limits.periods import Conditions
from salmon_cli.analysis.limits.predict import Predictor
from salmon_cli.errors import InputError
from salmon_cli.inputs.files.numbers import measured_argument
from salmon_cli.inputs.tables.sites import known_sites
from salmon_cli.inputs.tables.sites.described import sites_from_arguments
from salmon_cli.models.stock_recruit.general.history import OverTime
from salmon_cli.requests.commands import Listed, Plan, Predict
from salmon_cli.requests.layouts import FOR_EVERY_FILE
from salmon_cli.resolve.grounds import Grounds
from salmon_cli.resolve.limits import predictor_for, read_rivers
from salmon_cli.runs.run import StoredRun
from salmon_cli.spelling import option
from salmon_cli.text import column_key, listing

OF_A_RIVER = ("latitude", "covariates", "area")


def _refuse_idle_options(request: Listed) -> None:
    if request.eggs_per_spawner and request.observations is None:
        raise InputError(f"{option('eggs_per_spawner')} needs {option('observations', 'FILE')}.")
    keys = request.layout.model_dump(exclude_defaults=True).keys()
    idle = keys - (FOR_EVERY_FILE if request.observations is not None else ())
    if idle and request.rivers is None:
        raise InputError(
            f"The options that describe a file need {option('rivers', 'FILE')}. For a series, give "
            f"{option('observations_columns')} and the like."
        )


def to_predict(grounds: Grounds[Predict]) -> Predictor:
    run, fitted = grounds.run, grounds.run.rivers
    request, stated = _without_yearly_values(run, grounds.request)
    _refuse_idle_options(request)
    described = request.stated(*OF_A_RIVER)
    if request.rivers is not None and described:
        raise InputError(
            f"{option('rivers')} cannot go with {listing(map(option, described))}. Put that in "
            "the file."
        )
    # Without a river, these ask for more of the run's own than its report has.
    own = stated or request.stated("period", "limit_at") or not fitted.population
    sites = None
    if described or not (own or request.stated("rivers", "observations")):
        if not fitted.population:
            raise run.cannot_predict()
        sites = sites_from_arguments(
            fitted.context, request.latitude, request.covariates, request.area
        )
    sites = read_rivers(grounds, run, request.layout, sites)
    sites = sites or known_sites(fitted.context, fitted.monitored)
    if request.rivers is not None and (sites.monitored < 0).any() and not fitted.population:
        raise run.cannot_predict()
    predictor = predictor_for(request, run, sites)
    if stated:
        predictor = replace(predictor, conditions=replace(stated, run=predictor.run))
    if not predictor.usable.any():
        raise InputError(
            " ".join([*predictor.warnings(), "That leaves no river. Fill in the values."])
        )
    return predictor


def to_plan(grounds: Grounds[Plan]) -> Predictor:
    request, run = grounds.request, grounds.run
    _refuse_idle_options(request)
    if request.period is not None:
        raise InputError(f"A plan is for the long-term limits. Leave out {option('period')}.")
    grounds.use(run)
    if not run.rivers.population:
        raise run.cannot_predict()
    if request.observations is not None and request.rivers is None:
        raise InputError(
            f"A plan with {option('observations')} needs {option('rivers', 'FILE')}, with all the "
            "rivers."
        )
    sites = read_rivers(grounds, run, request.layout)
    sites = sites or known_sites(run.rivers.context, run.rivers.monitored)
    if sites.alternatives:
        raise InputError("A plan needs rivers, not scenarios. Head their column 'river'.")
    return predictor_for(request, run, sites)


def _without_yearly_values(run: StoredRun, request: Predict) -> tuple[Predict, Conditions | None]:
    """A covariate of the request may be a yearly one, which describes no river."""
    varying = run.can(OverTime)
    terms = {column_key(term.name): term for term in varying.terms} if varying else {}
    others, values = {}, {}
    for name, given in request.covariates.items():
        if (term := terms.get(column_key(name))) is None:
            others[name] = given
            continue
        values[term.name] = measured_argument(given, name)
        if term.log and values[term.name] <= 0:
            raise InputError(
                f"{option('covariates')} {name}: it is logged, so it must be above zero."
            )
    if values and request.period is not None:
        raise InputError(
            f"A period has its own yearly covariates. Give {option('period')}, or them."
        )
    return replace(request, covariates=others), Conditions(run, yearly=values) if values else None
