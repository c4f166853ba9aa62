"""What the pages say, of runs and results that differ from the usual ones."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from salmon_cli.analysis.limits.predict import BELOW, Predictor
from salmon_cli.models.stock_recruit.curve import Curves
from salmon_cli.observer import Observer
from salmon_cli.reporting.figure import Figure
from salmon_cli.reporting.pages.page import Table, publish
from salmon_cli.reporting.pages.results import ResultManifest
from salmon_cli.reporting.pages.run import run_page
from salmon_cli.reporting.pages.views import Views
from salmon_cli.reporting.plots.advice import assessment
from salmon_cli.reporting.plots.render import built
from salmon_cli.reporting.tables import interval
from salmon_cli.runs.run import StoredRun
from salmon_cli.workflows.report import write_results
from scripts import ROOT


def blocks(run, views, kind):
    page = run_page({"run": run}, views, plots=kind is Figure)
    return [block for each in page.sections.values() for block in each if isinstance(block, kind)]


def sinking(path):
    """The run with Beverton-Holt curves: its first river is below replacement in 30% of draws,
    and its second in 70%."""
    run = StoredRun.open(path)
    rivers = run.rivers

    def curves(index):
        own = rivers.curves(index)
        drop = np.quantile(own.productivity, [0.3, 0.7][index]) if index < 2 else 0
        return Curves(own.productivity - drop, own.beta, 1.0, own.scatter)

    run.abilities = [replace(rivers, curves=curves, population=None, may_sink=True)]
    views = Views(run)
    views.main.points = views.main.results(Observer()).tables["reference_points"]
    return run, views


@pytest.mark.filterwarnings("ignore:divide by zero", "ignore:Cannot generate legend")
def test_rivers_that_may_not_replace_themselves(fitted):
    run, views = sinking(fitted.path)
    table, caption = views.main.main_table()
    assert table[BELOW][:3].tolist() == pytest.approx([0.3, 0.7, 0], abs=1 / run.n_draws)
    assert "count as 0" in caption and table.s_star[1].startswith("0")
    plots = {figure.name: figure for figure in blocks(run, views, Figure)}
    assert not any(isinstance(figure.plot, Exception) for figure in plots.values())
    assert all("goes on to 0" in plots[name].caption for name in ("sizes", "region"))
    panel = built(plots["sizes"].plot).draw().axes[0]
    starts = [segment[0, 0] for segment in panel.collections[0].get_segments()]
    assert len(starts) == len(run.rivers.monitored) and starts.count(panel.get_xlim()[0]) == 2


@pytest.mark.parametrize("released", [False, True])
def test_alpha_and_beta_are_tabulated(fitted, released):
    run = StoredRun.open(ROOT / "tests/fixtures/version_1_rivers" if released else fitted.path)
    (table,) = [each for each in blocks(run, Views(run), Table) if "alpha" in each.frame]
    s, h = (run.posterior[name].flat[:, 0] for name in ("s_star", "h_star"))
    row = table.frame.set_index("river").loc[run.rivers.monitored[0]]
    for name, draws in {"alpha": np.exp(h) / (1 - h), "beta": h / s}.items():
        ends = dict(zip(["q10", "q50", "q90"], np.quantile(draws, [0.1, 0.5, 0.9]), strict=True))
        assert row[name] == interval(ends | {"quantity": name})
    assert table.heading("alpha") == "Productivity"


def test_the_caveat_stands_wherever_the_total_does(fitted, monkeypatch):
    monkeypatch.setattr(Predictor, "total_caveat", "Too narrow.")
    run = StoredRun.open(fitted.path)
    views = Views(run)
    tables = [each for each in blocks(run, views, Table) if "source" in each.frame]
    totals = [each for each in tables if "total" in set(each.frame.source)]
    assert len(totals) == 2 and all("Too narrow." in each.caption for each in totals)
    (region,) = [each for each in blocks(run, views, Figure) if each.name == "region"]
    assert built(region.plot).labels.subtitle == "Too narrow." and "Too narrow." in views.headline()


def test_warnings_stand_above_the_first_table(fitted):
    run = StoredRun.open(fitted.path)
    run.manifest.warnings = ["Look <here>."]
    publish(run_page({"run": run}, Views(run), plots=False), {}, Path(), {})
    html = Path("report.html").read_text("utf-8")
    assert html.index("Look &lt;here&gt;.") < html.index("<table")


def test_an_assessment_speaks_of_what_was_counted():
    limits = {"river": ["A", "B"], "limit_q10": 1, "limit_q50": 2, "limit_q90": 3}
    grades = pd.DataFrame(limits | {"probability": 0.5, "grade": "poor", "note": ""})
    years = pd.DataFrame(limits | {"year": 2020, "eggs_q10": 1, "eggs_q50": 2, "eggs_q90": 3})
    settings = {"unit": "spawners", "curve": "", "good": 0.8, "moderate": 0.6}
    settings |= {"first_year": 2020, "last_year": 2020}
    empty = {name: [] for name in ("verdict", "method", "warnings", "citations")}
    manifest = ResultManifest(
        kind="assessment",
        simulated=True,
        failure="",
        answer=[],
        command="",
        settings=settings,
        **empty,
    )
    tables = {"grades": grades, "years": years, "region": pd.DataFrame({"year": [2020]})}
    write_results(Path("out"), manifest, tables, False, Observer())
    html = Path("out/report.html").read_text("utf-8")
    assert "Limits are in spawners" in html and "eggs" not in html.replace("eggs_", "")
    assert built(assessment.figures(grades, years, settings)[1].plot).labels.y == "Spawners"
