import codecs
import json
from pathlib import Path

from tests.helpers import CONFIGS, refusal, salmon


def test_a_saved_table_opens_in_excel_and_leaves_the_output_alone():
    Path("r.csv").write_text("river,latitude,wetted_area_m2\nÄtran,57,1e6\n=A,50,1e6\n", "utf-8")
    for form in ("table", "csv", "json"):
        args = ["predict", "--rivers=r.csv", "--format", form]
        result = salmon(*args, "--save=out.csv")
        assert result.out == salmon(*args).out
        assert "came out too high" in result.out + result.err
    assert "came out too high" in json.loads(result.out)[-1]["caveat"]
    saved = Path("out.csv").read_bytes()
    assert saved.startswith(codecs.BOM_UTF8)
    assert all(part in saved.decode() for part in (",Ätran,s_gen,", ",'=A,", "came out too high"))


def test_a_brood_table_is_saved_as_it_is_printed():
    config = CONFIGS / "simulated_returns.yaml"
    printed = salmon("brood", config, "--format=csv").out
    salmon("brood", config, "--save=broods.csv")
    assert "recruits" in printed and Path("broods.csv").read_text("utf-8-sig") == printed


def test_saving_replaces_nothing_but_an_earlier_table_of_its_kind(fitted):
    Path("e.csv").write_text(text := "river,year,eggs\nOir,2020,1e5\n")
    assert "another table" in refusal("assess", "e.csv", "--by=year", "--no-plots", "--save=e.csv")
    assert Path("e.csv").read_text() == text
    own = fitted.path / "reference_points.csv"
    assert "belongs to the results" in refusal("predict", "--lat=52", "--save", own)
    assert "must end in .csv" in refusal("check", fitted.path, "--save=checks.xlsx")
    printed = salmon("check", fitted.path, "--save=checks.csv", "--format=csv").out
    assert Path("checks.csv").read_text() == printed
