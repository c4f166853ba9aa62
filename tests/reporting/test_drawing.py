"""Drawing in worker processes, and what a fit leaves when drawing fails."""

import io
import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from PIL import Image

import salmon_cli
from salmon_cli.errors import SalmonError, SalmonWarning
from salmon_cli.observer import Observer
from salmon_cli.reporting.figure import Figure, p9
from salmon_cli.reporting.pages.page import figures
from salmon_cli.reporting.pages.run import run_page
from salmon_cli.reporting.pages.views import Views
from salmon_cli.reporting.plots import style
from salmon_cli.reporting.plots.drawing import Painters, draw
from salmon_cli.reporting.plots.render import DPI
from salmon_cli.runs.run import StoredRun
from salmon_cli.workflows.report import illustrate
from tests.helpers import project, salmon


def pixels(image):
    return np.array(Image.open(io.BytesIO(image)))


@pytest.fixture(scope="module")
def painters():
    with Painters(1) as workers:
        yield workers


def test_a_worker_draws_what_this_process_would(fitted, painters):
    run = StoredRun.open(fitted.path)
    sections = run_page({"run": run}, Views(run), plots=True).sections.values()
    (figure,) = (b for each in sections for b in each if getattr(b, "name", "") == "sizes")
    image = pixels(painters.draw_all([figure], "A banner", Observer())["sizes"])
    assert image.shape[1::-1] == pytest.approx(np.multiply(figure.size, DPI), abs=1)
    assert np.array_equal(image, pixels(draw(figure, "A banner")))
    assert not np.array_equal(image, pixels(draw(figure, "")))


def test_a_plot_that_fails_is_a_warning_and_the_rest_are_drawn(painters):
    def broken():
        raise ZeroDivisionError

    plot = style.canvas(pd.DataFrame({"x": [1, 2]}), "", "", "", x="x", y="x")
    wanted = [*figures(True, broken), Figure("typo", "", plot + p9.geom_nothing(), (3, 3))]
    wanted.append(Figure("good", "", plot + p9.geom_point(), (3, 3)))
    with pytest.warns(SalmonWarning) as caught:
        assert list(painters.draw_all(wanted, "", Observer())) == ["good"]
    assert {str(warning.message).split("'")[1] for warning in caught} == {"broken", "typo"}


def test_the_answer_is_printed_and_the_run_whole_before_drawing(monkeypatch):
    def stopped(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(Painters, "draw_all", stopped)
    result = salmon("fit", project(), "--out", "run", status=130)
    assert "maximum sustainable yield" in result.out and 'salmon report "run"' in result.err
    assert len(salmon_cli.open_run("run").reference_points) > 0
    assert "Conservation limits" in Path("run/report.html").read_text("utf-8")
    assert json.loads(Path("run/manifest.json").read_text())["plots"] == []
    assert not list(Path().glob(".run*"))


def test_plots_are_not_added_to_a_folder_that_was_replaced_meanwhile(fitted):
    run = StoredRun.open(fitted.path)
    before = (run.path / "manifest.json").read_bytes()
    page = run_page({"run": run}, Views(run), plots=False)
    with pytest.raises(SalmonError, match="Another salmon replaced"):
        illustrate(page, run.path, {"files": {"draws.nc": "of an earlier fit"}}, Observer())
    assert (run.path / "manifest.json").read_bytes() == before


def test_a_script_with_no_main_guard_runs_once_and_never_loads_plotnine():
    Path("script.py").write_text(
        "import sys, salmon_cli\n"
        "open('starts', 'a').write('x')\n"
        "salmon_cli.fit(sys.argv[1], out='run')\n"
        "assert not {'plotnine', 'matplotlib'} & set(sys.modules)\n"
    )
    subprocess.run([sys.executable, "script.py", project(model="ricker-independent")], check=True)
    assert Path("starts").read_text() == "x" and Path("run/plots/curves.png").exists()
