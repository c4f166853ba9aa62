"""`salmon init --from`: from the user's own tables to a config that reads them rightly."""

from pathlib import Path

import pandas as pd
import pytest

from tests.helpers import DATA, ROOT, loaded, real, refusal, salmon, series

CONFIG = Path("mine/config.yaml")


def started(*args):
    result = salmon("init", "mine", "--from", *args)
    return result, loaded(CONFIG)


def written(table, name="table.csv"):
    table.to_csv(name, index=False)
    return name


def broods(rivers=2):
    return series(rivers)[["river", "year", "stock", "recruits"]]


@pytest.mark.parametrize(
    "headers",
    [
        ["Stock", "BY", "S", "R"],
        ["CU_Name", "BroodYear", "Spn", "Rec"],
        ["River name", "Brood year", "Escapement (fish)", "Total return"],
        ["river", "year", "stock", "recruits"],
    ],
)
def test_the_usual_headers(headers):
    table = broods()
    result, model = started(written(table.set_axis(headers, axis=1).iloc[:, ::-1]))
    assert f"stock from '{headers[2]}'" in result.out and model.data.names == ["River 1", "River 2"]
    for name in ("year", "stock", "recruits"):
        assert getattr(model.data, name).tolist() == table[name].tolist()


@pytest.mark.parametrize(
    ("name", "rivers", "stock", "model"),
    [
        ("chilkoot_brood", 1, "spawn", "stock-recruit"),
        ("fraser_coho_brood", 5, "Spawners", "stock-recruit"),
        ("sockeye_brood_table", 47, "S", "stock-recruit"),
    ],
)
def test_field_files(name, rivers, stock, model):
    path = real(f"field/{name}.csv")
    found = started(path)[1]
    assert (found.about.name, len(found.data.names)) == (model, rivers)
    assert found.data.stock == pytest.approx(pd.read_csv(path)[stock].to_numpy())


def test_questions_are_repeated_until_answered_and_do_not_stop_a_fit():
    started(ROOT / "tests/cases/one_stock_no_river_column/brood.csv")
    fit = salmon("fit", CONFIG, "--out=run", "--engine=embedded", "--no-plots")
    assert "`units` open" in fit.err and Path("run/report.html").exists()
    CONFIG.write_bytes(CONFIG.read_bytes().replace(b" units:", b" units: total"))
    said = salmon("validate", CONFIG).err
    assert "`units` open" not in said and "`stock_unit` open. What do both count" in said


@pytest.mark.parametrize("between", [[], ["--from"]])
def test_several_files_with_their_own_headers(between):
    table = broods(1).drop(columns="river")
    first = written(table, "Tay.csv")
    second = written(table.set_axis(["BY", "Spawners", "Rec"], axis=1), "No #2.csv")
    rivers = written(pd.DataFrame({"Name": ["Tay", "No #2", "Dee"], "Lat": [56, 55, 57]}))
    model = started(first, *between, second, *between, rivers, "--model", "ricker-scotland")[1]
    assert model.about.name == "ricker-scotland" and model.data.names == ["Tay", "No #2"]
    assert model.data.rivers.names[-1] == "Dee"


def test_trap_counts():
    model, table = started(DATA / "oir_cmr.csv")[1], pd.read_csv(DATA / "oir_cmr.csv")
    removed = table.removed_1sw + table.removed_2sw
    assert model.about.name == "cmr-hierarchical"
    assert model.data.removed[removed.notna()].tolist() == removed.dropna().tolist()
    assert "cannot fit" in refusal(
        "init", "b", "--from", DATA / "oir_cmr.csv", "--model=ricker-prevost"
    )


def test_a_years_run_is_not_taken_as_recruits_unless_the_user_says_so():
    name = written(broods().rename(columns={"recruits": "Returns"}))
    assert "--column recruits=HEADER" in refusal("init", "mine", "--from", name)
    assert "no table has" in refusal(
        "init", "mine", "--from", name, "--column=recruits=returns", "--column=year=Yr"
    )
    assert not CONFIG.exists()
    assert len(started(name, "--column", "recruits=returns")[1].data.stock) == 24


def test_a_second_possible_column_and_a_flag_are_pointed_out():
    table = broods().rename(columns={"stock": "Spawners"}).assign(Escapement=5, UseFlag=1)
    result = started(written(table))[0]
    assert "'Escapement' could be" in result.out and "Does 'UseFlag' say" in result.err


def test_a_table_that_needs_settling_still_gets_its_config():
    message = refusal("init", "mine", "--from", written(series()))
    assert "`data.units` must say" in message and "is written" in message and CONFIG.exists()
    assert "already has config.yaml" in refusal("init", "mine", "--from", "table.csv")
    assert "with --from" in refusal("init", "other", "table.csv")


@pytest.mark.parametrize(
    ("name", "spawners", "ages"),
    [("speel", "w", [4, 6]), ("karluk", "spawners", [3, 7]), ("european_ages", "Esc", [3, 8])],
)
def test_yearly_returns(name, spawners, ages):
    path = real(f"field/{name}_returns.csv")
    result, model = started(path)
    data, table = model.data, pd.read_csv(path).set_index("year")
    assert "returns by calendar year" in result.out
    assert data.stock == pytest.approx(table[spawners][data.year].to_numpy())
    assert data.spawning[path.stem].ages[[0, -1]].tolist() == ages
    assert (data.extras["stock_cv"] > 0).all() and (data.extras["recruits_cv"] > 0).all()


def test_returns_without_ages_are_asked_for_one():
    table = pd.DataFrame({"Year": range(2000, 2008), "Escapement": range(50, 58), "Catch": 10})
    assert "`age: 4`" in refusal("init", "mine", "--from", written(table))
    CONFIG.write_text(CONFIG.read_text().replace("\n  age:\n", "\n  age: 2\n"))
    assert loaded(CONFIG).data.recruits.tolist() == list(range(62, 68))
