"""One refit of a comparison: what it needs, how it is run, and how its result is kept."""

import hashlib
import json
import math
import platform
from abc import ABC, abstractmethod
from dataclasses import asdict, dataclass, field, replace
from functools import cache
from pathlib import Path
from typing import Any, Self

import numpy as np
from pydantic import BaseModel

from salmon_cli.arrays import Array, stream
from salmon_cli.config import MAX_SEED, Config, ConfigFile
from salmon_cli.engines import choose_engine
from salmon_cli.engines.base import Engine, Settings, source
from salmon_cli.errors import SalmonError
from salmon_cli.inputs.tables.broods import StockRecruit
from salmon_cli.inputs.tables.region import RiverContext
from salmon_cli.models import MODELS
from salmon_cli.models.stock_recruit.fitted import FittedRivers
from salmon_cli.models.stock_recruit.held_out import for_part
from salmon_cli.models.stock_recruit.study import RiverModel
from salmon_cli.observer import Observer
from salmon_cli.paths import PACKAGE, write_whole
from salmon_cli.runs.sampling import Fit, most_draws, sample_checked, settings_for

SCORE_ACCURACY = 0.05
DRAWS = 1000  # for each chain, unless the config sets `sampler.draws`
WARMUP = 300
_MCSE_ACCEPTED, _MCSE_AIM, _MOST_EXTRA = 0.03, 0.023, 8


class FoldResult(BaseModel):
    score: float | None = None  # None if sampling failed altogether
    mcse: float | None = None
    row_scores: list[float] = []  # of forecasts, which add up to `score`
    predictive_quantiles: list[float] = []
    limits: list[dict[str, float]] = []  # of a fit to all rows: each river's, then any total
    retried: bool = False
    flag: str = ""  # empty if all is well


@cache
def code_hash() -> str:
    """Of all code that shapes a fold's result, whatever its line ends."""
    files = sorted(PACKAGE.rglob("*.py"), key=lambda path: path.as_posix())
    texts = [path.read_text(encoding="utf-8") for path in files]
    texts += [source(model.program) for model in MODELS.values()]
    return hashlib.sha256("".join(texts).encode()).hexdigest()


@dataclass(frozen=True)
class Candidate:
    """A model to be scored. Complete in itself, so that a worker needs none of the client's files.

    It holds no Path: one that is pickled on Windows cannot be loaded on Linux.
    """

    name: str
    model_class: type[RiverModel]
    config: Config
    config_name: str  # for messages
    data: StockRecruit  # all rows, with this config's covariates
    engine_name: str  # each worker finds its own copy of the engine
    engine_version: str  # the client's
    code: str

    @classmethod
    def of(cls, name: str, model: RiverModel, engine: Engine) -> Self:
        file, data = model.file, _rows(model.data, np.arange(len(model.data.river)))
        where = engine.name, engine.version, code_hash()
        return cls(name, type(model), file.config, str(file.path), data, *where)

    @property
    def covariates(self) -> str:
        return "+".join(covariate.name for covariate in self.config.covariates) or "none"

    def rows(self, chosen: Array) -> StockRecruit:
        return _rows(self.data, chosen)


def _rows(data: StockRecruit, chosen: Array) -> StockRecruit:
    return data.select(chosen, list(range(data.rivers.covariates.shape[1])))


@dataclass(frozen=True)
class Fold(ABC):
    candidate: Candidate
    kept: Array  # the rows that are fitted
    scored: Array  # the rows that are predicted
    left_out: str  # in words

    @abstractmethod
    def evaluate(self, model: RiverModel, fit: Fit, rivers: FittedRivers) -> FoldResult: ...

    @property
    def seed_words(self) -> tuple[str, ...]:
        return self.candidate.covariates, self.left_out

    def model(self) -> RiverModel:
        """Built from the kept rows alone: priors, centring and knots included."""
        own, part = self.candidate, self.candidate.rows(self.kept)
        file = ConfigFile.model_construct(path=Path(own.config_name), text="", config=own.config)
        return own.model_class(for_part(file, own.data, part), part)

    def settings(self, model: RiverModel) -> Settings:
        full, chosen = settings_for(model), self.candidate.config.sampler.model_fields_set
        return replace(
            full,
            seed=int(stream(full.seed, *self.seed_words).integers(MAX_SEED)),
            draws=full.draws if "draws" in chosen else DRAWS,
            warmup=full.warmup if "warmup" in chosen else WARMUP,
        )

    def key(self) -> str:
        own, data = self.candidate, self.candidate.data
        rivers = data.rivers.covariates[data.monitored], data.rivers.areas[data.monitored]
        facts = {
            "code": [own.code, type(self).__name__, own.engine_name, own.engine_version],
            # What `data` and `derived` do is in the numbers, and what `sampler` does in `settings`.
            "config": own.config.model_dump(exclude={"data", "derived", "sampler", "simulate"}),
            "settings": asdict(self.settings(self.model())),
            "rivers": [data.names, *rivers, data.rivers.units.basis, data.rivers.borrowed],
            "rows": [data.river, data.year, data.stock, data.recruits, data.extras],
            "split": [self.kept, self.scored],
        }
        digest = hashlib.sha256(json.dumps(facts, default=np.ndarray.tolist).encode())
        return digest.hexdigest()[:20]  # it names a file, and Windows allows a path 260 characters


def run_fold(fold: Fold) -> FoldResult:
    if fold.candidate.code != code_hash():
        raise SalmonError("A worker has another version of salmon. Install the same on all.")
    model = fold.model()
    settings = fold.settings(model)
    try:
        engine = choose_engine(fold.candidate.engine_name, model.program, Observer())
    except SalmonError as error:
        raise SalmonError(f"On the worker {platform.node()}: {error}") from None
    try:
        result = _attempt(fold, model, engine, settings)
        # A river unlike the others gets its probability from a few draws, and needs more.
        # They come from a new seed, so that the first result cannot bias the second.
        mcse = (result.mcse or 0) / math.sqrt(len(result.row_scores) or 1)
        if not result.flag and mcse > _MCSE_ACCEPTED:
            factor = min((mcse / _MCSE_AIM) ** 2, _MOST_EXTRA)
            draws = min(round(factor * settings.draws), most_draws(model, settings.chains))
            longer = replace(settings, draws=draws, seed=settings.seed + 1)
            result = _attempt(fold, model, engine, longer)
    except SalmonError as error:
        return FoldResult(flag=str(error))
    return result


@dataclass
class _Context:
    rivers: RiverContext | None = None
    years: dict[str, str] | None = None
    details: dict[str, Any] = field(default_factory=dict)
    seed: int = 0


def _attempt(fold: Fold, model: RiverModel, engine: Engine, settings: Settings) -> FoldResult:
    fit = sample_checked(model, engine, settings, 1, Observer())
    abilities = model.abilities(fit.posterior, _Context(**model.context()))
    rivers = next(each for each in abilities if isinstance(each, FittedRivers))
    result = fold.evaluate(model, fit, rivers)
    result.retried, result.flag = fit.refitted, fit.verdict.reason or result.flag
    return result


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
        # A crash may be the machine's fault: try again next time.
        if result.score is not None or result.limits:
            write_whole(self.folder / f"{key}.json", result.model_dump_json())
