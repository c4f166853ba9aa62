"""What grades, advice, projections and plans have in common: tables, words, and a folder."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from salmon_cli.reporting.pages.results import ResultManifest
from salmon_cli.requests.files import SAVED, save_request
from salmon_cli.resolve.grounds import Grounds
from salmon_cli.runs.folder import check_replaceable
from salmon_cli.workflows.report import write_results

_KINDS = {"assess": "assessment", "advise": "advice", "project": "projection", "plan": "plan"}
_OPTIONAL = ("chosen", "classes")  # tables that are written only if they have rows


@dataclass(frozen=True)
class Outcome:
    tables: dict[str, pd.DataFrame]  # each with all that it needs if it travels alone
    answer: list[str]
    method: list[str]
    settings: dict[str, Any]
    remarks: Sequence[str] = ()  # go with the answer wherever the report does not
    caveats: Sequence[str] = ()  # those parts of the answer that are also warnings

    @property
    def in_words(self) -> str:
        return " ".join([*self.answer, *self.remarks])


def carried_out(
    job: Callable[[Grounds[Any]], Outcome], grounds: Grounds[Any], out: Path | None, rerun: str = ""
) -> Outcome:
    """The folder is written if `out` names one. One that cannot be is refused before the work.
    A step of a command that can `rerun` it keeps no inputs of its own."""
    request, kind = grounds.request, _KINDS[grounds.request.command]
    if out is None:
        return job(grounds)
    check_replaceable(out, kind)
    outcome = job(grounds)
    manifest = ResultManifest(
        kind=kind,
        simulated=grounds.simulated,
        failure=grounds.failure,
        answer=outcome.answer,
        verdict=grounds.verdicts or ["No fit was used: the numbers and the limits are as given."],
        method=grounds.methods + outcome.method,
        warnings=grounds.warnings,
        citations=grounds.citations,
        command=rerun or f'salmon {request.command} "{out.resolve().name}/{SAVED}" --out rerun',
        settings=outcome.settings | {"caveats": [*outcome.caveats]} | grounds.assumed,
    )
    tables = {n: table for n, table in outcome.tables.items() if n not in _OPTIONAL or len(table)}
    saving = None if rerun else partial(save_request, grounds.settled)
    write_results(out, manifest, tables, request.plots, grounds.observer, saving)
    return outcome
