"""The monitored rivers' limits under each config, from its fit to all the rows."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from salmon_cli.analysis.comparison.folds import Candidate, Fold, FoldResult
from salmon_cli.analysis.limits.predict import BELOW
from salmon_cli.analysis.limits.reference_points import (
    LimitAt,
    limit_of,
    on_curve,
    reference_points,
)
from salmon_cli.arrays import QUANTILES, Array, quantile_names, quantiles
from salmon_cli.engines.base import Settings
from salmon_cli.errors import InputError
from salmon_cli.inputs.tables.broods import StockRecruit
from salmon_cli.models.stock_recruit.fitted import FittedRivers
from salmon_cli.models.stock_recruit.study import RiverModel
from salmon_cli.runs.sampling import Fit, settings_for
from salmon_cli.spelling import option
from salmon_cli.text import rounded

TOTAL = "all monitored rivers"
_COLUMNS = quantile_names(QUANTILES)


def _shown(data: StockRecruit) -> list[int]:
    """Among the monitored rivers. A joint fit is for the user's own, if any is monitored."""
    own = [i for i, name in enumerate(data.names) if name not in data.rivers.borrowed]
    return own or list(range(len(data.names)))


def _scaling(data: StockRecruit) -> tuple[Array, str, bool]:
    """What each river's limit is multiplied by, its unit then, and whether there is a total."""
    units, areas = data.rivers.units, data.rivers.areas[data.monitored[_shown(data)]]
    if units.basis == "density" and np.isfinite(areas).all():
        return areas, units.total, len(areas) > 1
    return np.ones(len(areas)), units.size, len(areas) > 1 and units.basis == "total"


@dataclass(frozen=True)
class WholeFit(Fold):
    limit_at: LimitAt

    @classmethod
    def of(cls, candidate: Candidate, limit_at: LimitAt) -> Self:
        if limit_at == "s_max" and getattr(candidate.config, "shape", "") == "beverton-holt":
            raise InputError(
                f"{candidate.config_name}: a Beverton-Holt curve has no peak, so it has no s_max. "
                f"Use {option('limit_at', 's_half_max')}."
            )
        rows = np.arange(len(candidate.data.river))
        return cls(candidate, rows, np.arange(0), "nothing", limit_at)

    def key(self) -> str:
        return f"{super().key()}-{self.limit_at}"

    def settings(self, model: RiverModel) -> Settings:
        """Those of `salmon fit`, so that the same engine gives the same limits."""
        return settings_for(model)

    def evaluate(self, model: RiverModel, fit: Fit, rivers: FittedRivers) -> FoldResult:
        def summary(draws: Array) -> dict[str, float]:
            return dict(zip(_COLUMNS, quantiles(draws, QUANTILES).tolist(), strict=True))

        factors, _, has_total = _scaling(self.candidate.data)
        limits, total = [], np.zeros(1)
        for index, factor in zip(_shown(self.candidate.data), factors, strict=True):
            curves = on_curve(rivers.curves(index), self.candidate.config.curve)
            limit = factor * limit_of(reference_points(curves), self.limit_at)
            below = {BELOW: float(np.mean(curves.growth <= 0))} if rivers.may_sink else {}
            limits.append(summary(limit) | below)
            total = total + limit
        return FoldResult(limits=limits + [summary(total)] * has_total)


def limits_table(folds: Sequence[WholeFit], results: Sequence[FoldResult]) -> pd.DataFrame:
    rows = []
    for fold, result in zip(folds, results, strict=True):
        own = fold.candidate
        _, unit, has_total = _scaling(own.data)
        groups = [("monitored", own.data.names[i]) for i in _shown(own.data)]
        groups += [("total", TOTAL)] * has_total
        for i, (source, river) in enumerate(groups):
            numbers = result.limits[i] if result.limits else {}
            rows.append(
                {"config": own.name, "source": source, "river": river}
                | {name: numbers.get(name, np.nan) for name in (*_COLUMNS, BELOW)}
                | {"unit": unit, "curve": own.config.curve, "flag": result.flag}
                | ({} if fold.limit_at == "s_star" else {"limit_at": fold.limit_at})
            )
    return pd.DataFrame(rows)


def spread_in_words(limits: pd.DataFrame) -> list[str]:
    """How much the choice matters: to the total, and to the river where it matters most."""
    usable = limits[limits.flag == ""]
    if usable.config.nunique() < 2:
        return []
    medians = usable.groupby(["source", "river"]).q50
    ratios, sentences = medians.max() / medians.min(), []
    for source, rows in usable.groupby("source"):
        river = ratios[source].idxmax()
        ordered = rows[rows.river == river].sort_values("q50")
        low, high = ordered.iloc[0], ordered.iloc[-1]
        subject = "The monitored rivers' total limit" if source == "total" else "The limit"
        if len(ratios[source]) > 1:
            subject = f"The choice matters most for {river}, whose limit"
        sentences.append(
            f"{subject} runs from {rounded(low.q50)} {low.unit} under '{low.config}' to "
            f"{rounded(high.q50)} under '{high.config}' (medians)."
        )
    return sentences[::-1]
