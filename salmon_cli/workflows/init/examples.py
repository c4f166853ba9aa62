"""A config with example tables that fit as they are."""

import textwrap
from pathlib import Path

import yaml

from salmon_cli.arrays import stream
from salmon_cli.config import ConfigFile
from salmon_cli.inputs.config_file import dump_config
from salmon_cli.inputs.sources import SIMULATED_COLUMN
from salmon_cli.models import model_class
from salmon_cli.models.base import Model
from salmon_cli.models.catches import Catches
from salmon_cli.models.mark_recapture.stratified.model import CmrStratified
from salmon_cli.models.stock_recruit.ages import AgeStructured
from salmon_cli.paths import resource
from salmon_cli.runs.csv_files import to_csv
from salmon_cli.workflows.init import catches
from salmon_cli.workflows.init.writing import SETTINGS, write_project

_RIVERS = """\
data:
  # Paths are relative to this file. CSV, text, Excel and OpenDocument files all work.
  # These observations are SIMULATED. Replace them with your own.
  observations: observations.csv  # river, stock, recruits; optionally year
  rivers: rivers.csv              # river; optionally wetted_area_m2, latitude, other covariates
  units: density                  # stock and recruits are per m2; `total` if per river
  stock_unit: eggs                # what they count: the same for both
  # columns: {river: Name, stock: S, recruits: R}   # where your headers differ
  # keep: {UseFlag: 1}                              # use only some rows

# The scatter around the curves: shared, per-river, hierarchical or covariate.
sigma: shared
"""
_COVARIATES = """
# What predicts a river without data. Also {name: NAME, smooth: true} or {name: NAME, log: true}.
covariates: [latitude]
"""
_COUNTS = """\
data:
  # Paths are relative to this file. CSV, text, Excel and OpenDocument files all work.
  # These are adult salmon on the Oir, counted by INRA and ONEMA (Parent and Rivot 2012,
  # table 9.1). Replace them with your own: year, trapped, marked, recaptured_marked,
  # recaptured_unmarked, and optionally removed and released_unmarked.
  observations: observations.csv
  columns: {removed: [removed_1sw, removed_2sw]}   # these two are added up
"""
_SEASON = """\
data:
  # Paths are relative to this file. CSV, text, Excel and OpenDocument files all work.
  # These weekly counts are SIMULATED. Replace them with your own: period (a number or a date),
  # marked, recaptured_marked, recaptured_unmarked, and optionally year and effort.
  observations: observations.csv

# 1: the marked fish came from this trap's own catch. 2: they came from another trap.
traps: 1

# covariates: [{name: flow, log: true}]   # columns that explain the trap's efficiency
# jumps_after: [12]                       # the run leaps after these periods, as at a release
# pool: weeks                             # add daily rows up
"""
_RETURNS = """\
data:
  # Paths are relative to this file. CSV, text, Excel and OpenDocument files all work.
  # These yearly returns are SIMULATED. Replace them with your own: year, spawners, harvest,
  # age_4, age_5, ..., and optionally river, spawners_cv, harvest_cv and aged.
  returns: returns.csv
  ages: counts         # of aged fish; or `shares`, with the number of fish in `aged`
  stock_unit: fish
  # spawners_cv: 0.1   # for years without a CV in the table
  # harvest_cv: 0.2

# The curve: ricker, beverton-holt or estimated.
shape: ricker
"""
_SIMULATE = """
# Used only by `salmon simulate`: the true values to draw new tables from.
simulate:
"""
_FAMILIES = {
    "stock-recruitment": (
        _RIVERS,
        {"observations.csv": "simulated_series.csv", "rivers.csv": "index_rivers.csv"},
    ),
    "mark-recapture": (_COUNTS, {"observations.csv": "oir_cmr.csv"}),
}
# Models that read another table than their family does, and the size of their simulation.
_OWN: dict[type[Model], tuple[str, dict[str, str], dict[str, int]]] = {
    CmrStratified: (_SEASON, {}, {"years": 1, "periods": 20}),
    Catches: (catches.EXAMPLE, {}, {"years": 25, "rivers": 24}),
    AgeStructured: (_RETURNS, {"returns.csv": "simulated_returns.csv"}, {"years": 30}),
}


def _simulated(model: type[Model], config: str) -> bytes:
    settings = model.schema.model_validate(yaml.safe_load(config))
    file = ConfigFile(path=Path("config.yaml"), text=config, config=settings)
    table = model.simulate(file, stream(1, "example"))["observations"]
    return to_csv(table.assign(**{SIMULATED_COLUMN: "yes"})).encode()


def init_project(folder: Path, model_name: str) -> list[Path]:
    model = model_class(model_name, "--model")
    data, tables, size = _OWN.get(model) or (*_FAMILIES[model.about.family], {"years": 15})
    config = f"# {model.about.description}.\nmodel: {model.about.name}\n\n{data}"
    config += _COVARIATES * ("size_slope" in model.about.example) + SETTINGS + _SIMULATE
    config += textwrap.indent(dump_config(size | {"truth": model.about.example}), "  ")
    files = {"config.yaml": config.encode()}
    files |= {name: resource("data", source).read_bytes() for name, source in tables.items()}
    if not tables:
        files["observations.csv"] = _simulated(model, config)
    return write_project(folder, files)
