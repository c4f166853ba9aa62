"""Forecasts and projections against what real stocks then did. It reads SALMON_DATA_DIR."""

import os
import tempfile
import warnings
from pathlib import Path
from typing import Literal

import numpy as np
import pandas as pd

import salmon_cli

LAST_COHORTS = (1985, 1995)  # of the fits from which sockeye are projected


def _by_age(broods: pd.DataFrame, recruits: dict[int, pd.Series]) -> pd.DataFrame:
    """Calendar years' returns, where the table has the cohort of every age."""
    ages = {
        f"age_{age}": fish.set_axis(pd.MultiIndex.from_arrays([broods.river, broods.year + age]))
        for age, fish in recruits.items()
    }
    table = pd.concat(ages, axis=1).dropna().sort_index()
    return table.assign(returns=table.sum(axis=1)).reset_index()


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
    """With the ages, classes and smolts that each has."""
    coho = pd.read_csv(field / "fraser_coho_brood.csv")
    cohorts = pd.DataFrame({"river": coho.CU_Name, "year": coho.BroodYear})
    karluk = pd.read_csv(field / "karluk_returns.csv").assign(river="Karluk")
    karluk["returns"] = karluk.spawners + karluk.harvest
    found = {
        "sockeye": _by_age(*_sockeye(field)),
        "Fraser coho": _by_age(cohorts, {age: coho[f"Age_{age}_Recruits"] for age in (3, 4)}),
        "Karluk Chinook": karluk.filter(regex="river|year|returns|age_").dropna(subset="returns"),
    }
    for river, columns in {"Scorff": [0, 2, 5, 6], "Oir": [0, 2, 3, 4]}.items():
        table = pd.read_csv(field / f"{river.lower()}_stages.csv", usecols=columns)
        table.columns = pd.Index(["year", "smolts", "returns_1SW", "returns_MSW"])
        found[river] = table.assign(river=river, returns=table.returns_1SW + table.returns_MSW)
    return found


def _hindcast(returns: pd.DataFrame, forecast: Literal["series", "recent"]) -> pd.DataFrame:
    """With its pinball loss. With no agreed limits, each river's is half of its median returns."""
    limits, loss = returns.groupby("river").returns.median() / 2, 0.0
    for level in (0.05, 0.75, 0.95, 0.25):
        advice = salmon_cli.advise(returns, limit=limits, forecast=forecast, probability=1 - level)
        past = advice.hindcast.set_index(["river", "year"])
        others = {p: past[f"forecast_q{100 * p:.0f}"] for p in (0.1, 0.5, 0.9) if level == 0.25}
        for p, quantile in {level: past.bound, **others}.items():
            error = np.log(past.returns / quantile)
            loss += error * (p - (error < 0))
    return past.assign(loss=loss, is_open=past.bound.gt(limits, level="river"))


def forecast_skill(returns: pd.DataFrame) -> pd.DataFrame:
    """A row for each forecast, over the years that all of them have."""
    last = returns.year.where(returns.returns.notna()).groupby(returns.river).transform("max")
    returns = returns.assign(year=returns.year + last.max() - last)  # so that all are advised on
    bare = returns[["river", "year", "returns"]]
    pasts = {"recent": _hindcast(bare, "recent"), "series": _hindcast(bare, "series")}
    pasts["younger fish"] = _hindcast(returns, "series")
    years, rows = pasts["recent"].index.intersection(pasts["series"].index), {}
    for name, past in ((name, past.loc[years]) for name, past in pasts.items()):
        reached = past.returns >= past.bound
        rows[name] = {
            "rivers": years.get_level_values("river").nunique(),
            "years": len(years),
            "loss": past.loss.sum() / pasts["recent"].loss[years].sum(),
            "reached": reached.mean(),
            "reached when open": reached[past.is_open].mean(),
            "inside 80%": past.returns.between(past.forecast_q10, past.forecast_q90).mean(),
        }
    return pd.DataFrame.from_dict(rows, orient="index")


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
    for results in (pd.concat(forecasts), pd.DataFrame.from_dict(projections, orient="index")):
        print(results.round(2).to_string(), end="\n\n")
