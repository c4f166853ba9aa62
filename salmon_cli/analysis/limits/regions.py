"""How many rivers met their limits, by region and year. A missing river is never filled in."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from salmon_cli.analysis.limits.surplus import MOST_DRAWS
from salmon_cli.arrays import Array
from salmon_cli.inputs.tables.limits import WHOLE

NO_REGION = "no region"
COLUMNS = ["region", "year", "judged", "not_judged", "met", "met_q10", "met_q90", "attainment"]
COLUMNS += ["trend_rivers", "trend_met", "trend_attainment", "left_out", "trend_left_out"]


def members(regions: Mapping[str, str]) -> dict[str, list[str]]:
    """The rivers of the whole, and then of each region if any river has one."""
    found = {WHOLE: list(regions)}
    for river, region in regions.items() if any(regions.values()) else ():
        found.setdefault(region or NO_REGION, []).append(river)
    return found


def ends_of_count(draws: Array) -> Array:
    """The 80% interval of a number of rivers, in whole rivers."""
    return np.quantile(draws, [0.1, 0.9], method="inverted_cdf").astype(int)


class Tally:
    def __init__(self, regions: Mapping[str, str]) -> None:
        self.regions, self.members = regions, members(regions)
        self.met: dict[tuple[str, int], Array] = {}

    def add(self, river: str, year: int, met: Array) -> None:
        """Whether it met its limit, in draws that are joint with the other rivers'."""
        for region in {WHOLE, self.regions[river] or NO_REGION} & self.members.keys():
            self.met[region, year] = self.met.get((region, year), np.int16(0)) + met[:MOST_DRAWS]

    def table(self, judged: pd.DataFrame, window: range) -> pd.DataFrame:
        """From a row for each river and year that was judged."""
        met, attained, limit = (
            judged.pivot(index="year", columns="river", values=name).reindex(
                columns=self.members[WHOLE]
            )
            for name in ("probability", "attainment", "limit_q50")
        )
        span, rows = _trend_years(met, window), []
        for region, rivers in self.members.items():
            names = np.array(rivers, object)
            chances, shares, weights = (each[rivers].to_numpy() for each in (met, attained, limit))
            steady = met.loc[span, rivers].notna().all().to_numpy()
            for year, p, share, weight in zip(met.index, chances, shares, weights, strict=True):
                has = np.isfinite(p)
                row = {"region": region, "year": year, "judged": has.sum()}
                row |= {"not_judged": (~has).sum(), "left_out": "; ".join(names[~has])}
                if has.any():
                    row["met_q10"], row["met_q90"] = ends_of_count(self.met[region, year])
                    row["met"] = p[has].sum()
                    row["attainment"] = np.average(share[has], weights=weight[has])
                if year in span and steady.any():
                    row |= {"trend_rivers": steady.sum(), "trend_met": p[steady].sum()}
                    row["trend_attainment"] = np.average(share[steady], weights=weight[steady])
                    row["trend_left_out"] = "; ".join(names[~steady])
                rows.append(row)
        counts = dict.fromkeys(["met_q10", "met_q90", "trend_rivers"], "Int64")
        table = pd.DataFrame(rows, columns=COLUMNS).astype(counts | {"trend_left_out": object})
        return table.assign(trend_left_out=[n if n == n else "" for n in table.trend_left_out])


def _trend_years(met: pd.DataFrame, window: range) -> list[int]:
    """The years of the grade and as many before them, or fewer if most rivers would drop out."""
    years = [year for year in met.index if window[0] - len(window) <= year <= window[-1]]
    lately = met.loc[[year for year in years if year in window]].notna().any().sum()
    while len(years) > 1:
        if lately and 2 * met.loc[years].notna().all().sum() >= lately:
            return years
        years = years[1:]
    return []
