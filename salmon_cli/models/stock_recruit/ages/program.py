"""One river for stan/age_structured.stan, and its draws in fish."""

import math
from typing import Any

import numpy as np

from salmon_cli.arrays import Array, Posterior, Quantity
from salmon_cli.config import ConfigFile
from salmon_cli.models.base import Program
from salmon_cli.models.priors import Prior, encoded
from salmon_cli.models.stock_recruit.ages.cohorts import next_residual, returns_to_come
from salmon_cli.models.stock_recruit.ages.fitted import RiverYears
from salmon_cli.models.stock_recruit.ages.hints import age_hints, rough_maturity_splits, year_hints
from salmon_cli.models.stock_recruit.ages.priors import AT_REST
from salmon_cli.models.stock_recruit.ages.series import Series
from salmon_cli.models.stock_recruit.curve import Curves, log_peak

_STARTS = {"sigma": 0.5, "first_sd": 0.5, "concentration": 20, "harvest_concentration": 8}
_SCALARS = [*_STARTS, "phi", "first_mean", "harvest_mean"]


class RiverProgram(Program):
    program = "age_structured"

    def __init__(
        self,
        file: ConfigFile,
        series: Series,
        layout: RiverYears,
        priors: dict[str, Prior],
        shape: str,
    ) -> None:
        self.file, self.series, self.layout = file, series, layout
        self.priors, self.shape = AT_REST | priors, shape

    @property
    def n_quantities(self) -> int:
        (n_years, n_ages), in_eggs = self.series.aged.shape, self.series.eggs is not None
        return n_years * (n_ages + 5 + in_eggs) + self.series.n_first * (1 + in_eggs) + n_ages + 15

    def _in_stan_units(self) -> dict[str, list[float]]:
        priors, series = self.priors, self.series
        data = encoded(priors, *_SCALARS, "productivity", "shape", "beta", "log_r_max")
        for name in priors.keys() & {"log_r_max", "first_mean"}:
            data[f"{name}_prior"] = priors[name].encode(
                shift=0 if priors[name].relative else -series.log_unit_of(name)
            )
        if "beta" in priors:
            data["beta_prior"] = priors["beta"].encode(factor=math.exp(series.log_unit_of("beta")))
        return data

    def stan_data(self) -> dict[str, Any]:
        series = self.series
        (n_years, n_ages), unseen = series.aged.shape, series.unseen
        partly = np.flatnonzero(unseen.any(axis=1))
        cell = series.return_year + n_years * np.arange(n_ages)
        cell[unseen] = series.aged.size + len(partly)
        cell[partly, unseen[partly].argmax(axis=1)] = series.aged.size + np.arange(len(partly))
        cohort = (np.arange(n_years)[:, None] - series.ages - series.cohorts[0]).ravel("F")
        possible = np.ones(series.counts.shape, bool)
        possible[:, 2:] = series.fished[:, None]
        log_count = (np.log(series.counts) - series.log_unit * np.array([1, 1, 1, 0])).T[possible.T]
        counted = np.flatnonzero(np.isfinite(log_count))
        eggs = np.ones(series.aged.shape) if series.eggs is None else series.eggs
        return {
            "eggs_differ": int(np.ptp(eggs) > 1e-12 * eggs.max()),
            "eggs": eggs / series.usual_eggs,
            "usual_eggs": eggs.mean(axis=0) / series.usual_eggs,
            "n_years": n_years,
            "n_ages": n_ages,
            "aged": series.aged,
            "n_fished": int(series.fished.sum()),
            "fished": np.flatnonzero(series.fished) + 1,
            "n_counts": len(counted),
            "counted": counted + 1,
            "log_count": log_count[counted],
            "count_sd": series.count_sd.T[possible.T][counted],
            "n_first": series.n_first,
            "n_spawned": len(series.cohorts) - series.n_first,
            "n_unseen": len(partly),
            "unseen_ages": unseen[partly].astype(float),
            "cell": cell.ravel("F") + 1,
            "cohort": np.concatenate([cohort, partly]) + 1,
            "beverton_holt": int(self.shape == "beverton-holt"),
            "estimated_shape": int(self.shape == "estimated"),
            "prior_on_beta": int("beta" in self.priors),
            **self._in_stan_units(),
            **year_hints(series),
            **age_hints(series),
        }

    def initial_values(self, rng: np.random.Generator) -> dict[str, Any]:
        series, priors = self.series, self._in_stan_units()
        n_years, n_ages = series.aged.shape

        def near(name: str, typical: float) -> float:
            lower, upper = priors[f"{name}_prior"][3:]
            margin = min((upper - lower) / 4, 0.2)
            return float(
                np.clip(typical, lower + margin, upper - margin) + margin * rng.uniform(-0.9, 0.9)
            )

        return {
            **{name: self.priors[name].start(typical, rng) for name, typical in _STARTS.items()},
            "free_shape": [near("shape", 0.5)] * (self.shape == "estimated"),
            "phi": near("phi", 0.2),
            "first_mean": near("first_mean", 0.5),
            "harvest_mean": near("harvest_mean", 0.4),
            "curve_z": rng.normal([2, 0]),
            "maturity_z": rng.normal(rough_maturity_splits(series), 0.2),
            "year_z": rng.normal(size=n_years + series.fished.sum()),
            "age_z": rng.normal(size=n_years * (n_ages - 1)),
            "unseen_z": rng.normal(size=series.unseen.any(axis=1).sum()),
        }

    def start_variances(self) -> dict[str, float]:
        n = len(self.series.years)
        by_year = {"sigma": 1, "phi": 5, "concentration": 2, "maturity_z": 0.7}
        by_year |= {"harvest_mean": 0.7, "harvest_concentration": 2}
        few = {"first_mean": 0.1, "first_sd": 0.15, "age_z": 0.5}
        return {name: variance / n for name, variance in by_year.items()} | few

    def stan_outputs(self) -> list[str]:
        yearly = ["log_spawners", "log_returns", "log_age_shares", "log_recruits"]
        shape = ["shape"] * (self.shape == "estimated")
        unseen = ["log_unseen"] * (len(self.series.ages) > 1)
        return [*_SCALARS, "productivity", "log_beta", "maturity", *yearly, *shape, *unseen]

    def posterior(self, raw: dict[str, Array], rng: np.random.Generator) -> Posterior:
        series, log_unit = self.series, self.series.log_unit
        chains = raw["sigma"].shape[:2]
        draws = {name: values.reshape(math.prod(chains), -1) for name, values in raw.items()}
        one = {name: values[:, 0] for name, values in draws.items()}
        shape = one.get("shape", float(self.shape == "beverton-holt"))
        beta = np.exp(one["log_beta"] - series.log_unit_of("beta"))
        curves = Curves(one["productivity"], beta, shape, one["sigma"])
        by_dim: dict[str, dict[str, Array]] = {
            "river": {
                "productivity": curves.productivity,
                "beta": curves.beta,
                **{name: one[name] for name in ("shape", "sigma", "phi") if name in one},
                "r_max": np.exp(curves.productivity + log_peak(shape)) / curves.beta,
                "s_star": curves.s_star,
                "h_star": curves.h_star,
                "first_mean": one["first_mean"] + log_unit,
                "first_sd": one["first_sd"],
            }
        }
        if series.fished.any():
            by_dim["fished_river"] = {n: one[n] for n in ("harvest_mean", "harvest_concentration")}
        if len(series.ages) > 1:
            by_dim["river_with_ages"] = {"concentration": one["concentration"]}
            by_dim["age"] = {"maturity": draws["maturity"]}
            by_age = draws["log_age_shares"].reshape(
                -1, *series.aged.T.shape
            )  # Stan goes by column
            by_dim["year_and_age"] = {"age_share": np.exp(by_age.transpose(0, 2, 1))}
        by_dim |= self._years(draws, curves, rng)
        return {
            name: Quantity(values.reshape(*chains, -1), dim, self.layout.groups(dim))
            for dim, quantities in by_dim.items()
            for name, values in quantities.items()
        }

    def _years(
        self, draws: dict[str, Array], curves: Curves, rng: np.random.Generator
    ) -> dict[str, dict[str, Array]]:
        """No count bears on the last cohorts yet, so they are drawn here and not in Stan."""
        series, unit = self.series, math.exp(self.series.log_unit)
        spawners, returns = (unit * np.exp(draws[n]) for n in ("log_spawners", "log_returns"))
        stock, per_recruit = spawners, np.ones((len(spawners), 1))
        if series.eggs is not None:
            shares = np.exp(draws["log_age_shares"]).reshape(-1, *series.eggs.T.shape)
            stock = spawners * (shares * series.eggs.T).sum(axis=1)
            per_recruit = draws["maturity"] @ series.eggs.mean(axis=0)[:, None]
        on_curve = stock * np.exp(curves.log_survival(stock.T).T) / per_recruit
        seen = unit * np.exp(draws["log_recruits"][:, series.n_first :])
        residuals = list(np.log(seen / on_curve[:, : seen.shape[1]]).T)
        youngest, oldest = series.ages[[0, -1]]
        for _ in range(youngest):
            residuals.append(next_residual(residuals[-1], draws["phi"][:, 0], curves.scatter, rng))
        residual = np.column_stack(residuals)
        recruits = on_curve * np.exp(residual)
        unseen = recruits[:, -youngest:]
        if oldest > youngest:
            unseen = np.hstack([unit * np.exp(draws["log_unseen"][:, youngest - oldest :]), unseen])
        weight = draws["concentration"] * draws["maturity"]
        by_age = returns_to_come(series, unseen, weight, rng)
        coming = {"returns_to_come": by_age[..., ::-1].cumsum(axis=2)[..., -1]}  # cohort by cohort
        if series.eggs is not None:
            coming["eggs_to_come"] = by_age @ series.eggs.mean(axis=0)
        return {
            "year": {
                **({} if series.eggs is None else {"eggs": stock}),
                "spawners": spawners,
                "returns": returns,
                "harvest_rate": 1 - spawners / returns,
                "recruits": recruits,
                "residual": residual,
            },
            "coming_year": coming,
        }
