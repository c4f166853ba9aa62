"""Small inputs on which a number could lose its unit, its error or its year."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml
from scipy import stats

import salmon_cli
from tests.helpers import QUICK, loaded, refusal, salmon

pytestmark = pytest.mark.filterwarnings("ignore::salmon_cli.SalmonWarning")


def ran(*args):
    return salmon(*args, "--no-plots", "--format=csv")


def row(*args):
    return ran(*args).table.iloc[-1]


def fitted(name, **keys):
    config = yaml.safe_load(Path(f"{name}.yaml").read_text()) | {"sampler": QUICK} | keys
    return salmon_cli.fit(config, name, plots=False)


def catch_from(values, limit, cv=0.0):
    logs = np.log(values)
    scale = np.sqrt(logs.var(ddof=1) * 1.2 + np.mean(np.log1p(np.square(cv))))
    return max(np.exp(stats.t(4, logs.mean(), scale).ppf(0.25)) - limit, 0)


def test_each_cv_has_a_flag_and_the_old_pair_says_which_it_is(case):
    case("units")
    fish = ["advise", "ret.csv", "--limit=3400", "--window=5"]
    eggs = ["advise", "ret.csv", "--limit=6800000", "--eggs-per-spawner=2000", "--window=5"]
    assert int(row(*fish, "--cv=0.4").catch) == int(row(*eggs, "--estimate-cv=0.4").catch) == 1861
    assert int(row(*eggs, "--cv=0.4").catch) == 2558
    assert row(*eggs, "--eggs-per-spawner-cv=0.4").catch == row(*eggs, "--cv=0.4").catch
    assert "a CV of 0.4 for the estimates" in ran(*fish, "--cv=0.4").err
    assert "2,000 eggs (CV 0.4)" in ran(*eggs, "--cv=0.4").err
    assert "--cv means --estimate-cv" in refusal(*fish, "--cv=0.4", "--estimate-cv=0.1")


def test_a_multiple_belongs_to_its_file_and_each_source_gets_a_line(case):
    case("units")
    options = ["--eggs-unit=thousands", "--eggs-per-spawner=2000", "--limit=Brae=2000000"]
    result = ran("assess", "ek.csv", "sp.csv", *options, "--limit=Ashwater=6800000", "--out=o")
    assert result.table.probability.tolist() == pytest.approx([2 / 3, 0])
    page = Path("o/report.html").read_text("utf-8")
    for line in ("sp.csv: spawners, in fish, × 2,000 eggs, no CV", "ek.csv: eggs, in thousands"):
        assert line in result.err and line in page


@pytest.mark.parametrize("unit", ["'000", "000s", "x1000", "x 1,000", "thousands", "10³"])
def test_thousands_in_a_header_are_read(case, unit):
    case("unit_in_header")
    table = pd.read_csv("thousands.csv").set_axis(["year", header := f"Spawners ({unit})"], axis=1)
    table.to_csv("t.csv", index=False)
    assert row("assess", "t.csv", "--limit=900", f"--column=spawners={header}").probability == 1
    assert row("assess", "t.csv", "--limit=900").probability == 1
    advised = row("advise", "t.csv", "--limit=900", "--window=5", f"--column=returns={header}")
    assert advised.catch == pytest.approx(catch_from(1000 * table[header], 900))
    assert "says otherwise" in refusal("assess", "t.csv", "--limit=900", "--eggs-unit=millions")


@pytest.mark.parametrize("unit", ["kg", "females", "lbs", "per m²", "%"])
@pytest.mark.parametrize(("command", "column"), [("assess", "spawners"), ("advise", "returns")])
def test_other_units_in_a_header_are_refused(command, column, unit):
    Path("t.csv").write_text(f"year,Count ({unit})\n2020,800\n2021,850\n2022,990\n", "utf-8")
    assert refusal(command, "t.csv", "--limit=900", f"--column={column}=Count ({unit})")


@pytest.mark.parametrize(("unit", "size"), [("ha", 40), ("km²", 0.4), ("x1000 m2", 400)])
def test_an_area_is_read_in_its_headers_unit(unit, size):
    river = pd.DataFrame({"river": ["X"], "latitude": 55})
    header = f"Wetted area ({unit})"
    given = salmon_cli.predict(
        rivers=river.assign(**{header: size}), columns={"wetted_area_m2": header}
    )
    pd.testing.assert_frame_equal(
        given, salmon_cli.predict(rivers=river.assign(wetted_area_m2=4e5))
    )


def test_a_closed_fisherys_empty_harvest_is_asked_about(case):
    case("empty_harvest")
    for empty, zero, flags, column in (
        ("closure2.csv", "closure0.csv", ["--last-year=2023"], "catch"),
        ("m_closed.csv", "m_closed0.csv", ["--by=region"], "harvest_rate"),
    ):
        said = refusal("advise", empty, "--limit=900", *flags)
        assert "column 'harvest'" in said and "Is it 0, or not known?" in said
        assert row("advise", zero, "--limit=900", *flags)[column] == 0
        assert row("advise", empty, "--limit=900", *flags, "--empty-harvest=zero")[column] == 0
    unknown = ran("advise", "m_closed.csv", "--limit=900", "--empty-harvest=unknown")
    assert unknown.table.river.tolist() == ["A", "B"] and "left out" in unknown.err


@pytest.mark.slow
def test_a_fit_with_empty_harvests_warns_all_the_way_to_the_advice(case):
    case("empty_harvest")
    said = ran("advise", fitted("closed_blank").path, "--limit=700", "--force").err
    assert "the harvest is empty in 2019, 2020, 2021, 2022 and 2023" in said
    assert row("advise", fitted("closed_zero").path, "--limit=700", "--force").catch == 0
    text = Path("closed_blank.yaml").read_text().replace("ages:", "empty_harvest: zero, ages:")
    Path("said.yaml").write_text(text)
    settled, zeros = (loaded(f"{name}.yaml") for name in ("said", "closed_zero"))
    np.testing.assert_equal(settled.series[0].counts, zeros.series[0].counts)
    assert not settled.provenance.warnings


@pytest.mark.parametrize(
    ("file", "flags"),
    [(name, ["--limit=900"]) for name in ("spawner_cv", "esc_cv", "egg_cv", "interval")]
    + [("both", ["--limit=2250000"]), ("both2", ["--limit=900", "--counted=fish"])],
)
def test_an_error_is_read_under_any_name(case, file, flags):
    case("unread_cv")
    spawners = pd.read_csv("spawner_cv.csv").spawners
    right = stats.norm.cdf(np.log(spawners / 900) / np.sqrt(np.log(1.16))).mean()
    graded = row("assess", f"{file}.csv", *flags)
    # The interval's ends are rounded to whole fish.
    assert graded.probability == pytest.approx(right, abs=1e-4) and graded.grade == "poor"


def test_advise_makes_the_checks_of_brood(case):
    case("returns_checks")
    for name in ("spawners_cv_only", "with_harvest"):
        assert int(row("advise", f"{name}.csv", "--limit=900", "--window=5").catch) == 1008
    for name, words in {
        "disagree": "disagree",
        "disagree_cv": "disagree",
        "typo": "disagree",
        "second_harvest": "is this all of the harvest, beside 'Net catch'",
        "harvest_cv": "has the error of the spawners, but not their number",
    }.items():
        assert words in refusal("advise", f"{name}.csv", "--limit=900")
    assert "is this all of the harvest" in refusal("brood", "b.yaml")
    summed = "--column=harvest=harvest+Net catch"
    both = row("advise", "second_harvest.csv", "--limit=900", "--window=5", summed)
    assert both.catch == pytest.approx(catch_from(pd.read_csv("ok.csv").returns[-5:] + 600, 900))
    assert row("advise", "disagree.csv", "--limit=900", "--column=returns=returns").catch > 3000


def test_a_run_is_not_mixed_with_what_it_was_not_fitted_to(case):
    case("run_and_table")
    fitted("aged")
    assert "are not those that" in refusal("advise", "corrected.csv", "--run=aged", "--force")
    same = row("advise", "same.csv", "--run=aged", "--force")
    assert same.catch == row("advise", "aged", "--force").catch > 0
    for flag in ("--keep=year=2000-2010", "--eggs-unit=thousands", "--column=year=Y", "--sheet=1"):
        assert "can only describe a table" in refusal("assess", "aged", "--force", flag)


def test_fish_of_an_unread_age_are_not_spread_over_the_others(case):
    case("unread_age")
    assert "not read as ages: 'Grilse'" in refusal("brood", "grilse.yaml")


@pytest.mark.parametrize("typed", [202, 2203, 1023, 20])
def test_a_mistyped_year_is_refused_by_row_in_every_command(case, typed):
    case("mistyped_year")
    table = pd.read_csv("returns.csv").replace({"year": {202: typed}})
    table.assign(spawners=table.returns / 2).to_csv("returns.csv", index=False)
    table.assign(stock=table.returns, recruits=7, latitude=50).to_csv("broods.csv", index=False)
    Path("r.yaml").write_text("model: stock-recruit\ndata: {returns: returns.csv, age: 2}")
    Path("b.yaml").write_text("model: stock-recruit\ndata: {observations: broods.csv}")
    for args in (
        ["advise", "returns.csv", "--limit=4000"],
        ["assess", "returns.csv", "--limit=4000"],
        ["brood", "r.yaml"],
        ["validate", "b.yaml"],
        ["predict", "--observations=broods.csv", "--units=density"],
    ):
        assert "row 7, column 'year': this year is far" in refusal(*args)


def test_an_old_year_that_is_right_can_be_vouched_for():
    table = pd.DataFrame({"year": [1910, 2019, 2020], "spawners": 5})
    graded = salmon_cli.assess(table, river="A", limit=4, layout={"keep": {"year": "1800-2100"}})
    assert graded.years.year.tolist() == [1910, 2019, 2020]


def test_a_line_of_pink_salmon_has_no_run_in_the_other_years(case):
    case("odd_years_only")
    table = pd.read_csv("tarn.csv")
    result = ran("advise", "tarn.csv", "--limit=20000", "--window=5")
    assert "one line of pink salmon" in result.err and result.table.year[0] == 2025
    right = catch_from((table.spawners + table.harvest)[-5:], 20_000)
    assert result.table.catch[0] == pytest.approx(right)
    graded = row("assess", "tarn.csv", "--limit=40000")
    assert (graded.years, graded.probability) == (5, (table.spawners[-5:] >= 40_000).mean())
    assert row("assess", "tarn.csv", "--limit=40000", "--run-every=1").years == 3
    table.assign(age_4=1).to_csv("aged.csv", index=False)
    assert row("advise", "aged.csv", "--limit=20000").year == 2024
    yearly = pd.DataFrame({"year": range(2019, 2024), "returns": [5e4, 6e4, 7e4, 6e4, 5e4]})
    both = salmon_cli.advise(["tarn.csv", yearly], river=["Tarn", "Other"], limit=20_000)
    assert both.advice.note[0] == "no run in 2024" and both.mixed.harvest_rate[0] > 0


@pytest.mark.parametrize("config", ["config", "brood"])
def test_a_line_is_fitted_as_if_its_runs_were_yearly(case, config):
    """Halving the calendar changes nothing, so phi is between generations."""
    case("odd_years_only")
    run = fitted(config)
    years = ran("project", config, "--by=year", "--years=6", "--force").table.year
    assert sorted(set(years)) == [2025, 2027, 2029]
    if config == "config":
        assert run._stored.posterior["returns"].groups == [*map(str, range(1991, 2024, 2))]
        assert row("advise", config, "--force").year == 2025
        return
    broods = salmon_cli.brood("brood.yaml")[["year", "stock", "recruits"]]
    data = {"observations": broods.assign(year=broods.year // 2 + 1000), "stock_unit": "fish"}
    halved = salmon_cli.fit({"model": "stock-recruit", "data": data, "sampler": QUICK}, plots=False)
    np.testing.assert_allclose(run.draws("phi"), halved.draws("phi"), atol=1e-6)
    assert json.loads(Path("brood/manifest.json").read_text())["format_version"] == 2


def test_a_tiny_probability_is_refused():
    Path("r.csv").write_text("year,returns\n2020,50\n2021,9000\n2022,700\n")
    assert "write 75% as 0.75" in refusal("advise", "r.csv", "--limit=9", "--probability=0.000001")
    assert salmon("advise", "r.csv", "--limit=9", "--probability=0.001", "--no-plots").out
