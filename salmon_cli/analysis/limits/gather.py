"""Brings together what an assessment compares: each river's eggs, and its limit."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from salmon_cli.analysis.limits.grades import FIXED_LIMIT_DRAWS, Eggs, River
from salmon_cli.analysis.limits.predict import Predictor
from salmon_cli.analysis.limits.reference_points import LimitAt
from salmon_cli.arrays import Array, stream
from salmon_cli.config import Curve, Layout
from salmon_cli.errors import InputError, Problems
from salmon_cli.inputs.tables.eggs import read_eggs
from salmon_cli.inputs.tables.rivers import positions
from salmon_cli.inputs.tables.sites import Sites, known_sites, sites_from_file
from salmon_cli.models.mark_recapture.fitted import YearlyRuns
from salmon_cli.observer import Observer
from salmon_cli.runs.run import StoredRun, open_or_default
from salmon_cli.text import listing, name_key, suggestion


@dataclass(frozen=True)
class EggOptions:
    names: Sequence[str] = ()  # one for each file, or none
    layout: Layout = field(default_factory=Layout)
    scale: float | None = None
    cv: float | None = None
    eggs_per_spawner: float | None = None


@dataclass(frozen=True)
class LimitOptions:
    fixed: dict[str, float] = field(default_factory=dict)  # by river; "" for all the others
    run: Path | None = None
    rivers: Path | None = None
    catches: Path | None = None
    layout: Layout = field(default_factory=Layout)
    curve: Curve | None = None
    limit_at: LimitAt = "s_star"


class Gathering:
    def __init__(self, force: bool, observer: Observer) -> None:
        self.force, self.observer = force, observer
        self.eggs: dict[str, dict[int, Eggs]] = {}
        self.names: dict[str, str] = {}
        self.warnings: list[str] = []
        self.methods: list[str] = []
        self.verdicts: list[str] = []
        self.citations: list[str] = []
        self.simulated = False
        self.curve = self.failure = ""
        self.n_draws = FIXED_LIMIT_DRAWS

    def labelled(self, table: pd.DataFrame) -> pd.DataFrame:
        """With the curve that fitted limits lie on; empty if every limit is fixed."""
        return table.assign(curve=self.curve)

    def add_eggs(self, paths: Sequence[Path], options: EggOptions) -> None:
        if options.names and len(options.names) != len(paths):
            raise InputError(
                f"Give --river once for each of the {len(paths)} files, in their order."
            )
        if options.eggs_per_spawner and not any(path.is_dir() for path in paths):
            raise InputError("--eggs-per-spawner needs a mark-recapture run's folder as FILE.")
        for index, path in enumerate(paths):
            name = options.names[index] if options.names else None
            if path.is_dir():
                self._from_run(path, name, options)
                continue
            table = read_eggs(path, options.layout, name, options.scale, options.cv)
            for notice in table.notices:
                self.observer.notice(notice)
            self.warnings += table.warnings
            self.simulated |= table.simulated
            exact = " They have no CV, and are taken as exact." * (not table.frame.eggs_cv.any())
            self.methods.append(f"Eggs are from {path.name}.{exact}")
            for river, year, eggs, cv in table.frame.itertuples(index=False):
                self._add(path, river, year, Eggs(np.array([eggs]), cv))

    def _add(self, path: Path, river: str, year: int, eggs: Eggs) -> None:
        self.names.setdefault(name_key(river), river)
        years = self.eggs.setdefault(name_key(river), {})
        if year in years:
            raise InputError(f"{path}: an earlier file has '{river}' in {year} too. Keep one.")
        years[year] = eggs

    def _use(self, run: StoredRun) -> None:
        run.vouch(self.force, self.observer)
        self.simulated |= run.manifest.simulated
        self.citations += run.about.citations
        self.verdicts.append(f"For {run.title}: {run.manifest.verdict[0]}")
        if not run.manifest.converged:
            self.failure = f"{run.path} FAILED its checks. Do not use these numbers."

    def _from_run(self, path: Path, name: str | None, options: EggOptions) -> None:
        run = StoredRun.open(path)
        if (runs := run.can(YearlyRuns)) is None:
            raise InputError(
                f"{path} has no yearly spawners. To take limits from it, give it as --run."
            )
        if not options.eggs_per_spawner:
            raise InputError(
                f"{path} counts fish, and a limit is in eggs. Give --eggs-per-spawner, averaged "
                "over both sexes."
            )
        self._use(run)
        river, spawners = name or path.resolve().name, runs.spawners
        # Shuffled, so that two runs with one seed are not paired draw by draw.
        order = stream(run.manifest.seed, "spawners", name_key(river)).permutation(
            len(spawners.flat)
        )
        for year, draws in spawners.by_group():
            eggs = np.maximum(draws.ravel()[order], 0) * options.eggs_per_spawner
            self._add(path, river, int(year), Eggs(eggs, options.cv or 0))
        self.methods.append(
            f"Eggs of {river} are the spawners of {run.title} times {options.eggs_per_spawner:,g}."
        )
        self.warnings += [f"{river}: {warning}" for warning in run.manifest.warnings]

    def with_limits(self, options: LimitOptions) -> list[River]:
        fixed = {name_key(name): limit for name, limit in options.fixed.items()}
        for name in options.fixed:
            if name and name_key(name) not in self.names:
                raise InputError(
                    f"--limit names '{name}', which has no "
                    f"eggs.{suggestion(name, self.names.values())} "
                    f"The rivers are {listing(self.names.values())}."
                )
        rivers = {
            key: River(name, self.eggs[key], "fixed", partial(np.array, [limit]))
            for key, name in self.names.items()
            if (limit := fixed.get(key, fixed.get("")))
        }
        if "" in fixed and len(self.names) > len(fixed):
            self.warnings.append(
                "One --limit serves several rivers. --limit RIVER=EGGS gives each its own."
            )
        if rest := [name for key, name in self.names.items() if key not in rivers]:
            rivers |= self._fitted_limits(rest, options)
        elif options.run or options.rivers or options.curve:
            self.warnings.append(
                "Every limit is fixed by --limit, so --run, --rivers and --curve are not used."
            )
        return [rivers[key] for key in self.names]

    def _fitted_limits(self, names: list[str], options: LimitOptions) -> dict[str, River]:
        run = open_or_default(options.run, self.observer)
        units = run.rivers.units
        self._use(run)
        if name_key(units.counted or "") not in ("egg", "eggs") or units.basis is None:
            raise InputError(
                f"The stocks of {run.title} are in {units.size}, which cannot be compared with a "
                "river's eggs. If they are eggs, fit with `stock_unit: eggs` and `units` under "
                "`data`. Otherwise give --limit in eggs."
            )
        sites = self._sites(run, names, options)
        predictor = Predictor(run, sites, options.curve or run.manifest.curve, options.limit_at)
        weights, problems = predictor.weights, Problems()
        for name, usable, weight in zip(sites.names, predictor.usable, weights, strict=True):
            if not usable and not run.rivers.population:
                raise run.cannot_predict()
            if np.isnan(weight):
                needs = "wetted_area_m2" if usable else listing(run.rivers.design.names)
                problems.add(
                    f"'{name}' has no limit in eggs without its {needs}. Give that in --rivers "
                    "FILE, or give --limit RIVER=EGGS."
                )
        problems.raise_any()
        self.warnings += predictor.warnings()
        self.warnings += [f"In the fit: {warning}" for warning in run.manifest.warnings]
        self.curve, self.n_draws = predictor.curve, run.n_draws
        self.methods.append(
            f"Limits are {options.limit_at}, on the {self.curve} curve, from {run.title}: "
            f"{run.manifest.model}."
        )

        def limit(index: int) -> Array:
            return predictor.limit(predictor.curves(index)) * weights[index]

        return {
            name_key(name): River(
                name,
                self.eggs[name_key(name)],
                "monitored" if own >= 0 else "predicted",
                partial(limit, index),
            )
            for index, (name, own) in enumerate(zip(sites.names, sites.monitored, strict=True))
        }

    def _sites(self, run: StoredRun, names: list[str], options: LimitOptions) -> Sites:
        """These rivers, from the rivers file where it has them, else from the run."""
        sources = [known_sites(run.rivers.context, run.rivers.monitored)]
        if options.rivers:
            sources.append(
                sites_from_file(
                    run.rivers.context,
                    run.rivers.monitored,
                    options.rivers,
                    options.layout,
                    options.catches,
                )
            )
            self.simulated |= sources[-1].simulated
        everyone = [name for source in sources for name in source.names]
        index, problems = positions(names, everyone), Problems()  # the last of a name counts
        also = f" or of {options.rivers}" if options.rivers else ""
        for name in np.array(names, object)[index < 0]:
            problems.add(
                f"'{name}' has eggs but no limit: it is not among the rivers of {run.title}"
                f"{also}.{suggestion(name, everyone)} "
                "Correct the name (--river), describe it in --rivers FILE, or give --limit "
                "RIVER=EGGS."
            )
        problems.raise_any()
        columns: dict[str, Any] = {
            part: np.concatenate([getattr(source, part) for source in sources])[index]
            for part in ("covariates", "areas", "monitored")
        }
        return replace(
            sources[-1], names=[everyone[i] for i in index], alternatives=False, **columns
        )
