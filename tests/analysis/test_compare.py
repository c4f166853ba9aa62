import os
import pickle
import subprocess
import sys
import threading
import time
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from salmon_cli.analysis.comparison import workers
from salmon_cli.analysis.comparison.folds import FoldResult, FoldStore, run_fold
from salmon_cli.analysis.comparison.ranking import plan, summarise
from salmon_cli.engines import CmdStan, Embedded
from salmon_cli.errors import SalmonError
from salmon_cli.observer import Observer
from tests.helpers import QUICK, loaded, project, refusal, salmon, series

SAMPLER = QUICK | {"chains": 2, "draws": 1000}


def small(folder=".", table=None, **changes):
    table = series(4) if table is None else table
    return project(table, folder, **{"covariates": ["latitude"], "sampler": SAMPLER} | changes)


def compared(config, *args, status=0):
    return salmon("compare", config, "--no-plots", "--format", "csv", *args, status=status)


@pytest.fixture(scope="module")
def alone(tmp_path_factory):
    """The small comparison on one core: its output, and its folder."""
    folder = tmp_path_factory.mktemp("alone")
    return compared(small(folder), "--jobs", 1, "--out", folder / "out"), folder / "out"


def test_the_table_follows_from_the_rivers_scores(alone):
    result, folder = alone
    assert list(result.table) == ["covariates", "score", "score_mcse", "delta_null", "delta_se"]
    assert result.table.score.is_monotonic_decreasing
    scores = pd.read_csv(folder / "river_scores.csv").pivot(
        index="river", columns="covariates", values="score"
    )
    row, gain = result.table.set_index("covariates").loc["latitude"], scores.latitude - scores.none
    expected = [scores.latitude.sum(), gain.sum(), 2 * gain.std()]
    assert row[["score", "delta_null", "delta_se"]].tolist() == pytest.approx(expected)
    inside = pd.read_csv(folder / "calibration.csv").iloc[0]
    assert 0 < inside.inside_50 <= inside.inside_80 <= inside.inside_90 <= inside.observations == 48


@pytest.mark.parametrize(
    ("gains", "words"), [([3, -1, 0.5, -1], "cannot be told apart"), ([1, 2, 1, 2], "leads every")]
)
def test_the_sentence_says_when_leaders_cannot_be_told_apart(gains, words):
    results = [FoldResult(score=score, mcse=0.01, flag="") for score in [0] * 4 + gains]
    (sentence,) = summarise(plan(loaded(small()), 1, Embedded()), results).conclusion
    assert "'latitude'" in sentence and words in sentence


def test_results_do_not_depend_on_jobs(alone):
    assert compared(small(), "--jobs", 2).out == alone[0].out


def test_an_interrupted_comparison_resumes_and_never_reuses_a_stale_fold(alone, monkeypatch):
    def fold_until(most):
        def run(fold):
            if len(calls) == most:
                raise KeyboardInterrupt
            calls.append(fold)
            return original(fold)

        calls.clear()
        monkeypatch.setattr(workers, "run_fold", run)

    calls, original = [], workers.run_fold
    fold_until(3)
    compared(small(), "--jobs", 1, status=130)
    fold_until(5)
    result = compared(small(), "--jobs", 1)
    assert "3 of 8 refits are kept" in result.err and result.out == alone[0].out
    changed = series(4)
    changed.loc[0, "recruits"] *= 1.001
    fold_until(0)
    for changes in (
        {"table": changed},
        {"sampler": SAMPLER | {"seed": 2}},
        {"priors": {"sigma": {"upper": 3}}},
        {"sigma": "hierarchical"},
        {"model": "ricker-scotland"},
    ):
        assert "kept" not in compared(small(**changes), "--jobs", 1, status=130).err


def test_a_refit_that_fails_is_retried_and_flagged():
    result = compared(small(sampler=SAMPLER | {"draws": 20}), "--jobs", 1, status=3)
    assert set(result.table.flag) == {"4 refits failed"} and "FAILED" in result.err
    assert pd.read_csv("runs/config-compare/river_scores.csv").retried.all()


def test_a_cluster_without_a_shared_disk_survives_a_killed_worker(alone, tmp_path):
    distributed = pytest.importorskip("distributed")

    def worker(name):
        (home := tmp_path / name).mkdir()
        options = ["--no-nanny", "--no-dashboard", "--nthreads=1", "--host=127.0.0.1"]
        return subprocess.Popen(
            [sys.executable, "-m", "distributed.cli.dask_worker", address, *options],
            cwd=home,
            env=os.environ | {"SALMON_CACHE_DIR": str(home)},
            stderr=subprocess.DEVNULL,
        )

    def kill_midway():
        while not (done := list(Path("out").glob("folds/*.json"))) and not finished.is_set():
            time.sleep(0.01)
        Path("observations.csv").unlink()  # no worker can be reading the client's files
        processes[0].kill()
        killed_after.append(len(done))

    killed_after, finished = [], threading.Event()
    with distributed.LocalCluster(n_workers=0, host="127.0.0.1", dashboard_address=None) as cluster:
        address = cluster.scheduler_address
        processes = [worker("first"), worker("second")]
        try:
            cluster.wait_for_workers(2, timeout=120)
            threading.Thread(target=kill_midway).start()
            result = compared(small(), "--scheduler", address, "--out", "out")
        finally:
            finished.set()
            for process in processes:
                process.kill()
                process.wait()
    assert 0 < killed_after[0] < 8 and result.out == alone[0].out


def test_a_scheduler_without_workers_is_reported():
    distributed = pytest.importorskip("distributed")

    class Impatient(Observer):
        def warn(self, message):
            raise SalmonError(message)

    folds = {"key": plan(loaded(small()), 0, Embedded())[0]}
    with (
        distributed.LocalCluster(n_workers=0, host="127.0.0.1", dashboard_address=None) as cluster,
        pytest.raises(SalmonError, match=r"has no workers.*dask worker tcp"),
    ):
        next(workers.on_cluster(folds, cluster.scheduler_address, Impatient()))


def test_a_fold_holds_no_path_and_the_worker_looks_for_its_own_cmdstan(tmp_path, monkeypatch):
    (home := tmp_path / "clients-cmdstan").mkdir()
    (home / "makefile").write_text("CMDSTAN_VERSION := 2.36.0")
    sent = pickle.dumps(plan(loaded(small()), 1, CmdStan(home))[-1])
    assert b"pathlib" not in sent and b"clients-cmdstan" not in sent
    monkeypatch.setattr("salmon_cli.engines.find_cmdstan", lambda: None)
    with pytest.raises(SalmonError, match=r"On the worker .*CmdStan is not installed"):
        run_fold(pickle.loads(sent))


def test_a_folds_files_add_little_to_the_length_of_a_path(monkeypatch):
    key, moves = plan(loaded(small()), 0, Embedded())[0].key(), []
    monkeypatch.setattr(Path, "replace", lambda *paths: moves.extend(paths))
    FoldStore(Path("folds")).put(key, FoldResult(score=0, flag=""))
    assert len(moves) == 2 and max(len(str(path)) for path in moves) <= 32


def test_the_true_covariate_ranks_first():
    table = series(12).assign(noise=np.random.default_rng(1).normal(size=12).repeat(12))
    config = small(table=table, covariates=["noise", "latitude"], model="ricker-scotland")
    ranking = compared(config, "--max-terms", 1, "--jobs", 2).table
    assert len(ranking) == 3 and ranking.covariates[0] == "latitude"
    assert ranking.delta_null[0] > 10 * ranking.score_mcse[0]


def test_the_report_is_redrawn_from_the_folder_alone(alone):
    salmon("report", alone[1])
    assert {path.name for path in alone[1].glob("plots/*")} == {
        "comparison.png",
        "river_scores.png",
    }


def test_what_cannot_be_compared():
    assert "at least 3" in refusal("compare", small(table=series(2)))
    assert "left out" in refusal("compare", project(model="ricker-independent"))
