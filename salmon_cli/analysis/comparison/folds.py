"""One refit without one river: what it needs, how it is run, and how its result is kept."""

import hashlib
import json
from dataclasses import asdict, dataclass, replace
from functools import cache
from pathlib import Path

import numpy as np
from pydantic import BaseModel

from salmon_cli.analysis.comparison.held_out import HeldOutRiver
from salmon_cli.arrays import Array, stream
from salmon_cli.config import MAX_SEED, ConfigFile
from salmon_cli.engines.base import Engine, Settings, source
from salmon_cli.errors import SalmonError
from salmon_cli.inputs.tables.broods import StockRecruit
from salmon_cli.models import MODELS
from salmon_cli.models.stock_recruit.published.hierarchical import HierarchicalRicker, Population
from salmon_cli.observer import Observer
from salmon_cli.paths import PACKAGE, write_whole
from salmon_cli.runs.sampling import most_draws, sample_checked, settings_for
from salmon_cli.text import name_key

SCORE_ACCURACY = 0.05
DRAWS = 1000  # for each chain, unless the config sets `sampler.draws`
WARMUP = 300
_MCSE_ACCEPTED, _MCSE_AIM, _MOST_EXTRA = 0.03, 0.023, 8


class FoldResult(BaseModel):
    score: float | None = None  # None if sampling failed altogether
    mcse: float | None = None
    predictive_quantiles: list[float] = []
    retried: bool = False
    flag: str  # empty if all is well


@cache
def code_hash() -> str:
    """Of all code that shapes a fold's result, whatever its line ends."""
    files = sorted(PACKAGE.rglob("*.py"), key=lambda path: path.as_posix())
    texts = [path.read_text(encoding="utf-8") for path in files]
    texts += [source(model.program()) for model in MODELS.values()]
    return hashlib.sha256("".join(texts).encode()).hexdigest()


@dataclass(frozen=True)
class Fold:
    """Complete in itself, so that a worker needs none of the client's files."""

    model_class: type[HierarchicalRicker]
    file: ConfigFile  # with this fold's covariates
    data: StockRecruit  # of all rivers
    columns: list[int]  # this fold's covariates among the data's
    river: int
    engine: Engine
    code: str

    @property
    def river_name(self) -> str:
        return self.data.rivers.names[self.river]

    @property
    def label(self) -> str:
        return "+".join(covariate.name for covariate in self.file.config.covariates) or "none"

    def model(self) -> HierarchicalRicker:
        """Built from the other rivers alone: priors, centring and knots included."""
        return self.model_class(
            self.file, self.data.select(self.data.river != self.river, self.columns)
        )

    def settings(self, model: HierarchicalRicker) -> Settings:
        full, chosen = settings_for(model), self.file.config.sampler.model_fields_set
        seed = stream(full.seed, self.label, name_key(self.river_name)).integers(MAX_SEED)
        return replace(
            full,
            seed=int(seed),
            draws=full.draws if "draws" in chosen else DRAWS,
            warmup=full.warmup if "warmup" in chosen else WARMUP,
        )

    def held_out(self) -> tuple[Array, Array, Array]:
        rows = self.data.river == self.river
        values = self.data.rivers.covariates[self.river, self.columns]
        return values, self.data.stock[rows], self.data.recruits[rows]

    def key(self) -> str:
        model = self.model()
        facts = {
            "code": [self.code, model.name, self.engine.name, self.engine.version],
            "config": self.file.config.model_dump(include={"covariates", "sigma", "priors"}),
            "settings": asdict(self.settings(model)),
            "data": [model.data.river, model.data.stock, model.data.recruits, model.values],
            "held out": self.held_out(),
        }
        return hashlib.sha256(json.dumps(facts, default=np.ndarray.tolist).encode()).hexdigest()


def run_fold(fold: Fold) -> FoldResult:
    if fold.code != code_hash():
        raise SalmonError("A worker has another version of salmon. Install the same on all.")
    model = fold.model()
    settings = fold.settings(model)
    try:
        result = _attempt(fold, model, settings)
        # A river unlike the others gets its probability from a few draws, and needs more.
        # They come from a new seed, so that the first result cannot bias the second.
        if not result.flag and (result.mcse or 0) > _MCSE_ACCEPTED:
            factor = min(((result.mcse or 0) / _MCSE_AIM) ** 2, _MOST_EXTRA)
            draws = min(round(factor * settings.draws), most_draws(model, settings.chains))
            result = _attempt(fold, model, replace(settings, draws=draws, seed=settings.seed + 1))
    except SalmonError as error:
        return FoldResult(flag=str(error))
    return result


def _attempt(fold: Fold, model: HierarchicalRicker, settings: Settings) -> FoldResult:
    fit = sample_checked(model, fold.engine, settings, 1, Observer())
    population = Population(type(model), fit.posterior, model.design, model.max_s_star)
    own_prior = model.priors["sigma"] if fold.file.config.sigma == "per-river" else None
    river = HeldOutRiver(population, *fold.held_out(), own_prior)
    score = river.score()
    flag = fit.verdict.reason
    if not flag and not score.grid_error <= SCORE_ACCURACY:
        flag = f"The integral is only accurate to {score.grid_error:.2g}"
    return FoldResult(
        score=score.value,
        mcse=score.mcse,
        predictive_quantiles=river.predictive_quantiles(
            stream(settings.seed, "new river")
        ).tolist(),
        retried=fit.refitted,
        flag=flag,
    )


class FoldStore:
    """Finished folds, each under a hash of everything that went into it."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder

    def get(self, key: str) -> FoldResult | None:
        try:
            return FoldResult.model_validate_json((self.folder / f"{key}.json").read_bytes())
        except (OSError, ValueError):
            return None

    def put(self, key: str, result: FoldResult) -> None:
        if result.score is not None:  # a crash may be the machine's fault: try again next time
            write_whole(self.folder / f"{key}.json", result.model_dump_json())
