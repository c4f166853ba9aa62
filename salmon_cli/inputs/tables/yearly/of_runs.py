"""A run's yearly.csv as a table of returns, so that a fit can start from another."""

import hashlib
import json
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from salmon_cli.domain.classes import is_age
from salmon_cli.domain.series import FILLED_IN
from salmon_cli.errors import InputError
from salmon_cli.text import unescape_cell

YEARLY = "yearly.csv"
_Z80 = 1.2815516


def run_as_table(folder: Path) -> tuple[pd.DataFrame, dict[str, Any]]:
    """With the run's manifest. Each number is the lognormal with its median and 80% interval. The
    harvest is what lies between the returns and the spawners, which share their error."""
    manifest = _manifest(folder)
    text = dict.fromkeys(["river", "class"], unescape_cell)
    rows = pd.read_csv(folder / YEARLY, encoding="utf-8-sig", converters=text)
    rows = rows[rows.source != FILLED_IN].assign(
        river=rows.river.replace("", folder.resolve().name)
    )
    with np.errstate(all="ignore"):
        half = np.log(rows.q90 / rows.q10).where(rows.q10 > 0, 2 * np.log(rows.q90 / rows.q50)) / 2
    rows = rows.assign(cv=np.sqrt(np.expm1((half / _Z80) ** 2)).where(rows.q50 > 0, 0))
    wide = rows.pivot(index=["river", "year"], columns=["quantity", "class"], values=["q50", "cv"])
    if "spawners" not in wide.q50 or "returns" not in wide.q50:
        raise InputError(f"{folder} has no yearly spawners and returns. Give a run that has both.")
    table = {}
    for kind in wide.q50.spawners.columns.intersection(wide.q50.returns.columns):
        label = f" age {kind}" if is_age(kind) else f" {kind}".rstrip()
        spawners = wide.q50.spawners[kind]
        table[f"spawners{label}"] = spawners
        table[f"harvest{label}"] = (wide.q50.returns[kind] - spawners).clip(lower=0)
        table[f"spawners_cv{label}"] = wide.cv.spawners[kind]
    if "smolts" in wide.q50:
        table |= {"smolts": wide.q50.smolts[""], "smolts_cv": wide.cv.smolts[""]}
    frame = pd.DataFrame(table).reset_index()
    named = frame.river.ne(folder.resolve().name).any()
    return frame if named else frame.drop(columns="river"), manifest


def _manifest(folder: Path) -> dict[str, Any]:
    try:
        manifest = json.loads((folder / "manifest.json").read_text(encoding="utf-8"))
        stated = manifest["files"].get(YEARLY)
        found = stated and hashlib.sha256((folder / YEARLY).read_bytes()).hexdigest()
    except (OSError, ValueError, KeyError, TypeError, AttributeError):
        raise InputError(
            f"{folder} is a folder, and not a whole run. Give a table or a run."
        ) from None
    if not stated or stated != found:
        why = f"its {YEARLY} has changed" if stated else f"it has no {YEARLY}"
        raise InputError(
            f"{folder} cannot stand for a table, as {why}. Fit it again: "
            f'salmon fit "{folder}/inputs/config.yaml".'
        )
    if not manifest.get("converged"):
        raise InputError(f"{folder} failed its checks, so no fit can rest on it. Fit it again.")
    return manifest
