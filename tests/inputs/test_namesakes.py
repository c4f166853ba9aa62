import pandas as pd
import pytest

import salmon_cli
from tests.helpers import ROOT, refusal, salmon

CASE = ROOT / "tests" / "cases" / "namesake"
pytestmark = pytest.mark.filterwarnings("ignore::salmon_cli.SalmonWarning")


def limits(**columns):
    table = salmon_cli.predict(rivers=pd.DataFrame(columns))
    return table[table.quantity == "conservation_limit"].set_index("group")


def test_scotlands_dee_is_refused_until_it_is_settled():
    rivers = ["--rivers", CASE / "rivers.csv"]
    for command in (["assess", CASE / "eggs.csv"], ["predict"]):
        message = refusal(*command, *rivers)
        assert "row 2" in message and "latitude is 57.1 here and 53 there" in message

    def graded(answer):
        pd.read_csv(rivers[1]).assign(same_river=[answer, ""]).to_csv("r.csv", index=False)
        args = ["--rivers", "r.csv", "--no-plots", "--format=csv"]
        return salmon("assess", CASE / "eggs.csv", *args).table

    other, same = graded("no"), graded("Yes")
    assert other.grade.tolist() == ["poor", "poor"]
    assert other.limit_source.tolist() == ["predicted"] * 2
    assert (same.limit_source[0], same.grade[0]) == ("monitored", "good")


def test_an_area_alone_tells_and_rounding_does_not():
    with pytest.raises(salmon_cli.InputError, match="9,000,000 here and 6,170,000 there"):
        limits(river=["Dee"], wetted_area_m2=9e6)
    assert limits(river=["Dee"], latitude=53.2, wetted_area_m2=6.2e6).source["Dee"] == "monitored"


def test_rounding_passes_where_the_fitted_range_is_narrow():
    from salmon_cli.inputs.tables.namesakes import Measure

    def differs(here, there):
        return bool(Measure.covariate("x", [here], [there], 55.1, 55.9).difference(0, 0))

    assert not any(differs(*pair) for pair in [(55, 55.4), (55.45, 55.5), (float("nan"), 55)])
    assert all(differs(*pair) for pair in [(55, 55.6), (55.2, 55.4), (60, 57), (0, 0.4)])


def test_another_river_borrows_nothing_from_its_namesake():
    table = limits(
        river=["Dee", "Don"], latitude=57, wetted_area_m2=[None, 1e6], same_river=[False, None]
    )
    assert list(table.index) == ["Don", "region (1 of 2 rivers)"]


def test_yes_settles_another_spelling_and_needs_a_match():
    assert limits(river=["Lærdalselva"], same_river="yes").source.iloc[0] == "monitored"
    for rivers, answer, message in [
        (["Don"], "yes", "none of the run's rivers"),
        (["Dee"], "maybe", "write `yes` or `no`"),
        (["Dee", "Dee"], "yes", "each of these is taken as 'Dee'"),
    ]:
        with pytest.raises(salmon_cli.InputError, match=message):
            limits(river=rivers, latitude=53, same_river=answer)


def test_two_dees_in_a_file_do_not_fall_back_on_the_monitored_one():
    rivers = pd.DataFrame({"river": ["Dee", "Dee", "Don"], "latitude": 57, "wetted_area_m2": 1e6})
    with pytest.raises(salmon_cli.InputError, match="Several rows of `rivers` are called 'Dee'"):
        salmon_cli.assess(CASE / "eggs.csv", rivers=rivers)
