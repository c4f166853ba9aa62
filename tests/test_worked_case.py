"""Does what docs/getting-started.md says, and holds the results to the figures on that page."""

import re
import shlex
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml
from scipy.stats import norm

import salmon_cli
from tests.helpers import DATA, ROOT, salmon

PAGE = (ROOT / "docs" / "getting-started.md").read_text(encoding="utf-8")
ERRORS = 4 * np.sqrt(2)  # the page's figures have Monte Carlo error too
EMBEDDED = {"sampler": {"engine": "embedded"}}


def run(line):
    name, *arguments = shlex.split(line, comments=True)[1:]
    if name != "init":
        salmon(name, *arguments, "--no-plots")
        return
    asks = "exit status 2" in line
    assert ("smolt_age" in salmon(name, *arguments, status=2 if asks else 0).err) == asks
    config = Path(arguments[0], "config.yaml")
    config.write_text(
        config.read_text("utf-8").replace("engine: auto", "engine: embedded"), "utf-8"
    )


def write(keys):
    """A review is a file of its own. Other keys answer the curve's question."""
    path = Path("scorff.yaml" if "title" in keys else "curve/config.yaml")
    if "title" in keys:
        keys["limit"] |= EMBEDDED
    else:
        config = yaml.safe_load(path.read_text("utf-8"))
        keys = config | {"data": config["data"] | keys["data"]}
    path.write_text(yaml.safe_dump(keys), "utf-8")


def stated(pattern):
    """The page's numbers at each N of the pattern."""
    found = re.search(pattern.replace("N", r"([\d,]+)"), " ".join(PAGE.split()))
    return [float(each.replace(",", "")) for each in found.groups()]


def assert_quantiles(label, row, prefix, draws):
    """Errors are those of a lognormal with the same spread on that side of the median."""
    levels = np.array([0.5, 0.1, 0.9])
    page = np.array(stated(rf"{label} \| N \w+ \(N to N\)"))
    ours = row[[f"{prefix}q{q}" for q in (50, 10, 90)]].to_numpy(float)
    sides = np.abs(np.log(ours[1:] / ours[0])) / norm.ppf(0.9)
    error = np.sqrt(levels * (1 - levels) / draws) / norm.pdf(norm.ppf(levels))
    error *= ours * np.array([sides.mean(), *sides])
    rounding = np.maximum(1, 10 ** (np.floor(np.log10(page)) - 2))
    assert (np.abs(ours - page) <= ERRORS * error + rounding).all(), (label, ours)


def assert_probability(pattern, ours, draws):
    (percent,) = stated(pattern)
    middle = (percent + 0.5) / 100  # printed probabilities are rounded down
    assert ours == pytest.approx(middle, abs=ERRORS * np.sqrt(ours * (1 - ours) / draws) + 0.005)


@pytest.mark.slow
def test_the_scorff_goes_from_trap_counts_to_the_pages_grade_and_catch():
    Path("data").mkdir()
    shutil.copy(DATA / "scorff_adult_trap.csv", "data")
    for language, block in re.findall(r"```(\w+)\n(.*?)```", PAGE, re.DOTALL):
        if language == "yaml":
            write(yaml.safe_load(block))
        else:
            for line in block.splitlines():
                run(line)
    trap, curve = salmon_cli.open_run("runs/scorff"), salmon_cli.open_run("runs/curve")
    draws = min(each.summary[["ess_bulk", "ess_tail"]].min().min() for each in (trap, curve))

    yearly = pd.read_csv("runs/scorff/yearly.csv")
    returns = yearly[yearly["class"].isna() & (yearly.quantity == "returns")].set_index("year")
    assert [returns.q50.idxmin(), len(returns)] == stated(r"run of N .*? worst of N years")
    assert_quantiles("The run of 2024", returns.loc[2024], "", draws)

    grade = pd.read_csv("runs/scorff-assess/grades.csv").iloc[0]
    advice = pd.read_csv("runs/scorff-advise/advice.csv").iloc[0]
    review = pd.read_csv("runs/2024/status.csv").iloc[0]
    assert_quantiles("The limit", grade, "limit_", draws)
    assert_quantiles("The forecast for 2025", advice, "forecast_", draws)
    assert_probability("meeting the limit is N%", advice.probability, draws)
    for each in (grade, review):
        assert_probability(r"meeting it \| N%", each.probability, draws)
        assert each.grade == ("moderate" if each.probability >= 0.6 else "poor")
    assert [advice.year, advice.catch] == stated(r"The catch in N \| N fish")
    assert review.catch == advice.catch

    agency = pd.read_csv("runs/agency/grades.csv").iloc[0]
    in_2022 = pd.read_csv("runs/agency/years.csv").set_index("year").probability[2022]
    assert_probability("the mean is N%", agency.probability, draws)
    assert_probability("2022 alone has N%", in_2022, draws)
    grilse, large = (trap.draws("class_spawners", f"2022, {each}") for each in ("1SW", "MSW"))
    assert agency.grade == "poor"
    assert in_2022 == pytest.approx(np.mean(1568 * grilse + 4455 * large >= 630_000), abs=1e-4)
