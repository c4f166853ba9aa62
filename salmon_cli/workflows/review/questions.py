"""What a reviewer asks: would another assumption, or an earlier year, give another answer?"""

import numpy as np
import pandas as pd

from salmon_cli.errors import FailedChecks, InputError
from salmon_cli.requests.review import Chain, Review
from salmon_cli.workflows.review.chain import Judgement, judge
from salmon_cli.workflows.review.steps import Steps

AS_REVIEWED = "as reviewed"
_ANSWER = ["river", "limit_q50", "probability", "grade", "catch", "unit"]


def _answer(chain: Chain, title: str, steps: Steps) -> pd.DataFrame:
    """One that cannot be had leaves its reason, and no number."""
    try:
        return judge(chain, title, steps.aside()).status[_ANSWER].assign(note="")
    except (FailedChecks, InputError) as error:
        why = "A fit failed its checks." if isinstance(error, FailedChecks) else str(error)
        return pd.DataFrame({"river": [""], "note": [why]}).reindex(columns=[*_ANSWER, "note"])


def alternatives(review: Review, main: Judgement, steps: Steps) -> pd.DataFrame:
    found = {AS_REVIEWED: main.status[_ANSWER].assign(note="")}
    for name, chain in review.alternatives.items():
        steps.observer.notice(f"The alternative '{name}'...")
        found[name] = _answer(chain, review.title, steps)
    return pd.concat(found, names=["alternative"]).reset_index(level=0)


def retrospective(review: Review, main: Judgement, steps: Steps) -> pd.DataFrame:
    """Mohn's rho is the mean, over the earlier years, of how far their limit was from today's."""
    found, today = {}, main.status.set_index("river").limit_q50
    for year in range(main.last_year - review.retrospective, main.last_year):
        steps.observer.notice(f"As of {year}...")
        found[year] = _answer(review.chain.as_of(year), review.title, steps)
    found[main.last_year] = main.status[_ANSWER].assign(note="")
    table = pd.concat(found, names=["last_year"]).reset_index(level=0).reset_index(drop=True)
    off = (table.limit_q50 / table.river.map(today) - 1).where(table.last_year < main.last_year)
    table["mohns_rho"] = off.groupby(table.river).transform("mean")
    table[["next_returns", "left", "left_over_limit"]] = np.nan
    if main.advice:
        seen = main.advice.table("hindcast").set_index(["river", "year"]).returns
        returns = seen.reindex(pd.MultiIndex.from_arrays([table.river, table.last_year + 1]))
        table["next_returns"] = returns.to_numpy()
        table["left"] = (table.next_returns - table.catch).clip(lower=0)
        needed = main.advice.table("advice").set_index("river").limit_q50
        table["left_over_limit"] = table.left / table.river.map(needed)
    return table
