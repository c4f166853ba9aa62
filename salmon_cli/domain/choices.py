"""The named choices that configs, options and results share."""

from typing import Literal

Curve = Literal["median", "mean"]
LimitAt = Literal["s_star", "s_gen", "s_max", "s_half_max"]
EmptyHarvest = Literal["zero", "unknown"]
MAX_CV = 3  # a larger one is a percentage or a standard error
