"""What `salmon predict` and the Python API are asked for, checked and answered."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import pandas as pd

from salmon_cli.analysis.limits.periods import Conditions
from salmon_cli.analysis.limits.predict import Predictor
from salmon_cli.analysis.limits.source import LimitOptions
from salmon_cli.analysis.years import new_year_table
from salmon_cli.arrays import QUANTILES
from salmon_cli.config import Layout
from salmon_cli.errors import InputError
from salmon_cli.inputs.files.numbers import measured_argument
from salmon_cli.inputs.tables.sites import Sites, known_sites
from salmon_cli.inputs.tables.sites.described import sites_from_arguments
from salmon_cli.models.stock_recruit.fitted import FittedRivers
from salmon_cli.models.stock_recruit.general.history import OverTime
from salmon_cli.observer import Observer
from salmon_cli.runs.run import StoredRun
from salmon_cli.text import SIMULATED, column_key

LONG_TERM = "long-term"
_FOR_EVERY_FILE = {"encoding", "decimal", "missing"}


@dataclass(frozen=True)
class Request:
    limits: LimitOptions = field(default_factory=LimitOptions)
    latitudes: Sequence[str | float] = ()
    covariates: Mapping[str, str | float] = field(default_factory=dict)
    area: str | float | None = None
    probabilities: Sequence[float] = QUANTILES

    @property
    def describes_a_river(self) -> bool:
        return bool(self.latitudes or self.covariates or self.area is not None)


def answer(
    run: StoredRun, request: Request, observer: Observer
) -> tuple[pd.DataFrame, Predictor | None]:
    """The table, and its source of draws unless the run is of mark-recapture."""
    if not request.probabilities or not all(0 < p < 1 for p in request.probabilities):
        raise InputError("Quantiles must lie between 0 and 1, as in 0.05,0.5,0.95.")
    probabilities, limits = sorted(set(request.probabilities)), request.limits
    from_file = limits.rivers is not None
    if not run.can(FittedRivers):
        if request.describes_a_river or from_file or limits.shapes_a_fitted_limit:
            raise InputError(
                f"{run.path} is a mark-recapture run, which predicts a new year and not a river. "
                "Give only --run, or choose a stock-recruitment run."
            )
        return new_year_table(run, probabilities), None
    request, stated = _without_yearly_values(run, request)
    if from_file and request.describes_a_river:
        raise InputError(
            "--rivers cannot go with --lat, --covariate or --area. Put those in the file."
        )
    described = _river_of_series(run, request) if limits.series and not from_file else None
    if (sites := limits.read_rivers(run, observer, described)) is None:
        if limits.layout != Layout():
            raise InputError("The options that describe a file need --rivers FILE.")
        asks_more = stated or limits.period is not None or limits.limit_at != "s_star"
        asks_more = asks_more or (limits.curve is not None and not run.rivers.population)
        if asks_more and not request.describes_a_river:
            sites = known_sites(run.rivers.context, run.rivers.monitored)
        elif not run.rivers.population:
            raise run.cannot_predict()
        else:
            sites = sites_from_arguments(
                run.rivers.context, request.latitudes, request.covariates, request.area
            )
    if from_file and (sites.monitored < 0).any() and not run.rivers.population:
        raise run.cannot_predict()
    predictor = limits.predictor(run, sites)
    if stated:
        predictor = replace(predictor, conditions=replace(stated, run=predictor.run))
    if not predictor.usable.any():
        raise InputError(
            " ".join([*predictor.warnings(), "That leaves no river. Fill in the values."])
        )
    if sites.simulated and not run.manifest.simulated:
        observer.warn(SIMULATED)
    table = predictor.table(observer, probabilities)
    for notice in predictor.notices():
        observer.notice(notice)
    for message in predictor.warnings() + predictor.total_warnings(table):
        observer.warn(message)
    if predictor.conditions:
        usual = replace(predictor, conditions=None).table(observer, probabilities)
        both = [usual.assign(period=LONG_TERM), table.assign(period=predictor.conditions.label)]
        table = pd.concat(both).sort_index(kind="stable").reset_index(drop=True)
    return table, predictor


def _river_of_series(run: StoredRun, request: Request) -> Sites | None:
    if request.limits.layout.model_dump(exclude_defaults=True).keys() - _FOR_EVERY_FILE:
        raise InputError(
            "--column, --sheet, --range and --keep describe --rivers FILE. For the series, give "
            "--observations-column and the like."
        )
    if not request.describes_a_river:
        return None
    given = (request.latitudes, request.covariates, request.area)
    return sites_from_arguments(run.rivers.context, *given)


def _without_yearly_values(run: StoredRun, request: Request) -> tuple[Request, Conditions | None]:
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
            raise InputError(f"--covariate {name}: it is logged, so it must be above zero.")
    if values and request.limits.period is not None:
        raise InputError("A period has its own yearly covariates. Give --period or their values.")
    return replace(request, covariates=others), Conditions(run, yearly=values) if values else None
