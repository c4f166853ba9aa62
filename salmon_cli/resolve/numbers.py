"""One river's numbers from all of its sources, brought into the unit of a case."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from salmon_cli.domain.series import Series, Years
from salmon_cli.domain.units import FISH, Conversion, Fecundity, Unit
from salmon_cli.errors import InputError
from salmon_cli.inputs.tables.units import conversion
from salmon_cli.requests.groups import Yearly
from salmon_cli.resolve.eggs import Laying, laying, stated
from salmon_cli.resolve.grounds import Grounds
from salmon_cli.resolve.sources import Part
from salmon_cli.runs.run import StoredRun
from salmon_cli.text import listing


@dataclass
class Numbers:
    """It notes what it does to each source, for `say`."""

    grounds: Grounds[Yearly]
    parts: Sequence[Part]
    stage: str
    unstated: str = "fish"  # what returns count, where nothing says
    used: dict[str, Fecundity] = field(default_factory=dict)  # by river
    _how: dict[Part, dict[str, bool]] = field(default_factory=dict)

    def series(self, river: str, stage: str, by_class: bool = False) -> list[tuple[Part, Series]]:
        return [
            (part, replace(series, unit=series.unit.counting(self.unstated)))
            for part in self.parts
            for series in part.series(river, stage, by_class)
        ]

    def in_fish(self, river: str, stage: str, by_class: bool = False) -> dict[str, Years]:
        """By class, or under "" for all. Only those that count fish, in the whole river."""
        found: dict[str, Years] = {}
        for _, series in self.series(river, stage, by_class):
            if replace(series.unit, scale=1) == FISH and series.years:
                scale = series.unit.scale
                years = series.years if scale == 1 else series.to(FISH, Conversion(scale)).years
                found[series.group] = found.get(series.group, {}) | years
        return found

    def laying(self, river: str, run: StoredRun | None, cv: float = 0) -> Laying | None:
        eggs, given = stated(self.grounds, run), bool(self.grounds.request.eggs_per_spawner)
        if eggs is None or isinstance(eggs, float):
            return laying(eggs, river, {}, {}, cv)
        classes = self.in_fish(river, self.stage, by_class=True)
        by_year = self.in_fish(river, "fecundity") | self.in_fish(river, "fecundity", by_class=True)
        return laying(eggs, river, classes, by_year, cv, given)

    def converted(
        self, river: str, stage: str, unit: Unit, eggs: Laying | None, area: float
    ) -> Years:
        found: Years = {}
        for part, series in self.series(river, stage):
            own, how = series.unit, self._how.setdefault(part, {})
            by = conversion(
                series.source, own, "the limit", unit, eggs.usual if eggs else None, area
            )
            how[f"in {own}"] = True
            how[f"{'×' if own.what == 'fish' else '÷'} {by.fecundity}"] = bool(by.fecundity)
            how[f"{'×' if own.per_m2 else '÷'} the wetted area"] = own.per_m2 != unit.per_m2
            self.used |= {river: by.fecundity} if by.fecundity else {}
            if twice := found.keys() & series.years:
                raise InputError(
                    f"{series.source}: an earlier file has '{river}' in {min(twice)} too. Keep one."
                )
            if eggs and by.fecundity and own.what == "fish" and (eggs.classes or eggs.by_year):
                single = series.to(FISH, Conversion(own.scale))
                found |= eggs.eggs(single, replace(by, factor=by.factor / own.scale))
                if years := eggs.unclassed(series):
                    self.grounds.warnings.append(
                        f"{river} lacks a class in {listing(years)}, where it takes its usual mix."
                    )
            else:
                found |= series.years if by == Conversion(1) else series.to(unit, by).years
        return found

    def say(self) -> None:
        for part in self.parts:
            how = [words for words, done in self._how.get(part, {}).items() if done]
            self.grounds.took(part.line(how))
