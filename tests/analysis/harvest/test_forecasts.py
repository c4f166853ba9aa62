"""The forecast from the series, the rule that chooses a forecast, and the catch by class."""

from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from benchmarks.hindcasts import forecast_skill, real_returns
from salmon_cli import InputError, SalmonWarning, advise
from salmon_cli.analysis.harvest.series import one_ahead
from tests.analysis.harvest.test_advise import FIVE, predictive, returns
from tests.helpers import real, refusal, salmon

pytestmark = pytest.mark.filterwarnings("ignore::salmon_cli.SalmonWarning")


def by_brute_force(times, y, x=None):
    """The mean and variance of the last value, from each model's multivariate t."""
    d, n = abs(np.subtract.outer(times, times)), len(y)
    x = np.zeros(n + 1) if x is None else x - x[:n].mean()
    z, found = y - y.mean() - 0.5 * x[:n], []
    for walk, phi, noise, cycle in product(
        (0, 0.02, 0.1), (0, 0.3, 0.6, 0.85), (0, 0.5), range(1, 6)
    ):
        k = 100 - walk * d / 2 + phi**d + noise * (d == 0) + 0.3 * np.outer(x, x)
        k += (d % cycle == 0) * 0.9 ** (d / cycle) * (cycle > 1)
        weight = stats.multivariate_t(shape=0.3 * k[:n, :n], df=4).pdf(z) / (16 if cycle > 1 else 1)
        gain = np.linalg.solve(k[:n, :n], k[:n, n])
        scale = (1.2 + z @ np.linalg.solve(k[:n, :n], z)) / (n + 2)
        found.append((weight, gain @ z, scale * (k[n, n] - gain @ k[:n, n])))
    weights, means, variances = np.array(found).T
    mean = np.average(means, weights=weights)
    variance = np.average(variances + (means - mean) ** 2, weights=weights)
    return y.mean() + 0.5 * x[n] + mean, variance


@pytest.mark.parametrize("predictor", [False, True])
def test_the_average_of_models_against_brute_force(predictor):
    rng = np.random.default_rng(0)
    times = np.delete(np.arange(40), [3, 17, 18, 36])
    x = rng.normal(5, 1, len(times))
    y = 0.7 * x + np.sin(times * np.pi / 2) + rng.normal(0, 0.3, len(times))
    centre, scale, df = one_ahead(times, y, np.tile(x, (len(x), 1)) if predictor else None)
    for j in (3, 12, 30, 35):
        kept = slice(np.searchsorted(times, times[j] - 30), j + 1)
        expected = by_brute_force(times[kept], y[kept][:-1], x[kept] if predictor else None)
        assert (centre[j], scale[j] * df[j] / (df[j] - 2)) == pytest.approx(expected)


@pytest.mark.parametrize("cv", [0, 0.3])
def test_the_default_is_the_series_widened_by_the_counts_cv(cv):
    mean, variance = by_brute_force(np.arange(6), np.log(FIVE))
    true = stats.t(9, mean, np.sqrt(variance * 7 / 9 + np.log1p(cv**2)))
    result = advise(returns(returns_cv=cv), limit=600)
    assert result.advice.forecast_source[0] == "series"
    assert result.advice.catch[0] == pytest.approx(np.exp(true.ppf(0.25)) - 600)
    beside = result.forecasts.set_index("forecast_source")
    assert beside.taken.to_dict() == {"series": True, "recent years": False}
    recent = np.exp(predictive(FIVE, cv).ppf(0.25)) - 600
    assert beside.catch["recent years"] == pytest.approx(recent)
    assert f"(a catch of {int(recent)}; its bound was reached in 2 of 2 years)" in result.answer


def test_a_window_of_five_chooses_recent_years_in_every_front_end():
    returns().to_csv("r.csv", index=False)
    Path("r.yaml").write_text("returns: r.csv\nlimit: 600\nwindow: 5\n")
    advise("r.csv", limit=600, window=5, out="a", plots=False)
    advise("r.csv", limit=600, out="default", plots=False)
    asked = {"b": ["r.csv", "--limit=600", "--window=5"], "c": ["r.yaml"]}
    asked |= {"d": ["a/inputs/request.yaml"], "again": ["default/inputs/request.yaml"]}
    for out, args in asked.items():
        salmon("advise", *args, "--out", out, "--no-plots")
    for out in "abcd":
        catch = pd.read_csv(f"{out}/advice.csv").catch[0]
        assert catch == pytest.approx(np.exp(predictive(FIVE).ppf(0.25)) - 600)
    assert pd.read_csv("again/advice.csv").forecast_source[0] == "series"
    assert "--window is for" in refusal("advise", "r.yaml", "--forecast=series")
    assert "--predictor has no use" in refusal("advise", "r.yaml", "--predictor=jacks")


def salmon_river(n=16, seed=0):
    """Simulated: a tenth of the smolts return as grilse, and a year later a third as many more."""
    rng = np.random.default_rng(seed)
    smolts = rng.lognormal(9, 0.8, n + 2)
    grilse = 0.1 * smolts[:-1] * rng.lognormal(0, 0.1, n + 1)
    older = grilse[:-1] / 3 * rng.lognormal(0, 0.1, n)
    return returns(grilse[1:] + older, returns_1SW=grilse[1:], returns_MSW=older, smolts=smolts[2:])


def test_the_hindcast_is_the_advice_that_each_year_would_have_had():
    table = salmon_river()
    table["predictor"] = table.smolts.where(table.year > 2014) ** 0.9
    table["forecast"] = np.where(table.year.isin([2013, 2015, 2016, 2022]), 900, np.nan)
    past = advise(table, limit=300).hindcast
    assert set(past.forecast_source) == {"series", "younger fish", "predictor", "given"}
    assert past.year.is_unique
    for row in past.itertuples():
        own = table[table.year == row.year][["river", "year", "forecast"]]
        known = [table[table.year < row.year], *[own] * (row.forecast_source == "given")]
        then = advise(pd.concat(known).dropna(axis=1, how="all"), limit=300).advice.iloc[0]
        assert then.forecast_source == row.forecast_source
        assert (then.forecast_q10, then.forecast_q50) == pytest.approx(row[4:6])


@pytest.mark.parametrize(
    "names", [("returns_1SW", "returns_MSW"), ("age_1.1", "age_1.2"), ("age_3", "age_4")]
)
def test_younger_fish_foretell_the_age_above(names):
    rng = np.random.default_rng(0)
    young = rng.lognormal(4, 1, 31)
    table = returns(young[1:] + 20 * young[:-1], **{names[0]: young[1:], names[1]: 20 * young[:-1]})
    found = advise(table, limit=300).forecasts.set_index("forecast_source")
    best, plain = found.loc["younger fish"], found.loc["series"]
    assert best.taken and best.loss < plain.loss / 2
    assert best.forecast_q10 < 20 * young[-1] + np.median(young) < best.forecast_q90


def test_a_predictor_serves_the_year_after_its_row():
    table = salmon_river(25)[["river", "year", "returns", "smolts"]]
    named = table.rename(columns={"smolts": "Index"})
    own, smolts = (
        advise(named, limit=300, predictor="Index").advice,
        advise(table, limit=300).advice,
    )
    assert (own.forecast_source[0], smolts.forecast_source[0]) == ("predictor", "younger fish")
    assert own.catch[0] == pytest.approx(smolts.catch[0])
    with pytest.warns(SalmonWarning, match="value for 2024, which is not used"):
        advise(named.assign(returns=named.returns[:-1]), limit=300, predictor="Index")
    with pytest.warns(SalmonWarning, match="predictor of A is not used"):
        advise(named.assign(Index=named.Index[:-1]), limit=300, predictor="Index")


def test_past_forecasts_give_the_error_of_the_next():
    errors = np.array([0.1, -0.3, 0.2, 0.4, -0.1])
    table = returns([*FIVE, None], last=2025, forecast=[*FIVE * np.exp(errors), 2000])
    row = advise(table, limit=600).advice.iloc[0]
    bound = 2000 * np.exp(stats.t.ppf(0.25, 5) * np.sqrt(np.mean(errors**2)))
    assert row.forecast_source == "given" and row.catch == pytest.approx(bound - 600)
    assert "ran at 212%" in advise(table.assign(forecast=2 * table.forecast), limit=600).answer
    with pytest.raises(InputError, match="2025 has no 'forecast_cv'"):
        advise(table.tail(3), limit=600)


def test_a_very_good_year_raises_the_catch_or_is_explained():
    results = [advise(returns([2000, 2100, 2200, 2300, n]), limit=1000) for n in (2400, 10_000)]
    assert results[0].advice.catch[0] < results[1].advice.catch[0]
    assert "record run" not in results[1].answer
    cycle = [500, 500, 500, 4000] * 7
    usual, best = (advise(returns([*cycle, 500, n]), limit=200) for n in (4000, 40_000))
    assert best.advice.catch[0] < usual.advice.catch[0]
    assert f"it would allow {int(usual.advice.catch[0]):,} from A" in best.answer


def test_zeros_gaps_lines_and_short_series():
    line = returns(FIVE * 2, "pink").assign(year=range(2005, 2025, 2))
    tables = [returns(FIVE * 2), line, returns([900, 0, 800, 700, 850], "zero")]
    tables += [returns(FIVE[:3], "three"), returns(FIVE[:2], "two"), returns([900] * 5, "flat")]
    tables += [returns(river="gap", last=2022), returns(river="old", last=2019)]
    rows = advise(pd.concat(tables), limit=300).advice.set_index("river")
    assert rows.index[rows.catch.isna()].tolist() == ["two", "old"]
    assert rows.catch["pink"] == pytest.approx(rows.catch["A"])
    assert rows.note[2:].tolist() == [
        "the 0 of 2021 taken as 0.5",
        "only 3 of 5 years, so its spread is largely assumed",
        "only 2 of 5 years: a forecast needs 3",
        "",
        "no count since 2022",
        "no count since 2019: give a forecast",
    ]
    mean = by_brute_force(np.array([0, 1, 2, 3, 4, 7]), np.log(FIVE))[0]
    assert rows.forecast_q50["gap"] == pytest.approx(np.exp(mean))


def test_classes_share_the_catch_and_count_by_their_eggs():
    """With a steady mix of 3 to 1, and a run of exactly 2,000, only the mix is in doubt."""
    table = returns([2000.0] * 30, returns_1SW=1500, returns_MSW=500)
    table = pd.concat([table, returns([None], last=2025, forecast=2000, forecast_cv=0)])
    alike = advise(table, limit=1000)
    assert alike.advice.catch[0] == pytest.approx(1000)
    assert alike.classes.catch.sum() == pytest.approx(1000)
    assert alike.classes.forecast_q50.tolist() == pytest.approx([1500, 500], rel=0.01)
    eggs = {"1SW": 1000, "MSW": 4000}
    result = advise(
        table, limit=2_500_000, eggs_per_spawner=eggs, probability=0.9, out="out", plots=False
    )
    classes = result.classes.set_index("class")
    fewest = classes.forecast_q10["MSW"]
    laid = 4000 * fewest + 1000 * (2000 - fewest)
    assert result.advice.harvest_rate[0] == pytest.approx(1 - 2_500_000 / laid, rel=1e-3)
    assert classes.catch.sum() == pytest.approx(2000 - 2000 * 2_500_000 / laid, rel=1e-3)
    alone = {name: (laid - 2_500_000) / each for name, each in eggs.items()}
    assert classes.catch_alone.to_dict() == pytest.approx(alone, rel=1e-3)
    assert f"alone is taken, it is {int(classes.catch_alone['1SW'])} 1SW or" in result.answer
    assert "Catch if it alone is taken" in Path("out/report.html").read_text("utf-8")
    both = [table.assign(river=name) for name in "AB"]
    mixed = advise(both, limit=2_500_000, eggs_per_spawner=eggs, probability=0.81).mixed
    # Two independent mixes that each suffice 9 times in 10. The error of 0.81 is 0.004, or 0.002
    # of each river's own probability; the interval is 4.5 of those.
    near = [
        advise(table, limit=2_500_000, eggs_per_spawner=eggs, probability=p) for p in (0.91, 0.89)
    ]
    assert near[0].advice.harvest_rate[0] < mixed.harvest_rate[0] < near[1].advice.harvest_rate[0]


def test_a_rare_class_does_not_swamp_the_others():
    rare = np.tile([0, 0, 2000, 0, 1000, 0, 0], 2)
    table = returns(100_000 + rare, returns_1SW=100_000, returns_MSW=rare)
    classes = advise(table, limit=20_000).classes.set_index("class")
    assert 0 < classes.catch["MSW"] / classes.catch.sum() < rare.max() / 100_000


def test_on_real_returns_the_forecast_keeps_its_promise():
    tables = real_returns(real("field/sockeye_brood_table.csv").parent)
    sockeye, scorff = (forecast_skill(tables[name]) for name in ("sockeye", "Scorff"))
    assert sockeye.rivers["series"] == 47
    assert sockeye.loss["series"] <= 0.82 and sockeye.loss["younger fish"] <= 0.78
    assert sockeye["reached when open"][1:].between(0.72, 0.78).all()
    assert sockeye["inside 80%"][1:].between(0.77, 0.83).all()
    assert scorff.loss["younger fish"] <= 0.85 * scorff.loss["series"]
