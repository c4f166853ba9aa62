"""The user's rivers in one fit with the index rivers."""

import numpy as np
import pandas as pd
import pytest

import salmon_cli
from salmon_cli.errors import InputError
from salmon_cli.inputs.config_file import config_from_dict
from salmon_cli.inputs.tables.broods import read_stock_recruit
from tests.helpers import QUICK, project, real, salmon

MINE = pd.DataFrame(
    {
        "river": "Mine",
        "year": range(2010, 2016),
        "stock": [200, 400, 100, 600, 300, 900],
        "recruits": [500, 700, 350, 650, 800, 600],
        "latitude": 56,
        "wetted_area_m2": 200_000,
    }
)
FISH = {"units": "total", "eggs_per_spawner": 2000}


@pytest.fixture(autouse=True)
def index():
    real("SRSalmon.rda")
    return read()


def read(extras=None, covariates="latitude", **data):
    content = {"model": "ricker-prevost", "data": {"dataset": "index-rivers"} | data}
    return read_stock_recruit(config_from_dict(content | {"covariates": covariates}, {}), extras)


def rows(data, name):
    return int((data.river == data.rivers.names.index(name)).sum())


@pytest.mark.parametrize(
    ("scale", "data"),
    [
        (1, FISH | {"stock_unit": "fish"}),
        (1, FISH | {"eggs_per_spawner": "fecundity"}),
        (2000, {"units": "total"}),
        (0.01, {"units": "density"}),
    ],
)
def test_only_the_users_rows_are_converted_and_they_come_first(index, scale, data):
    table = MINE.assign(stock=MINE.stock * scale, recruits=MINE.recruits * scale, fecundity=2000)
    joint = read(observations=table, **data)
    assert joint.names == ["Mine", *index.names] and joint.rivers.units.size == "eggs per m²"
    assert joint.rivers.borrowed == index.names and not index.rivers.borrowed
    assert joint.stock == pytest.approx([*MINE.stock / 100, *index.stock])
    assert joint.recruits == pytest.approx([*MINE.recruits / 100, *index.recruits])
    assert joint.rivers.covariates[:, 0].tolist() == [56, *index.rivers.covariates[:, 0]]


def test_yearly_returns_join_with_their_cvs_and_keep_is_about_them(index):
    table = MINE.rename(columns={"stock": "spawners", "recruits": "harvest"})
    keys = {"returns": table, "age": 2, "spawners_cv": 0.1, "keep": {"year": "2011-"}}
    joint = read(**keys, eggs_per_spawner=2000)
    assert joint.recruits == pytest.approx([12.5, 11, 15, *index.recruits])
    assert joint.extras["stock_cv"].tolist() == [0.1] * 3 + [0] * len(index.stock)
    assert np.isnan(joint.year[3:]).all()
    with pytest.raises(InputError, match="count fish, and the index rivers eggs"):
        read(**keys)


@pytest.mark.parametrize(
    ("table", "data", "words"),
    [
        (MINE, {"units": "total", "stock_unit": "fish"}, "Give `eggs_per_spawner`"),
        (MINE, {"units": "total"}, "looks like fish"),
        (MINE, {"units": "total", "stock_unit": "million eggs"}, "single eggs"),
        (MINE, {"eggs_per_spawner": 2000}, "`data.units` must say"),
        (MINE.drop(columns="wetted_area_m2"), FISH, r"\(Mine\): the area is missing"),
        (MINE.drop(columns="latitude"), FISH, r"\(Mine\): the covariate 'latitude' is missing"),
        (MINE, FISH | {"columns": {"stock": "S"}}, "no column 'S'"),
        (MINE.assign(river="Dee"), FISH, "latitude is 56 here and 53 there.*same_river"),
    ],
)
def test_refusals(table, data, words):
    with pytest.raises(InputError, match=words):
        read(observations=table, **data)


def test_a_namesake_is_another_river_if_it_says_so(index):
    joint = read(observations=MINE.assign(river="Dee", same_river=["", "no", *[""] * 4]), **FISH)
    assert rows(joint, "Dee") == 6 and rows(joint, "Dee (index river)") == rows(index, "Dee")


def test_the_same_river_never_has_a_cohort_twice(index):
    bush = MINE.assign(river="bush").drop(columns=["latitude", "wetted_area_m2"])
    later = read(observations=bush, **FISH)
    assert len(later.names) == 13 and rows(later, "bush") == 6 + rows(index, "Bush")
    assert later.stock[0] == pytest.approx(200 * 2000 / 845_500)
    earlier = read(observations=bush.assign(year=bush.year - 10), **FISH)
    assert rows(earlier, "bush") == 6 and "replace" in " ".join(earlier.provenance.warnings)


def test_a_table_of_rivers_adds_rivers_and_covariates(index):
    rivers = pd.DataFrame({"river": ["Other", *index.names], "slope": range(14)})
    joint = read(rivers=rivers, covariates="slope", keep={"river": ["Oir", "Bush"]})
    assert joint.rivers.names == rivers.river.tolist() and joint.names == ["Oir", "Bush"]
    assert joint.rivers.areas[1:].tolist() == index.rivers.areas.tolist()
    with pytest.raises(InputError, match="An index river gets it from a row"):
        read(rivers=rivers[:2], covariates="slope")


def test_the_run_refits_without_the_data_set(monkeypatch, tmp_path):
    data = FISH | {"dataset": "index-rivers"}
    path = project(MINE.assign(river="Dee", same_river="no"), data=data, covariates=["latitude"])
    salmon("fit", path, "--out=first", "--no-plots")
    monkeypatch.setattr("salmon_cli.inputs.datasets.find_series", pytest.fail)
    salmon("fit", "first/inputs/config.yaml", "--out=second", "--no-plots")
    first, second = salmon_cli.open_run("first"), salmon_cli.open_run("second")
    np.testing.assert_array_equal(first.draws("s_star"), second.draws("s_star"))
    assert first.reference_points.group[0] == "Dee"
    limits = first.reference_points.query("quantity == 'conservation_limit'").set_index("group").q50
    assert limits["region"] == pytest.approx(limits["Dee"])


def test_index_rivers_listed_for_a_covariate_are_no_part_of_the_region(index):
    rivers = pd.DataFrame({"river": ["Mine", *index.names], "slope": range(14)})
    keys = {"observations": MINE, **FISH}
    assert read(rivers=rivers, covariates="slope", **keys).rivers.borrowed == index.names
    others = [name for name in index.names if name != "Bush"]
    claimed = rivers.assign(same_river=np.where(rivers.river == "Bush", "yes", ""))
    for table in (claimed, rivers[~rivers.river.isin(others)]):
        joint = read(rivers=table, **keys)
        assert joint.rivers.borrowed == others
        assert "as you list them: Bush" in " ".join(joint.provenance.warnings)


@pytest.mark.parametrize(
    ("scale", "data", "words"),
    [
        (1 / 2000, {"units": "total"}, "looks like fish"),
        (1, FISH, "far from any index river.*stock_unit: fish"),
        (1e-8, FISH | {"stock_unit": "fish"}, "far from any index river"),
    ],
)
def test_each_river_must_be_in_a_likely_unit(scale, data, words):
    def times(factor, river):
        sizes = {name: MINE[name] * factor for name in ("stock", "recruits")}
        return MINE.assign(river=river, **sizes)

    sound = [times(2000 / data.get("eggs_per_spawner", 1), name) for name in "AB"]
    with pytest.raises(InputError, match=f"'Odd' are about .*{words}"):
        read(observations=pd.concat([*sound, times(2000 * scale, "Odd")]), **data)


def test_compare_totals_the_users_rivers_alone():
    table = pd.concat([MINE, MINE.assign(river="Yours", stock=MINE.stock * 1.1)])
    data = {"dataset": "index-rivers", "observations": table} | FISH
    configs = [
        {"model": model, "data": data, "covariates": ["latitude"], "sampler": QUICK}
        for model in ("ricker-prevost", "ricker-scotland")
    ]
    limits = salmon_cli.compare(configs, last_years=3, years_only=True).limits
    assert set(limits.river) == {"Mine", "Yours", "all monitored rivers"}
    for _, rows in limits.groupby("config"):
        assert rows["q2.5"].iloc[:2].sum() < rows.q50.iloc[2] < rows["q97.5"].iloc[:2].sum()
