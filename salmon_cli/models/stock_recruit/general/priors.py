"""The default priors of `stock-recruit`. docs/models.md lists them."""

import math

from salmon_cli.models.priors import POSITIVE, REAL, SHARE, Domain, Prior

CORRELATION = Domain(-1, 1, ("normal", "uniform", "flat"))


def _half_normal(scale: float) -> Prior:
    return Prior(POSITIVE, "normal", 0, scale)


# Each has a parameter of this name in Stan, which is empty where the options do not use it.
OPTIONAL = {
    "size_smooth_sd": _half_normal(1),
    "productivity_smooth_sd": _half_normal(0.5),
    "shape": Prior(SHARE, "uniform"),
    "phi": Prior(CORRELATION, "normal", 0, 0.5),
    "drift_sd": _half_normal(0.2),
    "shared_sd": _half_normal(0.5),
    "shared_phi": Prior(CORRELATION, "normal", 0, 0.5),
    "shared_drift_sd": _half_normal(0.2),
    "yearly_slope": Prior(REAL, "normal", 0, 0.5),
    "stock_sd": _half_normal(1),
    "level_offset": Prior(REAL, "normal", -0.8, 1),
    "level_slope": Prior(REAL, "normal", 1, 0.5),
    "level_sd": Prior(POSITIVE, "lognormal", math.log(0.6), 0.5),
}
SPREADS = {
    "size_sd": Prior(POSITIVE, "lognormal", 0, 0.7),
    "productivity_sd": Prior(POSITIVE, "lognormal", math.log(0.5), 0.6),
}
# A single river's own, which a config may set in place of the population's.
OWN = {"productivity": Prior(REAL, "flat"), "beta": Prior(POSITIVE, "flat")}
_UNBOUNDED = Domain(-math.inf, math.inf, ("normal", "cauchy", "student-t"), movable=())


def for_smolts(log_survival: float, log_smolts: float) -> dict[str, Prior]:
    """Smolts are not in the stock's unit, so these follow the means of the data."""
    return {
        "productivity": Prior(REAL, "normal", log_survival + 1, 1),
        "log_r_max": Prior(_UNBOUNDED, "student-t", log_smolts + 0.3, 1),
    }
