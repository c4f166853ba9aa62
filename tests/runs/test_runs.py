"""The run folder: what it holds, how it is written, and what opens."""

import errno
import json
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
import xarray

import salmon_cli
from salmon_cli.runs.folder import hash_files, writing
from salmon_cli.runs.run import StoredRun
from salmon_cli.workflows.fit import default_out
from tests.helpers import COMMAND, CONFIGS, FIXTURES, QUANTILES, QUICK, project, refusal, salmon

pytestmark = pytest.mark.filterwarnings("ignore::salmon_cli.SalmonWarning")
posix = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")


@pytest.fixture
def earlier(fitted):
    """A run in ./run, and the hash of each of its files."""
    return hash_files(shutil.copytree(fitted.path, Path("run")))


def test_the_layout_that_other_programs_rely_on(fitted):
    names = {path.name for path in fitted.path.iterdir()}
    assert names >= {"reference_points.csv", "diagnostics.csv", "inputs", "report.html"}
    assert list(pd.read_csv(fitted.path / "summary.csv")) == [
        *("quantity", "group", "mean", "sd", *QUANTILES),
        *("ess_bulk", "ess_tail", "rhat", "geweke_z"),
    ]
    manifest = json.loads((fitted.path / "manifest.json").read_text())
    assert manifest["format_version"] == 2 and manifest["sampling_cpu_seconds"] > 0
    assert manifest.keys() >= {"model", "engine", "seed", "converged", "versions", "input_hashes"}
    with xarray.open_datatree(fitted.path / "draws.nc") as tree:
        assert tree.posterior.s_star.dims == ("chain", "draw", "river")
        assert (
            tree.posterior.s_star.sel(river="River 3") == fitted.draws("s_star", "River 3")
        ).all()
        assert tree.sample_stats.diverging.dtype == bool


def test_the_saved_inputs_give_the_same_draws_again(fitted):
    again = salmon_cli.fit(fitted.path / "inputs" / "config.yaml", plots=False)
    assert (again.draws("s_star") == fitted.draws("s_star")).all()


@pytest.mark.parametrize("name", ["rivers", "years"])
def test_a_version_1_run_opens_whole(name):
    run = salmon_cli.open_run(shutil.copytree(FIXTURES / f"version_1_{name}", name))
    for row in run.summary.itertuples():
        assert run.draws(row.quantity, row.group or None).mean() == pytest.approx(row.mean)
    assert "passed" in salmon("check", name).out
    rivers = ["--rivers", f"{name}/inputs/rivers.csv"] * (name == "rivers")
    now = salmon("predict", "--run", name, *rivers, "--format=csv").table
    both = now.merge(run.reference_points, on=["source", "group", "quantity"])
    kept = run.reference_points.query(
        "source == 'predicted'" if name == "years" else "source != ''"
    )
    assert len(both) == len(kept) > 0 and "predicted" in set(both.source)
    assert all(both[f"{q}_x"].tolist() == both[f"{q}_y"].tolist() for q in QUANTILES)
    # The report draws the priors from the saved config, so a changed default needs a migration.
    priors = StoredRun.open(run.path).model.priors
    assert {key: prior.describe() for key, prior in priors.items()} == run.manifest["priors"]
    salmon("report", name)
    assert Path(name, "plots", "traces.png").exists()


def test_a_folder_that_is_not_a_run_is_never_overwritten():
    Path("mine").mkdir()
    Path("mine/manifest.json").write_text('{"name": "my web app"}')
    assert "left as it is" in refusal("fit", project(), "--out", "mine")
    assert "left as it is" in refusal("fit", project(), "--out", "config.yaml")
    assert "working in" in refusal("fit", project(), "--out", ".")
    assert "web app" in Path("mine/manifest.json").read_text()


def test_a_refit_keeps_the_users_own_files(earlier):
    Path("run/notes.txt").write_text("mine")
    salmon("fit", project(), "--out", "run", "--no-plots")
    assert Path("run/notes.txt").read_text() == "mine"
    assert hash_files(Path("run"))["draws.nc"] != earlier["draws.nc"]


@pytest.mark.parametrize(
    ("fault", "status"), [(OSError(errno.ENOSPC, "No space left"), 1), (KeyboardInterrupt(), 130)]
)
def test_a_full_disk_or_ctrl_c_while_writing(earlier, monkeypatch, fault, status):
    def fail(*args):
        raise fault

    monkeypatch.setattr("salmon_cli.workflows.fit.save_inputs", fail)
    salmon("fit", project(), "--out", "run", "--no-plots", status=status)
    assert hash_files(Path("run")) == earlier and not list(Path().glob(".run*"))


@posix
@pytest.mark.parametrize("renames", [0, 1])
def test_a_kill_before_or_between_the_renames(earlier, renames):
    script = f"""
import os, pathlib, salmon_cli
rename, done = pathlib.Path.rename, []
def dying(*args):
    if len(done) == {renames}:
        os.kill(os.getpid(), 9)
    done.append(rename(*args))
pathlib.Path.rename = dying
salmon_cli.fit("{project()}", "run", plots=False)
"""
    assert subprocess.run([sys.executable, "-c", script]).returncode == -9
    assert salmon_cli.open_run("run").converged and hash_files(Path("run")) == earlier
    salmon("fit", project(), "--out", "run", "--no-plots")
    assert not list(Path().glob(".run*"))


@posix
@pytest.mark.parametrize("how", ["SIGINT", "SIGTERM"])
def test_a_signal_stops_the_sampler_at_once(earlier, engine, how):
    config = project(sampler=QUICK | {"engine": engine, "warmup": 1_000_000, "chains": 64})
    with subprocess.Popen(
        [*COMMAND, "fit", config, "--out", "run"],
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        try:
            assert any("Engine" in line for line in process.stderr)
            with pytest.raises(subprocess.TimeoutExpired):
                process.wait(2)
            process.send_signal(getattr(signal, how))
            assert process.wait(60) == 130 and "Traceback" not in process.stderr.read()
        finally:
            process.kill()
    assert hash_files(Path("run")) == earlier


@pytest.mark.parametrize("litter", [".DS_Store", "Thumbs.db", "desktop.ini", "Desktop.ini"])
def test_a_folder_with_only_a_file_browsers_litter_is_empty(litter):
    for name in (f"empty/{litter}", f"used/{litter}", "used/notes.txt"):
        Path(name).parent.mkdir(exist_ok=True)
        Path(name).touch()
    salmon("simulate", CONFIGS / "simulated.yaml", "--out", "empty")
    assert Path("empty/truth.csv").exists()
    assert "left as it is" in refusal("simulate", CONFIGS / "simulated.yaml", "--out", "used")


def test_each_project_has_its_own_run_by_default(fitted):
    shutil.copytree(fitted.path, "runs/config")
    earlier = hash_files(Path("runs/config"))
    said = salmon("fit", project(folder="tay"), "--no-plots").err
    assert salmon_cli.open_run("runs/tay").converged and hash_files(Path("runs/config")) == earlier
    assert f'add --out "{Path("runs/config")}"' in said
    for config, ending, name in [
        ("config.yaml", "", "config"),
        ("tay/../config.yaml", "", "config"),
        ("tay/ar1.yaml", "", "ar1"),
        ("tay/config.yaml", "-compare", "tay-compare"),
        ("runs/tay/inputs/config.yaml", "", "tay-refit"),
        ("runs/tay/inputs/config.yaml", "-ranking", "tay-ranking"),
    ]:
        assert default_out(Path(config), ending) == Path("runs", name)
    said = salmon("simulate", CONFIGS / "simulated.yaml", "--out", "runs/made").out
    assert f'--out "{Path("runs/made-fit")}"' in said


def test_two_writers_do_not_mix():
    with writing(Path("run"), "run"):
        assert "Another salmon" in salmon("fit", project(), "--out", "run", status=1).err


@pytest.mark.parametrize(
    ("file", "change", "message"),
    [
        ("draws.nc", lambda b: b[:1000], "draws.nc has changed"),
        ("draws.nc", None, "draws.nc is missing"),
        ("manifest.json", lambda b: b[:100], "cannot be read"),
        ("manifest.json", None, "has no manifest.json"),
        ("manifest.json", lambda b: b.replace(b'"seed"', b'"sead"'), "`seed`"),
        ("manifest.json", lambda b: b.replace(b'version": 2', b'version": 3'), "Upgrade salmon"),
        ("inputs/observations.csv", lambda b: b + b"River 1,2050,1,1", "has changed"),
    ],
)
def test_a_damaged_or_newer_run_is_refused(earlier, file, change, message):
    path = Path("run", file)
    path.write_bytes(change(path.read_bytes())) if change else path.unlink()
    assert message in refusal("report", "run")
