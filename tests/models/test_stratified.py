"""cmr-stratified against an independent density, known truth and published totals."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import stanli
from scipy import special, stats

import salmon_cli
from benchmarks.calibration import season_simulators as simulators
from benchmarks.calibration.seasons import RIGHT, ranks
from salmon_cli.analysis.seasons.petersen import pooled_petersen, stratified_petersen
from salmon_cli.analysis.seasons.trials import LEVEL
from salmon_cli.engines.base import source
from salmon_cli.models.mark_recapture.stratified.program import delay_shares, passage
from tests.helpers import QUICK, assert_same_distribution, loaded, project, real, refusal, salmon

pytestmark = pytest.mark.filterwarnings("ignore::salmon_cli.SalmonWarning")


def function(name):
    return stanli.Function(name, stan_code=f"functions {{ {source('functions/season')} }}")


def config(table, **keys):
    return project(table, **{"model": "cmr-stratified", "traps": 2} | keys)


def weeks(catch, marked=200_000, recaptured=20_000, **columns):
    counts = {"marked": marked, "recaptured_marked": recaptured, "recaptured_unmarked": catch}
    return pd.DataFrame({"period": 1 + np.arange(len(catch))} | counts | columns)


def test_recaptures_are_multinomial_and_catches_poisson():
    rng = np.random.default_rng(0)
    logits, effort = rng.normal(size=(2, 4)), rng.choice([0, 0.5, 1], (3, 4))
    a, b = special.expit(logits)
    shares = np.array([a, (1 - a) * b, (1 - a) * (1 - b)])
    ours = function("log_delay_shares")(logit_passing=logits.ravel(), n_trials=4)
    assert np.exp(ours) == pytest.approx(shares.ravel())
    assert delay_shares(logits.T) == pytest.approx(shares.T)
    seen, gaps = rng.poisson(3 * effort), []
    counts = np.vstack([seen, 30 - seen.sum(axis=0)])
    for p in rng.uniform(size=(3, 3, 4)):
        chances = np.vstack([shares * p * effort, 1 - np.sum(shares * p * effort, axis=0)])
        cells = {"log_chance": np.log(shares * p).ravel(), "effort": effort.ravel()}
        trials = function("recaptures_lpdf")(
            recaptured=1.0 * seen.ravel(), never_seen=1.0 * counts[-1], **cells
        )
        catches = function("catches_lpdf")(
            caught=1.0 * seen.ravel(), log_rate=np.log(9 * p).ravel(), effort=effort.ravel()
        )
        expected = stats.multinomial.logpmf(counts.T, 30, chances.T).sum()
        gaps.append([trials - expected, catches - stats.poisson.logpmf(seen, 9 * p * effort).sum()])
    assert np.ptp(gaps, axis=0) == pytest.approx(0, abs=1e-9)


def test_a_known_efficiency_gives_the_known_run_with_effort_and_both_kinds_of_trap():
    catch = np.array([1000, 20_000, 20_000, 20_000, 1000])
    table = weeks(
        catch, effort=[1, 1, 0.5, 1, 1], recaptured=[20_000, 20_000, 10_000, 20_000, 20_000]
    )
    for traps, added in ((1, 0), (2, 1_000_000)):
        run = salmon_cli.fit(config(table, traps=traps), plots=False)
        unmarked = run.draws("unmarked_total")
        assert abs(np.median(unmarked) - 820_000) < unmarked.std() / 2 < 5000
        assert (run.draws("total") == unmarked + added).all()
    row = pd.read_csv(run.path / "seasons.csv").iloc[0]
    assert row.share_filled_in == pytest.approx(200 / 1820, rel=0.02) and row.passed_50 == 3
    assert row.pooled_petersen == pytest.approx(1_820_000, rel=1e-4)
    assert "Add a column `year`" in refusal("assess", run.path, "--eggs-per-spawner=1", "--limit=1")


def test_petersen_estimates_are_chapmans():
    (season,) = loaded(config(weeks([100, 300, 50], [99, 49, 0], [9, 19, 0]))).seasons
    assert stratified_petersen(season)[0] == pytest.approx(100 * 100 / 10 + 350 * 50 / 20)
    m, n, c = 28, 148, 450 + 28
    variance = (n + 1) * (c + 1) * (n - m) * (c - m) / ((m + 1) ** 2 * (m + 2))
    run = (n + 1) * (c + 1) / (m + 1) - 1 - n
    assert pooled_petersen(season) == pytest.approx((run, variance**0.5 / run))


def test_passage_spreads_the_fish_evenly_within_a_period():
    run, edges = np.array([[0, 20, 0, 80]]), np.array([100, 107, 114, 121, 124])
    times = [passage(run, edges, share)[0] for share in (0.1, 0.6, 0.9)]
    assert times == pytest.approx([110.5, 122.5, 121 + 3 * 7 / 8])


def test_seasons_are_fitted_apart_reported_and_assessed_draw_by_draw():
    truth = {"expected_run": {2001: 5000, 2002: 50_000}, "peak_period": {2001: 1, 2002: 6}}
    truth |= {"peak_width": 2, "run_sd": 0.3, "efficiency_intercept": -1.5, "efficiency_sd": 0.3}
    truth |= {"efficiency_slope": -0.6, "delay_mean": 0.5, "delay_sd": 0.4}
    simulate = {"years": 2, "periods": 12, "longest_delay": 1, "truth": truth}
    covariates = [{"name": "flow", "log": True}]
    salmon("simulate", config("", simulate=simulate, covariates=covariates), "--out", "drawn")
    result = salmon("fit", "drawn/config.yaml", "--out", "run")
    assert "2001, the run was strong in the first period" in result.err
    assert "2002, the run was strong" not in result.err
    drawn = {path.stem for path in Path("run/plots").iterdir()}
    assert drawn >= {"totals", "run", "efficiency", "efficiency_covariate1", "delays"}
    run = salmon_cli.open_run("run")
    true = pd.read_csv("drawn/truth.csv").query("quantity == 'total'").value.to_numpy()
    seasons = pd.read_csv("run/seasons.csv")
    assert (np.abs(np.log(seasons.total / true)) < 4 * seasons.cv).all()
    limit = 1000 * np.quantile(run.draws("total", 2002), 0.3) + 500
    options = ["--eggs-per-spawner=1000", f"--limit={limit:.0f}", "--by=year", "--format=csv"]
    years = salmon("assess", "run", *options, "--no-plots").table
    assert years.probability.tolist() == pytest.approx([0, 0.7], abs=1.5 / 600**0.5 / 4)
    advised = salmon("advise", "run", "--limit=5000", "--no-plots", "--format=csv")
    assert advised.table.note[0].startswith("only 2 of 5 years")
    assert "takes it as the returns" in advised.err


def test_an_odd_trial_is_named_and_the_report_overlays_the_fit_without_it():
    table = weeks([5, 90, 400, 900, 950, 500, 80, 9], 300, [30, 36, 25, 2, 28, 33, 27, 35])
    table["period"] = pd.date_range("2023-12-10", periods=8, freq="7D")
    assert "period 2023-12-31 does not fit" in salmon("fit", config(table), "--no-plots").err
    table["recaptured_marked"] = table.recaptured_marked.mask(table.recaptured_marked == 2)
    assert "does not fit" not in salmon("fit", config(table), "--no-plots", "--out=without").err
    salmon("report", "without", "--against", "runs/config")
    assert Path("without/plots/against_totals.png").exists()


def test_both_engines_reach_one_posterior(cmdstan_home):
    world = simulators.from_the_priors(np.random.default_rng(1))
    path = config(world.table, **world.config)
    first, second = (
        salmon_cli.fit(path, e, engine=e, plots=False) for e in ("embedded", "cmdstan")
    )
    for name in ("total", "run_sd", "delay_sd"):
        assert_same_distribution(first.draws(name), second.draws(name))


def test_trinitys_week_41_is_named_once_its_recaptures_are_put_back():
    table = pd.read_csv(real("field/trinity_weeks.csv"))
    table.loc[table.period == 41, "recaptured_marked"] = 8
    run = salmon_cli.fit(config(table, traps=1, jumps_after=[22, 39], sampler=QUICK), plots=False)
    assert pd.read_csv(run.path / "trials.csv").query("flagged").period.tolist() == [41]


def test_sound_trials_beside_gaps_are_seldom_flagged():
    alarms = [ranks(RIGHT, number)[0]["alarm"] for number in range(8)]
    assert sum(alarms) <= stats.binom.ppf(0.999, len(alarms), LEVEL)
