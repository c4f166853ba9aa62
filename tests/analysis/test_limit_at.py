from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import salmon_cli
from salmon_cli.analysis.limits.predict import BELOW
from salmon_cli.observer import Observer
from salmon_cli.requests.commands import Predict
from salmon_cli.resolve.grounds import Grounds
from salmon_cli.runs.run import BUNDLED, StoredRun
from salmon_cli.workflows.predict import predict_from
from tests.helpers import salmon

EGGS = pd.DataFrame({"river": ["Oir"], "year": 2020, "eggs": 1e5})


def test_both_commands_take_the_chosen_point():
    run = salmon_cli.open_run(BUNDLED)
    s_max = np.median(run.draws("s_star", "Oir") / run.draws("h_star", "Oir")) * 48_000
    EGGS.to_csv("e.csv", index=False)
    grades = salmon("assess", "e.csv", "--limit-at=s_max", "--no-plots", "--format=csv").table
    assert (grades.limit_q50[0], grades.limit_at[0]) == (pytest.approx(s_max), "s_max")
    args = ["predict", "--rivers=e.csv", "--limit-at=s_max"]
    table = salmon(*args, "--format=csv").table.set_index(["group", "quantity"])
    assert table.q50["Oir", "conservation_limit"] == pytest.approx(s_max)
    assert " s_max " in salmon(*args).out and "s_max" not in salmon(*args[:2]).out


def test_draws_below_replacement_are_counted():
    stored = StoredRun.open(BUNDLED)
    rivers = stored.rivers

    def curves(index):
        own = rivers.curves(index)
        return own.shifted(np.where(np.arange(stored.n_draws) < 123, -own.productivity - 0.1, 0))

    stored.abilities = [replace(rivers, curves=curves, may_sink=True)]
    with pytest.warns(salmon_cli.SalmonWarning, match="123 for Oir.*graded against s_half_max"):
        salmon_cli.assess(EGGS, run=salmon_cli.Run(stored))
    request = Predict(stored, rivers=EGGS)
    shown = predict_from(Grounds(request, Observer())).shown(all_points=False)
    assert shown[BELOW].dropna().tolist() == [123 / stored.n_draws]
