"""Why a probability differs from an earlier review's. Its causes are changed one at a time, so
their parts add up to the difference."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from salmon_cli.errors import FailedChecks, InputError
from salmon_cli.reporting.pages.results.base import ResultFolder, ResultManifest
from salmon_cli.requests.base import FILES, FURTHER, LIMITS, SERIES
from salmon_cli.requests.commands import Assess
from salmon_cli.requests.review import SAVED, Chain, Fit, Options, fingerprint, read_review
from salmon_cli.runs.csv_files import read_csv
from salmon_cli.runs.folder import checked_file, checked_manifest, read_manifest
from salmon_cli.runs.run import StoredRun
from salmon_cli.runs.saved_inputs import ROLES
from salmon_cli.workflows.review.chain import Judgement, judge
from salmon_cli.workflows.review.steps import STEPS, Steps

PARTS = ("new_years", "revised_counts", "limit", "settings")
EDITS = ["step", "river", "year", "row", "column", "before", "now"]
_KEYS = ["river", "year", "class", "period"]
_ERRORS = 2.5  # Monte Carlo standard errors, within which a difference is noise
_LEAST = 0.005  # a smaller change does not show in a whole percentage


@dataclass(frozen=True)
class Earlier:
    folder: ResultFolder
    chain: Chain
    runs: dict[str, StoredRun]  # its own fits, by step

    @classmethod
    def open(cls, path: Path) -> "Earlier":
        content = read_manifest(path)
        if content.get("kind") != "review" or not content.get("files"):
            raise InputError(f"{path} is not a finished review. Give one that was written earlier.")
        manifest = ResultManifest.model_validate(checked_manifest(path))
        steps = manifest.settings["steps"].items()
        runs = {step: StoredRun.open(path / STEPS / Path(name).name) for step, name in steps}
        return cls(ResultFolder(path, manifest), read_review(path / SAVED).chain, runs)

    @property
    def last_year(self) -> int:
        return int(self.folder.manifest.settings["last_year"])


def _of(options: Options, cause: str) -> Options:
    """The options that describe the counts, the limit, or else the settings."""

    def cause_of(name: str) -> str:
        group = declared.group if (declared := Assess.options().get(name)) else FILES
        if group in (LIMITS, FURTHER, SERIES) or name.startswith(("rivers", "limits", "observ")):
            return "limit"
        return "counts" if group == FILES or name in ("river", "last_year") else "settings"

    return {name: value for name, value in options.items() if cause_of(name) == cause}


def changes(
    before: Earlier, chain: Chain, title: str, now: Judgement, steps: Steps, warnings: list[str]
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """changes.csv and edited.csv."""
    old, spawners = before.chain, chain.spawners
    if isinstance(spawners, Fit) and isinstance(old.spawners, Fit):
        engine = {"engine": (spawners.content.get("sampler") or {}).get("engine", "auto")}
        spawners = replace(spawners, content=old.spawners.content | {"data": spawners.data})
        spawners = spawners.changed({"sampler": engine})
    usual = _of(chain.options, "counts") | _of(old.options, "settings")
    counts = Chain(spawners, old.limit, usual | _of(old.options, "limit"), None)
    stages = {
        "revised_counts": (counts.as_of(before.last_year), before.runs.get("limit")),
        "new_years": (counts, before.runs.get("limit")),
        "limit": (Chain(spawners, chain.limit, usual | _of(chain.options, "limit"), None), None),
    }
    status, earlier = now.status.set_index("river"), before.folder.table("status")
    earlier = _named_alike(earlier, status.index).set_index("river").reindex(status.index)
    table = pd.DataFrame({"probability_before": earlier.probability})
    table["probability"], reached, found = status.probability, earlier.probability, {}
    for part, (each, limit) in stages.items():
        try:
            found[part] = judge(each, title, steps.aside(), limit)
            own = _named_alike(found[part].status, status.index).set_index("river").probability
        except (InputError, FailedChecks) as error:
            warnings.append(f"The change cannot be split by its causes, at `{part}`. {error}")
            break
        own = own.reindex(status.index).fillna(reached)
        table[part], reached = own - reached, own
    table["settings"] = status.probability - reached
    unknown = table.probability_before.isna() | table.probability.isna()
    table.loc[unknown | (len(found) < len(stages)), [*PARTS]] = np.nan
    table = table[["probability_before", "probability", *PARTS]].round(9)
    table = table.assign(grade_before=earlier.grade, grade=status.grade)
    same_unit = before.folder.manifest.settings["unit"] == now.grades.manifest.settings["unit"]
    table["limit_before"] = earlier.limit_q50 if same_unit else np.nan
    table["limit_q50"], table["noise"] = status.limit_q50, _noise(table, now)
    table["limit_fell_with_stock"] = _fell_with_stock(table, before, chain, now)
    return table.join(status.filter(["name"])).reset_index(), _edited(
        before, found.get("revised_counts"), now
    )


def _named_alike(table: pd.DataFrame, rivers: pd.Index) -> pd.DataFrame:
    """A single river may take its name from its file or the title, which can change."""
    return table.assign(river=rivers[0]) if len(rivers) == table.river.nunique() == 1 else table


def _noise(table: pd.DataFrame, now: Judgement) -> pd.Series:
    """How far two fits of the same data may differ in a probability."""
    sizes = [  # a simulation has no effective number of draws but its own
        np.fmin(run.table("summary").ess_bulk.quantile(0.1), run.n_draws)
        for run in now.runs.values()
    ]
    middle = (table.probability + table.probability_before) / 2
    error = np.sqrt(2 * middle * (1 - middle) / min(sizes, default=np.inf))
    return (_ERRORS * error).clip(lower=_LEAST)


def _fell_with_stock(table: pd.DataFrame, before: Earlier, chain: Chain, now: Judgement) -> Any:
    """The same model gives a lower limit, and the cohorts that it has gained did badly."""
    old, new = before.runs.get("limit"), now.runs.get("limit")
    if not (old and new and isinstance(fit := chain.limit, Fit)):
        return False
    assert isinstance(before.chain.limit, Fit)
    models = {
        fingerprint(f.content | {"data": "", "sampler": ""}) for f in (fit, before.chain.limit)
    }
    if len(models) > 1 or not all("residuals.csv" in run.manifest.files for run in (old, new)):
        return False
    earlier, cohorts = (_table(run, "residuals.csv") for run in (old, new))
    last = _named_alike(earlier, table.index).groupby("river").year.max()
    cohorts = _named_alike(cohorts, table.index)
    gained = cohorts[cohorts.year > cohorts.river.map(last)].groupby("river").residual.mean()
    fell = table.limit_q50 < table.limit_before * (1 - table.noise.clip(lower=0.02))
    return fell & (gained.reindex(table.index) < 0)


def _table(run: StoredRun, name: str) -> pd.DataFrame:
    return read_csv(checked_file(run.path, name, run.manifest.files), ("river", "class"))


def _edited(before: Earlier, revised: Judgement | None, now: Judgement) -> pd.DataFrame:
    """The numbers of the earlier review's years that are no longer as it read them."""
    pairs: list[tuple[str, pd.DataFrame, pd.DataFrame]] = []
    old = before.runs.get("spawners")
    if revised and not (old and "spawners" in revised.runs):
        names = {"eggs_q50": before.folder.manifest.settings["unit"]}
        earlier, later = (
            each.table("years")[["river", "year", *names]].rename(columns=names)
            for each in (before.folder, revised.grades)
        )
        pairs.append(("spawners", _named_alike(earlier, pd.Index(later.river.unique())), later))
    fits = {"spawners": (old, revised.runs.get("spawners") if revised else None)}
    if isinstance(limit := before.chain.limit, Fit) and not limit.follows:
        fits["limit"] = before.runs.get("limit"), now.runs.get("limit")
    for step, (first, second) in fits.items():
        for name in [f"inputs/{role}.csv" for role in ROLES]:
            if first and second and name in first.manifest.files.keys() & second.manifest.files:
                pairs.append((step, _table(first, name), _table(second, name)))
    found = [_differences(a, b).assign(step=step) for step, a, b in pairs if "year" in a.columns]
    tables = [each.reindex(columns=EDITS, fill_value="") for each in found or [pd.DataFrame()]]
    return pd.concat(tables).drop_duplicates(EDITS[1:])


def _differences(old: pd.DataFrame, new: pd.DataFrame) -> pd.DataFrame:
    keys = [key for key in _KEYS if key in old.columns and key in new.columns]
    first, second = (
        table[table.year <= old.year.max()]
        .melt(keys, table.select_dtypes("number").columns.difference(keys).tolist(), "column", name)
        .dropna()
        for table, name in ((old, "before"), (new, "now"))
    )
    both = first.merge(second, "outer", [*keys, "column"])
    both = both[~np.isclose(both.before.astype(float), both.now.astype(float), rtol=1e-9, atol=0)]
    within = both.filter(_KEYS[2:]).astype(str)
    return both.assign(row=[" ".join(row) for row in within.to_numpy().tolist()])
