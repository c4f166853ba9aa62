"""A run in the form that ArviZ takes."""

from contextlib import suppress
from importlib.metadata import PackageNotFoundError, version
from typing import Any

import numpy as np

from salmon_cli.analysis.pointwise import observations
from salmon_cli.errors import SalmonError
from salmon_cli.models.stock_recruit.fitted import FittedRivers
from salmon_cli.observer import Observer
from salmon_cli.runs.folder import checked_file
from salmon_cli.runs.run import StoredRun


def to_arviz(run: StoredRun) -> Any:
    try:
        import xarray
        from xarray import DataTree
    except ImportError:
        raise SalmonError(
            'to_arviz needs ArviZ, with xarray 2024.10 or later. Run: pip install arviz "xarray>='
            '2024.10"'
        ) from None
    path = checked_file(run.path, "draws.nc", run.manifest.files)
    with xarray.open_datatree(path, engine="h5netcdf") as stored:
        groups = {name: node.to_dataset().load() for name, node in stored.children.items()}
    posterior = groups["posterior"] = _with_years_as_numbers(groups["posterior"])
    if "inputs/config.yaml" not in run.manifest.files:
        Observer().warn(
            f"There is no likelihood, because {run.title} comes without its data. Fit a config "
            "with `dataset: index-rivers` to get one."
        )
    elif run.can(FittedRivers):
        groups |= _observed_groups(run, posterior)
    with suppress(PackageNotFoundError):
        if version("arviz").startswith("0."):
            import arviz

            return arviz.InferenceData(**groups)
    return DataTree.from_dict(groups)


def _with_years_as_numbers(posterior: Any) -> Any:
    """Among several rivers a year is labelled `Speel, 2019`, and its number goes beside that."""
    for dim in {"year", "coming_year"} & set(posterior.dims):
        rivers, _, years = np.char.rpartition(posterior[dim].values.astype(str), " ").T
        along = f"river_and_{dim}" if any(rivers) else dim
        if np.char.isdigit(years).all():
            posterior = posterior.rename({dim: along})
            posterior = posterior.assign_coords({dim: (along, years.astype(int))})
    return posterior


def _observed_groups(run: StoredRun, posterior: Any) -> dict[str, Any]:
    from xarray import Dataset

    data = Dataset(attrs=posterior.attrs)
    draws = {"chain": posterior.chain, "draw": posterior.draw}
    likelihood, replicated = (Dataset(coords=draws, attrs=posterior.attrs) for _ in range(2))
    for name, kind in observations(run).items():
        prefix = "aged_" * (name == "aged")  # two kinds in a group cannot share a coordinate
        dim, labels = f"{prefix}observation", kind.labels
        if labels.year.notna().all():
            labels = labels.astype({"year": int})
        coords = {prefix + column: (dim, labels[column].to_numpy()) for column in labels}
        coords[dim] = dim, np.arange(len(labels))
        data[name] = dim, kind.values
        for group, values in ((likelihood, kind.log_likelihood), (replicated, kind.replicated)):
            group[name] = (*draws, dim), values.T.reshape(len(posterior.chain), -1, len(labels))
        for group in (data, likelihood, replicated):
            group.coords.update(coords)
    return {"observed_data": data, "log_likelihood": likelihood, "posterior_predictive": replicated}
