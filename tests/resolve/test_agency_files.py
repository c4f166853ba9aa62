"""Yearly tables as agencies keep them give the numbers of the plain table."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import salmon_cli
from tests.helpers import QUICK, refusal, salmon

pytestmark = pytest.mark.filterwarnings("ignore::salmon_cli.SalmonWarning")
EGGS = ["--eggs-per-spawner=1SW=1000", "--eggs-per-spawner=MSW=4000"]
CLASSES = pd.DataFrame(
    [
        (year, kind, spawners, spawners + 10)
        for year in range(2001, 2015)
        for kind, spawners in [("1SW", 300 + 7 * (year % 5)), ("MSW", 40 + 11 * (year % 7))]
    ],
    columns=["year", "class", "spawners", "returns"],
)


def broods_from(*files, folder="a"):
    salmon("init", folder, "--from", *files)
    return salmon_cli.brood(f"{folder}/config.yaml").set_index("year")[["stock", "recruits"]]


def printed(*args):
    return salmon(*args, "--no-plots", "--format=csv").table.drop(columns="river")


def years_of(*args):
    salmon("assess", *args, "--no-plots", "--out=graded")
    return pd.read_csv("graded/years.csv").set_index("year")


@pytest.mark.parametrize("as_sheets", [False, True])
def test_files_or_sheets_are_joined_by_year(case, as_sheets):
    case("three_files")
    files = ["esc.csv", "catch.csv", "ages.csv"]
    parts = [pd.read_csv(name) for name in files]
    parts[0].merge(parts[1]).merge(parts[2]).to_csv("whole.csv", index=False)
    if as_sheets:
        with pd.ExcelWriter("book.xlsx") as book:
            for name, part in zip(files, parts, strict=True):
                part[::-1].to_excel(book, sheet_name=name[:-4], index=False)
        files = ["book.xlsx"]
    assert broods_from(*files).equals(broods_from("whole.csv", folder="b"))
    for command in ("assess", "advise"):
        assert printed(command, *files, "--limit=1500").equals(
            printed(command, "whole.csv", "--limit=1500")
        )


def test_years_that_a_file_lacks_are_listed_and_are_no_zero(case):
    case("three_files")
    pd.read_csv("catch.csv").query("year != 2008").to_csv("catch.csv", index=False)
    said = salmon("init", "a", "--from", "esc.csv", "catch.csv", "ages.csv").err
    assert "catch.csv (2008)" in said
    assert not {2003, 2004} & set(salmon_cli.brood("a/config.yaml").year)


def test_whole_sheets_are_rivers():
    with pd.ExcelWriter("book.xlsx") as book:
        for name, fish in [("Tay", 200), ("Dee", 50)]:
            table = pd.DataFrame({"Year": range(2010, 2016), "Escapement": fish})
            table.to_excel(book, sheet_name=name, index=False)
    grades = salmon_cli.assess("book.xlsx", limit=100).grades
    assert dict(zip(grades.river, grades.probability, strict=True)) == {"Tay": 1, "Dee": 0}


def test_fish_by_age_are_summed_from_columns_or_rows(case):
    case("run_by_age_no_total")
    run = pd.read_csv("run.csv").set_index("year")
    right = run.loc[2005, "1.2"] + run.loc[2006, "1.3"]
    assert salmon_cli.brood("config.yaml").recruits[0] == pytest.approx(right)
    assert broods_from("run.csv").recruits[2001] == pytest.approx(right)
    long = run.reset_index().melt(["year", "spawners"], var_name="age", value_name="returns")
    long.to_csv("long.csv", index=False)
    assert broods_from("long.csv", folder="b").recruits[2001] == pytest.approx(right)
    run.assign(returns=run["1.2"] + run["1.3"]).to_csv("total.csv")
    for name in ("run.csv", "long.csv"):
        assert printed("advise", name, "--limit=900").equals(
            printed("advise", "total.csv", "--limit=900")
        )


def test_ages_without_their_point_are_european_or_asked_about(case):
    case("ages_without_point")
    assert "total ages, or European" in refusal("init", "a", "--from", "chum.csv")
    table = pd.read_csv("chum.csv")
    for n, headers in enumerate(
        [("Age02", "Age03", "Age13", "Age14"), ("0_2", "0_3", "1_3", "1_4")]
    ):
        table.set_axis([*table.columns[:3], *headers], axis=1).to_csv("other.csv", index=False)
        assert broods_from("other.csv", folder=f"b{n}").equals(
            broods_from("chumdot.csv", folder=f"c{n}")
        )


def test_ages_by_brood_year_are_not_taken_as_a_years_run(case):
    case("ages_by_brood_year")
    assert broods_from("wend.csv").recruits[1990] == 13_984
    config = {"model": "stock-recruit", "data": {"returns": "wend.csv"}}
    with pytest.raises(salmon_cli.InputError, match="by brood year"):
        salmon_cli.brood(config)


def test_a_count_is_not_passed_over_for_a_rounded_rate(case):
    case("escape_passed_over")
    assert broods_from("skelder.csv").stock[2011] == 2_900


def test_every_command_knows_the_headers_that_init_knows(case):
    case("limit_for_one_river")
    assert years_of("counts.csv", "--limit=1050").query("river == 'Upper'").probability[2018] == 0
    assert "'Lower' has no limit" in refusal("assess", "counts.csv", "--limit=Upper=1000")


def test_a_cv_may_be_a_percentage(case):
    case("percent_cv")
    salmon("init", "a", "--from", "brood.csv")
    assert salmon_cli.brood("a/config.yaml").stock_cv[0] == pytest.approx(0.15)


def test_each_class_lays_its_own_eggs_from_rows_or_columns():
    CLASSES.to_csv("long.csv", index=False)
    wide = CLASSES.pivot(index="year", columns="class", values="spawners")
    wide.set_axis(["1HM (échappement)", "PHM (échappement)"], axis=1).to_csv("wide.csv")
    for name in ("long.csv", "wide.csv"):
        found = years_of(name, "--limit=600000", *EGGS)
        np.testing.assert_allclose(found.eggs_q50, wide["1SW"] * 1000 + wide.MSW * 4000)
    assert "also has MSW" in refusal("assess", "long.csv", "--limit=600000", EGGS[0])


def test_a_column_gives_each_year_its_own_fecundity():
    table = pd.DataFrame({"year": [2020, 2021], "spawners": 100, "laid": [2000, 5000]})
    table.to_csv("fish.csv", index=False)
    found = years_of("fish.csv", "--limit=300000", "--eggs-per-spawner=laid")
    assert found.eggs_q50.tolist() == [200_000, 500_000]


def test_sea_ages_need_a_smolt_age_and_their_fit_can_be_graded():
    CLASSES.to_csv("classes.csv", index=False)
    assert "smolt_age" in refusal("init", "a", "--from", "classes.csv")
    assert "smolt_age:" in Path("a/config.yaml").read_text()
    data = {
        "returns": "classes.csv",
        "smolt_age": 1,
        "eggs_per_spawner": {"1SW": 1000, "MSW": 4000},
    }
    config = {"model": "ricker-independent", "data": data, "sampler": QUICK}
    fish = CLASSES.set_index(["year", "class"])
    first = salmon_cli.brood(config).iloc[0]
    assert first.stock == fish.spawners[2001] @ np.array([1000, 4000])
    assert first.recruits == fish.returns[2004, "1SW"] * 1000 + fish.returns[2005, "MSW"] * 4000
    salmon_cli.fit(config, "curve", plots=False)
    own, table = years_of("curve", "--force"), years_of("classes.csv", "--run=curve", "--force")
    assert own.eggs_q50[2001] == first.stock
    pd.testing.assert_frame_equal(own.drop(columns="river"), table.drop(columns="river"))


def test_ages_and_counts_are_read_under_any_known_header_and_beside_forecasts(case):
    case("escape_passed_over")
    table = pd.read_csv("skelder.csv").drop(columns="harvest_rate")
    table = table.assign(age_4=20 + 7 * (table.year % 5), forecast=np.nan)
    plain = table.rename(columns={"escape": "spawners", "total_catch": "harvest"})
    plain.to_csv("plain.csv", index=False)
    table.rename(columns={"age_4": "x4", "age_5": "x5"}).to_csv("theirs.csv", index=False)
    theirs, ours = (printed("advise", f"{n}.csv", "--limit=2000") for n in ("theirs", "plain"))
    assert theirs.equals(ours) and ours.forecast_source[0] == "younger fish"
    zones = ["plain.csv", "--limit=2000", "--upper=3000", "--grading=zones"]
    assert printed("assess", *zones).equals(printed("assess", *zones, "--window=5"))
    Path("next.csv").write_text("year,forecast,forecast_cv\n2017,5000,0.2")
    said = salmon("advise", "plain.csv", "next.csv", "--limit=2000", "--no-plots").err
    assert "next.csv has only forecasts" in said


def test_a_year_that_lacks_a_class_is_left_out_and_the_others_keep_their_cvs():
    CLASSES.drop(columns="returns").assign(spawners_cv=0.1)[1:].to_csv("long.csv", index=False)
    found, fish = years_of("long.csv", "--limit=300"), CLASSES.spawners[2:4].to_numpy()
    assert found.index[0] == 2002 and found.eggs_q50[2002] == fish.sum()
    sdlog = np.sqrt(np.log1p((0.1 * np.hypot(*fish) / fish.sum()) ** 2))
    assert found.eggs_q90[2002] == pytest.approx(fish.sum() * np.exp(1.2815516 * sdlog))


@pytest.mark.parametrize("cell", ["about 300", "#DIV/0!"])
def test_a_spoilt_cell_of_a_class_is_refused_by_its_own_row(cell):
    table = CLASSES.astype({"spawners": object})
    table.loc[3, "spawners"] = cell
    table.to_csv("long.csv", index=False)
    Path("c.yaml").write_text("{model: stock-recruit, data: {returns: long.csv, smolt_age: 1}}")
    for command in (["assess", "long.csv"], ["advise", "long.csv"]):
        assert "row 5, column 'spawners'" in refusal(*command, "--limit=300")
    assert "row 5, column 'spawners'" in refusal("brood", "c.yaml")
