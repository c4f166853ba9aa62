"""The age-structured model's priors. Two of the defaults follow each river's own size."""

import math
from dataclasses import replace

from salmon_cli.config import ConfigFile
from salmon_cli.errors import InputError
from salmon_cli.models.priors import POSITIVE, REAL, SHARE, Domain, Prior, with_overrides
from salmon_cli.models.stock_recruit.ages.series import Series

_ABOVE_THE_SPAWNERS = "above the mean log of the river's spawners"
_CORRELATION = Domain(-1, 1, ("normal", "cauchy", "student-t", "uniform", "flat"))
# With a flat prior on one of these, the posterior has no finite total.
_PROPER = replace(POSITIVE, families=tuple(f for f in POSITIVE.families if f != "flat"))
_LOG_SIZE = replace(REAL, families=("normal", "cauchy", "student-t"), movable=())


def settled_priors(file: ConfigFile, shape: str, rivers: list[Series]) -> dict[str, Prior]:
    if file.config.priors.base == "published":
        raise InputError(
            f"{file.path}: age-structured has no one set of published priors. Write `priors: "
            "default`, or set each one, such as `priors: {productivity: flat, beta: flat}`."
        )
    priors = {"productivity": Prior(REAL, "normal", 1.3, 1)}
    given = file.config.priors.model_extra or {}
    if "beta" in given:
        if "log_r_max" in given:
            raise InputError(
                f"{file.path}: `priors.beta` takes the place of `priors.log_r_max`. Keep one."
            )
        priors["beta"] = Prior(POSITIVE, "flat")
    else:
        above = _ABOVE_THE_SPAWNERS + ", as eggs" * (rivers[0].eggs is not None)
        priors["log_r_max"] = Prior(_LOG_SIZE, "student-t", 0.8, 1, relative=above)
    if shape == "estimated":
        priors["shape"] = Prior(SHARE, "uniform")
    priors |= {
        "sigma": Prior(POSITIVE, "normal", 0, 1),
        "phi": Prior(_CORRELATION, "normal", 0, 0.5),
        "first_mean": Prior(REAL, "normal", 0.7, 1.5, relative=_ABOVE_THE_SPAWNERS),
        "first_sd": Prior(_PROPER, "lognormal", math.log(0.5), 0.5),
    }
    if any(len(river.ages) > 1 for river in rivers):
        priors["concentration"] = AT_REST["concentration"]
    if any(river.fished.any() for river in rivers):
        priors |= {name: AT_REST[name] for name in ("harvest_mean", "harvest_concentration")}
    priors = with_overrides(priors, file)
    if shape != "ricker" and not priors["productivity"].proper:
        raise InputError(
            f"{file.path}: with `shape: {shape}`, no data rule out an endless productivity, so its "
            "prior cannot be flat. Give `priors.productivity` a `lower` and an `upper` bound."
        )
    return priors


# Stan has these parameters also where the data have no use for them, and then draws their priors.
AT_REST = {
    "concentration": Prior(_PROPER, "lognormal", math.log(25), 1),
    "harvest_mean": Prior(SHARE, "beta", 1.5, 1.5),
    "harvest_concentration": Prior(_PROPER, "lognormal", math.log(10), 1),
}
