"""What `salmon predict` and the Python API are asked for, checked and answered."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import pandas as pd

from salmon_cli.analysis.limits.predict import Predictor
from salmon_cli.analysis.limits.source import LimitOptions
from salmon_cli.analysis.years import new_year_table
from salmon_cli.arrays import QUANTILES
from salmon_cli.config import Layout
from salmon_cli.errors import InputError
from salmon_cli.inputs.tables.sites import sites_from_arguments
from salmon_cli.models.stock_recruit.fitted import FittedRivers
from salmon_cli.observer import Observer
from salmon_cli.runs.run import StoredRun
from salmon_cli.text import SIMULATED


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
        if request.describes_a_river or from_file or limits.curve or limits.limit_at != "s_star":
            raise InputError(
                f"{run.path} is a mark-recapture run, which predicts a new year and not a river. "
                "Give only --run, or choose a stock-recruitment run."
            )
        return new_year_table(run, probabilities), None
    if from_file and request.describes_a_river:
        raise InputError(
            "--rivers cannot go with --lat, --covariate or --area. Put those in the file."
        )
    if (sites := limits.read_rivers(run, observer)) is None:
        if limits.layout != Layout():
            raise InputError("The options that describe a file need --rivers FILE.")
        if not run.rivers.population:
            raise run.cannot_predict()
        sites = sites_from_arguments(
            run.rivers.context, request.latitudes, request.covariates, request.area
        )
    if (sites.monitored < 0).any() and not run.rivers.population:
        raise run.cannot_predict()
    predictor = limits.predictor(run, sites)
    if not predictor.usable.any():
        raise InputError(
            " ".join([*predictor.warnings(), "That leaves no river. Fill in the values."])
        )
    if sites.simulated and not run.manifest.simulated:
        observer.warn(SIMULATED)
    table = predictor.table(observer, probabilities)
    for message in predictor.warnings() + predictor.total_warnings(table):
        observer.warn(message)
    return table, predictor
