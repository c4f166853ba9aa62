"""The sections for covariates, priors, the sampler and simulation."""

from typing import Annotated, Literal, Self

from pydantic import (
    ConfigDict,
    Field,
    model_validator,
)

from salmon_cli.config.values import Section, Whole, short_for

MAX_SEED = 2**31 - 1


class Covariate(Section):
    name: str = Field(min_length=1)
    log: bool = False
    smooth: bool = False


Pair = Annotated[list[str], Field(min_length=2, max_length=2)]


class Derived(Section):
    principal_component: list[str] | None = Field(default=None, min_length=2)
    over: Literal["all", "monitored"] = "all"
    standardise: bool = False
    catch_percentile: float | None = Field(default=None, ge=0, le=100)
    area: str = "wetted_area_m2"
    ratio: Pair | None = None
    coast_distance: Pair | None = None

    @model_validator(mode="after")
    def _one_recipe(self) -> Self:
        options = {
            "principal_component": {"over", "standardise"},
            "catch_percentile": {"area"},
            "ratio": set(),
            "coast_distance": set(),
        }
        chosen = self.model_fields_set & options.keys()
        if len(chosen) != 1:
            raise ValueError(f"give exactly one of {', '.join(options)}")
        recipe = chosen.pop()
        if stray := self.model_fields_set - options[recipe] - {recipe}:
            raise ValueError(f"{', '.join(sorted(stray))} has no meaning for {recipe}: remove it")
        return self


class PriorSpec(Section):
    """One prior. Parameters are named, because BUGS and Stan read `normal(0, 4)` differently."""

    distribution: str | None = None
    mean: float | None = None
    sd: float | None = Field(default=None, gt=0)
    cv: float | None = Field(default=None, gt=0)
    median: float | None = Field(default=None, gt=0)
    sdlog: float | None = Field(default=None, gt=0)
    location: float | None = None
    scale: float | None = Field(default=None, gt=0)
    shape: float | None = Field(default=None, gt=0)
    rate: float | None = Field(default=None, gt=0)
    a: float | None = Field(default=None, gt=0)
    b: float | None = Field(default=None, gt=0)
    lower: float | None = Field(default=None, allow_inf_nan=True)
    upper: float | None = Field(default=None, allow_inf_nan=True)


class Priors(Section):
    model_config = ConfigDict(extra="allow")
    __pydantic_extra__: dict[str, Annotated[PriorSpec, short_for("distribution")]] = Field(
        init=False
    )

    base: Literal["default", "published"] = "default"


class Sampler(Section):
    engine: Literal["auto", "cmdstan", "embedded"] = "auto"
    chains: Whole = Field(default=4, ge=2, le=64)
    warmup: Whole = Field(default=500, ge=1, le=1_000_000)
    draws: Whole = Field(default=2500, ge=10, le=10_000_000)
    seed: Whole = Field(default=1, ge=0, le=MAX_SEED)
    adapt_delta: float | None = Field(default=None, gt=0, lt=1)
    max_treedepth: Whole = Field(default=10, ge=1, le=15)


class Bend(Section):
    """A true curved effect: a smooth line through the points (`at`, `add`)."""

    at: list[float] = Field(min_length=2)
    add: list[float]

    @model_validator(mode="after")
    def _points(self) -> Self:
        if len(self.at) != len(self.add) or sorted(set(self.at)) != self.at:
            raise ValueError("`at` must increase, and `add` must be as long as `at`")
        return self


class Simulate(Section):
    truth: dict[str, float | dict[str, float]]
    size_curve: dict[str, Bend] = {}
    h_curve: dict[str, Bend] = {}
    rivers: Whole | None = Field(default=None, ge=1)
    years: Whole = Field(default=15, ge=1, le=1000)
    first_year: Whole = Field(default=2001, ge=1, le=8000)
    stock_level: float = Field(default=1.3, gt=0)
    stock_sdlog: float = Field(default=0.6, gt=0, le=3)
    removed_share: float = Field(default=0, ge=0, le=1)
    released_share: float = Field(default=0, ge=0, le=1)
    killed_share: float = Field(default=0, ge=0, le=1)
    classes: list[str] = Field(default=[], max_length=12)
