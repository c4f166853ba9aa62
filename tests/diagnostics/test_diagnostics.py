import numpy as np
import pandas as pd
import pytest
from arviz_stats.base import array_stats
from scipy.signal import lfilter

from salmon_cli.arrays import Quantity
from salmon_cli.diagnostics.table import describe
from salmon_cli.diagnostics.verdict import judge, pressed_bounds
from tests.helpers import ROOT

CHAINS = pd.read_csv(ROOT / "tests/reference/chains.csv")
EXPECTED = pd.read_csv(ROOT / "tests/reference/chains_expected.csv", index_col="series")


def reference(name):
    return CHAINS[name].to_numpy().reshape(4, -1)


def verdict(divergences=0, deepest=0, **draws):
    shape = next(iter(draws.values())).shape
    index = np.arange(np.prod(shape)).reshape(shape)
    statistics = {"diverging": index < divergences, "tree_depth": np.where(index < deepest, 10, 3)}
    return judge(describe({name: Quantity(x) for name, x in draws.items()}), statistics, 10)


@pytest.mark.parametrize("name", EXPECTED.index)
def test_matches_r_posterior_and_coda(name):
    ours = describe({name: Quantity(reference(name))}).iloc[0]
    # The chains are stored to six digits.
    assert ours[EXPECTED.columns].tolist() == pytest.approx(EXPECTED.loc[name].tolist(), 1e-4, 1e-4)


@pytest.mark.parametrize("rho", [-0.5, 0, 0.9])
def test_matches_arviz_on_tied_draws_of_odd_length(rho):
    x = lfilter([1], [1, -rho], np.random.default_rng(1).normal(0, 3, (3, 777))).round()
    ours = describe({"x": Quantity(x)}).iloc[0]
    assert ours.rhat == pytest.approx(array_stats.rhat(x))
    assert ours.ess_bulk == pytest.approx(array_stats.ess(x, method="bulk"))


@pytest.mark.parametrize(
    ("name", "complaint"),
    [("drifting", "still drifting"), ("one_apart", "chains disagree"), ("sticky", "too few")],
)
def test_unhealthy_series_fail_and_are_named(name, complaint):
    result = verdict(white=reference("white"), **{name: reference(name)})
    (line,) = [line for line in result.lines if complaint in line]
    assert not result.passed
    assert name in line and "white" not in line and "sampler.draws" in line


def test_skew_is_no_alarm_although_a_raw_geweke_score_is_large():
    assert EXPECTED.loc["skewed"].filter(like="geweke").abs().max() > 4
    assert verdict(skewed=reference("skewed")).passed


def test_98_in_100_healthy_fits_of_many_skewed_quantities_pass():
    rng, passed = np.random.default_rng(2), 0
    for _ in range(100):
        x = np.exp(lfilter([1], [1, -0.3], rng.normal(size=(20, 4, 1050)))[..., 50:])
        passed += verdict(**{f"q{i}": draws for i, draws in enumerate(x)}).passed
    assert passed >= 98


def test_a_constant_series_neither_crashes_nor_fails():
    assert verdict(fixed=np.full((4, 1000), 7.0), white=reference("white")).passed
    assert not verdict(fixed=np.full((4, 1000), 7.0)).passed


def test_chains_stuck_in_different_places_fail():
    assert not verdict(stuck=np.arange(4.0).repeat(1000).reshape(4, -1)).passed


def test_draws_that_are_not_finite_fail():
    x = reference("white").copy()
    x[0, 5] = np.inf
    assert "not finite" in verdict(x=x).lines[1]


def test_divergences_are_mentioned_and_fail_above_one_in_a_thousand():
    few, many = (verdict(n, deepest=3, x=reference("white")) for n in (4, 5))
    assert few.passed and "4 divergences" in few.lines[1] and "tree depth" in few.lines[2]
    assert not many.passed and "adapt_delta" in many.lines[1]


def test_only_a_bound_that_shapes_the_posterior_is_reported():
    x = np.random.default_rng(3).normal(size=20_000)
    draws = Quantity(x[x < 1][:8000].reshape(4, -1))
    (message,) = pressed_bounds("x", {"lower": -6, "upper": 1}, draws)
    assert "upper bound of 1" in message
