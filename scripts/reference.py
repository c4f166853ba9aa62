"""Holds a run against the published values and the JAGS reference in tests/reference."""

import numpy as np
import pandas as pd

from salmon_cli import Run
from salmon_cli.arrays import stream
from salmon_cli.diagnostics.mixing import ess, split
from salmon_cli.runs.run import StoredRun
from scripts import ROOT
from scripts.exact import Cdf, independent_rivers

FOLDER = ROOT / "tests" / "reference"
MOST_ERRORS = 4.2  # a level of 0.02 over 700 tests
TOLERANCE = 0.12  # in widths of the 80% interval
LOGGED = ("s_star", "r_star", "s_new", "r_new", "returns", "returns_new")
S_PRIORS = {"independent_uniform": np.ones_like, "independent_gamma": lambda s: np.exp(-s / 40)}


def _draws(run: Run, stored: StoredRun, quantity: str, group: str) -> np.ndarray:
    if quantity not in ("s_new", "h_new", "r_new"):
        return run.draws(quantity, group or None)
    river = stored.population.draw(
        np.array([float(group)]), stream(stored.manifest.seed, "river", "")
    )
    values = {
        "s_new": river.s_star,
        "h_new": river.h_star,
        "r_new": river.s_star / (1 - river.h_star),
    }
    return values[quantity]


def compare(run: Run, name: str) -> pd.DataFrame:
    """A row for each quantile in the file NAME.csv. `gap` is in widths of its 80% interval."""
    stored, exact = StoredRun.open(run.path), {}
    if name in S_PRIORS:
        exact = independent_rivers(stored.model.provenance.tables["observations"], S_PRIORS[name])
    rows = []
    for row in (
        pd.read_csv(FOLDER / f"{name}.csv", dtype={"group": str}).fillna("").to_dict("records")
    ):
        key = row["quantity"], row["group"]
        draws = _draws(run, stored, *key)
        scale = np.log if key[0] in LOGGED else float
        width = scale(row["q90"]) - scale(row["q10"])
        for column in (c for c in row if c.startswith("q") and c != "quantity"):
            p = float(column[1:]) / 100
            ours = float(np.quantile(draws, p))
            gap = abs(scale(ours) - scale(row[column])) / width
            result = {"ours": ours, "theirs": row[column], "gap": gap, "ok": gap <= TOLERANCE}
            result["on_a_step"] = gap > TOLERANCE and on_a_step(draws, p, row[column])
            result["ok"] |= result["on_a_step"]
            if key in exact:
                true = float(np.interp(p, exact[key][1], exact[key][0]))
                if abs(scale(true) - scale(row[column])) / width > TOLERANCE:
                    result |= {"exact": true, "ok": _agrees(draws, p, ours, exact[key])}
            rows.append({"quantity": key[0], "group": key[1], "quantile": column} | result)
    return pd.DataFrame(rows)


def within_monte_carlo_error(run: Run, name: str, derived: bool = True) -> pd.DataFrame:
    """For a reference that states its `ess`: is the share of our draws below each of its
    quantiles right, within the errors of both sides?"""
    stored, rows = StoredRun.open(run.path), []
    reference = pd.read_csv(FOLDER / f"{name}.csv", dtype={"group": str}).fillna("")
    if not derived:  # a bundled fit leaves out what follows from its other draws
        reference = reference[reference.quantity.isin([*stored.posterior, "s_new", "h_new"])]
    for row in reference.to_dict("records"):
        draws = _draws(run, stored, row["quantity"], row["group"])
        draws = draws.reshape(run.manifest["sampler"]["chains"], -1)
        for p in (0.1, 0.5, 0.9):
            theirs = row[f"q{100 * p:.0f}"]
            # A quantile of 0 lies within the mass of the draws below replacement.
            share = np.clip(p, (draws < theirs).mean(), (draws <= theirs).mean())
            ours = float(np.quantile(draws, p))
            error = _error(draws <= ours, p)
            z = (share - p) / np.hypot(error, np.sqrt(p * (1 - p) / row["ess"]))
            labels = {"quantity": row["quantity"], "group": row["group"], "p": p}
            found = {"ours": ours, "theirs": theirs, "error": error}
            rows.append(labels | found | {"z": z, "ok": abs(z) <= MOST_ERRORS})
    return pd.DataFrame(rows)


def _agrees(draws: np.ndarray, p: float, ours: float, exact: Cdf) -> bool:
    """Where the reference itself is wrong: is our quantile at the right exact probability,
    within four Monte Carlo errors? These lie on a plateau, where a width says little."""
    return bool(abs(np.interp(ours, *exact) - p) <= 4 * _error(draws <= ours, p))


def on_a_step(draws: np.ndarray, p: float, theirs: float) -> bool:
    """Do two quantiles of whole fish differ by one only because p lies on the step between
    them, within four Monte Carlo errors? One fish can be more than the tolerance."""
    ours = np.quantile(draws, p, method="inverted_cdf")
    if (draws % 1).any() or abs(ours - theirs) != 1:
        return False
    below = draws <= min(ours, theirs)
    return bool(abs(below.mean() - p) <= 4 * _error(below, p))


def _error(below: np.ndarray, p: float) -> float:
    """Of the share of draws below a quantile."""
    return float(np.sqrt(p * (1 - p) / ess(split(below[None].astype(float)))[0]))
