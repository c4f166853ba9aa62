"""The curve from eggs to smolts, and every command that is given one."""

import io
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import salmon_cli
from salmon_cli.analysis.limits.reference_points import reference_points, yield_profile
from salmon_cli.analysis.model_checks import limits_beyond_the_data
from salmon_cli.models.stock_recruit.curve import Curves
from salmon_cli.runs.run import StoredRun
from tests.helpers import QUICK, ROOT, loaded, mcse, project, refusal, salmon

SCORFF = ROOT / "data" / "scorff_eggs_to_smolts.csv"
SMOLTS = {"recruits_unit": "smolts"}
# Another fit's q10, q50 and q90 of r_max, s_half_max, and s_star at 180 and 100 eggs per smolt.
TRIAL = {
    "ricker": [(6410, 8270, 17500), (243, 438, 1350), (471, 610, 1060), (0, 138, 307)],
    "beverton-holt": [(7100, 10500, 21300), (162, 588, 2160), (290, 446, 734), (0, 172, 237)],
}


def config(table=SCORFF, folder=".", data=None, **keys):
    return project(table, folder, SMOLTS | (data or {}), model="stock-recruit", **keys)


def fit(path):
    out = path.parent / "run"
    said = salmon("fit", path, "--out", out, "--engine=embedded", "--no-plots")
    return StoredRun.open(out), said.out + said.err


def csv(*arguments):
    return pd.read_csv(io.StringIO(salmon(*arguments, "--format", "csv").out))


def rivers(names="ABCD"):
    """Simulated, with 0.02 smolts for each egg at first, and at most 0.04 for each m². Each stock
    has one good year and one as bad, so the true curve runs through the middle."""
    rng, parts = np.random.default_rng(3), []
    for n, name in enumerate(names):
        area, eggs = 1e5 * (n + 1), rng.lognormal(1.2, 0.7, 6).repeat(2)
        smolts = 0.02 * eggs * np.exp(-eggs / 5.4) * np.exp([0.25, -0.25] * 6)
        columns = {"year": range(2000, 2012), "eggs": eggs * area, "smolts": smolts * area}
        parts.append(pd.DataFrame(columns | {"river": name, "wetted_area_m2": area}))
    return pd.concat(parts)


@pytest.fixture(scope="module")
def scorff(tmp_path_factory):
    keys = {"data": {"river": "Scorff"}, "years": "independent", "sampler": {"draws": 1500}}
    stated = {"ricker": {"eggs_per_smolt": 180}, "beverton-holt": {}}
    return {
        shape: fit(config(folder=tmp_path_factory.mktemp(shape), shape=shape, **keys, **own))[0]
        for shape, own in stated.items()
    }


@pytest.fixture(scope="module")
def region(tmp_path_factory):
    keys = {"eggs_per_smolt": 200, "sampler": {"draws": 600}, "years": "independent"}
    return fit(config(rivers(), tmp_path_factory.mktemp("r"), {"units": "total"}, **keys))[0]


@pytest.mark.parametrize("shape", TRIAL)
def test_the_scorff_matches_an_independent_fit(scorff, shape):
    curves = scorff[shape].rivers.curves(0)
    s_stars = [replace(curves, per_smolt=eggs).s_star / 1000 for eggs in (180, 100)]
    for draws, ends in zip(
        [curves.r_max, curves.s_half_max / 1000, *s_stars], TRIAL[shape], strict=True
    ):
        for p, end in zip((0.1, 0.5, 0.9), ends, strict=True):
            below = (draws <= end).reshape(4, -1)
            error = 4 * np.sqrt(2) * mcse(below)  # both fits have one
            assert below.mean() - p > -error and (below.mean() - p < error or end == 0)


@pytest.mark.parametrize("shape", [0.0, 0.4, 1.0])
def test_yields_are_those_of_smolts_turned_into_eggs(shape):
    one = np.ones(1)
    curves = Curves(np.log(0.02) * one, 1e-6 * one, shape, one, 150.0)
    stock = np.linspace(1, 4e6, 400_000)
    smolts = stock * np.exp(curves.log_survival(stock)[:, 0])
    gain, points = 150 * smolts - stock, reference_points(curves)
    best = stock[gain.argmax()]
    expected = {"s_star": best, "yield_star": gain.max(), "s_rep": stock[gain > 0][-1]}
    expected |= {
        "s_gen": stock[150 * smolts >= best][0],
        "h_star": gain.max() / (gain.max() + best),
    }
    for name, value in expected.items():
        assert points[name][0] == pytest.approx(value, rel=2e-4), name
    profile = yield_profile(curves)
    assert (profile["p80"] == (np.interp(profile["stock"], stock, gain) >= 0.8 * gain.max())).all()


def test_each_number_has_its_unit(scorff):
    units = scorff["ricker"].table("reference_points").set_index("quantity").unit
    assert list(units[["s_star", "r_star", "r_max"]]) == ["eggs", "eggs", "smolts"]
    table = scorff["ricker"].table("limit_by_survival")
    stated = table[table.case == "as stated"].iloc[0]
    assert stated.q50 == pytest.approx(np.median(scorff["ricker"].posterior["s_star"].flat), 1e-4)


def test_without_survival_the_limit_is_s_half_max_and_says_so(scorff):
    run = scorff["beverton-holt"]
    half = np.median(run.rivers.curves(0).s_half_max)
    points = run.table("reference_points").set_index("quantity").q50
    assert "s_star" not in points and points.conservation_limit == pytest.approx(half, 1e-4)
    assert "The limit is s_half_max" in (run.path / "report.html").read_text(encoding="utf-8")
    Path("Scorff.csv").write_text("year,eggs\n" + "".join(f"{2000 + n},7e5\n" for n in range(5)))
    grade = csv("assess", "Scorff.csv", "--run", run.path, "--no-plots").iloc[0]
    assert grade.limit_at == "s_half_max" and grade.limit_q50 == pytest.approx(half, 1e-3)
    assert "`eggs_per_smolt`" in refusal("predict", "--run", run.path, "--limit-at", "s_gen")


def test_advice_is_in_fish_and_a_projection_is_refused(scorff):
    run = scorff["ricker"]
    returns = pd.DataFrame({"year": range(2000, 2012), "returns": [800, 1000, 900] * 4})
    returns.to_csv("Scorff.csv", index=False)
    advice = salmon_cli.advise("Scorff.csv", run=run.path, eggs_per_spawner=2000)
    limit = np.median(run.posterior["s_star"].flat) / 2000
    assert advice.advice.limit_q50.iloc[0] == pytest.approx(limit, 0.01)
    assert "ends at smolts" in refusal("project", run.path, "--age", 4, "--harvest-rate", 0.1)


def test_a_new_river_gets_eggs_and_learns_from_its_smolts(region):
    stock = np.linspace(0.01, 10, 1000)
    truth = stock[np.argmax(200 * 0.02 * stock * np.exp(-stock / 5.4) - stock)]
    rivers("ABCDE").query("river == 'E'").to_csv("new.csv", index=False)
    own = ["--observations", "new.csv", "--units", "total"]
    found = [csv("predict", "--run", region.path, *more) for more in (["--area", 5e5], own)]
    new, updated = (t[t.source != "total"].set_index("quantity") for t in found)
    for table in (new, updated):
        for name, value in {"s_star": truth, "r_max": 0.04, "s_star_total": truth * 5e5}.items():
            assert table.loc[name, "q2.5"] < value < table.loc[name, "q97.5"]
    assert updated.q90.s_star - updated.q10.s_star < new.q90.s_star - new.q10.s_star

    fish = pd.read_csv("new.csv").eval("spawners = eggs / 2000").drop(columns="eggs")
    fish.to_csv("new.csv", index=False)
    again = csv("predict", "--run", region.path, *own, "--eggs-per-spawner", 2000)
    assert again.q50.to_numpy() == pytest.approx(found[1].q50.to_numpy(), 1e-3)


def test_a_series_of_another_stage_cannot_update_a_run(region, fitted):
    table = rivers("E").assign(latitude=50)
    table.eval("recruits = smolts * 200").drop(columns="smolts").to_csv("adults.csv", index=False)
    table.rename(columns={"eggs": "stock", "smolts": "recruits"}).to_csv("young.csv", index=False)
    for name, run, stage in (("adults", region, "smolts"), ("young", fitted, "adults")):
        series = ["--observations", f"{name}.csv", "--units", "total", "--stock-unit", "eggs"]
        assert f"run's recruits are {stage}" in refusal("predict", "--run", run.path, *series)


def test_configs_are_compared_at_one_reference_point():
    paths = [config(folder="a", eggs_per_smolt=180), config(folder="b")]
    salmon("compare", *paths, "--last-years=3", "--jobs=1", "--no-plots", "--out", "ranking")
    limits = pd.read_csv("ranking/limits.csv")
    assert set(limits.limit_at) == {"s_half_max"} and limits.q50.nunique() == 1


def test_the_oirs_files_fit_with_default_settings():
    files = [ROOT / "data" / f"{name}.csv" for name in ("oir_stages", "eggs_oir")]
    salmon("init", "oir", "--from", files[0], "--from", files[1], status=None)
    path = Path("oir/config.yaml")
    path.write_text(path.read_text("utf-8").replace("smolt_age:\n", "smolt_age: 1\n"), "utf-8")
    run, _ = fit(path)
    data = run.model.data
    assert run.manifest.converged and not run.manifest.refitted and len(data.year) == 38
    assert (data.year[0], data.stock[0], data.recruits[0]) == (1984, 480_000, 828)
    doubt = salmon_cli.assess(run).grades.doubt[0]
    assert "spawners but no eggs for 2023" in doubt


def test_the_scorffs_file_gives_its_survival_and_a_notice():
    salmon("init", "scorff", "--from", ROOT / "data" / "scorff_stages.csv", status=None)
    path = Path("scorff/config.yaml")
    text = path.read_text("utf-8").replace("smolt:\n", "smolt: 2018-2022\n")
    path.write_text(text.replace("spawner:\n", "spawner: {1SW: 1568, MSW: 4455}\n"), "utf-8")
    run, said = fit(path)
    expected = pd.read_csv(SCORFF)
    for data in (loaded(path).data, run.model.data):
        assert np.c_[data.year, data.stock, data.recruits] == pytest.approx(expected.to_numpy())
    cases = run.table("limit_by_survival").dropna(subset="case").set_index("case").eggs_per_smolt
    assert cases.round().to_dict() == {"as stated": 83, "recent years": 83, "all years": 148}
    assert "too low for a river to replace itself" in said and "follows a stock down" in said
    grade = csv("assess", run.path, "--run", run.path, "--no-plots").iloc[0]
    assert grade.grade == "poor"


def test_a_limit_far_above_the_data_is_named_also_below_replacement():
    """There s_star is 0, and the limit is s_half_max."""
    table = pd.DataFrame({"stock": np.geomspace(50, 200, 12)}).eval("recruits = stock / 2")
    table.recruits *= np.tile([0.9, 1.1], 6)
    priors = {"beta": {"distribution": "lognormal", "median": 1e-5, "sdlog": 0.3}}
    run, said = fit(project(table, model="stock-recruit", priors=priors, sampler=QUICK))
    assert not np.median(run.rivers.curves(0).s_star)
    assert limits_beyond_the_data(run, run.model.data)[0] in said
