"""A series on its way into an update."""

import numpy as np

from salmon_cli import limits
from salmon_cli.analysis.monitoring.words import JOINT_FIT
from salmon_cli.arrays import quantiles, stream
from salmon_cli.errors import InputError
from salmon_cli.inputs.tables.broods import StockRecruit
from salmon_cli.inputs.tables.cautions import cautions
from salmon_cli.inputs.tables.own_series import SeriesOptions, with_series
from salmon_cli.inputs.tables.rivers import positions
from salmon_cli.inputs.tables.sites import Sites
from salmon_cli.inputs.tables.sites.listed import sites_of_series
from salmon_cli.models.stock_recruit.general.history import OverTime
from salmon_cli.models.stock_recruit.general.model import StockLevel, StockRecruitModel
from salmon_cli.models.stock_recruit.general.options import CVS, StockRecruitConfig
from salmon_cli.models.stock_recruit.study import RiverModel
from salmon_cli.requests.groups import Judged, Predicted
from salmon_cli.runs.run import StoredRun
from salmon_cli.spelling import option
from salmon_cli.text import listing, rounded, suggestion

_UNIT_MISMATCH = 300  # no river usually has this many times its predicted size, or so small a part
_SAME_ROWS = 3


def read_series(run: StoredRun, request: Predicted, sites: Sites | None) -> Sites:
    """`sites` are those of a rivers file, or of arguments. Else the table describes its own."""
    if not run.rivers.population:
        raise run.cannot_predict()
    if request.period is not None:
        raise InputError(
            f"{option('period')} needs each river's productivity by year, which "
            f"{option('observations')} does not give. {JOINT_FIT}"
        )
    assert request.observations is not None
    if isinstance(eggs := request.eggs_per_spawner, dict) and request.stock_unit != "eggs":
        raise InputError(
            "A series of stock and recruits has no classes. Give one "
            f"{option('eggs_per_spawner')}, or the series in eggs with "
            f"{option('stock_unit', 'eggs')}."
        )
    options = SeriesOptions(
        request.observations,
        request.observations_layout,
        request.units,
        request.stock_unit,
        None if isinstance(eggs, dict) else eggs,
        request.run_every,
        beside_estimates=isinstance(request, Judged),
    )
    context, varying = run.rivers.context, run.can(OverTime)
    if sites and sites.alternatives and (sites.table or len(sites.names) > 1):
        raise InputError(
            f"{option('observations')} belong to real rivers, so they cannot go with scenarios or "
            f"several latitudes. Give one, or {option('rivers', 'FILE')} with a column 'river'."
        )
    table = options.open(context)
    if not (sites and sites.table):
        sites = sites_of_series(context, run.rivers.monitored, table, sites)
    terms = [{"name": term.name, "log": term.log} for term in (varying.terms if varying else [])]
    details = run.manifest.details
    cvs = {name: cv for name, cv in details.get("cvs", {}).items() if cv is not None}
    keys = {"model": run.manifest.model, "data": cvs, "yearly_covariates": terms}
    general = run.about is StockRecruitModel.about
    extras = StockRecruitConfig.model_validate(keys).read_extras if general else None
    sites = with_series(sites, table, options, context, extras, [str(t["name"]) for t in terms])
    data = sites.series
    assert data is not None
    _refuse_other_sizes(run, data, options)
    _refuse_copies(run, data)
    sites.warnings.extend(_cautions(run, data, request.depleted) + _time_cautions(run, data))
    if cvs:
        given = listing(f"{name} {cv:g}" for name, cv in cvs.items())
        sites.notices.append(f"{table.label}: rows without their own have the run's {given}.")
    elif details.get("counting_errors") and not any(map(table.has, CVS)):
        sites.warnings.append(
            f"{table.label} has no stock_cv or recruits_cv, so its counts are taken as exact, "
            "though the run's own had errors. Add those columns, with 0 for an exact count."
        )
    ours = (positions(sites.names, context.names) >= 0).any()
    if ours and not sites.table and 1 < len(sites.names) < len(context.names):
        sites.warnings.append(
            f"A region here is the {len(sites.names)} rivers of {table.label}, not all the run's. "
            f"Give {option('rivers', 'FILE')} for the others too."
        )
    return sites


def _refuse_other_sizes(run: StoredRun, data: StockRecruit, options: SeriesOptions) -> None:
    for index, name, rows in zip(data.monitored, data.names, data.series(), strict=True):
        curves = run.population.draw(data.rivers.covariates[index], stream(0, "size"))
        low, expected, high = quantiles(0.5 / curves.beta, [0.005, 0.5, 0.995]).tolist()
        usual = float(np.median(data.stock[rows]))
        # Whole rivers can differ so much in size that the prediction's own range is the wider.
        tiny = usual < min(expected / _UNIT_MISMATCH, low / 10) and not options.stock_unit
        if tiny or usual > max(expected * _UNIT_MISMATCH, high * 10):
            raise InputError(
                f"{name}: the stocks (about {rounded(usual)}) cannot be in the run's unit, in "
                f"which such a river has about {rounded(expected)} {run.rivers.units.size}. Check "
                f"{option('units')} and {option('eggs_per_spawner')}, and that the area is in m²."
                + f" If the river has really collapsed this far, give {option('stock_unit')}."
                * tiny
            )


def _refuse_copies(run: StoredRun, data: StockRecruit) -> None:
    """A monitored river's series under another name. Recruits per stock are free of units."""
    if not (run.path / "inputs").is_dir():  # a bundled fit comes without its series
        return
    assert isinstance(run.model, RiverModel)
    fitted = run.model.data
    for name, rows in zip(data.names, data.series(), strict=True):
        ratios = np.unique(np.log(data.recruits / data.stock)[rows])
        near = np.abs(np.log(fitted.recruits / fitted.stock)[:, None] - ratios) < 1e-4
        for other, theirs in zip(fitted.names, fitted.series(), strict=True):
            if near[theirs].any(axis=0).sum() >= max(_SAME_ROWS, min(len(rows), len(theirs)) / 2):
                raise InputError(
                    f"The series of '{name}' repeats that of '{other}', which this run has "
                    "fitted, so it would count twice. Leave it out, or add the later years to "
                    "that river with `salmon fit`."
                )


def _cautions(run: StoredRun, data: StockRecruit, depleted: list[str]) -> list[str]:
    messages = cautions(data, 0, run.rivers.may_sink)
    as_options = {
        "write `units: total` under `data` in the config": f"give {option('units', 'total')}",
        "`stock_unit`": option("stock_unit"),
        "Write `model: stock-recruit`, which can": "Use a `stock-recruit` run, which can, such as "
        + option("run", "index-stock-recruit"),
    }
    for in_config, as_option in as_options.items():
        messages = [message.replace(in_config, as_option) for message in messages]
    for name, found in zip(depleted, positions(depleted, data.names), strict=True):
        if found < 0:
            raise InputError(
                f"{option('depleted')} names '{name}', which has no "
                f"series.{suggestion(name, data.names)} The series are of {listing(data.names)}."
            )
    if depleted and not run.can(StockLevel):
        messages.append(f"This run has no stock level, so {option('depleted')} has no effect.")
    if np.any(data.extras.get("stock_cv", 0)) and "stock_sd" not in run.posterior:
        messages.append(
            f"stock_cv is not used, as this run was fitted to exact stocks. {JOINT_FIT}"
        )
    return messages


def _time_cautions(run: StoredRun, data: StockRecruit) -> list[str]:
    messages, varying = [], run.can(OverTime)
    for term in varying.terms if varying else []:
        values = data.extras[f"yearly {term.name}"]
        low, high = term.standard(np.array([term.low, term.high]))
        if (far := (term.standard(values) < low - 1) | (term.standard(values) > high + 1)).any():
            messages.append(
                f"The series has a {term.name} of {rounded(values[far][0])}, far outside the "
                f"fitted range of {rounded(term.low)} to {rounded(term.high)}. Check its unit: an "
                "extrapolation can move the limit a long way."
            )
    if {"phi", "drift_sd", "shared_sd"} & run.posterior.keys():
        pairs = zip(data.names, data.series(), strict=True)
        if undated := [name for name, rows in pairs if np.isnan(data.year[rows]).any()]:
            messages.append(
                f"Years are missing for {listing(undated)}, so those cohorts are all taken as "
                "independent, though this run has good and bad years. Fill in the column 'year'."
            )
    if shared := run.posterior.get("shared_year"):
        far = np.abs(data.year - int(shared.groups[0])) >= limits.YEARS
        if far.any():
            raise InputError(
                f"{option('observations')}: the year {data.year[far][0]:.0f} is far from the "
                f"run's, which start in {shared.groups[0]}. Correct it."
            )
        first, last = int(shared.groups[0]), int(shared.groups[-1])
        if "shared_drift_sd" in run.posterior and ((data.year < first) | (data.year > last)).any():
            messages.append(
                f"The long-term limits stay those of {first} to {last}, the run's years. The "
                "series has others too, so a joint fit would average the shared drift over more "
                "years, and could give every river another limit."
            )
    return messages
