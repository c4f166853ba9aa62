"""Other people's real files, as they are, through the config and options alone."""

import pandas as pd
import pytest

import salmon_cli
from tests.helpers import QUICK, project, real, refusal, salmon

pytestmark = pytest.mark.filterwarnings("ignore::salmon_cli.SalmonWarning")


@pytest.mark.parametrize("model", ["ricker-prevost", "ricker-parent-rivot", "ricker-scotland"])
def test_sockeye_converges(model):
    columns = {"river": "Stock", "year": "BY", "stock": "S", "recruits": "R", "latitude": "Lat"}
    config = project(
        real("field/sockeye_brood_table.csv"),
        data={"columns": columns},
        model=model,
        covariates=["latitude"],
        sampler={"engine": "embedded"},
    )
    run = salmon_cli.fit(config, plots=False)
    assert run.converged and run.draws("s_star").shape[-1] == 47
    assert run.draws("sigma").mean() == pytest.approx(0.84, abs=0.01)


def test_raw_sockeye_names_its_zero_rows_and_fits_with_keep():
    path = real("field/sockeye_raw_brood_table.csv")
    columns = {"river": "Stock", "year": "BroodYear"}
    columns |= {"stock": "TotalEscapement", "recruits": "TotalRecruits"}
    table = pd.read_csv(path)
    first = table.index[(table.TotalRecruits == 0) & table.TotalEscapement.notna()][0] + 2
    message = refusal("validate", project(path, data={"columns": columns}))
    assert f"rows {first}" in message and "column 'TotalRecruits'" in message
    data = {"columns": columns, "keep": {"UseFlag": 1}}
    config = project(path, data=data, sampler=QUICK | {"draws": 1500})
    assert "2,294 observations from 49 monitored rivers" in salmon("validate", config).out
    assert salmon_cli.fit(config, plots=False).converged


def test_norway_gets_a_prediction_for_each_river_with_a_latitude():
    options = ["--column", "river=Vassdrag", "--format", "csv"]
    result = salmon("predict", "--rivers", real("field/norway_rivers.csv"), *options)
    names = result.table.query("quantity == 's_star'").group
    assert names.nunique() == len(names) == 427 and "Lærdalselva" in set(names)
    assert result.err.count("outside the fitted range") == 1
    assert "300 rivers without a value of latitude" in result.err


def test_scorff_is_within_6_percent_of_its_authors():
    path = real("field/scorff_smolts.csv")
    config = project(path, model="cmr-hierarchical", sampler={"engine": "embedded", "draws": 1000})
    result = salmon("fit", config, "--no-plots", "--format", "csv")
    assert result.err.count("do not add up") == 1
    ours = result.table.query("quantity == 'returns' and source != 'predicted'")
    ours = ours.set_index(ours.group.astype(int))
    theirs = pd.read_csv(real("field/scorff_smolts_published.csv"), index_col="year").q50
    years = pd.read_csv(path).query("recaptured_marked >= 100").year
    assert len(years) > 10
    assert ours.q50[years].tolist() == pytest.approx(theirs[years].tolist(), rel=0.06)
    assert ours.source[1995] == "filled in"


@pytest.mark.parametrize(("river", "limit"), [("nivelle", 1.44), ("bresle", 0.36), ("oir", 0.12)])
def test_years_that_meet_the_published_limit(river, limit):
    path = real(f"field/eggs_{river}.csv")
    options = ["--column", "eggs=eggs (million)", "--eggs-unit", "millions", "--no-plots"]
    ours = salmon("assess", path, *options, "--limit", limit * 1e6, "--by=year", "--format=csv")
    theirs = pd.read_csv(path, index_col="Year").dropna()
    clear = theirs[(theirs["eggs (million)"] - limit).abs() > 0.005]  # eggs are rounded to 0.01
    met = ours.table.set_index("year").probability
    assert len(met) == len(theirs)
    assert met[clear.index].tolist() == (clear["eggs/CL"] > 1).tolist()


def test_eggs_in_millions_are_read_and_their_missing_years_are_listed():
    path = real("field/eggs_scorff.csv")
    result = salmon("assess", path, "--limit", 630_000, "--no-plots", "--by=year", "--format=csv")
    laid = pd.read_csv(path)["eggs (million)"].dropna()
    assert result.table.eggs_q50.tolist() == pytest.approx(1e6 * laid) and "rows 2-11" in result.err
