"""The age-structured model with a curve of eggs."""

import numpy as np
import pandas as pd
import pytest

from benchmarks.calibration.ages import RIVER, fitted
from salmon_cli.analysis.harvest.start import Starter
from salmon_cli.engines.base import Settings
from salmon_cli.models.stock_recruit.ages.fitted import FittedCohorts
from salmon_cli.models.yearly import YearlyNumbers
from salmon_cli.runs.run import StoredRun
from tests.helpers import loaded, refusal, salmon
from tests.models.test_age_structured import config, river

EGGS = {"3": 500, "4": 2000, "5": 6000}
# Ages that swing from year to year, and little other noise: no curve of fish could fit this.
TRUE = RIVER | {"fecundity": list(EGGS.values()), "beta": 4e-8, "concentration": 4, "sigma": 0.08}


@pytest.fixture(scope="module")
def in_eggs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("eggs")
    table, states = river(true=TRUE, years=22, cv=0.02, aged=2000)
    path = config(table, folder, {"eggs_per_spawner": EGGS})
    salmon("fit", path, "--out", folder / "run", "--no-plots")
    return StoredRun.open(folder / "run"), states


def test_the_curve_of_eggs_is_recovered_and_fish_stay_fish(in_eggs):
    run, states = in_eggs
    names = ("productivity", "beta", "sigma", "eggs", "spawners", "recruits", "returns_to_come")
    for name in names:
        draws = np.log(run.posterior[name].flat)
        z = (np.log((TRUE | states)[name]) - draws.mean(axis=0)) / draws.std(axis=0)
        assert np.abs(z).max() < 4, name  # 74 values in all
    units = run.table("years").groupby("quantity").unit.first()
    assert (units.eggs, units.returns, run.rivers.units.size) == ("eggs", "fish", "eggs")
    assert set(run.table("returns_to_come").unit) == {"fish"}


def test_yearly_numbers_add_up_by_age(in_eggs):
    numbers = in_eggs[0].need(YearlyNumbers)

    def draws(quantity, age=""):
        series = numbers.series(numbers.rivers[0], quantity, age)
        assert series.unit.what == ("eggs" if quantity == "eggs" else "fish")
        return np.array([year.values for year in series.years.values()])

    assert numbers.classes == list(EGGS)
    assert np.allclose(draws("eggs"), sum(draws("spawners", age) * n for age, n in EGGS.items()))
    assert np.allclose(draws("eggs", "5"), draws("spawners", "5") * 6000)
    assert np.allclose(draws("returns"), draws("spawners") + sum(draws("harvest", a) for a in EGGS))


def test_a_projection_is_in_eggs_throughout(in_eggs):
    run = in_eggs[0]
    fit = run.need(FittedCohorts).of(0)
    start = Starter(run, 0, np.arange(run.n_draws), 10, 1).from_cohorts(fit)
    assert np.array_equal(start.stocks.T, run.posterior["eggs"].flat[:, -5:])
    assert np.allclose(start.returns[-1], fit.returns_to_come[:, -1] * 6000)  # the oldest alone
    whole, shares = start.ages.shares.sum(axis=1), start.ages.shares[:, -1]
    assert abs(whole.mean() - 1) < 4 * whole.std() / np.sqrt(whole.size)
    oldest = (fit.maturity[:, -1] * 6000 / (fit.maturity @ list(EGGS.values()))).mean()
    assert abs(shares.mean() - oldest) < 4 * shares.std() / np.sqrt(shares.size)


def test_equal_fecundities_give_the_fit_in_fish_times_that_number():
    settings, table = Settings(1, 50, 20, 1, 0.8, 6), river()[0]
    fish, eggs = (
        fitted(table, settings, "age-structured", data={"ages": "counts"} | more)[0]
        for more in ({}, {"eggs_per_spawner": dict.fromkeys(EGGS, 2500)})
    )
    for name, quantity in fish.items():
        times = {"s_star": 2500, "r_max": 2500, "beta": 1 / 2500}.get(name, 1)
        assert np.allclose(eggs[name].values / times, quantity.values, atol=1e-12), name
    assert np.allclose(eggs["eggs"].values, 2500 * fish["spawners"].values)


def test_sea_ages_and_a_yearly_column_give_each_total_age_its_eggs():
    table = river()[0].rename(columns={"age_3": "1.1", "age_4": "1.2", "age_5": "2.2"})
    table = table.assign(**{"1.2": 30, "2.1": [90, 10] * 9}, fecundity=np.arange(1000, 1018))
    data = {"eggs_per_spawner": {"1SW": 1000, "MSW": 5000}}
    (series,) = loaded(config(table, data=data)).series
    assert np.allclose(series.eggs[:2], [[1000, 2000, 5000], [1000, 4000, 5000]])
    (series,) = loaded(config(table.drop(index=1), data={"eggs_per_spawner": "fecundity"})).series
    assert np.allclose(series.eggs[:3, 1], [1000, table.fecundity.drop(index=1).mean(), 1002])
    lacking = config(table, data={"eggs_per_spawner": {"1SW": 1000}})
    assert "no number for age 1.2" in refusal("validate", lacking)


def test_advice_is_in_fish_and_grades_are_in_eggs(in_eggs):
    run = in_eggs[0]
    fit = run.need(FittedCohorts).of(0)
    salmon("advise", run.path, "--out", "advice", "--no-plots")
    advice = pd.read_csv("advice/advice.csv").iloc[0]
    per_fish = (
        np.median(fit.stock, axis=0)[-10:].sum() / np.median(fit.spawners, axis=0)[-10:].sum()
    )
    assert advice.forecast_q50 == pytest.approx(np.median(fit.next_returns), rel=0.01)
    assert advice.limit_q50 == pytest.approx(np.median(fit.curves.s_star) / per_fish, rel=0.01)
    salmon("assess", run.path, "--out", "grades", "--no-plots")
    last = pd.read_csv("grades/years.csv").iloc[-1]
    assert last.eggs_q50 == pytest.approx(np.median(fit.stock[:, -1]), rel=0.01)
