"""Ranks whole configs by their forecasts, and by how well they predict an unseen river."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import compress
from typing import TypeVar

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from salmon_cli import limits
from salmon_cli.analysis.comparison.folds import Candidate, Fold, FoldResult
from salmon_cli.analysis.comparison.forecasts import Origins, YearFold, year_scores
from salmon_cli.analysis.comparison.new_rivers import (
    RiverFold,
    river_folds,
    river_scores,
    why_not_by_rivers,
)
from salmon_cli.analysis.comparison.scores import calibration, standard_error
from salmon_cli.analysis.comparison.side_by_side import WholeFit, limits_table, spread_in_words
from salmon_cli.analysis.comparison.workers import key_of
from salmon_cli.analysis.limits.reference_points import NO_SURVIVAL, LimitAt, usual_limit
from salmon_cli.errors import InputError
from salmon_cli.models.stock_recruit.general.smolts import is_closed
from salmon_cli.models.stock_recruit.study import RiverModel
from salmon_cli.spelling import option
from salmon_cli.text import count, listing

Kind = TypeVar("Kind", bound=Fold)
_TASKS = {"years": "forecast of the last years", "rivers": "prediction of an unseen river"}


@dataclass(frozen=True)
class Plan:
    folds: list[Fold]
    warnings: list[str]
    notes: list[str]  # on configs that are not ranked by rivers


@dataclass(frozen=True)
class Ranking:
    ranking: pd.DataFrame
    year_scores: pd.DataFrame
    river_scores: pd.DataFrame  # empty where fewer than two configs can predict a river
    calibration: pd.DataFrame
    limits: pd.DataFrame
    conclusion: list[str]


def plan_configs(
    candidates: Sequence[Candidate],
    models: Sequence[RiverModel],
    last_years: int,
    years_only: bool,
    limit_at: LimitAt = "s_star",
) -> Plan:
    origins = [Origins(candidate.data, last_years) for candidate in candidates]
    folds: list[Fold] = [f for o, c in zip(origins, candidates, strict=True) for f in o.folds(c)]
    by_rivers, reasons = [], dict[str, list[str]]()
    for candidate, model in zip(candidates, models, strict=True):
        if years_only or model.n_rivers == 1:
            break
        try:
            if why := why_not_by_rivers(model):
                raise InputError(why)
            for fold in (own := river_folds(candidate)):
                key_of(fold)
            by_rivers.append(own)
        except InputError as error:
            reasons.setdefault(str(error), []).append(f"'{candidate.name}'")
    notes = [f"Not ranked by rivers, {listing(names)}: {why}" for why, names in reasons.items()]
    if len(by_rivers) > 1:
        folds += [fold for own in by_rivers for fold in own]
    elif by_rivers:
        notes.append("That leaves one config, so there is no ranking by rivers.")
    # Limits stand side by side, so all are at one reference point.
    unclosed = [c for c in candidates if not is_closed(c.config)]
    if unclosed and limit_at == "s_gen":
        raise InputError(f"{unclosed[0].config_name}: s_gen {NO_SURVIVAL}")
    limit_at = usual_limit(limit_at, closed=not unclosed)
    folds += [WholeFit.of(candidate, limit_at) for candidate in candidates]
    if len(folds) > limits.REFITS:
        raise InputError(
            f"That is {len(folds):,} refits, beyond the limit of {limits.REFITS:,}. Give fewer "
            f"configs, or {option('years_only')}."
        )
    warnings = origins[0].warnings()
    if len({candidate.config.curve for candidate in candidates}) > 1:
        warnings.append(
            "The configs differ in `curve`. That changes their limits, and not their scores."
        )
    return Plan(folds, warnings, notes)


def rank_configs(plan: Plan, results: Sequence[FoldResult]) -> Ranking:
    def only(kind: type[Kind]) -> tuple[list[Kind], list[FoldResult]]:
        chosen = [isinstance(fold, kind) for fold in plan.folds]
        return [f for f in plan.folds if isinstance(f, kind)], [*compress(results, chosen)]

    years, rivers = year_scores(*only(YearFold)), river_scores(*only(RiverFold), "config")
    tables = {"years": ranked(years, *only(YearFold))}
    inside = [calibration(years.assign(observations=1), tables["years"].config)]
    if len(rivers):
        tables["rivers"] = ranked(rivers, *only(RiverFold))
        inside.append(calibration(rivers, tables["rivers"].config))
    side_by_side = limits_table(*only(WholeFit))
    conclusion = [_verdict(table, _TASKS[name]) for name, table in tables.items()]
    conclusion += plan.notes + spread_in_words(side_by_side)
    if failed := sum(bool(result.flag) for result in results):
        conclusion.append(
            f"{count(failed, 'refit')} FAILED the checks, also when retried, so the flagged scores "
            "and limits cannot be trusted. The report says why. Raise `sampler.draws` or "
            "`sampler.adapt_delta`."
        )
    ranking, shares = (
        pd.concat(parts, keys=list(tables), names=["held_out"])
        .reset_index(0)
        .reset_index(drop=True)
        for parts in (list(tables.values()), inside)
    )
    return Ranking(ranking, years, rivers, shares, side_by_side, conclusion)


def ranked(
    scores: pd.DataFrame, folds: Sequence[Fold], results: Sequence[FoldResult]
) -> pd.DataFrame:
    """A row per config, best first. `scores` gains each row's difference from the best's."""
    cells = scores.assign(time=scores.get("from_end", 0))
    wide = cells.pivot(index=["river", "time"], columns="config", values="score")
    river, time = (wide.index.get_level_values(name).to_numpy() for name in ("river", "time"))
    refits = pd.DataFrame(
        {
            "config": fold.candidate.name,
            "model": fold.candidate.config.model,
            "variance": np.nan if result.mcse is None else result.mcse**2,
            "failed": bool(result.flag),
        }
        for fold, result in zip(folds, results, strict=True)
    ).groupby("config", sort=False)
    table = refits[["model"]].first().assign(score=wide.sum(skipna=False))
    table["score_mcse"] = np.sqrt(refits.variance.sum()).where(table.score.notna())
    table = table.sort_values("score", ascending=False, kind="stable")
    best = table.index[0]
    differences = wide.sub(wide[best], axis=0)
    table["delta_best"] = table.score - table.score[best]
    table["delta_se"] = [
        standard_error(differences[c].to_numpy(), river, time) for c in table.index
    ]
    table["delta_se"] = table.delta_se.where(table.delta_best.notna())
    # A standard error from a few years or rivers is itself rough: hence Student's t.
    noise = np.sqrt(table.delta_se**2 + table.score_mcse**2 + table.score_mcse[best] ** 2)
    margin = stdtrit(refits.size()[best] - 1, 0.975) * noise
    failed = refits.failed.sum()[table.index]
    table["told_apart"] = (-table.delta_best > margin) & (failed == 0) & (failed[best] == 0)
    table["flag"] = [f"{count(n, 'refit')} failed" if n else "" for n in failed]
    leader = wide[best].reindex(pd.MultiIndex.from_frame(cells[["river", "time"]])).to_numpy()
    scores.insert(list(scores).index("score") + 1, "delta_best", scores.score - leader)
    return table.reset_index()


def _verdict(table: pd.DataFrame, task: str) -> str:
    scored = table[table.score.notna()]
    if len(scored) < 2:
        return f"Too few configs could be fitted to say which gives the best {task}."
    best = f"The best {task} comes from '{scored.config.iloc[0]}'"
    others = scored.iloc[1:]
    close, behind = (
        listing([f"'{name}'" for name in others.config[others.told_apart == apart]], 8)
        for apart in (False, True)
    )
    if not close:
        return f"{best}, which is clearly ahead of {behind}."
    ahead = f" It is clearly ahead of {behind}." * bool(behind)
    return f"{best}, but the data cannot tell it apart from {close}.{ahead}"
