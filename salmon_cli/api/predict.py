"""Reference points for rivers without data."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal

import numpy as np
import pandas as pd

from salmon_cli.analysis.limits.reference_points import LimitAt
from salmon_cli.analysis.limits.request import Request
from salmon_cli.api.arguments import TableLike, as_layout, as_limits, as_series
from salmon_cli.api.runs import PathLike, Run
from salmon_cli.arrays import QUANTILES
from salmon_cli.config import Curve
from salmon_cli.inputs.files.numbers import argument
from salmon_cli.observer import Observer
from salmon_cli.workflows.predict import predict_from


def predict(
    run: Run | PathLike | None = None,
    *,
    latitude: float | Sequence[float] | None = None,
    covariates: Mapping[str, float | str] | None = None,
    area: float | None = None,
    rivers: TableLike | None = None,
    catches: TableLike | None = None,
    observations: TableLike | None = None,
    units: Literal["density", "total"] | None = None,
    stock_unit: Literal["eggs", "fish"] | None = None,
    eggs_per_spawner: float | str | None = None,
    depleted: str | Sequence[str] | None = None,
    observations_layout: Mapping[str, Any] | None = None,
    columns: Mapping[str, str] | None = None,
    layout: Mapping[str, Any] | None = None,
    quantiles: Sequence[float] = QUANTILES,
    curve: Curve | None = None,
    limit_at: LimitAt = "s_star",
    period: str | int | None = None,
    force: bool = False,
) -> pd.DataFrame:
    """The table of `salmon predict`. Without a run, from the bundled fit of the 13 index rivers."""
    observer = Observer()
    several: Any = quantiles if np.iterable(quantiles) else [quantiles]
    series = as_series(
        observations, observations_layout, units, stock_unit, eggs_per_spawner, depleted
    )
    request = Request(
        as_limits(
            run,
            rivers,
            catches,
            as_layout(layout, columns),
            curve,
            limit_at,
            force,
            period=period,
            series=series,
        ),
        latitudes=[] if latitude is None else np.atleast_1d(latitude).tolist(),
        covariates=covariates or {},
        area=area,
        probabilities=[argument(q, "quantiles") for q in several],
    )
    prediction = predict_from(request, observer)
    for caveat in prediction.caveats:
        observer.warn(caveat)
    return prediction.table
