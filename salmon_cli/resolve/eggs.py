"""The eggs of a river's fish: one number, one for each class, or a table's own by year."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from salmon_cli.domain.classes import covering, sea_age
from salmon_cli.domain.series import Estimate, Series, Years
from salmon_cli.domain.units import Conversion, Fecundity
from salmon_cli.errors import InputError
from salmon_cli.requests.groups import Yearly
from salmon_cli.resolve.grounds import Grounds
from salmon_cli.runs.run import StoredRun
from salmon_cli.spelling import option
from salmon_cli.text import listing

USUAL_YEARS = 10  # the last ones, whose mix of classes stands for a year without one


@dataclass(frozen=True)
class Laying:
    usual: Fecundity
    classes: Mapping[str, Years] = field(default_factory=dict)
    by_year: Mapping[str, Years] = field(default_factory=dict)  # by class, or "" for all

    def _each(self, group: str, year: int) -> float:
        own = self.by_year.get(group) or self.by_year.get("", {})
        return own[year].median if year in own else self.usual.by_class.get(group, self.usual.eggs)

    def unclassed(self, series: Series) -> list[int]:
        return [y for y in series.years if any(y not in own for own in self.classes.values())]

    def eggs(self, series: Series, by: Conversion) -> Years:
        """Class by class and draw by draw. `by` is the conversion at the usual mix."""
        rest, found = Conversion(by.factor / self.usual.eggs, self.usual), {}
        mixed = set(self.unclassed(series) if self.classes else series.years)
        for year, fish in series.years.items():
            own = {"": fish} if year in mixed else {k: c[year] for k, c in self.classes.items()}
            laid = [(each.values * self._each(kind, year), each.cv) for kind, each in own.items()]
            total = np.sum([values for values, _ in laid], axis=0)
            spread = float(np.hypot.reduce([np.median(values) * cv for values, cv in laid]))
            cv = max(fish.cv, spread / float(np.median(total)) if spread else 0)
            found[year] = Estimate(total, cv).times(rest)
        return found


def stated(
    grounds: Grounds[Yearly], run: StoredRun | None
) -> float | str | dict[str, float] | None:
    """As it is given, else as the run was fitted."""
    given, own = grounds.request.eggs_per_spawner, run and run.rivers.units.eggs_per_spawner
    if run and given and own and _shown(given) != _shown(own):
        grounds.warnings.append(
            f"Fish are turned into eggs at {_shown(given)} each, but {run.title} was fitted with "
            f"{_shown(own)}. Unless the fish have changed, leave out {option('eggs_per_spawner')}."
        )
    eggs = given or own or None
    by_age = {sea_age(kind): n for kind, n in eggs.items()} if isinstance(eggs, dict) else {}
    if by_age.get(1, 0) > by_age.get(2, np.inf):
        grounds.warnings.append("Grilse are given more eggs than older fish. Are the two swapped?")
    return eggs


def _shown(eggs: float | str | dict[str, float]) -> str:
    if isinstance(eggs, dict):
        return listing(f"{each:,g} ({kind})" for kind, each in sorted(eggs.items()))
    return f"'{eggs}'" if isinstance(eggs, str) else f"{eggs:,g}"


def laying(
    eggs: float | str | dict[str, float] | None,
    river: str,
    classes: Mapping[str, Years],
    by_year: Mapping[str, Years],
    cv: float = 0,
    given: bool = True,
) -> Laying | None:
    """None where the run's own cannot serve these numbers, so that a conversion asks for some."""
    if isinstance(eggs, float):
        return Laying(Fecundity(eggs, cv))
    if isinstance(eggs, str) and by_year:
        latest = {
            k: np.mean([own[y].median for y in sorted(own)[-USUAL_YEARS:]])
            for k, own in by_year.items()
        }
        if "" in latest:
            return Laying(Fecundity(float(latest[""]), cv, column=eggs), {}, by_year)
        by_class = {kind: float(latest[kind]) for kind in classes}
    elif isinstance(eggs, dict) and classes:
        keys = {kind: covering(kind, eggs) for kind in classes}
        if lacking := [kind for kind, key in keys.items() if key is None]:
            raise InputError(
                f"The eggs per spawner are for {listing(eggs)}, and {river} also has "
                f"{listing(lacking)}. Give each class its own, as with "
                f"{option('eggs_per_spawner', f'{lacking[0]}=N')}."
            )
        by_class = {kind: eggs[str(key)] for kind, key in keys.items()}
    elif given and eggs:
        raise InputError(
            f"The eggs per spawner are {_shown(eggs)}, but the numbers of {river} have no such "
            f"classes or column. Give one number as {option('eggs_per_spawner')}."
        )
    else:
        return None
    years = sorted(set.intersection(*map(set, classes.values())))
    fish = [sum(own[y].median for y in years[-USUAL_YEARS:]) for own in classes.values()]
    mean = np.average(list(by_class.values()), weights=fish if sum(fish) else None)
    return Laying(Fecundity(float(mean), cv, by_class), classes, by_year)
