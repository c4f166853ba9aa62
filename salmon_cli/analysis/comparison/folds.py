"""One refit without one river: what it needs, how it is run, and how its result is kept."""

import hashlib
import json
import platform
from dataclasses import asdict, dataclass, replace
from functools import cache
from pathlib import Path

import numpy as np
from pydantic import BaseModel

from salmon_cli.analysis.comparison.scores import log_score
from salmon_cli.arrays import Array, stream
from salmon_cli.config import MAX_SEED, Config, ConfigFile
from salmon_cli.engines import choose_engine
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
    texts += [source(model.program) for model in MODELS.values()]
    return hashlib.sha256("".join(texts).encode()).hexdigest()


@dataclass(frozen=True)
class Fold:
    """Complete in itself, so that a worker needs none of the client's files.

    It holds no Path: one that is pickled on Windows cannot be loaded on Linux.
    """

    model_class: type[HierarchicalRicker]
    config: Config  # with this fold's covariates
    config_name: str  # for messages
    data: StockRecruit  # of all rivers
    columns: list[int]  # this fold's covariates among the data's
    river: int
    engine_name: str  # each worker finds its own copy of the engine
    engine_version: str  # the client's
    code: str

    @property
    def river_name(self) -> str:
        return self.data.rivers.names[self.river]

    @property
    def label(self) -> str:
        return "+".join(covariate.name for covariate in self.config.covariates) or "none"

    def model(self) -> HierarchicalRicker:
        """Built from the other rivers alone: priors, centring and knots included."""
        file = ConfigFile.model_construct(path=Path(self.config_name), text="", config=self.config)
        return self.model_class(file, self.data.select(self.data.river != self.river, self.columns))

    def settings(self, model: HierarchicalRicker) -> Settings:
        full, chosen = settings_for(model), self.config.sampler.model_fields_set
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
            "code": [self.code, model.about.name, self.engine_name, self.engine_version],
            "config": self.config.model_dump(include={"covariates", "sigma", "priors"}),
            "settings": asdict(self.settings(model)),
            "data": [model.data.river, model.data.stock, model.data.recruits, model.values],
            "held out": self.held_out(),
        }
        digest = hashlib.sha256(json.dumps(facts, default=np.ndarray.tolist).encode())
        return digest.hexdigest()[:20]  # it names a file, and Windows allows a path 260 characters


def run_fold(fold: Fold) -> FoldResult:
    if fold.code != code_hash():
        raise SalmonError("A worker has another version of salmon. Install the same on all.")
    model = fold.model()
    settings = fold.settings(model)
    try:
        engine = choose_engine(fold.engine_name, model.program, Observer())
    except SalmonError as error:
        raise SalmonError(f"On the worker {platform.node()}: {error}") from None
    try:
        result = _attempt(fold, model, engine, settings)
        # A river unlike the others gets its probability from a few draws, and needs more.
        # They come from a new seed, so that the first result cannot bias the second.
        if not result.flag and (result.mcse or 0) > _MCSE_ACCEPTED:
            factor = min(((result.mcse or 0) / _MCSE_AIM) ** 2, _MOST_EXTRA)
            draws = min(round(factor * settings.draws), most_draws(model, settings.chains))
            longer = replace(settings, draws=draws, seed=settings.seed + 1)
            result = _attempt(fold, model, engine, longer)
    except SalmonError as error:
        return FoldResult(flag=str(error))
    return result


def _attempt(
    fold: Fold, model: HierarchicalRicker, engine: Engine, settings: Settings
) -> FoldResult:
    fit = sample_checked(model, engine, settings, 1, Observer())
    population = Population(type(model), fit.posterior, model.design, model.max_s_star)
    own_prior = model.priors["sigma"] if fold.config.sigma == "per-river" else None
    series = fold.data.select(fold.data.river == fold.river, fold.columns)
    river = population.unseen(fold.held_out()[0], series, settings.seed, own_prior)
    evidence = river.evidence()
    score, mcse = log_score(evidence.series, settings.chains, evidence.stock_level)
    flag = fit.verdict.reason
    if not flag and not evidence.grid_error <= SCORE_ACCURACY:
        flag = f"The integral is only accurate to {evidence.grid_error:.2g}"
    return FoldResult(
        score=score,
        mcse=mcse,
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
