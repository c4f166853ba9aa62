"""What stan/stock_recruit.stan is given, and how its draws are named."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from salmon_cli.arrays import Array, Posterior, Quantity
from salmon_cli.config import ConfigFile
from salmon_cli.errors import InputError
from salmon_cli.inputs.tables.broods import StockRecruit
from salmon_cli.inputs.tables.rivers import positions
from salmon_cli.models.base import Program
from salmon_cli.models.priors import Prior, encoded, with_overrides
from salmon_cli.models.stock_recruit.curve import Curves, crowding, relative_stock
from salmon_cli.models.stock_recruit.general.options import CVS, Exemptions, StockRecruitConfig
from salmon_cli.models.stock_recruit.general.priors import OPTIONAL, OWN, SPREADS, for_smolts
from salmon_cli.models.stock_recruit.general.smolts import stock_per_smolt
from salmon_cli.models.stock_recruit.general.timeline import Timeline
from salmon_cli.models.stock_recruit.regression import Regression, spline_data
from salmon_cli.models.stock_recruit.ridge import rough_sigma
from salmon_cli.models.stock_recruit.scatter import Scatter
from salmon_cli.models.stock_recruit.study import RiverModel
from salmon_cli.text import listing, suggestion

SHAPES = {"ricker": 0.0, "beverton-holt": 1.0}
_IN_STAN = {"shape": "free_shape"}


def error_variances(data: StockRecruit) -> list[Array]:
    """Of each row's log stock and log recruits."""
    return [np.log1p(data.extras.get(name, 0 * data.stock) ** 2) for name in CVS]


class StockRecruitProgram(RiverModel, Program):
    program = "stock_recruit"

    def __init__(self, file: ConfigFile, data: StockRecruit) -> None:
        super().__init__(file, data)
        assert isinstance(file.config, StockRecruitConfig)
        self.config = config = file.config
        if config.priors.base == "published":
            raise InputError(
                f"{file.path}: no priors were published for {config.model}. Write "
                "`priors: default`."
            )
        self.timeline, self.scatter = Timeline(config, data, file.path), Scatter(self)
        self.stock_var, self.recruit_var = error_variances(data)
        self.usual_stock = np.array([np.log(data.stock[rows]).mean() for rows in data.series()])
        self.own = [name for name in OWN if name in (config.priors.model_extra or {})]
        if self.own and self.n_rivers > 1:
            raise InputError(
                f"{file.path}: `priors.{self.own[0]}` is for a single river, and there are "
                f"{self.n_rivers}. Choose one with `keep`, or set the priors of their population."
            )
        self.smolt_priors: dict[str, Prior] = {}
        self.per_smolt = stock_per_smolt(file, data)
        if self.per_smolt:
            log_smolts = np.mean([np.log(data.recruits[rows]).mean() for rows in data.series()])
            self.smolt_priors = for_smolts(log_smolts - self.usual_stock.mean(), log_smolts)
            if self.n_rivers == 1:
                self.own = ["productivity", "beta" if "beta" in self.own else "log_r_max"]
        self.levelled = self._levelled()
        n = len(self.design.terms)
        self.size = Regression("size", self.design, n, self.log_unit)
        self.productivity = Regression("productivity", self.design, n)
        self.priors = with_overrides(self._base_priors(), file)

    def _levelled(self) -> Array:
        """The monitored rivers whose usual stock informs their size."""
        level, where = self.config.stock_level, f"{self.file.path}: `stock_level"
        level = level if not self.per_smolt else False
        if "beta" in self.own:
            if level is True and "stock_level" in self.config.model_fields_set:
                raise InputError(f"{where}` and `priors.beta` both set the river's size. Keep one.")
            level = False
        if not isinstance(level, Exemptions):
            return np.arange(self.n_rivers * level)
        known = self.data.rivers.names
        for name, index in zip(level.rivers, positions(level.rivers, known), strict=True):
            if index < 0:
                raise InputError(
                    f"{where}.except` names '{name}', which is not among the rivers."
                    f"{suggestion(name, known)} They are {listing(known)}."
                )
        return np.flatnonzero(positions(self.data.names, level.rivers) < 0)

    @property
    def optional(self) -> dict[str, int]:
        """The length of each parameter that depends on the options."""
        time, levels = self.timeline, len(self.levelled) > 0
        ar1, drift = time.form == "ar1", time.form == "drift"
        lengths: dict[str, Any] = {
            "shape": self.config.shape == "estimated",
            "phi": ar1,
            "drift_sd": drift,
            "shared_sd": time.shared,
            "shared_phi": time.shared and ar1,
            "shared_drift_sd": time.shared and drift,
            "yearly_slope": len(time.terms),
            "stock_sd": self.stock_var.any(),
            **dict.fromkeys(("level_offset", "level_slope", "level_sd"), levels),
        }
        return {name: int(length) for name, length in lengths.items()}

    @property
    def _own_size(self) -> str:
        return "log_r_max" if self.per_smolt and "beta" not in self.own else "beta"

    def _lines(self) -> dict[str, dict[str, Prior]]:
        """The default priors of each regression, by the river's own prior that replaces it."""
        lines = {
            self._own_size: (self.size, self.log_unit, 2.5, 2),
            "productivity": (self.productivity, 1.3, 1, 0.7),
        }
        priors = {}
        for own, (line, mean, sd, slope_sd) in lines.items():
            spread, smooth = f"{line.prefix}_sd", f"{line.prefix}_smooth_sd"
            priors[own] = line.default_priors(mean, sd, slope_sd) | {spread: SPREADS[spread]}
            priors[own] |= {smooth: OPTIONAL[smooth]} if self.design.smooth_names else {}
            usual = priors[own][name := f"{line.prefix}_intercept"]
            if self.per_smolt and own in self.own:
                # Nothing follows this regression. Held nearly still, it makes no funnel.
                priors[own] |= {
                    name: replace(usual, b=0.01),
                    spread: replace(SPREADS[spread], b=0.1),
                }
            elif scaled := self.smolt_priors.get(own):
                priors[own][name] = replace(usual, family=scaled.family, a=scaled.a, b=scaled.b)
        return priors

    def _base_priors(self) -> dict[str, Prior]:
        priors: dict[str, Prior] = {}
        for own, line in self._lines().items():
            priors |= {own: (OWN | self.smolt_priors)[own]} if own in self.own else line
        priors |= self.scatter.base_priors()
        return priors | {name: OPTIONAL[name] for name, n in self.optional.items() if n}

    @property
    def _stan_priors(self) -> dict[str, Prior]:
        """A regression that nothing follows keeps its default priors, and is not reported."""
        return {n: p for line in self._lines().values() for n, p in line.items()} | self.priors

    @property
    def n_quantities(self) -> int:
        latent = len(self.timeline.years) + len(self.data.stock) * self.optional["stock_sd"]
        return 7 * self.n_rivers + 3 * spline_data(self.design)["n_terms"] + latent + 12

    @property
    def adapt_delta(self) -> float:
        """The spreads between rivers, and a spline's sd, can come near zero: a funnel."""
        if self.n_rivers < 8 or self.design.smooth_names or self.config.shape != "ricker":
            return 0.95
        return 0.9 if self.n_rivers < 30 else super().adapt_delta

    def stan_data(self) -> dict[str, Any]:
        data, order, priors = self.data, self.timeline.order, self._stan_priors
        lengths = self.sums[:, 0].astype(int)
        sigma = rough_sigma(self.sums)[0]
        y, residuals = np.log(data.recruits / data.stock), np.empty(len(order))
        for rows, (_, mean, xx, xy, _) in zip(data.series(), self.sums, strict=True):
            x = data.stock[rows] / data.stock[rows].mean() - 1
            residuals[rows] = y[rows] - mean - x * min(xy / (xx + 0.1), 0)
        usual = (self.usual_stock - self.log_unit).round(10)
        reach = np.arccosh(np.exp(np.maximum(self.log_mean_stock - usual, 0)))
        stocks = np.exp(usual[:, None] + np.outer(reach, [-1, 1]))  # for `productivities`
        result = {
            "beverton_holt": int(self.config.shape == "beverton-holt"),
            "shape_is_free": self.optional["shape"],
            "stock_errors": self.optional["stock_sd"],
            "recruit_errors": int(self.recruit_var.any()),
            **{f"own_{name}": int(name in self.own) for name in (*OWN, "log_r_max")},
            "log_r_max_prior": priors.get("log_r_max", OWN["productivity"]).encode(
                shift=-self.log_unit
            ),
            "n_rivers": self.n_rivers,
            "n_rows": len(order),
            "river": np.repeat(np.arange(self.n_rivers), lengths) + 1,
            "last_row": lengths.cumsum(),
            "log_stock": (np.log(data.stock[order]) - self.log_unit).round(10),
            "log_recruits": (np.log(data.recruits[order]) - self.log_unit).round(10),
            "stock_error_sd": np.sqrt(self.stock_var[order]),
            "recruit_error_var": self.recruit_var[order],
            "n_levels": len(self.levelled),
            "levelled": self.levelled + 1,
            "curve_hints": np.c_[self._ridge_hints(sigma).round(6), stocks, self.log_mean_stock],
            **self.timeline.stan_data(residuals, sigma),
            **self.scatter.stan_data(),
            **spline_data(self.design),
            **encoded(priors, *SPREADS, *OPTIONAL, "productivity"),
            "beta_prior": priors.get("beta", OWN["beta"]).encode(math.exp(self.log_unit)),
        }
        result["free_shape_prior"] = result.pop("shape_prior")
        for line in (self.size, self.productivity):
            result |= line.stan_data(priors, self.design.matrix(self.values))
        return result

    def _ridge_hints(self, sigma: float) -> Array:
        """For density_dependence: each river's own ridge, on a grid, under a vague prior."""
        shape, ridge = SHAPES.get(self.config.shape, 0.7), np.linspace(-6, 30, 150)
        cost, hints = np.logaddexp(0, ridge) / 4, []
        for rows in self.data.series():
            stock = self.data.stock[rows, None]
            x = stock / stock.mean() * relative_stock(cost, shape)
            left = np.log(self.data.recruits[rows, None] / stock) + crowding(x, shape)
            log_mass = -len(rows) * left.var(axis=0) / (2 * sigma**2) - np.log(cost) ** 2 / 4
            mass = np.exp(log_mass - log_mass.max()) / cost / (1 + np.exp(-ridge))
            mean = np.average(ridge, weights=mass)
            hints.append([mean, 1 / (np.average((ridge - mean) ** 2, weights=mass) + 0.01)])
        return np.array(hints)

    def initial_values(self, rng: np.random.Generator) -> dict[str, Any]:
        priors, start = self._stan_priors, self.scatter.initial_values(rng)
        typical = {"shape": 0.5, "drift_sd": 0.1, "shared_drift_sd": 0.1, "level_slope": 1.0}
        for name, n in self.optional.items():
            start[_IN_STAN.get(name, name)] = (
                priors[name].start(typical.get(name, 0.3), rng, n) if n else []
            )
        for line in (self.size, self.productivity):
            start |= line.initial_values(priors, rng)
            start[f"{line.prefix}_sd"] = priors[f"{line.prefix}_sd"].start(0.7, rng)
        sizes = dict.fromkeys(("ridge_z", "height_z"), self.n_rivers)
        sizes |= {"shared_z": len(self.timeline.years)}
        sizes |= {"stock_z": len(self.data.stock) * self.optional["stock_sd"]}
        return start | {name: rng.normal(size=size) for name, size in sizes.items()}

    def start_variances(self) -> dict[str, float]:
        rivers, rows = self.n_rivers + 2, len(self.data.stock) + 4
        by_river = ("size_sd", "productivity_sd", "level_offset", "level_slope", "level_sd")
        by_row = {"phi": 5, "drift_sd": 10, "yearly_slope": 0.5, "stock_sd": 0.6}
        variances = dict.fromkeys(by_river, 1 / rivers) | {n: v / rows for n, v in by_row.items()}
        return variances | self.scatter.start_variances()

    def stan_outputs(self) -> list[str]:
        used = [_IN_STAN.get(name, name) for name, n in self.optional.items() if n]
        return [
            *("productivity", "log_beta", *SPREADS, *used, *self.scatter.stan_outputs()),
            *(*self.size.stan_outputs(), *self.productivity.stan_outputs()),
            *["shared_year"] * self.timeline.shared,
            *["stock_z"] * self.optional["stock_sd"],
        ]

    def posterior(self, raw: dict[str, Array], rng: np.random.Generator) -> Posterior:
        data, time = self.data, self.timeline
        posterior: Posterior = {}
        for own, line in ((self._own_size, self.size), ("productivity", self.productivity)):
            if own not in self.own:
                posterior |= line.reported(raw, self.priors)
                posterior[f"{line.prefix}_sd"] = Quantity(raw[f"{line.prefix}_sd"][..., 0])
        for name in (name for name, n in self.optional.items() if n):
            posterior[name] = Quantity(raw[_IN_STAN.get(name, name)][..., 0])
        if time.terms:
            names = [term.name for term in time.terms]
            posterior["yearly_slope"] = Quantity(raw["yearly_slope"], "yearly_covariate", names)
        a, beta = raw["productivity"], np.exp(raw["log_beta"] - self.log_unit)
        shape = raw["free_shape"] if "shape" in posterior else SHAPES[self.config.shape]
        curves = Curves(a, beta, shape, a, np.array(self.per_smolt) if self.per_smolt else None)
        by_river = {"productivity": a, "beta": beta, "r_max": curves.r_max}
        by_river |= {"s_half_max": curves.s_half_max} if self.per_smolt else {}
        if curves.closed:
            by_river |= {"s_star": curves.s_star, "h_star": curves.h_star}
            by_river |= {"r_star": curves.s_star / (1 - curves.h_star)}
        posterior |= self.scatter.posterior(raw, by_river)
        if time.shared:
            posterior["shared_year"] = Quantity(raw["shared_year"], "year", [*map(str, time.years)])
        if "stock_z" in raw:
            stocks = data.stock[time.order] * np.exp(
                raw["stock_z"] * self.stock_var[time.order] ** 0.5
            )
            labels = [
                f"{name}, {data.year[row]:.0f}" if time.dated[row] else f"{name}, no. {place + 1}"
                for name, rows in zip(data.names, time.series, strict=True)
                for place, row in enumerate(rows)
            ]
            posterior["true_stock"] = Quantity(stocks, "cohort", labels)
        return posterior
