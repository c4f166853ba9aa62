"""Commands and functions give the tables that the release gave."""

import io
import shutil

import pandas as pd
import pytest

import salmon_cli
from tests.helpers import FIXTURES
from tests.released.pins import INVOCATIONS, assert_holds, contents, lay_out, pinned, tables_of

pytestmark = pytest.mark.filterwarnings("ignore::salmon_cli.SalmonWarning")


def assert_as_released(name, tables):
    for title, table in pinned(name).items():
        assert_holds(table, tables[title], title)


@pytest.mark.parametrize("name", INVOCATIONS)
def test_a_command_gives_the_released_tables(name):
    runs = lay_out(INVOCATIONS[name])
    assert_as_released(name, tables_of(INVOCATIONS[name]))
    assert [run for run in runs if contents(run) != contents(FIXTURES / run)] == []


EGG_RUN = "version_1_returns_in_eggs"
AGENCY = {"encoding": "cp1250", "decimal": "comma", "missing": ["-1"], "delimiter": "semicolon"}
RIVERS = {
    "rivers": "rivers.xlsx",
    "rivers_layout": {"sheet": "Data", "range": "A3:C6", "columns": {"river": "Water"}},
}
UPDATE = {
    "rivers": "rivers.csv",
    "observations": "series.xlsx",
    "units": "total",
    "stock_unit": "eggs",
    "observations_layout": {
        "sheet": "Data",
        "range": "A3:D9",
        "columns": {"stock": "Laid"},
        "keep": {"year": "2013-2017"},
    },
}
EGGS = {"run": EGG_RUN, "eggs_per_spawner": 2000}
SHORT = {"age": 4, "years": 6, "harvest_rate": 0.3}
OTHER_LIMIT = {"limit_at": "s_gen", "curve": "mean"}


def frame(name):
    return lambda: pd.read_csv(name)


def opened(name):
    return lambda: salmon_cli.open_run(name)


# The first argument and the keywords that stand for the invocation of the same name.
CALLS = {
    "validate_sea_ages": ("sea_ages.yaml", {}),
    "brood_cvs": (
        {
            "model": "stock-recruit",
            "data": {"returns": "by_age.csv", "ages": "counts", "simulated": True},
        },
        {},
    ),
    "simulate_rivers": ("simulate_rivers.yaml", {"out": "out", "seed": 3}),
    "predict_default_run": (None, {"latitude": 52, "area": 500_000}),
    "predict_latitudes": (
        opened(EGG_RUN),
        {"latitude": [52, 55.5], "quantiles": [0.05, 0.5, 0.95], "curve": "mean"},
    ),
    "predict_area_covariate": (
        "version_1_area_covariate",
        {"covariates": {"Wetted area (m2)": 250_000}, "area": 250_000},
    ),
    "predict_catches": (
        "version_1_catches",
        {"rivers": frame("rivers.csv"), "catches": frame("catches.csv"), "force": True},
    ),
    "predict_period": ("version_1_drift", {"period": "2012-2019", "force": True}),
    "predict_update_workbook": ("version_1_eggs_by_age", UPDATE | {"force": True}),
    "assess_fixed_fish": (frame("spawners.csv"), {"limit": {"Ashwater": 1500, "Brae": 600}}),
    "assess_cv_of_estimates": ("spawners.csv", {"run": opened("version_1_fish"), "cv": 0.3}),
    "assess_cv_of_fecundity": ("spawners_cv.csv", EGGS | {"cv": 0.3}),
    "assess_eggs": (
        "eggs_cv.csv",
        {"run": EGG_RUN, "cv": 0.1, "window": 3, "last_year": 2022, "good": 0.7, "moderate": 0.3}
        | OTHER_LIMIT,
    ),
    "assess_eggs_unit": (
        "eggs_by_1000.csv",
        {"run": EGG_RUN, "eggs_unit": "thousands", "limit": {"Brae": 1_200_000}},
    ),
    "assess_column_per_river": (
        "wide.csv",
        {"run": "version_1_fish", "counted": "fish", "layout": {"column_per_river": True}},
    ),
    "assess_two_files": (
        ["upper.csv", "lower.csv"],
        {"run": "version_1_fish", "river": ["Ashwater", "Brae"]},
    ),
    "assess_default_run": ("new_eggs.csv", RIVERS),
    "assess_update": ("new_spawners.csv", EGGS | UPDATE | {"depleted": "Fleet"}),
    "assess_any_ratio": ("spawners.csv", {"limit": 1, "any_ratio": True}),
    "assess_aged_run": (opened("version_1_ages"), {"force": True}),
    "advise_fixed_fish": (
        frame("returns.csv"),
        {"limit": {"Ashwater": 1500, "Brae": 600}, "seed": 4},
    ),
    "advise_cv_of_returns": ("returns.csv", {"limit": 700, "cv": 0.4}),
    "advise_cv_of_fecundity": (
        "returns.csv",
        {"limit": 1_400_000, "eggs_per_spawner": 2000, "cv": 0.4},
    ),
    "advise_fish_run": (
        "returns_cv.csv",
        {"run": "version_1_fish", "probability": 0.6, "window": 4, "last_year": 2022} | OTHER_LIMIT,
    ),
    "advise_agency_file": (
        "agency.csv",
        {
            "limit": 400,
            "columns": {"river": "Rzeka", "year": "Rok", "returns": "Liczba"},
            "layout": AGENCY | {"keep": {"Species": "salmon"}},
        },
    ),
    "advise_default_run": ("new_returns.csv", RIVERS | {"eggs_per_spawner": 2000}),
    "advise_trap_run": (opened("version_1_years"), {"limit": 60}),
    "project_default_rules": (opened("version_1_fish"), {"age": 4, "river": "Brae"}),
    "project_rules": (
        "version_1_fish",
        {
            "age": {4: 0.4, 5: 0.6},
            "harvest_rate": [0.3, "h_star"],
            "catch": [200, "20%"],
            "escapement": ["limit", 900],
            "error_cv": 0.1,
            "floor": 300,
            "probability": 0.6,
            "years": 6,
            "seed": 5,
        }
        | OTHER_LIMIT,
    ),
    "project_eggs_as_fish": (
        EGG_RUN,
        {
            "years": 6,
            "eggs_per_spawner": 2000,
            "catch": 250,
            "limit": {"Brae": 1_200_000},
            "spawners": frame("later.csv"),
            "river": ["Ashwater", "Brae"],
        },
    ),
    "project_workbook": (
        "version_1_fish",
        SHORT
        | {
            "spawners": "later.xlsx",
            "columns": {"spawners": "Weir"},
            "layout": {"sheet": "Data", "range": "A3:C7"},
        },
    ),
    "plan_update": (
        EGG_RUN,
        {
            "rivers": "rivers.csv",
            "observations": frame("series_fish.csv"),
            "units": "total",
            "stock_unit": "fish",
            "eggs_per_spawner": 2000,
            "depleted": ["Fleet"],
        },
    ),
}


@pytest.mark.parametrize("name", CALLS)
def test_a_function_gives_the_released_tables(name):
    lay_out(INVOCATIONS[name])
    first, keywords = CALLS[name]
    function = getattr(salmon_cli, INVOCATIONS[name][0])
    keywords = keywords | ({"forecast": "recent"} if "--forecast" in INVOCATIONS[name] else {})
    result = function(made(first), **{key: made(value) for key, value in keywords.items()})
    released = pinned(name)
    if isinstance(result, pd.DataFrame):
        printed = pd.read_csv(io.StringIO(released["printed"]), dtype=str, keep_default_na=False)
        if function is salmon_cli.predict:  # only the command adds these
            printed = printed.drop(columns=["curve", "data"], errors="ignore")
        assert_holds(printed.to_csv(index=False), result.to_csv(index=False), name)
        return
    in_folder = {title: table for title, table in released.items() if title.startswith("out/")}
    assert in_folder
    for title, table in in_folder.items():
        key = title.removeprefix("out/").removesuffix(".csv").replace("plan", "ranking")
        found = result[key] if isinstance(result, dict) else getattr(result, key)
        assert_holds(table, found.to_csv(index=False), title)


def made(argument):
    return argument() if callable(argument) else argument


def test_only_the_command_takes_the_newest_run_by_default():
    lay_out([])
    shutil.copytree(FIXTURES / "version_1_returns_in_eggs", "runs/a_newer")
    shutil.copytree(FIXTURES / "version_1_rivers", "runs/b_older")
    args = [arg for arg in INVOCATIONS["assess_eggs"] if arg not in ("--run", EGG_RUN)]
    assert_as_released("assess_eggs", tables_of(args))
    bundled = salmon_cli.predict(latitude=52, area=500_000).to_csv(index=False)
    assert_as_released("predict_default_run", {"printed": bundled})


@pytest.mark.parametrize(
    "new",
    [
        "a,b\nx,1.00000001\ny,\n",
        "a,b\nx,1\ny,0\n",
        "a,b\ny,\nx,1\n",
        "a,b\nx,1\n",
        "a,c,b\nx,1,1\ny,,\n",
    ],
)
def test_a_table_may_only_gain_rows_and_last_columns(new):
    old = "a,b\nx,1\ny,\n"
    assert_holds(old, "a,b,c\nx,1.0000000001,2\nz,3,4\ny,,5\n", "")
    with pytest.raises(AssertionError):
        assert_holds(old, new, "")
