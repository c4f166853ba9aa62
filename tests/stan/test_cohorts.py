"""The functions and coordinates of age_structured.stan, against SciPy and finite differences."""

from functools import cache

import numpy as np
import pytest
import stanli
from scipy import special, stats

from salmon_cli.engines.base import source
from salmon_cli.models.priors import REAL, Prior
from tests.stan.calling import assert_has_its_jacobian

FREE = [0, 0, 0, -np.inf, np.inf]


@cache
def function(name):
    return stanli.Function(name, stan_code=source("age_structured").split("\ndata {")[0])


def test_ages_outside_the_years_are_taken_together():
    # One year and three ages: three cohorts, each with one cell in the run.
    weight, seen = np.array([2.0, 5.0, 0.4]), np.array([0.3, 0.6, 0.01])
    ours = function("cohort_ages_lpdf")(
        log_shares=np.log([*seen, *(1 - seen)]),
        weight=weight,
        unseen_ages=1 - np.eye(3),
        n_years=1,
        n_cohorts=3,
    )
    assert ours == pytest.approx(stats.beta.logpdf(seen, weight, weight.sum() - weight).sum())


def test_harvest_rates_are_beta():
    u = np.array([1e-9, 0.3, 0.95])
    ours = function("logit_beta_lpdf")(logit_u=special.logit(u), a=0.7, b=4.0)
    assert ours == pytest.approx((stats.beta.logpdf(u, 0.7, 4) + np.log(u * (1 - u))).sum())


def test_student_t_has_four_degrees_of_freedom():
    prior, x, t = Prior(REAL, "student-t", 2, 3), np.array([-9.0, 0.4, 30]), stats.t(4, 2, 3)
    ours = [function("prior_lpdf")(x=2 * v + 1, prior=prior.encode(2, 1)) for v in x]
    assert np.diff(ours) == pytest.approx(np.diff(t.logpdf(x)))
    assert np.diff(prior.log_kernel(x)) == pytest.approx(np.diff(t.logpdf(x)))
    assert prior.cdf(x) == pytest.approx(t.cdf(x))


def test_splits_and_unseen_fish_have_their_jacobians():
    def splits(z):
        own = np.exp(2 * z[2:])
        return np.r_[z[2:], function("skewed_splits")(z=z[:2], own=own, others=own + 3)]

    assert_has_its_jacobian(splits, 4)
    assert_has_its_jacobian(
        lambda z: np.r_[z[2:], function("unseen_fish")(z=z[:2], weight=np.exp(z[2:]))], 4
    )


@pytest.mark.parametrize("shape", [[], [0.4], [1.0]])
@pytest.mark.parametrize("bounds", [(0, np.inf), (0.1, 0.5)])
def test_the_curve_has_its_jacobian_and_keeps_its_bounds(shape, bounds):
    def mapped(z):
        curve = function("curve_from_height")(
            z=z[:2],
            height=float(z[2]),
            error=float(np.exp(z[3] - 1)),
            shape=np.array(shape, float),
            productivity_prior=FREE,
            beta_prior=[0, 0, 0, *bounds],
        )
        return np.r_[z[2:], curve]

    assert_has_its_jacobian(mapped, 4)
    assert all(bounds[0] < np.exp(mapped(np.array([z, 0, 0, 0.0]))[3]) < bounds[1] for z in (-9, 9))
