"""How the limit of a curve to smolts follows their survival at sea."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from salmon_cli.analysis.limits.predict import BELOW
from salmon_cli.analysis.limits.reference_points import on_curve
from salmon_cli.arrays import quantile_names, quantiles, spread_evenly
from salmon_cli.inputs.tables.broods import StockRecruit
from salmon_cli.models.stock_recruit.curve import Curves
from salmon_cli.models.stock_recruit.general.smolts import FEWEST_YEARS, usual
from salmon_cli.runs.run import StoredRun
from salmon_cli.text import listing, name_key, percent, rounded

STATED, ALL_YEARS, RECENT = "as stated", "all years", "recent years"
_RECENT_YEARS = 5
_ENDS = (0.1, 0.5, 0.9)
_TABLE_DRAWS = 4000
_SINKING = 0.25  # a probability of not replacing itself that deserves a warning
_LOWERED = 0.75


@dataclass(frozen=True)
class Survival:
    """Of a run whose stock is in eggs."""

    run: StoredRun
    data: StockRecruit

    def _cases(self, name: str, curves: Curves) -> list[tuple[str, str, float]]:
        """Eggs per smolt that mean something for this river, each with its smolt years."""
        stated = np.mean(curves.per_smolt or np.nan) * self.run.rivers.units.unit.scale
        cases = [(STATED, "", float(stated))] * curves.closed
        known = self.data.at_sea.get(name_key(name), {})
        for case, years in ((ALL_YEARS, sorted(known)), (RECENT, sorted(known)[-_RECENT_YEARS:])):
            if len(years) >= FEWEST_YEARS:
                cases.append((case, f"{years[0]}-{years[-1]}", usual(known[y] for y in years)))
        return cases

    def table(self) -> pd.DataFrame:
        """s_star at those, and from half to eight times what the river needs to replace itself."""
        rivers, rows = self.run.rivers, []
        scale = rivers.units.unit.scale
        for index, name in enumerate(rivers.monitored):
            curves = on_curve(rivers.curves(index), self.run.manifest.curve)
            cases = self._cases(name, curves)
            even = scale * np.exp(-np.median(curves.productivity))
            span = [even / 2, even * 8, *(eggs for *_, eggs in cases if eggs)]
            cases += [("", "", float(f"{x:.3g}")) for x in np.geomspace(min(span), max(span), 25)]
            some = curves.take(spread_evenly(len(curves), _TABLE_DRAWS))
            for case, years, eggs in sorted(cases, key=lambda each: each[2]):
                at = replace(curves if case else some, per_smolt=max(eggs, 1e-9) / scale)
                numbers = (*quantiles(at.s_star, _ENDS), np.mean(at.growth <= 0))
                rows.append((name, case, years, eggs, "s_star", *numbers, rivers.units.size))
        labels = ["river", "case", "smolt_years", "eggs_per_smolt", "quantity"]
        return pd.DataFrame(rows, columns=[*labels, *quantile_names(_ENDS), BELOW, "unit"])

    def by_year(self) -> pd.DataFrame:
        rows = [
            (name, year, eggs)
            for name in self.run.rivers.monitored
            for year, eggs in self.data.at_sea.get(name_key(name), {}).items()
        ]
        return pd.DataFrame(rows, columns=["river", "smolt_year", "eggs_per_smolt"])


def too_low(table: pd.DataFrame) -> list[str]:
    rows = table[(table.case == RECENT) & (table[BELOW] >= _SINKING)].to_dict("records")
    rivers = (
        f"{percent(row[BELOW])} for {row['river']}, whose smolts of {row['smolt_years']} brought "
        f"back {rounded(row['eggs_per_smolt'])} eggs each"
        for row in rows
    )
    return [
        "Recent survival at sea may be too low for a river to replace itself, even unfished. The "
        f"probability is {listing(rivers, 4)}."
    ] * bool(rows)


def follows_a_decline(table: pd.DataFrame) -> list[str]:
    stated, whole = (
        table[table.case == case].set_index("river").eggs_per_smolt for case in (STATED, ALL_YEARS)
    )
    low = [
        f"{name} ({rounded(eggs)} against {rounded(whole[name])})"
        for name, eggs in stated.items()
        if eggs < _LOWERED * whole.get(name, 0)
    ]
    return [
        f"`eggs_per_smolt` is well below that of all the years, in {listing(low)}. s_star falls as "
        "the sea gets worse, so such a limit follows a stock down."
    ] * bool(low)
