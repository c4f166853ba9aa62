"""`age-structured` on simulated rivers: rank calibration, and a contest with the built table."""

from contextlib import nullcontext
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any
from unittest.mock import patch

import numpy as np
import pandas as pd

from benchmarks.calibration import age_simulator as simulator
from benchmarks.calibration.age_simulator import Monitoring
from benchmarks.calibration.running import OUT, gather, show
from benchmarks.calibration.sbc import summarise
from salmon_cli.arrays import Posterior, stream
from salmon_cli.config import ConfigFile
from salmon_cli.engines import Embedded
from salmon_cli.engines.base import Settings, source
from salmon_cli.errors import InputError
from salmon_cli.models import MODELS
from salmon_cli.runs.sampling import job_for

THINNING = 8


@dataclass(frozen=True)
class Case:
    shape: str = "ricker"
    size: str = "log_r_max"  # which has the prior
    n_ages: int = 3
    plan: Monitoring = field(default_factory=Monitoring)
    fecundity: tuple[float, ...] = ()  # by age; around 1, so that the priors suit it


BROKEN = "wrong Jacobian"
CASES = {
    "Ricker; gaps and closures": Case(plan=Monitoring(missing=0.15, unaged=0.3, closed=(6, 7, 19))),
    "Beverton-Holt; returns counted": Case(
        "beverton-holt", plan=Monitoring(counted=("returns", "harvest"), cv=0.1)
    ),
    "estimated shape; prior on beta": Case("estimated", "beta", 2),
    "one age": Case(n_ages=1, plan=Monitoring(cv=0.3, missing=0.15)),
    "eggs by age": Case(fecundity=(0.3, 1, 2.5), plan=Monitoring(unaged=0.3)),
    BROKEN: Case(n_ages=2),
}


def fitted(
    table: pd.DataFrame, settings: Settings, model: str, **keys: Any
) -> tuple[Posterior, int]:
    """Through the reader, as a user's table goes. Also gives the number of divergences."""
    kind = MODELS[model]
    keys["data"] = {"returns": "table"} | keys["data"]
    config = kind.schema.model_validate({"model": model} | keys)
    file = ConfigFile(path=Path("simulated"), text="", config=config, frames={"table": table})
    (part,) = kind.load(file).parts()
    sample = Embedded().sample(job_for(part, settings, 1), None)
    posterior = part.posterior(sample.values, stream(settings.seed, "posterior"))
    return posterior, int(sample.statistics["diverging"].sum())


def _plausible(table: pd.DataFrame) -> bool:
    """Choosing by the data alone leaves the ranks uniform. A table of a river that died out or
    lacks an age, or with more harvest than returns, would be refused or read as another model."""
    counts = table.filter(regex="^(spawners|returns|harvest)$")
    fished = counts.assign(harvest=counts.harvest.where(counts.harvest != 0))
    if "returns" in table and (table.harvest >= table.returns).any():
        return False
    return bool(fished.min().min() > 1e-3 and table.filter(like="age_").sum().all())


def _without_jacobian(program: str) -> str:
    """Leaves out that of the years' ages, which depends on the concentration."""
    right = source(program)
    wrong = right.replace(" + jacobian_of(splits)", "")
    assert wrong != right
    return wrong


def ranks(name: str, number: int) -> list[dict[str, object]]:
    case, rng = CASES[name], stream(number, "calibration", name)
    while True:
        true = simulator.from_priors(rng, case.shape, case.size, case.n_ages)
        true |= {"fecundity": case.fecundity} if case.fecundity else {}
        with np.errstate(all="ignore"):
            table, states = simulator.river(rng, true, case.plan)
        if _plausible(table) and (table.harvest == 0).sum() == len(case.plan.closed):
            break
    keys = {
        "shape": case.shape,
        "priors": simulator.PRIORS | {case.size: simulator.SIZE_PRIORS[case.size]},
        "data": {"ages": "counts"} if case.n_ages > 1 else {"age": simulator.AGES[-1]},
    }
    if case.fecundity:
        ages = map(str, simulator.AGES)
        keys["data"] |= {"eggs_per_spawner": dict(zip(ages, case.fecundity, strict=True))}
    broken = patch("salmon_cli.engines.embedded.source", _without_jacobian)
    with broken if name == BROKEN else nullcontext():
        settings = Settings(1, 200, 400, number, 0.9, 8)
        posterior, divergences = fitted(table, settings, "age-structured", **keys)
    rows: list[dict[str, object]] = []
    for quantity in posterior.keys() & (true | states).keys():
        truth = np.atleast_1d((true | states)[quantity])
        ends = {"first": 0, "last": -1} if len(truth) > 1 and quantity != "age_share" else {"": 0}
        for end, index in ends.items():
            kept = posterior[quantity].flat[::THINNING, index]
            ties = np.isclose(kept, truth[index], rtol=1e-12, atol=0)
            rank = (kept[~ties] < truth[index]).sum() + rng.random() * (ties.sum() + 1)
            rows.append(
                {"case": name, "quantity": f"{quantity} {end}".strip(), "number": number}
                | {"rank": rank / (len(kept) + 1), "divergences": divergences}
            )
    return rows


def calibrated(short: bool) -> bool:
    counts = {next(iter(CASES)): 12} if short else dict.fromkeys(CASES, 200) | {BROKEN: 30}
    jobs = [(name, number) for name, n in counts.items() for number in range(n)]
    found = gather("Rank calibration of age-structured", ranks, jobs)
    show("ages_uniformity", table := summarise(found))
    found.to_csv(OUT / "ages_ranks.csv", index=False)
    return bool((table.uniform == (table.case != BROKEN)).all())


TRUE = {"productivity": 1.4, "beta": 1e-4, "shape": 0, "sigma": 0.45, "phi": 0.3}
TRUE |= {"first_mean": 9.5, "first_sd": 0.45, "harvest_mean": 0.45, "harvest_concentration": 6}
RIVER = TRUE | {"maturity": [0.25, 0.5, 0.25], "concentration": 25}
PLANS = {
    "good counts": Monitoring(30, cv=0.05, aged=100),
    "poor counts": Monitoring(30, cv=0.4, aged=100),
    "few years with ages": Monitoring(30, cv=0.05, aged=100, unaged=0.7),
    "gaps": Monitoring(30, cv=0.15, aged=100, missing=0.1, unaged=0.3),
    "short": Monitoring(14, cv=0.15, aged=100),
}
METHODS = {
    "age-structured": "age-structured",
    "built table, with CVs": "stock-recruit",
    "built table, no CVs": "stock-recruit",
}


def contest(plan: str, number: int) -> list[dict[str, object]]:
    """One simulated river, fitted in each way with the default priors."""
    table, _ = simulator.river(stream(number, "contest", plan), RIVER, PLANS[plan])
    rows: list[dict[str, object]] = []
    for method, model in METHODS.items():
        given = table.drop(columns=table.filter(like="_cv")) if "no CVs" in method else table
        row: dict[str, object] = {"monitoring": plan, "method": method, "number": number}
        try:
            settings = Settings(1, 250, 600, number, 0.9, 10)
            posterior, _ = fitted(given, settings, model, data={"ages": "counts"})
        except InputError:  # gaps may leave no finished cohort
            rows.append(row)
            continue
        ratios = np.quantile(posterior["s_star"].flat, [0.1, 0.5, 0.9]) / simulator.smsy(RIVER)
        rows.append(row | dict(zip(["low", "middle", "high"], ratios, strict=True)))
    return rows


def scores(found: pd.DataFrame) -> pd.DataFrame:
    """Of Smsy, as shares of the true value, in the rivers that every method could fit. The
    interval score is the 80% interval's width plus ten times any miss: lower is better."""
    refused = found.middle.isna().groupby([found.monitoring, found.number]).transform("any")
    found = found[~refused].copy()
    found["miss"] = np.maximum(found.low - 1, 0) + np.maximum(1 - found.high, 0)
    found["score"] = found.high - found.low + 10 * found.miss
    first = found.groupby(["monitoring", "number"]).score.transform("first")
    found = found.assign(
        error=found.middle - 1, covered=found.miss == 0, excess=found.score - first
    )
    table = found.groupby(["monitoring", "method"], sort=False).agg(
        rivers=("error", "size"),
        median_error=("error", "median"),
        typical_error=("error", lambda error: error.abs().median()),
        covered=("covered", "mean"),
        interval_score=("score", "mean"),
        above_age_structured=("excess", "mean"),
        standard_error=("excess", "sem"),
    )
    return table.reset_index()


def compared(short: bool) -> bool:
    """Fails only if this model's intervals cover too seldom: losing a contest is no fault."""
    plans, n = (["gaps"], 2) if short else (list(PLANS), 50)
    found = gather("Against the built table", contest, [(p, k) for p in plans for k in range(n)])
    show("ages_against_built_table", scores(found))
    found.to_csv(OUT / "ages_contests.csv", index=False)
    own = found[found.method == "age-structured"]
    return bool(((own.low < 1) & (own.high > 1)).mean() >= 0.8 - 3 * 0.4 / np.sqrt(len(own)))


def study(short: bool) -> bool:
    return all([calibrated(short), compared(short)])
