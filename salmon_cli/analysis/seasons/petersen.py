"""The classical estimates of a season's unmarked run. Neither fills in a period with no catch."""

import numpy as np

from salmon_cli.arrays import Array
from salmon_cli.inputs.tables.traps.season import Season


def pooled_petersen(season: Season) -> tuple[float, float]:
    """The estimate and its CV, with one efficiency for the whole season."""
    return _chapman(season, np.zeros(len(season.marked), int))


def stratified_petersen(season: Season) -> tuple[float, float]:
    """With each period's own efficiency. One that no marked fish passed joins its nearest."""
    passed = season.by_arrival()[0]
    tried = np.flatnonzero(passed >= min(1, passed.max()))
    return _chapman(season, np.abs(np.arange(len(passed))[:, None] - tried).argmin(axis=1))


def _chapman(season: Season, stratum: Array) -> tuple[float, float]:
    """Chapman's form, less the marked fish. A catch is first raised to the period's full effort."""
    full = season.unmarked / np.where(season.effort > 0, season.effort, 1)
    marked, recaptured, catch, raised = (
        np.bincount(stratum, values) for values in (*season.by_arrival(), season.unmarked, full)
    )
    run = raised * (marked + 1) / (recaptured + 1)
    cv_squared = (marked - recaptured) * (catch + recaptured + 1)
    cv_squared /= (marked + 1) * (recaptured + 2) * np.maximum(catch, 1)
    return float(run.sum()), float(np.sqrt(run**2 @ cv_squared) / run.sum())
