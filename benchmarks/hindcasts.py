"""Forecasts and projections against what real stocks then did. It reads SALMON_DATA_DIR."""

import os
import tempfile
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import salmon_cli

LAST_COHORTS = (1985, 1995)  # of the fits from which sockeye are projected


def _by_age(broods: pd.DataFrame, recruits: dict[int, pd.Series]) -> pd.DataFrame:
    """Calendar years' returns, where the table has the cohort of every age."""
    parts = [broods.assign(year=broods.year + age, returns=fish) for age, fish in recruits.items()]
    sums = pd.concat(parts).groupby(["river", "year"]).returns.sum(min_count=len(parts))
    return sums.dropna().reset_index()


def _sockeye(field: Path) -> tuple[pd.DataFrame, dict[int, pd.Series]]:
    """The brood table, and its recruits at total ages 3 to 7, which are nearly all."""
    table = pd.read_csv(field / "sockeye_brood_table.csv")
    ages = {name: int(name[1]) + int(name[3]) + 1 for name in table.filter(regex=r"^R\d\.\d$")}
    recruits = {
        age: table.R * table[[name for name in ages if ages[name] == age]].sum(axis=1)
        for age in range(3, 8)
    }
    names = {"Stock": "river", "BY": "year", "S": "stock", "R": "recruits"}
    return table.rename(columns=names)[[*names.values()]], recruits


def real_returns(field: Path) -> dict[str, pd.DataFrame]:
    coho = pd.read_csv(field / "fraser_coho_brood.csv")
    cohorts = pd.DataFrame({"river": coho.CU_Name, "year": coho.BroodYear})
    karluk = pd.read_csv(field / "karluk_returns.csv").assign(river="Karluk")
    karluk["returns"] = karluk.spawners + karluk.harvest
    return {
        "Fraser coho": _by_age(cohorts, {age: coho[f"Age_{age}_Recruits"] for age in (3, 4)}),
        "sockeye": _by_age(*_sockeye(field)),
        "Karluk Chinook": karluk[["river", "year", "returns"]].dropna(),
    }


def forecast_skill(returns: pd.DataFrame) -> dict[str, float]:
    """With no agreed limits, each river's is half of its median returns."""
    limits = returns.groupby("river").returns.median() / 2
    total = salmon_cli.advise(returns, limit=limits).skill.sum(numeric_only=True)
    return {
        "rivers": len(limits),
        "years": int(total.years),
        "reached the 75% bound": total.bound_reached / total.years,
        "inside 80%": total.inside_80 / total.years,
        "open years": int(total.open_years),
        "reached it when open": total.bound_reached_when_open / total.open_years,
    }


def projection_skill(field: Path, last: int) -> dict[str, float]:
    """Fits cohorts up to `last`. With the next seven years' spawners, the returns of the three
    years after those come from no fitted cohort, and from no stock that a rule has set."""
    broods, recruits = _sockeye(field)
    returns, known = _by_age(broods, recruits), broods[broods.year <= last + 7]
    fitted = known.river.map(known[known.year <= last].groupby("river").size()) >= 15
    known = known[fitted & (known.groupby("river").year.transform("max") == last + 7)]
    data = {"observations": known.assign(recruits=known.recruits.where(known.year <= last))}
    config = {"model": "stock-recruit", "data": data, "sigma": "hierarchical", "stock_level": False}
    parts = []
    with tempfile.TemporaryDirectory() as folder:
        run = salmon_cli.fit(config, Path(folder, "run"), engine="embedded", seed=1, plots=False)
        for river, rows in known[known.year <= last].groupby("river"):
            fish = {age: each[rows.index].sum() for age, each in recruits.items()}
            ages = {age: n / sum(fish.values()) for age, n in fish.items()}
            parts.append(salmon_cli.project(run, river=str(river), age=ages, years=3).years)
    both = pd.concat(parts).query("rule == 'no fishing'").merge(returns)
    return {
        "rivers": both.river.nunique(),
        "years": len(both),
        "inside 80%": np.mean(both.returns.between(both.returns_q10, both.returns_q90)),
        "below it": np.mean(both.returns < both.returns_q10),
    }


if __name__ == "__main__":
    warnings.simplefilter("ignore", salmon_cli.SalmonWarning)
    field = Path(os.environ["SALMON_DATA_DIR"], "field")
    forecasts = {name: forecast_skill(table) for name, table in real_returns(field).items()}
    projections = {f"sockeye to {last}": projection_skill(field, last) for last in LAST_COHORTS}
    for results in (forecasts, projections):
        print(pd.DataFrame.from_dict(results, orient="index").round(2).to_string(), end="\n\n")
