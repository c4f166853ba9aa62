"""Stated limits, agencies' rules and regions, on simulated counts and against closed forms."""

import inspect
import itertools
import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats

import salmon_cli
from tests.helpers import FIXTURES, QUICK, project, refusal, salmon, series

pytestmark = pytest.mark.filterwarnings("ignore::salmon_cli.SalmonWarning")
GRID = 1 / 4000  # between the levels at which a stated limit is drawn


def counts(rivers, first=2020, **columns):
    rows = [
        (river, year, fish)
        for river, own in rivers.items()
        for year, fish in enumerate(own, first)
        if fish is not None
    ]
    return pd.DataFrame(rows, columns=["river", "year", "spawners"]).assign(**columns)


def file(text, name="limits.csv"):
    Path(name).write_text(text, encoding="utf-8")
    return name


def lognormal(median, cv):
    return stats.lognorm(np.sqrt(np.log1p(cv**2)), scale=median)


def test_ranges_and_cvs_give_their_probabilities_attainment_and_surplus():
    limits = file(
        "river,limit,limit_low,limit_high,limit_cv\nA,100,60,200,\nB,100,,,0.3\nC,100,,,\n"
    )
    table = counts({"A": [120, 80], "B": [120, 80], "C": [120, 80]}, harvest=30)
    found = salmon_cli.assess(table, limits=limits, window=2)
    years, grades = found.years.set_index(["river", "year"]), found.grades.set_index("river")
    for river, limit in (("A", stats.triang(40 / 140, 60, 140)), ("B", lognormal(100, 0.3))):
        for year, fish in ((2020, 120), (2021, 80)):
            row = years.loc[river, year]
            assert row.probability == pytest.approx(limit.cdf(fish), abs=GRID)
            beyond = integrate.quad(lambda x, s=fish, k=limit: s / x * k.pdf(x), fish, 2000)[0]
            assert row.attainment == pytest.approx(limit.cdf(fish) + beyond, abs=GRID)
            spare = np.maximum(fish + 30 - limit.ppf([0.9, 0.5, 0.1]), 0)
            assert [row.surplus_q10, row.surplus, row.surplus_q90] == pytest.approx(spare, abs=0.1)
        assert grades.limit_q90[river] == pytest.approx(limit.ppf(0.9), abs=0.1)
    assert (grades.attainment["C"], grades.surplus["C"]) == pytest.approx((0.9, 30))
    assert list(grades)[8:11] == ["curve", "unit", "attainment"]


def test_a_surplus_is_in_fish_when_the_limit_is_in_eggs():
    limits = file("river,limit,unit\nA,200,thousands of eggs\nB,100,fish\n")
    table = counts({"A": [120], "B": [0]}, harvest=150)
    grades = salmon_cli.assess(table, limits=limits, eggs_per_spawner=2000).grades
    assert grades.limit_q50.tolist() == [200_000, 200_000]
    assert grades.surplus.tolist() == pytest.approx([170, 50])
    assert salmon_cli.assess(counts({"A": [5]}), limit=4).grades.surplus.isna().all()


def test_zones_agree_with_the_closed_form():
    fish, cvs = np.array([90, 160, 120, 210]), np.array([0.2, 0.5, 0.3, 0.4])
    table = counts({"A": fish, "B": fish, "C": [0, 900, 900, 900]}, spawners_cv=np.tile(cvs, 3))
    limits = file("river,limit,limit_cv,upper\nA,120,,150\nB,120,0.25,900\nC,120,,150\n")
    grades = salmon_cli.assess(table, limits=limits, grading="zones", window=4).grades
    mean, sd = np.log(fish).mean(), np.sqrt(np.log1p(cvs**2).sum()) / 4
    below, not_above = stats.norm(mean, sd).cdf(np.log([120, 150]))
    zones = grades[["probability_below", "probability_between", "probability_above"]].to_numpy()
    assert zones[0] == pytest.approx([below, not_above - below, 1 - not_above])
    wider = stats.norm(mean, np.sqrt(sd**2 + np.log1p(0.25**2)))
    assert zones[1, 0] == pytest.approx(wider.cdf(np.log(120)), abs=GRID)
    assert grades.probability.tolist() == pytest.approx(1 - zones[:, 0])
    assert grades.grade.tolist() == ["between", "between", "below"]


def test_zones_between_reference_points_take_a_generation():
    run = salmon_cli.open_run(FIXTURES / "version_1_ages")
    options = {"force": True, "limit_at": "s_gen", "upper": "80% of s_star", "grading": "zones"}
    found = salmon_cli.assess(run, **options)
    river = found.grades.iloc[0]
    s_star = salmon_cli.assess(run, force=True).grades.limit_q50[0]
    assert river.upper_q50 == pytest.approx(0.8 * s_star, rel=0.01)
    aged = pd.read_csv(run.path / "inputs" / "returns.csv").filter(regex=r"^age_\d+$").sum()
    assert river.years == round(np.average([int(name[4:]) for name in aged.index], weights=aged))
    stated = salmon_cli.assess(run, force=True, limit=500, upper=900, grading="zones")
    assert stated.grades.years[0] == river.years


def test_a_stated_default_wins_over_the_gradings_also_in_a_rerun():
    counts({"A": [0, 200, 200, 200, 0], "B": [0, 0, 0, 200, 200]}).to_csv("c.csv", index=False)

    def graded(**options):
        found = salmon_cli.assess("c.csv", limit=100, grading="norway", plots=False, **options)
        return found.grades.grade.tolist()

    assert graded() == ["good", "moderate"]
    assert graded(good=0.8, moderate=0.6) == ["moderate", "poor"]
    assert graded(window=5, out="five") == ["moderate", "moderate"]
    assert inspect.signature(salmon_cli.assess).parameters["good"].default == 0.8
    again = salmon("assess", "five/inputs/request.yaml", "--no-plots", "--format=csv").table
    assert again.years.tolist() == [5, 5] and again.probability.tolist() == [0.6, 0.4]


def test_regions_count_only_the_rivers_that_were_judged():
    limits = file(
        "river,limit,limit_cv,region\nA,100,0.2,North\nB,300,0.3,north\nC,50,0.4,North\n"
        "D,80,0,South\nUncounted,10,0,South\n"
    )
    rivers = {"A": [150, 150, 90, 105], "B": [400, 400, 200, 310], "C": [None, None, None, 35]}
    table = counts(rivers | {"D": [40, 40, 40, None], "Lost": [5, 5, 5, 5]})
    found = salmon_cli.assess(table, limits=limits, window=2)
    regions, years = found.regions.set_index(["region", "year"]), found.years
    north = regions.loc["North", 2023]
    p = [lognormal(k, cv).cdf(s) for k, cv, s in ((100, 0.2, 105), (300, 0.3, 310), (50, 0.4, 35))]
    assert (north.judged, north.not_judged, north.met) == pytest.approx(
        (3, 0, sum(p)), abs=3 * GRID
    )
    exact = np.zeros(4)
    for met in itertools.product([0, 1], repeat=3):
        exact[sum(met)] += np.where(met, p, 1 - np.array(p)).prod()
    assert np.abs(exact.cumsum()[:, None] - [0.1, 0.9]).min() > 4 * 0.3 / np.sqrt(4000)
    assert [north.met_q10, north.met_q90] == np.searchsorted(exact.cumsum(), [0.1, 0.9]).tolist()
    attained = years.query("year == 2023").set_index("river").attainment
    assert north.attainment == pytest.approx(attained[[*"ABC"]] @ [100, 300, 50] / 450)
    assert north.trend_attainment == pytest.approx(attained[[*"AB"]] @ [100, 300] / 400)
    whole = regions.loc["all rivers"]
    assert whole.left_out[2023] == "D; Lost; Uncounted" and set(whole.trend_rivers) == {2}
    assert regions.judged["South", 2023] == 0 and np.isnan(regions.met["South", 2023])
    assert "The trend is down: the 2 rivers" in found.answer
    assert found.grades.set_index("river").loc["Lost", ["grade", "note"]].tolist() == [
        *("not graded", "no limit")
    ]


def test_a_grade_on_fewer_than_half_of_its_years_is_counted_apart():
    table = counts({"A": [9, 9, None, None], "B": [None, None, None, 9], "C": [1, 1, 1, 1]})
    found = salmon_cli.assess(table, limit=5, grading="norway")
    assert found.grades.provisional.tolist() == [False, True, False]
    assert found.grades.grade.tolist() == ["good", "good", "poor"]
    assert found.answer.startswith("1 of 2 rivers with a firm grade is short")
    assert "1 good, 1 poor, 1 provisional" in found.answer


def test_rivers_that_do_not_match_are_listed_with_near_matches():
    table = counts({"Tay": [9, 8, 9], "Tweeed": [9, 8, 9]})
    table.rename(columns={"spawners": "returns"}).to_csv("r.csv", index=False)
    table.to_csv("c.csv", index=False)
    limits = ["--limits", file("river,limit\ntay,5\nTweed,5\n"), "--no-plots"]
    said = salmon("assess", "c.csv", *limits).err
    assert "'Tweeed' (did you mean 'Tweed'?)" in said and "'Tweed' (did you mean 'Tweeed'?)" in said
    assert "'Tweeed' (did you mean 'Tweed'?)" in refusal("advise", "r.csv", *limits)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("limit,limit_low,limit_high\nA,5,6,9", [], "row 2, column 'limit_low': the range is out"),
        ("limit,limit_low,limit_high\nA,5,2,4", [], "row 2, column 'limit_high': the range is out"),
        ("limit,limit_low\nA,5,2", [], "needs both"),
        ("limit,limit_low,limit_high,limit_cv\nA,5,2,8,0.1", [], "Keep one"),
        ("limit,unit\nA,5,fish\nB,5,smolts", [], "row 3, column 'unit': 'smolts' is no unit"),
        ("limit,unit\nA,5,\nB,5,fish", [], "row 2, column 'unit': The unit is missing"),
        ("limit (eggs),unit\nA,5,fish", [], "The header says eggs"),
        ("limit (eggs per m2)\nA,5", [], "for the whole river"),
        ("limit,unit\nA,5,kg of females", [], "cannot be compared"),
        ("limit\nA,5\na,6", [], "rows 2 and 3"),
        ("limit\nA,0", [], "above zero"),
        ("limit\nB,5", [], "has no limit for 1 river: 'A'"),
        ("goal\nA,5", [], "--limits-column limit=HEADER"),
        ("limit,limit_se\nA,5,1", [], "--limits-ignore limit_se"),
        ("limit,upper\nA,5,4", [], "must be above the limit"),
        ("limit,upper\nA,5,80%", [], "80% of s_star"),
        ("limit\nA,5", ["--upper=4"], "not above its limit"),
        ("limit\nA,5", ["--grading=zones"], "Zones need an upper limit"),
        ("limit,upper\nA,5,9", ["--grading=zones"], "--window 4"),
        ("limit,upper\nA,5,9", ["--grading=zones", "--good=0.8"], "has no use"),
    ],
)
def test_wrong_limits(text, options, message):
    counts({"A": [9]}).to_csv("c.csv", index=False)
    assert message in refusal("assess", "c.csv", "--limits", file(f"river,{text}\n"), *options)


def test_existing_limits_stand_beside_a_runs(fitted):
    rivers = file("river,latitude,wetted_area_m2,existing_limit\nNew,52,4e5,7e5\nOld,52,4e5,\n")
    table = counts({"New": [8e5], "Old": [8e5], "River 1": [8e4]})
    table.rename(columns={"spawners": "eggs"}).to_csv("e.csv", index=False)
    args = [
        "assess",
        "e.csv",
        "--run",
        fitted.path,
        "--rivers",
        rivers,
        "--no-plots",
        "--format=csv",
    ]
    offered, taken = salmon(*args), salmon(*args, "--limits", rivers).table
    assert "existing_limit is not used" in offered.err
    assert taken.limit_source.tolist() == ["stated", "predicted", "monitored"]
    assert taken.limit_q50.tolist() == [7e5, *offered.table.limit_q50[1:]]


def test_advice_allows_for_a_limits_range():
    table = pd.DataFrame({"river": "A", "year": [2024], "forecast": 500, "forecast_cv": 0.1})
    limits = file("river,limit,limit_low,limit_high\nA,100,60,200\n")
    catch = salmon_cli.advise(table.assign(returns=np.nan), limits=limits).advice.catch[0]
    limit, returns = stats.triang(40 / 140, 60, 140), lognormal(500, 0.1)
    met = integrate.quad(lambda x: returns.sf(x + catch) * limit.pdf(x), 60, 200, points=[100])[0]
    assert met == pytest.approx(0.75, abs=GRID)


def test_a_projections_total_adds_up_its_rivers():
    limits = file("river,limit,limit_cv,region\nAshwater,1500,0.2,East\nBrae,600,0,West\n")
    options = {"age": 4, "years": 4, "harvest_rate": 0.3, "limits": limits}
    found = salmon_cli.project(FIXTURES / "version_1_fish", **options)
    limit = found.rules.groupby("river").limit_q90.first()
    assert limit.tolist() == pytest.approx([lognormal(1500, 0.2).ppf(0.9), 600], rel=0.02)
    regions = found.regions.set_index(["region", "rule", "year"]).sort_index()
    rivers = found.years.set_index(["river", "rule", "year"]).sort_index()
    whole, each = regions.loc["all rivers"], rivers.groupby(["rule", "year"])
    assert whole.met.tolist() == pytest.approx(each.probability.sum().tolist())
    assert (whole.probability_every_river <= each.probability.min()).all()
    assert (whole.spawners_q50 > each.spawners_q50.max()).all()
    for name in ("catch_q10", "spawners_q90"):
        assert regions.loc["West"][name].tolist() == pytest.approx(
            rivers.loc["Brae"][name].tolist()
        )


def test_a_grade_that_rests_on_the_stock_level_is_given_both_ways():
    table = series(6, 10).drop(columns=["wetted_area_m2", "latitude"])
    depleted = table.river == "River 6"
    table.loc[depleted, ["stock", "recruits"]] /= 30
    config = {"model": "stock-recruit", "data": {"units": "total", "stock_unit": "fish"}}
    path = project(table, sampler=QUICK, stock_level=True, **config)
    salmon("fit", path, "--out=run", "--no-plots", status=None)
    both = pd.read_csv("run/stock_level.csv").set_index("group")
    medians = both.loc["River 6", ["with_q50", "without_q50"]]
    fish = counts({"River 6": [medians.without_q50] * 5, "River 1": [both.with_q90.max() * 9] * 5})
    options = {"force": True, "any_ratio": True, "plots": False}
    plain = salmon_cli.assess(fish, run="run", **options).grades
    assert plain.probability_without_level[0] == pytest.approx(0.5, abs=1e-3)
    threshold = (plain.probability[0] + 0.5) / 2
    options |= {"good": threshold, "moderate": threshold}
    found = salmon_cli.assess(fish, run="run", out="graded", **options)
    other = found.grades.grade_without_level[0]
    assert other != found.grades.grade[0] and found.grades.doubt[1] == ""
    assert f"River 6: Without the stock level, its grade is {other}" in found.answer
    again = salmon("assess", "graded/inputs/request.yaml", "--no-plots", "--format=csv").table
    assert again.doubt[0] == found.grades.doubt[0]

    manifest = json.loads(Path("run/manifest.json").read_text())
    manifest["files"] = {n: h for n, h in manifest["files"].items() if "variants" not in n}
    Path("run/manifest.json").write_text(json.dumps(manifest))
    shutil.rmtree("run/variants")
    with pytest.warns(salmon_cli.SalmonWarning, match="did not keep its second fit"):
        older = salmon_cli.assess(fish, run="run", **options).grades
    assert older.probability.tolist() == plain.probability.tolist()


def test_a_pool_of_errors_gives_the_probabilities_of_errors_drawn_one_by_one(monkeypatch):
    rivers = pd.DataFrame({"river": ["A", "B", "C"], "latitude": 52, "wetted_area_m2": 1e5})
    eggs = rivers[["river"]].merge(
        pd.DataFrame({"year": [2020, 2021], "eggs": [4e5, 9e5]}), "cross"
    )
    exact = salmon_cli.assess(eggs, rivers=rivers, estimate_cv=0.3)
    monkeypatch.setattr("salmon_cli.analysis.limits.grades._POOL_FROM", 0)
    pooled = salmon_cli.assess(eggs, rivers=rivers, estimate_cv=0.3)
    np.testing.assert_allclose(pooled.years.probability, exact.years.probability, atol=0.001)
    for name in ("probability_total", "probability_every_river"):
        error = np.sqrt(2 * 0.25 / 10_000)
        np.testing.assert_allclose(pooled.region[name], exact.region[name], atol=4 * error)
    assert not pooled.region.equals(exact.region)
