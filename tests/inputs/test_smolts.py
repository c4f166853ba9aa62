"""Cohorts of smolts from yearly tables, and recruits of another stage than stated. All invented."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml

from salmon_cli.runs.saved_inputs import save_inputs
from tests.helpers import loaded, project, refusal, salmon

YEARS = pd.DataFrame(
    {"year": range(2000, 2008), "eggs": np.arange(1, 9) * 1e5, "smolts": np.arange(1, 9) * 1000}
)
FIRST = YEARS.smolts * 0.75
RECRUITS = 0.75 * np.arange(3, 8) * 1000 + 0.25 * np.arange(4, 9) * 1000
ADULTS = {"returns 1SW": YEARS.smolts / 10, "returns MSW": YEARS.smolts / 100}
ADULTS |= {"spawners 1SW": 50, "spawners MSW": 5}


def yearly(table, data=None, **keys):
    table.to_csv("years.csv", index=False)
    data = {"returns": "years.csv", "recruits_unit": "smolts"} | (data or {})
    Path("c.yaml").write_text(yaml.safe_dump({"model": "stock-recruit", "data": data} | keys))
    return "c.yaml"


def read_twice(config):
    """As given, and from a run's own copy."""
    model = loaded(config)
    save_inputs(Path("copy"), model.file, model.provenance.tables, False)
    return model, loaded("copy/config.yaml")


@pytest.mark.parametrize(
    "ages",
    [
        {"smolt_age_1": FIRST, "smolt_age_2": YEARS.smolts - FIRST},
        {"smolt_age_1": 0.75, "smolt_age_2": 0.25},
        {"smolt_age_1": 30, "smolt_age_2": 10, "smolt_age_3": 0},
        {"smolt_age_1": 0.75},
        {"Smolts 1+": FIRST},
        {"Smolts 1+ (%)": 75},
        {"smolt_age_1": [0.75] * 4 + [None] * 4},
    ],
)
def test_eggs_leave_as_smolts_a_year_after_their_age(ages):
    for model in read_twice(yearly(YEARS.assign(**ages).iloc[::-1])):
        order = np.argsort(model.data.year)
        assert model.data.recruits[order] == pytest.approx(RECRUITS)
        assert model.data.stock[order] == pytest.approx(YEARS.eggs[:5])


def test_multiples_and_errors_are_kept():
    table = {"year": YEARS.year, "eggs (million)": YEARS.eggs / 1e6, "eggs_cv": 0.1}
    table |= {"smolts (thousands)": YEARS.smolts / 1000, "smolts_cv": 0.2}
    for model in read_twice(yearly(pd.DataFrame(table), {"smolt_age": 2})):
        assert model.data.stock == pytest.approx(YEARS.eggs[:5])
        assert model.data.recruits == pytest.approx(YEARS.smolts[3:])
        assert [model.data.extras[n][0] for n in ("stock_cv", "recruits_cv")] == [0.1, 0.2]


def test_rivers_and_gaps_do_not_mix():
    other = YEARS.assign(river="B", smolts=YEARS.smolts * 2).query("year != 2004")
    data = loaded(yearly(pd.concat([YEARS.assign(river="A"), other]), {"smolt_age": 1})).data
    second = data.series()[1]
    assert dict(zip(data.year[second], data.recruits[second], strict=True)) == {
        2000: 6000, 2001: 8000, 2003: 12000, 2005: 16000
    }  # fmt: skip


def test_survival_follows_each_class_to_its_year_of_return():
    data = {"smolt_age": 1, "eggs_per_spawner": {"1SW": 1000, "MSW": 4000}}
    config = yearly(YEARS.drop(columns="eggs").assign(**ADULTS), data, eggs_per_smolt="2000-2002")
    each = [(100 * (n + 1) * 1000 + 10 * (n + 2) * 4000) / (1000 * n) for n in (1, 2, 3)]
    for model in read_twice(config):
        assert model.per_smolt == pytest.approx([np.prod(each) ** (1 / 3)])
        assert set(model.data.stock) == {50 * 1000 + 5 * 4000}


def test_fecundity_multiplies_the_stock_alone_and_a_multiple_the_survival():
    table = pd.DataFrame({"spawners": YEARS.eggs / 2000, "smolts": YEARS.smolts})
    data = {"recruits_unit": "smolts", "eggs_per_spawner": 2000}
    read = loaded(project(table, data=data, model="stock-recruit")).data
    assert np.c_[read.stock, read.recruits] == pytest.approx(YEARS[["eggs", "smolts"]].to_numpy())
    data = {"recruits_unit": "smolts", "stock_unit": "millions of eggs"}
    table = YEARS.eval("eggs = eggs / 1e6")
    config = project(table, data=data, model="stock-recruit", eggs_per_smolt=150)
    assert loaded(config).per_smolt == [150 / 1e6]


@pytest.mark.parametrize(
    ("columns", "data", "keys", "message"),
    [
        ({}, {}, {}, "`smolt_age: 1`"),
        ({"smolt_age_1": 0.5}, {"smolt_age": 1}, {}, "`data.smolt_age` has no use"),
        ({"smolt_age_1": 75}, {}, {}, "fish, or percentages?"),
        ({"smolt_age_1": 2000}, {}, {}, "row 2, column 'smolt_age_1': this is more than all"),
        ({"smolts": [1000] * 7 + [0]}, {"smolt_age": 1}, {}, "nonpositive"),
        ({"eggs": 300}, {"smolt_age": 1}, {}, "do not look like smolts"),
        ({}, {"smolt_age": 1}, {"eggs_per_smolt": "2000-2005"}, "returns by sea age"),
        (ADULTS, {"smolt_age": 1}, {"eggs_per_smolt": "2005-2009"}, "from 2000 to 2005"),
        ({}, {"smolt_age": 1}, {"eggs_per_smolt": 0.05}, "survival at sea × the eggs"),
        ({}, {"smolt_age": 1}, {"eggs_per_smolt": 2018}, "as 1995-2020"),
        ({}, {"smolt_age": 1}, {"stock_level": True}, "`stock_level` needs"),
        ({}, {"smolt_age": 1}, {"model": "ricker-independent"}, "no use for `data.recruits_unit`"),
    ],
)
def test_refusals(columns, data, keys, message):
    assert message in refusal("validate", yearly(YEARS.assign(**columns), data, **keys))


@pytest.mark.parametrize(
    ("columns", "stated", "message"),
    [
        ({"stock": YEARS.eggs, "recruits": YEARS.smolts}, False, "`recruits_unit: smolts`"),
        ({"stock": YEARS.smolts / 5, "smolts": YEARS.smolts}, False, "`recruits_unit: smolts`"),
        ({"stock": YEARS.eggs, "recruits": YEARS.eggs * 2}, True, "Remove `data.recruits_unit`"),
        ({"stock": YEARS.eggs, "adults": YEARS.smolts}, True, "Remove `data.recruits_unit`"),
        ({"stock": YEARS.smolts / 9, "smolts": YEARS.smolts}, True, "`stock_unit: fish`"),
    ],
)
def test_recruits_of_another_stage_are_refused(columns, stated, message):
    data = {"columns": {"recruits": list(columns)[1]}} | {
        "recruits_unit": "smolts" if stated else None
    }
    config = project(pd.DataFrame(columns), data=data, model="stock-recruit")
    assert message in refusal("validate", config)


def test_init_asks_whether_rows_are_cohorts_unless_the_table_shows_it():
    tables = {"open": YEARS, "broods": YEARS.rename(columns={"year": "brood year"})}
    for name, table in (tables | {"years": YEARS.assign(smolt_age_1=0.75)}).items():
        table.to_csv(f"{name}.csv", index=False)
        salmon("init", name, "--from", f"{name}.csv", status=None)
    assert "SETTLE" in refusal("validate", "open/config.yaml")
    broods = loaded("broods/config.yaml").data
    assert np.c_[broods.year, broods.stock, broods.recruits] == pytest.approx(YEARS.to_numpy())
    assert loaded("years/config.yaml").data.recruits == pytest.approx(RECRUITS)
