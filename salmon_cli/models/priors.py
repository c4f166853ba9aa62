"""Priors: their families, their overrides from the config, and their form for Stan.
A Prior is always in the user's units."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from salmon_cli.arrays import Array
from salmon_cli.config import ConfigFile, PriorSpec
from salmon_cli.errors import Problems
from salmon_cli.text import listing, suggestion

# The codes of stan/functions/priors.stan.
_CODES = {"flat": 0, "uniform": 0, "normal": 1, "cauchy": 2, "lognormal": 3, "gamma": 4}
_CODES |= {"beta": 5, "precision-gamma": 6, "log-uniform": 7, "student-t": 8}

# Each family's sets of named parameters, and how they give Stan's two.
_FORMS: dict[str, dict[tuple[str, ...], Callable[..., tuple[float, float]]]] = {
    "flat": {(): lambda: (0, 0)},
    "uniform": {(): lambda: (0, 0)},
    "log-uniform": {(): lambda: (0, 0)},
    "normal": {("mean", "sd"): lambda mean, sd: (mean, sd)},
    "cauchy": {("location", "scale"): lambda location, scale: (location, scale)},
    "student-t": {("location", "scale"): lambda location, scale: (location, scale)},  # 4 df
    "lognormal": {("median", "sdlog"): lambda median, sdlog: (math.log(median), sdlog)},
    "gamma": {
        ("shape", "rate"): lambda shape, rate: (shape, rate),
        ("shape", "scale"): lambda shape, scale: (shape, 1 / scale),
        ("mean", "cv"): lambda mean, cv: (cv**-2, cv**-2 / mean if mean > 0 else math.nan),
    },
    "precision-gamma": {("shape", "rate"): lambda shape, rate: (shape, rate)},
    "beta": {("a", "b"): lambda a, b: (a, b)},
}


@dataclass(frozen=True)
class Domain:
    """Where a quantity lives, and what its prior may be changed to."""

    lower: float
    upper: float
    families: tuple[str, ...]
    movable: tuple[str, ...] = ("lower", "upper")


REAL = Domain(-math.inf, math.inf, ("normal", "cauchy", "student-t", "uniform", "flat"))
POSITIVE = Domain(0, math.inf, tuple(family for family in _FORMS if family != "beta"))
SHARE = Domain(0, 1, ("beta", "uniform"))
BETA_ONLY = Domain(0, 1, ("beta",), movable=())


@dataclass(frozen=True)
class Prior:
    domain: Domain
    family: str
    a: float = 0
    b: float = 0
    lower: float = -math.inf
    upper: float = math.inf
    # A default that applies to the average river (an intercept), or to each river in
    # units of its own mean stock (s_star), and not to the quantity as it is reported.
    relative: str = ""

    def __post_init__(self) -> None:
        object.__setattr__(self, "lower", max(self.lower, self.domain.lower))
        object.__setattr__(self, "upper", min(self.upper, self.domain.upper))

    @property
    def bounds(self) -> dict[str, float]:
        """The bounds that the prior adds to the quantity's own."""
        sides = {side: getattr(self, side) for side in ("lower", "upper")}
        return {side: at for side, at in sides.items() if at != getattr(self.domain, side)}

    @property
    def proper(self) -> bool:
        return self.family != "flat" or math.isfinite(self.upper - self.lower)

    def encode(self, factor: float = 1, shift: float = 0) -> list[float]:
        """For Stan, as the prior of factor * quantity + shift."""
        a, b = self.a, self.b
        if self.family in ("normal", "cauchy", "student-t"):
            a, b = a * factor + shift, b * factor
        elif self.family == "lognormal":
            a += math.log(factor)
        elif self.family == "gamma":
            b /= factor
        elif self.family == "precision-gamma":
            b *= factor**2
        return [_CODES[self.family], a, b, self.lower * factor + shift, self.upper * factor + shift]

    def start(self, typical: float, rng: np.random.Generator, size: int | None = None) -> Any:
        """Starting values near a positive `typical`, strictly inside the bounds."""
        value = typical * np.exp(rng.uniform(-0.5, 0.5, size))
        room = min(self.upper - self.lower, max(self.lower, typical))
        inward = room * rng.uniform(0.1, 0.5, size)
        value = np.where(value <= self.lower, self.lower + inward, value)
        return np.where(value >= self.upper, self.upper - inward, value).tolist()

    def log_kernel(self, x: Array) -> Array:
        """The log density within the bounds, up to a constant."""
        a, b = self.a, self.b
        kernels: dict[str, Callable[[], Array]] = {
            "normal": lambda: -0.5 * ((x - a) / b) ** 2,
            "cauchy": lambda: -np.log1p(((x - a) / b) ** 2),
            "student-t": lambda: -2.5 * np.log1p(((x - a) / b) ** 2 / 4),
            "lognormal": lambda: -0.5 * ((np.log(x) - a) / b) ** 2 - np.log(x),
            "gamma": lambda: (a - 1) * np.log(x) - b * x,
            "precision-gamma": lambda: -(2 * a + 1) * np.log(x) - b / x**2,
            "beta": lambda: (a - 1) * np.log(x) + (b - 1) * np.log1p(-x),
            "log-uniform": lambda: -np.log(x),
        }
        return kernels.get(self.family, lambda: np.zeros_like(x))()

    def cdf(self, x: Array) -> Array:
        """Of a proper prior, with its bounds."""
        low, high = self._mass(np.array([self.lower, self.upper], float))
        return (self._mass(np.clip(x, self.lower, self.upper)) - low) / (high - low)

    def _mass(self, x: Array) -> Array:
        from scipy import special

        a, b = self.a, self.b
        masses: dict[str, Callable[[], Array]] = {
            "normal": lambda: special.ndtr((x - a) / b),
            "cauchy": lambda: np.arctan((x - a) / b),
            "student-t": lambda: special.stdtr(4, (x - a) / b),
            "lognormal": lambda: special.ndtr((np.log(x) - a) / b),
            "gamma": lambda: special.gammainc(a, b * x),
            "precision-gamma": lambda: special.gammaincc(a, b / x**2),
            "beta": lambda: special.betainc(a, b, x),
            "log-uniform": lambda: np.log(x),
        }
        with np.errstate(divide="ignore"):
            return masses.get(self.family, lambda: x)()

    def describe(self) -> str:
        names = next(iter(_FORMS[self.family]))
        a = math.exp(self.a) if self.family == "lognormal" else self.a
        parts = [f"{name} {value:.4g}" for name, value in zip(names, (a, self.b), strict=False)]
        parts += [f"{side} {at:.6g}" for side, at in self.bounds.items()]
        text = f"{self.family}({', '.join(parts)})" if parts else self.family
        return f"{text}, {self.relative}" if self.relative else text


def encoded(priors: dict[str, Prior], *names: str) -> dict[str, list[float]]:
    """For Stan, which wants every prior, also those of parameters that a set-up leaves empty."""
    return {f"{name}_prior": priors.get(name, Prior(POSITIVE, "flat")).encode() for name in names}


def with_overrides(priors: dict[str, Prior], file: ConfigFile) -> dict[str, Prior]:
    """`size_slope` overrides every `size_slope.NAME`, unless that is given too."""
    overrides, problems = file.config.priors.model_extra or {}, Problems()
    settled = dict(priors)
    for key in sorted(overrides):
        names = [name for name in priors if key in (name, name.partition(".")[0])]
        if not names:
            problems.add(
                f"{file.path}: `priors.{key}` is not a prior of this model as it is set up."
                f"{suggestion(key, ['base', *priors])} Its priors are {listing(priors, 30)}."
            )
        for name in names:
            try:
                settled[name] = _override(settled[name], overrides[key])
            except ValueError as error:
                problems.add(f"{file.path}: `priors.{key}`: {error}")
    problems.raise_any()
    return settled


def _override(prior: Prior, spec: PriorSpec) -> Prior:
    given = spec.model_dump(exclude_none=True)
    family = given.pop("distribution", None)
    bounds = {side: given.pop(side) for side in ("lower", "upper") if side in given}
    domain = prior.domain
    if family is None and (given or prior.relative):
        raise ValueError(f"name the `distribution` too: {listing(domain.families)} are allowed.")
    if family is not None:
        prior = Prior(domain, family, *_parameters(family, given, domain))
    for side, at in bounds.items():
        if side not in domain.movable and at != getattr(domain, side):
            raise ValueError(f"its `{side}` bound cannot be changed. Remove it.")
        if not domain.lower <= at <= domain.upper:
            raise ValueError(f"`{side}` must lie between {domain.lower:g} and {domain.upper:g}.")
    prior = replace(prior, **bounds)
    if not prior.lower < prior.upper:
        raise ValueError("`lower` must be below `upper`.")
    if prior.family.endswith("uniform") and not math.isfinite(prior.upper - prior.lower):
        raise ValueError(f"{prior.family} needs a finite `lower` and `upper`.")
    if prior.family == "log-uniform" and prior.lower <= 0:
        raise ValueError("log-uniform needs `lower` above zero.")
    return prior


def _parameters(family: str, given: dict[str, float], domain: Domain) -> tuple[float, float]:
    if family not in domain.families:
        raise ValueError(
            f"'{family}' is not allowed here.{suggestion(family, domain.families)} Write "
            f"{{distribution: NAME, ...}} with one of {', '.join(domain.families)}."
        )
    if any(value and not 1e-30 < abs(value) < 1e30 for value in given.values()):
        raise ValueError("a parameter is too large or too small. Correct it.")
    for names, convert in _FORMS[family].items():
        if set(names) == set(given):
            a, b = convert(**given)
            if math.isnan(b):
                raise ValueError("the mean must be above zero.")
            return a, b
    forms = ", or ".join(listing(names) or "only bounds" for names in _FORMS[family])
    raise ValueError(f"{family} takes {forms}.")
