"""From yearly eggs or fish to grades."""

import pandas as pd

from salmon_cli.analysis.limits.grades import assess
from salmon_cli.reporting import status
from salmon_cli.reporting.tables import marked
from salmon_cli.requests.commands import Assess
from salmon_cli.resolve.cases import resolve
from salmon_cli.resolve.grading import grading_of, suited_to
from salmon_cli.resolve.grounds import Grounds
from salmon_cli.workflows.results import Outcome

LABELS = ["curve", "data", "unit", "limit_at", "caveat"]  # the columns that are alike in every row
_BEFORE_LABELS = {"grades": "limit_q90", "years": "limit_q90", "region": "note"}


def grade_rivers(grounds: Grounds[Assess]) -> Outcome:
    grading = grading_of(grounds.request)
    case = resolve(grounds, grounds.request.estimates, "spawners")
    grading, limits, unit = suited_to(case, grading), case.limits, str(case.unit)
    grounds.warn()
    regions = {name: row.region for name, row in limits.rows.items()}
    regions |= {row.river: row.region for row in limits.uncounted}
    found = assess(case.rivers, grading, case.n_draws, grounds.observer, regions)
    case.check_magnitudes(unit, found.grades.limit_q50)

    def labelled(name: str, table: pd.DataFrame) -> pd.DataFrame:
        unusual = {
            "unit": "" if unit == "eggs" else unit,
            "limit_at": "" if limits.limit_at == "s_star" else limits.limit_at,
            "caveat": limits.total_caveat if name.startswith("region") else "",
        }
        first = table.loc[:, : _BEFORE_LABELS.get(name)]
        later = table.drop(columns=first.columns)
        first = marked(first.assign(curve=limits.curve), grounds.simulated)
        return first.assign(**{key: text for key, text in unusual.items() if text}).join(later)

    tables = {name: labelled(name, getattr(found, name)) for name in (*_BEFORE_LABELS, "regions")}
    for column in ("name", "region"):
        said = {river: getattr(row, column) for river, row in limits.rows.items()}
        if any(said.values()):
            tables["grades"][column] = [said.get(river, "") for river in found.grades.river]
    if not any(found.grades.doubt):
        del tables["grades"]["doubt"]
    caveats = [*filter(None, [limits.total_caveat, limits.below_replacement])]
    point = f"{limits.limit_at} " * (limits.limit_at != "s_star")
    fitted = f" Fitted limits are {point}on the {limits.curve} curve."
    surplus = " The surplus is in fish." * bool(found.grades.surplus.notna().any())
    return Outcome(
        tables,
        answer=status.answer(tables, found.window, unit, grading.zones) + caveats,
        method=status.method(grading, unit, found.grades),
        settings={"good": grading.good, "moderate": grading.moderate, "curve": limits.curve}
        | {"first_year": found.window[0], "last_year": found.window[-1], "unit": unit}
        | {"limit_at": limits.limit_at, "total_caveat": limits.total_caveat}
        | {"grading": grounds.request.grading},
        remarks=[f"Limits are in {unit}." + fitted * bool(limits.curve) + surplus],
        caveats=caveats,
    )
