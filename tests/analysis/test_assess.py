import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import salmon_cli
from tests.helpers import ROOT, project, refusal, salmon, series

CASES = ROOT / "tests" / "cases"


def eggs(rows, name="eggs.csv"):
    columns = ["river", "year", "eggs", "eggs_cv"][: len(rows[0])]
    pd.DataFrame(rows, columns=columns).to_csv(name, index=False)
    return name


def assessed(*args):
    return salmon("assess", *args, "--no-plots", "--format", "csv").table


def test_a_cv_against_a_fixed_limit():
    table = assessed(eggs([("A", 2020, 120, 0.3)]), "--limit", 100)
    error = stats.lognorm(np.sqrt(np.log(1.09)), scale=120)
    assert error.std() / error.mean() == pytest.approx(0.3)
    assert table.probability[0] == pytest.approx(error.sf(100))
    assert table.note[0] == "only 1 of 5 years"


def test_grades_at_their_thresholds_and_with_other_options():
    rows = [(f"{n} met", 2016 + t, 99 + (t < n)) for n in (2, 3, 4) for t in range(5)]
    file = eggs([*rows, ("2 met", 2015, 100), ("closed", 1990, 100)])
    table = assessed(file, "--limit", 100)
    assert list(table)[:3] == ["river", "probability", "grade"]
    assert table.grade.tolist() == ["poor", "moderate", "good", "not graded"]
    options = ["--window", 6, "--good", 0.5, "--moderate", 0.1]
    assert assessed(file, "--limit", 100, *options).grade[0] == "good"
    assert assessed(file, "--limit", 100, "--last-year", 2017).probability[0] == 1


def test_both_uncertainties_and_the_region_from_joint_draws(fitted):
    limits = fitted.draws("s_star").reshape(-1, 8)[:, :2] * [100_000, 200_000]
    laid = np.median(limits, axis=0) * [1.2, 1.0]
    file = eggs([(f"River {i + 1}", 2020, laid[i], 0.2) for i in range(2)])
    grades, region = (
        assessed(file, "--run", fitted.path, "--by", by) for by in ("river", "region")
    )
    drawn = laid * np.random.default_rng(0).lognormal(0, np.sqrt(np.log(1.04)), (100, 10_000, 2))
    meets, error = drawn >= limits, 0.5 / np.sqrt(drawn.size / 2)
    assert set(grades.limit_source) == {"monitored"}
    assert grades.probability.tolist() == pytest.approx(meets.mean(axis=(0, 1)), abs=4 * error)
    assert region.probability_every_river[0] == pytest.approx(
        meets.all(axis=2).mean(), abs=4 * error
    )
    total = (drawn.sum(axis=2) >= limits.sum(axis=1)).mean()
    assert region.probability_total[0] == pytest.approx(total, abs=4 * 0.5 / np.sqrt(10_000))


def test_an_unmonitored_river_is_held_against_its_prediction(fitted):
    Path("rivers.csv").write_text("river,latitude,wetted_area_m2\nNew,52,400000\n")
    options = ["--run", fitted.path, "--rivers", "rivers.csv"]
    points = salmon("predict", *options, "--format", "csv").table.set_index(["group", "quantity"])
    table = assessed(eggs([("new", 2020, points.q90["New", "conservation_limit"])]), *options)
    assert (table.limit_source[0], table.probability[0]) == ("predicted", pytest.approx(0.9))


def test_eggs_from_a_mark_recapture_run_draw_by_draw(oir):
    table = assessed(oir.path, "--eggs-per-spawner", 2000, "--limit", 300_000, "--by", "year")
    expected = (oir.draws("spawners") >= 150).mean(axis=(0, 1))
    assert table.probability.tolist() == pytest.approx(expected)
    assert "--eggs-per-spawner" in refusal("assess", oir.path, "--limit", 300_000)
    for per_spawner, limit in (("2.000", "300000"), ("2000", "300.000")):
        options = ["--eggs-per-spawner", per_spawner, "--limit", limit]
        assert "separate thousands" in refusal("assess", oir.path, *options)


def test_a_limit_in_fish_is_not_compared_with_eggs():
    table = series().drop(columns="wetted_area_m2")
    salmon("fit", project(table, data={"units": "total", "stock_unit": "fish"}), "--no-plots")
    assert "cannot be compared" in refusal("assess", eggs([("River 1", 2020, 5)]))


@pytest.mark.parametrize(
    ("rows", "options", "message"),
    [
        ([("Oir", 2020, 0.3)], [], "seem to be in different units"),
        ([("Oirr", 2020, 3e5)], [], "Did you mean 'Oir'"),
        ([("Oir", 2020, 3e5)] * 2, [], "rows 2 and 3"),
        ([("Oir", 2020, -1)], [], "cannot be negative"),
        ([("Oir", 2020, 3e5, 20)], [], "write 20% as 0.2"),
        ([("Oir", 2020, 3e5, None)], [], "the CV is missing"),
        ([("Oir", 2020, 3e5)], ["--good", 80], "fractions"),
        ([("Oir", 2020, 3e5)], ["--limit", "Dee=5"], "not among the rivers"),
        ([("Oir", 2020, 3e5)], ["--limit", "Oir=1e5", "--limit", "oir=5e5"], "given twice"),
        ([("Oir", 2020, 3e5)], ["--catches", "catches.csv"], "needs --rivers"),
    ],
)
def test_wrong_input(rows, options, message):
    assert message in refusal("assess", eggs(rows), *options)
    assert not Path("runs").exists()


@pytest.mark.parametrize(
    ("case", "column", "unit"),
    [("assess_in_fish", "spawners", "fish"), ("eggs_not_eggs_message", "eggs", "eggs")],
)
def test_a_run_without_areas_grades_its_own_unit(case, column, unit):
    run = salmon_cli.fit(CASES / case / "config.yaml", "run", engine="embedded", plots=False)
    counts = CASES / case / "counts.csv"
    said = salmon("assess", counts, "--run=run", "--out=out", "--no-plots").out
    expected = [(run.draws("s_star") <= n).mean() for n in pd.read_csv(counts)[column]]
    assert pd.read_csv("out/years.csv").probability.tolist() == pytest.approx(expected)
    assert json.loads(Path("out/manifest.json").read_text())["settings"]["unit"] == unit
    assert f"Limits are in {unit}" in said and ("eggs" in said) == (unit == "eggs")


def test_a_mark_recapture_run_against_a_limit_in_fish(oir):
    table = assessed(oir.path, "--limit", 150, "--by", "year")
    expected = (oir.draws("spawners") >= 150).mean(axis=(0, 1))
    assert table.probability.tolist() == pytest.approx(expected)
    assert set(table.unit) == {"fish"}


def test_spawners_and_eggs_are_never_mixed():
    Path("fish.csv").write_text("river,year,spawners\nOir,2019,200\n")
    Path("both.csv").write_text("river,year,eggs,spawners,eggs_cv\nOir,2019,90,200,0\n")
    assert "fish (fish.csv) cannot be compared with eggs" in refusal("assess", "fish.csv")
    assert "Give --eggs-per-spawner" in refusal(
        "assess", "fish.csv", eggs([("A", 2020, 5)]), "--limit=9"
    )
    laid = assessed("fish.csv", "--eggs-per-spawner=2000", "--by=year")
    assert laid.eggs_q50[0] == 400_000 and "unit" not in laid
    assert assessed("both.csv", "--limit=100").grade[0] == "poor"
    assert assessed("both.csv", "--limit=100", "--counted=fish").grade[0] == "good"


def test_agencies_files():
    hidden, errors = CASES / "hidden_sheet", CASES / "error_cells"
    visible = salmon("assess", hidden / "only_hidden_fits.xlsx", "--no-plots").err
    assert "(sheet 'Eggs'): eggs from 'egg deposition'" in visible
    for file in (hidden / "both_fit.xlsx", errors / "unused_column.xlsx"):
        result = salmon("assess", file, "--no-plots", "--format=csv")
        assert result.table.grade[0] == "poor" and "Read the sheet" in result.err
    wide = [CASES / "one_column_per_river/counts.csv", "--limit=1000"]
    assert "--column-per-river" in refusal("assess", *wide)
    assert assessed(*wide, "--column-per-river").probability.tolist() == pytest.approx(
        [0.8, 0, 0.8]
    )
    book = [CASES / "agency_workbook/counts.xlsx", "--column=eggs=Spawners", "--limit=3000"]
    assert "--range A3:B8" in refusal("assess", *book)
    assert assessed(*book, "--range=A3:B8").probability[0] == pytest.approx(0.8)
    open_ended = salmon("assess", *book, "--range=A3:B", "--no-plots")
    assert "is 80%" in open_ended.out and "Counter flooded" in open_ended.err


def test_the_caveat_goes_with_a_total_of_predicted_rivers():
    Path("r.csv").write_text("Notes\nriver,latitude,wetted_area_m2\nNew,52,400000\n")
    file = eggs([("New", 2020, 1e6), ("Oir", 2020, 1e5)])
    said = salmon("assess", file, "--rivers=r.csv", "--rivers-range=A2:C", "--out=o", "--no-plots")
    manifest = json.loads(Path("o/manifest.json").read_text())
    for text in (said.out, pd.read_csv("o/region.csv").caveat[0], " ".join(manifest["answer"])):
        assert "came out too high" in text
    monitored = eggs([("Bush", 2020, 1e6), ("Oir", 2020, 1e5)])
    assert "caveat" not in assessed(monitored, "--by=region")
