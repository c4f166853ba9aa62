"""Norway's status from its catches and limits, against what its agency's own program gives."""

from pathlib import Path

import pandas as pd
import pytest
import yaml

from tests.helpers import real, salmon


@pytest.mark.slow
def test_probabilities_and_attainment_are_within_5_points_of_the_agencys():
    data = {"observations": str(real("field/norway_catches.csv"))}
    config = {"model": "catches", "rates": "stated", "data": data}
    Path("norway.yaml").write_text(yaml.safe_dump(config), encoding="utf-8")
    salmon("fit", "norway.yaml", "--no-plots")
    options = ["--limits", real("field/norway_limits.csv"), "--grading", "norway", "--no-plots"]
    salmon("assess", "runs/norway", *options)
    ours, theirs = (
        pd.read_csv(path, index_col=["river", "year"], encoding="utf-8-sig")
        for path in ("runs/norway-assess/years.csv", real("field/norway_published.csv"))
    )
    ours = 100 * ours[["probability", "attainment"]].reindex(theirs.index)

    def over_four_years(values):
        by_year = values.astype(float).unstack("river").sort_index()
        return by_year.rolling(4).mean().unstack().reindex(theirs.index)

    from_catch = theirs.from_catch == "yes"
    all_four = over_four_years(from_catch) == 1
    gaps = [(ours.probability - theirs.probability)[from_catch]]
    gaps += [(over_four_years(ours[name]) - theirs[f"{name}_4"])[all_four] for name in ours]
    for gap in gaps:  # a year that we lack counts against us
        assert len(gap) > 1000 and (gap.abs() <= 5).mean() >= 0.97

    grades = pd.read_csv("runs/norway-assess/grades.csv", index_col="river", encoding="utf-8-sig")
    last = all_four.xs(2024, level="year")
    for name in ours:
        expected = over_four_years(ours[name]).xs(2024, level="year")[last].dropna()
        assert (100 * grades[name][expected.index]).tolist() == pytest.approx(expected.tolist())
