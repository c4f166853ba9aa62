"""predict and assess with --observations."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import salmon_cli
from salmon_cli.analysis.monitoring.update import update
from salmon_cli.observer import Observer
from salmon_cli.requests.commands import Predict
from salmon_cli.resolve.grounds import Grounds
from salmon_cli.resolve.predictions import to_predict
from tests.helpers import DATA, QUICK, project, refusal, salmon, series

OWN, ENDS = DATA / "simulated_own_river.csv", ["q10", "q50", "q90"]
ONE = ["predict", "--lat", 55, "--area", 400_000, "--format", "csv", "--observations"]
RIVERS = pd.DataFrame(
    {"river": ["Ashwater", "Other", "Bush"], "latitude": 55, "wetted_area_m2": [4e5, 3e5, 845500]}
)
pytestmark = pytest.mark.filterwarnings("ignore::salmon_cli.SalmonWarning")


def own(**changes):
    return pd.read_csv(OWN).assign(**changes)


def written(frame, name="series.csv"):
    frame.to_csv(name, index=False)
    return name


def ends(table, group, quantity="s_star"):
    return table[(table.group == group) & (table.quantity == quantity)][ENDS].to_numpy()[0]


def limit(*args):
    return ends(salmon(*ONE, *args).table, "Ashwater", "conservation_limit")


@pytest.fixture(scope="module")
def in_eggs():
    return limit(OWN, "--units", "total")


@pytest.mark.parametrize(
    "config",
    [{}, {"model": "stock-recruit", "shared_years": True, "curve": "mean"}],
    ids=["ricker-prevost", "stock-recruit"],
)
def test_an_update_matches_the_joint_fit_for_every_river_and_the_total(config):
    data = series(9, 8)
    rivers = data.groupby("river", as_index=False)[["latitude", "wetted_area_m2"]].first()
    rivers.loc[9], new = ["Unseen", 56, 300_000], data.river.isin(["River 4", "River 6"])
    config |= {"covariates": ["latitude"], "sampler": {"engine": "embedded", "draws": 1500}}
    without, joint = (
        salmon_cli.fit(project(rows, name, **config), f"{name}/run", plots=False)
        for name, rows in (("without", data[~new]), ("joint", data))
    )
    ours = salmon_cli.predict(without, rivers=rivers, observations=data[new], units="density")
    theirs = salmon_cli.predict(joint, rivers=rivers)
    assert set(ours.group[ours.source == "updated"]) == {"River 4", "River 6"}
    for group in set(ours.group):
        expected = ends(theirs, group)
        assert ends(ours, group) == pytest.approx(expected, abs=0.15 * np.ptp(expected)), group


def predictor(run, observations):
    request = Predict(run, rivers=RIVERS, observations=observations, units="total")
    return to_predict(Grounds(request, Observer()))


@pytest.mark.parametrize("run", ["index-rivers", "index-stock-recruit"])
def test_a_large_river_raises_its_neighbour_and_keeps_the_draws_joint(run):
    found = predictor(run, own(stock=lambda t: 5 * t.stock, recruits=lambda t: 5 * t.recruits))
    assert [found.source(i) for i in range(3)] == ["updated", "predicted", "monitored"]
    assert np.median(found.curves(1).s_star) > 1.05 * np.median(found.before.curves(1).s_star)
    assert np.array_equal(found.curves(2).s_star, found.before.curves(2).s_star[found.update.draws])
    assert np.array_equal(found.curves(0).scatter, found.curves(2).scatter)


def test_the_stated_error_is_that_among_independent_parts_of_the_run():
    from salmon_cli.analysis.monitoring.update import _with_draws

    found, stated, uppers = predictor("index-rivers", own()), [], []
    for part in np.arange(10_000).reshape(20, -1):
        run = _with_draws(found.update.before, part, 1)
        run.manifest = run.manifest.model_copy(update={"seed": int(part[0])})
        small = update(run, found.sites.series)
        stated.append(small.largest_error(found.limit))
        uppers.append(np.quantile(small.rivers["ashwater"].curves.s_star, 0.9))
    width = np.ptp(np.quantile(found.curves(0).s_star, [0.1, 0.9]))
    # The sd of 20 values has a relative error of 16%.
    assert np.std(uppers, ddof=1) / width == pytest.approx(np.mean(stated), rel=0.5)


def test_units_and_spellings_do_not_change_the_result(in_eggs):
    def scaled(by, **more):
        return own(stock=lambda t: t.stock / by, recruits=lambda t: t.recruits / by, **more)

    fish = written(scaled(2500, fecundity=2500), "fish.csv")
    mapped = written(own().rename(columns={"stock": "S"}).iloc[::-1], "mapped.csv")
    for args in (
        [written(scaled(400_000)), "--units", "density"],
        [fish, "--units", "total", "--eggs-per-spawner", 2500],
        [fish, "--units", "total", "--eggs-per-spawner", "fecundity"],
        [mapped, "--units", "total", "--observations-column", "stock=S"],
    ):
        assert limit(*args) == pytest.approx(in_eggs, rel=1e-4)
    described = own(latitude=55, wetted_area_m2=4e5)
    for table in (
        salmon_cli.predict(observations=described, units="total"),
        salmon_cli.predict(rivers=RIVERS, observations=OWN, units="total"),
        salmon_cli.predict(
            rivers=RIVERS.assign(f=2500), observations=fish, units="total", eggs_per_spawner="f"
        ),
    ):
        assert ends(table, "Ashwater", "conservation_limit") == pytest.approx(in_eggs, rel=1e-4)


@pytest.mark.parametrize(
    ("changes", "args", "words"),
    [
        ({}, [], "--units density (per m²) or --units total"),
        ({}, ["--units", "density"], "cannot be in the run's unit"),
        ({"stock": 500}, ["--units", "total"], "looks like fish"),
        ({}, ["--units", "total", "--stock-unit", "fish"], "Give --eggs-per-spawner"),
        ({}, ["--units", "total", "--eggs-per-spawner", 2500], "looks like eggs"),
        (
            {},
            ["--units=total", "--stock-unit=eggs", "--eggs-per-spawner=9"],
            "has no use for a series in eggs",
        ),
        ({"recruits": [0, *[1e6] * 5]}, ["--units", "total"], "row 2, column 'recruits'"),
        ({"year": 2015}, ["--units", "total"], "more than once"),
        ({"river": list("AAABBB")}, ["--units", "total"], "serve for one"),
        ({"latitude": 50}, ["--units", "total"], "50 here, and 55 as an option"),
        ({"river": "Dee"}, ["--units", "total"], "has the name of one of the run's rivers"),
        ({"river": "Dee", "same_river": "yes"}, ["--units", "total"], "would count twice"),
        ({}, ["--units", "total", "--lat", 56], "several latitudes"),
        ({}, ["--units", "total", "--depleted", "Ashwter"], "Did you mean 'Ashwater'"),
        ({}, ["--units", "total", "--period", 5], "--period needs"),
        ({}, ["--units", "total", "--column", "stock=S"], "--observations-column"),
    ],
)
def test_refusals(changes, args, words):
    assert words in refusal(*ONE, written(own(**changes)), *args)


def test_the_rivers_file_must_describe_each_series():
    start = ["predict", "--observations", OWN, "--units", "total", "--rivers"]
    for rivers, words in (
        (RIVERS[1:], "'Ashwater' is not in the rivers table"),
        (RIVERS.drop(columns="wetted_area_m2"), "by which its totals are divided"),
        (RIVERS.assign(latitude=[None, 55, 55]), "needs a value of latitude"),
    ):
        assert words in refusal(*start, written(rivers, "rivers.csv"))
    for name, value in (("latitude", 60), ("wetted_area_m2", 1e5)):
        rivers = written(RIVERS, "rivers.csv")
        said = refusal(*start[:2], written(own(**{name: value})), *start[3:], rivers)
        assert f"--rivers gives another '{name}'" in said
    assert "needs --observations" in refusal("predict", "--lat", 55, "--units", "total")
    assert "needs --observations" in refusal("predict", "--lat", 55, "--eggs-per-spawner", 9)


def test_a_namesake_is_updated_as_a_river_of_its_own(in_eggs):
    table = salmon(*ONE, written(own(river="Dee", same_river="no")), "--units", "total").table
    assert set(table.source) == {"updated"}
    assert ends(table, "Dee", "conservation_limit") == pytest.approx(in_eggs, rel=0.1)


def test_a_fitted_series_under_another_name_is_refused(fitted):
    copy = written(series().query("river == 'River 3'").assign(river="Renamed"))
    message = refusal("predict", "--run", fitted.path, "--observations", copy, "--units=density")
    assert "repeats that of 'River 3'" in message


def test_a_rough_update_points_to_the_joint_fit():
    assert "too rough" not in salmon(*ONE, OWN, "--units", "total").err
    odd = own(recruits=lambda t: t.recruits * np.array([12, 1 / 12] * 3))
    warning = salmon(*ONE, written(odd), "--units", "total").err
    assert "suit the series of Ashwater" in warning and "`salmon fit`" in warning
    many = written(series(6, 12, sigma=0.2).assign(river=lambda t: "Own " + t.river))
    assert "series at once" in salmon("predict", "--observations", many, "--units=density").err


def test_the_stock_level_warns_of_a_depleted_river_which_can_be_exempted():
    low = written(own(stock=lambda t: t.stock / 25, recruits=lambda t: t.stock * 3.5))
    args = [low, "--units", "total", "--run", "index-stock-recruit"]
    lowered, exempt = salmon(*ONE, *args), salmon(*ONE, *args, "--depleted", "ashwater")
    assert "--depleted Ashwater" in lowered.err and "stock level" not in exempt.err
    assert ends(lowered.table, "Ashwater")[1] < 2 / 3 * ends(exempt.table, "Ashwater")[1]
    assert "stock level" not in salmon(*ONE, OWN, *args[1:]).err


def test_assess_grades_against_the_updated_limit(in_eggs):
    eggs = written(pd.DataFrame({"river": "Ashwater", "year": [2020], "eggs": in_eggs[1]}), "e.csv")
    fish = written(
        pd.DataFrame({"river": "Ashwater", "year": [2020], "spawners": in_eggs[1] / 2000}), "f.csv"
    )
    in_fish = written(own(stock=lambda t: t.stock / 2000, recruits=lambda t: t.recruits / 2000))
    start = [
        "--rivers",
        written(RIVERS, "rivers.csv"),
        "--units=total",
        "--no-plots",
        "--format=csv",
    ]
    for args in (
        [eggs, "--observations", OWN],
        [eggs, "--observations", in_fish, "--eggs-per-spawner", 2000],
        [fish, "--observations", in_fish, "--eggs-per-spawner", 2000],
        [fish, "--observations", OWN, "--eggs-per-spawner", 2000, "--stock-unit", "eggs"],
    ):
        (grade,) = salmon("assess", *args, *start).table.itertuples()
        assert (grade.limit_source, grade.data) == ("updated", "simulated")
        assert grade.probability == pytest.approx(0.5, abs=0.001)
    both = ["assess", fish, "--observations", OWN, "--eggs-per-spawner", 2000, *start]
    assert "--stock-unit eggs" in refusal(*both)
    graded = salmon_cli.assess(eggs, rivers=RIVERS, observations=OWN, units="total")
    assert graded.grades.limit_q90[0] == pytest.approx(in_eggs[2], rel=1e-4)


def test_the_plot_shows_the_update_and_then_the_rivers():
    rivers = written(RIVERS, "rivers.csv")
    salmon("predict", "--rivers", rivers, "--observations", OWN, "--units=total", "--plot", "p.svg")
    assert "before and after" in Path("p.svg").read_text(encoding="utf-8")
    assert "updated" in Path("p-2.svg").read_text(encoding="utf-8")


def test_the_runs_cvs_and_exemptions_hold_for_the_series():
    data = series(6, 8).drop(columns=["latitude", "wetted_area_m2"])
    rivers, new = data[["river"]].drop_duplicates(), data[data.river >= "River 5"]
    keys = {"observations": data.drop(new.index), "rivers": rivers, "stock_cv": 0.3}
    keys |= {"units": "total", "stock_unit": "thousands of fish"}
    config = {"model": "stock-recruit", "data": keys, "stock_level": {"except": ["River 6"]}}
    run = salmon_cli.fit(config | {"sampler": QUICK}, "run", plots=False)

    def updated(table, **more):
        return salmon_cli.predict(run, observations=table, force=True, **more)

    with pytest.warns(salmon_cli.SalmonWarning, match="the 2 rivers of .*, not all the run's"):
        plain = updated(new)
    assert plain.equals(updated(new.assign(stock_cv=0.3), depleted="River 6"))
    assert not plain.equals(updated(new.assign(stock_cv=0)))
    assert not plain.equals(updated(new, depleted="River 5"))
    single = updated(
        new.assign(stock=1000 * new.stock, recruits=1000 * new.recruits), stock_unit="fish"
    )
    pd.testing.assert_frame_equal(single, plain)


@pytest.mark.slow
def test_a_series_beyond_the_runs_years_or_covariates_is_warned_of():
    data = series(5, 8).iloc[:, :4].assign(survival=np.tile(np.linspace(0.03, 0.07, 8), 5))
    new = data[data.river == "River 5"]
    tables = [data[:16].assign(recruits_cv=0.1), data[16:32]]
    config = {"model": "stock-recruit", "years": "drift", "shared_years": True, "sampler": QUICK}
    config |= {"data": {"observations": tables}, "yearly_covariates": ["survival"]}
    salmon_cli.fit(config, "run", plots=False)
    saved = pd.read_csv("run/inputs/observations.csv")
    assert saved.recruits_cv.tolist() == [0.1] * 16 + [0] * 16

    def said(table):
        return salmon("predict", "--run=run", "--force", "--observations", written(table)).err

    plain = said(new.assign(survival=1.1 * new.survival))
    assert "far outside" not in plain and "stay those" not in plain
    assert "survival of 0.300, far outside" in said(new.assign(survival=10 * new.survival))
    assert "stay those of 2000 to 2007" in said(new.assign(year=new.year + 1))
