"""The config's schema. docs/config.md describes every key."""

import hashlib
import re
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    field_validator,
    model_validator,
)

from salmon_cli.text import listed_twice, tidy


def _whole(value: Any) -> Any:
    """Let `1e3` stand for 1000."""
    try:
        return float(value) if isinstance(value, str) and "e" in value.lower() else value
    except ValueError:
        return value


def _as_list(value: Any) -> Any:
    return value if isinstance(value, list) else [value]


def _listed_once(names: Any) -> Any:
    if complaint := listed_twice(names):
        raise ValueError(complaint)
    return names


def _short_for(key: str) -> BeforeValidator:
    """Let a bare word stand for the mapping {key: word}."""
    return BeforeValidator(lambda value: {key: value} if isinstance(value, str) else value)


Whole = Annotated[int, BeforeValidator(_whole)]
Names = Annotated[list[str], BeforeValidator(_as_list), Field(min_length=1)]
Curve = Literal["median", "mean"]
MAX_SEED = 2**31 - 1
MAX_CV = 2  # a larger one is a percentage or a standard error
MAX_AGE = 15
CELL_RANGE = re.compile(r"([A-Z]{1,3})([1-9]\d{0,6})?:([A-Z]{1,3})([1-9]\d{0,6})?")
_NOT_FISH = re.compile(r"(?i)egg|thousand|million|000|\bkg\b|\btonn?e?s?\b")
# A comment that asks something, above a key that has no value yet.
_OPEN_QUESTION = re.compile(
    r"^ *# QUESTION: (.*\n(?: *#.*\n)*) *(\w+):[ \t]*(?:#.*)?$", re.MULTILINE
)


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, frozen=True)

    @model_validator(mode="before")
    @classmethod
    def _empty_key_is_absent(cls, value: Any) -> Any:
        if isinstance(value, dict):
            return {k: v for k, v in value.items() if v is not None or k not in cls.model_fields}
        return value


class Layout(Section):
    """How a table is laid out, where that cannot be seen from the file."""

    sheet: str | None = None
    range: str | None = None
    column_per_river: bool = False
    encoding: str | None = None
    delimiter: Literal[",", ";", "tab"] | None = None
    decimal: Literal[".", ","] | None = None
    missing: Annotated[list[str], BeforeValidator(_as_list)] = []
    columns: Annotated[dict[str, Names], AfterValidator(_listed_once)] = {}
    keep: dict[str, Names] = {}

    @field_validator("delimiter", "decimal", mode="before")
    @classmethod
    def _by_name(cls, value: Any) -> Any:
        names = {"comma": ",", "semicolon": ";", "point": ".", "\t": "tab", "\\t": "tab"}
        return names.get(value, value) if isinstance(value, str) else value

    @field_validator("range")
    @classmethod
    def _cells(cls, value: str | None) -> str | None:
        cells = re.sub(r"[$\s]", "", value or "").upper()
        if match := CELL_RANGE.fullmatch(cells):
            left, top, right, bottom = match.groups()
            if (len(left), left) <= (len(right), right) and int(top or 1) < float(bottom or "inf"):
                return cells
        raise ValueError("write the header's first cell and the table's last, as A3:B8 or A3:B")


class TableFile(Layout):
    file: str
    river: str | None = None


def _eggs(value: Any) -> Any:
    """A number, a column's name, or a number for each age."""

    def number(given: Any) -> float:
        plain = re.fullmatch(r"\d+(\.\d*)?([eE]\+?\d)?", str(given))
        if not plain or any(re.fullmatch(r"\d\d?\.\d{3}", str(n)) for n in (given, float(given))):
            raise ValueError(f"write '{given}' as a number with no thousands separator, as 4500")
        return float(given)

    if isinstance(value, dict) and value:
        eggs = {str(age): number(each) for age, each in value.items()}
        if any(eggs.values()):
            return eggs
    elif isinstance(value, str) and any(c.isalpha() and c not in "eE" for c in value):
        return value
    elif isinstance(value, str | int | float) and number(value):
        return number(value)
    raise ValueError("give a number above zero, a column's name, or numbers by age: {4: 3000}")


TableSource = Annotated[TableFile, _short_for("file")]
TableSources = Annotated[list[TableSource], BeforeValidator(_as_list)]
CV = Annotated[float, Field(ge=0, le=MAX_CV)]
RETURNS_KEYS = {"ages", "age", "aged", "spawners_cv", "harvest_cv", "returns_cv", "scale_up"}


class Data(Layout):
    dataset: Literal["index-rivers"] | None = None
    dataset_copy: str | None = None  # a run's own copy of its series, so that it needs no download
    observations: TableSources = []
    returns: TableSources = []  # by calendar year, in place of observations
    river: str | None = None  # of observations that have no such column
    rivers: TableSource | None = None
    catches: TableSource | None = None
    units: Literal["density", "total"] | None = None
    stock_unit: str | None = Field(default=None, max_length=40)
    eggs_per_spawner: Annotated[float | str | dict[str, float] | None, BeforeValidator(_eggs)] = (
        None
    )
    stock_cv: CV | None = None
    recruits_cv: CV | None = None
    spawners_cv: CV | None = None
    harvest_cv: CV | None = None
    returns_cv: CV | None = None
    ages: Literal["counts", "shares"] | None = None
    age: Whole | None = Field(default=None, ge=1, le=MAX_AGE)
    aged: float | None = Field(default=None, gt=0)
    scale_up: float = Field(default=0, ge=0, le=0.25)
    nonpositive: Literal["error", "drop"] = "error"
    unaccounted: Literal["removed", "released_unmarked"] | None = None
    simulated: bool = False

    @property
    def joint(self) -> bool:
        """Whether the data set is fitted beside tables of the user's own."""
        return bool(self.dataset and (self.observations or self.returns or self.rivers))

    @property
    def basis(self) -> Literal["density", "total"] | None:
        """`units`, where the config says it or the kind of table does."""
        if self.dataset and not (self.observations or self.returns):
            return "density"
        return self.units or ("total" if self.returns else None)

    @model_validator(mode="after")
    def _keys_agree(self) -> Self:
        given = self.model_fields_set
        about_the_data_set = {"dataset", "keep", "stock_cv", "recruits_cv"}
        if self.dataset and not self.joint and (others := sorted(given - about_the_data_set)):
            raise ValueError(f"`dataset` brings its own tables: remove {', '.join(others)}")
        if self.dataset_copy and not self.dataset:
            raise ValueError("`dataset_copy` has no use without `dataset`: remove it")
        if self.joint and not (self.observations or self.returns):
            about_series = {"river", "units", "stock_unit", "eggs_per_spawner", "nonpositive"}
            if others := sorted(given & (about_series | {"stock_cv", "recruits_cv"})):
                raise ValueError(f"add your own `observations`, or remove {', '.join(others)}")
        if self.returns and (others := sorted(given & {"observations", "stock_cv", "recruits_cv"})):
            raise ValueError(f"stock and recruits are built from `returns`: remove {others[0]}")
        if not self.returns and (others := sorted(given & RETURNS_KEYS)):
            raise ValueError(f"only a table of `returns` has a use for {', '.join(others)}")
        if self.age and (others := sorted(given & {"ages", "aged"})):
            raise ValueError(f"`age` gives all fish one age: remove it, or {others[0]}")
        if isinstance(self.eggs_per_spawner, dict) and not self.returns:
            raise ValueError("`eggs_per_spawner` by age needs the ages in a table of `returns`")
        if self.eggs_per_spawner and _NOT_FISH.search(self.stock_unit or ""):
            raise ValueError(
                f"`stock_unit` says that the tables hold {self.stock_unit}, and `eggs_per_spawner` "
                "needs single fish: correct the tables, or remove the key that is wrong"
            )
        return self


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
    __pydantic_extra__: dict[str, Annotated[PriorSpec, _short_for("distribution")]] = Field(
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


class Config(Section):
    model: str
    data: Data
    covariates: Annotated[
        list[Annotated[Covariate, _short_for("name")]], BeforeValidator(_as_list)
    ] = []
    derived: Annotated[dict[str, Derived], AfterValidator(_listed_once)] = {}
    sigma: Literal["shared", "per-river", "hierarchical", "covariate"] = "shared"
    curve: Curve = "median"
    priors: Annotated[Priors, _short_for("base")] = Priors()
    sampler: Sampler = Sampler()
    simulate: Simulate | None = None

    @field_validator("covariates", mode="before")
    @classmethod
    def _none(cls, value: Any) -> Any:
        return [] if value == "none" else value

    @field_validator("covariates")
    @classmethod
    def _distinct(cls, covariates: list[Covariate]) -> list[Covariate]:
        _listed_once(covariate.name for covariate in covariates)
        return covariates


class ConfigFile(BaseModel):
    """A checked config, with the file that its paths are relative to."""

    path: Path
    text: str
    config: Config
    frames: dict[str, Any] = {}  # DataFrames, by the name that stands for a file in the config

    @property
    def questions(self) -> list[str]:
        """Those that `salmon init` left in the config, and that are not answered yet."""
        return [
            f"{self.path} leaves `{key}` open. {tidy(question.replace('#', ' '))}"
            for question, key in _OPEN_QUESTION.findall("\n".join(self.text.splitlines()))
            if not getattr(self.config.data, key, None)
        ]

    @property
    def fingerprint(self) -> dict[str, str]:
        return {"file": self.path.name, "sha256": hashlib.sha256(self.text.encode()).hexdigest()}

    def with_(self, **changes: Any) -> "ConfigFile":
        return self.model_copy(update={"config": self.config.model_copy(update=changes)})
