"""The named data set `index-rivers`, whose series salmon may not redistribute."""

import hashlib
import os
import warnings
from pathlib import Path

from salmon_cli.config import Layout
from salmon_cli.errors import InputError
from salmon_cli.inputs.files.grid import Grid
from salmon_cli.inputs.files.table import Table, in_config
from salmon_cli.inputs.sources import Sources
from salmon_cli.paths import cache_dir, offline, resource

FILE = "SRSalmon.rda"
URL = (
    "https://raw.githubusercontent.com/Chabert-Liddell/hbm4ecology/"
    "08d8a04651be507776c148395e10c8c7c8c32c7c/data/SRSalmon.rda"
)
SHA256 = "87c7afcfdd3ab69c6c8f9c29745e476cb5efd6d362ea2b4252d103ea3c96eac6"
TIMEOUT_SECONDS = 10


def find_series() -> Path:
    """From SALMON_DATA_DIR, the cache, or its public home, in that order."""
    cached = cache_dir() / "data" / FILE
    remedy = (
        f"Download {URL} and put it in {cached.parent}, or in a folder named by SALMON_DATA_DIR."
    )
    chosen = os.environ.get("SALMON_DATA_DIR")
    for path in [*([Path(chosen) / FILE] if chosen else []), cached]:
        if path.is_file():
            if hashlib.sha256(path.read_bytes()).hexdigest() != SHA256:
                raise InputError(
                    f"{path} is not the published file: its SHA-256 differs. Delete it. {remedy}"
                )
            return path
    missing = "The data set `index-rivers` is not on this computer"
    if offline():
        raise InputError(f"{missing}, and SALMON_OFFLINE forbids downloading it. {remedy}")
    import pooch

    pooch.get_logger().setLevel("ERROR")
    try:
        download = pooch.HTTPDownloader(timeout=TIMEOUT_SECONDS)
        pooch.retrieve(URL, f"sha256:{SHA256}", FILE, cached.parent, downloader=download)
    except (OSError, ValueError) as error:
        why = type(error).__name__ if isinstance(error, OSError) else "its SHA-256 differs"
        raise InputError(f"{missing}, and the download failed ({why}). {remedy}") from None
    return cached


def open_index_rivers(sources: Sources) -> Table:
    """Table 1 of Prévost et al. (2003), whose latitudes differ slightly from the R file's."""
    path = resource("data", "index_rivers.csv")
    rivers = Table.read(path, Layout(), ["river"], sources.problems)
    if not sources.data.joint:
        sources.add("rivers", rivers, path)
    return rivers


def open_index_series(sources: Sources, names: list[str]) -> Table:
    data = sources.data
    if data.dataset_copy:
        path = sources.file.path.parent / data.dataset_copy
        table = Table.read(path, Layout(), ["river", "stock", "recruits"], sources.problems)
    else:
        path = find_series()
        # Beside the user's own series, `keep` is about those.
        layout = Layout(keep={} if data.observations or data.returns else data.keep)
        table = Table(_published(path, names), layout, sources.problems, in_config)
    sources.add("dataset" if data.joint else "observations", table, path)
    return table


def _published(path: Path, names: list[str]) -> Grid:
    import rdata

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # the file does not state its encoding
        series = rdata.read_rda(path)["SRSalmon"]
    columns = zip(series["riv"], series["S"], series["R"], strict=True)
    rows = [[names[int(river) - 1], float(s), float(r)] for river, s, r in columns]
    return Grid("index-rivers", ["river", "stock", "recruits"], rows, [*range(2, len(rows) + 2)])
