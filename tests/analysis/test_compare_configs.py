import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import salmon_cli
from salmon_cli.analysis.comparison.configs import plan_configs, rank_configs
from salmon_cli.analysis.comparison.folds import Candidate, FoldResult, run_fold
from salmon_cli.analysis.comparison.forecasts import Origins, YearFold
from salmon_cli.analysis.comparison.new_rivers import RiverFold
from salmon_cli.analysis.comparison.ranking import plan
from salmon_cli.analysis.comparison.scores import standard_error
from salmon_cli.engines import Embedded
from tests.helpers import CONFIGS, QUICK, loaded, project, real, refusal, salmon, series

SAMPLER = QUICK | {"chains": 2, "draws": 1000}


def config(name, table=None, **changes):
    table = series(4) if table is None else table
    path = project(table, name, **{"model": "stock-recruit", "sampler": SAMPLER} | changes)
    return path.rename(path.with_name(f"{Path(name).name}.yaml"))


def planned(*paths, last_years=3):
    models = [loaded(path) for path in paths]
    candidates = [Candidate.of(p.stem, m, Embedded()) for p, m in zip(paths, models, strict=True)]
    return plan_configs(candidates, models, last_years, False)


@pytest.fixture(scope="module")
def ranking(tmp_path_factory):
    """A published model against `stock-recruit` on shuffled rows: the command, and its folder."""
    folder = tmp_path_factory.mktemp("ranking")
    first = config(folder / "published", model="ricker-prevost")
    second = config(folder / "general", series(4).sample(frac=1, random_state=1), curve="mean")
    command = "compare", first, second, "--last-years", 3, "--jobs", 1, "--out", folder / "out"
    salmon(*command, "--no-plots")
    return command, folder / "out"


def test_the_ranking_follows_from_the_scores_and_is_kept(ranking):
    command, folder = ranking
    result = salmon(*command, "--no-plots", "--format", "csv")
    assert "16 of 16 refits are kept" in result.err and "differ in `curve`" in result.err
    for held_out, table in result.table.groupby("held_out"):
        scores = pd.read_csv(folder / f"{held_out[:-1]}_scores.csv").groupby("config")
        sums = scores[["score", "delta_best"]].sum().loc[table.config]
        np.testing.assert_allclose(table[["score", "delta_best"]], sums, atol=1e-6)
        assert table.delta_best.iloc[0] == 0 > table.delta_best.iloc[1]
    years = pd.read_csv(folder / "year_scores.csv")
    assert len(years) == 2 * 4 * 3 and set(years.year) == {2009, 2010, 2011}


def test_the_limits_are_those_of_a_fit(ranking):
    command, folder = ranking
    salmon("fit", command[2], "--no-plots", "--out", "run")
    fitted = pd.read_csv("run/reference_points.csv")
    fitted = fitted[fitted.quantity == "conservation_limit"]
    limits = pd.read_csv(folder / "limits.csv").query("config == 'general'")
    assert limits.river.tolist()[:-1] == fitted.group.tolist()[:-1]
    np.testing.assert_allclose(limits[["q10", "q50", "q90"]], fitted[["q10", "q50", "q90"]], 1e-6)


def test_another_limit_costs_only_the_whole_fits(ranking):
    command, folder = ranking
    shutil.copytree(folder / "folds", "out/folds")
    result = salmon(*command, "--out=out", "--no-plots", "--limit-at=s_max")
    assert "14 of 16 refits are kept" in result.err and "limit (s_max)" in result.out
    run = salmon_cli.fit(command[1], "run", plots=False)
    s_max = np.median(run.draws("s_star") / run.draws("h_star"), axis=(0, 1))
    limits = pd.read_csv("out/limits.csv").query("config == 'published' and source != 'total'")
    np.testing.assert_allclose(limits.q50, s_max * 100_000 * np.arange(1, 5), 1e-6)
    assert set(limits.iloc[:, -1]) == {"s_max"}
    assert "limit_at" not in pd.read_csv(folder / "limits.csv")


def test_a_limit_that_cannot_be_set_is_refused_before_any_refit():
    both = config("a"), config("b", shape="beverton-holt")
    assert "b.yaml: a Beverton-Holt curve has no" in refusal("compare", *both, "--limit-at=s_max")
    assert "for ranking several" in refusal("compare", both[0], "--limit-at=s_gen")
    with pytest.raises(salmon_cli.InputError, match="`limit_at` must be s_star or"):
        salmon_cli.compare(both, limit_at="smsy")
    assert not Path("runs").exists()


def test_the_report_is_redrawn_from_the_folder_alone(ranking):
    salmon("report", ranking[1])
    assert {p.stem for p in ranking[1].glob("plots/*")} == {"comparison", "limits", "year_scores"}


def test_the_api_takes_a_list(ranking):
    command, folder = ranking
    with pytest.warns(salmon_cli.SalmonWarning):
        result = salmon_cli.compare(
            command[1:3], out=folder, last_years=3, years_only=True, plots=False
        )
    assert len(result.ranking) == 2 and len(result.limits) == 10 and result.river_scores.empty
    assert not (folder / "river_scores.csv").exists()
    salmon(*command, "--no-plots")


def test_a_forecast_under_flat_priors_is_students_t():
    table = series(1, 25).drop(columns="wetted_area_m2")
    flat = {"productivity": "flat", "beta": "flat"}
    flat["sigma"] = {"distribution": "log-uniform", "lower": 0.01, "upper": 10}
    first = config("flat", table, years="independent", priors=flat)
    second = config("published", table, model="ricker-independent")
    salmon("compare", first, second, "--last-years", 3, "--jobs", 1, "--no-plots", "--out", "out")
    x, y = np.c_[np.ones(25), table.stock], np.log(table.recruits / table.stock).to_numpy()
    expected = 0
    for n in (22, 23, 24):
        line, (squares,), *_ = np.linalg.lstsq(x[:n], y[:n])
        scale = np.sqrt(squares / (n - 2) * (1 + x[n] @ np.linalg.solve(x[:n].T @ x[:n], x[n])))
        expected += stats.t.logpdf(y[n], n - 2, x[n] @ line, scale)
    found = pd.read_csv("out/comparison.csv").set_index("config")
    assert abs(found.score["flat"] - expected) < 4 * found.score_mcse["flat"]
    assert found.delta_se.max() > 0


def test_the_true_form_ranks_first():
    rng, rows = np.random.default_rng(1), []
    for river in range(8):
        alpha, top, own = rng.lognormal(1.5, 0.3), rng.lognormal(8, 0.5), rng.normal(0, 0.5)
        for year in range(2000, 2025):
            own = 0.7 * own + rng.normal(0, 0.5 * np.sqrt(1 - 0.7**2))
            stock = top / 2 * rng.lognormal()
            recruits = alpha * stock / (1 + alpha * stock / top) * np.exp(own)
            rows.append((f"River {river + 1}", year, stock, recruits))
    table = pd.DataFrame(rows, columns=["river", "year", "stock", "recruits"])
    true = {"shape": "beverton-holt", "sampler": SAMPLER | {"warmup": 300, "draws": 800}}
    forms = {"ricker": {"shape": "ricker"}, "independent": {"years": "independent"}, "true": {}}
    paths = [config(name, table, **true | change) for name, change in forms.items()]
    found = salmon("compare", *paths, "--years-only", "--no-plots", "--format", "csv").table
    assert found.config[0] == "true" and found.delta_best[1] < -10 * found.score_mcse[1]


def test_nothing_of_a_held_out_year_reaches_its_refit():
    def refit_data(table):
        path = config("a", table, shared_years=True, yearly_covariates=["flow"], years="drift")
        return planned(path).folds[0].model().stan_data()

    table = series(4).assign(flow=np.arange(48.0) % 7, stock_cv=0.1).drop(index=[9, 10, 11])
    changed = table.copy()
    changed.loc[changed.year >= 2009, ["stock", "recruits", "flow", "stock_cv"]] *= [90, 50, 9, 3]
    np.testing.assert_equal(refit_data(changed), refit_data(table))


def test_which_rows_are_forecast():
    table = series(4, 8).astype({"year": float})
    table.loc[:7, "year"] -= 20
    table.loc[8:15, "year"] = np.nan
    origins = Origins(loaded(config("a", table.drop(index=range(16, 19)))).data, 3)
    assert np.flatnonzero(origins.scored).tolist() == [13, 14, 15, 19, 20, 26, 27, 28]
    assert origins.from_end[origins.scored].tolist() == [3, 2, 1, 2, 1, 3, 2, 1]
    undated, absent, early = origins.warnings()
    assert "River 2" in undated and "River 1" in absent and "1 cohort of River 3" in early


def test_a_joint_fit_is_ranked_by_the_users_own_years():
    real("SRSalmon.rda")
    data = {"dataset": "index-rivers", "stock_unit": "eggs"}
    bush = series(["Bush"], 6).assign(year=range(2015, 2009, -1), same_river="yes")
    model = loaded(config("a", bush, data=data))
    origins = Origins(model.data, 3)
    assert model.data.year[origins.scored].tolist() == [2015, 2014, 2013]
    first = origins.folds(Candidate.of("a", model, Embedded()))[0]
    assert len(first.kept) == 139 + 3 and first.left_out == "2013 and later"
    assert not origins.warnings() and run_fold(first).score is not None

    phi = {"phi": {"distribution": "normal", "mean": 0, "sd": 0.3}}
    path = config("b", series(1), data=data, years="ar1", covariates=["latitude"], priors=phi)
    own, other = (fold.model() for fold in plan(loaded(path), 1, Embedded())[:2])
    assert (own.timeline.form, other.timeline.form) == ("independent", "ar1")
    table = series(2).assign(flow=np.arange(24.0) % 7)
    path = config("c", table, data=data, shared_years=True, covariates=["latitude"])
    shared = [fold.model().timeline.shared for fold in plan(loaded(path), 1, Embedded())[:3]]
    assert shared == [False, False, True]
    path = config("d", table[:12], data=data, yearly_covariates=["flow"], covariates=["latitude"])
    assert [len(f.model().timeline.terms) for f in plan(loaded(path), 1, Embedded())[:2]] == [0, 1]


def test_every_option_and_column_is_in_a_folds_key():
    table = series(4).assign(flow=np.arange(48.0) % 7 + 1)
    flow = {"yearly_covariates": ["flow"]}
    changes = [
        {},
        {"shape": "estimated"},
        {"years": "drift"},
        {"shared_years": True},
        {"stock_level": False},
        {"stock_level": {"except": ["River 2"]}},
        {"data": {"stock_cv": 0.1}},
        {"data": {"recruits_cv": 0.1}},
        flow,
        {"yearly_covariates": [{"name": "flow", "log": True}]},
        flow | {"table": table.assign(flow=table.flow + (table.index == 11))},
        {"table": table.assign(year=table.year + (table.index == 11))},
    ]
    keys = [
        fold.key()
        for change in changes
        for fold in planned(*[config("a", **{"table": table} | change)] * 2).folds[2::6]
    ]
    assert len(set(keys)) == len(keys) == 3 * len(changes)


def test_a_refit_keeps_the_configs_meaning_without_the_river_that_it_rests_on():
    table = series(4).assign(stock_cv=np.repeat([0.2, 0, 0, 0], 12), flow=np.arange(48.0) % 7)
    table["year"] = table.year.where(table.river != "River 1")
    normal = {"distribution": "normal", "mean": 0, "sd": 0.123}
    path = config(
        "a",
        table,
        covariates=["latitude"],
        sigma="covariate",
        yearly_covariates=["flow"],
        stock_level={"except": ["River 2", "River 3", "river 4"]},
        priors=dict.fromkeys(["level_slope", "yearly_slope", "size_slope", "stock_sd"], normal),
    )
    first, second = (fold.model() for fold in plan(loaded(path), 0, Embedded())[:2])
    assert first.timeline.form == "independent" and "level_slope" not in first.priors
    assert {n for n, p in second.priors.items() if p.b == 0.123} == {
        "level_slope",
        "yearly_slope",
        "stock_sd",
    }


def test_a_river_is_scored_under_every_option():
    options = {"shared_years": True, "yearly_covariates": ["flow"], "shape": "estimated"}
    options |= {"data": {"stock_cv": 0.1, "recruits_cv": 0.1}, "covariates": ["latitude"]}
    brief = SAMPLER | {"warmup": 40, "draws": 20, "max_treedepth": 3}
    path = config("a", series(4).assign(flow=np.arange(48.0) % 7), sampler=brief, **options)
    result = run_fold(plan(loaded(path), 1, Embedded())[-2])
    assert np.isfinite(result.score) and len(result.predictive_quantiles) == 12


def test_only_configs_that_can_predict_a_river_are_ranked_by_rivers():
    table = series(4)
    table.loc[12:, "year"] += np.repeat([0, 20, 40], 12)
    paths = [config("a", table), config("b", table, shared_years=True)]
    paths += [config("c", table, model="ricker-independent"), config("d", table, years="drift")]
    result = planned(*paths)
    assert {f.candidate.name for f in result.folds if isinstance(f, RiverFold)} == {"a", "d"}
    assert "'b': With 'River 1' left out" in result.notes[0] and "'c'" in result.notes[1]
    assert "at least 4" in refusal("compare", config("three", series(3)))


@pytest.mark.parametrize(
    ("gaps", "flag", "words"),
    [
        ([1, 1.2, 0.9], "", "clearly ahead of 'b'"),
        ([3, -1, 1], "", "cannot tell it apart from 'b'"),
        ([1, 1.2, 0.9], "R-hat is high", "cannot tell it apart from 'b'"),
        ([1, None, 0.9], "It crashed", "Too few configs"),
    ],
)
def test_what_is_said_of_a_gap(gaps, flag, words):
    steps = planned(config("a", series(1)), config("b", series(1)))
    scores = [0, 0, 0, *(gap and -gap for gap in gaps)]
    results = [FoldResult(score=s, mcse=0.01, row_scores=[] if s is None else [s]) for s in scores]
    results[4].flag = flag
    assert [isinstance(fold, YearFold) for fold in steps.folds] == [True] * 6 + [False] * 2
    said = " ".join(rank_configs(steps, results + [FoldResult(limits=[{"q50": 1}])] * 2).conclusion)
    assert words in said and ("FAILED" in said) == bool(flag)


@pytest.mark.parametrize(
    ("rivers", "by_river", "by_year"), [(1, 0, 0), (12, 0, 0), (12, 1, 0), (12, 0, 1), (12, 1, 1)]
)
def test_equal_configs_are_seldom_told_apart(rivers, by_river, by_year):
    rng, n = np.random.default_rng(0), 1000
    river, time = np.indices((rivers, 5)).reshape(2, -1)
    gaps = rng.normal(size=(n, len(time))) + by_year * rng.normal(size=(n, 5))[:, time]
    gaps += by_river * rng.normal(size=(n, rivers))[:, river]
    errors = np.array([standard_error(each, river, time) for each in gaps])
    alarms = np.abs(gaps.sum(axis=1)) > stats.t.ppf(0.975, 4) * errors
    assert alarms.mean() < 0.05 + 3 * np.sqrt(0.05 * 0.95 / n)
    assert 0.9 < np.sqrt((errors**2).mean()) / gaps.sum(axis=1).std() < 1.4


def test_failed_refits_are_flagged():
    brief = {
        "table": series(1),
        "sampler": SAMPLER | {"warmup": 40, "draws": 20, "max_treedepth": 3},
    }
    paths = config("a", **brief), config("b", **brief, years="drift")
    result = salmon("compare", *paths, "--last-years", 3, "--jobs", 1, "--no-plots", status=3)
    assert "3 refits failed" in result.out and ") FAILED" in result.out
    assert "Refits that failed" in Path("runs/a-ranking/report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("other", "words"),
    [
        ({"table": series(3)}, "only the first has observations of River 4"),
        ({"table": series(4)[1:]}, "River 1 has 12 cohorts in the first, and 11 in the second"),
        ({"table": series(4, seed=1)}, "River 1, cohort 2000, has stock"),
        ({"table": series(4).drop(columns="year")}, "year 2000 in the first, and missing in"),
        ({"table": series(4).assign(wetted_area_m2=5)}, "River 1 has area 100000 in the first"),
        ({"data": {"stock_unit": "fish"}}, "eggs per m²"),
    ],
)
def test_other_observations_are_refused(other, words):
    assert words in refusal("compare", config("a"), config("b", **other))


def test_what_cannot_be_ranked():
    a, b = config("a"), config("b")
    assert "given twice" in refusal("compare", a, a)
    assert "--last-years to 9 or less" in refusal("compare", a, b, "--last-years", 10)
    assert "at least 3" in refusal("compare", a, b, "--last-years", 2)
    assert "--max-terms" in refusal("compare", a, b, "--max-terms", 1)
    assert "several configs" in refusal("compare", a, "--last-years", 4)
    assert "cannot be compared" in refusal("compare", a, CONFIGS / "cmr_hierarchical.yaml")
    assert "cannot be compared" in refusal("compare", a, config("c", model="age-structured"))
    with pytest.raises(salmon_cli.InputError, match="empty"):
        salmon_cli.compare([])


def test_auto_takes_the_embedded_engine_only_where_it_is_installed(monkeypatch):
    def choose(name, *_):
        raise salmon_cli.InputError(f"asked for {name}")

    path = config("a", sampler={})
    monkeypatch.setattr("salmon_cli.workflows.compare.choose_engine", choose)
    assert "asked for embedded" in refusal("compare", path)
    monkeypatch.setattr("salmon_cli.workflows.compare.has_embedded", lambda: False)
    assert "asked for auto" in refusal("compare", path)
