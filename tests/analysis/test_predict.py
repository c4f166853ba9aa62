import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, special

import salmon_cli
from salmon_cli.analysis.limits.reference_points import on_curve, reference_points, yield_profile
from salmon_cli.models.stock_recruit.curve import Curves
from tests.helpers import QUANTILES, project, refusal, salmon, series

pytestmark = pytest.mark.filterwarnings("ignore::salmon_cli.SalmonWarning")


def predicted(run, *args):
    result = salmon("predict", "--run", run.path, "--format", "csv", *args)
    return result.table.set_index(["group", "quantity"]), result.err


def rivers_file(text):
    Path("rivers.csv").write_text(text, encoding="utf-8")
    return "--rivers", "rivers.csv"


@given(st.floats(0.01, 1e6), st.floats(0.02, 0.98), st.floats(0.1, 1.5), st.booleans())
def test_reference_points_against_optimisation_and_root_finding(s, h, sigma, mean):
    def recruits(x):  # in units of s
        return x * np.exp(h - np.log(1 - h) - h * x + mean * sigma**2 / 2)

    def peak(f):
        options = {"bounds": (0, 3 / h), "method": "bounded", "options": {"xatol": 1e-10}}
        return optimize.minimize_scalar(lambda x: -f(x), **options).x

    best = peak(lambda x: recruits(x) - x)
    expected = {
        "s_star": s * best,
        "h_star": 1 - best / recruits(best),
        "r_star": s * recruits(best),
        "s_max": s * peak(recruits),
        "s_rep": s * optimize.brentq(lambda x: recruits(x) - x, best, 100 / h),
        "s_gen": s * optimize.brentq(lambda x: recruits(x) - best, 0, best),
        "yield_star": s * (recruits(best) - best),
        "s_half_max": s * optimize.brentq(lambda x: recruits(x) - recruits(1 / h) / 2, 0, 1 / h),
        "alpha": recruits(1e-12) / 1e-12,
        "beta": h / s,
    }
    curves = on_curve(Curves.ricker(*np.array([[s], [h], [sigma]])), "mean" if mean else "median")
    ours = {name: values[0] for name, values in reference_points(curves).items()}
    assert ours == pytest.approx(expected, rel=1e-5)


def test_yield_profiles_against_a_search_on_a_grid():
    rng = np.random.default_rng(0)
    s, h = rng.lognormal(1, 0.4, 300), rng.beta(6, 5, 300)
    profile = yield_profile(Curves.ricker(s, h, s))

    def surplus(stock):
        return stock[:, None] * (np.exp(h - np.log(1 - h) - h / s * stock[:, None]) - 1)

    share = surplus(profile["stock"]) / surplus(np.linspace(0, 30, 20_000)).max(axis=0)
    for level in (70, 80, 90):
        assert profile[f"p{level}"] == pytest.approx((share >= level / 100).mean(axis=1))


def test_columns_area_and_repeatability(fitted):
    result = salmon("predict", "--run", fitted.path, "--lat", 52, "--area", "2e5", "--format=csv")
    assert list(result.table) == ["source", "group", "quantity", *QUANTILES]
    assert str(fitted.path) in result.err
    table = result.table.set_index("quantity")[QUANTILES]
    assert table.loc["conservation_limit"].tolist() == pytest.approx(2e5 * table.loc["s_star"])
    api = salmon_cli.predict(fitted, latitude=52, area=2e5)
    assert api[QUANTILES].to_numpy() == pytest.approx(table.to_numpy())


def test_a_region_is_summed_within_each_draw(fitted):
    file = rivers_file("river,latitude,wetted_area_m2\n river 2 ,,\nA,50,300000\nB,56,500000\n")
    table, said = predicted(fitted, *file)
    assert "came out too high" in said
    assert table.source.xs("s_star", level=1).tolist() == ["monitored", *["predicted"] * 2, "total"]
    rng = np.random.default_rng(0)

    def draws(name, group=None):
        return np.tile(fitted.draws(name, group).ravel(), 30)

    total = 200_000 * draws("s_star", "River 2")
    for x, area in ((50, 300_000), (56, 500_000)):
        mean, phi = (
            special.expit(draws("h_intercept") + x * draws("h_slope")),
            1 / draws("gamma") - 1,
        )
        r = rng.lognormal(draws("size_intercept") + x * draws("size_slope"), draws("size_sd"))
        total += area * r * (1 - rng.beta(mean * phi, (1 - mean) * phi))
    ours = table.loc[("region", "conservation_limit"), QUANTILES].to_numpy(float)
    p = np.array([0.025, 0.1, 0.5, 0.9, 0.975])
    assert (np.abs((total[:, None] < ours).mean(axis=0) - p) < 4 * np.sqrt(p * (1 - p) / 1e4)).all()
    assert table.loc[("region", "s_star"), QUANTILES].tolist() == pytest.approx(ours / 1e6)
    own = np.median(fitted.draws("s_star", "River 2"))
    assert table.q50["river 2", "s_star"] == pytest.approx(own)


def test_a_river_does_not_depend_on_the_rest_of_the_file(fitted):
    alone, _ = predicted(fitted, *rivers_file("river,latitude\nA,50\n"))
    among, _ = predicted(fitted, *rivers_file("river,latitude\nB,55\nA,50\n"))
    pd.testing.assert_frame_equal(alone.loc["A"], among.loc["A"])


def test_a_total_that_leaves_rivers_out_says_so(fitted):
    file = rivers_file("Name;Lat;Area\nA;50,5;1000\nA;51;1000\nB;;1000\nC;70°N;\n")
    columns = [f"--column={pair}" for pair in ("river=Name", "latitude=Lat", "wetted_area_m2=Area")]
    table, said = predicted(fitted, *file, *columns)
    assert list(table.index.unique(0)) == ["A (row 2)", "A (row 3)", "C", "region (2 of 4 rivers)"]
    for words in ("1 name repeated", "leaves out B and C", "No area is given for C", "above it"):
        assert words in said


def test_a_river_without_observations_is_predicted_by_fit():
    table = series()
    table.loc[table.river == "River 3", ["stock", "recruits"]] = np.nan
    points = salmon_cli.fit(project(table, covariates=["latitude"]), plots=False).reference_points
    assert set(points.source[points.group == "River 3"]) == {"predicted"}
    assert set(points.curve) == {"median"}


@pytest.mark.parametrize("text", ["52,5", "52.5°N", "52°30'N", "N 52.5", "5.25E+01"])
def test_latitudes_as_people_type_them(text):
    assert salmon("predict", "--lat", text).out == salmon("predict", "--lat", "52.5").out


def test_the_mean_curve_and_other_quantiles(fitted):
    args = ("--lat", 52, "--quantiles", "5,50,95")
    (median, _), (mean, _) = (predicted(fitted, *args, "--curve", c) for c in ("median", "mean"))
    assert list(mean) == ["source", "q5", "q50", "q95", "curve"]
    assert mean.q50["52", "h_star"] > median.q50["52", "h_star"]
    assert mean.q50["52", "s_max"] == pytest.approx(median.q50["52", "s_max"])
    assert json.loads(salmon("predict", "--lat", 52, "--format=json").out)[0]["curve"] == "median"


def test_the_newest_stock_recruitment_run_is_the_default(oir):
    for name in ("b", "a"):
        salmon("fit", project(), "--out", f"runs/{name}", "--no-plots")
    salmon("assess", oir.path, "--eggs-per-spawner", 2000, "--limit", 1e5, "--no-plots")
    assert f"Using the run runs{os.sep}a" in salmon("predict").err


@pytest.mark.parametrize(
    ("args", "message"),
    [
        ([], "--lat DEGREES"),
        (["--lat", "95"], "not a latitude"),
        (["--lat", "52", "--area", "1,234"], "could be 1234 or 1.234"),
        (["--lat", "52", "--area", "500.000"], "Write 500000 if it does, or 500.0000 if"),
        (["--lat", "52", "--plot", "plot.png", "--limit", "250.000"], "separate thousands"),
        (["--lat", "52", "--area", "0"], "above zero"),
        (["--lat", "52", "--covariate", "depth=3"], "no use for the covariate 'depth'"),
        (["--covariate", "latitude=50", "--covariate", "Latitude=60"], "listed twice"),
        (["--rivers", "x.csv", "--column", "river=a", "--column", "River=b"], "listed twice"),
        (["--lat", "52", "--quantiles", "0,1"], "between 0 and 1"),
        (["--lat", "52", "--plot", "plot.doc"], "must end in .png"),
        (["--lat", "52", "--run", "nowhere"], "not a folder"),
    ],
)
def test_wrong_requests(args, message):
    assert message in refusal("predict", *args)


@pytest.mark.parametrize(
    ("text", "area"),
    [
        *[("500000", 5e5), ("500.0000", 500), ("1.500.000", 1.5e6), ("500 000", 5e5)],
        *[("0.125", 0.125), ("1.234e5", 123_400), ("1,234E+05", 123_400)],
    ],
)
def test_an_area_that_reads_one_way(text, area):
    table = salmon("predict", "--lat", 52, "--area", text, "--format", "csv").table
    median = table.set_index("quantity").q50
    assert median.conservation_limit / median.s_star == pytest.approx(area, rel=1e-5)


def test_a_file_without_names_is_asked_for_rivers():
    assert "no column 'river'" in refusal("predict", *rivers_file("place,latitude\nA,50\n"))


def test_predict_loads_no_engine_and_help_no_numpy():
    def modules(*args):
        script = "import atexit, sys; atexit.register(lambda: print(*sys.modules))\n"
        script += "from salmon_cli.cli import main; main()"
        return set(subprocess.check_output([sys.executable, "-c", script, *args]).decode().split())

    assert not modules("predict", "--lat", "52") & {"stanli", "cmdstanpy", "plotnine"}
    assert not modules("--help") & {"numpy", "pandas"}
    assert salmon("--version").out == f"salmon {salmon_cli.__version__}\n"


def test_the_api_raises_and_warns_instead_of_printing(fitted, capsys):
    with pytest.warns(salmon_cli.SalmonWarning, match="outside the fitted range"):
        salmon_cli.predict(latitude=70)
    with pytest.raises(salmon_cli.InputError, match="Did you mean 's_star'"):
        fitted.draws("sstar")
    assert capsys.readouterr() == ("", "")
