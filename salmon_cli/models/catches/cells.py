"""Every river's years by its classes, settled: what each rests on, and with which numbers."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from salmon_cli.arrays import Array
from salmon_cli.config import Covariate
from salmon_cli.inputs.tables.rods.reader import KEYS, OF_A_COUNT
from salmon_cli.models.catches.keys import CatchesConfig

PAD = 10  # fish added to a catch, so that a few fish more or less do not decide a year
ENDS = ("_low", "", "_high")
KEPT = [
    *("year", "killed", "released", "farmed_share", "broodstock", "weight", "share", "known"),
    *("count", "count_cv", "whole", "rate_cv", "seen_cv"),
    *(name + end for name in ("rate", "seen", "female_share") for end in ENDS),
]


@dataclass(frozen=True)
class RiverCells:
    name: str
    classes: list[str]
    columns: dict[str, Array]  # each is years x classes

    def __getitem__(self, name: str) -> Array:
        return self.columns[name]

    @property
    def years(self) -> Array:
        return self["year"][:, 0].astype(int)

    @property
    def catch(self) -> Array:
        """Of each year. NaN if a class's is not reported."""
        return (self["killed"] + self["released"]).sum(axis=1)

    @property
    def known(self) -> Array:
        """Which years have an estimate."""
        return self["known"][:, 0] > 0

    @property
    def counted(self) -> Array:
        return np.asarray(np.isfinite(self["count"]).all(axis=1))

    def in_years(self, chosen: Array) -> "RiverCells":
        return replace(self, columns={name: v[chosen] for name, v in self.columns.items()})

    def basis(self, rates: str) -> Array:
        partly = np.isfinite(self["count"]).any(axis=1)
        return np.select([self.counted, partly], ["counted", "partly filled in"], rates)


def covariate_key(index: int) -> str:
    return f"covariate_{index}"


def settle(rows: pd.DataFrame, config: CatchesConfig) -> pd.DataFrame:
    """A row for each class of a river in each of its years, in that order. `reason` says why a
    year has no estimate. The flags `absent`, `unweighed` and `borrowed` are for the warnings."""
    rows = _with_covariates(rows, config.covariates)
    named = rows["class"] != ""
    whole = ~named & named.groupby(rows.river).transform("any")
    covariates = [covariate_key(i) for i in range(len(config.covariates))]
    years = rows.groupby(["river", "year"])[covariates].first().reset_index()
    grid = years.merge(rows.loc[~whole, ["river", "class"]].drop_duplicates(), on="river")
    cells = grid.merge(rows.drop(columns=covariates), on=KEYS, how="left", indicator=True)

    def yearly(values: pd.Series, how: str) -> pd.Series:
        return values.groupby([cells.river, cells.year]).transform(how)

    def usual(values: pd.Series) -> pd.Series:
        return values.groupby([cells.river, cells["class"]]).transform("sum")

    no_row = (cells._merge == "left_only") & yearly(cells.killed.notna(), "any")
    cells["killed"] = cells.killed.mask(no_row, 0) / config.reported
    cells["released"] = cells.released.fillna(0) / config.reported
    cells = cells.fillna({"broodstock": 0, "farmed_share": 0})
    caught = cells.killed + cells.released
    fished = yearly(caught, "sum") > 0
    mix = usual(caught) / caught.groupby(cells.river).transform("sum")
    anywhere = caught.groupby(cells["class"]).transform("sum") + 1
    mix = mix.fillna(anywhere / yearly(anywhere, "sum"))  # of a river that was never fished
    cells["share"] = (caught.fillna(0) + PAD * mix) / (yearly(caught, "sum") + PAD)

    totals = cells[["river", "year"]].merge(rows[whole], on=["river", "year"], how="left")
    cells["whole"] = totals["count"].notna()
    totals["count"] *= cells.share
    cells.loc[cells.whole, OF_A_COUNT] = totals.loc[cells.whole, OF_A_COUNT]
    _settle_ranges(cells, config)

    weights = [cells[f"{name}_kg"].fillna(0) for name in ("killed", "released")]
    fish = [cells[name].fillna(0) * config.reported for name in ("killed", "released")]
    kg = weights[0] * (fish[0] > 0) + weights[1] * (fish[1] > 0)
    weighed = fish[0] * (weights[0] > 0) + fish[1] * (weights[1] > 0)
    elsewhere = kg.groupby(cells["class"]).sum() / weighed.groupby(cells["class"]).sum()
    borrowed = cells["class"].map(elsewhere)
    own = (kg / weighed).fillna(usual(kg) / usual(weighed))
    cells["weight"], cells["borrowed"] = own.fillna(borrowed), own.isna() & borrowed.notna()
    cells["unweighed"] = (fish[0] + fish[1] > weighed + 1e-6) & (weighed.sum() > 0)

    open_ = cells["count"].isna()
    stated = config.rates == "stated"
    reasons = {
        "no catch and no count": open_ & ~fished,
        "a class whose catch is not reported": open_ & caught.isna(),
        "a catch without a rate": open_ & (caught > 0) & cells.rate.isna() & stated,
        "a covariate is missing": open_ & cells[covariates].isna().any(axis=1),
    }
    if not stated:  # the learnt rate is that of the whole catch
        reasons["a class whose catch is not reported"] = yearly(open_, "any") & caught.isna()
    cells["reason"] = np.select([yearly(r, "any") for r in reasons.values()], list(reasons), "")
    cells["known"] = cells.reason == ""
    cells["absent"] = cells.known & open_ & (caught == 0) & stated
    return cells


def _with_covariates(rows: pd.DataFrame, covariates: Sequence[Covariate]) -> pd.DataFrame:
    values = {
        covariate_key(i): np.log(rows[each.name]) if each.log else rows[each.name]
        for i, each in enumerate(covariates)
    }
    return rows.drop(columns=[each.name for each in covariates]).assign(**values)


def _settle_ranges(cells: pd.DataFrame, config: CatchesConfig) -> None:
    """`rate` is the catch rate, as stated or from the harvest rate. No range is no error."""
    derived = cells.catch_rate.isna()
    factor = 1 + cells.released / cells.killed.where(cells.killed > 0)
    for end in ENDS:
        from_harvest = cells[f"harvest_rate{end}"] * factor
        cells[f"rate{end}"] = cells[f"catch_rate{end}"].mask(derived, from_harvest)
    cells["rate_cv"] = cells.catch_rate_cv.mask(derived, cells.harvest_rate_cv).fillna(0)
    cells[["seen_cv", "count_cv"]] = cells[["seen_cv", "count_cv"]].fillna(0)
    cells["seen"] = cells.seen.fillna(1)
    if config.female_share is not None:
        cells["female_share"] = cells.female_share.fillna(config.female_share)
    for end, sign in (("_low", -1), ("_high", 1)):
        for name in ("rate", "seen"):
            cells[name + end] = cells[name + end].fillna(cells[name])
        usual = (cells.female_share + sign * config.female_share_error).clip(0, 1)
        cells[f"female_share{end}"] = cells[f"female_share{end}"].fillna(usual)


def packed(cells: pd.DataFrame) -> dict[str, Any]:
    """For the manifest. With these and the draws, a run needs neither its tables nor a reader."""
    names = [*KEPT, *cells.filter(regex=r"^covariate_\d+$")]
    rivers = [
        {"name": name, "classes": list(dict.fromkeys(its)), "cells": len(its)}
        for name, its in cells.groupby("river", sort=False)["class"]
    ]
    texts = {n: " ".join(f"{v:.10g}" for v in cells[n].astype(float).tolist()) for n in names}
    return {"rivers": rivers, "columns": texts}


def unpacked(details: dict[str, Any]) -> Iterator[RiverCells]:
    columns = {name: np.array(text.split(), float) for name, text in details["columns"].items()}
    start = 0
    for river in details["rivers"]:
        rows, width = slice(start, start := start + river["cells"]), len(river["classes"])
        own = {name: values[rows].reshape(-1, width) for name, values in columns.items()}
        yield RiverCells(river["name"], river["classes"], own)
