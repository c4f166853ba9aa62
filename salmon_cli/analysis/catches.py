"""The tables of a run of catches: its estimates, and how they fare against the counts."""

from dataclasses import replace

import numpy as np
import pandas as pd

from salmon_cli.arrays import QUANTILES, Array, quantile_names, quantiles, spread_evenly
from salmon_cli.models.catches.cells import ENDS, PAD, RiverCells
from salmon_cli.models.catches.fish import counted_spawners
from salmon_cli.models.catches.fitted import UNITS, CaughtRivers
from salmon_cli.models.catches.learning import SPREADS, Lesson
from salmon_cli.models.priors import Prior

BAND = {"q10": 0.1, "q50": 0.5, "q90": 0.9}
WHOLE, LAST, STATED = "a whole river", "a river's last three counts", "stated rates"
THIRDS = ["smallest third", "middle third", "largest third"]
_LAST = 3
_DRAWS = 40  # of the four variance parameters; all else is integrated exactly
_Z = np.array([-1.2815516, 0, 1.2815516])


def estimates(run: CaughtRivers) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The spawners of every river and year, and all quantities of each river's last estimate."""
    yearly, points = [], []
    for name, river in run.rivers.items():
        band = quantiles(run.draws(name, "spawners").sum(axis=1), list(BAND.values()))
        padded = np.where(river.catch > 0, river.catch + PAD, np.nan)
        ratios = (band[:, 1] / padded)[band[:, 1] / padded > 0]
        constant = padded * (np.exp(np.log(ratios).mean()) if len(ratios) else np.nan)
        yearly.append(np.column_stack([band, constant]))
        for t in np.flatnonzero(river.known)[-1:]:
            labels = {"source": river.basis(run.rates)[t], "group": name}
            for quantity in [q for q in run.quantities if q != "harvest"]:
                if np.isfinite(draws := run.draws(name, quantity)[t].sum(axis=0)).all():
                    ends = zip(quantile_names(QUANTILES), quantiles(draws, QUANTILES), strict=True)
                    points.append(
                        labels
                        | {"quantity": quantity, **dict(ends)}
                        | {"unit": str(UNITS[quantity]), "year": river.years[t]}
                    )
    table = pd.DataFrame(np.concatenate(yearly), columns=[*BAND, "at_constant_rate"])
    return table.iloc[:, : None if run.rates == "learnt" else -1], pd.DataFrame(points)


def against_counts(run: CaughtRivers, priors: dict[str, Prior]) -> pd.DataFrame:
    """A row for each count and each way of predicting it without its help."""
    rows = _left_out(run, priors) if run.rates == "learnt" else []
    rows += [row for river in run.rivers.values() for row in _by_stated_rates(run, river)]
    table = pd.DataFrame(rows, columns=["river", "year", "check", "counted", *BAND])
    catches = {name: run.rivers[name].catch for name in dict.fromkeys(table.river)}
    sizes = pd.Series({n: np.log(c[c > 0] + PAD).mean() for n, c in catches.items()}, dtype=float)
    third = ((sizes.rank(method="first") - 1) * 3 // len(sizes)).map(dict(enumerate(THIRDS)))
    inside = (table.q10 <= table.counted) & (table.counted <= table.q90)
    return table.assign(inside=inside, catch_size=table.river.map(third))


def coverage(checks: pd.DataFrame) -> pd.DataFrame:
    """For each check, over all rivers and by their size of catch."""
    error = np.log(checks.q50.clip(lower=1).astype(float) / checks.counted.astype(float))
    rows = [
        {"check": check, "rivers": label, "counts": int(chosen.sum())}
        | {"inside": checks.inside[chosen].mean(), "ratio": np.exp(error[chosen].median())}
        | {"log_error": np.sqrt((error[chosen] ** 2).mean())}
        for check in (WHOLE, LAST, STATED)
        for label in ["all", *THIRDS]
        if (
            chosen := (checks.check == check) & ((checks.catch_size == label) | (label == "all"))
        ).any()
    ]
    return pd.DataFrame(rows)


def _by_stated_rates(run: CaughtRivers, river: RiverCells) -> list[tuple[object, ...]]:
    """Each counted year at its own stated rates, else those of the year before or after."""
    wanted = river.counted & (river.catch > 0) & (river["count"].sum(axis=1) > 0)
    uncaught = river["killed"] + river["released"] == 0
    pairs = {}
    for t in np.flatnonzero(wanted):
        near = [s for d in (0, -1, 1) for s in np.flatnonzero(river.years == river.years[t] + d)]
        if rated := [s for s in near if (np.isfinite(river["rate"][s]) | uncaught[t]).all()]:
            pairs[t] = rated[0]
    if not pairs:
        return []
    rates = ["rate_cv", *(f"rate{end}" for end in ENDS)]
    columns = {
        n: v[list(pairs.values() if n in rates else pairs)] for n, v in river.columns.items()
    }
    some, dice = replace(river, columns=columns), run.dice(river)
    counted = counted_spawners(some, dice).sum(axis=1)
    stated = run.angling.stated(some, dice)[0].sum(axis=1)
    bands = quantiles(stated, list(BAND.values()))
    each = zip(some.years, np.median(counted, axis=1), bands, strict=True)
    return [(river.name, year, STATED, count, *band) for year, count, band in each]


def _left_out(run: CaughtRivers, priors: dict[str, Prior]) -> list[tuple[object, ...]]:
    """Given the variances the model is Gaussian, so the coefficients and the effects of years
    and rivers are estimated again without the left-out counts. The variances are the full fit's."""
    rivers = {name: lesson for name, lesson in run.lessons.items() if len(lesson.taught)}
    years = np.unique(np.concatenate([r.years[r.taught] for r in rivers.values()]))
    chosen = spread_evenly(len(run.angling.mortality), _DRAWS)
    river_sd, shared_sd, sigma, phi = (run.posterior[n].flat[chosen] for n in [*SPREADS, "phi"])
    line = [prior for name, prior in priors.items() if name not in [*SPREADS, "phi"]]
    sds = np.array([[*(prior.b for prior in line), *[sd] * len(years)] for sd in shared_sd])

    def whitened(river: Lesson) -> tuple[Array, Array]:
        centred = river.log_ratio - river.design @ [prior.a for prior in line]
        return replace(river, log_ratio=centred).whitened(years, river_sd, sigma, phi)

    evidence = sum(white.swapaxes(1, 2) @ white for _, white in map(whitened, rivers.values()))
    rows = []
    for name, river in rivers.items():
        (root, white), n = whitened(river), len(river.taught)
        for check, kept in [(WHOLE, 0)] * (len(rivers) > 1) + [(LAST, n - _LAST)] * (n > _LAST):
            rest = evidence - white[:, kept:].swapaxes(1, 2) @ white[:, kept:]
            precision = rest[:, :-1, :-1] + np.eye(sds.shape[1]) / sds[:, None] ** 2
            new = root[:, kept:, kept:] @ white[:, kept:]  # less what the kept counts foretell
            weights = np.linalg.solve(precision, new[..., :-1].swapaxes(1, 2)).swapaxes(1, 2)
            miss = (weights @ rest[:, :-1, -1:])[..., 0] - new[..., -1]
            variance = (weights * new[..., :-1]).sum(2) + (root[:, kept:, kept:] ** 2).sum(2)
            sd, t = np.sqrt(variance.mean(axis=0) + miss.var(axis=0)), river.taught[kept:]
            counted = np.exp(river.log_ratio[t] + river.log_catch[t])
            bands = counted[:, None] * np.exp(miss.mean(axis=0)[:, None] + sd[:, None] * _Z)
            each = zip(river.years[t], counted, bands, strict=True)
            rows += [(name, year, check, count, *band) for year, count, band in each]
    return rows
