"""Plots and pages, with river names that a spreadsheet, a browser or a path would act on."""

import csv
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import sync_playwright

import salmon_cli
from salmon_cli.analysis.model_checks import check_rivers
from salmon_cli.reporting.plots import style
from salmon_cli.runs.run import StoredRun
from tests.helpers import lacking, project, refusal, salmon, series

pytestmark = pytest.mark.filterwarnings("ignore::salmon_cli.SalmonWarning")
NAMES = ["=1+1", "<b>x", "a/../b", "$x$", r"$\nosuch$", "<script>alert(1)</script>", "@Ló", "007"]


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    """A run and an assessment, each with its plots."""
    folder = tmp_path_factory.mktemp("results")
    table = series(NAMES).assign(simulated="yes")
    salmon("fit", project(table, folder, covariates=["latitude"]), "--out", folder / "run")
    table.assign(eggs=table.stock * table.wetted_area_m2).to_csv(folder / "eggs.csv")
    salmon("assess", folder / "eggs.csv", "--run", folder / "run", "--out", folder / "grades")
    return folder


@pytest.fixture(scope="module")
def browser():
    found = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "chrome"])), None)
    path = found or lacking("Chromium is not on the PATH")
    with sync_playwright() as playwright:
        # No name resolves, so the browser cannot reach any host.
        quiet = ["--host-resolver-rules=MAP * ~NOTFOUND", "--disable-quic", "--no-proxy-server"]
        yield playwright.chromium.launch(executable_path=path, args=quiet)


@pytest.mark.parametrize("name", ["run", "grades"])
def test_the_page_in_chromium(results, browser, name):
    page, events = browser.new_context(offline=True).new_page(), []
    for kind in ("dialog", "pageerror", "console", "request"):
        page.on(kind, lambda event: events.append(getattr(event, "url", event)))
    address = Path(shutil.copy(results / name / "report.html", "alone.html")).resolve().as_uri()
    page.goto(address)
    assert [event for event in events if not str(event).startswith("data:")] == [address]
    headings = page.locator("h2").all_inner_texts()
    assert headings[:2] == ["Answer", "Verdict"] and {
        "Data as read",
        "What to cite",
        "How to rerun",
    } < {*headings}
    answer = page.locator("section").first.inner_text()
    assert "eggs" in answer and all(river in answer for river in NAMES)
    assert page.locator("b, script").count() == 0
    assert "SIMULATED" in page.get_by_role("alert").inner_text()
    widths = page.eval_on_selector_all("img", "images => images.map(i => i.naturalWidth)")
    assert len(widths) == len(list((results / name).glob("plots/*"))) > 1 and min(widths) > 500
    page.emulate_media(media="print")
    page.set_viewport_size({"width": 680, "height": 1000})  # A4 within its margins
    assert page.evaluate("document.documentElement.scrollWidth") <= 680
    assert page.pdf().startswith(b"%PDF")


def test_a_country_can_be_searched_sorted_and_printed(browser):
    names = [*NAMES, 'Å "x" onload="alert(1)', *(f"River {i}" for i in range(1, 613))]
    limits = pd.DataFrame({"river": names, "limit": np.arange(len(names)) + 600.0})
    limits["region"] = np.resize(["<i>North", "Sør"], len(names))
    counts = limits[["river"]].merge(pd.Series(range(2019, 2025), name="year"), how="cross")
    salmon_cli.assess(counts.assign(spawners=999, simulated="yes"), limits=limits, out="country")
    page, events = browser.new_context(offline=True).new_page(), []
    for kind in ("dialog", "pageerror", "console", "request"):
        page.on(kind, lambda event: events.append(getattr(event, "url", event)))
    page.goto(address := Path("country/report.html").resolve().as_uri())
    assert page.locator("h2").all_inner_texts()[:3] == ["Answer", "Regions", "Rivers"]
    assert page.locator(".answer li").first.inner_text().startswith("221 of 621 rivers are short")
    assert page.locator(".sortable svg").count() == 621 and page.locator("b, i").count() == 0

    def shown():
        rows = ".sortable tbody tr:not([hidden])"
        return page.eval_on_selector_all(rows, "rows => rows.map(r => r.cells[0].textContent)")

    assert shown()[0] == "River 612"  # the worst first
    for order in (names, names[::-1]):  # 999 comes before 1,000
        page.locator(".sortable th button", has_text="Limit, fish").click()
        assert shown() == order
    page.get_by_role("searchbox").fill("sor POOR river 61")
    assert shown() == [f"River {i}" for i in (611, 561, 461)]
    page.get_by_role("searchbox").fill("")
    page.emulate_media(media="print")
    page.set_viewport_size({"width": 680, "height": 1000})
    assert page.evaluate("document.documentElement.scrollWidth") <= 680 and len(shown()) == 621
    assert [event for event in events if not str(event).startswith("data:")] == [address]


def test_names_stay_text_in_every_file_and_match_themselves(results):
    for path in [*results.glob("run/**/*.csv"), *results.glob("grades/*.csv")]:
        cells = {
            cell for row in csv.reader(path.read_text("utf-8-sig").splitlines()) for cell in row
        }
        assert not any(cell.startswith(("=", "@")) for cell in cells)
    assert all(path.stem.isidentifier() for path in results.glob("*/plots/*"))
    run = salmon_cli.open_run(results / "run")
    assert run.summary.query("quantity == 's_star'").group.tolist() == NAMES
    pd.read_csv(results / "grades" / "grades.csv", dtype=str)[["river"]].to_csv("rivers.csv")
    again = salmon_cli.predict(run, rivers="rivers.csv")
    assert again.query("source == 'monitored'").group.unique().tolist() == NAMES
    options = ["--rivers", "rivers.csv", "--plot", "limits.svg", "--profile", "profile.csv"]
    result = salmon("predict", "--run", run.path, *options, "--format=csv")
    assert "'=1+1" in result.out and set(result.table.data) == {"simulated"}
    assert "SIMULATED" in Path("limits.svg").read_text() and Path("profile.png").exists()


def test_the_figures_of_a_run(results):
    assert {path.stem for path in results.glob("run/plots/*")} >= {
        *("curves", "observations", "sizes", "region", "hyperparameters", "traces", "residuals"),
        *(f"{name}_by_covariate" for name in ("s_star", "r_star", "h_star")),
        *("effects_size", "yield_profiles", "predictive_check"),
    }


@pytest.mark.slow
def test_overlays(fitted, oir):
    salmon("fit", project(model="ricker-independent"), "--out", "rivers", "--no-plots")
    salmon("init", "counts", "--model", "cmr-independent")
    salmon("fit", "counts/config.yaml", "--out", "years", "--engine=embedded", "--no-plots")
    salmon("report", "rivers", "--against", fitted.path)
    salmon("report", "years", "--against", oir.path)
    assert {path.stem.removeprefix("against_") for path in Path().glob("*/plots/against_*")} == {
        *("curves", "sizes", "harvest_rates", "years", "one_year")
    }
    assert "cannot be overlaid" in refusal("report", "rivers", "--against", "years")


def test_many_rivers_are_paginated_and_very_many_sampled():
    fifty, many = (list(style.pages("curves", n)) for n in (50, 500))
    assert np.concatenate([rivers for _, rivers, _ in fifty]).tolist() == list(range(50))
    assert max(len(rivers) for _, rivers, _ in fifty + many) <= 16
    assert "32 of the 500 rivers" in many[0][2]


def test_the_checks_find_streaks_and_a_slip_but_nothing_in_clean_data(fitted):
    def checks(path):
        run = StoredRun.open(Path(path))
        return check_rivers(run, run.model)

    assert "good year" not in " ".join(checks(fitted.path).flags)
    table = series(years=30)
    table["recruits"] *= np.exp(0.6 * np.sin(table.year / 3))
    table.loc[3, "recruits"] *= 30
    salmon("fit", project(table), "--no-plots")
    found = checks("runs/config")
    assert "A good year tends to follow" in " ".join(found.flags)
    assert "largest residual is unusual in River 1" in " ".join(found.flags)
    x = found.points.query("river == 'River 2'").residual.to_numpy()
    x = x - x.mean()
    assert found.table.lag1_autocorrelation[1] == pytest.approx(
        np.correlate(x, x, "full")[30] / (x @ x)
    )
