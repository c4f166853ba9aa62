"""draws.nc, in ArviZ's layout: groups `posterior` and `sample_stats`, by chain and draw."""

import io
from pathlib import Path

import h5netcdf
import h5py
import numpy as np

from salmon_cli.arrays import Array, Posterior, Quantity

_STATISTIC_TYPES = {"diverging": "i1", "tree_depth": "i4", "n_steps": "i4"}


def write_draws(
    path: Path, posterior: Posterior, statistics: dict[str, Array], attributes: dict[str, str]
) -> None:
    typed = {n: Quantity(v.astype(_STATISTIC_TYPES.get(n, "f8"))) for n, v in statistics.items()}
    buffer = io.BytesIO()  # HDF5 can crash when a disk fills up; Python reports it
    with h5netcdf.File(buffer, "w") as file:
        file.attrs.update(attributes)
        for group_name, quantities in (("posterior", posterior), ("sample_stats", typed)):
            if quantities:
                _write_group(file.create_group(group_name), quantities, attributes)
    path.write_bytes(buffer.getbuffer())


def _write_group(group: h5netcdf.Group, quantities: Posterior, attributes: dict[str, str]) -> None:
    group.attrs.update(attributes)
    shape = next(iter(quantities.values())).values.shape
    for dim, size in zip(("chain", "draw"), shape, strict=False):
        group.dimensions[dim] = size
        group.create_variable(dim, (dim,), data=np.arange(size))
    for name, quantity in quantities.items():
        dims = ("chain", "draw", quantity.dim) if quantity.dim else ("chain", "draw")
        if quantity.dim and quantity.dim not in group.dimensions:
            group.dimensions[quantity.dim] = len(quantity.groups)
            labels = group.create_variable(quantity.dim, (quantity.dim,), h5py.string_dtype())
            labels[:] = np.array(quantity.groups, object)
        variable = group.create_variable(name, dims, data=quantity.values)
        if name == "diverging":
            variable.attrs["dtype"] = "bool"  # xarray's convention


def read_posterior(path: Path) -> Posterior:
    posterior = {}
    with h5netcdf.File(path, "r", decode_vlen_strings=True) as file:
        group = file["posterior"]
        for name, variable in group.variables.items():
            if name not in group.dimensions:
                dim = variable.dimensions[2] if variable.ndim == 3 else None
                labels = [str(label) for label in group[dim][:]] if dim else []
                posterior[name] = Quantity(np.asarray(variable[...], float), dim, labels)
    return posterior
