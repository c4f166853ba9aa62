"""`salmon init --from`: from the user's own tables to a config that reads them rightly."""

import re
from pathlib import Path

import pandas as pd
import pytest

from tests.helpers import DATA, ROOT, loaded, real, refusal, salmon, series

CONFIG = Path("mine/config.yaml")


def started(*args):
    result = salmon("init", "mine", "--from", *args)
    return result, loaded(CONFIG)


def written(table, name="table.csv"):
    table.to_csv(name, index=False)
    return name


def broods(rivers=2):
    return series(rivers)[["river", "year", "stock", "recruits"]]


@pytest.mark.parametrize(
    "headers",
    [
        ["Stock", "BY", "S", "R"],
        ["CU_Name", "BroodYear", "Spn", "Rec"],
        ["River name", "Brood year", "Escapement (fish)", "Total return"],
        ["river", "year", "stock", "recruits"],
    ],
)
def test_the_usual_headers(headers):
    table = broods()
    result, model = started(written(table.set_axis(headers, axis=1).iloc[:, ::-1]))
    assert f"stock from '{headers[2]}'" in result.out and model.data.names == ["River 1", "River 2"]
    for name in ("year", "stock", "recruits"):
        assert getattr(model.data, name).tolist() == table[name].tolist()


@pytest.mark.parametrize(
    ("name", "rivers", "stock", "model"),
    [
        ("chilkoot_brood", 1, "spawn", "stock-recruit"),
        ("fraser_coho_brood", 5, "Spawners", "stock-recruit"),
        ("sockeye_brood_table", 47, "S", "stock-recruit"),
    ],
)
def test_field_files(name, rivers, stock, model):
    path = real(f"field/{name}.csv")
    found = started(path)[1]
    assert (found.about.name, len(found.data.names)) == (model, rivers)
    assert found.data.stock == pytest.approx(pd.read_csv(path)[stock].to_numpy())


def test_questions_are_repeated_until_answered_and_do_not_stop_a_fit():
    started(ROOT / "tests/cases/one_stock_no_river_column/brood.csv")
    fit = salmon("fit", CONFIG, "--out=run", "--engine=embedded", "--no-plots")
    assert "`units` open" in fit.err and Path("run/report.html").exists()
    CONFIG.write_bytes(CONFIG.read_bytes().replace(b" units:", b" units: total"))
    said = salmon("validate", CONFIG).err
    assert "`units` open" not in said and "`stock_unit` open. What do both count" in said


@pytest.mark.parametrize("between", [[], ["--from"]])
def test_several_files_with_their_own_headers(between):
    table = broods(1).drop(columns="river")
    first = written(table, "Tay.csv")
    second = written(table.set_axis(["BY", "Spawners", "Rec"], axis=1), "No #2.csv")
    rivers = written(pd.DataFrame({"Name": ["Tay", "No #2", "Dee"], "Lat": [56, 55, 57]}))
    model = started(first, *between, second, *between, rivers, "--model", "ricker-scotland")[1]
    assert model.about.name == "ricker-scotland" and model.data.names == ["Tay", "No #2"]
    assert model.data.rivers.names[-1] == "Dee"


def test_trap_counts():
    model, table = started(DATA / "oir_cmr.csv")[1], pd.read_csv(DATA / "oir_cmr.csv")
    removed = table.removed_1sw + table.removed_2sw
    assert model.about.name == "cmr-hierarchical"
    assert model.data.removed[removed.notna()].tolist() == removed.dropna().tolist()
    assert "cannot fit" in refusal(
        "init", "b", "--from", DATA / "oir_cmr.csv", "--model=ricker-prevost"
    )


def test_a_years_run_is_not_taken_as_recruits_unless_the_user_says_so():
    name = written(broods().rename(columns={"recruits": "Returns"}))
    assert "--column recruits=HEADER" in refusal("init", "mine", "--from", name)
    assert "no table has" in refusal(
        "init", "mine", "--from", name, "--column=recruits=returns", "--column=year=Yr"
    )
    assert not CONFIG.exists()
    assert len(started(name, "--column", "recruits=returns")[1].data.stock) == 24


def test_a_second_possible_year_and_a_flag_are_pointed_out():
    result = started(written(broods().eval("BY = year - 4").assign(UseFlag=1)))[0]
    assert "'year' could be" in result.out and "Does 'UseFlag' say" in result.err


def test_a_table_that_needs_settling_still_gets_its_config():
    message = refusal("init", "mine", "--from", written(series()))
    assert "`data.units` must say" in message and "is written" in message and CONFIG.exists()
    assert "already has config.yaml" in refusal("init", "mine", "--from", "table.csv")
    assert "with --from" in refusal("init", "other", "table.csv")


@pytest.mark.parametrize(
    ("name", "spawners", "ages"),
    [("speel", "w", [4, 6]), ("karluk", "spawners", [3, 7]), ("european_ages", "Esc", [3, 8])],
)
def test_yearly_returns(name, spawners, ages):
    path = real(f"field/{name}_returns.csv")
    result, model = started(path)
    data, table = model.data, pd.read_csv(path).set_index("year")
    assert "returns by calendar year" in result.out
    assert data.stock == pytest.approx(table[spawners][data.year].to_numpy())
    assert data.spawning[path.stem].ages[[0, -1]].tolist() == ages
    assert (data.extras["stock_cv"] > 0).all() and (data.extras["recruits_cv"] > 0).all()


def test_returns_without_ages_are_asked_for_one():
    table = pd.DataFrame({"Year": range(2000, 2008), "Escapement": range(50, 58), "Catch": 10})
    assert "`age: 4`" in refusal("init", "mine", "--from", written(table))
    CONFIG.write_text(CONFIG.read_text().replace("\n  age:\n", "\n  age: 2\n"))
    assert loaded(CONFIG).data.recruits.tolist() == list(range(62, 68))


YEARS = pd.DataFrame(
    {"Year": range(2000, 2008), "Escapement": range(100, 900, 100), "Age 4": 30, "Age 5": 10}
)
FISHED = YEARS.assign(Catch=40)
WEEKS = pd.DataFrame({"Week": [1, 2, 3], "n1": 50, "m2": 5, "u2": 100})


def settled(*edit):
    """The model, once the config is edited and its comments `SETTLE` are deleted."""
    text = re.sub(r" *# SETTLE:.*\n( *#.*\n)*", "", CONFIG.read_text())
    CONFIG.write_text(text.replace(*edit) if edit else text)
    return loaded(CONFIG)


@pytest.mark.parametrize("year", [[], ["--column=year=Year"]])
@pytest.mark.parametrize(
    ("answer", "recruits"), [("recruits", [200, 400, 600]), ("returns", [1050, 1250, 1450])]
)
def test_a_bare_year_beside_spawners_and_returns_is_not_guessed(year, answer, recruits):
    name = written(YEARS.assign(**{"Total return": 2 * YEARS.Escapement}))
    message = refusal("init", "mine", "--from", name, *year)
    assert "column 'Year'" in message and f'--column "{answer}=Total return"' in message
    model = started(name, *year, f"--column={answer}=Total return")[1]
    assert model.data.recruits[:3] == pytest.approx(recruits)


@pytest.mark.parametrize(("year", "first"), [("Brood year", 200), ("Return year", 1050)])
def test_a_year_that_says_what_it_is_needs_no_answer(year, first):
    table = YEARS.eval("Return = 2 * Escapement").rename(columns={"Year": year})
    assert started(written(table))[1].data.recruits[0] == pytest.approx(first)


@pytest.mark.parametrize(
    "headers", [["Catch (sport)", "Catch (commercial)"], ["Harvest", "CommercialHarvest"]]
)
def test_a_second_harvest_stops_every_command_until_it_is_settled(headers):
    name = written(YEARS.assign(**dict(zip(headers, [10, 30], strict=True))))
    assert f"`harvest: {headers}`" in refusal("init", "mine", "--from", name)
    for command in ("validate", "brood", "fit"):
        assert "delete the comment `SETTLE`" in refusal(command, CONFIG)
    model = settled(f"harvest: {headers[0]}", f"harvest: {headers}")
    assert model.data.recruits == pytest.approx([565, 665, 765])


@pytest.mark.parametrize(
    ("table", "words"),
    [
        (broods().assign(Escapement=5), "'Escapement' alone, without 'stock'"),
        (broods().assign(hatchery_recruits=5), "without 'hatchery_recruits'"),
        (FISHED.assign(**{"Spawners below weir": 5}), "without 'Spawners below weir'"),
        (FISHED.assign(Jacks=5, **{"Age 6+": 1}), "without 'Jacks' and 'Age 6+'"),
        (FISHED.assign(**{"Age 6 (male)": 5, "Age 6 (female)": 1}), "without 'Age 6 (female)'"),
        (FISHED.rename(columns={"Age 4": "Age 2", "Age 5": "Age 3"}), "total ages?"),
        (FISHED.rename(columns={"Age 4": "X1", "Age 5": "X2"}), "{age_2.1: X1, age_2.2: X2}"),
        (FISHED.rename(columns={"Escapement": "Escapement (females)"}), "in one unit"),
        (YEARS.assign(**{"Catch (kg)": 40}), "in one unit"),
        (YEARS.assign(**{"Harvest rate (%)": 0.4}), "says percent"),
        (broods().rename(columns={"stock": "S (thousands)"}), "same single fish"),
        (broods().assign(CV=0.2), "`columns: {stock_cv: CV}`"),
        (FISHED.assign(CV=0.2), "`columns: {spawners_cv: CV}`"),
        (WEEKS.assign(**{"Days fished": [7, 2, 7]}), "add a column `effort`"),
        (WEEKS.assign(**{"Late recaptures": 1}), "later periods as `recaptured_marked_0`"),
    ],
)
def test_a_guess_that_could_change_the_results_is_refused(table, words):
    salmon("init", "mine", "--from", written(table), status=2)
    CONFIG.write_text(CONFIG.read_text().replace("\ntraps:\n", "\ntraps: 2\n"))
    assert words in refusal("validate", CONFIG)


@pytest.mark.parametrize(
    ("table", "options"),
    [
        (FISHED.assign(sport_catch=10, net_catch=30), []),
        (FISHED.assign(Harvest=40, catch_per_day=3), []),
        (FISHED.assign(sport_catch=10), ["--column=harvest=Catch"]),
        (YEARS.assign(**{"Catch (no. of fish)": 40}), []),
    ],
)
def test_what_cannot_change_the_results_or_was_chosen_is_not_asked(table, options):
    assert started(written(table), *options)[1].data.recruits == pytest.approx([565, 665, 765])


def test_young_total_ages_are_used_once_confirmed():
    table = FISHED.rename(columns={"Age 4": "Age 2", "Age 5": "Age 3"})
    salmon("init", "mine", "--from", written(table), status=2)
    assert settled().data.recruits[0] == pytest.approx(0.75 * 340 + 0.25 * 440)


def test_a_brood_tables_cvs_are_used():
    table = broods().assign(**{"Spawners CV": 0.3, "cv_R": 0.1})
    extras = started(written(table))[1].data.extras
    assert (set(extras["stock_cv"]), set(extras["recruits_cv"])) == ({0.3}, {0.1})


def test_units_are_compared_with_those_of_a_chosen_column():
    name = written(broods().rename(columns={"stock": "S (thousands)", "recruits": "Back"}))
    assert "same single fish" in refusal("init", "mine", "--from", name, "--column=recruits=Back")


def test_each_project_is_sent_to_a_run_of_its_own():
    assert f'--out "{Path("runs", "tay")}"' in salmon("init", "tay").out
