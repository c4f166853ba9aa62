"""The brood table. Cohort y's recruits are the fish of each total age a that return in y + a."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from salmon_cli.arrays import Array
from salmon_cli.inputs.files.table import Table
from salmon_cli.inputs.sources import Sources
from salmon_cli.inputs.tables.rivers import RiverColumns, positions, refuse_unknown
from salmon_cli.inputs.tables.yearly.cohorts import CVS, Cohorts, Extras
from salmon_cli.inputs.tables.yearly.fecundity import eggs_by_age, eggs_by_row
from salmon_cli.inputs.tables.yearly.fish import COUNTS
from salmon_cli.inputs.tables.yearly.series import RiverReturns
from salmon_cli.text import count, listing, rows_text

BROODS = "broods"  # the built table, among a run's inputs
_UNFINISHED = "some of the cohort's ages are still to return"
_NO_RETURNS = "the returns of one of the cohort's years are not known"
_NO_SPAWNERS = "the cohort's spawners are not known"
_ZERO = "the cohort's stock or recruits are zero"
_LEFT_OUT = {
    _UNFINISHED: "Unfinished cohorts are left out",
    _NO_RETURNS: "Cohorts are left out where the returns of one of their years are not known",
    _NO_SPAWNERS: "Cohorts are left out where their spawners are not known",
    _ZERO: "Cohorts are left out where their stock or recruits are zero",
}
_SCALED = "Cohorts are scaled up for the usual share of the ages that they lack"
_NO_ROW = "Years without a row are taken as not known"
_NO_AGES = "Years without ages take the river's mean shares"
_NO_CV = "Years without a {0}_cv are taken as exact, unless `data.{0}_cv` gives one"
_SMALL = 0.05


@dataclass(frozen=True)
class Spawning:
    """What a projection starts from. Stocks are in the unit of the fit."""

    ages: Array  # total ages
    shares: Array  # the mean share of each age in a year's returns, as fish or as eggs
    year: Array  # every year of the table, also those of unfinished cohorts
    stock: Array  # NaN where not known
    step: int
    counted: RiverReturns  # in the table's own unit


@dataclass(frozen=True)
class _Broods:
    """One river's cohorts, one for each calendar year."""

    spawning: Spawning
    recruits: Array  # those seen
    recruits_cv: Array
    lacking: Array  # the usual share of the ages whose returns are not known
    to_come: Array  # the part of that which lies beyond the table's last returns


def follow_cohorts(river: RiverReturns, by_year: Array, by_class: Array) -> _Broods:
    """A fish counts for `by_year` times `by_class`: its eggs, or 1."""
    usual = np.nanmean(river.class_shares, axis=0)
    shares = np.where(np.isnan(river.class_shares), usual, river.class_shares)
    by_age = river.by_total_age(shares * by_class) * by_year[:, None]
    # Spawners without ages of their own are taken to have those of the year's returns.
    left = shares if river.spawner_shares is None else river.spawner_shares
    left = np.where(np.isnan(left), shares, left)
    stock = river.spawners * (by_year * (left @ by_class if (by_class != 1).any() else 1))
    weight = river.by_total_age(usual * by_class)
    weight /= weight.sum() or 1

    beyond = np.full(river.ages[-1], np.nan)
    when = np.add.outer(np.arange(len(river.year)), river.ages // river.step)
    share = np.vstack([by_age, np.outer(beyond, river.ages)])[when, np.arange(len(river.ages))]
    returned = np.append(river.returns, beyond)[when] * share
    errors = returned * np.append(river.returns_cv, beyond)[when]
    recruits = np.nansum(returned, axis=1)
    cv = np.sqrt(np.nansum(errors**2, axis=1)) / np.where(recruits > 0, recruits, 1)
    lacking = np.isnan(returned) @ weight
    cv = np.where(cv > 0, np.hypot(cv, _scaling_error(returned, lacking)), 0)
    last = np.flatnonzero(np.isfinite(river.returns)).max(initial=-1)
    spawning = Spawning(river.ages, weight, river.year, stock, river.step, river)
    return _Broods(spawning, recruits, cv, lacking, (when > last) @ weight)


def _scaling_error(returned: Array, lacking: Array) -> Array:
    """For each cohort: how far off the whole cohorts would be, as a root mean square share, if
    they lacked its ages and were scaled up. `returned` is by cohort and age."""
    whole = returned[(lacking == 0) & (np.nansum(returned, axis=1) > 0)]
    if not len(whole):
        return np.zeros(len(returned))
    shares = np.nan_to_num(whole) / np.nansum(whole, axis=1, keepdims=True)
    scaled = shares @ np.isfinite(returned).T / np.where(lacking < 1, 1 - lacking, 1)
    return np.where(lacking > 0, np.sqrt(np.mean((scaled - 1) ** 2, axis=0)), 0)


def build_cohorts(
    sources: Sources,
    columns: RiverColumns,
    found: list[tuple[Table, list[RiverReturns]]],
    extras: Extras | None,
) -> tuple[Cohorts, dict[str, Spawning]]:
    """The cohorts that can be fitted, and each river's spawning. The rest are listed."""
    builder = _Builder(sources, columns)
    cohorts = Cohorts.join([builder.of_table(table, rivers, extras) for table, rivers in found])
    frame = pd.DataFrame(
        {
            "river": np.array(columns.rivers, object)[cohorts.river],
            "year": cohorts.year.astype(int),
            "stock": cohorts.stock,
            "recruits": cohorts.recruits,
            **{name: cohorts.extras[name] for name in CVS},
        }
    )
    if sources.data.scale_up:
        frame["scaled_up"] = np.concatenate(builder.lacking)
    sources.provenance.tables[BROODS] = frame
    sources.provenance.warnings += builder.warnings()
    return cohorts, builder.spawning


class _Builder:
    def __init__(self, sources: Sources, columns: RiverColumns) -> None:
        self.sources, self.columns = sources, columns
        self.spawning: dict[str, Spawning] = {}
        self.lacking: list[Array] = []
        self.listed: dict[str, list[str]] = {}  # rivers with years, by what is said of them
        self.nearly_whole: list[float] = []  # what each cohort that was left out lacks

    def of_table(self, table: Table, rivers: list[RiverReturns], extras: Extras | None) -> Cohorts:
        names, everyone = table.text("river"), self.columns.rivers
        refuse_unknown(table, names, positions(names, everyone) < 0, everyone)
        counted = [r.row[np.isfinite(r.spawners) | np.isfinite(r.returns)] for r in rivers]
        eggs = eggs_by_row(self.sources, table, self.columns, _mask(table, counted))
        self.sources.problems.raise_any()
        index = positions([river.name for river in rivers], everyone)
        parts, rows = zip(
            *(self._of_river(table, r, k, eggs) for r, k in zip(rivers, index, strict=True)),
            strict=True,
        )
        cohorts = Cohorts.join(parts)
        further = extras(table, _mask(table, list(rows))) if extras else {}
        own = {name: values[np.concatenate(rows)] for name, values in further.items()}
        return replace(cohorts, extras=own | cohorts.extras)

    def _of_river(
        self, table: Table, river: RiverReturns, index: int, eggs: Array
    ) -> tuple[Cohorts, Array]:
        """The river's whole cohorts, and the table's row of each one's spawning year."""
        data, name = self.sources.data, self.columns.rivers[index]
        broods = follow_cohorts(river, eggs[river.row], eggs_by_age(self.sources, river))
        stock, short = broods.spawning.stock, broods.lacking > data.scale_up + 1e-12
        reason = np.select(
            [
                short & (broods.to_come > 0),
                np.isnan(stock),
                short,
                (stock <= 0) | (broods.recruits <= 0),
            ],
            [_UNFINISHED, _NO_SPAWNERS, _NO_RETURNS, _ZERO],
            "",
        )
        used = reason == ""
        if data.nonpositive == "error" and (zero := reason == _ZERO).any():
            table.problems.add(
                f"{table.where(river.row[zero])}: the stock or the recruits of '{name}' are zero "
                f"for the spawning of {_years(river.year[zero])}, and the model takes their "
                "logarithm. Empty the cells that were not counted, or leave these cohorts out "
                f"with {table.setting('nonpositive', 'drop')}."
            )
        elif not used.any():
            table.problems.add(
                f"{table.label}: '{name}' has no whole cohort, which needs a year's spawners and "
                f"the returns {_years(river.ages)} years later. Add years, or leave the river "
                "out with `keep`."
            )
        for why, words in _LEFT_OUT.items():
            self._list(words, name, river.year[reason == why])
            rows = table.rows[river.row[(reason == why) & (river.row >= 0)]]
            self.sources.provenance.left_out += [(table.label, int(r), why) for r in rows]
        self._list(_SCALED, name, river.year[used & (broods.lacking > 0)])
        self._list(_NO_ROW, name, river.year[river.row < 0])
        counted = np.isfinite(river.returns) | np.isfinite(river.spawners)
        self._list(_NO_AGES, name, river.year[counted & np.isnan(river.class_shares[:, 0])])
        for quantity, blank in _blank_cvs(river).items():
            self._list(_NO_CV.format(quantity), name, river.year[blank])
        self.nearly_whole += broods.lacking[short & np.isfinite(stock)].tolist()
        self.spawning[name] = broods.spawning
        self.lacking.append(broods.lacking[used])
        cvs = {"stock_cv": np.nan_to_num(river.spawners_cv), "recruits_cv": broods.recruits_cv}
        recruits = broods.recruits / np.where(used, 1 - broods.lacking, 1)
        cohorts = Cohorts(np.full(len(used), index), river.year.astype(float), stock, recruits, cvs)
        return cohorts.take(used), river.row[used]

    def _list(self, words: str, river: str, years: Array) -> None:
        if len(years):
            self.listed.setdefault(words, []).append(f"{river} ({_years(years)})")

    def warnings(self) -> list[str]:
        found = [f"{words}: {listing(rivers, 100)}." for words, rivers in self.listed.items()]
        if (
            n := sum(share <= _SMALL for share in self.nearly_whole)
        ) and not self.sources.data.scale_up:
            found.append(
                f"`scale_up: {_SMALL}` under `data` would keep {count(n, 'more cohort')}, by "
                f"making up for at most {_SMALL:.0%} of the usual ages."
            )
        return found


def _blank_cvs(river: RiverReturns) -> dict[str, Array]:
    """The years that lack a CV which others have, and have no other CV in its place."""
    stated = {q: river.measured[q] & np.isfinite(getattr(river, f"{q}_cv")) for q in COUNTS}
    fewer = (n := np.sum(list(stated.values()), axis=0)) < n.max()
    return {
        quantity: ~given & (river.measured[quantity] | fewer) & (getattr(river, quantity) > 0)
        for quantity, given in stated.items()
        if given.any()
    }


def _years(years: Array) -> str:
    return rows_text(years, 100).partition(" ")[2]


def _mask(table: Table, rows: list[Array]) -> Array:
    return np.isin(np.arange(len(table.rows)), np.concatenate(rows))
