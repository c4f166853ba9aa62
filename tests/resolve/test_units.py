"""One river in every unit: each command gives one answer, or refuses."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import salmon_cli
from salmon_cli.domain.units import Unit
from tests.helpers import QUICK, salmon, series

pytestmark = pytest.mark.filterwarnings("ignore::salmon_cli.SalmonWarning")
EGGS, AREA = 2000, 50_000
# For each unit: one fish in it, what a fit says, and a header's bracket.
UNITS = {
    "fish": (1, {"stock_unit": "fish", "units": "total"}, ""),
    "thousands": (1e-3, {"stock_unit": "thousands of fish", "units": "total"}, " ('000)"),
    "eggs": (EGGS, {"stock_unit": "eggs", "units": "total"}, " (eggs)"),
    "density": (EGGS / AREA, {"stock_unit": "eggs", "units": "density"}, " (eggs per m²)"),
    "kg": (4, {"stock_unit": "kg", "units": "total"}, " (kg)"),
}
BROODS = series(4, 10)[["river", "year", "stock", "recruits"]]
BROODS[["stock", "recruits"]] *= 1000
STATES = {
    "healthy": np.array([1.1, 0.7, 1.6, 0.9, 1.3]),
    "depleted": np.array([5, 2, 3, 1, 4]) / 50,
}


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    """The same draws in each unit, because a fit gives Stan the same numbers in any."""
    found, folder = {}, tmp_path_factory.mktemp("units")
    for name, (size, data, _) in [*UNITS.items(), ("own", (1, {"eggs_per_spawner": EGGS}, ""))]:
        table = BROODS.assign(stock=BROODS.stock * size, recruits=BROODS.recruits * size)
        table = table.assign(wetted_area_m2=AREA) if name == "density" else table
        config = {"model": "stock-recruit", "data": {"observations": table} | data}
        config |= {"years": "independent", "stock_level": False, "sampler": QUICK | {"draws": 150}}
        found[name] = salmon_cli.fit(config, folder / name, plots=False).path
    return found


def answer(command, run, run_unit, file_unit, state, eggs):
    """In fish, or None if the command refuses."""
    size, _, bracket = UNITS[file_unit]
    fish, river = 2 * BROODS.stock[:10].median() * STATES[state], "River 1"
    flags = [f"--eggs-per-spawner={EGGS}"] * eggs + ["--force", "--format=csv"]
    columns = {{"advise": "Returns"}.get(command, "Spawners") + bracket: fish * size}
    if command == "predict":
        river = "New"
        columns = {f"Stock{bracket}": fish * size, f"Recruits{bracket}": 2 * fish[::-1] * size}
        columns |= {"wetted_area_m2": AREA}
        flags += ["--units=total"] * (file_unit != "density")
        flags += ["--stock-unit=fish"] * (file_unit in ("fish", "thousands"))
    pd.DataFrame({"river": river, "year": range(2016, 2021)} | columns).to_csv("t.csv", index=False)
    args = {
        "assess": ["t.csv", f"--run={run}", "--no-plots"],
        "advise": ["t.csv", f"--run={run}", "--no-plots", "--probability=0.3"],
        "project": [
            run,
            "--spawners=t.csv",
            "--river=River 1",
            "--age=4",
            "--years=5",
            "--no-plots",
        ],
        "predict": [f"--run={run}", "--observations=t.csv"],
    }
    result = salmon(command, *args[command], *flags, status=None)
    if result.status:
        assert result.status == 2
        return None
    table = result.table
    if command == "predict":
        return [table[table.quantity == "s_star"].q50.iloc[0] / UNITS[run_unit][0]]
    last = table.iloc[-1]
    one = {"fish": 1, "eggs": EGGS, "kg": 4}[last.get("unit", "eggs")]
    catch = last.get("catch", last.get("catch_q50", 0))
    return [last.probability, last.limit_q50 / one, catch / one]


def convertible(run_unit, file_unit):
    """A whole river has an area only in the run that is per m²."""
    if (run_unit == "kg") != (file_unit == "kg"):
        return False
    return file_unit != "density" or run_unit == "density"


@pytest.mark.parametrize("state", STATES)
@pytest.mark.parametrize("command", ["assess", "advise", "project", "predict"])
@pytest.mark.slow
def test_every_unit_of_a_run_against_every_unit_of_a_file(runs, command, state):
    right = answer(command, runs["fish"], "fish", "fish", state, eggs=False)
    assert right and (state == "depleted" or all(right[:2]))
    for run_unit in UNITS:
        for file_unit in UNITS:
            crosses = len({unit in ("eggs", "density") for unit in (run_unit, file_unit)}) == 2
            cell = (command, runs[run_unit], run_unit, file_unit, state)
            found = answer(*cell, eggs=crosses)
            if convertible(run_unit, file_unit):
                assert found == pytest.approx(right, rel=1e-5), cell
            else:
                assert found is None, cell
            # Returns without a unit are taken as the run's eggs, and then only look too small.
            assert not crosses or answer(*cell, eggs=False) is None, cell
    own = answer(command, runs["own"], "eggs", "fish", state, eggs=False)
    assert own == pytest.approx(right, rel=1e-5)


def test_another_fecundity_than_the_runs_is_used_only_with_a_warning(runs):
    counts = pd.DataFrame({"river": ["River 1"], "year": 2020, "spawners": 900})
    with pytest.warns(salmon_cli.SalmonWarning, match="at 4,000 each.*fitted with 2,000"):
        graded = salmon_cli.assess(counts, run=runs["own"], eggs_per_spawner=4000, force=True)
    assert graded.years.eggs_q50[0] == 3_600_000
    stored = salmon_cli.open_run(runs["own"]).manifest["rivers"]["units"]
    assert stored["eggs_per_spawner"] == EGGS and stored["unit"]["what"] == "eggs"


@pytest.mark.parametrize(
    ("text", "unit"),
    [
        ("1000s of fish", Unit("fish", 1e3)),
        ("Adults", Unit("fish")),
        ("eggs (million)", Unit("eggs", 1e6)),
        ("x1,000,000 eggs", Unit("eggs", 1e6)),
        ("eggs/100 m2", Unit("eggs", 0.01, True)),
        ("kg of females", Unit("kg of females")),
        ("redds", Unit("redds")),
        ("thousands", Unit("", 1e3)),
    ],
)
def test_a_label_is_parsed_and_reads_back(text, unit):
    assert Unit.parse(text, label=True) == unit
    assert unit.scale < 1 or not unit.what or Unit.parse(str(unit), label=True) == unit


@cache
def rivers(seed):
    rng = np.random.default_rng(seed)
    table = pd.DataFrame({"river": np.repeat(["A", "B"], 6), "year": [*range(2015, 2021)] * 2})
    spawners = rng.lognormal(np.repeat(rng.uniform(4, 8, 2), 6), 0.4).round() + 1
    harvest = (spawners * rng.uniform(0, 1, 12)).round()
    return table.assign(spawners=spawners, harvest=harvest, spawners_cv=rng.uniform(0, 0.4, 12))


def outcome(table, limit=500, **options):
    graded = salmon_cli.assess(table, limit={"A": limit, "B": limit}, **options).grades
    advised = salmon_cli.advise(table, limit={"A": limit, "B": limit}, **options).advice
    both = graded.set_index("river").probability, advised.set_index("river").catch
    return pd.concat(both, axis=1).reindex(["A", "B"]).to_numpy()


@settings(max_examples=20)
@given(st.integers(0, 10**6))
@pytest.mark.slow
def test_no_unit_order_or_redundant_column_changes_a_grade_or_a_catch(seed):
    table = rivers(seed)
    thousands = {f"{name} (000s)": table[name] / 1000 for name in ("spawners", "harvest")}
    returns = table.spawners + table.harvest
    error = table.spawners * table.spawners_cv
    for other, options in (
        (table.sample(frac=1, random_state=seed), {}),
        (table.drop(columns=["spawners", "harvest"]).assign(**thousands), {}),
        (table, {"limit": 500 * EGGS, "eggs_per_spawner": EGGS}),
        (table.assign(returns=returns), {}),
        (table.assign(returns=returns).drop(columns="harvest"), {}),
        (table.assign(harvest_rate=table.harvest / returns, flow=3, spawners_se=error), {}),
        (table.drop(columns="spawners_cv").assign(**{"Var(spawners)": error**2}), {}),
    ):
        np.testing.assert_allclose(outcome(other, **options), outcome(table), rtol=1e-7, atol=1e-9)


@settings(max_examples=60)
@given(st.integers(0, 10**6), st.integers(0, 11), st.integers(0, 4), st.sampled_from([None, 0.05]))
@pytest.mark.slow
def test_emptying_a_cell_never_raises_a_grade_or_a_catch_in_silence(seed, row, column, cv):
    whole = rivers(seed)
    table = whole.astype(object)
    table.iloc[row, column] = None
    for command, measure in (("assess", "probability"), ("advise", "catch")):
        results = []
        for each in (whole, table):
            each.to_csv("t.csv", index=False)
            flags = ["--limit=A=500", "--limit=B=500", "--no-plots", "--format=csv"]
            results.append(
                salmon(command, "t.csv", *flags, *[f"--cv={cv}"] * bool(cv), status=None)
            )
        before, after = results
        assert before.status == 0 and after.status in (0, 2)
        if not after.status and (after.table[measure] > before.table[measure] + 1e-9).any():
            assert f"row {row + 2}" in after.err
