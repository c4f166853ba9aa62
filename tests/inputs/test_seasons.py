"""The tables that trap crews keep."""

import re
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from salmon_cli.analysis.seasons.petersen import pooled_petersen
from salmon_cli.inputs.files.dates import date_readings
from salmon_cli.runs.saved_inputs import save_inputs
from tests.helpers import ROOT, loaded, project, refusal, salmon

HEADER = "period,marked,recaptured_marked,recaptured_unmarked"
DELAYS = "period,marked,recaptured_marked_0,recaptured_marked_1,recaptured_unmarked"


def config(table, **keys):
    return project(table, **{"model": "cmr-stratified", "traps": 2} | keys)


def season(table, **keys):
    (only,) = loaded(config(table, **keys)).seasons
    return only


def table_of(periods, **columns):
    counts = {"marked": 50, "recaptured_marked": 5, "recaptured_unmarked": 100}
    return pd.DataFrame({"period": list(periods)} | counts | columns)


@pytest.mark.parametrize(
    "form",
    [
        *("%Y-%m-%d", "%Y/%m/%d", "%Y%m%d", "%Y-%m-%d 00:00:00", "%Y-%m-%dT08:30:00Z", "%d/%m/%Y"),
        *("%m/%d/%Y", "%d.%m.%y", "%m/%d/%y 12:00 AM", "%d-%b-%y", "%d %B %Y", "%b %d, %Y"),
        "%A, %B %d, %Y",
    ],
)
def test_dates_read_the_same_in_every_spelling(form):
    days = [date(2024, 4, 28) + timedelta(n) for n in range(6)]
    read = season(table_of(day.strftime(form) for day in days))
    assert (read.names, read.year) == ([day.isoformat() for day in days], "2024")


def test_a_date_never_reads_as_another_day_in_its_own_order():
    for ordinal in np.random.default_rng(0).integers(712_000, 748_000, 300):
        day = date.fromordinal(ordinal)
        assert date_readings(f"{day.day}/{day.month}/{day:%y}")["day-first"] == day
        assert date_readings(f"{day.month}-{day.day}-{day.year}")["month-first"] == day
    assert not any(map(date_readings, ["12", "3.5", "April", "30/30/2020", "1 ma 2020", "- - -"]))


def test_other_spellings_of_a_period():
    assert season(table_of(["Week 9", "week 10", "11.0"])).names == ["9", "10", "11"]
    assert season(table_of(["2024-W01", "2024-W02", "2024-W03"])).names[1] == "2024-01-08"
    assert season(table_of(["30-Apr", "1-May", "2-May"], year=1999)).names[1] == "1999-05-01"
    table_of(pd.date_range("2024-05-01", periods=3)).to_excel("days.xlsx", index=False)
    assert season(Path("days.xlsx").resolve()).names[-1] == "2024-05-03"


def test_a_date_that_reads_two_ways_is_refused_until_it_is_settled():
    table = table_of(["03/05/2024", "04/05/2024", "05/05/2024"])
    message = refusal("validate", config(table))
    assert "row 2" in message and "3 May 2024 or 5 March 2024" in message
    assert season(table, data={"dates": "day-first"}).names[0] == "2024-05-03"


def test_each_kind_of_gap_drops_its_own_terms():
    rows = "7,10,1,2,30,1\n1,20,3,4,50,1\n2,,,,60,0.5\n4,30,5,0,,1\n5,0,0,0,0,0\n6,40,,7,80,1\n"
    read = season(f"{DELAYS},effort\n" + rows.replace("7,10,1,2", "7,10,1,0"))
    assert read.names == list("1234567")
    assert read.effort.tolist() == [1, 0.5, 0, 0, 0, 1, 1]
    assert read.trials.tolist() == [0, 3, 5, 6]
    assert read.recapture_effort[read.trials].tolist() == [[1, 0.5], [1, 0], [0, 1], [1, 0]]


def test_no_catch_and_no_recapture_means_that_the_trap_was_out():
    model = loaded(config(f"{HEADER}\n1,50,5,9\n2,50,0,\n3,50,4,\n4,50,0,9\n5,50,5,9\n"))
    assert model.seasons[0].trials.tolist() == [0, 2, 3, 4]
    assert "row 3: with no catch" in model.provenance.warnings[0]


def test_days_are_pooled_into_weeks_that_start_anew_after_a_jump():
    rows = "".join(f"{day},10,1,{2 * (day < 17)},{day}\n" for day in range(1, 18))
    read = season(f"{DELAYS}\n{rows}", pool="weeks", jumps_after=10)
    assert (read.names, read.segment.tolist()) == (["1", "8", "11"], [0, 0, 1])
    assert read.length == pytest.approx([1, 3 / 7, 1])
    assert read.unmarked.tolist() == [28, 27, 98]
    assert read.recaptured.tolist() == [[19, 2], [7, 2], [19, 0]]


def test_marks_released_on_the_days_fished_meet_full_effort_in_a_pooled_week():
    read = season(table_of(day for day in range(1, 22) if day % 7 not in (3, 4)), pool="weeks")
    assert read.effort == pytest.approx(5 / 7) and (read.recapture_effort == 1).all()


@pytest.mark.parametrize("release_days", [(0, 0, 0), (0, 0, 6), (6, 3, 0)])
def test_pooling_loses_no_marked_fish_whatever_the_day_of_release(release_days):
    marked = np.zeros(35, int)
    marked[7 * np.arange(3) + release_days] = 1000
    delays = {f"recaptured_marked_{d}": n * marked // 1000 for d, n in enumerate((50, 30, 20))}
    table = table_of(range(1, 36), marked=marked, **delays).drop(columns="recaptured_marked")
    read = season(table, pool="weeks")
    assert read.trials.tolist() == [0, 1, 2] and (read.recapture_effort[:3] == 1).all()
    assert read.n_delays == 1 + (6 in release_days)
    passed, caught = read.by_arrival()
    assert passed.sum() == pytest.approx(3000) and caught == pytest.approx(0.1 * passed, rel=0.01)


def test_a_pooled_week_has_the_flow_of_the_days_that_were_fished():
    effort = [1, 0.5, 0, 0, 0, 0, 0] + [0] * 7 + [1] * 14
    counts = {"marked": 50, "recaptured_marked": 5, "recaptured_unmarked": 100}
    table = table_of(range(1, 29), effort=effort, flow=[10, 40] + [200] * 12 + [20] * 14)
    table.loc[2:13, list(counts)] = 0
    read = season(table, pool="weeks", covariates=["flow"])
    assert read.covariates.ravel() == pytest.approx([20, 200, 20, 20])


def test_dates_without_their_year_may_not_cross_new_year():
    table = table_of(["30-Dec", "31-Dec", "1-Jan", "2-Jan"], year=2022)
    assert "row 4, column 'period': the dates start again" in refusal("validate", config(table))


def test_jumps_are_written_as_the_periods_are():
    days = table_of(f"0{day}/06/2024" for day in range(3, 8))
    read = season(days, jumps_after=["05/06/2024"], data={"dates": "day-first"})
    assert read.segment.tolist() == [0, 0, 0, 1, 1]
    days = table_of((f"{day}-Apr" for day in range(24, 29)), year=2024)
    assert season(days, jumps_after=["26-Apr"]).segment.tolist() == [0, 0, 0, 1, 1]


def test_jumps_may_differ_by_year():
    table = pd.concat(table_of(range(1, 5), year=year) for year in (2001, 2002))
    seasons = loaded(config(table, jumps_after={2002: [2]})).seasons
    assert [each.segment.tolist() for each in seasons] == [[0, 0, 0, 0], [0, 0, 1, 1]]


def test_a_stated_period_length_settles_sparse_rows():
    table = table_of([100, 103, 106])
    assert season(table, period_length=3).effort.tolist() == [1, 1, 1]
    assert season(table, period_length=1).effort.tolist() == [1, 0, 0, 1, 0, 0, 1]


THREE = [1, 2, 3]


@pytest.mark.parametrize(
    ("table", "keys", "message"),
    [
        (table_of(THREE, recaptured_marked=[5, 51, 5]), {}, "row 3, column 'recaptured_marked': m"),
        (f"{DELAYS}\n1,5,3,3,9\n2,5,1,1,9\n3,5,1,0,9\n", {}, "row 2: more marked fish"),
        (f"{DELAYS}\n1,5,1,1,9\n2,5,1,1,9\n3,5,1,1,9\n", {}, "row 4: fish of this release"),
        (
            f"{DELAYS}\n1,5,,1,9\n2,5,1,,9\n3,5,1,,9\n",
            {},
            "rows 2 and 3: some recaptures are empty",
        ),
        (table_of(THREE, recaptured_marked_0=4), {}, "not the sum"),
        (table_of(THREE, recaptured_marked_1=0), {}, "no column 'recaptured_marked_0'"),
        (table_of(THREE), {"traps": None}, "`traps` is missing"),
        (table_of(THREE), {"jumps_after": 3}, "'3' is not a period with another after it"),
        (table_of(THREE, effort=[1, 24, 1]), {}, "row 3, column 'effort': effort is the share"),
        (table_of(THREE, effort=[1, 0, 1]), {}, "caught with no effort"),
        (table_of(THREE, effort=[1, None, 1]), {}, "a catch, but no effort"),
        (table_of(THREE, flow=[1, None, 2]), {"covariates": "flow"}, "row 3, column 'flow'"),
        (table_of(THREE, flow=2), {"covariates": "flow"}, "'flow' is constant"),
        (table_of(THREE, recaptured_marked=0), {}, "no recapture"),
        (table_of([1, 2, 2]), {}, "2 occurs more than once"),
        (table_of([1, 2, "x"]), {}, "row 4, column 'period': 'x' is not a period"),
        (table_of([1, 2, 3, 44]), {}, "40 periods are absent between 3 and 44"),
        (table_of([*range(30, 53), *range(1, 20)]), {}, "the numbers start again"),
        (table_of([100, 107, 114]), {}, "`period_length: 7`"),
        (
            table_of(f"2024-05-{d:02}" for d in (1, 8, 15, 23)),
            {},
            "row 5, column 'period': this is",
        ),
        (table_of(f"2024-05-{d:02}" for d in (1, 8, 15)), {"pool": "weeks"}, "needs daily rows"),
        (table_of(["13/05/2024", "14/05/2024", "05/15/2024"]), {}, "row 4, column 'period'"),
    ],
)
def test_a_table_that_could_mislead_is_refused(table, keys, message):
    assert message in refusal("validate", config(table, **keys))


def test_marking_more_than_the_one_trap_caught_is_pointed_out():
    assert "`traps: 2`" in salmon("validate", config(table_of(THREE, marked=200), traps=1)).err


@pytest.mark.parametrize(
    ("table", "recaptured"),
    [
        ("jweek,n1,m2,u2\n9,50,5,70\n10,50,6,80\n11,50,7,90\n", [[5], [6], [7]]),
        (
            "Date,Tagged,m2.0,m2.1,Untagged\n"
            "26 Apr 1987,50,5,1,70\n27 Apr 1987,50,6,2,80\n28 Apr 1987,50,7,0,90\n",
            [[5, 1], [6, 2], [7, 0]],
        ),
    ],
)
def test_init_knows_btspass_headers_and_asks_how_many_traps(table, recaptured):
    Path("counts.csv").write_text(table)
    assert "`traps` is missing" in refusal("init", "mine", "--from", "counts.csv")
    path = Path("mine/config.yaml")
    path.write_text(path.read_text().replace("\ntraps:\n", "\ntraps: 2\n"))
    (read,) = loaded(path).seasons
    assert (read.recaptured.tolist(), read.unmarked.tolist()) == (recaptured, [70, 80, 90])


def weeks(start, n):
    return [date.fromisoformat(start) + timedelta(7 * week) for week in range(n)]


def catches(table, **keys):
    return {each.year: each.unmarked.sum() for each in loaded(config(table, **keys)).seasons}


def test_dated_seasons_without_a_year_are_not_added_up():
    days = weeks("2022-03-07", 20) + weeks("2023-03-06", 20)
    message = refusal("validate", config(table_of(days)))
    assert "rows 2 and 41" in message and "over a year apart" in message and "`year`" in message
    assert catches(table_of(days, year=[day.year for day in days])) == {"2022": 2000, "2023": 2000}


def test_the_gap_that_is_allowed_does_not_grow_with_the_rows():
    for periods in (weeks("2022-01-03", 18) + weeks("2022-08-01", 18), [*range(40), 55, 56]):
        assert "periods are absent" in refusal("validate", config(table_of(periods)))
    flood = [date(2022, 4, 1) + timedelta(n) for n in (0, 1, 2, 23, 24)]
    assert season(table_of(flood)).effort.sum() == 5


@pytest.mark.parametrize(
    ("periods", "counted_on"),
    [
        (weeks("2022-10-24", 20), weeks("2022-10-24", 20)),
        ([*range(43, 53), *range(1, 11)], range(43, 63)),
        (range(43, 63), range(43, 63)),
        ([*range(356, 366), *range(1, 11)], range(356, 376)),
    ],
)
def test_a_calendar_year_does_not_cut_a_season_in_two(periods, counted_on):
    table = table_of(periods, year=[2022] * 10 + [2023] * 10)
    message = refusal("validate", config(table))
    assert "rows 11 and 12, column 'year'" in message and "must name the season" in message
    assert catches(table_of(counted_on, year=2022)) == {"2022": 2000}
    assert catches(table, back_to_back=True) == {"2022": 1000, "2023": 1000}


def test_time_fished_that_is_not_read_as_effort_is_pointed_out():
    table = table_of(THREE, days_fished=[7, 2, 7])
    assert "no use is made of 'days_fished'" in salmon("validate", config(table)).err
    assert (
        "no use is made"
        not in salmon("validate", config(table.eval("effort = days_fished / 7"))).err
    )


def as_saved(model):
    save_inputs(Path("saved"), model.file, model.provenance.tables, False, "")
    return loaded("saved/config.yaml").seasons[0]


@pytest.mark.parametrize(("scales", "passed"), [("unmarked", 1), ("all", 0.5714)])
def test_init_asks_what_a_sampling_fraction_scales(scales, passed):
    file, path = ROOT / "tests/cases/sample_fraction/weeks.csv", Path("mine/config.yaml")
    salmon("init", "mine", "--from", file, status=2)
    path.write_text(path.read_text().replace("\ntraps:\n", "\ntraps: 1\n"))
    assert f"`effort_scales: {scales}`" in refusal("validate", path)
    path.write_text(re.sub(r" *# SETTLE:.*\n( *#.*\n)*", "", path.read_text()))
    assert "may be BTSPAS's" in salmon("validate", path).err
    path.write_text(f"{path.read_text()}effort_scales: {scales}\n")
    model, sums = loaded(path), pd.read_csv(file).sum()
    assert not model.provenance.warnings
    expected = sums.u2 / 0.5714 * (passed * sums.n1 + 1) / (sums.m2 + 1)  # 81,000 and 46,000
    for read in (model.seasons[0], as_saved(model)):
        assert pooled_petersen(read)[0] == pytest.approx(expected)


def test_marked_fish_are_not_watched_for_while_the_trap_is_out():
    rows = "1,20,3,4,50,0.5\n2,20,3,0,50,0.25\n3,0,0,0,0,0\n4,20,3,0,50,1\n"
    read = season(f"{DELAYS},effort\n{rows}", effort_scales="unmarked")
    assert read.effort.tolist() == [0.5, 0.25, 0, 1]
    assert read.recapture_effort[read.trials].tolist() == [[1, 1], [1, 0], [1, 0]]


def test_effort_in_days_beside_the_days_of_the_week():
    model = loaded(ROOT / "tests/cases/effort_in_days/config.yaml")
    for read in (model.seasons[0], as_saved(model)):
        assert read.effort.tolist() == [1, 1, 1, 1, 0.5, 1, 1, 1]
        assert pooled_petersen(read)[0] == pytest.approx(1855 * 751 / 151)
    assert season(table_of(THREE, effort=[1, 0.5, 1], days=7)).effort.tolist() == [1, 0.5, 1]


@pytest.mark.parametrize(("full", "effort"), [(168, [168, 84, 42]), ("Days", [7, 3.5, 1])])
def test_effort_in_any_unit(full, effort):
    table = table_of(THREE, effort=effort, days=[7, 7, 4])
    assert "`full_effort: days`" in refusal("validate", config(table))
    model = loaded(config(table, full_effort=full))
    assert model.seasons[0].effort.tolist() == as_saved(model).effort.tolist() == [1, 0.5, 0.25]


@pytest.mark.parametrize(
    ("columns", "full", "words"),
    [
        ({"effort": [7, 8, 7]}, 7, "row 3, column 'effort': effort must be from 0"),
        ({"effort": 7, "days": [7, None, 0]}, "days", "rows 3 and 4, column 'days'"),
        ({"effort": 7}, "days", "no column 'days'"),
        ({"dagar": 7}, 7, "no column 'effort'"),
        ({"effort": 7}, 0, "a number above zero"),
    ],
)
def test_a_full_effort_that_does_not_fit(columns, full, words):
    assert words in refusal("validate", config(table_of(THREE, **columns), full_effort=full))


@pytest.mark.parametrize(
    ("periods", "columns", "words"),
    [
        ([1, 2, 3, 44], {}, "40 periods are absent"),
        ([1, 2, 3, 4], {"recaptured_marked": 0}, "The same goes for 3 more"),
        ([1, 2, 3, 4], {"recaptured_marked_0": 4, "recaptured_marked_1": 1}, "has no row"),
        ([1, 2, 1, 2], {"trap": ["up", "up", "down", "down"] * 8}, "`keep: {trap: up}`"),
    ],
)
def test_a_fault_of_every_season_gets_one_message(periods, columns, words):
    table = table_of(periods * 8, year=np.repeat(range(2001, 2017, 2), 4), **columns)
    message = refusal("validate", config(table))
    assert words in message and "problems" not in message
