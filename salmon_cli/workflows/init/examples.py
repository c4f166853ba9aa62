"""A config with example tables that fit as they are."""

import textwrap
from pathlib import Path

from salmon_cli.inputs.config_file import dump_config
from salmon_cli.models import model_class
from salmon_cli.paths import resource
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


def init_project(folder: Path, model_name: str) -> list[Path]:
    model = model_class(model_name, "--model")
    data, tables = _FAMILIES[model.about.family]
    config = f"# {model.about.description}.\nmodel: {model.about.name}\n\n{data}"
    config += _COVARIATES * ("size_slope" in model.about.example) + SETTINGS + _SIMULATE
    config += textwrap.indent(dump_config({"years": 15, "truth": model.about.example}), "  ")
    files = {"config.yaml": config.encode()}
    files |= {name: resource("data", source).read_bytes() for name, source in tables.items()}
    return write_project(folder, files)
