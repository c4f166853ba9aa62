"""catches with learnt rates: rank calibration of its parameters, and of uncounted spawners."""

from contextlib import nullcontext
from unittest.mock import patch

import numpy as np
import pandas as pd
from scipy import stats

from benchmarks.calibration.running import gather, show
from benchmarks.calibration.sbc import ranks_of, summarise
from salmon_cli.arrays import stream
from salmon_cli.engines import Embedded
from salmon_cli.engines.base import Settings, source
from salmon_cli.inputs.config_file import config_from_dict
from salmon_cli.models.catches import Catches
from salmon_cli.models.catches.fitted import CaughtRivers
from salmon_cli.runs.sampling import job_for

RIGHT, WRONG = "catches", "catches, wrong Jacobian"
RIVERS, YEARS, COUNTED_RIVERS, COUNT_CV = 8, 9, 6, 0.2
# The default priors would give more fish than the reader takes.
PRIORS = {
    name: {"distribution": "normal", "mean": 0, "sd": sd}
    for names, sd in (
        ("intercept level_slope change_slope slope", 1),
        ("river_sd shared_sd sigma", 0.5),
    )
    for name in names.split()
}


def simulate(rng: np.random.Generator) -> tuple[pd.DataFrame, dict[str, float], np.ndarray]:
    """The table, the true parameters, and the true spawners by river and year. The first river
    is not counted in its fifth and last years, and no river is fished in the third."""
    true = {name: rng.normal(0, prior["sd"]) for name, prior in PRIORS.items()}
    true |= {name: abs(true[name]) for name in ("river_sd", "shared_sd", "sigma")}
    true["phi"] = stats.truncnorm.rvs(-2, 2, scale=0.5, random_state=rng)
    shape, t = (RIVERS, YEARS), np.arange(YEARS)
    catch = np.ceil(rng.lognormal(rng.normal(4, 0.7, (RIVERS, 1)), 0.5, shape))
    released = rng.binomial(catch.astype(int), rng.uniform(0, 0.8, shape))
    counted = (rng.random(shape) < 0.6) & (np.arange(RIVERS) < COUNTED_RIVERS)[:, None]
    counted[:COUNTED_RIVERS, 1], counted[:, 2], counted[0, [4, -1]] = True, False, False

    c, x = np.log(catch + 10), released / catch
    level = np.tile(c[:, t != 2].mean(axis=1, keepdims=True), YEARS)
    own = true["sigma"] ** 2 * true["phi"] ** np.abs(t[:, None] - t)
    shared = rng.normal(0, true["shared_sd"], YEARS)
    spawners = np.exp(
        c
        + true["intercept"]
        + true["level_slope"] * (level - level[counted].mean())
        + true["change_slope"] * (c - level)
        + true["slope"] * (x - x[counted].mean())
        + shared
        + rng.multivariate_normal(0 * t, own + true["river_sd"] ** 2, RIVERS)
    )
    count = spawners * rng.lognormal(0, np.sqrt(np.log(1 + COUNT_CV**2)), shape)
    river, year = np.indices(shape)
    columns = {"river": river, "year": 2000 + year, "killed": catch - released}
    columns |= {"released": released, "count": np.where(counted, count, np.nan)}
    table = pd.DataFrame({name: values.ravel() for name, values in columns.items()})
    table = table[table.year != 2002].assign(river="R" + table.river.astype(str), count_cv=COUNT_CV)
    return table, true | {"shared": shared[0]}, spawners[:, t != 2]


def _without_jacobian(program: str) -> str:
    right = source(program)
    wrong = right.replace(" + sum(log(shared_scale))", " + 0.8 * sum(log(shared_scale))")
    assert wrong != right
    return wrong


def replicate(case: str, number: int) -> list[dict[str, object]]:
    rng = stream(number, "calibration", case)
    table, true, spawners = simulate(rng)
    content = {"model": "catches", "rates": "learnt", "data": {"observations": table}}
    model = Catches.load(
        config_from_dict(content | {"priors": PRIORS}, {"catches": Catches.schema})
    )
    (part,), settings = model.parts(), Settings(2, 150, 250, number, 0.9, 10)
    broken = patch("salmon_cli.engines.embedded.source", _without_jacobian)
    with broken if case == WRONG else nullcontext():
        posterior = part.posterior(Embedded().sample(job_for(part, settings, 1), None).values, rng)
    found = {
        n: (v, posterior[n].flat.reshape(2 * settings.draws, -1)[:, 0]) for n, v in true.items()
    }
    run = CaughtRivers(posterior, model.context()["details"], number)
    drawn = np.array([run.draws(name, "spawners")[:, 0] for name in run.rivers])
    for name, cells in {
        "a year between counts": np.s_[0, 3:4],
        "a year after the counts": np.s_[0, -1:],
        "an uncounted river's year": np.s_[-1, :1],
        "its last five years": np.s_[-1, -5:],
        "the total of uncounted rivers": np.s_[COUNTED_RIVERS:, -1],
    }.items():
        found[name] = spawners[cells].sum(), drawn[cells].sum(axis=0)
    return ranks_of(case, found, rng)


def study(short: bool) -> bool:
    sizes = {RIGHT: 25} if short else {RIGHT: 300, WRONG: 60}
    jobs = [(case, number) for case, size in sizes.items() for number in range(size)]
    show("catch_ranks", table := summarise(gather("Ranks of catches", replicate, jobs)))
    return bool((table.uniform == (table.case == RIGHT)).all())
