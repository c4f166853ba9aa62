"""The true values that a config states for `salmon simulate`."""

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd

from salmon_cli.arrays import Array
from salmon_cli.config import ConfigFile
from salmon_cli.errors import InputError
from salmon_cli.text import listed_twice, listing, name_key, suggestion


class Truth:
    def __init__(self, file: ConfigFile) -> None:
        if file.config.simulate is None:
            raise InputError(
                f"{file.path} has no `simulate` section with the true values. "
                f"`salmon init DIR --model {file.config.model}` writes a config that has one."
            )
        self.settings, self._where = file.config.simulate, f"{file.path}: `simulate.truth"
        self._file = file
        self._asked: list[str] = []
        self._rows: list[tuple[str, str, float]] = []

    def use_only(self, *keys: str) -> None:
        """The section's other keys are for other models, and must not be ignored in silence."""
        used = ["truth", "years", "first_year", *keys]
        if stray := sorted(self.settings.model_fields_set - set(used)):
            raise InputError(
                f"{self._file.path}: this simulation of {self._file.config.model} has no use for "
                f"{listing(f'`simulate.{key}`' for key in stray)}. Remove that. Its keys are "
                f"{listing(used)}."
            )

    def number(self, name: str, lower: float = -math.inf, upper: float = math.inf) -> float:
        return float(self.each(name, [""], lower, upper)[0])

    def spread(self, name: str) -> float:
        return self.number(name, 0, 1 if name == "gamma" else 100)

    def each(
        self,
        name: str,
        groups: Sequence[str],
        lower: float,
        upper: float,
        default: float | None = None,
    ) -> Array:
        """One value for all groups, or a value for each by name."""
        self._asked.append(name)
        given = self.settings.truth.get(name, default)
        if given is None:
            raise InputError(f"{self._where}.{name}` is missing. Give its true value.")
        if isinstance(given, dict):
            if complaint := listed_twice(given, name_key):
                raise InputError(f"{self._where}.{name}`: {complaint}.")
            by_key = {name_key(group): value for group, value in given.items()}
            keys = [name_key(group) for group in groups]
            if set(by_key) - set(keys) or (default is None and set(keys) - set(by_key)):
                wanted = f", or a value for each of {listing(groups)}" if any(groups) else ""
                raise InputError(f"{self._where}.{name}` must be one number{wanted}.")
            values = np.array([by_key.get(key, default) for key in keys], float)
        else:
            values = np.full(len(groups), given)
        if not ((lower < values) & (values < upper)).all():
            raise InputError(f"{self._where}.{name}` must lie between {lower:g} and {upper:g}.")
        self.record(name, groups, values)
        return values

    def record(self, name: str, groups: Sequence[str], values: Array) -> None:
        if all(row[0] != name for row in self._rows):
            self._rows += [(name, g, float(v)) for g, v in zip(groups, values, strict=True)]

    def table(self) -> pd.DataFrame:
        for name in self.settings.truth.keys() - set(self._asked):
            raise InputError(
                f"{self._where}.{name}` is not a parameter of this model as it is set up."
                f"{suggestion(name, self._asked)} Its parameters are {listing(self._asked, 30)}."
            )
        return pd.DataFrame(self._rows, columns=["quantity", "group", "value"])

    def too_extreme(self) -> InputError:
        return InputError(f"{self._where}` gives numbers too extreme to be data. Check the values.")
