"""An age-structured run's draws, as the yearly numbers that stand in for a table."""

import math
from dataclasses import replace
from functools import lru_cache

from salmon_cli.domain.series import Estimate, Series
from salmon_cli.domain.units import Unit
from salmon_cli.models.stock_recruit.ages.fitted import FittedCohorts
from salmon_cli.models.stock_recruit.fitted import FittedRivers
from salmon_cli.models.yearly import FILLED_IN, YearlyNumbers


def yearly_numbers(fitted: FittedRivers, cohorts: FittedCohorts) -> YearlyNumbers:
    """The classes are total ages. A density stays one where the river has no area."""
    names, of = list(fitted.monitored), lru_cache(1)(cohorts.of)
    quantities = ["returns", "spawners", "harvest", *["eggs"] * cohorts.in_eggs]

    def series(name: str, quantity: str, group: str = "") -> Series | None:
        if name not in names or quantity not in quantities:
            return None
        river, area = of(names.index(name)), fitted.areas[names.index(name)]
        layout, ages = river.layout, [str(age) for age in river.layout.ages]
        if group not in ("", *ages):
            return None
        draws = river.stock if quantity == "eggs" else getattr(river, quantity)
        if group:
            share = river.egg_share if quantity == "eggs" else river.age_share
            draws = draws * share[..., ages.index(group)]
        given = fitted.units.unit if quantity == "eggs" else cohorts.fish.unit
        unit = replace(Unit(given.what), per_m2=given.per_m2 and math.isnan(area))
        draws = draws * given.scale * (area if given.per_m2 != unit.per_m2 else 1)
        years = dict(zip(layout.years.tolist(), map(Estimate, draws.T), strict=True))
        basis = dict.fromkeys(years, "counted")
        basis |= dict.fromkeys(
            layout.unaged if group or quantity == "eggs" else [], "partly filled in"
        )
        basis |= dict.fromkeys(layout.uncounted, FILLED_IN)
        source = "an age-structured run"
        return Series(
            name, quantity, unit, source, years, frozenset(layout.ages), layout.step, group, basis
        )

    ages = sorted({age for layout in cohorts.rivers for age in layout.ages})
    return YearlyNumbers(names, quantities, series, [str(age) for age in ages])
