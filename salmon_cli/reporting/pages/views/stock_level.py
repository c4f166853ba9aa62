"""What the stock level does to each monitored river's limit."""

import numpy as np
import pandas as pd

from salmon_cli.analysis.limits.predict import Predictor
from salmon_cli.analysis.limits.reference_points import LIMIT
from salmon_cli.arrays import quantiles
from salmon_cli.inputs.tables.sites import known_sites
from salmon_cli.models.stock_recruit.general.model import WITHOUT_LEVEL, StockLevel
from salmon_cli.observer import Observer
from salmon_cli.reporting.pages.page import Table
from salmon_cli.reporting.pages.views.base import Results, Sections, View
from salmon_cli.reporting.tables import interval
from salmon_cli.text import listing, rounded

_ENDS = {"q10": 0.1, "q50": 0.5, "q90": 0.9}
_LOWERED = 2 / 3


class StockLevelView(View):
    ability = StockLevel

    def results(self, observer: Observer) -> Results:
        run, other = self.run, self.run.variants[WITHOUT_LEVEL]
        sites, units = known_sites(run.rivers.context, run.rivers.monitored), run.rivers.units
        rows = []
        for index in np.flatnonzero(sites.monitored >= 0).tolist():
            whole = np.isfinite(sites.areas[index])
            row = {"group": sites.names[index], "unit": units.total if whole else units.size}
            for side, each in (("with", run), ("without", other)):
                predictor = Predictor(each, sites, run.manifest.curve)
                limit = predictor.limit(predictor.curves(index)) * (
                    sites.areas[index] if whole else 1
                )
                ends = zip(_ENDS, quantiles(limit, [*_ENDS.values()]), strict=True)
                row |= {f"{side}_{name}": value for name, value in ends}
            rows.append(row)
        table, warnings = pd.DataFrame(rows), []
        table["ratio"] = table.with_q50 / table.without_q50
        lowered = table[(table.ratio < _LOWERED) & table.group.isin(run.need(StockLevel).rivers)]
        if len(lowered):
            lowered = lowered.sort_values("ratio")
            changes = [
                f"{row['group']} (from {rounded(row['without_q50'])} to {rounded(row['with_q50'])})"
                for row in lowered.to_dict("records")
            ]
            warnings.append(
                f"The stock level lowers the limit by more than a third in {listing(changes)}. It "
                "takes a river's usual stock as a sign of its size, so the limit of a depleted "
                "river comes out too low. Exempt any that is known to be depleted with "
                f"`stock_level: {{except: [{lowered.group.iloc[0]}]}}`."
            )
        if not other.manifest.converged:
            warnings.append(
                f"The second fit, {WITHOUT_LEVEL}, failed its checks, so its limits in "
                "stock_level.csv are rough. The other results do not depend on it."
            )
        return Results({"stock_level": table}, warnings)

    def sections(self, plots: bool) -> Sections:
        table = self.run.table("stock_level")
        shown = pd.DataFrame({"river": table.group})
        for side in ("with", "without"):
            ends = table.rename(columns=lambda name, side=side: name.removeprefix(f"{side}_"))
            shown[f"{side} the stock level"] = ends.assign(quantity=LIMIT).apply(interval, axis=1)
        caption = (
            "Each monitored river's limit, as a median with its 80% interval. The results above "
            "use the stock level: a river's usual stock informs its size. The other column is "
            "from a second fit. `stock_level: {except: [RIVER]}` exempts a depleted river."
        )
        shown = shown.assign(unit=table.unit, ratio=table.ratio)
        return Sections(answer=[Table(shown, caption, "stock_level.csv")])
