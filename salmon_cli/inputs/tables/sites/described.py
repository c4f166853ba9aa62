"""Rivers to predict for, as options describe them."""

from collections.abc import Mapping, Sequence

import numpy as np

from salmon_cli.arrays import Array
from salmon_cli.errors import InputError, Problems
from salmon_cli.inputs.files.numbers import argument, measured_argument, positive_argument
from salmon_cli.inputs.tables.region import RiverContext
from salmon_cli.inputs.tables.sites import Sites, covariates_in, needs
from salmon_cli.text import (
    column_key,
    listed_twice,
    listing,
    name_key,
    suggestion,
)


class _Arguments:
    """Covariates given one by one, in the shape of a table."""

    def __init__(self, rivers: list[str], values: dict[str, list[str | float]]) -> None:
        self.rivers, self.values = rivers, {column_key(k): v for k, v in values.items()}
        self.unused = set(self.values)

    def has(self, name: str) -> bool:
        return column_key(name) in self.values

    def text(self, name: str) -> list[str]:
        return [name_key(str(value)) for value in self._use(name)]

    def _use(self, name: str) -> list[str | float]:
        self.unused.discard(column_key(name))
        return self.values[column_key(name)]

    def numbers(self, name: str) -> Array:
        latitude = column_key(name) == "latitude"
        return np.array([measured_argument(value, name, latitude) for value in self._use(name)])

    def refuse(self, bad: Array, name: str, why: str) -> None:
        if bad.any():
            raise InputError(f"--covariate {name}: {why}")


def sites_from_arguments(
    context: RiverContext,
    latitudes: Sequence[str | float],
    covariates: Mapping[str, str | float],
    area: str | float | None,
) -> Sites:
    degrees = list(dict.fromkeys(argument(value, "--lat", latitude=True) for value in latitudes))
    if degrees and "latitude" in map(column_key, covariates):
        raise InputError("The latitude is given by both --lat and --covariate. Keep one.")
    if complaint := listed_twice(covariates):
        raise InputError(f"--covariate: {complaint}.")
    others = [f"{name}={value}" for name, value in covariates.items()]
    if degrees and not others:
        names = [f"{value:.10g}" for value in degrees]
    else:
        each = [[f"latitude={value:.10g}", *others] for value in degrees] or [others]
        names = [", ".join(parts) or "new river" for parts in each]
    values: dict[str, list[str | float]] = {n: [v] * len(names) for n, v in covariates.items()}
    given = _Arguments(names, values | ({"latitude": list(degrees)} if degrees else {}))
    found, wanted = covariates_in(context, given, None), context.design.names
    problems, warnings = Problems(), []
    for name in wanted:
        if name not in found:
            flag = (
                "--lat DEGREES" if column_key(name) == "latitude" else f"--covariate {name}=VALUE"
            )
            problems.add(
                f"This run needs {needs(context, name)}. Give it with {flag}, or give --rivers "
                "FILE."
            )
    for name in sorted(given.unused):
        if name == "latitude" and degrees:
            warnings.append("This run does not use latitude, so --lat has no effect on the result.")
        else:
            problems.add(
                f"This run has no use for the covariate '{name}'.{suggestion(name, wanted)} "
                f"Its covariates are: {listing(wanted) or 'none'}."
            )
    problems.raise_any()
    for term in context.design.terms:
        given.refuse(
            term.log & (found[term.name] <= 0), term.name, "it is logged, so it must be above zero."
        )
    if area is not None:
        _require_density(context, "--area")
    size = np.nan if area is None else positive_argument(area, "--area")
    matrix = np.array([found[name] for name in wanted]).reshape(len(wanted), len(names)).T
    everyone = np.ones(len(names), int)
    return Sites(names, matrix, size * everyone, -everyone, alternatives=True, warnings=warnings)


def _require_density(context: RiverContext, what: str) -> None:
    if context.units.basis != "density":
        raise InputError(
            f"{what}: this run's stocks are not known to be per m², so they cannot be multiplied "
            "by an area. Leave the area out, or fit with `units: density` or with areas."
        )
