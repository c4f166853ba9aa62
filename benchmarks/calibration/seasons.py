"""cmr-stratified: rank calibration, and coverage in seasons that are not the model's own."""

import tempfile
from contextlib import nullcontext
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pandas as pd
from scipy import stats

from benchmarks.calibration import season_simulators as simulators
from benchmarks.calibration.running import OUT, gather, show
from benchmarks.calibration.sbc import summarise
from salmon_cli.analysis.seasons.petersen import pooled_petersen
from salmon_cli.analysis.seasons.trials import LEVEL, check_trials
from salmon_cli.arrays import Posterior, stream
from salmon_cli.engines import Embedded
from salmon_cli.engines.base import Settings, source
from salmon_cli.inputs.config_file import dump_config
from salmon_cli.models import load_config, load_model
from salmon_cli.models.mark_recapture.stratified.program import SeasonProgram
from salmon_cli.runs.sampling import job_for

RIGHT, WRONG = "cmr-stratified", "cmr-stratified, wrong Jacobian"
THINNING = 8
# With a trial every week, the 95% interval may not cover significantly less than this.
LEAST_COVERAGE = 0.9
TRIED = (simulators.STEADY, simulators.TWO_PEAKS, simulators.FLOOD)


def _fit(world: simulators.TrapWorld, seed: int) -> tuple[SeasonProgram, Posterior]:
    """Through the files, so that the reader's handling of the gaps is calibrated too."""
    with tempfile.TemporaryDirectory() as folder:
        world.table.to_csv(Path(folder, "season.csv"), index=False)
        content = {"model": RIGHT, "data": {"observations": "season.csv"}} | world.config
        Path(folder, "config.yaml").write_text(dump_config(content), encoding="utf-8")
        (part,) = load_model(load_config(Path(folder, "config.yaml"))).parts()
    assert isinstance(part, SeasonProgram)
    settings = Settings(2, 200, 400, seed, part.adapt_delta, 10)
    sample = Embedded().sample(job_for(part, settings, 1), None)
    return part, part.posterior(sample.values, stream(seed, "posterior"))


def _wrong_jacobian(program: str) -> str:
    """That of the delays, a fifth too large. Without it the posterior is improper, and slow."""
    right = source(program)
    wrong = right.replace("target += jacobian_of(mapped);", "target += 1.2 * jacobian_of(mapped);")
    assert wrong != right
    return wrong


def ranks(case: str, number: int) -> list[dict[str, object]]:
    rng = stream(number, "calibration", case)
    world = simulators.from_the_priors(rng)
    broken = patch("salmon_cli.engines.embedded.source", _wrong_jacobian)
    with broken if case == WRONG else nullcontext():
        part, posterior = _fit(world, number)
    alarm = bool(check_trials(part, posterior, number).flagged.any())
    rows = []
    for (name, group), truth in world.truth.items():
        kept = dict(posterior[name].by_group())[group].ravel()[::THINNING]
        rank = ((kept < truth).sum() + rng.random() * ((kept == truth).sum() + 1)) / (len(kept) + 1)
        rows.append({"case": case, "quantity": f"{name} {group}".strip(), "rank": rank})
    return [row | {"alarm": alarm} for row in rows]


def covers(scenario: str, number: int) -> list[dict[str, object]]:
    world = simulators.unlike_the_model(stream(number, "coverage", scenario), scenario)
    (truth,) = world.truth.values()
    part, posterior = _fit(world, number)
    probabilities = [0.025, 0.1, 0.5, 0.9, 0.975]
    pooled, cv = pooled_petersen(part.season)
    estimates = {
        RIGHT: np.quantile(posterior["unmarked_total"].flat, probabilities),
        "pooled Petersen": stats.lognorm.ppf(probabilities, np.sqrt(np.log1p(cv**2)), scale=pooled),
    }
    return [
        {"scenario": scenario, "estimate": name, "bias": q[2] / truth - 1}
        | {"covers_80": q[1] <= truth <= q[3], "covers_95": q[0] <= truth <= q[4]}
        | {"width_95": (q[4] - q[0]) / truth}
        for name, q in estimates.items()
    ]


def rank_study(replicates: int, broken: int) -> bool:
    jobs = [(case, n) for case, many in ((RIGHT, replicates), (WRONG, broken)) for n in range(many)]
    found = gather("Ranks of trap seasons", ranks, jobs)
    table = pd.concat(summarise(rows) for _, rows in found.groupby("case", sort=False))
    table["flags_a_trial"] = table.case.map(found.groupby("case").alarm.mean())
    show("season_ranks", table)
    found.to_csv(OUT / "season_ranks_all.csv", index=False)
    alarms = round(table.flags_a_trial.iloc[0] * replicates)
    seldom = alarms <= stats.binom.ppf(0.999, replicates, LEVEL)
    return bool(seldom and (table.uniform == (table.case == RIGHT)).all())


def coverage_study(replicates: int) -> bool:
    jobs = [(scenario, n) for scenario in simulators.SCENARIOS for n in range(replicates)]
    found = gather("Coverage in trap seasons", covers, jobs)
    table = found.groupby(["scenario", "estimate"], sort=False).mean().reset_index()
    show("season_coverage", table.assign(replicates=replicates))
    judged = table[(table.estimate == RIGHT) & table.scenario.isin(TRIED)]
    fewest = stats.binom.ppf(0.01 / len(judged), replicates, LEAST_COVERAGE)
    return bool(((judged.covers_95 * replicates).round() >= fewest).all())


def study(short: bool) -> bool:
    calibrated = rank_study(12, 0) if short else rank_study(400, 40)
    return coverage_study(3 if short else 100) and calibrated
