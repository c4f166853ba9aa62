"""A refusal has one message for each cause, and its `keep` works."""

import re
import shlex
from pathlib import Path

import pandas as pd
import pytest
import yaml

from tests.helpers import ROOT, loaded, project, refusal, salmon, series


def one_message(*args):
    message = refusal(*args)
    assert "problems:" not in message
    return message


def test_rows_that_differ_in_species():
    file, config = ROOT / "tests/cases/species_and_stock/broods.csv", Path("mine/config.yaml")
    message = one_message("init", "mine", "--from", file)
    assert "differ in 'species' (Chum and Sockeye)" in message
    (keep,) = re.findall("`(keep: .*?)`", message)
    config.write_text(config.read_text().replace("# keep:", f"{keep} #"))
    assert loaded(config).data.stock.tolist() == pd.read_csv(file).spawners[:10].tolist()


def test_two_columns_and_awkward_values():
    parts = [series(2).assign(run=r, wild=w) for r in ("early, #1", "late") for w in ("no", "yes")]
    table = pd.concat(part.assign(stock=part.stock + n) for n, part in enumerate(parts))
    (keep,) = re.findall("`(keep: .*?)`", one_message("validate", project(table)))
    assert yaml.safe_load(keep) == {"keep": {"run": "early, #1", "wild": "no"}}
    assert len(loaded(project(table, data=yaml.safe_load(keep))).data.stock) == 24


def test_the_keep_of_a_command():
    rows = [f"{y},{kind},{n}" for kind, n in (("Wild fish", 9), ("Farmed", 1)) for y in range(5)]
    Path("t.csv").write_text("\n".join(["year,Fish type,eggs", *rows]))
    command = ["assess", "t.csv", "--limit=5", "--no-plots"]
    (keep,) = re.findall("`(--keep .*?)`", one_message(*command))
    assert "graded good" in salmon(*command, *shlex.split(keep)).out


@pytest.mark.parametrize("note", [["a", "b", "c", "d"], ["a", "b", "a", "a"], ["a", "A", "a", "A"]])
def test_no_keep_is_offered_that_would_not_settle_it(note):
    table = series(1, 4).assign(year=[2000, 2000, 2001, 2001], note=note)
    assert "keep:" not in one_message("validate", project(table))


def test_yearly_trap_counts_of_two_rivers():
    counts = {"trapped": 5, "marked": 5, "recaptured_marked": 1, "recaptured_unmarked": 9}
    table = series(["Tay", "Dee"])[["river", "year"]].assign(**counts)
    assert "`keep: {river: Tay}`" in one_message(
        "validate", project(table, model="cmr-independent")
    )


def test_unknown_and_shared_rivers():
    message = one_message("validate", project(series(9), tables={"rivers": "river\nRiver 1\n"}))
    assert "rows 14-109" in message and "The same goes for 3 more" in message
    twice = project(data={"observations": ["observations.csv"] * 2})
    assert "'River 1' is in both" in one_message("validate", twice)
