"""Warnings about what the numbers are: given for the invented cases, and not for real cohorts."""

import pandas as pd
import pytest

from tests.helpers import CONFIGS, ROOT, loaded, project, real, refusal, series

CASES = {
    "same_year_run_as_recruits": "calendar years, not cohorts",
    "template_units_left_in": "No river has such a density",
}


def raised(config):
    known = [*CASES.values(), "may be smolts"]
    return [words for text in loaded(config).cautions() for words in known if words in text]


@pytest.mark.parametrize("case", CASES)
def test_each_case_gets_its_own_warning(case):
    assert raised(ROOT / "tests" / "cases" / case / "config.yaml") == [CASES[case]]


def test_fifty_rivers_give_one_line():
    one = pd.read_csv(ROOT / "tests/cases/smolts_as_recruits/brood.csv")
    table = pd.concat(one.assign(river=f"River {n}") for n in range(50))
    config = project(table.rename(columns={"adults": "stock", "smolts": "recruits"}))
    (line,) = loaded(config).cautions()
    assert "may be smolts" in line and "and 38 more" in line


def test_a_header_that_says_smolts_settles_it():
    config = ROOT / "tests/cases/smolts_as_recruits/config.yaml"
    assert "`recruits_unit: smolts`" in refusal("validate", config)


def test_simulated_cohorts_raise_none():
    assert raised(CONFIGS / "simulated.yaml") == raised(project(series(50))) == []


@pytest.mark.parametrize(
    ("name", "headers", "data", "expected"),
    [
        ("index_rivers_sr.csv", "river stock recruits", {"units": "density"}, []),
        ("field/sockeye_brood_table.csv", "Stock S R", {}, []),
        (
            "field/sockeye_raw_brood_table.csv",
            "Stock TotalEscapement TotalRecruits",
            {"keep": {"UseFlag": 1}, "nonpositive": "drop"},
            [],
        ),
        ("field/fraser_coho_brood.csv", "CU_Name Spawners Recruits", {}, []),
        ("field/chilkoot_brood.csv", "spawn recruit", {}, []),
        ("field/european_ages_returns.csv", "Esc Run", {}, ["calendar years, not cohorts"]),
    ],
)
def test_of_the_real_tables_only_yearly_runs_raise_one(name, headers, data, expected):
    columns = dict(zip(["recruits", "stock", "river"], headers.split()[::-1], strict=False))
    assert raised(project(real(name), data=data | {"columns": columns})) == expected
