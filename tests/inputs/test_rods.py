"""Tables of rod catches: their layouts, and what is refused."""

from pathlib import Path

import pandas as pd
import pytest

from tests.helpers import loaded, project, refusal, salmon

ROWS = """river,year,class,killed,released,harvest_rate_low,harvest_rate,harvest_rate_high
Ås,2001,1SW,40,10,0.1,0.2,0.3
Ås,2001,MSW,15,5,0.1,0.25,0.3
Ås,2002,1SW,30,0,0.1,0.2,0.3
Ås,2002,MSW,12,3,0.1,0.25,0.3
"""
COLUMNS = """River,Year,Grilse killed,killed_MSW,Grilse released,released_MSW,harvest_rate_low,\
Harvest rate grilse,harvest_rate_MSW,harvest_rate_high
Ås,2001,40,15,10,5,10%,20%,25%,30%
Ås,2002,30,12,0,3,10%,20%,25%,30%
"""


def stated(table, **keys):
    return project(table, **{"model": "catches", "rates": "stated", "sampler": {}} | keys)


@pytest.mark.parametrize("table", [ROWS, COLUMNS], ids=["rows", "columns"])
def test_init_knows_classes_in_rows_and_in_columns(table):
    Path("mine.csv").write_text(table, encoding="utf-8")
    assert "looks like rod catches" in salmon("init", "new", "--from", "mine.csv").out
    for config in ("new/config.yaml", stated(table)):
        cells = loaded(config).cells
        assert cells["class"].tolist() == ["1SW", "MSW"] * 2
        assert cells.killed.tolist() == [40, 15, 30, 12]
        assert cells.rate.tolist() == pytest.approx([0.25, 1 / 3, 0.2, 0.3125])
        assert cells.rate_low.tolist() == pytest.approx([0.125, 0.4 / 3, 0.1, 0.125])


def test_init_asks_where_both_kinds_of_rates_are_possible():
    Path("mine.csv").write_text("year,killed,harvest_rate,count\n2001,5,0.2,\n2002,6,,40\n")
    assert "`rates: stated`" in refusal("init", "new", "--from", "mine.csv")


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("5,0.1,0.25", "5,0.1,25", "row 3, column 'harvest_rate': this is above 1, and looks like"),
        ("5,0.1,0.25", "5,-0.1,0.25", "row 3, column 'harvest_rate_low': this must be from 0 to 1"),
        ("5,0.1,0.25", "5,0.1,0.35", "row 3, column 'harvest_rate': this is outside"),
        ("5,0.1,0.25", "5,,0.25", "row 3, column 'harvest_rate': a range needs"),
        ("5,0.1,0.25", "5,0,0", "row 3, column 'harvest_rate': this cannot be 0"),
        ("MSW,15", "MSW,-15", "row 3, column 'killed': this must be from 0"),
        ("Ås,2002,1SW", "ås,2001,grilse", "rows 2 and 4: a row is repeated"),
        ("2002,MSW", "2002,Total", "row 5, column 'class': a total"),
        ("2002,MSW", "2002,", "row 5, column 'class': the class is missing"),
    ],
)
def test_a_bad_cell_is_refused_by_row(old, new, said):
    assert said in refusal("validate", stated(ROWS.replace(old, new)))


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        ({"rates": None}, "`rates` is missing"),
        ({"rates": "learnt"}, "needs 5 rivers"),
        ({"rates": "learnt", "covariates": "wetted_area_m2"}, "depleted"),
        ({"rates": "learnt", "rate_cv": 0.4}, "no use for `rate_cv`"),
        ({"release_mortality_low": 0.1}, "must lie between"),
        ({"data": {"eggs_per_spawner": 2000}}, "no use for `data.eggs_per_spawner`"),
    ],
)
def test_a_config_that_cannot_work_is_refused(keys, said):
    assert said in refusal("validate", stated(ROWS, **keys))


def test_a_misspelt_column_is_not_passed_over():
    warned = salmon("validate", stated(ROWS.replace("released", "relased"))).err
    assert "'relased' is not read. Did you mean 'released'?" in warned


def test_few_counted_rivers_may_teach_themselves_alone():
    own = pd.DataFrame({"river": "A", "year": range(2001, 2007), "killed": 20, "count": 90})
    assert loaded(stated(own, rates="learnt")).parts()
    both = pd.concat([own, own.assign(river="B", count=None)])
    assert "or keep only A" in refusal("validate", stated(both, rates="learnt"))
