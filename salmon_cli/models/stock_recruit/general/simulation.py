"""Simulated series from `stock-recruit`."""

import numpy as np
import pandas as pd

from salmon_cli.arrays import Array
from salmon_cli.config import ConfigFile
from salmon_cli.models.stock_recruit.general.options import CVS, StockRecruitConfig
from salmon_cli.models.stock_recruit.general.persistence import Process
from salmon_cli.models.stock_recruit.general.population import from_top
from salmon_cli.models.stock_recruit.general.program import SHAPES
from salmon_cli.models.stock_recruit.simulation import RiverSimulation
from salmon_cli.models.truth import Truth


def _process(truth: Truth, form: str, prefix: str, sd: Array) -> Process:
    phi = np.full(len(sd), truth.number(f"{prefix}phi", -1, 1)) if form == "ar1" else None
    step = np.full(len(sd), truth.spread(f"{prefix}drift_sd")) if form == "drift" else None
    return Process(sd, phi, step)


def simulate(file: ConfigFile, rng: np.random.Generator) -> dict[str, pd.DataFrame]:
    config, study = file.config, RiverSimulation(file)
    assert isinstance(config, StockRecruitConfig)
    truth, names, n = study.truth, study.rivers.names, study.n_monitored
    truth.use_only("rivers", "size_curve", "stock_level", "stock_sdlog")
    a, size = (
        rng.normal(study.predictor(prefix), truth.spread(f"{prefix}_sd"))
        for prefix in ("productivity", "size")
    )
    shape = truth.number("shape", 0, 1) if config.shape == "estimated" else SHAPES[config.shape]
    curves, form = from_top(a, size, shape, study.sigma(rng)), config.years or "ar1"
    truth.record("productivity", names, a)
    truth.record("beta", names, curves.beta)
    truth.record("r_max", names, np.exp(size))

    years = np.arange(study.settings.years)
    departures = _process(truth, form, "", curves.scatter[:n]).draw(years, rng)
    if config.shared_years:
        shared_sd = np.array([truth.spread("shared_sd")])
        departures += _process(truth, form, "shared_", shared_sd).draw(years, rng)
    columns = {}
    if covariates := config.yearly_covariates:
        slopes = truth.each("yearly_slope", [c.name for c in covariates], -100, 100)
        for covariate, slope in zip(covariates, slopes, strict=True):
            x = np.tile(rng.normal(size=len(years)).round(3), n)
            columns[covariate.name] = np.exp(x) if covariate.log else x
            departures += slope * ((x - x.mean()) / (x.std(ddof=1) or 1))[: len(years), None]

    # A river that does not replace itself has no s_star for its stocks to follow.
    usual = np.where(curves.s_star > 0, curves.s_star, curves.s_half_max)
    errors = [np.sqrt(np.log1p((getattr(config.data, name) or 0) ** 2)) for name in CVS]
    tables = study.tables(curves, rng, usual, departures.T.ravel(), errors)
    return tables | {"observations": tables["observations"].assign(**columns)}
