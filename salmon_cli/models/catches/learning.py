"""Learnt rates: the regression's design, its Stan program, and the years that it leaves out."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from salmon_cli.arrays import Array, Posterior, Quantity
from salmon_cli.config import ConfigFile
from salmon_cli.models.base import Program
from salmon_cli.models.catches.cells import PAD, RiverCells, covariate_key
from salmon_cli.models.catches.fish import Dice, counted_spawners, triangular
from salmon_cli.models.priors import POSITIVE, REAL, Domain, Prior, encoded

LINE = ["intercept", "level_slope", "change_slope"]
SPREADS = ["river_sd", "shared_sd", "sigma"]
RELEASED_SHARE = "released_share"
_COEFFICIENT = Prior(Domain(REAL.lower, REAL.upper, ("normal",), movable=()), "normal", 0, 2)
_UNBOUNDED = Domain(0, REAL.upper, ("normal", "cauchy", "student-t", "lognormal", "gamma"), ())
_ROUGH_PHI = np.array(0.5)
_NEGLIGIBLE = 0.01
_FEW_COUNTS = 200
_DRAWS_OF_A_COUNT = 1000


def default_priors(covariates: list[str], n_rivers: int) -> dict[str, Prior]:
    """A single river differs from no other and shares its years with none."""
    between = 1 if n_rivers > 1 else _NEGLIGIBLE
    slopes = [f"slope.{name}" for name in [RELEASED_SHARE, *covariates]]
    return (
        dict.fromkeys([*LINE, *slopes], _COEFFICIENT)
        | dict.fromkeys(["river_sd", "shared_sd"], Prior(POSITIVE, "normal", 0, between))
        | {"sigma": Prior(_UNBOUNDED, "normal", 0, 1)}
        | {"phi": Prior(Domain(-1, 1, ("normal", "uniform", "flat")), "normal", 0, 0.5)}
    )


@dataclass(frozen=True)
class Lesson:
    """One river, by year. NaN marks a year without a catch, or one whose count cannot teach."""

    years: Array
    log_catch: Array
    design: Array  # years x terms: 1, L, c - L, the released share, the covariates
    log_ratio: Array  # of the counted spawners to the catch
    error: Array  # its variance

    @property
    def taught(self) -> Array:
        return np.flatnonzero(np.isfinite(self.log_ratio))

    def whitened(
        self, years: Array, river_sd: Array, sigma: Array, phi: Array
    ) -> tuple[Array, Array]:
        """The Cholesky factor of the counts' covariance, for each set of variances, and its
        inverse times the columns: the design, a dummy for each of the years, and the counts."""
        t = self.taught
        columns = np.column_stack([self.design[t], self.years[t, None] == years, self.log_ratio[t]])
        lag = np.abs(self.years[t, None] - self.years[t])
        river_sd, sigma, phi = (np.reshape(each, (-1, 1, 1)) for each in (river_sd, sigma, phi))
        root = np.linalg.cholesky(river_sd**2 + sigma**2 * phi**lag + np.diag(self.error[t]))
        return root, np.linalg.solve(root, columns[None])


def lessons(rivers: Iterable[RiverCells], n_covariates: int) -> dict[str, Lesson]:
    """Of the rivers with a catch. The terms but c - L are centred on the counts that teach, and
    the user's covariates are in units of their sd there."""
    each = {river.name: _lesson(river, n_covariates) for river in rivers if (river.catch > 0).any()}
    if any(len(lesson.taught) for lesson in each.values()):
        taught = np.concatenate([lesson.design[lesson.taught] for lesson in each.values()])
        centre, scale = taught.mean(axis=0), taught.std(axis=0)
        centre[[0, 2]], scale[:4], scale[scale < 1e-12] = 0, 1, 1
        for lesson in each.values():
            lesson.design[:] = (lesson.design - centre) / scale
    return each


def _lesson(river: RiverCells, n_covariates: int) -> Lesson:
    catch = np.where(river.catch > 0, river.catch, np.nan)
    c = np.log(catch + PAD)
    level = np.full(len(c), np.nanmean(c))
    design = np.column_stack(
        [np.ones(len(c)), level, c - level, river["released"].sum(axis=1) / catch]
        + [river[covariate_key(i)][:, 0] for i in range(n_covariates)]
    )
    teaches = (river["count"].sum(axis=1) > 0) & np.isfinite(design).all(axis=1)
    log_count, error = np.full((2, len(c)), np.nan)
    if teaches.any():
        dice = Dice(0, "", _DRAWS_OF_A_COUNT)  # only to integrate over the counts' errors
        logs = np.log(counted_spawners(river.in_years(teaches), dice).sum(axis=1))
        log_count[teaches], error[teaches] = logs.mean(axis=1), logs.var(axis=1)
    return Lesson(river.years, c, design, log_count - c, error)


def release_mortality(
    ends: tuple[float, ...], shape: tuple[int, ...], rng: np.random.Generator
) -> Posterior:
    return {"release_mortality": Quantity(triangular(rng.random(shape), *np.array(ends)))}


@dataclass
class Learning(Program):
    program = "catches"

    file: ConfigFile
    priors: dict[str, Prior]
    rivers: list[Lesson]
    mortality: tuple[float, ...]

    @property
    def years(self) -> Array:
        return np.unique(np.concatenate([river.years for river in self.rivers]))

    @property
    def terms(self) -> list[str]:
        return [name for name in self.priors if name not in [*SPREADS, "phi"]]

    @property
    def n_quantities(self) -> int:
        return len(self.priors) + len(self.years) + 1

    @property
    def n_counts(self) -> int:
        return sum(len(river.taught) for river in self.rivers)

    @property
    def adapt_delta(self) -> float:
        """Few counts hardly tell the three sds apart, which takes smaller steps."""
        return 0.97 if self.n_counts < _FEW_COUNTS else 0.8

    def stan_data(self) -> dict[str, Any]:
        rivers = sorted((r for r in self.rivers if len(r.taught)), key=lambda r: -len(r.taught))
        turn = np.concatenate([np.arange(len(river.taught)) for river in rivers])
        order = np.argsort(turn, kind="stable")

        def column(name: str) -> Array:
            return np.concatenate([getattr(r, name)[r.taught] for r in rivers])[order]

        gaps = [np.diff(r.years[r.taught], prepend=r.years[r.taught[0]] - 1) for r in rivers]
        gap, year = np.concatenate(gaps)[order], np.searchsorted(self.years, column("years"))
        return (
            encoded(self.priors, *SPREADS, "phi")
            | {
                "n_counts": len(turn),
                "n_years": len(self.years),
                "n_terms": len(self.terms),
                "n_turns": int(turn.max()) + 1,
                "n_rivers": np.bincount(turn),
                "log_ratio": column("log_ratio"),
                "error_variance": column("error"),
                "design": column("design"),
                "year": year + 1,
                "gap": gap,
                "longest_gap": int(gap.max()),
                "coefficient_mean": [self.priors[name].a for name in self.terms],
                "coefficient_sd": [self.priors[name].b for name in self.terms],
            }
            | self._coordinates(rivers)
        )

    def _coordinates(self, rivers: list[Lesson]) -> dict[str, Any]:
        """The posterior of the coefficients and the years' effects at rough variances."""
        design = np.concatenate([river.design[river.taught] for river in rivers])
        ratio = np.concatenate([river.log_ratio[river.taught] for river in rivers])
        residual = ratio - design @ np.linalg.lstsq(design, ratio, rcond=None)[0]
        sd = np.sqrt((residual @ residual + 1) / (len(ratio) + 1) / 2)
        river_sd = sd if (several := len(rivers) > 1) else np.array(_NEGLIGIBLE)
        whites = (river.whitened(self.years, river_sd, sd, _ROUGH_PHI)[1][0] for river in rivers)
        evidence, n = np.sum([white.T @ white for white in whites], axis=0), len(self.terms)
        mean, prior_sd = np.array([(self.priors[t].a, self.priors[t].b) for t in self.terms]).T
        covariance = np.linalg.inv(evidence[:n, :n] + np.diag(prior_sd**-2.0))
        by_year = covariance @ evidence[:n, n:-1]
        estimate = covariance @ (evidence[:n, -1] + mean / prior_sd**2)
        precision, axes = np.linalg.eigh(evidence[n:-1, n:-1] - evidence[n:-1, :n] @ by_year)
        root = np.linalg.cholesky(covariance)
        of_counts = (1 - (np.diag(root) / prior_sd) ** 2).clip(0, 1)
        return {
            "rough_innovation_sd": float(sd * np.sqrt(1 - _ROUGH_PHI**2)),
            "yearly_share": of_counts * (np.arange(n) >= 2 * several),  # river_sd decides those
            "coefficient_estimate": estimate,
            "coefficient_by_year": by_year,
            "coefficient_root": root,
            "year_axes": axes,
            "axis_precision": np.maximum(precision, 0),
            "axis_score": axes.T @ (evidence[n:-1, -1] - evidence[n:-1, :n] @ estimate),
        }

    def initial_values(self, rng: np.random.Generator) -> dict[str, Any]:
        starts = {name: self.priors[name].start(0.4, rng) for name in [*SPREADS, "phi"]}
        starts["innovation_sd"] = starts.pop("sigma")
        starts["coefficient_z"] = rng.normal(size=len(self.terms))
        return starts | {"shared_z": rng.normal(size=len(self.years))}

    def start_variances(self) -> dict[str, float]:
        return dict.fromkeys(
            ["river_sd", "shared_sd", "innovation_sd", "phi"], min(10 / self.n_counts, 1)
        )

    def stan_outputs(self) -> list[str]:
        return ["coefficients", *SPREADS, "phi", "shared"]

    def posterior(self, raw: dict[str, Array], rng: np.random.Generator) -> Posterior:
        line, slopes = np.split(raw["coefficients"], [len(LINE)], axis=2)
        covariates = [name.removeprefix("slope.") for name in self.terms[len(LINE) :]]
        return (
            {name: Quantity(line[..., i]) for i, name in enumerate(LINE)}
            | {"slope": Quantity(slopes, "covariate", covariates)}
            | {name: Quantity(raw[name][..., 0]) for name in [*SPREADS, "phi"]}
            | {"shared": Quantity(raw["shared"], "year", [str(year) for year in self.years])}
            | release_mortality(self.mortality, line.shape[:2], rng)
        )


def learnt_spawners(river: Lesson, posterior: Posterior, dice: Dice) -> Array:
    """Years by draws, given the river's own counts. The river's and the years' effects are drawn
    from their priors, and then moved by the smoothed misfit of those draws to the counts."""
    coefficients = np.column_stack([posterior[name].flat for name in [*LINE, "slope"]])
    shared = posterior["shared"]
    at = np.searchsorted(np.array(shared.groups, int), river.years)
    line = river.design @ coefficients.T + shared.flat[:, at].T
    river_sd, sigma, phi = (posterior[name].flat for name in ("river_sd", "sigma", "phi"))
    gaps = np.diff(river.years)
    powers = {gap: phi**gap for gap in set(gaps.tolist())}
    carry = [np.zeros_like(phi), *(powers[gap] for gap in gaps.tolist())]

    own = sigma * dice.normal("own", len(line))
    for t in range(1, len(own)):
        own[t] = carry[t] * own[t - 1] + np.sqrt(1 - carry[t] ** 2) * own[t]
    effects = own + river_sd * dice.normal("river")
    if len(river.taught):
        noise = np.sqrt(river.error)[:, None] * dice.normal("error", len(line))
        misfit = river.log_ratio[:, None] - line - effects - noise
        effects += _smoothed(misfit, river.error, carry, river_sd**2, sigma**2)
    return np.exp(river.log_catch[:, None] + line + effects)


def _smoothed(
    values: Array, error: Array, carry: list[Array], river_variance: Array, variance: Array
) -> Array:
    """The mean of river + own in every year, given the values whose error is not NaN. The Kalman
    smoother of `own` runs on the values and on a constant, whose coefficient is `river`."""
    mean, spread = np.zeros((2, len(variance))), variance
    precision, score, steps = 1 / river_variance, np.zeros_like(variance), []
    for value, its_error, c in zip(values, error, carry, strict=True):
        ahead, spread_ahead = c * mean, c**2 * spread + (1 - c**2) * variance
        mean, spread = ahead, spread_ahead
        if np.isfinite(its_error):
            surprise, total = np.array([value - ahead[0], 1 - ahead[1]]), spread + its_error
            precision = precision + surprise[1] ** 2 / total
            score = score + surprise[0] * surprise[1] / total
            mean, spread = ahead + spread / total * surprise, spread * its_error / total
        steps.append((ahead, spread_ahead, mean, spread))
    smooth = [mean]
    for t in range(len(steps) - 2, -1, -1):
        (_, _, mean, spread), (ahead, spread_ahead, _, _) = steps[t], steps[t + 1]
        smooth.append(mean + spread * carry[t + 1] / spread_ahead * (smooth[-1] - ahead))
    of_values, of_constant = np.array(smooth[::-1]).swapaxes(0, 1)
    return of_values + score / precision * (1 - of_constant)
