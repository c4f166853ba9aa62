"""Numbers for people, rounded to the safe side: a catch down, and a risk up."""

import math

import numpy as np
import pandas as pd

from salmon_cli.text import percent, rounded


def whole(catch: float) -> str:
    return f"{math.floor(catch + 1e-6):,}"


def size(value: float) -> str:
    """Of a run or a stock: 48 fish, not 48.0."""
    return f"{value:.0f}" if 10 <= value < 100 else rounded(value)


def stated(probability: float) -> str:
    return f"{100 * probability:.6g}%"


def risk(probability: float) -> str:
    return f"{math.ceil(100 * probability - 1e-9)}%"


def for_people(table: pd.DataFrame) -> pd.DataFrame:
    """Of any table of advice or of a projection."""
    shown = table.drop(columns=["aim", "unit", "curve", "data", "limit_at"], errors="ignore")
    for name in shown:
        if name in ("catch", "catch_alone"):
            fish = np.floor(shown[name] + 1e-6)
            shown[name] = fish if (fish > 1e15).any() else fish.astype("Int64")
        elif name == "years_to_rebuild":
            shown[name] = shown[name].astype("Int64")
        elif str(name).startswith(("harvest_rate", "closed")):
            shown[name] = shown[name].map(percent)
        elif str(name).endswith("below_floor"):
            shown[name] = np.ceil(100 * shown[name] - 1e-9) / 100
    return shown
