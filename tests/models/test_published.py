"""The real data, against published values. `make reproduce` covers all seven references."""

import functools
import http.server
import shutil
import threading
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import salmon_cli
from salmon_cli.inputs import datasets
from scripts.reference import compare, on_a_step
from tests.helpers import CONFIGS, DATA, assert_same_distribution, loaded, real, refusal, salmon

pytestmark = pytest.mark.filterwarnings("ignore::salmon_cli.SalmonWarning")
PREVOST = CONFIGS / "prevost2003.yaml"


def test_table_3_of_prevost_and_the_bundled_fit(engine):
    real("SRSalmon.rda")
    salmon("fit", PREVOST, "--engine", engine, "--seed", 2, "--no-plots")
    fresh, bundled = map(salmon_cli.open_run, ("runs/prevost2003", DATA / "index_rivers_fit"))
    assert fresh.converged and len(pd.read_csv(fresh.path / "inputs/observations.csv")) == 139
    table = compare(fresh, "prevost2003_published")
    assert len(table) == 51 and table.gap.max() <= 0.12
    for key in ("rivers", "priors", "model"):
        assert bundled.manifest[key] == fresh.manifest[key]
    for row in fresh.summary.query("quantity != 'r_star'").itertuples():
        draws = (run.draws(row.quantity, row.group or None) for run in (fresh, bundled))
        assert_same_distribution(*draws)


def test_the_bundled_fit_answers_with_the_published_prediction():
    result = salmon("predict", "--lat", 55, "--format", "csv")
    assert "bundled fit" in result.err
    ours = np.log(result.table.set_index("quantity").loc["r_star", ["q10", "q50", "q90"]].tolist())
    published = np.log([3.91, 11.14, 30.89])
    assert ours == pytest.approx(published, abs=0.12 * np.ptp(published))


def test_the_oir_counts_match_the_integer_sampler_of_jags():
    run = salmon_cli.fit(CONFIGS / "cmr_hierarchical.yaml", engine="embedded", plots=False)
    table = compare(run, "cmr_hierarchical")
    assert run.converged and table[table["quantile"].isin(["q10", "q50", "q90"])].ok.all()


def test_a_gap_of_one_fish_is_excused_only_on_a_step():
    draws = np.random.default_rng(0).choice([10, 11, 12], (4, 5000), p=[0.5, 0.475, 0.025])
    other = 23 - np.quantile(draws, 0.975, method="inverted_cdf")
    assert on_a_step(draws, 0.975, other)
    assert not on_a_step(draws, 0.965, 12) and not on_a_step(draws, 0.975, 13)
    assert not on_a_step(draws + 0.5, 0.975, other + 0.5)


@pytest.mark.parametrize("model", ["ricker-prevost", "ricker-parent-rivot"])
def test_a_handful_of_rivers_close_to_one_line_converge_under_default_priors(model):
    real("SRSalmon.rda")
    data = "{dataset: index-rivers, keep: {river: [Nivelle, Oir, Frome, Bush, Ellidaar]}}"
    Path("five.yaml").write_text(f"{{model: {model}, covariates: latitude, data: {data}}}")
    assert salmon_cli.fit("five.yaml", engine="embedded", plots=False).converged


def test_the_r_file_is_read_as_the_same_pairs_as_the_table():
    table, data = pd.read_csv(real("index_rivers_sr.csv")), loaded(PREVOST).data
    assert np.array(data.names)[data.river].tolist() == table.river.tolist()
    assert np.c_[data.stock, data.recruits] == pytest.approx(table[["stock", "recruits"]].values)


def test_offline_the_error_says_what_to_download_and_where_to_put_it(monkeypatch, tmp_path):
    monkeypatch.delenv("SALMON_DATA_DIR", raising=False)
    monkeypatch.setenv("SALMON_CACHE_DIR", str(tmp_path))
    message = refusal("validate", PREVOST)
    assert datasets.URL in message and str(tmp_path / "data") in message


@pytest.fixture
def served(tmp_path, monkeypatch):
    """A folder on a loopback server that stands for the data set's home."""
    original = real("SRSalmon.rda")
    (folder := tmp_path / "served").mkdir()
    shutil.copy(original, folder)
    handler = functools.partial(http.server.SimpleHTTPRequestHandler, directory=folder)
    with http.server.HTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        monkeypatch.setattr(datasets, "URL", f"http://127.0.0.1:{server.server_port}/SRSalmon.rda")
        monkeypatch.setattr(datasets, "offline", lambda: False)
        monkeypatch.setenv("SALMON_CACHE_DIR", "cache")
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.delenv("SALMON_DATA_DIR")
        yield folder / "SRSalmon.rda"
        server.shutdown()


def test_the_data_set_is_downloaded_once(served):
    assert "139 observations" in salmon("validate", PREVOST).out
    served.unlink()
    assert "139 observations" in salmon("validate", PREVOST).out


def test_a_download_that_differs_or_fails_is_refused_and_not_kept(served):
    served.write_bytes(b"something else")
    assert "SHA-256 differs" in refusal("validate", PREVOST)
    served.unlink()
    assert "download failed" in refusal("validate", PREVOST)
    assert not list(Path("cache/data").iterdir())
