"""What a fit warns of once it has seen its own result."""

import json
from pathlib import Path

from tests.helpers import ROOT, project, salmon

CASES = ROOT / "tests" / "cases"


def fit(config):
    return salmon("fit", config, "--out", "run", "--engine=embedded", "--no-plots").err


def test_a_limit_far_above_the_largest_stock_is_named():
    (warning,) = [
        line
        for line in fit(CASES / "smsy_beyond_data" / "config.yaml").splitlines()
        if "far above the largest stock" in line
    ]
    assert "Fernbeck (" in warning and "against 180" in warning and "Ashwater" not in warning


def test_streaks_reach_fit_check_and_the_manifest_with_their_remedy():
    said = fit(CASES / "streaks_only_in_report" / "config.yaml")
    kept = " ".join(json.loads(Path("run/manifest.json").read_text())["warnings"])
    for text in (said, salmon("check", "run").err, kept):
        assert "streaks" in text and "`years: ar1`" in text


def test_good_data_raise_no_warning():
    assert "Warning" not in fit(project(covariates=["latitude"]))
