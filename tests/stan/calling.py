"""Calls the functions of stan/ from Python."""

from functools import cache

import numpy as np
import stanli

from salmon_cli.engines.base import source

FILES = """functions/priors functions/ricker functions/mark_recapture functions/curves
functions/time_series functions/stocks coordinates/common coordinates/regression
coordinates/ricker coordinates/stock_recruit"""


@cache
def function(name):
    code = "\n".join(map(source, FILES.split()))
    return stanli.Function(name, stan_code=f"functions {{ {code} }}")


def assert_has_its_jacobian(mapped, n):
    """`mapped` gives n values and their log Jacobian, here held against finite differences."""
    rest = []
    for z in np.random.default_rng(n).normal(size=(5, n)):
        columns = [(mapped(z + d) - mapped(z - d))[:-1] / 2e-5 for d in 1e-5 * np.eye(n)]
        rest.append(mapped(z)[-1] - np.linalg.slogdet(columns)[1])
    assert np.ptp(rest) < 1e-5
