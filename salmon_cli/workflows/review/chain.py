"""From spawners and a limit to a grade and a catch, and the trial of that before any sampling."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from salmon_cli.analysis.years import numbers_of
from salmon_cli.domain.series import Estimate
from salmon_cli.domain.units import FISH
from salmon_cli.errors import InputError
from salmon_cli.inputs.tables.rivers import distinct
from salmon_cli.models.base import Model
from salmon_cli.reporting.pages.results.base import ResultFolder
from salmon_cli.requests.commands import Advise, Assess
from salmon_cli.requests.review import Chain, Fit, Options
from salmon_cli.resolve.cases import resolve
from salmon_cli.resolve.eggs import laying
from salmon_cli.resolve.grading import grading_of
from salmon_cli.resolve.grounds import Grounds
from salmon_cli.resolve.limits import find_limits
from salmon_cli.resolve.sources import gather
from salmon_cli.runs.run import BUNDLES, StoredRun
from salmon_cli.workflows.advise import advise_rivers
from salmon_cli.workflows.assess import grade_rivers
from salmon_cli.workflows.fit import prepare
from salmon_cli.workflows.review.steps import Quiet, Steps, config_of

_STAND_IN = "the returns of the step before"
Source = Path | StoredRun


@dataclass(frozen=True)
class Judgement:
    spawners: list[Source]
    limit: Any  # as a Chain has it, with a run for a config
    grades: ResultFolder
    advice: ResultFolder | None

    @property
    def last_year(self) -> int:
        return int(self.grades.manifest.settings["last_year"])

    @property
    def runs(self) -> dict[str, StoredRun]:
        steps = {"spawners": self.spawners[0], "limit": self.limit}
        return {step: run for step, run in steps.items() if isinstance(run, StoredRun)}

    @property
    def status(self) -> pd.DataFrame:
        grades = self.grades.table("grades", "name", "region", "doubt")
        advice = self.advice.table("advice").set_index("river") if self.advice else {}
        catch, note = advice.get("catch", {}), advice.get("note", {})
        first = grades[["river", "probability", "grade", "limit_q50"]]
        first = first.assign(catch=grades.river.map(catch).astype(float))
        later = grades.filter(["provisional", "attainment", "name", "region", "doubt"])
        later["note"] = [note.get(river, "") for river in grades.river]
        return first.join(later).assign(unit=self.grades.manifest.settings["unit"])


def judge(chain: Chain, title: str, steps: Steps, limit: Any = None) -> Judgement:
    """`limit` stands in for the chain's own."""
    if isinstance(chain.spawners, Fit):
        sources: list[Source] = [steps.fitted(chain.spawners, chain.last_year)]
    else:
        sources = [*map(_opened, chain.spawners)]
    limit = limit or _opened(chain.limit)
    given = {"plots": False} | _river(chain, title, limit, _unnamed(sources))
    if isinstance(limit, Fit):
        paths = [each.path if isinstance(each, StoredRun) else each for each in sources]
        limit = steps.fitted(_fed(chain, paths, given), chain.last_year)
        given |= _river(chain, title, limit, _unnamed(sources))
    given |= _limit_options(limit)
    grades = steps.done(grade_rivers, chain.asked(Assess, sources, given))
    if chain.advice is None:
        return Judgement(sources, limit, grades, None)
    advice = steps.done(advise_rivers, chain.asked(Advise, sources, given))
    return Judgement(sources, limit, grades, advice)


def _opened(source: Any) -> Any:
    is_run = isinstance(source, Path) and (source.is_dir() or str(source) in BUNDLES)
    return StoredRun.open(source) if is_run else source


def _unnamed(sources: list[Source]) -> bool:
    numbers = isinstance(run := sources[0], StoredRun) and numbers_of(run)
    return bool(numbers and not sources[1:] and not any(numbers.rivers))


def _river(chain: Chain, title: str, limit: Any, unnamed: bool) -> Options:
    """A trap's run names no river. It is the limit's, if that has one, or else the title."""
    if not unnamed:
        return {}
    names: Any = [limit.data.get("river") or title] if isinstance(limit, Fit) else []
    if isinstance(limit, StoredRun | dict):
        names = limit if isinstance(limit, dict) else limit.rivers.monitored
    return {
        "river": chain.options.get("river") or (next(iter(names)) if len(names) == 1 else title)
    }


def _limit_options(limit: Any) -> Options:
    kind = (
        "run" if isinstance(limit, StoredRun) else "limits" if isinstance(limit, Path) else "limit"
    )
    return {kind: limit}


def _fed(chain: Chain, sources: list[Any], given: Options) -> Fit:
    """The limit's config. With the returns of the step before, it reads them as the grade does."""
    fit = chain.limit
    assert isinstance(fit, Fit)
    if not fit.follows:
        return fit
    request = chain.asked(Assess, [Path()], given)
    names = request.river * (len(sources) if len(request.river) == 1 else 1)
    layout = request.layout.model_dump(exclude_defaults=True)
    named = [{"river": name} for name in names] or [{}] * len(sources)
    entries = [{"file": each} | layout | name for each, name in zip(sources, named, strict=False)]
    shared = ("eggs_per_spawner", "empty_harvest", "run_every")
    data = {key: chain.options[key] for key in shared if key in chain.options.keys() - fit.data}
    return fit.changed({"data": data | {"returns": entries, "river": None}})


def rehearse(chain: Chain, title: str) -> None:
    """Finds what is wrong with the files and the options. A fit that is still to be made is stood
    in for by a table with its rivers, years and classes."""
    quiet, limit, frames = Quiet(), _opened(chain.limit), {}
    kinds = [Assess, *[Advise] * (chain.advice is not None)]
    grading_of(chain.asked(Assess, [Path()], {}))
    if isinstance(chain.spawners, Fit):
        model = prepare(config_of(chain.spawners, chain.last_year, {}), quiet)[0]
        frames[_STAND_IN] = table = _stand_in(model, chain.spawners)
        sources: list[Any] = [_STAND_IN]
        given = _river(chain, title, limit, "river" not in table)
        rivers = distinct(table.river.tolist()) if "river" in table else [str(given["river"])]
        request = chain.asked(Assess, [Path()], given)
        if isinstance(eggs := request.eggs_per_spawner, dict) and "class" in table:
            fish = {0: Estimate(np.ones(1))}
            laying(eggs, rivers[0], dict.fromkeys(table["class"], fish), {})
    else:
        sources, opened = chain.spawners, [*map(_opened, chain.spawners)]
        given = _river(chain, title, limit, _unnamed(opened))
    if isinstance(limit, Fit):
        prepare(config_of(_fed(chain, sources, given), chain.last_year, frames), quiet)
    for kind, stage in zip(kinds, ["spawners", "returns"], strict=False):
        fixed = {} if isinstance(limit, Fit) else _limit_options(limit)
        grounds = Grounds(chain.asked(kind, [Path()], given | fixed), quiet)
        if not frames:
            (resolve if fixed else _read)(grounds, opened, stage)
        elif fixed:
            find_limits(grounds, rivers, FISH, [])


def _read(grounds: Grounds[Any], sources: list[Source], stage: str) -> None:
    gather(grounds, sources, stage, grounds.request.river)


def _stand_in(model: Model, fit: Fit) -> pd.DataFrame:
    tables = [t for t in model.provenance.tables.values() if "year" in t and "stock" not in t]
    if not tables:
        raise InputError(
            f"{fit.file} gives no yearly spawners. As `spawners`, give the config of a trap, of "
            "catches or of yearly returns, or give tables."
        )
    rows = tables[0].filter(["river", "year", "class"]).dropna().drop_duplicates()
    fish = 1 + 3 * tables[0].filter(["trapped", "killed", "spawners"]).sum(axis=1)[rows.index]
    return rows.assign(spawners=fish, returns=fish * 2)
