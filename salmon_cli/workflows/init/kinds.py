"""The kinds of table that `salmon init --from` knows. A new one is a `Kind` in KINDS."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from itertools import combinations

from salmon_cli.inputs.files.headers import Column
from salmon_cli.inputs.tables import headers
from salmon_cli.inputs.tables.headers import BROOD_YEAR, FISH, RIVER, STOCK, YEAR
from salmon_cli.inputs.tables.rivers import AREA
from salmon_cli.inputs.tables.traps.reader import MOST_DELAYS
from salmon_cli.models.mark_recapture.stratified.model import TRAPS
from salmon_cli.workflows.init import catches


@dataclass(frozen=True)
class Kind:
    title: str
    needed: Mapping[str, Column]
    optional: Mapping[str, Column]
    role: str = "observations"
    model: str | None = None
    questions: Mapping[str, str] = field(default_factory=dict)  # by the key of `data` that answers
    like_broods: bool = False  # its needed columns could as well be a brood table's
    model_questions: Mapping[str, str] = field(default_factory=dict)  # by the model's own key
    # Where the columns depend on the table's headers: the needed ones, and the optional.
    columns_of: Callable[[list[str]], tuple[dict[str, Column], dict[str, Column]]] | None = None


PLACE = {
    "latitude": Column("latitude, lat"),
    AREA: Column("wetted area m2, area m2"),
}
UNITS = {
    "units": "Are stock and recruits for the whole river (`total`), or per m² (`density`)?",
    "stock_unit": "What do both count: `fish`, `eggs`, or something else?",
}

BROODS = Kind(
    "a brood table",
    needed={name: headers.BROODS[name] for name in ("stock", "recruits")},
    optional={"river": RIVER, "year": headers.BROODS["year"], **PLACE},
    model="stock-recruit",
    questions=UNITS,
)
# Beside a calendar year, returns are that year's run. Only beside a brood year are they recruits.
BROOD_RETURNS = replace(
    BROODS,
    needed={
        "year": BROOD_YEAR,
        "stock": STOCK,
        "recruits": Column("total return, total returns, return, returns", like="return|recruit"),
    },
    optional={"river": RIVER, **PLACE},
)
_WITH_FISH = {
    "harvest_cv": Column("harvest cv, cv harvest, catch cv, cv h, cv hb"),  # shows a fishery
    "aged": headers.AGED,
    **{f"age_{age}": Column(f"age {age}, a{age}, x{age}, {age}") for age in range(1, 10)},
}
RETURNS = [
    Kind(
        "returns by calendar year",
        needed={"year": headers.YEARLY["year"]} | {name: FISH[name] for name in pair},
        optional={"river": RIVER}
        | {name: column for name, column in FISH.items() if name not in pair}
        | _WITH_FISH
        | PLACE,
        role="returns",
        model="stock-recruit",
        like_broods=pair == ("spawners", "returns"),
    )
    for pair in combinations(FISH, 2)
]
# What the reader of returns must first arrange, or join to others. It is tried last.
PARTS = replace(RETURNS[0], needed={}, optional={"river": RIVER}, like_broods=False)
_MARKED, _UNMARKED = r"^(?!.*recap).*\b(marked|tagged)", "unmarked|untagged"
_RECAPTURES = f"^(?!.*({_UNMARKED})).*recap"
TRAP_COUNTS = Kind(
    "yearly mark-recapture counts",
    needed={
        "year": YEAR,
        "trapped": Column("trapped, captured, caught", like=r"\b(trapped|captured|caught)"),
        "marked": Column("marked, tagged", like=_MARKED),
        "recaptured_marked": Column(
            "recaptured marked, marked recaptures, recaptures", like=_RECAPTURES
        ),
        "recaptured_unmarked": Column("recaptured unmarked, unmarked recaptures", like=_UNMARKED),
    },
    optional={
        "removed": Column("removed", summed_prefix="removed_", like="removed", summed=True),
        "released_unmarked": Column("released unmarked"),
    },
    model="cmr-hierarchical",
)
_RECAPTURED = ("recaptured marked", "m2", "marked recaptures", "recaptures", "recaptured", "recaps")
TRAP_SEASONS = Kind(
    "a trap's counts by week or day",
    needed={
        "period": Column(
            "period, date, week, jweek, julian week, stat week, day, jday, julian day, time, "
            "stratum",
            numeric=None,
        ),
        "marked": Column("marked, n1, tagged, marked released, released, releases", like=_MARKED),
        "recaptured_unmarked": Column(
            "recaptured unmarked, u2, unmarked, unmarked catch, untagged", like=_UNMARKED
        ),
    },
    optional={
        "year": YEAR,
        "recaptured_marked": Column(", ".join(_RECAPTURED), like=_RECAPTURES),
        **{
            f"recaptured_marked_{delay}": Column(
                ", ".join(f"{header} {delay}" for header in (*_RECAPTURED, "x", ""))
            )
            for delay in range(MOST_DELAYS + 1)
        },
        "effort": Column("effort, sampfrac, sampling fraction, sample fraction, share fished"),
    },
    model="cmr-stratified",
    model_questions={"traps": f"Write 1 if {TRAPS[1]}. Write 2 if {TRAPS[2]}."},
)
CATCHES = Kind(
    "rod catches", *catches.columns_of([]), model="catches", columns_of=catches.columns_of
)
RIVERS = Kind("a list of rivers", needed={"river": RIVER}, optional=PLACE, role="rivers")

# A table is the first that it fits.
KINDS = [BROODS, BROOD_RETURNS, *RETURNS, TRAP_COUNTS, TRAP_SEASONS, CATCHES, RIVERS]
