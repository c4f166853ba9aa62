"""Tables of a run's yearly returns, and of a new year."""

from collections.abc import Sequence

import pandas as pd

from salmon_cli.arrays import QUANTILES, quantile_names, quantiles
from salmon_cli.models.mark_recapture.fitted import YearlyRuns
from salmon_cli.runs.run import StoredRun

_LABELS = ["source", "group", "quantity"]


def yearly_table(run: StoredRun) -> pd.DataFrame:
    """`source` says how far each year rests on its own counts."""
    runs = run.need(YearlyRuns)
    rows = [
        (runs.basis[year], year, name, *quantiles(values.ravel(), QUANTILES))
        for name, quantity in run.posterior.items()
        if quantity.dim == "year"
        for year, values in quantity.by_group()
    ]
    frame = pd.DataFrame(rows, columns=[*_LABELS, *quantile_names(QUANTILES)])
    frame = frame.sort_values("group", key=lambda year: year.astype(int), kind="stable")
    return pd.concat([frame, *([new_year_table(run)] if runs.new_year else [])], ignore_index=True)


def new_year_table(run: StoredRun, probabilities: Sequence[float] = QUANTILES) -> pd.DataFrame:
    new_year = run.need(YearlyRuns).new_year
    if not new_year:
        raise run.cannot_predict()
    rows = [
        ("predicted", "new year", name, *quantiles(draws, probabilities))
        for name, draws in new_year.items()
    ]
    return pd.DataFrame(rows, columns=[*_LABELS, *quantile_names(probabilities)])


def with_units(table: pd.DataFrame) -> pd.DataFrame:
    shares = table.quantity.str.endswith("efficiency")
    return table.assign(unit=shares.map({True: "proportion", False: "fish"}))
