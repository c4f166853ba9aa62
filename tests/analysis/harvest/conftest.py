import pytest

import salmon_cli
from tests.helpers import DATA, QUICK


@pytest.fixture(scope="session")
def aged(tmp_path_factory):
    """An age-structured fit of the simulated returns, per m² of a river of 2 hectares."""
    folder = tmp_path_factory.mktemp("aged")
    (folder / "rivers.csv").write_text("river,wetted_area_m2\nSimulated river,20000\n")
    data = {"returns": str(DATA / "simulated_returns.csv"), "ages": "counts"}
    data |= {"rivers": str(folder / "rivers.csv"), "units": "total", "stock_unit": "fish"}
    config = {"model": "age-structured", "data": data, "sampler": QUICK}
    return salmon_cli.fit(config, folder / "run", plots=False)
