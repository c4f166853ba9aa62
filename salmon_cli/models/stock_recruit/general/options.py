"""The config keys of `stock-recruit`, and the further columns that they make it read."""

import re
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import AfterValidator, BeforeValidator, Field, model_serializer, model_validator

from salmon_cli.arrays import Array
from salmon_cli.config import Config, Names, Section
from salmon_cli.config.values import as_list, listed_once, short_for
from salmon_cli.inputs.files.table import Table
from salmon_cli.inputs.tables.precision import read_cv
from salmon_cli.inputs.tables.yearly.cohorts import CVS

Years = Literal["independent", "ar1", "drift"]
MOST_EGGS_PER_SMOLT = 1900  # so that a single year is never taken for the number


class YearlyCovariate(Section):
    name: str = Field(min_length=1)
    log: bool = False


class Exemptions(Section):
    rivers: Names = Field(alias="except")

    @model_serializer
    def _as_written(self) -> dict[str, list[str]]:
        return {"except": self.rivers}


def _distinct(covariates: list[Any]) -> list[Any]:
    listed_once(covariate.name for covariate in covariates)
    return covariates


def _number_or_period(value: Any) -> float | str:
    text = str(value).strip()
    if (span := re.fullmatch(r"(\d{4}) ?[-–] ?(\d{4})", text)) and span[1] <= span[2]:
        return f"{span[1]}-{span[2]}"
    if re.fullmatch(r"\d+(\.\d*)?", text) and 1 <= float(text) < MOST_EGGS_PER_SMOLT:
        return float(text)
    raise ValueError(
        f"write the survival at sea × the eggs per spawner, from 1 to {MOST_EGGS_PER_SMOLT:,} (5% "
        "and 3,000 eggs make 150), or the years of the smolts to take it from, as 1995-2020"
    )


class StockRecruitConfig(Config):
    shape: Literal["ricker", "beverton-holt", "estimated"] = "ricker"
    years: Years | None = None
    shared_years: bool = False
    yearly_covariates: Annotated[
        list[Annotated[YearlyCovariate, short_for("name")]],
        BeforeValidator(as_list),
        AfterValidator(_distinct),
    ] = Field(default=[])
    stock_level: bool | Exemptions = True
    eggs_per_smolt: Annotated[float | str | None, BeforeValidator(_number_or_period)] = None

    @model_validator(mode="after")
    def _suits_the_recruits(self) -> Self:
        if self.eggs_per_smolt and not self.data.recruits_unit:
            raise ValueError("`eggs_per_smolt` needs `recruits_unit: smolts` under `data`")
        if self.data.recruits_unit and self.stock_level and "stock_level" in self.model_fields_set:
            raise ValueError("`stock_level` needs recruits in the stock's unit: remove it")
        return self

    def read_extras(self, table: Table, used: Array) -> dict[str, Array]:
        """Each row's CVs, and its yearly covariates as given."""
        extras = {name: _cv(table, used, name, getattr(self.data, name)) for name in CVS}
        for covariate in self.yearly_covariates:
            name, values = covariate.name, np.full(len(used), np.nan)
            if table.require(name):
                values = table.numbers(name)
                why = "the yearly covariate is missing. Fill it in, or leave rows out with `keep`."
                table.refuse(used & np.isnan(values), name, why)
                why = f"'{name}' is zero or negative, so it has no logarithm. Remove `log`."
                table.refuse(used & (values <= 0) & covariate.log, name, why)
            extras[f"yearly {name}"] = values
        return extras


def _cv(table: Table, used: Array, name: str, default: float | None) -> Array:
    values = read_cv(table, name, default)
    why = f"the CV is missing. Fill it in (0 for an exact count), or give `data.{name}`."
    table.refuse(used & np.isnan(values) & table.has(name), name, why)
    return np.nan_to_num(values)
