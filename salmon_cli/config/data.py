"""The section `data`: the tables, and how they are laid out."""

import re
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    field_validator,
    model_validator,
)

from salmon_cli.config.values import Names, Section, Whole, as_list, listed_once, short_for
from salmon_cli.domain.choices import MAX_CV, EmptyHarvest
from salmon_cli.domain.units import Unit

MAX_AGE = 15
CELL_RANGE = re.compile(r"([A-Z]{1,3})([1-9]\d{0,6})?:([A-Z]{1,3})([1-9]\d{0,6})?")
SEA_AGES = "A total age is smolt age + sea age + 1, so the 1SW fish of two-year smolts are 4"


class Layout(Section):
    """How a table is laid out, where that cannot be seen from the file."""

    sheet: str | None = None
    range: str | None = None
    column_per_river: bool = False
    encoding: str | None = None
    delimiter: Literal[",", ";", "tab"] | None = None
    decimal: Literal[".", ","] | None = None
    missing: Annotated[list[str], BeforeValidator(as_list)] = []
    columns: Annotated[dict[str, Names], AfterValidator(listed_once)] = {}
    keep: dict[str, Names] = {}
    ignore: Annotated[list[str], BeforeValidator(as_list)] = []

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


TableSource = Annotated[TableFile, short_for("file")]
TableSources = Annotated[list[TableSource], BeforeValidator(as_list)]
CV = Annotated[float, Field(ge=0, le=MAX_CV)]
RETURNS_KEYS = {"ages", "age", "aged", "spawners_cv", "harvest_cv", "returns_cv", "scale_up"}
RETURNS_KEYS |= {"empty_harvest", "smolts_cv"}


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
    recruits_unit: Literal["smolts"] | None = None  # by default the stock's
    eggs_per_spawner: Annotated[float | str | dict[str, float] | None, BeforeValidator(_eggs)] = (
        None
    )
    stock_cv: CV | None = None
    recruits_cv: CV | None = None
    spawners_cv: CV | None = None
    harvest_cv: CV | None = None
    returns_cv: CV | None = None
    smolts_cv: CV | None = None
    ages: Literal["counts", "shares"] | None = None
    age: Whole | None = Field(default=None, ge=1, le=MAX_AGE)
    smolt_age: Whole | None = Field(default=None, ge=0, le=8)  # of all fish
    aged: float | None = Field(default=None, gt=0)
    scale_up: float = Field(default=0, ge=0, le=0.25)
    empty_harvest: EmptyHarvest | None = None
    run_every: Whole | None = Field(default=None, ge=1, le=2)
    nonpositive: Literal["error", "drop"] = "error"
    unaccounted: Literal["removed", "released_unmarked"] | None = None
    simulated: bool = False

    @field_validator("age")
    @classmethod
    def _total_age(cls, age: int | None) -> int | None:
        if age == 1:
            raise ValueError(f"no salmon returns at a total age of 1. {SEA_AGES}")
        return age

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

    @property
    def unit(self) -> Unit:
        """Of the tables, as far as the config says."""
        said = Unit.parse(self.stock_unit, label=True)
        in_fish = self.eggs_per_spawner or (self.returns and not self.recruits_unit)
        density = self.basis == "density"
        what = said.what or ("fish" if in_fish else "eggs" * (density or bool(self.recruits_unit)))
        return Unit(what, said.scale, said.per_m2 or density)

    @model_validator(mode="after")
    def _keys_agree(self) -> Self:
        given = self.model_fields_set
        about_the_data_set = {"dataset", "keep", "stock_cv", "recruits_cv"}
        if self.dataset and not self.joint and (others := sorted(given - about_the_data_set)):
            raise ValueError(f"`dataset` brings its own tables: remove {', '.join(others)}")
        of_adults = {"dataset", "ages", "age", "aged", "scale_up"}
        if self.recruits_unit and (others := sorted(given & of_adults)):
            raise ValueError(f"`{others[0]}` is for recruits that are adults: remove it")
        if self.smolts_cv is not None and not self.recruits_unit:
            raise ValueError("`smolts_cv` needs `recruits_unit: smolts`")
        if self.recruits_unit and Unit.parse(self.stock_unit).per_m2:
            raise ValueError("give eggs and smolts per m², with `units: density` alone to say so")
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
        said = Unit.parse(self.stock_unit)
        if self.eggs_per_spawner and (said.scale != 1 or said.what not in ("", "females")):
            raise ValueError(
                f"`stock_unit` says that the tables hold {self.stock_unit}, and `eggs_per_spawner` "
                "needs single fish: correct the tables, or remove the key that is wrong"
            )
        return self
