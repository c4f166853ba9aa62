"""Kalman's filters, in Stan and in NumPy, against whole covariance matrices."""

import numpy as np
import pytest
from scipy import stats

from salmon_cli.models.stock_recruit.general.persistence import Filter, Process
from tests.stan.calling import function

YEARS = [np.array([0, 1, 2, 5, 6]), np.array([3]), np.array([1, 3, 4])]
GAP = [0, 1, 1, 3, 1, 0, 0, 2, 1]
GAP_PLUS_1 = [gap + 1 for gap in GAP]
SLOTS = np.array([[1, 6, 7], [2, 10, 8], [3, 10, 9], [4, 10, 10], [5, 10, 10]])
ROWS = [slice(0, 5), slice(5, 6), slice(6, 9)]


def ar1(years, phi, sd):
    return sd**2 * phi ** np.abs(years - years[:, None])


def walk(years, step):
    centring = np.eye(len(years)) - 1 / len(years)
    return centring @ (step**2 * np.minimum.outer(years, years)) @ centring


def assert_density(ours, covariance):
    """Up to a constant, as the data and parameters change."""
    gaps = []
    for rng in map(np.random.default_rng, range(4)):
        x, noise = rng.normal(size=9), rng.uniform(0.05, 0.5, 9)
        phi, sd = rng.uniform(-0.9, 0.9), rng.uniform(0.2, 1)
        expected = sum(
            stats.multivariate_normal(cov=covariance(years, phi, sd, noise[rows])).logpdf(x[rows])
            for years, rows in zip(YEARS, ROWS, strict=True)
        )
        gaps.append(ours(x, phi, sd, noise) - expected)
    assert np.ptp(gaps) < 1e-9


def test_ar1_with_gaps():
    assert_density(
        lambda x, phi, sd, _: function("ar1_lpdf")(
            x=x, phi=phi, stationary_sd=[sd] * 9, gap_plus_1=GAP_PLUS_1
        ),
        lambda years, phi, sd, _: ar1(years, phi, sd),
    )


def test_ar1_through_noise():
    assert_density(
        lambda x, phi, sd, noise: function("noisy_ar1_lpdf")(
            x=x,
            phi=phi,
            stationary_var=[sd**2] * 9,
            noise_var=noise,
            gap_plus_1=GAP_PLUS_1,
            slots=SLOTS,
        ),
        lambda years, phi, sd, noise: ar1(years, phi, sd) + np.diag(noise),
    )


def test_a_centred_walk_through_noise():
    assert_density(
        lambda x, _, sd, noise: function("drift_lpdf")(
            x=x, step_sd=sd, noise_var=noise, gap=GAP, slots=SLOTS
        ),
        lambda years, _, sd, noise: walk(years, sd) + np.diag(noise),
    )


def test_cosine_waves_make_a_drift_independent():
    waves = function("cosine_waves")(n=7)
    spectrum = function("drift_spectrum")(step_sd=0.3, noise_sd=0.5, n=7)
    assert waves * spectrum @ waves.T == pytest.approx(walk(np.arange(7), 0.3) + 0.25 * np.eye(7))


def test_true_stocks_with_their_means_integrated_out():
    data = {"n_years": [5.0, 1.0, 3.0], "last_row": [5, 6, 9]}
    assert_density(
        lambda x, _, sd, __: function("true_stocks_lpdf")(x=x, stock_sd=sd, **data),
        lambda years, _, sd, __: 2.5**2 + sd**2 * np.eye(len(years)),
    )


@pytest.mark.parametrize("shape", [0.0, 0.4, 1.0])
def test_the_top_of_the_curve(shape):
    given, x = np.full(int(shape > 0), shape), np.geomspace(1e-3, 1e9, 100_000)
    loss = function("crowding")(x=x, shape=given)
    top = function("log_top")(productivity=[1.2], log_beta=[-3.0], shape=given)
    assert top == pytest.approx((np.log(x) + 3 + 1.2 - loss).max())
    assert function("relative_stock")(loss=loss, shape=given) == pytest.approx(x)


@pytest.mark.parametrize("form", ["independent", "ar1", "drift"])
@pytest.mark.parametrize("errors", [0, 0.2])
def test_the_filter_in_numpy(form, errors):
    n, years, rng = 40_000, YEARS[0], np.random.default_rng(0)
    x, error_var = rng.normal(size=5), errors * rng.uniform(size=5)
    phi, step = (np.full(n, v) if form == f else None for f, v in (("ar1", -0.6), ("drift", 0.3)))
    process = Process(np.full(n, 0.5), phi, step)
    lasting = {
        "independent": np.zeros((5, 5)),
        "ar1": ar1(years, -0.6, 0.5),
        "drift": walk(years, 0.3),
    }[form]
    own = lasting + 0.25 * (form != "ar1") * np.eye(5)
    whole, filtered = own + np.diag(error_var), Filter(process, years, error_var)
    assert (filtered.whiten(x[:, None]) ** 2).sum(axis=0) == pytest.approx(
        x @ np.linalg.solve(whole, x)
    )
    assert filtered.log_determinant == pytest.approx(np.linalg.slogdet(whole)[1], abs=1e-6)
    drawn, gain = filtered.lasting(x[:, None], rng), lasting @ np.linalg.inv(whole)
    error = 4.5 * np.sqrt(own.max() / n)
    assert drawn.mean(axis=1) == pytest.approx(gain @ x, abs=error)
    assert np.cov(drawn) == pytest.approx(lasting - gain @ lasting, abs=error)
    assert np.cov(process.draw(years, rng)) == pytest.approx(own, abs=error)
