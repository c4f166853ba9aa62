import os
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ["SALMON_OFFLINE"] = os.environ["SALMON_DEBUG"] = "1"
if "SALMON_DATA_DIR" in os.environ:
    os.environ["SALMON_DATA_DIR"] = str(Path(os.environ["SALMON_DATA_DIR"]).resolve())

import pytest
from hypothesis import HealthCheck, settings

import salmon_cli
from salmon_cli.engines.install import find_cmdstan

pytest.register_assert_rewrite("tests.helpers")
from tests.helpers import lacking, project, salmon  # noqa: E402

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=[*HealthCheck]
)
settings.load_profile("seeded")

MANY_FITS = ("tests/models/", "tests/analysis/test_compare")


def pytest_addoption(parser):
    parser.addoption("--quick", action="store_true", help="Leave out slow tests and real data.")


def pytest_configure(config):
    if config.getoption("quick"):
        for name in ("SALMON_DATA_DIR", "CI"):  # so that `lacking` skips
            os.environ.pop(name, None)


def is_slow(item):
    parameters = item.callspec.params if hasattr(item, "callspec") else {}
    return (
        item.get_closest_marker("slow")
        or item.nodeid.startswith(MANY_FITS)
        or {"cmdstan_home", "browser"} & {*item.fixturenames}
        or parameters.get("engine") == "cmdstan"
    )


def pytest_collection_modifyitems(config, items):
    if config.getoption("quick"):
        config.hook.pytest_deselected(items=[item for item in items if is_slow(item)])
        items[:] = [item for item in items if not is_slow(item)]


@pytest.fixture(autouse=True, scope="session")
def away_from_the_checkouts_runs(tmp_path_factory):
    """A command without --run takes the newest in ./runs, where `make run` leaves some."""
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(tmp_path_factory.mktemp("start"))
        yield


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def cmdstan_home():
    return find_cmdstan() or lacking("CmdStan is not installed: run `salmon setup`")


@pytest.fixture(params=["cmdstan", "embedded"])
def engine(request):
    if request.param == "cmdstan":
        request.getfixturevalue("cmdstan_home")
    return request.param


@pytest.fixture(scope="session")
def fitted(tmp_path_factory):
    """Eight simulated rivers with areas, along latitude. Tests must not change it."""
    folder = tmp_path_factory.mktemp("fitted")
    config = project(folder=folder, covariates=["latitude"], sampler={"engine": "embedded"})
    salmon("fit", config, "--out", folder / "run", "--no-plots")
    return salmon_cli.open_run(folder / "run")


@pytest.fixture(scope="session")
def oir(tmp_path_factory):
    folder = tmp_path_factory.mktemp("oir")
    salmon("init", folder, "--model", "cmr-hierarchical")
    salmon(
        "fit", folder / "config.yaml", "--out", folder / "Oir", "--engine=embedded", "--no-plots"
    )
    return salmon_cli.open_run(folder / "Oir")
