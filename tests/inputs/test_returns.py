"""Yearly returns, and the brood table that is built from them."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import salmon_cli
from salmon_cli.errors import InputError
from salmon_cli.inputs.config_file import config_from_dict
from salmon_cli.inputs.tables.broods import read_stock_recruit
from salmon_cli.inputs.tables.returns import read_returns
from tests.helpers import DATA, loaded, project, real, refusal, salmon, series

# Returns of age 2: 50, 150, 60, 400, 50, 150. Of age 3: 50, 50, 240, 0, 450, 450.
WORKED = pd.DataFrame(
    {
        "year": range(2000, 2006),
        "spawners": [80.0, 150, 300, 100, 250, 500],
        "harvest": [20.0, 50, 0, 300, 250, 100],
        "age_2": [5.0, 15, 2, 7, 3, 10],
        "age_3": [5.0, 5, 8, 0, 27, 30],
    }
)
RECRUITS = [60 + 0, 400 + 450, 50 + 450]


def config(table=WORKED, **data):
    return config_from_dict({"model": "ricker-independent", "data": {"returns": table} | data}, {})


def built(table=WORKED, **data):
    return read_stock_recruit(config(table, **data))


def complaint(table=WORKED, **data):
    with pytest.raises(InputError) as error:
        built(table, **data)
    return str(error.value)


def changed(row, table=WORKED, **values):
    table = table.copy()
    table.loc[row, list(values)] = list(values.values())
    return table


def said(data):
    return " ".join(data.provenance.warnings)


def on_disk(table=WORKED, **data):
    keys = {"observations": None, "returns": "observations.csv"}
    return project(table, data=keys | data, model="ricker-independent")


def test_a_worked_table_in_any_order():
    data = built(WORKED.iloc[::-1])
    assert data.year.tolist() == [2000, 2001, 2002] and data.stock.tolist() == [80, 150, 300]
    assert data.recruits == pytest.approx(RECRUITS) and data.rivers.units.size == "fish"
    assert said(data) == "Unfinished cohorts are left out: river (2003, 2004 and 2005)."
    assert data.spawning["river"].stock.tolist() == WORKED.spawners.tolist()
    assert data.spawning["river"].shares == pytest.approx([2.8 / 6, 3.2 / 6])


@pytest.mark.parametrize(
    "kept", ["spawners returns", "harvest returns", "spawners harvest_rate", "returns harvest_rate"]
)
def test_any_two_quantities_are_enough(kept):
    table = WORKED.eval("returns = spawners + harvest").eval("harvest_rate = harvest / returns")
    data = built(table[["year", "age_2", "age_3", *kept.split()]])
    assert data.stock == pytest.approx([80, 150, 300]) and data.recruits == pytest.approx(RECRUITS)
    assert built(table).recruits == pytest.approx(RECRUITS)


@pytest.mark.parametrize("whole", [1, 100])
def test_shares_and_european_ages(whole):
    young = whole * WORKED.age_2 / (WORKED.age_2 + WORKED.age_3)
    ages = {"0.1": young, "a1.1": (whole - young) / 4, "Age 0.2 (%)": 3 * (whole - young) / 4}
    assert built(WORKED.iloc[:, :3].assign(**ages)).recruits == pytest.approx(RECRUITS)


@settings(max_examples=25)
@given(st.integers(0, 10**6), st.integers(2, 5), st.integers(1, 4), st.integers(1, 3))
def test_no_fish_is_made_or_lost(seed, youngest, n_ages, n_rivers):
    """Known cohorts are spread over the calendar, and must come back whole."""
    rng, tables, truth = np.random.default_rng(seed), [], []
    ages, years = np.arange(youngest, youngest + n_ages), np.arange(20, 35)
    for river in range(n_rivers):
        cohorts = rng.integers(100, 10_000, (35, n_ages))
        run = np.array([[cohorts[year - a, j] for j, a in enumerate(ages)] for year in years])
        table = pd.DataFrame(run, columns=[f"age_{age}" for age in ages])
        fish = {"returns": run.sum(axis=1), "harvest": rng.integers(0, 100, len(years))}
        tables.append(table.assign(river=f"R{river}", year=1950 + years, **fish))
        truth += cohorts[20 : 35 - ages[-1]].sum(axis=1).tolist()
    assert built(pd.concat(tables, ignore_index=True)).recruits == pytest.approx(truth)


def test_a_year_without_ages_takes_the_mean_shares():
    for none in (0, np.nan):
        data = built(changed(2, age_2=none, age_3=none))
        assert data.recruits[0] == pytest.approx(300 * 2.6 / 5)
        assert "mean shares: river (2002)" in said(data)


def test_an_empty_part_of_an_age_loses_no_other_part():
    table = WORKED.rename(columns={"age_2": "x"}).assign(y=[0, 0, np.nan, np.nan, 0, 0])
    data = built(table, columns={"age_2": ["x", "y"]})
    assert data.recruits == pytest.approx(RECRUITS) and "an empty age" in said(data)
    assert data.provenance.tables["returns"].age_2.tolist() == WORKED.age_2.tolist()


@pytest.mark.parametrize(
    ("columns", "lacking"),
    [({"age_2": ["x", "y"]}, "y"), ({"age_2": "x"}, "x"), ({"harvest": ["harvest", "y"]}, "y")],
)
def test_a_shared_map_must_suit_every_table(columns, lacking):
    table = WORKED.rename(columns={"age_2": "x"}).assign(y=0)
    tables = [table.assign(river="A"), table.assign(river="B").drop(columns=lacking)]
    assert f"has no column '{lacking}'" in complaint(tables, columns=columns)


def test_shares_are_not_taken_as_one_fish():
    shares = WORKED.assign(age_2=0.25, age_3=0.75)
    assert "would make them one fish" in complaint(shares, ages="counts")
    assert built(shares.assign(aged=50), ages="counts").recruits[0] == 75 + 300


def test_a_row_that_waits_for_its_counts_is_no_year_of_the_series():
    read = read_returns(config(pd.concat([WORKED, pd.DataFrame({"year": [2006]})])))
    assert read.series[0].year[-1] == 2005 and "no count yet" in said(read)


def test_a_column_that_is_read_in_two_spellings_is_saved_once():
    table = series(4).rename(columns={"wetted_area_m2": "Wetted area (m2)"})
    path = project(table, data={"units": "density"}, covariates=["Wetted area (m2)"])
    salmon("fit", path, "--out=run", "--no-plots", status=None)
    assert loaded("run/inputs/config.yaml").data.rivers.covariates[:, 0].tolist() == [
        1e5 * n for n in (1, 2, 3, 4)
    ]


def test_a_gap_shifts_no_cohort():
    data = built(WORKED.drop(index=2))
    assert data.year.tolist() == [2001] and data.recruits == pytest.approx([850])
    assert "without a row are taken as not known: river (2002)" in said(data)
    assert "their years are not known: river (2000)" in said(data)


def test_scaling_up_is_on_request_and_marked():
    table = WORKED.assign(age_2=24, age_3=1)
    assert "`scale_up: 0.05` under `data` would keep 1 more cohort," in said(built(table))
    assert built(table, scale_up=0.03).year[-1] == 2002
    result = salmon("brood", on_disk(table, scale_up=0.04), "--format=csv")
    assert result.table.iloc[-1][["year", "recruits", "scaled_up"]].tolist() == [2003, 600, 0.04]
    assert "scaled up" in result.err and not result.table.scaled_up[:-1].any()


def test_cvs_match_simulated_errors():
    table = WORKED.assign(spawners_cv=[0.1, 0.05, np.nan, 0.2, 0.1, 0.1])
    data = built(table, spawners_cv=0.15, harvest_cv=0.3)
    rng, n = np.random.default_rng(1), 100_000
    run = rng.normal(table.spawners, table.spawners * table.spawners_cv.fillna(0.15), (n, 6))
    run += rng.normal(table.harvest, 0.3 * table.harvest, (n, 6))
    young = (table.age_2 / (table.age_2 + table.age_3)).to_numpy()
    recruits = (run * young)[:, 2:5] + (run * (1 - young))[:, 3:]
    assert data.extras["stock_cv"].tolist() == [0.1, 0.05, 0.15]
    simulated = recruits.std(axis=0) / RECRUITS
    assert data.extras["recruits_cv"] == pytest.approx(simulated, rel=4 / np.sqrt(2 * n))
    assert "exact, unless `data.spawners_cv` gives one: river (2002)" in said(built(table))
    assert "CVs are not used" in said(data) and not built().extras["recruits_cv"].any()


@pytest.mark.parametrize("other", [{}, {"spawners_cv": 0.1}])
def test_a_blank_cv_is_pointed_out_beside_a_third_count(other):
    table = WORKED.eval("returns = spawners + harvest").assign(returns_cv=0.3, **other)
    assert "exact, unless" not in said(built(table))
    blank = changed(3, table, returns_cv=np.nan)
    assert "`data.returns_cv` gives one: river (2003)" in said(built(blank))


def test_scaling_up_adds_its_error_to_the_cv():
    table = WORKED.assign(age_2=[90.0, 80, 95, 85, 70, 90]).eval("age_3 = 100 - age_2")
    data = built(table, returns_cv=0.1, scale_up=0.25)
    run = (table.spawners + table.harvest).to_numpy()
    young = run[2:5] * table.age_2[2:5].to_numpy() / 100
    misses = young / 0.85 / data.recruits[:3] - 1
    assert data.extras["recruits_cv"][3] == pytest.approx(np.sqrt(0.01 + np.mean(misses**2)))
    assert not built(table, scale_up=0.25).extras["recruits_cv"].any()


def test_a_column_of_cvs_is_read_under_another_header():
    read = read_returns(config(WORKED.assign(**{"CV harvest": 0.2, "flow_cv": 0.1})))
    assert read.series[0].harvest_cv.tolist() == [0.2] * 6
    assert "errors from 'CV harvest'. Not read: 'flow_cv'" in read.provenance.taken[0]


def test_a_model_gets_the_columns_of_the_spawning_year():
    file = config(WORKED.assign(flow=[1, 2, 3, 4, 5, 6]).iloc[::-1], spawners_cv=0.1)
    data = read_stock_recruit(file, lambda table, used: {"flow": table.numbers("flow") * used})
    assert data.extras["flow"].tolist() == [1, 2, 3] and "CVs" not in said(data)


def test_eggs_by_sea_age():
    table = WORKED.iloc[:, :3].assign(**{"1.1": 2, "1.2": 1, "2.1": 1})
    data = built(table, eggs_per_spawner={"1SW": 1000, "MSW": 5000})
    assert data.stock == pytest.approx([80 * 2000, 150 * 2000])
    assert data.recruits == pytest.approx([400 * 500 + 500 * 1500, 500 * 500 + 600 * 1500])
    assert data.rivers.units.size == "eggs"
    assert built(table, eggs_per_spawner={3: 1000, 4: 3000}).recruits == pytest.approx(
        data.recruits
    )
    assert "no number for age 1.2" in complaint(table, eggs_per_spawner={"1SW": 1000})
    assert "several numbers" in complaint(table, eggs_per_spawner={"1SW": 1, 3: 2, 1.2: 3})


def test_eggs_by_year_are_those_of_the_year_of_return_and_areas_divide():
    table = WORKED.assign(fecundity=[1, 2, 3, 4, 5, 6], wetted_area_m2=10)
    data = built(table, eggs_per_spawner="fecundity")
    assert data.stock == pytest.approx([8, 30, 90]) and data.rivers.units.size == "eggs per m²"
    assert data.recruits == pytest.approx([18, 160 + 225, 25 + 270])
    assert data.spawning["river"].stock[-1] == 300
    assert "row 4" in complaint(changed(4, table, fecundity=np.nan), eggs_per_spawner="fecundity")


SHARES = WORKED.assign(age_2=0.4, age_3=0.6)


@pytest.mark.parametrize(
    ("table", "data", "words"),
    [
        (changed(1, SHARES, age_2=0.2), {}, "row 1: the shares of the ages add up to 0.800, not 1"),
        (SHARES.assign(age_2=0.2), {}, "add up to 0.800"),
        (SHARES.assign(age_2=40.5, age_3=30), {}, "add up to 70.5"),
        (WORKED, {"ages": "shares"}, "add up to"),
        (
            WORKED.rename(columns={"spawners": "returns"}),
            {},
            "row 3, column 'harvest': this is more",
        ),
        (WORKED.assign(returns=WORKED.spawners + 300), {}, "disagree"),
        (WORKED.rename(columns={"harvest": "harvest_rate"}), {}, "Write 35% as 0.35"),
        (WORKED.drop(columns="harvest"), {}, "need two of"),
        (WORKED.iloc[:, :3], {}, "no columns of ages"),
        (WORKED.assign(**{"1.1": 1}), {}, "both total and European"),
        (WORKED.assign(spawners_cv=15), {}, "write 20% as 0.2"),
        (WORKED.iloc[:3], {}, "no whole cohort"),
        (changed(0, spawners=0), {}, "`nonpositive: drop`"),
        (changed(0, harvest=-1), {}, "negative"),
        (changed(0, year=2001), {"river": "Tay"}, "more than once"),
        (changed(0, year=99), {}, "four digits"),
        (WORKED.iloc[:, :3], {"age": 1}, "smolt age + sea age + 1"),
        (WORKED, {"age": 2}, "`data.age` has no use"),
        (WORKED, {"observations": "other.csv"}, "remove observations"),
        (WORKED, {"eggs_per_spawner": "4.500"}, "thousands separator"),
        (WORKED, {"eggs_per_spawner": 4500, "stock_unit": "eggs"}, "needs single fish"),
    ],
)
def test_refusals(table, data, words):
    assert words in complaint(table, **data)


def test_sea_ages_are_not_taken_as_total_ages():
    table = WORKED.rename(columns={"age_2": "Age 1", "age_3": "Age 2"})
    message = complaint(table)
    assert "column 'Age 1'" in message and "{age_2.1: Age 1, age_2.2: Age 2}" in message
    mended = built(table, columns={"age_0.1": "Age 1", "age_0.2": "Age 2"})
    assert mended.recruits == pytest.approx(RECRUITS)
    assert built(WORKED.assign(age_1=0)).recruits == pytest.approx(RECRUITS)


def test_a_second_harvest_is_not_dropped():
    table = WORKED.assign(harvest=WORKED.harvest / 4, net_catch=0.75 * WORKED.harvest)
    assert "`columns: {harvest: harvest+net_catch}`" in complaint(table)
    both = built(table, columns={"harvest": ["harvest", "net_catch"]})
    assert both.recruits == pytest.approx(RECRUITS)
    assert built(table, columns={"harvest": "harvest+net_catch"}).recruits == pytest.approx(
        RECRUITS
    )
    one = built(WORKED.assign(net_catch=1), columns={"harvest": "harvest"})
    assert one.recruits == pytest.approx(RECRUITS)


def headed(spawners, harvest):
    table = WORKED.rename(columns={"spawners": spawners, "harvest": harvest})
    return {"table": table, "columns": {"spawners": spawners, "harvest": harvest}}


@pytest.mark.parametrize("header", ["Catch (kg)", "catch_lbs", "Catch ('000)", "Catch (%)"])
def test_counts_in_different_units_are_not_added_up(header):
    assert "in one unit" in complaint(**headed("Escapement", header), stock_unit="kg")


def test_counts_that_are_not_single_fish_need_their_unit_stated():
    thousands = headed("Escapement (thousands)", "Catch (x1,000)")
    for keys in ({}, {"stock_unit": "fish"}, {"eggs_per_spawner": 3000}):
        assert "`stock_unit: thousands of fish`" in complaint(**thousands, **keys)
    assert built(**thousands, stock_unit="1000s of fish").rivers.units.size == "1000s of fish"
    assert built(**headed("Escapement (2000 method)", "Catch (n)")).rivers.units.size == "fish"


def test_a_remark_below_the_table_is_no_year():
    table = WORKED.to_csv(index=False) + "\nCounted at the weir,,,,\n"
    assert "left out as remarks" in salmon("brood", on_disk(table)).err


def test_an_age_that_is_not_read_is_refused_until_it_is_settled():
    table = WORKED.assign(**{"age_4+": 1})
    assert "not read as ages: 'age_4+'" in complaint(table)
    assert built(table, ignore="age_4+").recruits == pytest.approx(RECRUITS)
    assert "not read as ages" in said(built(table, columns={"age_2": "age_2"}))


def test_a_model_of_the_ages_gets_every_year_and_what_was_measured():
    table = changed(1, harvest=np.nan).drop(index=3)
    (river,) = read_returns(config(table, spawners_cv=0.1), needs_aged=True).series
    assert river.year.tolist() == WORKED.year.tolist()
    np.testing.assert_equal(river.returns, [100, np.nan, 300, np.nan, 500, 600])
    assert river.aged.tolist() == [10, 20, 10, 0, 30, 40] and np.isnan(river.shares[3]).all()
    assert river.measured["harvest"].tolist() == [True, False, True, False, True, True]
    assert not river.measured["returns"].any() and river.returns_cv[0] == pytest.approx(0.08)


def test_the_number_aged_is_asked_for_only_where_it_is_open_and_needed():
    hundred = WORKED.assign(age_2=40, age_3=60)
    expanded = WORKED.assign(age_2=WORKED.spawners, age_3=WORKED.harvest)
    parts = [WORKED.eval(f"age_2 = 0.2 * {n}\nage_3 = 0.8 * {n}") for n in ("spawners", "harvest")]
    for table in (hundred, SHARES, expanded, *(part.round() for part in parts)):
        assert len(built(table).stock) == 3
        with pytest.raises(InputError, match="how many fish"):
            read_returns(config(table), needs_aged=True)
    assert read_returns(config(hundred, ages="counts"), True).series[0].aged[0] == 100
    assert read_returns(config(SHARES, aged=25), True).series[0].aged[0] == 25


def test_speel_as_saved():
    columns = {"spawners": "w", "harvest": "h.b", "age_4": "x4", "age_5": "x5", "age_6": "x6"}
    path = real("field/speel_returns.csv")
    data, table = built(path, columns=columns), pd.read_csv(path).set_index("year")
    by_age = table[["x4", "x5", "x6"]]
    by_age = by_age.mul((table.w + table["h.b"]) / by_age.sum(axis=1), axis=0)
    recruits = by_age.x4.shift(-4) + by_age.x5.shift(-5) + by_age.x6.shift(-6)
    expected = recruits[table.w.notna()].dropna()
    assert data.year.tolist() == expected.index.tolist()
    assert data.recruits == pytest.approx(expected.to_numpy())


def test_a_run_keeps_the_table_and_refits_from_its_inputs():
    WORKED.rename(columns={"age_2": "Age 2", "harvest": "H"}).to_csv("Tay.csv", index=False)
    other = SHARES.eval("returns = spawners + harvest").drop(columns="harvest")
    other.rename(columns={"age_3": "a4"}).to_csv("Dee.csv", index=False)
    files = [{"file": "Tay.csv", "columns": {"harvest": "H"}}, "Dee.csv"]
    path = on_disk(returns=files, returns_cv=0.1, eggs_per_spawner={2: 10, 3: 20, 4: 30})
    printed = salmon("brood", path, "--format=csv").table
    assert list(printed) == ["river", "year", "stock", "recruits", "stock_cv", "recruits_cv"]
    with pytest.warns(salmon_cli.SalmonWarning, match="Unfinished"):
        assert salmon_cli.brood(path).recruits.tolist() == pytest.approx(printed.recruits.tolist())
    salmon("fit", path, "--out=first", "--no-plots")
    Path("Tay.csv").unlink()
    salmon("fit", "first/inputs/config.yaml", "--out=second", "--no-plots")
    first, second = salmon_cli.open_run("first"), salmon_cli.open_run("second")
    np.testing.assert_array_equal(first.draws("s_star"), second.draws("s_star"))
    pd.testing.assert_frame_equal(pd.read_csv("first/inputs/broods.csv"), printed)


def test_commands_and_models_without_a_use_for_returns_say_so():
    counts = project(DATA / "oir_cmr.csv", model="cmr-independent", data={"eggs_per_spawner": 5})
    assert "no use for `data.eggs_per_spawner`" in refusal("validate", counts)
    keys = {"observations": None, "returns": "observations.csv"}
    assert "`data.returns`" in refusal(
        "validate", project(data=keys | {"units": None}, model="cmr-independent")
    )
    path = on_disk()
    path.write_text(path.read_text() + "simulate: {truth: {sigma: 0.3, s_star: 9, h_star: 0.5}}")
    assert "cannot with `data.returns`" in refusal("simulate", path, "--out=simulated")


def test_a_brood_tables_cvs_in_yearly_returns_are_refused():
    table = pd.DataFrame({"year": range(2000, 2008), "spawners": 9, "harvest": 3, "stock_cv": 0.3})
    config = {"model": "stock-recruit", "data": {"returns": table, "age": 2}}
    with pytest.raises(InputError, match=r"has stock_cv, as a brood table does.*spawners_cv"):
        salmon_cli.brood(config)
