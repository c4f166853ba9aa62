"""The config keys of `age-structured` alone."""

from typing import Literal

from pydantic import Field

from salmon_cli.config import MAX_CV, Config, Simulate, Whole


class SimulateAges(Simulate):
    """How well the simulated river is monitored."""

    years: Whole = Field(default=30, ge=1, le=1000)
    spawners_cv: float = Field(default=0.1, ge=0, le=MAX_CV)
    harvest_cv: float = Field(default=0.15, ge=0, le=MAX_CV)
    aged: Whole = Field(default=100, ge=1, le=1_000_000)  # fish a year


class AgesConfig(Config):
    shape: Literal["ricker", "beverton-holt", "estimated"] = "ricker"
    sigma: Literal["per-river"] = "per-river"
    simulate: SimulateAges | None = None
