"""Runs of format version 1 open whole, and using them leaves them as they are."""

import json
from pathlib import Path

import pytest

import salmon_cli
from tests.helpers import FIXTURES, salmon
from tests.released.pins import READABLE_RUNS, RUNS, assert_holds, contents, lay_out, pinned

pytestmark = pytest.mark.filterwarnings("ignore::salmon_cli.SalmonWarning")


def stored(name, file):
    return (FIXTURES / name / file).read_text("utf-8-sig")


@pytest.mark.parametrize("name", RUNS)
def test_a_run_opens_with_its_tables_and_draws(name):
    lay_out([name])
    run, manifest = salmon_cli.open_run(name), json.loads(stored(name, "manifest.json"))
    assert (run.model, run.converged) == (manifest["model"], manifest["converged"])
    assert set(run.manifest) >= set(manifest)
    for key in ("seed", "simulated", "curve", "priors", "verdict", "files"):
        assert run.manifest[key] == manifest[key]
    for table in ("summary", "reference_points"):
        assert_holds(stored(name, f"{table}.csv"), getattr(run, table).to_csv(index=False), table)
    for row in run.summary.itertuples():
        assert run.draws(row.quantity, row.group or None).mean() == pytest.approx(row.mean, 2e-9)
    checked = salmon("check", name, "--format=csv", status=0 if run.converged else 3)
    assert_holds(stored(name, "diagnostics.csv"), checked.out, "check")
    assert contents(name) == contents(FIXTURES / name)


@pytest.mark.parametrize("name", READABLE_RUNS)
def test_a_runs_inputs_are_read_as_they_were(name):
    lay_out([name])
    printed = salmon("validate", f"{name}/inputs/config.yaml", "--format=csv").out
    assert_holds(pinned(name)["printed"], printed, "validate")


@pytest.mark.parametrize("name", RUNS)
def test_a_run_is_reported_again_and_only_its_report_changes(name, monkeypatch):
    # The figures are made but not drawn, which would take seconds for each run.
    monkeypatch.setattr("salmon_cli.workflows.report.draw_page", lambda *args, **keywords: {})
    lay_out([name])
    Path(name, "report.html").unlink()
    salmon("report", name)
    now, before = contents(name), contents(FIXTURES / name)
    assert salmon_cli.open_run(name).model in now.pop("report.html").decode()
    del before["report.html"]
    assert now == before
