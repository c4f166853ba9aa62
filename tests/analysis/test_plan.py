"""Where a counter is worth most."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import typer
from typer.testing import CliRunner

import salmon_cli
from salmon_cli import plan
from salmon_cli.analysis.monitoring.futures import Counting
from salmon_cli.analysis.monitoring.smoothing import narrowing, polynomials, predicted
from salmon_cli.analysis.monitoring.update import _with_draws, update
from salmon_cli.cli.advice import plan as plan_command
from salmon_cli.errors import InputError
from salmon_cli.inputs.sources import Provenance
from salmon_cli.inputs.tables.broods import StockRecruit
from salmon_cli.inputs.tables.region import Rivers
from salmon_cli.observer import Observer
from salmon_cli.requests.commands import Plan
from salmon_cli.resolve.grounds import Grounds
from salmon_cli.resolve.predictions import to_plan
from salmon_cli.workflows.report import redraw
from tests.helpers import DATA, project, series

RIVERS = pd.DataFrame(
    {
        "river": ["Small", "Large", "Second", "Bush"],
        "latitude": [55, 56, 56, 55],
        "wetted_area_m2": [1e3, 3e6, 2e6, 845500],
    }
)
pytestmark = pytest.mark.filterwarnings("ignore::salmon_cli.SalmonWarning")


@pytest.mark.parametrize("signal", [0, 0.1, 2])
def test_the_narrowing_of_a_normal_is_known_and_its_error_honest(signal):
    found = []
    for seed in range(30):
        truth, *data = np.random.default_rng(seed).normal(size=(4, 8000))
        data[0] = np.exp(data[0] + signal * truth)
        found.append(narrowing(truth, predicted(polynomials(np.array(data)), truth[None])[0]))
    percent, error = np.transpose(found)
    exact, mcse = 100 * (1 - (1 + signal**2) ** -0.5), percent.std(ddof=1) / np.sqrt(30)
    # Each of the 31 terms costs 1 / 8000 of the variance, and polynomials' tails as much again.
    assert exact - 100 * 31 / 8000 - 3 * mcse < percent.mean() < exact + 3 * mcse
    assert error.mean() == pytest.approx(percent.std(ddof=1), rel=0.4)  # 3 errors of an sd of 30


def test_one_wild_future_does_not_swamp_the_others():
    truth, noise = np.random.default_rng(0).normal(size=(2, 8000))
    terms = np.array([np.ones(8000), truth + noise])
    usual = narrowing(truth, predicted(terms, truth[None])[0])[0]
    terms = np.vstack([terms, terms[1] + 1e-3 * noise**2])
    terms[2, 0] = 1e3
    assert narrowing(truth, predicted(terms, truth[None])[0])[0] == pytest.approx(usual, abs=1)


def test_it_agrees_with_exact_updates_on_simulated_years():
    today, rng = to_plan(Grounds(Plan(rivers=RIVERS), Observer())), np.random.default_rng(0)
    run, sites = today.run, today.sites
    small = _with_draws(run, np.arange(0, 10_000, 10), 1)
    rivers = Rivers(sites.names, sites.areas, sites.covariates, {}, run.rivers.units)

    def variances(predictor):
        limits = np.array([predictor.curves(i).s_star for i in range(4)])
        return np.log([limits[1], sites.areas @ limits]).var(axis=1)

    truth, left = today.curves(1), []
    stock = np.median(truth.s_star) * Counting(5).relative_stocks
    for draw in rng.choice(run.n_draws, 150):
        a, beta, sigma = truth.productivity[draw], truth.beta[draw], truth.scatter[draw]
        recruits = stock * rng.lognormal(np.maximum(a - beta * stock, -500), sigma)
        data = StockRecruit(rivers, np.ones(5, int), np.arange(5.0), stock, recruits, Provenance())
        updated = update(small, data)
        left.append(variances(replace(today, run=updated.after, update=updated)) / variances(today))
    sd = np.sqrt(np.mean(left, axis=0))
    errors = 50 * np.std(left, axis=0) / np.sqrt(150) / sd
    best = plan(rivers=RIVERS, years=5).ranking.iloc[0]
    for name, exact, error in zip(("own", "total"), 100 * (1 - sd), errors, strict=True):
        allowed = 3.5 * np.hypot(error, best[f"{name}_mcse"])
        assert best[f"{name}_percent"] == pytest.approx(exact, abs=allowed)


@pytest.mark.parametrize("run", ["index-rivers", "index-stock-recruit"])
def test_large_rivers_come_first_and_small_ones_still_teach(run):
    found = plan(run, rivers=RIVERS, choose=2)
    ranking, chosen = found.ranking.set_index("river"), found.chosen
    assert list(ranking.index) == ["Large", "Second", "Small"]
    assert ranking.total_percent.Small > 3 * ranking.total_mcse.Small
    assert list(chosen.river) == ["Large", "Second"] and (chosen.added_percent > 10).all()
    allowed = 4 * np.hypot(chosen.total_mcse[0], ranking.total_mcse.Large)
    assert chosen.total_percent[0] == pytest.approx(ranking.total_percent.Large, abs=allowed)
    assert ("uses the stock level" in found.answer) == (run == "index-stock-recruit")


def test_more_years_and_higher_stocks_teach_more():
    def own(**keys):
        return plan(rivers=RIVERS[1:2], **keys).ranking.own_percent[0]

    assert 0 < own(years=1) < own(years=2) < own(years=3) < own() < own(years=40)
    assert own(stocks=0.1) < own() / 2


def test_an_updated_river_is_no_candidate():
    rivers = RIVERS.replace("Large", "Ashwater").replace(3e6, 4e5)
    found = plan(rivers=rivers, observations=DATA / "simulated_own_river.csv", units="total")
    assert list(found.ranking.river) == ["Second", "Small"]


def test_the_command_prints_the_ranking_and_writes_its_folder():
    RIVERS.rename(columns={"river": "Name"}).to_csv("mine.csv", index=False)
    app = typer.Typer()
    app.command()(plan_command)
    args = "--rivers mine.csv --column river=Name --years 5 --stocks 0,5 --no-plots --format csv"
    result = CliRunner().invoke(app, args.split())
    assert result.stdout.splitlines()[1].startswith("1,Large,")
    assert "0.5 times today's median limit" in result.stderr
    assert len(pd.read_csv("runs/mine-plan/plan.csv")) == 3


def test_the_folder_can_be_drawn_again():
    rivers = RIVERS.replace({"Large": "=1+<b>", "Second": "007"})
    found = plan(rivers=rivers, choose=2, out="out", plots=False)
    redraw(Path("out"), None, Observer())
    page = Path("out/report.html").read_text(encoding="utf-8")
    assert "=1+&lt;b&gt;" in page and ">007<" in page and page.count("<img") == 2
    saved = pd.read_csv("out/plan.csv")
    assert saved.total_percent.to_numpy() == pytest.approx(found.ranking.total_percent, rel=1e-4)


def test_without_areas_rivers_are_ranked_by_their_own_limits():
    ranking = plan(rivers=RIVERS[["river", "latitude"]][:2], out="out", plots=False).ranking
    assert ranking.total_percent.isna().all() and ranking.own_percent.is_monotonic_decreasing


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"rivers": None}, "no unmonitored river"),
        ({"choose": 4}, "from 1 to 3"),
        ({"years": 0}, "`years`"),
        ({"stocks": 0}, "`stocks`"),
        ({"stock_sdlog": 0}, "`stock_sdlog`"),
        ({"rivers": RIVERS[["river", "latitude"]][:2], "choose": 1}, "there is none"),
        ({"rivers": RIVERS.rename(columns={"river": "scenario"})}, "not scenarios"),
    ],
)
def test_refusals(keys, words):
    with pytest.raises(InputError, match=words):
        plan(**{"rivers": RIVERS} | keys)


def test_a_run_with_every_option_can_be_updated_and_planned():
    rng = np.random.default_rng(3)
    data = series(5, 10).assign(sea=rng.lognormal(0, 0.3, 50), stock_cv=0.1, recruits_cv=0.1)
    options = {"shape": "estimated", "years": "drift", "shared_years": True, "sigma": "per-river"}
    options |= {"yearly_covariates": [{"name": "sea", "log": True}], "model": "stock-recruit"}
    sampler = {"engine": "embedded", "chains": 2, "warmup": 100, "draws": 100}
    new = data.river == "River 3"
    run = salmon_cli.fit(project(data[~new], sampler=sampler, **options), "run", plots=False)
    rivers = pd.DataFrame({"river": ["River 3", "Other"], "wetted_area_m2": 3e5})
    given = {"rivers": rivers, "force": True, "units": "density"}
    with pytest.warns(salmon_cli.SalmonWarning, match="too few draws"):
        table = salmon_cli.predict(run, observations=data[new], **given)
    stocks = table[table.quantity == "s_star"].set_index("source")
    assert stocks.q90.updated < stocks.q90.predicted
    with pytest.raises(InputError, match="no column 'sea'"):
        salmon_cli.predict(run, observations=data[new].drop(columns="sea"), **given)
    ranking = plan(run, rivers=rivers, force=True).ranking
    assert (ranking.own_percent > 3 * ranking.own_mcse).all()
