"""Reference points of rivers with and without data, and of their region."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from salmon_cli.analysis.limits.periods import Conditions
from salmon_cli.analysis.limits.reference_points import (
    LIMIT,
    RATES,
    LimitAt,
    limit_of,
    on_curve,
    reference_points,
    unit_of,
    usual_limit,
    yield_profile,
)
from salmon_cli.analysis.monitoring import words
from salmon_cli.analysis.monitoring.update import Update
from salmon_cli.arrays import QUANTILES, Array, quantile_names, quantiles, stream
from salmon_cli.config import Curve
from salmon_cli.inputs.tables.sites import Sites
from salmon_cli.models.stock_recruit.curve import Curves
from salmon_cli.models.stock_recruit.general.smolts import Smolts
from salmon_cli.observer import Observer
from salmon_cli.runs.run import StoredRun
from salmon_cli.text import count, listing, name_key, rounded

REGION = "region"
BELOW = "probability_below_replacement"


@dataclass(frozen=True)
class Predictor:
    """Draws for each of some rivers. One river is held at a time, however many there are."""

    run: StoredRun
    sites: Sites
    curve: Curve
    limit_at: LimitAt = "s_star"
    conditions: Conditions | None = None  # in place of the long-term productivity
    update: Update | None = None  # if so, `run` is its result

    def __post_init__(self) -> None:
        vars(self)["limit_at"] = usual_limit(self.limit_at, self.run.rivers.closed)

    def source(self, index: int) -> str:
        if self.sites.monitored[index] >= 0:
            return "monitored"
        updated = self.update and name_key(self.sites.names[index]) in self.update.rivers
        return "updated" if updated else "predicted"

    @property
    def predicted(self) -> Array:
        """The rivers without any data."""
        return np.array([self.source(i) == "predicted" for i in range(len(self.sites.names))])

    @property
    def before(self) -> "Predictor":
        """Without the update."""
        return replace(self, run=self.update.before, update=None) if self.update else self

    @property
    def lacking(self) -> Array:
        """Rivers by covariates: where a prediction needs a value and has no usable one."""
        values = self.sites.covariates
        logged = np.array([term.log for term in self.run.rivers.design.terms], bool)
        return (np.isnan(values) | (logged & (values <= 0))) & (self.sites.monitored < 0)[:, None]

    @property
    def usable(self) -> Array:
        return ((self.sites.monitored >= 0) | bool(self.run.rivers.population)) & ~self.lacking.any(
            axis=1
        )

    def curves(self, index: int) -> Curves:
        curves = self._long_term(index)
        if self.conditions:
            curves = curves.shifted(self.conditions.change(self.sites.monitored[index]))
        return on_curve(curves, self.curve)

    def _long_term(self, index: int) -> Curves:
        if (own := self.sites.monitored[index]) >= 0:
            return self.run.rivers.curves(own)
        if self.update and (river := self.update.rivers.get(name_key(self.sites.names[index]))):
            return river.curves
        # A river's draws follow from its name, so they do not depend on the rest of the file.
        # Alternatives share theirs, so that they differ by their covariates alone.
        name = "" if self.sites.alternatives else name_key(self.sites.names[index])
        rng = stream(self.run.manifest.seed, "river", name)
        return self.run.population.draw(self.sites.covariates[index], rng)

    def each(
        self, title: str, observer: Observer, monitored_only: bool = False
    ) -> Iterator[tuple[int, str, Curves]]:
        indices = np.flatnonzero(self.sites.monitored >= 0 if monitored_only else self.usable)
        for index in observer.each(title, indices.tolist()):
            yield index, self.source(index), self.curves(index)

    @property
    def weights(self) -> Array:
        """What each river's sizes are multiplied by in the total; NaN for one left out of it."""
        by_basis: dict[str, Array | float] = {"density": self.sites.areas, "total": 1.0}
        weights = by_basis.get(self.run.rivers.units.basis or "", np.nan)
        return np.where(self.usable & self.in_region, weights, np.nan)

    @property
    def in_region(self) -> Array:
        return ~np.isin(self.sites.names, self.sites.borrowed)

    @property
    def has_total(self) -> bool:
        return not self.sites.alternatives and bool(np.isfinite(self.weights).any())

    def limit(self, curves: Curves) -> Array:
        """In the run's own unit of size."""
        return limit_of(reference_points(curves), self.limit_at)

    def limit_from(self, curves: Curves) -> Array:
        """As `limit`, of long-term curves that are not on the chosen curve yet."""
        return self.limit(on_curve(curves, self.curve))

    def table(self, observer: Observer, probabilities: Sequence[float] = QUANTILES) -> pd.DataFrame:
        labels: list[tuple[str, str, str]] = []
        numbers, sinking = [], []
        rivers = self.run.rivers
        density = rivers.units.basis == "density"
        is_s_star = self.limit_at == "s_star" and not rivers.may_sink

        def add(
            source: str, group: str, points: dict[str, Array], area: float, below: float
        ) -> None:
            found = dict(
                zip(points, quantiles(np.array([*points.values()]), probabilities), strict=True)
            )
            limit = found.pop(LIMIT)
            if np.isfinite(area):
                sizes = [n for n in found if n not in RATES and (n != "s_star" or not is_s_star)]
                found |= {LIMIT: limit * area} | {f"{n}_total": found[n] * area for n in sizes}
            elif not (density or is_s_star):
                found[LIMIT] = limit
            labels.extend((source, group, name) for name in found)
            numbers.append(np.array([*found.values()]))
            sinking.extend([below] * len(found))

        weights, has_total = self.weights, self.has_total
        total: dict[str, Array] = {}
        for index, source, curves in self.each("Reference points", observer):
            points = reference_points(curves)
            points[LIMIT] = limit_of(points, self.limit_at)
            below = float(np.mean(curves.growth <= 0))
            add(source, self.sites.names[index], points, self.sites.areas[index], below)
            if has_total and np.isfinite(weights[index]):
                sizes = {name: v for name, v in points.items() if name not in RATES}
                total = {n: total.get(n, 0) + weights[index] * v for n, v in sizes.items()}
        if total:
            area = float(np.nansum(weights)) if density else np.nan
            mean = {n: v / area for n, v in total.items()} if density else total
            add("total", self.region_name, mean, area, np.nan)
        frame = pd.DataFrame(labels, columns=["source", "group", "quantity"])
        frame[quantile_names(probabilities)] = np.vstack(numbers)
        return frame.assign(**{BELOW: sinking}) if rivers.may_sink else frame

    def with_units(self, table: pd.DataFrame) -> pd.DataFrame:
        units = {name: unit_of(name, self.run.rivers.units) for name in set(table.quantity)}
        return table.assign(unit=table.quantity.map(units))

    @property
    def total_caveat(self) -> str:
        """Goes wherever the total does."""
        predicted = self.predicted & np.isfinite(self.weights)
        return self.run.population.total_caveat if self.has_total and predicted.any() else ""

    @property
    def region_name(self) -> str:
        """A total that leaves rivers out says so in its own name."""
        counted, n = int(np.isfinite(self.weights).sum()), int(self.in_region.sum())
        return REGION if counted == n else f"{REGION} ({counted} of {n} rivers)"

    def profiles(self, observer: Observer, monitored_only: bool = False) -> pd.DataFrame:
        parts = []
        for index, source, curves in self.each("Yield profiles", observer, monitored_only):
            profile = yield_profile(curves)
            labels = {"source": source, "group": self.sites.names[index], "stock": profile["stock"]}
            whole = {"stock_total": profile["stock"] * self.sites.areas[index]}
            parts.append(pd.DataFrame(labels | whole | profile))
        return pd.concat(parts, ignore_index=True).assign(curve=self.curve)

    def notices(self) -> list[str]:
        smolts = self.run.can(Smolts)
        found = [smolts.in_words(self.run.rivers, self.limit_at)] if smolts else []
        return found + ([words.described(self.update, self.limit_from)] if self.update else [])

    def below_replacement(self) -> str:
        """In words, if any draw is."""
        counts = {
            name: below
            for index, name in enumerate(self.sites.names if self.run.rivers.may_sink else [])
            if (below := int(np.sum(self.curves(index).growth <= 0)))
        }
        most_first = sorted(counts, key=counts.__getitem__, reverse=True)
        return (
            f"Of {count(self.run.n_draws, 'draw')}, some are below replacement: "
            f"{listing(f'{counts[name]:,} for {name}' for name in most_first)}."
            + f" Those have no {self.limit_at}, and are graded against s_half_max."
            * (self.limit_at in ("s_star", "s_gen"))
        ) * bool(counts)

    def warnings(self) -> list[str]:
        """About the rivers: those without a prediction, and those beyond the fitted range."""
        sites, names = self.sites, np.array(self.sites.names, object)
        messages = list(sites.warnings)
        if self.update:
            messages += words.warnings(self.update, self.limit_from)
        if self.conditions:
            messages += self.conditions.warnings(sites.names, sites.monitored)
        new, usable = sites.monitored < 0, self.usable
        if new.any() and not self.run.rivers.population:
            return [*messages, f"This run cannot predict {listing(names[new])}."]
        for term, values, lacking in zip(
            self.run.rivers.design.terms, sites.covariates.T, self.lacking.T, strict=True
        ):
            if lacking.any():
                messages.append(
                    f"No prediction for {count(lacking.sum(), 'river')} without a "
                    f"{'positive ' * term.log}value of {term.name}: {listing(names[lacking])}."
                )
            margin = 1e-9 * (term.high - term.low)
            sides = {"below": values < term.low - margin, "above": values > term.high + margin}
            outside = [
                f"{side} it for {count(beyond.sum(), 'river')} ({listing(names[beyond], 6)})"
                for side, chosen in sides.items()
                if (beyond := chosen & new & usable).any()
            ]
            if outside:
                how = "Beyond that range the spline goes on as a straight line. " * bool(
                    term.spline
                )
                messages.append(
                    f"{term.name} is outside the fitted range of {rounded(term.low)} to "
                    f"{rounded(term.high)}: {', and '.join(outside)}. {how}Such a prediction is "
                    "an extrapolation, and may be further off than its interval says."
                )
        return messages

    def total_warnings(
        self, table: pd.DataFrame | None = None, expect_total: bool = True
    ) -> list[str]:
        """About the table: a total that is partial or absent, and predictions that are cut off."""
        sites, names, messages = self.sites, np.array(self.sites.names, object), []
        names, counted = names[self.in_region], np.isfinite(self.weights)[self.in_region]
        if self.has_total and not counted.all():
            no_area = self.usable[self.in_region] & ~counted
            messages.append(
                f"The total covers {counted.sum():,} of {count(len(names), 'river')}: it leaves "
                "out "
                f"{listing(names[~counted])}."
                + (f" No area is given for {listing(names[no_area])}." if no_area.any() else "")
            )
        elif expect_total and not self.has_total and not sites.alternatives and len(names) > 1:
            messages.append(
                "There is no total, and no limit for a whole river, because no river has an area "
                "(column wetted_area_m2)."
                if self.run.rivers.units.basis
                else "There is no total for the region, because the config does not say whether "
                "the data are totals or densities (`data.units`)."
            )
        if table is not None and (bound := self.run.rivers.context.max_s_star):
            rows = table[table.source.isin(["predicted", "updated"]) & (table.quantity == "s_star")]
            if len(cut := rows.group[rows.filter(regex=r"^q\d").max(axis=1) > 0.75 * bound]):
                messages.append(
                    f"The prediction for {listing(cut)} presses against the prior's upper bound of "
                    f"{bound:g} on s_star. Fit with the default priors, or a higher bound."
                )
        return messages
