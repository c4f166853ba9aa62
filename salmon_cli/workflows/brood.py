"""From a config with yearly returns to its brood table."""

import pandas as pd

from salmon_cli.config import ConfigFile
from salmon_cli.errors import InputError
from salmon_cli.inputs.tables.broods import CVS, read_stock_recruit
from salmon_cli.inputs.tables.precision import read_cv
from salmon_cli.inputs.tables.yearly.builder import BROODS
from salmon_cli.observer import Observer
from salmon_cli.reporting.tables import marked
from salmon_cli.text import SIMULATED


def brood_table(file: ConfigFile, observer: Observer) -> tuple[pd.DataFrame, str]:
    """The table, before any division by area, and the unit of its stock and recruits."""
    data = file.config.data
    if not (data.returns or data.observations):
        raise InputError(
            f"{file.path}: `data.returns` is missing. A brood table is built from spawners, "
            "harvest and ages by calendar year: name that table there."
        )
    read = read_stock_recruit(
        file, lambda table, _: {n: read_cv(table, n) for n in CVS if table.has(n)}
    )
    provenance, units = read.provenance, read.rivers.units
    for notice in provenance.notices + provenance.taken:
        observer.notice(notice)
    for warning in [SIMULATED] * provenance.simulated + provenance.warnings:
        observer.warn(warning)
    given = pd.DataFrame(provenance.tables.get("observations"))  # it is a brood table already
    names = ["river", "year", "stock", "recruits", *CVS]
    table = marked(provenance.tables.get(BROODS, given.filter(names)), provenance.simulated)
    if not data.returns:
        return table.dropna(subset=names[2:4]), str(data.unit)
    return table, units.size if data.units == "density" else units.total
