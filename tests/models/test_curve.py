"""Reference points of the general curve, against optimisation and root finding."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize

from salmon_cli.analysis.limits.reference_points import limit_of, reference_points, yield_profile
from salmon_cli.errors import InputError
from salmon_cli.models.stock_recruit.curve import Curves

SHAPES = st.one_of(st.just(1.0), st.floats(0.01, 0.99))


def points(a, beta, shape):
    curves = Curves(np.array([a]), np.array([beta]), np.array([shape]), np.ones(1))
    return reference_points(curves)


@given(st.floats(0.02, 5), st.floats(1e-7, 10), SHAPES)
def test_any_shape(a, beta, shape):
    def recruits(x):  # in units of 1 / beta
        return x * np.exp(a) * (1 + shape * x) ** (-1 / shape)

    def root(f, high):
        return optimize.brentq(f, 1e-12, high, xtol=1e-14)

    best = root(lambda x: recruits(x * (1 + 1e-5)) - recruits(x * (1 - 1e-5)) - 2e-5 * x, 200)
    peak = 1e13 if shape == 1 else root(lambda x: recruits(x * 1.0001) - recruits(x / 1.0001), 200)
    sizes = {
        "s_star": best,
        "r_star": recruits(best),
        "s_rep": root(lambda x: recruits(x) / x - 1, 200),
        "s_gen": root(lambda x: recruits(x) - best, best),
        "yield_star": recruits(best) - best,
        "s_half_max": root(lambda x: recruits(x) - recruits(peak) / 2, min(peak, 200)),
    } | ({"s_max": peak} if shape < 1 else {})
    expected = {name: size / beta for name, size in sizes.items()}
    expected |= {"h_star": 1 - best / recruits(best), "alpha": np.exp(a), "beta": beta}
    assert {n: v[0] for n, v in points(a, beta, shape).items()} == pytest.approx(expected, rel=1e-5)


@given(st.floats(-5, 0), SHAPES)
def test_below_replacement_the_limit_is_never_zero(a, shape):
    found = points(a, 0.01, shape)
    assert all(found[n] == 0 for n in ("s_star", "h_star", "yield_star", "s_gen", "s_rep"))
    assert limit_of(found, "s_star") == limit_of(found, "s_gen") == found["s_half_max"] > 0


def test_beverton_holt_has_no_s_max():
    with pytest.raises(InputError, match="no peak"):
        limit_of(points(1, 1, 1.0), "s_max")


def test_draws_without_a_yield_count_against_the_profile():
    curves = Curves(np.array([1.5, -0.2]), np.ones(2), 0.0, np.ones(2))
    assert yield_profile(curves)["p90"].max() == 0.5
