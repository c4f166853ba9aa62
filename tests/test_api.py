import json
import pickle
import shlex
from pathlib import Path

import pandas as pd
import pytest
import yaml

import salmon_cli
from tests.helpers import CONFIGS, QUICK, ROOT, salmon, series

pytestmark = pytest.mark.filterwarnings("ignore::salmon_cli.SalmonWarning")
EGGS = pd.DataFrame({"river": ["Oir", "New"], "year": 2020, "Laid": [1e5, 2e6]})
RIVERS = pd.DataFrame({"river": ["New"], "latitude": 52, "wetted_area_m2": 4e5})


def config(table, **keys):
    data = {"observations": table, "units": "density"}
    return {"model": "ricker-prevost", "data": data, "sampler": QUICK} | keys


def test_every_public_name_exists_and_is_documented():
    page = (ROOT / "docs" / "python.md").read_text(encoding="utf-8")
    for name in salmon_cli.__all__:
        assert getattr(salmon_cli, name).__name__ == name and f"`{name}" in page


def test_validate_and_fit_take_a_dictionary_with_a_dataframe(capsys):
    table = series(4)
    assert salmon_cli.validate(config(table)).rows.tolist() == [12] * 4
    assert not list(Path().iterdir())
    run = salmon_cli.fit(config(table), "run", plots=False)
    again = salmon_cli.fit(run.path / "inputs/config.yaml", "again", plots=False)
    assert (run.draws("s_star") == again.draws("s_star")).all()
    assert capsys.readouterr() == ("", "")


def test_assess_gives_the_commands_tables_and_writes_only_on_request():
    options = {"rivers": RIVERS, "columns": {"eggs": "Laid"}, "cv": 0.2}
    with pytest.warns(salmon_cli.SalmonWarning, match="came out too high"):
        result = salmon_cli.assess(EGGS, **options)
    assert not list(Path().iterdir())
    EGGS.to_csv("e.csv", index=False)
    RIVERS.to_csv("r.csv", index=False)
    args = ["--rivers=r.csv", "--column=eggs=Laid", "--cv=0.2", "--no-plots", "--format=csv"]
    printed = salmon("assess", "e.csv", *args).table
    pd.testing.assert_frame_equal(result.grades, printed, check_dtype=False)
    salmon_cli.assess(EGGS, **options, out="out", plots=False)
    command = json.loads(Path("out/manifest.json").read_text())["command"]
    again = salmon(*shlex.split(command)[1:], "--no-plots", "--format=csv").table
    pd.testing.assert_frame_equal(again, printed)


def test_assess_takes_a_run_of_spawners_and_limits_by_river(oir):
    result = salmon_cli.assess(oir, limit={"Oir": 150})
    expected = (oir.draws("spawners") >= 150).mean(axis=(0, 1))
    assert result.years.probability.tolist() == pytest.approx(expected)


def test_predict_warns_of_a_total():
    with pytest.warns(salmon_cli.SalmonWarning, match="came out too high"):
        salmon_cli.predict(rivers=RIVERS, layout={"keep": {"latitude": 52}, "missing": -999})


def test_simulate_returns_what_it_writes():
    tables = salmon_cli.simulate(CONFIGS / "simulated.yaml", "out", seed=3)
    written = pd.read_csv("out/observations.csv")
    assert tables["observations"].stock.tolist() == pytest.approx(written.stock.tolist())
    assert yaml.safe_load(Path("out/config.yaml").read_text())["data"]["simulated"]
    assert set(salmon_cli.validate("out/config.yaml").data) == {"simulated"}


def test_compare_returns_what_it_writes():
    result = salmon_cli.compare(config(series(4), covariates=["latitude"]), jobs=1, plots=False)
    written = pd.read_csv(result.path / "comparison.csv")
    assert result.ranking.score.tolist() == pytest.approx(written.score.tolist())
    assert len(result.river_scores) == 2 * 4


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"limit_at": "smsy"}, "`limit_at` must be"),
        ({"limit": -1}, "above zero"),
        ({"window": 0}, "window"),
        ({"layout": {"shet": 1}}, "`shet` in `layout`: there is no such key"),
        ({"rivers": [1]}, "a path or a DataFrame"),
        ({"eggs_unit": "dozens"}, "`eggs_unit` must be"),
    ],
)
def test_wrong_arguments(options, message):
    with pytest.raises(salmon_cli.InputError, match=message):
        salmon_cli.assess(EGGS, **options)


def test_a_run_goes_to_another_process(fitted):
    copy = pickle.loads(pickle.dumps(fitted))
    assert salmon_cli.predict(copy, latitude=50).equals(salmon_cli.predict(fitted, latitude=50))


def test_arguments_in_other_likely_forms(fitted):
    usual = salmon_cli.predict(latitude=50, quantiles=[0.5])
    assert salmon_cli.predict(latitude=50, quantiles=0.5, rivers="").equals(usual)
    with pytest.raises(salmon_cli.InputError, match="with its share"):
        salmon_cli.project(fitted, age=[4, 5])
