"""The yearly trap models with classes, and with fish killed above the trap."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from salmon_cli.models.yearly import YearlyNumbers
from salmon_cli.runs.run import StoredRun
from tests.helpers import CONFIGS, DATA, QUICK, loaded, mcse, project, refusal, salmon

TRAP = pd.read_csv(DATA / "scorff_adult_trap.csv")
SHORT = TRAP[TRAP.year < 1999]
FIXTURES = Path(__file__).parents[1] / "fixtures"


def config(table=SHORT, model="cmr-hierarchical", **keys):
    return project(table, model=model, **keys)


def wide(table=SHORT, header="{} ({})"):
    frame = table.pivot(index="year", columns="class")
    return frame.set_axis([header.format(*c) for c in frame], axis=1).reset_index()


def draws(run, quantity, group=""):
    series = run.need(YearlyNumbers).series("", quantity, group)
    return pd.DataFrame({year: each.values for year, each in series.years.items()})


@pytest.fixture(scope="module")
def scorff(tmp_path_factory):
    out = tmp_path_factory.mktemp("scorff") / "run"
    salmon("fit", CONFIGS / "scorff_trap.yaml", "--out", out, "--no-plots", "--engine=embedded")
    return StoredRun.open(out)


def test_the_agencys_returns_lie_inside_the_intervals(scorff):
    agency = pd.read_csv(DATA / "scorff_stages.csv", index_col="Année").loc[1994:2024]
    inside = []
    for group, header in {"1SW": "1HM (retour)", "MSW": "PHM (retour)"}.items():
        low, high = draws(scorff, "returns", group).quantile([0.025, 0.975]).to_numpy()
        inside += agency[header].between(low, high).tolist()
    assert scorff.manifest.converged and len(inside) == 62 and sum(inside) >= 58


def test_spawners_and_totals_add_up_in_every_draw(scorff):
    for group, rows in [*TRAP.groupby("class"), ("", TRAP)]:
        taken = rows.groupby("year")[["removed", "killed"]].sum().sum(axis=1)
        spawners = draws(scorff, "spawners", group)
        assert (spawners == draws(scorff, "returns", group) - taken).all(axis=None)
        assert (draws(scorff, "harvest", group) == taken).all(axis=None)
    total = draws(scorff, "returns", "1SW") + draws(scorff, "returns", "MSW")
    assert np.array_equal(total, scorff.posterior["returns"].flat)
    new = scorff.posterior["class_returns_new"].flat.sum(axis=1)
    assert np.array_equal(new, scorff.posterior["returns_new"].flat)
    assert not scorff.need(YearlyNumbers).doubts


def test_tables_have_each_class_and_a_new_year_is_called_no_forecast(scorff):
    table = scorff.table("reference_points").fillna("").query("quantity == 'returns'")
    medians = table[table.group == "2022"].set_index("class").q50
    assert medians.to_dict() == {
        g: draws(scorff, "returns", g)[2022].median() for g in medians.index
    }
    assert medians.index.tolist() == ["", "1SW", "MSW"]
    shown = salmon("predict", "--run", scorff.path).out
    assert "MSW" in shown and "no forecast" in shown
    assert "no forecast" in (scorff.path / "report.html").read_text(encoding="utf-8")
    assert scorff.model.overview().killed.sum() == TRAP.killed.sum()


def test_a_year_that_lacks_a_class_has_no_total_and_nobody_dies_twice():
    table = SHORT.drop(index=1).replace({"class": {"1SW": "1", "MSW": "large, old"}})
    table.loc[0, "killed"] = 2000
    table.loc[2, "killed"] = np.nan
    said = salmon("fit", config(table, "cmr-independent"), "--out", "run", "--no-plots")
    run = StoredRun.open(Path("run"))
    assert list(draws(run, "returns")) == [1994, 1996, 1997, 1998] and "lacking in 1995" in said.err
    assert list(draws(run, "returns", "large, old")) == list(range(1994, 1999))
    assert list(draws(run, "harvest")) == [1994, 1997, 1998]
    assert (draws(run, "spawners", "1")[1994] == draws(run, "returns", "1")[1994] - 2001).all()
    empty, beyond = run.need(YearlyNumbers).doubts[""]
    assert "empty in 1996" in empty and "came back, in 1994" in beyond


@pytest.mark.parametrize("header", ["{} ({})", "{1} {0}", "{}_{}"])
def test_a_column_for_each_class_reads_as_its_rows_do_also_through_init(header):
    rows = SHORT.drop(index=1)
    expected = loaded(config(rows)).overview()
    french = rows.replace({"class": {"1SW": "1HM", "MSW": "PHM"}})
    for name, table in {"wide": wide(french, header), "long": french}.items():
        table = table.rename(columns={"class": "Sea age"})
        model = loaded(config(table))
        pd.testing.assert_frame_equal(model.overview(), expected)
        saved = model.provenance.tables["observations"]
        salmon("init", name, "--from", "observations.csv")
        pd.testing.assert_frame_equal(loaded(f"{name}/config.yaml").overview(), expected)
        pd.testing.assert_frame_equal(loaded(config(saved)).overview(), expected)


def test_one_class_alone_is_an_ordinary_fit():
    assert len(loaded(config(data={"keep": {"class": "MSW"}})).parts()) == 1


@pytest.mark.parametrize(
    ("table", "words"),
    [
        (pd.concat([SHORT, SHORT.head(1).assign(**{"class": "Total"})]), "count these fish twice"),
        (pd.concat([SHORT, SHORT.head(1).assign(**{"class": "2SW"})]), "MSW holds 2SW"),
        (pd.concat([SHORT, SHORT.head(1).assign(**{"class": "grilse"})]), "1994 occurs more"),
        (pd.concat([SHORT, SHORT.head(1).assign(**{"class": ""})]), "the class is missing"),
        (SHORT.assign(**{"class": ""}), "the class is missing"),
        (wide().drop(columns="killed (MSW)"), "no column 'killed_msw'"),
        (wide(SHORT.drop(columns="killed")).assign(killed=3), "which class its fish are of"),
        (SHORT.assign(killed=-1), "column 'killed': a count must be"),
    ],
)
def test_classes_that_cannot_be_added_up_are_refused(table, words):
    assert words in refusal("validate", config(table))


@pytest.mark.parametrize("header", ["Rod catch", "harvest", "deaths_above", "Prises", "killed_1SW"])
def test_deaths_under_another_header_are_not_passed_over(header):
    table = SHORT.rename(columns={"killed": header})
    (doubt,) = loaded(config(table)).context()["details"]["doubts"]
    assert header in doubt
    for data in ({"ignore": [header]}, {"columns": {"killed": header}}):
        assert not loaded(config(table, data=data)).context()["details"]["doubts"]


def test_simulated_classes_have_their_own_truths():
    truth = {"returns": {"1SW": 4000, "MSW": 1000}, "recapture_efficiency": 0.2}
    truth["trap_efficiency"] = {"1SW": 0.7, "MSW": 0.3}
    section = {"classes": ["1SW", "MSW"], "killed_share": 0.1, "years": 20, "truth": truth}
    path = config(model="cmr-independent", simulate=section, sampler=QUICK)
    salmon("simulate", path, "--out", "sim")
    table = loaded("sim/config.yaml").overview().groupby("class")[["trapped", "killed"]].sum()
    n, p = np.array([[80_000], [20_000]]), np.array([[0.7, 0.1], [0.3, 0.1]])
    assert (np.abs(table.to_numpy(float) - n * p) < 4 * np.sqrt(n * p * (1 - p))).all()


@pytest.mark.parametrize(("name", "total"), [("oir", "returns"), ("season", "total")])
def test_version_1_runs_offer_their_yearly_numbers(name, total):
    run = StoredRun.open(FIXTURES / f"version_1_{name}")
    assert np.array_equal(draws(run, "returns"), run.posterior[total].flat)
    assert bool(run.need(YearlyNumbers).doubts) == (name == "season")


def test_a_large_catch_rules_out_the_smaller_runs_exactly():
    table = "year,trapped,marked,recaptured_marked,recaptured_unmarked,killed\n2001,6,6,1,2,22"
    priors = {"returns": {"distribution": "uniform", "upper": 100}}
    path = config(table, "cmr-independent", priors=priors)
    salmon("fit", path, "--out", "run", "--no-plots")
    drawn, n = StoredRun.open(Path("run")).posterior["returns"].values[..., 0], np.arange(22, 101)
    mass = stats.betabinom.pmf(6, n, 1.5, 1.5) * stats.betabinom.pmf(2, n - 6, 2.5, 6.5)
    for cut in (23, 30, 50):
        below = drawn <= cut  # repeated draws less than double the variance, which ESS misses
        assert abs(below.mean() - mass[n <= cut].sum() / mass.sum()) < 4 * 2**0.5 * mcse(below)
