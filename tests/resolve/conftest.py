import shutil

import pytest

from tests.helpers import ROOT

CASES = ROOT / "tests" / "cases"


@pytest.fixture
def case():
    """Copies a case's files into the working folder."""
    return lambda name: shutil.copytree(CASES / name, ".", dirs_exist_ok=True)
