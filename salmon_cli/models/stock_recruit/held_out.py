"""What a comparison asks of a model of rivers: a fit to a part of its rows, and a forecast."""

from typing import Any, TypeGuard

import numpy as np

from salmon_cli.arrays import Array, Posterior, stream
from salmon_cli.config import ConfigFile, Priors
from salmon_cli.inputs.tables.broods import StockRecruit
from salmon_cli.models.base import Model
from salmon_cli.models.stock_recruit.curve import Curves
from salmon_cli.models.stock_recruit.general.history import History
from salmon_cli.models.stock_recruit.general.model import FEWEST_RIVERS
from salmon_cli.models.stock_recruit.general.options import Exemptions, StockRecruitConfig
from salmon_cli.models.stock_recruit.general.program import StockRecruitProgram, error_variances
from salmon_cli.models.stock_recruit.general.timeline import (
    FEWEST_SHARED_YEARS,
    standardised,
    years_in_common,
)
from salmon_cli.models.stock_recruit.published.ricker import RickerModel
from salmon_cli.models.stock_recruit.study import RiverModel
from salmon_cli.text import name_key


def can_forecast(model: type[Model]) -> TypeGuard[type[RiverModel]]:
    """Whether the model is fitted to cohorts' stocks and recruits, and `forecast` knows it."""
    return issubclass(model, RickerModel | StockRecruitProgram)


def fewest_to_predict(model: RiverModel) -> int:
    """The monitored rivers that a fit needs in order to predict another."""
    return FEWEST_RIVERS if isinstance(model, StockRecruitProgram) else 2


def for_part(file: ConfigFile, whole: StockRecruit, part: StockRecruit) -> ConfigFile:
    """The config that means for some of the rows what this one means for all of them."""
    if not isinstance(config := file.config, StockRecruitConfig):
        return file
    unused: tuple[str, ...] = ()
    if isinstance(level := config.stock_level, Exemptions):
        unused += ("level_",) * ({*map(name_key, part.names)} <= {*map(name_key, level.rivers)})
    if not error_variances(part)[0].any():
        unused += ("stock_sd",)
    # The default would turn into ar1 where the rows without a year are the ones left out.
    years = config.years or (None if np.isfinite(whole.year).all() else "independent")
    changes: dict[str, Any] = {"years": years}
    # The index rivers have no years, so an option may rest on the river that is missing.
    if config.data.joint and len(part.names) < len(whole.names):
        if np.isnan(part.year).all():
            changes["years"], unused = "independent", (*unused, "phi", "drift_sd")
        if years_in_common(part.year) < FEWEST_SHARED_YEARS:
            changes["shared_years"], unused = False, (*unused, "shared_")
        if any(np.isnan(part.extras[f"yearly {c.name}"]).all() for c in config.yearly_covariates):
            changes["yearly_covariates"], unused = [], (*unused, "yearly_slope")
    priors = {key: prior for key, prior in config.priors if not key.startswith(unused)}
    return file.with_(**changes, priors=Priors(**priors))


def forecast(
    model: RiverModel, posterior: Posterior, curves: Curves, cohort: StockRecruit, seed: int
) -> tuple[Array, Array]:
    """For each draw, the mean and sd of the observed log recruits of one later cohort of a
    monitored river, given its stock and yearly covariates. Its recruits are not read."""
    if not isinstance(model, StockRecruitProgram):
        return np.log(cohort.stock) + curves.log_survival(cohort.stock)[0], curves.scatter
    index = int(np.searchsorted(model.data.monitored, cohort.river[0]))
    past = History(model, posterior, curves, index, np.arange(len(curves)), seed)
    stock_var, recruit_var = error_variances(cohort)
    stock = past.true_stocks(
        np.r_[model.data.stock[past.rows], cohort.stock],
        np.r_[model.stock_var[past.rows], stock_var],
        stream(seed, "next stock", name_key(cohort.names[0])),
    )[-1]
    mean = np.log(stock) + curves.log_survival(stock[None])[0]
    if (slopes := past.get("yearly_slope")) is not None:
        mean += slopes @ standardised(model.timeline.terms, cohort)[0]

    # Without years, the river's own process is independent and includes the shared scatter.
    parts = [(past.own_process, past.own[-1], past.years[-1])]
    if past.shared_process and np.isfinite(past.years[-1]):
        parts.append((past.shared_process, past.shared_lasting()[-1], model.timeline.years[-1]))
    variance = recruit_var
    for process, last, year in parts:
        carried, new = process.step(cohort.year[0] - year)
        mean, variance = mean + carried * last, variance + new + process.noise_var
    return mean, np.sqrt(variance)
