"""Projections, against equilibria, a plain loop over years, and the processes' own moments."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import salmon_cli
from salmon_cli import InputError, SalmonWarning, project
from salmon_cli.analysis.harvest.dynamics import Paths, carry_forward
from salmon_cli.analysis.harvest.projection import MOST_DRAWS
from salmon_cli.analysis.harvest.rules import Amount, Rule
from salmon_cli.analysis.harvest.start import Ages, Start, Starter
from salmon_cli.analysis.limits.periods import history
from salmon_cli.arrays import spread_evenly
from salmon_cli.domain.series import Estimate
from salmon_cli.models.stock_recruit.ages.fitted import FittedCohorts
from salmon_cli.models.stock_recruit.curve import Curves
from tests.helpers import DATA, FIXTURES, QUICK, real, refusal, salmon, series

pytestmark = pytest.mark.filterwarnings("ignore::salmon_cli.SalmonWarning")
AGES = Ages.fixed(np.array([3, 5]), np.array([0.4, 0.6]))


def calm(kind, target, shape=0.0, productivity=1.5, years=600, error=1.0):
    """A river with no noise, and its paths under one rule."""
    curves = Curves(np.array([productivity]), np.array([1e-3]), shape, np.zeros(1))
    effects = {"": np.zeros((5 + years, 1))}
    start = Start(2000, AGES, curves, np.full((5, 1), 700.0), np.full(5, np.nan), effects)
    rule, errors = Rule(kind, Amount(1)), np.full((years, 1), error)
    return curves, carry_forward(start, "", rule, target(curves), errors, scale=10)


def fit(table, **keys):
    data = {"observations": table, "stock_unit": "fish"} | keys.pop("data", {})
    data = {key: value for key, value in data.items() if value is not None}
    config = {"model": "ricker-independent", "data": data, "sampler": QUICK} | keys
    return salmon_cli.fit(config, "run", plots=False)


def unfished(result, river=None):
    rows = result.years.query("rule == 'no fishing'")
    return rows[rows.river == (river or rows.river.iloc[0])].set_index("year")


@pytest.mark.parametrize("shape", [0.0, 0.5, 1.0])
def test_with_no_noise_fishing_at_h_star_settles_at_s_star(shape):
    curves, paths = calm("harvest rate", lambda c: c.h_star[0], shape)
    assert paths.spawners[-1] == pytest.approx(10 * curves.s_star)
    goal = calm("escapement", lambda c: 10 * c.s_star[0], shape)[1]
    assert goal.catch[-1] == pytest.approx(paths.catch[-1])
    for factor in (0.9, 1.1):
        other = calm("harvest rate", lambda c, f=factor: f * c.h_star[0], shape)[1]
        assert other.catch[-1] < paths.catch[-1]


def test_unfished_it_replaces_itself_and_a_catch_above_the_yield_empties_it():
    assert calm("harvest rate", lambda c: 0)[1].spawners[-1] == pytest.approx(15_000)
    for factor, lasts in ((0.98, True), (1.02, False)):
        paths = calm("catch", lambda c, f=factor: f * 10 * (c.s_star / (1 / c.h_star - 1))[0])[1]
        assert (paths.spawners[-1, 0] > 0) == (paths.catch[-1, 0] > 0) == lasts


@given(
    st.sampled_from(["harvest rate", "catch", "escapement"]),
    st.floats(0, 0.99),
    st.floats(-1, 4),
    st.floats(0.01, 100),
)
def test_no_rule_takes_more_than_the_run(kind, share, productivity, error):
    target = share if kind == "harvest rate" else share * 50_000
    paths = calm(kind, lambda c: target, productivity=productivity, years=20, error=error)[1]
    assert ((paths.catch >= 0) & (paths.catch <= paths.returns)).all()


def test_rebuilding_takes_a_generation_not_one_good_year():
    run = np.array([[10.0], [190], [10], [80], [130], [130]])
    overall = Paths(np.full((3, 1), 10.0), run, 0 * run).overall(np.array([100.0]), 20, 3)
    assert (overall["years_to_rebuild"], overall["probability"]) == (6, 0.5)
    assert overall["probability_ever_below_floor"] == overall["closed"] == 1


def test_a_published_run_against_a_plain_loop(fitted):
    rules = {"harvest_rate": 0.4, "error_cv": 0, "river": "River 3", "years": 12}
    result = project(fitted, age={2: 0.25, 3: 0.75}, **rules)
    s, h = (fitted.draws(name, "River 3").ravel() for name in ("s_star", "h_star"))
    sigma, rng = fitted.draws("sigma").ravel(), np.random.default_rng(0)
    recruits = dict(series().query("river == 'River 3'")[["year", "recruits"]].to_numpy())
    for year in range(2012, 2024):
        stock = 0.6 * (0.25 * recruits[year - 2] + 0.75 * recruits[year - 3]) + 0 * s
        recruits[year] = stock * rng.lognormal(h - np.log1p(-h) - h / s * stock, sigma)
    ours = result.years.query("rule == 'harvest rate 0.4'").set_index("year")
    first = 0.25 * recruits[2010] + 0.75 * recruits[2009]
    assert ours.returns_q50[2012] == pytest.approx(300_000 * first) and ours.unit[2012] == "eggs"
    error = 4 * np.sqrt(2 * 0.25 / min(len(s), 4000))
    assert ours.probability[2023] == pytest.approx(np.mean(stock >= s), abs=error)
    assert np.mean(300_000 * stock < ours.spawners_q90[2023]) == pytest.approx(0.9, abs=error)


def test_seeds_units_and_other_rivers(fitted):
    keys = {"age": 4, "years": 8}
    eggs = project(fitted, catch=50_000, river="River 2", **keys)
    together = project(fitted, catch=[50_000, "10%"], **keys).rules
    assert together.merge(eggs.rules).equals(eggs.rules)
    both = project(
        fitted, harvest_rate=0.01, limit={"River 2": 3e7}, river=["River 1", "River 2"], **keys
    )
    assert "1 under 'harvest rate 0.01' (not River 2)" in both.answer
    other = project(fitted, catch=50_000, river="River 2", seed=9, **keys)
    assert not other.rules.equals(eggs.rules)
    fish = project(fitted, catch=100, eggs_per_spawner=500, river="River 2", **keys).rules
    assert set(fish.unit) == {"fish"} and fish.probability.equals(eggs.rules.probability)
    assert 500 * fish.catch_mean[1] == pytest.approx(eggs.rules.catch_mean[1])
    with pytest.raises(InputError, match=r"catch 100 .* and the limit .* different units"):
        project(fitted, catch=100, river="River 2", **keys)


def test_later_spawners_move_the_start(fitted):
    with pytest.warns(SalmonWarning, match=r"River 1 \(2011\) are old.*already past"):
        assert project(fitted, age=2, river="River 1").rules.first_year[0] == 2012
    counts = pd.DataFrame({"year": [2023, 2024], "spawners": [40, 0]})
    result = project(fitted, age=2, river="River 1", spawners=counts, eggs_per_spawner=500)
    s, h = (fitted.draws(name, "River 1").ravel() for name in ("s_star", "h_star"))
    expected = np.median(40 * np.exp(h - 0.2 * h / s) / (1 - h))
    # A median's error is 1.25 sd / sqrt(n), with an sd of about 0.4.
    assert unfished(result).returns_q50[2025] == pytest.approx(expected, rel=0.035)
    assert unfished(result).returns_q90[2026] == 0 and not result.start.later_returns[0]
    with pytest.warns(SalmonWarning, match=r"not known.*River 1 \(2021 2022\)"):
        project(fitted, age=4, river="River 1", spawners=counts, eggs_per_spawner=500)
    with pytest.raises(InputError, match=r"'cv' may hold the error of the spawners"):
        project(fitted, age=2, river="River 1", spawners=counts.assign(cv=0.2, redds=9))
    with pytest.raises(InputError, match=r"in fish .* cannot be compared with eggs"):
        project(fitted, age=2, river="River 1", spawners=counts)


def test_stocks_still_without_recruits_count_and_undated_rivers_say_so():
    table = series(2).drop(columns="latitude")
    table.loc[table.year > 2008, "recruits"] = np.nan
    table.loc[table.river == "River 2", "year"] = np.nan
    run = fit(table, data={"units": "total"})
    with pytest.warns(SalmonWarning, match="River 2 have no years"):
        result = project(run, age=3, years=2)
    assert result.start.last_stock[0] == pytest.approx(table.stock[11])
    assert unfished(result).index[0] == 2012 and unfished(result, "River 2").index[0] == 1


def test_the_last_stocks_lay_the_eggs_of_their_own_years():
    table = series(1).drop(columns="latitude").assign(fecundity=[4000] * 9 + [2000] * 3)
    table.loc[9:, "recruits"] = np.nan
    run = fit(table, data={"units": "total", "eggs_per_spawner": "fecundity"})
    start = project(run, age=3, years=2, force=True).start
    assert start.last_stock[0] == pytest.approx(2000 * table.stock[11])


def test_a_joint_fit_projects_only_the_users_rivers_and_grades_any():
    real("SRSalmon.rda")
    data = {"dataset": "index-rivers", "units": "density", "stock_unit": "eggs"}
    run = fit(series(1), data=data, model="ricker-prevost")
    assert project(run, age=4, years=2, force=True).start.river.tolist() == ["River 1"]
    bush = pd.DataFrame({"river": ["Bush"], "year": 2020, "eggs": 2e6})
    graded = salmon_cli.assess(bush, run=run, force=True).grades
    area = pd.read_csv(DATA / "index_rivers.csv").set_index("river").wetted_area_m2["Bush"]
    assert graded.limit_q50[0] == pytest.approx(area * np.median(run.draws("s_star", "Bush")))


def test_a_run_of_format_1_is_projected():
    rules = project(FIXTURES / "version_1_rivers", age=4, years=5, force=True).rules
    assert set(rules.data) == {"simulated"} and rules.probability.between(0, 1).all()


def test_a_brood_table_that_salmon_built_has_its_ages_and_last_spawners():
    table = pd.read_csv(DATA / "simulated_returns.csv")
    run = fit(None, data={"returns": table, "ages": "counts"})
    start = project(run, years=1).start.iloc[0]
    assert start.last_stock_year == table.year.max() and not start.later_returns
    assert start.last_stock == table.spawners.iloc[-1] and start.ages.startswith("4: ")
    with pytest.raises(InputError, match="`age` has no use"):
        project(run, age=4)


@pytest.mark.parametrize("years", ["ar1", "drift"])
def test_good_and_bad_years_go_on_from_the_last(years):
    table = series(2, 16, sigma=0.15)[["river", "year", "stock", "recruits"]]
    table["recruits"] *= np.exp(-0.09 * (table.year - 2008))
    keys = {"years": years, "shared_years": True, "stock_level": False}
    run = fit(table, model="stock-recruit", sampler=QUICK | {"warmup": 150, "draws": 250}, **keys)
    stored, n = run._stored, run._stored.n_draws
    starter, past = Starter(stored, 0, np.arange(n), 5, 1), history(stored, 0)
    effects = starter.from_broods(np.arange(16), {2015: Estimate(np.ones(1), 0)}, AGES).effects
    if years == "ar1":
        phi, shared_phi = past.get("phi"), past.get("shared_phi")
        means = {"as fitted": phi * past.own[-1] + shared_phi * past.effects[-1]}
        variance = past.get("sigma") ** 2 * (1 - phi**2)
        variance += past.get("shared_sd") ** 2 * (1 - shared_phi**2)
    else:
        means = {"recent": past.own[-1] + past.shared_lasting()[-1], "long-term": 0}
        names = ("sigma", "drift_sd", "shared_sd", "shared_drift_sd")
        variance = sum(past.get(name) ** 2 for name in names)
        rules = project(run, age=4, harvest_rate=0.2, force=True).rules.query("target > 0")
        catch = rules.pivot(index="river", columns="productivity", values="catch_q50")
        assert (catch.recent < 0.8 * catch["long-term"]).all()
    assert list(effects) == list(means)
    for name, mean in means.items():
        z = (effects[name][5] - mean) / np.sqrt(variance)
        assert abs(z.mean()) < 4 / np.sqrt(n) and abs(z.std() - 1) < 4 / np.sqrt(2 * n)


def test_an_age_structured_run_starts_from_its_fish_at_sea(aged):
    river, years = aged._stored.need(FittedCohorts).of(0), unfished(project(aged, force=True))
    used = river.returns_to_come[spread_evenly(len(river.phi), MOST_DRAWS)]
    youngest, coming = river.layout.ages[0], 20_000 * np.median(used, axis=0)
    assert years.index[0] == river.layout.last_year + 1
    assert years.returns_q50.iloc[:youngest].tolist() == pytest.approx(coming[:youngest])
    assert years.returns_q50.iloc[youngest] > 1.1 * coming[youngest]
    assert "no use for --age" in refusal("project", aged.path, "--age", 4, "--force")


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ([], "--age 4=0.3 --age 5=0.7"),
        (["--age", "4=0.3", "--age", "5=0.3"], "add up to 0.6"),
        (["--age", "2.1"], "two-year smolts are 4"),
        (["--age", "1=0.6", "--age", "2=0.4"], "sea age + 1"),
        (["--age", 4, "--harvest-rate", 35], "write 35% as 0.35"),
        (["--age", 4, "--escapement", "lots"], "such as 50%"),
        (["--age", 4, "--catch", -1], "cannot be negative"),
        (["--age", 4, "--river", "Rivr 1"], "Did you mean 'River 1'"),
        (["--age", 4, "--limit", "Nile=5"], "--limit names 'Nile'"),
        (["--age", 4, "--limit", 5], "different units"),
        (["--age", 4, "--limit", 2000, "--eggs-per-spawner", 2500], "different units"),
        (["--age", 4, "--years", 0], "--years is from 1"),
        (["--age", 4, "--error-cv", 20], "write 20% as 0.2"),
        (["--age", 4, "--sheet", 1], "need --spawners"),
    ],
)
def test_bad_input(fitted, flags, message):
    assert message in refusal("project", fitted.path, *flags)


def test_runs_without_stocks_are_refused(oir):
    assert "no stocks to start from" in refusal("project", "index-rivers", "--age", 4)
    assert "needs a stock-recruitment run" in refusal("project", oir.path, "--age", 4)


def test_the_command_its_folder_and_its_plots(fitted):
    flags = ["--age", "4=30", "--age", "5=70", "--river", "river 1", "--out", "p"]
    result = salmon("project", fitted.path, *flags, "--harvest-rate", "10%", "--harvest-rate", 0.9)
    assert result.out.startswith("From 2012 to 2041, of the rules that let River 1 meet its limit")
    assert "'harvest rate 0.1' catches most" in result.out
    plots = json.loads(Path("p/manifest.json").read_text())["plots"]
    assert plots == ["plots/catch_and_risk.png", "plots/fans_1.png"]
    rules, years = pd.read_csv("p/rules.csv"), pd.read_csv("p/years.csv")
    yearly = years.groupby("rule", sort=False).probability.mean()
    assert yearly.tolist() == pytest.approx(rules.probability.tolist())


def test_a_decline_that_a_covariate_explains_is_in_the_recent_scenario():
    table = series(1, 20, sigma=0.1)[["river", "year", "stock", "recruits"]]
    table["survival"] = np.r_[np.tile([0.2, 0.16, 0.25], 5), np.full(5, 0.04)]
    table["recruits"] *= table.survival / 0.2
    keys = {"years": "independent", "yearly_covariates": [{"name": "survival", "log": True}]}
    run = fit(table, model="stock-recruit", stock_level=False, **keys)
    stored, n = run._stored, run._stored.n_draws
    starter = Starter(stored, 0, np.arange(n), 5, 1)
    effects = starter.from_broods(np.arange(20), {2019: Estimate(np.ones(1), 0)}, AGES).effects
    x = np.log(table.survival.to_numpy())
    z, slope = (x - x.mean()) / x.std(ddof=1), run.draws("yearly_slope").ravel()
    for name, pool in (("recent", z[-5:]), ("long-term", z)):
        variance = run.draws("sigma").ravel() ** 2 + slope**2 * pool.var()
        scores = (effects[name] - slope * pool.mean()) / np.sqrt(variance)
        assert abs(scores.mean()) < 4 / np.sqrt(scores.size)
        assert abs(scores.std() - 1) < 4 / np.sqrt(scores.size)
    met = project(run, age=4, harvest_rate=0.2, force=True).rules.query("target > 0")
    assert met.probability.iloc[0] < 0.5 < met.probability.iloc[1]


def test_last_stocks_of_zero_are_the_start():
    table = series(1)[["river", "year", "stock", "recruits"]]
    table.loc[table.year > 2008, ["stock", "recruits"]] = 0, np.nan
    result = project(fit(table), age=3, years=3, force=True)
    assert result.start.last_stock_year[0] == 2011 and not unfished(result).returns_q90.any()
