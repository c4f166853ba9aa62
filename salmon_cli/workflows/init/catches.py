"""How `salmon init` knows a table of rod catches, and the example that it writes for one."""

from collections.abc import Iterable

from salmon_cli.inputs.files.headers import Column
from salmon_cli.inputs.tables.rods.layout import KNOWN, NUMBERS, by_class
from salmon_cli.models.catches.keys import WHICH_RATES
from salmon_cli.text import column_key

EXAMPLE = """\
data:
  # Paths are relative to this file. CSV, text, Excel and OpenDocument files all work.
  # These catches are SIMULATED. Replace them with your own: river, year and killed; a count or a
  # harvest_rate; and optionally class, released, their weights and female_share.
  observations: observations.csv

# learnt: the counted rivers teach the others. stated: the table's own rates are used.
rates: learnt

# covariates: [effort]   # columns that explain the share of the fish that anglers catch
# reported: 0.9          # the share of the catch that is reported
# eggs_per_kg: 1450      # of females
"""


def columns_of(headers: Iterable[str]) -> tuple[dict[str, Column], dict[str, Column]]:
    """The needed and optional columns, which depend on the classes that these headers name."""
    needed = {"year": KNOWN["year"], "killed": KNOWN["killed"]}
    optional = {name: KNOWN.get(name, Column(name)) for name in ["river", "class", *NUMBERS]}
    del optional["killed"]
    for group, columns in by_class(headers).items():
        needed.pop("killed", None)
        optional.pop("class", None)
        for name, header in columns.items():
            chosen = needed if name == "killed" else optional
            chosen[column_key(f"{name} {group}")] = Column(header)
    return needed, optional


def rates_of(columns: Iterable[str]) -> tuple[str, str]:
    """The question, and its answer if the table allows only one."""
    names = " ".join(columns)
    stated, counted = "_rate" in names, "count" in names
    return WHICH_RATES, "" if stated == counted else "stated" if stated else "learnt"
