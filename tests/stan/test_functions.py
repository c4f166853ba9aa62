"""The shared Stan functions, against SciPy and brute force."""

import numpy as np
import pytest
from scipy import special, stats

from salmon_cli.models.priors import POSITIVE, Prior
from salmon_cli.models.stock_recruit.ridge import river_sums
from tests.stan.calling import function

RNG = np.random.default_rng(0)


def test_harvest_rate_inverts_productivity():
    h = np.array([0.001, 0.3, 0.9, 0.9999])
    assert function("harvest_rate")(productivity=h - np.log1p(-h)) == pytest.approx(h)


@pytest.mark.parametrize("sigma", [[0.4], [0.3, 0.7]])
def test_ricker_likelihood_from_sums_equals_that_of_every_year(sigma):
    stock, recruits = RNG.lognormal(size=(2, 2, 9))
    h, s = np.array([[0.3], [0.8]]), np.array([[0.5], [2.0]])
    mean = np.log(stock) + h - np.log(1 - h) - h / s * stock
    expected = stats.norm.logpdf(np.log(recruits), mean, np.c_[sigma]).sum()
    ours = function("ricker_lpdf")(
        h=h[:, 0],
        log_s=np.log(s[:, 0] / stock.mean(axis=1)),
        sigma=sigma,
        series=np.array([river_sums(*pair) for pair in zip(stock, recruits, strict=True)]),
    )
    assert ours - 9 * np.log(2 * np.pi) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("family", "log_density"),
    [
        ("normal", stats.norm(2, 3).logpdf),
        ("cauchy", stats.cauchy(2, 3).logpdf),
        ("lognormal", stats.lognorm(3, scale=np.exp(2)).logpdf),
        ("gamma", stats.gamma(2, scale=1 / 3).logpdf),
        ("beta", stats.beta(2, 3).logpdf),
        ("precision-gamma", lambda x: stats.gamma(2, scale=1 / 3).logpdf(x**-2) - 3 * np.log(x)),
        ("log-uniform", stats.loguniform(0.01, 1).logpdf),
        ("uniform", stats.uniform().logpdf),
    ],
)
@pytest.mark.parametrize("factor", [1, 0.25])
def test_each_prior_also_in_another_unit(family, log_density, factor):
    factor = 1 if family == "beta" else factor
    prior, x = Prior(POSITIVE, family, 2, 3), np.array([0.1, 0.4, 0.9])
    ours = [function("prior_lpdf")(x=factor * v, prior=prior.encode(factor)) for v in x]
    assert np.diff(ours) == pytest.approx(np.diff(log_density(x)))
    assert np.diff(prior.log_kernel(x)) == pytest.approx(np.diff(log_density(x)))


def test_the_priors_of_a_regression():
    priors = np.transpose([[1, 0.5, 2, -np.inf, np.inf], [2, 0, 1, -1, 2]])
    x, sd = np.array([0.3, -0.2, 0.7, 1.1]), np.array([0.4, 0.9])
    expected = stats.norm.logpdf(x[[0, 2, 3]], [0.5, 0, 0], [2, *sd]).sum()
    ours = function("regression_prior_lpdf")(coefficients=x, priors=priors, curved_sd=sd)
    assert ours == pytest.approx(expected + stats.cauchy.logpdf(x[1]))


def test_densities_on_another_scale():
    x, mean = np.array([0.1, 0.7]), np.array([0.3, 1.2])
    ours = function("logit_beta_lpdf")(logit_x=special.logit(x), a=2.0, b=5.0)
    assert ours == pytest.approx((stats.beta(2, 5).logpdf(x) + np.log(x * (1 - x))).sum())
    ours = function("log_gamma_lpdf")(log_x=np.log(x), log_mean=np.log(mean), cv=0.5)
    assert ours == pytest.approx((stats.gamma(4, scale=mean / 4).logpdf(x) + np.log(x)).sum())
    below = [stats.norm(mean, 0.6).cdf(special.logit(x + step)) for step in (-1e-6, 1e-6)]
    ours = function("logit_normal_lpdf")(x=x, mu=mean, sigma=0.6)
    assert ours == pytest.approx(np.log(np.diff(below, axis=0) / 2e-6).sum())


def brute_force(counts, trap, recapture, log_prior, returns):
    """The log likelihood summed over the returns, less the terms that hold only counts."""
    trapped, marked, again, unmarked, released = counts
    terms = log_prior + stats.binom.logpmf(trapped, returns, trap)
    terms += stats.binom.logpmf(unmarked, returns - trapped + released, recapture)
    return special.logsumexp(terms) + stats.binom.logpmf(again, marked, recapture)


def ours(counts, trap, recapture, shape, rate, bound):
    trapped, marked, again, unmarked, released = counts
    return stats.binom.logpmf(again, marked, recapture) + function("unmarked_fish_lpdf")(
        catches=np.array([[trapped, unmarked, released, 1, 1]], float),
        logit_trap=special.logit([trap]),
        logit_recapture=special.logit([recapture]),
        **{"shape": shape, "rate": rate, "bound": bound, "most": [min(released, unmarked)]},
    )


COUNTS = [
    (40, 30, 6, 9, 0),
    (40, 20, 0, 0, 5),
    (0, 0, 0, 3, 0),
    (40, 10, 3, 12, 25),
    (0, 0, 0, 0, 0),
    (0, 0, 0, 3, 5),
]
EFFICIENCIES = [(0.3, 0.2), (0.55, 0.4), (0.1, 0.05)]


@pytest.mark.parametrize("counts", [*COUNTS, (60_000, 9000, 1800, 30_000, 50_000)])
def test_negative_binomial_returns_are_summed_out_exactly(counts):
    trapped, gaps = counts[0], []
    for (trap, recapture), shape in zip(EFFICIENCIES, (0.5, 3.0, 11.0), strict=True):
        rate = shape / (3 * trapped + 50)
        summed = ours(counts, trap, recapture, shape, rate, 0.0)
        returns = np.arange(trapped, 20 * trapped + 5000)
        prior = stats.nbinom.logpmf(returns, shape, rate / (1 + rate))
        gaps.append(summed - brute_force(counts, trap, recapture, prior, returns))
    assert np.ptp(gaps) < 1e-7


@pytest.mark.parametrize("counts", COUNTS)
@pytest.mark.parametrize("bound", [150, 3000])
def test_uniform_returns_are_summed_out_exactly(counts, bound):
    trapped, gaps = counts[0], []
    for trap, recapture in EFFICIENCIES:
        summed = ours(counts, trap, recapture, 1.0, 0.0, float(bound))
        returns = np.arange(max(trapped, 1), bound + 1)
        gaps.append(summed - brute_force(counts, trap, recapture, 0, returns))
    assert np.ptp(gaps) < 1e-7
