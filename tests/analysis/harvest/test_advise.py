"""Next year's catch, against closed forms, brute force and known truth."""

import inspect
import json
import re
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, optimize, stats

from salmon_cli import InputError, SalmonWarning, advise, assess, fit, predict
from salmon_cli.analysis.harvest.advice import JOINT_DRAWS
from salmon_cli.analysis.harvest.catch import Outlook
from salmon_cli.analysis.harvest.forecasts import Forecast, student_cdf
from salmon_cli.models.stock_recruit.ages.fitted import FittedCohorts
from tests.helpers import DATA, QUICK, refusal, salmon, series

pytestmark = pytest.mark.filterwarnings("ignore::salmon_cli.SalmonWarning")
FIVE = [900, 1500, 1100, 2100, 1300]
recent = partial(advise, forecast="recent")


def returns(values=FIVE, river="A", last=2024, **columns):
    years = np.arange(last + 1 - len(values), last + 1)
    return pd.DataFrame({"river": river, "year": years, "returns": values} | columns)


def forecasts(medians, cv):
    rivers = [f"R{i}" for i in range(len(medians))]
    return pd.DataFrame({"river": rivers, "year": 2025, "forecast": medians, "forecast_cv": cv})


def predictive(values, cv=0):
    logs, n = np.log(values), len(values)
    return stats.t(n - 1, logs.mean(), np.sqrt(logs.var(ddof=1) * (1 + 1 / n) + np.log1p(cv**2)))


@pytest.mark.parametrize("probability", [0.5, 0.75, 0.9])
def test_a_fixed_limit_and_a_lognormal_forecast(probability):
    row = advise(forecasts([3000], 0.4), limit=1000, probability=probability).advice.iloc[0]
    true = stats.lognorm(np.sqrt(np.log(1.16)), scale=3000)
    assert row.year == 2025 and row.forecast_source == "given"
    assert row.catch == pytest.approx(true.isf(probability) - 1000)
    assert row.harvest_rate == pytest.approx(1 - 1000 / true.isf(probability))
    assert row.probability == pytest.approx(true.sf(1000))


@pytest.mark.parametrize("cv", [0, 0.3])
def test_recent_years_give_students_predictive_of_the_last_five_years(cv):
    table = returns([50, 99_000, *FIVE, 7], last=2025, returns_cv=cv)
    row, true = recent(table, limit=600, last_year=2024).advice.iloc[0], predictive(FIVE, cv)
    assert row.year == 2025
    assert row.catch == pytest.approx(np.exp(true.ppf(0.25)) - 600)
    assert row.forecast_q90 == pytest.approx(np.exp(true.ppf(0.9)))


@given(st.floats(0.02, 2), st.floats(0.02, 1.5), st.floats(0.3, 30), st.floats(0.05, 0.99))
def test_an_uncertain_limit_against_the_ratio_of_lognormals(scale, spread, median, probability):
    limit = stats.lognorm(spread).ppf((np.arange(4000) + 0.5) / 4000)
    outlook = Outlook(Forecast("", np.array([median]), scale), limit)
    ratio, error = stats.lognorm(np.hypot(scale, spread), scale=median), 0.004  # half a slice
    assert outlook.chance() == pytest.approx(ratio.sf(1), abs=error)
    catch, rate = outlook.catch(probability), outlook.harvest_rate(probability)
    assert (catch > 0) == (rate > 0) == (outlook.chance() > probability)
    if catch:
        assert ratio.sf(1 / (1 - rate)) == pytest.approx(probability, abs=error)
        every_draw = stats.lognorm(scale, scale=median).sf(limit + catch).mean()
        assert every_draw == pytest.approx(probability, abs=error)


@pytest.mark.parametrize("df", [2, 3, 4, 9])
def test_students_t_and_its_draws(df):
    t, scores = np.r_[-np.inf, np.linspace(-30, 30, 101), np.inf], np.linspace(-4, 4, 77)
    assert student_cdf(df, t) == pytest.approx(stats.t.cdf(t, df), abs=1e-12)
    tabled = Forecast("series", np.ones(1), 1, df + 5).reaches(np.exp(-t))
    assert tabled == pytest.approx(stats.t.cdf(t, df + 5), abs=1e-6)
    drawn = np.log(Forecast("", np.ones(1), 0.1, df).errors(scores)) / 0.1
    assert stats.t.cdf(drawn, df) == pytest.approx(stats.norm.cdf(scores), abs=1e-4)


def test_fish_against_a_limit_in_eggs_per_area(fitted):
    limit = fitted.draws("s_star", "River 2").ravel() * 200_000 / 400
    values = np.array(FIVE) * np.median(limit) / 500
    row = recent(returns(values, "river 2"), run=fitted, eggs_per_spawner=400).advice.iloc[0]
    assert row.unit == "fish" and row.limit_q50 == pytest.approx(np.median(limit))
    assert predictive(values).sf(np.log(limit + row.catch)).mean() == pytest.approx(0.75, abs=1e-3)
    with pytest.warns(SalmonWarning, match="returns are taken as eggs"):
        eggs = recent(returns(values * 400, "River 2"), run=fitted).advice.iloc[0]
    assert eggs.unit == "eggs" and eggs.catch == pytest.approx(400 * row.catch)


def test_it_takes_every_option_of_assess_but_the_grades():
    theirs = inspect.signature(assess).parameters.keys() - {"estimates", "good", "moderate"}
    theirs -= {"grading", "upper"}
    assert theirs <= inspect.signature(advise).parameters.keys()
    flags = [
        set(re.findall(r"(?m)^  (--[\w-]+)", salmon(c, "-h").out)) for c in ("assess", "advise")
    ]
    assert flags[0] - flags[1] == {"--good", "--moderate", "--grading", "--upper"}


def test_a_series_updates_the_limit_as_in_assess(fitted):
    keys = {"run": fitted, "observations": series(["New"], 4), "units": "density"}
    table = returns(np.array(FIVE) * 300, "New")
    graded = assess(table.rename(columns={"returns": "eggs"}), **keys).grades.iloc[0]
    row = advise(table, **keys).advice.iloc[0]
    assert row.limit_source == "updated" and row.limit_q50 == pytest.approx(graded.limit_q50)


def test_a_unit_that_looks_wrong_is_refused_until_any_ratio(fitted):
    table = returns(np.array(FIVE) / 100, "River 8")
    with pytest.raises(InputError, match="Fish and eggs need `eggs_per_spawner`"):
        advise(table, run=fitted)
    assert advise(table, run=fitted, any_ratio=True).advice.catch[0] == 0
    with pytest.raises(InputError, match="forecast returns"):
        advise([returns(river="R0"), forecasts([2e6], 0.2)], limit=1000)


def test_rivers_without_a_forecast_get_no_catch_and_a_note():
    table = pd.concat(
        [
            returns(),
            returns(FIVE[:2], "short"),
            returns(river="old", last=2020),
            returns([900, 0, 800, 700], "zero"),
            returns([900] * 5, "flat"),
            returns(FIVE[:3], "three"),
        ]
    )
    result = recent(table, limit=300)
    assert result.advice.catch.isna().tolist() == [False, True, True, True, True, False]
    starts = ["", "only 2 of 5", "only 1 of 5", "no returns in 2022", "the same", "only 3 of 5"]
    assert all(map(str.startswith, result.advice.note, starts))
    assert "no advice, for short" in result.answer
    sound = recent(table[table.river != "zero"], limit=300)
    assert sound.mixed.note[0] == "only 2 of 5 rivers" and "others may allow less" in sound.answer
    assert recent(returns(FIVE[:2]), limit=300, out="none").mixed.empty


@pytest.mark.parametrize("weak", [[40, 12, 1, 8, 5], [40, 12, 0, 8, 5], [8, 5]])
def test_a_weak_river_closes_a_mixed_fishery_with_or_without_a_forecast(weak):
    result = advise([returns(), returns(weak, "weak")], limit=300, out="mixed", plots=False)
    assert result.mixed.harvest_rate[0] == 0 and result.mixed.binding_river[0] == "weak"
    assert "2 rivers together may take nothing" in result.answer


@pytest.mark.parametrize("spawners", [[400, 300, 55, 250, 200], [20, 12, 9, 30, 8]])
def test_a_limit_typed_in_fish_beside_eggs_per_spawner_is_refused(spawners):
    table = returns(spawners).assign(spawners=spawners)
    for command in (assess, advise):
        with pytest.raises(InputError, match="`limit` in single eggs"):
            command(table, limit=500, eggs_per_spawner=2500)
        command(table, limit=500 * 2500, eggs_per_spawner=2500)
    burn = assess(returns(spawners=[9, 20, 14, 11, 30]), limit=8 * 2500, eggs_per_spawner=2500)
    assert burn.grades.grade[0] == "good"


def test_the_cv_of_the_eggs_per_spawner_adds_to_the_estimates_own():
    table = returns(returns_cv=0.2, spawners=600, spawners_cv=0.2)
    keys, both = {"limit": 1_250_000, "eggs_per_spawner": 2500, "cv": 0.5}, np.sqrt(1.04 * 1.25 - 1)
    graded = assess(table, **keys).grades.probability[0]
    assert graded == pytest.approx(stats.norm.cdf(np.log(1.2) / np.sqrt(np.log1p(both**2))))


def test_the_cv_of_the_eggs_per_spawner_falls_on_the_fish_that_are_left():
    keys = {"limit": 2_500_000, "eggs_per_spawner": 2500, "cv": 0.3}
    row = advise(forecasts([10_000], 0.1), **keys).advice.iloc[0]
    run, eggs = (
        stats.lognorm(np.log1p(cv**2) ** 0.5, scale=m) for cv, m in [(0.1, 1e4), (0.3, 2500)]
    )
    met = integrate.quad(lambda u: run.sf(row.catch + 2_500_000 / eggs.ppf(u)), 0, 1)[0]
    assert met == pytest.approx(0.75, abs=1e-3)
    assert row.forecast_q10 == pytest.approx(run.ppf(0.1))
    assert row.limit_q90 == pytest.approx(2_500_000 / eggs.ppf(0.1), rel=1e-3)
    with pytest.raises(
        InputError, match=r"Fill it in \(0 for an exact count\), or give `estimate_cv`"
    ):
        advise(returns(returns_cv=[0.1, 0.1, None, 0.1, 0.1]), **keys)


@pytest.mark.parametrize("header", ["cv", "Total CV", "CV of total", "C.V. (%)", "Total CV%"])
@pytest.mark.parametrize(("command", "column"), [(assess, "spawners"), (advise, "returns")])
def test_a_column_of_cvs_is_never_passed_over(header, command, column):
    table = returns(**{header: 0.3, "petersen_cv": 0.1}).rename(columns={"returns": "total"})

    def chance(table, mapped=(), **keys):
        result = command(table, columns={column: "total", **dict(mapped)}, limit=1000, **keys)
        return (result.grades if command is assess else result.advice).probability[0]

    bare = table.drop(columns=header)
    if header in ("Total CV", "CV of total"):
        assert chance(table) == chance(bare, cv=0.3)
    else:  # it could be the other estimate's, or be in percent
        with pytest.raises(InputError, match=f"{column}_cv: {re.escape(header)}}}`.*`ignore: "):
            chance(table.assign(petersen=900))
    assert chance(table, {f"{column}_cv": header}) == chance(bare, cv=0.3)
    assert chance(table, cv=0) == chance(bare) != chance(bare, cv=0.3)
    assert chance(table, layout={"ignore": header}) == chance(bare)
    assert chance(bare.assign(**{"total SE": 0.3 * bare.total})) == pytest.approx(
        chance(bare, cv=0.3)
    )


def test_spawners_and_harvest_give_the_returns():
    whole = returns(spawners=0.6 * np.array(FIVE), harvest=0.4 * np.array(FIVE))
    parts = whole.drop(columns="returns")
    expected = np.exp(predictive(FIVE).ppf(0.25)) - 600
    assert recent(parts, limit=600).advice.catch[0] == pytest.approx(expected)
    headers = {name: f"{name} (thousands)" for name in ("spawners", "harvest")}
    keys = {"columns": headers, "eggs_unit": "thousands", "limit": 600_000}
    large = recent(parts.rename(columns=headers), **keys).advice.catch[0]
    assert large == pytest.approx(1000 * expected)
    vague = recent(parts.assign(spawners_cv=0.5, harvest_cv=1), limit=600).advice.catch[0]
    assert vague == pytest.approx(np.exp(predictive(FIVE, 0.5).ppf(0.25)) - 600)
    blank = parts.assign(spawners_cv=[0.5, None, None, None, None], harvest_cv=1)
    with pytest.raises(InputError, match="rows 1-4, column 'spawners_cv': the CV is missing"):
        recent(blank, limit=600)
    for table, cv in (
        (whole.assign(spawners_cv=0.5, harvest_cv=1), None),
        (parts.assign(harvest_cv=1), 0.5),
        (blank, 0.5),
    ):
        assert recent(table, limit=600, cv=cv).advice.catch[0] == pytest.approx(vague)


def test_independent_rivers_in_one_fishery():
    medians, sd = np.array([3000, 2400, 5000]), np.sqrt(np.log(1.09))
    result = advise(forecasts(medians, 0.3), limit=1000, out="mixed", plots=False)
    row = result.mixed.iloc[0]

    def all_meet(rate):
        return stats.norm.cdf(np.log(medians * (1 - rate) / 1000) / sd).prod()

    assert all_meet(row.harvest_rate) == pytest.approx(0.75, abs=4 * (0.1875 / JOINT_DRAWS) ** 0.5)
    assert row.binding_river == "R1" and row.harvest_rate < row.harvest_rate_each
    assert "shared good and bad years are left out" in Path("mixed/report.html").read_text("utf-8")
    assert advise(forecasts(medians, 0.3), limit=1000).mixed.equals(result.mixed)
    assert not advise(forecasts(medians, 0.3), limit=1000, seed=1).mixed.equals(result.mixed)


def test_shared_years_are_learnt_from_the_hindcast():
    rng, sd, n = np.random.default_rng(0), np.sqrt(np.log(1.09)), 400
    shared = rng.standard_normal(n)
    tables = [
        returns([*2000 * np.exp(sd * (0.8 * shared + 0.6 * rng.standard_normal(n))), None], name)
        for name in "AB"
    ]
    row = advise(pd.concat(tables).assign(forecast=2000, forecast_cv=0.3), limit=1000).mixed.iloc[0]
    assert row.correlation == pytest.approx(0.64, abs=4 * (1 - 0.64**2) / np.sqrt(n))
    joint = stats.multivariate_normal(cov=[[1, row.correlation], [row.correlation, 1]], seed=0)
    z = optimize.brentq(lambda z: joint.cdf([z, z]) - 0.75, 0, 3)
    # 4 Monte Carlo errors of the probability, over its slope of about 1.6.
    assert row.harvest_rate == pytest.approx(1 - np.exp(z * sd) / 2, abs=0.011)


def test_the_hindcast_is_calibrated_and_never_looks_ahead():
    rng = np.random.default_rng(1)
    table = pd.concat(returns(rng.lognormal(7, 0.5, 4), f"R{i}") for i in range(200))
    ranks = recent(table, limit=500).hindcast["rank"]
    assert len(ranks) == 200 and stats.kstest(ranks, "uniform").pvalue > 0.001
    past = recent(returns([*FIVE, 10, 9999]), limit=500).hindcast.set_index("year")
    assert past.bound[2023] == pytest.approx(np.exp(predictive(FIVE).ppf(0.25)))


def test_the_hindcast_speaks_only_for_rivers_that_it_tested():
    result = advise([returns(FIVE * 3, "gone", last=2015), forecasts([3000], 0.2)], limit=500)
    assert result.skill.river.tolist() == ["gone"] and "untested here" in result.answer
    result = advise([returns(FIVE * 3), forecasts([3000], 0.2)], limit=500)
    assert "untested for R0." in result.answer


def test_a_declining_river_is_warned_of():
    with pytest.warns(SalmonWarning, match="too hopeful"):
        advise(returns(9000 * 0.9 ** np.arange(20)), limit=500)


def test_an_age_structured_run_forecasts_from_its_cohorts(aged):
    river = aged._stored.need(FittedCohorts).of(0)
    assert (river.curves.productivity > 0).mean() > 0.99
    surplus = 20_000 * (river.next_returns - river.curves.s_star)
    row = advise(aged, force=True).advice.iloc[0]
    assert (row.year, row.forecast_source) == (river.layout.last_year + 1, "cohorts")
    assert np.mean(surplus >= row.catch) == pytest.approx(0.75, abs=0.01) and row.catch > 1000

    table = pd.read_csv(DATA / "simulated_returns.csv").assign(river="simulated river").tail(8)
    assert advise(table, run=aged, force=True).advice.catch[0] == row.catch
    fixed = advise(table, run=aged, limit=5000, force=True).advice.catch[0]
    assert fixed == pytest.approx(20_000 * np.quantile(river.next_returns, 0.25) - 5000, rel=2e-3)
    with pytest.warns(SalmonWarning, match="recent years' returns are used instead"):
        later = advise(table.assign(year=table.year + 1), run=aged, force=True)
    assert later.advice.forecast_source[0] in ("series", "younger fish")
    with pytest.raises(InputError, match="no forecast for weir"):
        advise(table.assign(river="weir"), run=aged, limit=5000, force=True)


def test_an_age_structured_run_is_graded_draw_by_draw(aged):
    river = aged._stored.need(FittedCohorts).of(0)
    met = river.spawners[:, -5:] >= river.curves.s_star[:, None]
    sunk = np.mean(river.curves.productivity <= 0)  # those draws have another limit
    graded = assess(aged, force=True).grades.probability[0]
    assert graded == pytest.approx(met.mean(), abs=sunk + 1e-9)
    fixed = assess(aged, limit=5000, force=True).grades.probability[0]
    # The draws are repeated to fill 40,000, the last time only in part.
    error = 4 * np.sqrt(0.25 * len(met)) / 40_000
    assert fixed == pytest.approx(np.mean(20_000 * river.spawners[:, -5:] >= 5000), abs=error)
    mean = predict(aged, curve="mean", force=True).query("quantity == 's_star'")
    assert mean.q50.iloc[0] > np.median(river.curves.s_star)


def test_a_runs_own_uncertainty_stands_and_a_given_forecast_comes_first(aged):
    with pytest.warns(SalmonWarning, match="`cv` is not used"):
        assert advise(aged, cv=0.5, force=True).advice.equals(advise(aged, force=True).advice)
    assert assess(aged, cv=0.5, force=True).grades.equals(assess(aged, force=True).grades)
    year = aged._stored.need(FittedCohorts).rivers[0].last_year + 1
    own = forecasts([20_000], 0.2).assign(river="Simulated river", year=year)
    for files in ([aged, own], [own, aged]):
        assert advise(files, force=True).advice.forecast_q50[0] == pytest.approx(20_000)


def test_years_that_an_age_structured_run_filled_in_are_not_graded(aged):
    table = pd.read_csv(DATA / "simulated_returns.csv").assign(river="Other")
    gap = table.year.iloc[-3:-1].tolist()
    table.loc[table.year.isin(gap), "spawners"] = np.nan
    data = {"returns": table, "ages": "counts"}
    run = fit({"model": "age-structured", "data": data, "sampler": QUICK}, "run", plots=False)
    with pytest.warns(
        SalmonWarning, match=f"without any count are left out.*{gap[0]} and {gap[1]}"
    ):
        assert assess(run, force=True).grades.note[0] == "only 3 of 5 years"
    alone = [assess(each, force=True, last_year=gap[0]).grades.iloc[0] for each in (aged, run)]
    both = assess([aged, run], force=True, last_year=gap[0]).grades
    assert both.probability.tolist() == pytest.approx([row.probability for row in alone])
    assert both.limit_q50.tolist() == pytest.approx([row.limit_q50 for row in alone])
    mixed = assess([aged, run], limit={"Simulated river": 5000}, force=True).grades
    assert mixed.limit_source.tolist() == ["fixed", "monitored"]


def test_a_mark_recapture_run_gives_its_returns(oir):
    row = recent(oir, limit=100).advice.iloc[0]
    medians = np.median(oir.draws("returns"), axis=(0, 1))[-5:]
    assert row.forecast_q50 == pytest.approx(stats.gmean(medians)) and row.unit == "fish"


@pytest.mark.parametrize(
    ("text", "flags", "message"),
    [
        ("year,spawners\n2020,5", [], "no column 'returns'"),
        ("year,returns\n2020,-5", [], "row 2, column 'returns': returns cannot be negative"),
        ("year,returns,returns_cv\n2020,5,20", [], "column 'returns_cv': a CV is a fraction"),
        ("year,returns,forecast\n2020,5,\n2021,,7", [], "has no 'forecast_cv'"),
        ("year,forecast,forecast_cv\n2021,7,", ["--cv", 0.2], "at least 3 earlier years"),
        ("year,returns,predictor\n2020,5,-1", [], "row 2, column 'predictor'"),
        ("year,returns\n2020,5", ["--predictor", "jacks"], "jacks"),
        ("year,returns\n2020,5\n2020,6", [], "more than once"),
        ("year,returns\n2020,5", ["r.csv"], "an earlier file has 'r' in 2020"),
        ("year,returns\n2020,5", ["--probability", 75], "write 75% as 0.75"),
        ("year,returns\n2020,5", ["--window", 2], "--window is from 3"),
        ("year,returns\n2020,5", ["--counted=eggs", "--eggs-per-spawner=9"], "Remove it"),
    ],
)
def test_bad_input(text, flags, message):
    Path("r.csv").write_text(text)
    assert message in refusal("advise", "r.csv", "--limit", 5, *flags)


def test_the_command_its_folder_and_its_plots():
    name = "<b>=$x$"
    returns(np.array(FIVE) / 1000, name).to_csv("r.csv", index=False)
    result = salmon("advise", "r.csv", "--limit", 600, "--eggs-unit", "thousands", "--window=5")
    catch = np.exp(predictive(FIVE).ppf(0.25)) - 600
    assert result.out.startswith(f"In 2025, up to {int(catch)} fish may be taken from {name} for")
    assert "too hopeful after good years" in result.out
    folder = Path("runs/r-advise")
    assert pd.read_csv(folder / "advice.csv").catch[0] == pytest.approx(catch)
    assert pd.read_csv(folder / "risk.csv").probability.is_monotonic_decreasing
    plots = json.loads((folder / "manifest.json").read_text())["plots"]
    assert plots == ["plots/risk.png", "plots/hindcast.png"]
    assert name not in (folder / "report.html").read_text("utf-8")
