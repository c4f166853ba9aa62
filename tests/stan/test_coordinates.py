"""Each change of variables returns its own log Jacobian, also as the spreads change."""

import numpy as np
import pytest

from tests.stan.calling import assert_has_its_jacobian, function

RNG = np.random.default_rng(0)
PRIORS = np.transpose([[1, 0.5, 2, -np.inf, np.inf], [1, 0, 1, -1, 2]])


@pytest.mark.parametrize("bounds", [(-1.0, 0.5), (0.0, np.inf), (-np.inf, 0.0)])
def test_within_bounds(bounds):
    def mapped(z):
        return function("within_bounds")(x=float(z[0]), low=bounds[0], high=bounds[1])

    assert_has_its_jacobian(mapped, 1)
    assert all(bounds[0] < mapped([z])[0] < bounds[1] for z in (-3, 3))


@pytest.mark.parametrize("least", [[0.0, 0.0], [0.1, 0.3]])
@pytest.mark.parametrize("hints", [[[0, 1], [1, 2]], [[0, 1, 0.2, 0.1], [1, 2, -0.3, 0.6]]])
def test_ricker_curves(least, hints):
    data = {"series": np.array([[9, 0.8, 1, 1, 1], [20, -0.4, 1, 1, 1]]), "min_crowding": least}
    data["hints"] = np.array(hints, float)

    def mapped(z):
        curves = function("ricker_curves")(z=z[:4], sigma=np.exp(z[4:] / 4 - 1), **data)
        return np.r_[z[4], curves]

    assert_has_its_jacobian(mapped, 5)


def test_partly_pooled():
    data = {"pool_mean": [1.0, 2.0], "estimate": [0.0, 3.0], "precision": [4.0, 0.0]}

    def mapped(z):
        return np.r_[
            z[2:], function("partly_pooled")(z=z[:2], pool_precision=np.exp(z[2:]), **data)
        ]

    assert_has_its_jacobian(mapped, 4)


def test_regression():
    hints = RNG.normal(0, 0.3, (4, 10))
    hints[2:, -1] = 2, 0.5

    def mapped(z):
        spreads = {"scatter": float(np.exp(z[4])), "curved_sd": np.exp(z[5:7])}
        line = function("regression")(
            z=z[:4], response=z[7:], priors=PRIORS, hints=hints, **spreads
        )
        return np.r_[z[4:], line]

    assert_has_its_jacobian(mapped, 12)


def test_pooled_sigmas():
    data = {"design": RNG.normal(size=(3, 2)), "priors": PRIORS, "hints": RNG.uniform(size=(4, 6))}

    def mapped(z):
        return np.r_[z[5], function("pooled_sigmas")(z=z[:5], sigma_sd=float(np.exp(z[5])), **data)]

    assert_has_its_jacobian(mapped, 6)


def test_shared_effects():
    data = {"waves": function("cosine_waves")(n=4), "hints": RNG.uniform(0, 9, (4, 3))}

    def mapped(z):
        return np.r_[z[4:], function("shared_effects")(z=z[:4], wave_var=np.exp(z[4:]), **data)]

    assert_has_its_jacobian(mapped, 8)


@pytest.mark.parametrize("free", [0, 1])
@pytest.mark.parametrize("own", [0, 1])
def test_river_curves(free, own):
    data = {"hints": RNG.uniform(0.5, 2, (2, 5)), "own_productivity": own, "own_beta": own}
    data |= {"productivity_prior": [0.0, 0, 0, -1, 4], "beta_prior": [0.0, 0, 0, 0.01, 2]}

    def mapped(z):
        curves = function("river_curves")(
            ridge_z=z[:2],
            height_z=z[2:4],
            shape=np.full(free, 1 / (1 + np.exp(z[4]))),
            height_var=np.exp(z[5:7]),
            height=z[7:9],
            expected=z[9:11],
            productivity_sd=float(np.exp(z[11])),
            **data,
        )
        if own:  # that prior is on beta itself
            curves[2] = np.exp(curves[2])
        return np.r_[z[4:], curves]

    assert_has_its_jacobian(mapped, 12)
