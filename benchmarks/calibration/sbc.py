"""Simulation-based calibration: a true value's rank among the posterior draws is uniform."""

from contextlib import nullcontext
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from unittest.mock import patch

import numpy as np
import pandas as pd
from scipy import special, stats

from benchmarks.calibration import simulators
from benchmarks.calibration.simulators import RIVERS, YEARS, World, X
from salmon_cli.arrays import Posterior, stream
from salmon_cli.config import Config, ConfigFile
from salmon_cli.engines import Embedded
from salmon_cli.engines.base import Settings, source
from salmon_cli.inputs.sources import Provenance
from salmon_cli.inputs.tables.broods import StockRecruit
from salmon_cli.inputs.tables.counts import Counts
from salmon_cli.inputs.tables.region import Rivers, Units
from salmon_cli.models import MODELS
from salmon_cli.models.base import Model
from salmon_cli.observer import Observer
from salmon_cli.runs.sampling import Fit, job_for, sample_checked, sample_once

THINNING = 10
LEVEL = 0.01  # the chance that a correct sampler fails any test of a whole table
WRONG, CLASSES = "wrong Jacobian", "classes"


@dataclass(frozen=True)
class Case:
    model: str
    sigma: str = ""
    variant: str = ""

    def __str__(self) -> str:
        return ", ".join(filter(None, [self.model, self.sigma, self.variant]))


_FORMS = ("shared", "per-river", "hierarchical", "covariate")
CASES = [
    *(
        Case(f"ricker-{m}", form)
        for m in ("prevost", "parent-rivot", "scotland")
        for form in _FORMS
    ),
    *(Case("ricker-independent", form) for form in _FORMS[:3]),
    Case("ricker-scotland", "shared", "spline"),
    *(Case(f"ricker-{m}", "shared", "bounded") for m in ("parent-rivot", "independent")),
    *(Case(f"cmr-{m}", "", v) for m in ("hierarchical", "independent") for v in ("", "published")),
    *(Case(f"cmr-{m}", "", CLASSES) for m in ("hierarchical", "independent")),
]
BROKEN = Case("ricker-scotland", "shared", WRONG)


def _model(case: Case, world: World) -> Model:
    kind = MODELS[case.model]
    content = {"model": case.model, "data": {}, "priors": world.priors}
    if case.sigma:
        covariates = [{"name": "x", "smooth": case.variant == "spline"}] * kind.pools
        content |= {"sigma": case.sigma, "covariates": covariates}
        values = X[:, None][:, : len(covariates)]
        units = Units(basis=None, counted=None)
        rivers = Rivers(list("ABCDEFGH"), np.full(RIVERS, np.nan), values, {}, units)
        stock, recruits = (world.data[name].ravel() for name in ("stock", "recruits"))
        river = np.tile(np.arange(RIVERS), YEARS)
        data = StockRecruit(rivers, river, river * np.nan, stock, recruits, Provenance())
    else:
        data = Counts(year=np.arange(YEARS), provenance=Provenance(), **world.data)
    return kind(ConfigFile(path=Path("sbc"), text="", config=Config(**content)), data)


def _without_jacobian(program: str) -> str:
    """Leaves out |d log s / d crowding|."""
    right = source(program)
    wrong = right.replace("((2 - h) .* crowding)", "(2 - h)")
    assert wrong != right
    return wrong


def _quantities(world: World, posterior: Posterior) -> dict[str, tuple[float, np.ndarray]]:
    """Each parameter (of the first river, or the first and last year), and one summary of all."""
    found = {}
    for name, truth in world.truth.items():
        draws = posterior[name].flat.reshape(len(posterior[name].flat), -1)
        found[name] = np.ravel(truth)[0], draws[:, 0]
        if posterior[name].dim == "year":
            found[f"{name}, count missing"] = truth[-1], draws[:, -1]
    if "stock" in world.data:
        stock, recruits = (world.data[name][:, None] for name in ("stock", "recruits"))

        def log_likelihood(s: np.ndarray, h: np.ndarray, sigma: np.ndarray) -> np.ndarray:
            mean = np.log(stock) + h - np.log(1 - h) - h / s * stock
            return stats.norm.logpdf(np.log(recruits), mean, sigma).sum(axis=(0, 2))

        names = ("s_star", "h_star", "sigma")
        draws = (posterior[n].flat.reshape(len(posterior[n].flat), -1) for n in names)
        found["log likelihood"] = (
            log_likelihood(*(world.truth[n] for n in names))[0],
            log_likelihood(*draws),
        )
    return found


def _of_classes(
    case: Case, number: int, rng: np.random.Generator
) -> dict[str, tuple[float, np.ndarray]]:
    """From the table to the totals, as a user's fit goes."""
    table, priors, truth = simulators.classes(rng, case.model)
    config = Config(model=case.model, data={"observations": "table"}, priors=priors)
    file = ConfigFile(path=Path("sbc"), text="", config=config, frames={"table": table})
    model, settings = MODELS[case.model].load(file), Settings(2, 300, 500, number, 0.9, 10)
    with patch("salmon_cli.runs.sampling._side_by_side", _in_turn):
        posterior = sample_checked(model, Embedded(), settings, 1, Observer()).posterior
    return {
        f"{name}, {group}": (value, dict(posterior[name].by_group())[group].ravel())
        for (name, group), value in truth.items()
    }


def _in_turn(jobs: list[Any], *_: object) -> list[Fit]:
    """In this process, and with no second attempt."""
    return [sample_once(part, engine, both[0], 1, Observer()) for part, engine, both in jobs]


def replicate(case: Case, number: int) -> list[dict[str, object]]:
    rng = stream(number, "calibration", str(case))
    if case.variant == CLASSES:
        return ranks_of(str(case), _of_classes(case, number, rng), rng)
    if case.sigma:
        world = simulators.rivers(rng, case.model, case.sigma, case.variant)
    else:
        world = simulators.years(rng, case.model, case.variant)
    model, settings = _model(case, world), Settings(2, 300, 500, number, 0.9, 10)
    broken = patch("salmon_cli.engines.embedded.source", _without_jacobian)
    with broken if case.variant == WRONG else nullcontext():
        sample = Embedded().sample(job_for(model, settings, 1), None)
    return ranks_of(str(case), _quantities(world, model.posterior(sample.values, rng)), rng)


def ranks_of(
    case: str, found: dict[str, tuple[float, np.ndarray]], rng: np.random.Generator
) -> list[dict[str, object]]:
    rows: list[dict[str, object]] = []
    for name, (truth, draws) in found.items():
        kept = draws[::THINNING]
        # Spread at random over its own cell, and over ties, the rank is exactly uniform on (0, 1).
        rank = (kept < truth).sum() + rng.random() * ((kept == truth).sum() + 1)
        rows.append({"case": case, "quantity": name, "rank": rank / (len(kept) + 1)})
    return rows


def uniformity(ranks: np.ndarray) -> float:
    """The p-value of Neyman's smooth test, which looks for bias, wrong width, skew and tails."""
    orders = np.arange(1, 5)
    means = special.eval_legendre(orders[:, None], 2 * np.asarray(ranks) - 1).mean(axis=1)
    return float(stats.chi2.sf(len(ranks) * ((2 * orders + 1) * means**2).sum(), len(orders)))


def summarise(ranks: pd.DataFrame) -> pd.DataFrame:
    tests = ranks.groupby(["case", "quantity"], sort=False)["rank"].agg(p=uniformity, n="size")
    by_case = tests.groupby("case", sort=False)
    table = by_case.agg(replicates=("n", "max"), quantities=("p", "size"), smallest_p=("p", "min"))
    table["threshold"] = LEVEL / len(tests)
    return table.assign(uniform=table.smallest_p > table.threshold).reset_index()
