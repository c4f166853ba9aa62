"""Rivers that have a run only every second year."""

from collections.abc import Iterable

from salmon_cli.domain.series import years_between_runs
from salmon_cli.errors import InputError
from salmon_cli.inputs.files.grid import Setting


def step_of(
    river: str,
    years: Iterable[float],
    ages: Iterable[int],
    stated: int | None,
    warnings: list[str],
    setting: Setting,
) -> int:
    """The years from one run to the next: as stated, or as the years with numbers show."""
    years, ages = list(years), set(ages)
    if stated == 2 and (len({year % 2 for year in years}) > 1 or ages - {2}):
        raise InputError(
            f"{setting('run_every', '2')} is for one line of pink salmon, but '{river}' has both "
            "odd and even years, or fish of another age than 2. Remove it."
        )
    if stated is None and years_between_runs(years, ages) == 2:
        own, other = ("odd", "even") if years[0] % 2 else ("even", "odd")
        warnings.append(
            f"{river} has numbers in {own} years alone, so it is taken as one line of pink salmon: "
            f"{other} years have no run. If those were only not counted, give "
            f"{setting('run_every', '1')}."
        )
        return 2
    return stated or 1
