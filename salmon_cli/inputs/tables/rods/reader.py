"""A table of catches, checked, with a row for each river, year and class."""

import numpy as np
import pandas as pd

from salmon_cli import limits
from salmon_cli.arrays import Array
from salmon_cli.config import MAX_CV, ConfigFile, Covariate
from salmon_cli.domain.classes import class_name
from salmon_cli.domain.units import Unit
from salmon_cli.inputs.files.table import Table
from salmon_cli.inputs.sources import Provenance, Sources
from salmon_cli.inputs.tables.causes import keep_hint, repeats
from salmon_cli.inputs.tables.rods.layout import (
    AMOUNTS,
    CVS,
    KNOWN,
    NUMBERS,
    RANGED,
    SHARES,
    by_class,
)
from salmon_cli.text import TOTALS, column_key, name_key, suggestion

KEYS = ["river", "year", "class"]
OF_A_COUNT = [name for name in NUMBERS if name.startswith(("count", "seen"))]


def read_rods(file: ConfigFile) -> tuple[pd.DataFrame, Provenance]:
    """The frame has all of NUMBERS, and the covariates. Among rows with a class, one without
    holds a count of all classes together."""
    sources, covariates = Sources(file), file.config.covariates
    tables = sources.open_by_river(["year"], KNOWN)
    frames = [_read(table, covariates) for table in tables]
    sources.check_mapping([*KEYS, *NUMBERS, *(name for t in tables for name in t.as_read)])
    provenance = sources.close()
    rows = pd.concat(frames, ignore_index=True).astype({"year": int})
    for name in ("river", "class"):  # each in its first spelling
        keys = rows[name].map({text: name_key(text) for text in set(rows[name])})
        rows[name] = rows[name].groupby(keys).transform("first")
    empty = [name for name in NUMBERS if rows[name].isna().all() and name != "killed"]
    provenance.tables["observations"] = rows.drop(
        columns=empty + ["class"] * (not rows["class"].any())
    )
    return rows, provenance


def _read(table: Table, covariates: list[Covariate]) -> pd.DataFrame:
    names = [*(table.name_of(h) or h for h in table.header if h), *table.layout.columns]
    wide = {} if table.has("class") else by_class(filter(table.has, names))
    if not wide:
        table.recognise()
        if not table.require("killed"):
            table.problems.raise_any()
    rivers, years = table.text("river"), table.years()
    classes = table.text("class") if table.has("class") else [""] * len(years)
    classes = [class_name(name) for name in classes]
    _check_labels(table, rivers, years, classes)
    labels = pd.DataFrame({"river": rivers, "year": years, "class": classes})
    for covariate in covariates:
        labels[covariate.name] = _covariate(table, covariate, labels)

    plain = {name: name for name in NUMBERS if table.has(name)}
    if wide:
        parts = _from_columns(table, labels, wide, plain)
    else:
        parts = [labels.assign(**_numbers(table, plain))]
        _check_whole_counts(table, parts[0])
    for header in table.unread():
        near = [name for name in NUMBERS if f"_{name}_" in f"_{column_key(header)}_"]
        if hint := suggestion(header, NUMBERS, 0.8) or suggestion(header, near, 0):
            table.warnings.append(
                f"{table.label}: the column '{header}' is not read.{hint} Rename it, or set it "
                f"aside with {table.setting('ignore', header)}."
            )
    return pd.concat(parts, ignore_index=True)


def _from_columns(
    table: Table, labels: pd.DataFrame, wide: dict[str, dict[str, str]], plain: dict[str, str]
) -> list[pd.DataFrame]:
    """A rate or share without a class holds for every class. A count without one is their sum."""
    own = {name for columns in wide.values() for name in columns}
    whole = {n: n for n in OF_A_COUNT if n in plain and "count" in plain and "count" not in own}
    shared = {name: name for name in plain if name not in AMOUNTS and name not in whole}
    for name in sorted(plain.keys() - shared.keys() - whole.keys() - own):
        table.problems.add(
            f"{table.label}, column '{name}': the killed fish are by class, and this is not. Give "
            f"it a column for each class, such as '{name}_{next(iter(wide))}'."
        )
    parts = [
        labels.assign(**{"class": group}, **_numbers(table, shared | columns))
        for group, columns in wide.items()
    ]
    for name in sorted(plain.keys() & own & set(AMOUNTS)):
        total = np.nansum([part[name] for part in parts], axis=0)
        table.refuse(
            np.abs(table.numbers(name) - total) > 0.5 + 0.01 * total,
            name,
            "this is not the sum of the classes. Correct it, or delete the column.",
        )
    counts = labels.assign(**_numbers(table, whole))
    return [*parts, counts[counts["count"].notna()]]


def _check_labels(table: Table, rivers: list[str], years: Array, classes: list[str]) -> None:
    table.refuse(np.isnan(years), "year", "the year is missing. Fill it in, or delete the row.")
    table.refuse(np.array(rivers) == "", "river", "the river is missing. Fill it in.")
    known = {text: name_key(text) for text in {*rivers, *classes}}
    for name, texts in (("river", rivers), ("class", classes)):
        totals = np.array([known[text] in TOTALS for text in texts])
        table.refuse(totals, name, "a total would count its fish twice. Delete the row.")
    keys = [
        (known[river], year, known[group]) if np.isfinite(year) else None
        for river, year, group in zip(rivers, years.tolist(), classes, strict=True)
    ]
    if twice := repeats(keys):
        first = twice[0][0]
        example = f"{rivers[first]} {years[first]:.0f} {classes[first]}".strip()
        table.problems.add(
            f"{table.where(np.concatenate(twice))}: a row is repeated, as for {example}. "
            f"{keep_hint(table, keys) or 'Keep one row for each river, year and class.'}"
        )


def _check_whole_counts(table: Table, rows: pd.DataFrame) -> None:
    named = rows["class"] != ""
    whole = ~named & named.groupby(rows.river).transform("any")
    caught = rows[[name for name in AMOUNTS if name != "count"]].notna().any(axis=1)
    table.refuse(
        (whole & caught).to_numpy(),
        "class",
        "the class is missing. Fill it in: only a count can be of all classes together.",
    )
    counts = rows["count"].notna().groupby([rows.river, rows.year]).transform("sum")
    table.refuse(
        (whole & rows["count"].notna() & (counts > 1)).to_numpy(),
        "count",
        "this year is counted both as a whole and by class. Keep one of the two.",
    )


def _covariate(table: Table, covariate: Covariate, labels: pd.DataFrame) -> Array:
    if not table.require(name := covariate.name):
        table.problems.raise_any()
    values = table.numbers(name)
    kinds = pd.Series(values).groupby([labels.river, labels.year]).transform("nunique")
    why = "a covariate has one value for a river and year, in all classes. Correct it."
    table.refuse(kinds.to_numpy() > 1, name, why)
    table.refuse((values <= 0) & covariate.log, name, "only a value above 0 has a log. Correct it.")
    return values


def _numbers(table: Table, columns: dict[str, str]) -> dict[str, Array]:
    """`columns` has the table's name for each of NUMBERS that it holds."""
    values = {name: np.full(len(table.rows), np.nan) for name in NUMBERS}
    for name, column in columns.items():
        if name in AMOUNTS:
            values[name] = _amount(table, name, column)
        else:
            values[name] = _share(table, column, 1 if name in SHARES else MAX_CV)

    def refuse(bad: Array, name: str, why: str) -> None:
        table.refuse(bad, columns.get(name), why)

    for name in RANGED:
        mode, low, high = (values[name + end] for end in ("", "_low", "_high"))
        ends = np.isfinite(low).astype(int) + np.isfinite(high)
        lacking = (ends == 1) | ((ends == 2) & np.isnan(mode))
        refuse(lacking, name, f"a range needs {name}, {name}_low and {name}_high. Fill them in.")
        outside = (mode < low) | (mode > high)
        refuse(outside, name, f"this is outside {name}_low to {name}_high. Correct one of them.")
        if f"{name}_cv" in CVS:
            twice = (ends == 2) & (values[f"{name}_cv"] > 0)
            refuse(twice, f"{name}_cv", "there is both a range and a CV. Keep one of them.")
    for name, fish in (
        ("harvest_rate", values["killed"] > 0),
        ("catch_rate", (values["killed"] > 0) | (values["released"] > 0)),
        ("seen", values["count"] >= 0),
    ):
        why = "this cannot be 0 beside a catch or a count. Correct it, or empty the cell."
        refuse(fish & (values[name] == 0), name, why)
    for name in ("killed", "released"):
        why = f"a weight is of all the {name} fish, and there are none. Correct one of the two."
        refuse((values[f"{name}_kg"] > 0) & np.isnan(values[name]), f"{name}_kg", why)
    return values


def _amount(table: Table, name: str, column: str) -> Array:
    values = table.numbers(column, summed=True)
    wanted = "kg" if name.endswith("_kg") else "females" * (name == "broodstock")
    for header in table.headers_of(column):
        if (unit := Unit.parse(header)) not in (Unit(), Unit(wanted)):
            table.problems.add(
                f"{table.label}, column '{header}': the header says {unit}, and {name} is in "
                f"{wanted or 'single fish'}. Convert the column, and rename it."
            )
    why = f"this must be from 0 to {limits.FISH:,}. Correct it, or empty the cell if it is unknown."
    table.refuse((values < 0) | (values > limits.FISH), column, why)
    return values


def _share(table: Table, column: str, most: float) -> Array:
    values, header = table.numbers(column, shares=True), table.headers_of(column)[0]
    if "percent" in Unit.parse(header).what and (values > 1).any():
        signed = [text.endswith("%") for text in table.texts_by_header().get(header, [""])]
        why = "this looks like a share among percentages. Write each with its sign, as 0.5%."
        table.refuse((values > 0) & (values < 1) & ~np.array(signed), column, why)
        values = np.where(signed, values, values / 100)
    percent = (values > most) & (values <= 100)
    mixed = " among shares" * bool((values[~percent] > 0).any())
    why = f"this is above {most:g}, and looks like a percentage{mixed}. Write 45% or 0.45, not 45."
    table.refuse(percent, column, why)
    table.refuse((values < 0) | (values > 100), column, f"this must be from 0 to {most:g}.")
    return values
