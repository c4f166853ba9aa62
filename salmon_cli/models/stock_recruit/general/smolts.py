"""What closes a curve that ends at smolts: the eggs that a smolt comes back with."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from salmon_cli.config import Config, ConfigFile
from salmon_cli.errors import InputError
from salmon_cli.inputs.tables.broods import StockRecruit
from salmon_cli.models.stock_recruit.fitted import FittedRivers
from salmon_cli.text import listing, name_key, rounded

FEWEST_YEARS = 3


@dataclass(frozen=True)
class Smolts:
    """The ability of a run whose recruits are smolts."""

    stated: float | str | None  # `eggs_per_smolt`: a number, or a period
    per_smolt: list[float | None]  # of each monitored river, in the stock's unit

    def in_words(self, rivers: FittedRivers, limit_at: str) -> str:
        if not self.stated:
            return (
                "The curve ends at smolts, and there is no `eggs_per_smolt`, so there is no s_star "
                f"or harvest rate. The limit is {limit_at}."
            )
        if not isinstance(self.stated, str):
            return f"The curve ends at smolts. Each is taken to bring back {self.stated:,g} eggs."
        each = (
            f"{rounded((own or 0) * rivers.units.unit.scale)} on {name}"
            for name, own in zip(rivers.monitored, self.per_smolt, strict=True)
        )
        return (
            "The curve ends at smolts. Each is taken to bring back the eggs that those of "
            f"{self.stated} did: {listing(each, 6)}."
            + " Any other river's fare like one of these, at random."
            * bool(rivers.population)
        )


def is_closed(config: Config) -> bool:
    """As the `Curves` of its fit will be."""
    return not config.data.recruits_unit or bool(getattr(config, "eggs_per_smolt", None))


def usual(eggs_per_smolt: Iterable[float]) -> float:
    """The geometric mean, as good and bad years multiply."""
    with np.errstate(divide="ignore"):
        return float(np.exp(np.log(list(eggs_per_smolt)).mean()))


def stock_per_smolt(file: ConfigFile, data: StockRecruit) -> list[float]:
    """For each monitored river; NaN if the config does not say. Empty if recruits are adults."""
    units, stated = data.rivers.units, getattr(file.config, "eggs_per_smolt", None)
    if not (units.recruits and stated):
        return [np.nan] * len(data.names) * bool(units.recruits)
    where = f"{file.path}: `eggs_per_smolt"
    if units.unit.what != "eggs":
        raise InputError(
            f"{where}` needs a stock in eggs, and this is in {units.total}. Give "
            "`eggs_per_spawner` under `data`."
        )
    if not isinstance(stated, str):
        return [stated / units.unit.scale] * len(data.names)
    (first, last), found = map(int, stated.split("-")), []
    for name in data.names:
        if not (known := data.at_sea.get(name_key(name))):
            raise InputError(
                f"{where}: {stated}` needs the yearly smolts of '{name}' under `data.returns`, "
                "with its returns by sea age (as `returns 1SW` and `returns MSW`) and their eggs. "
                "Add those, or state the number."
            )
        during = [eggs for year, eggs in known.items() if first <= year <= last]
        if len(during) < FEWEST_YEARS or not min(during):
            raise InputError(
                f"{where}: {stated}` needs at least {FEWEST_YEARS} years of smolts whose returns "
                f"are known, and none without any. '{name}' has such years from {min(known)} to "
                f"{max(known)}. Choose others, or state the number."
            )
        found.append(usual(during) / units.unit.scale)
    return found
