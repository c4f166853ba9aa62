"""An option is declared once, and a folder of results can be rerun anywhere."""

import ast
import inspect
import json
import re
import shlex
import shutil
from pathlib import Path

import pandas as pd
import pytest

import salmon_cli
from salmon_cli.cli.requested import flags
from salmon_cli.config import Layout
from salmon_cli.requests import commands, layouts
from salmon_cli.spelling import flag
from scripts.options import page
from tests.helpers import ROOT, refusal, salmon

pytestmark = pytest.mark.filterwarnings("ignore::salmon_cli.SalmonWarning")
COUNTS = "river,year,spawners,harvest\n" + "".join(
    f"River 1,{2016 + n},{900 + 130 * n},{50 * n}\n" for n in range(5)
)


@pytest.mark.parametrize("name", ["predict", "assess", "advise", "project", "plan"])
def test_flags_and_keywords_are_the_requests_options(name):
    kind, shown = getattr(commands, name.title()), salmon(name, "--help").out
    assert inspect.signature(getattr(salmon_cli, name)).parameters.keys() == kind.options().keys()
    offered = re.findall(r"(?m)^  (--[\w-]+)", shown.partition("most people")[2])
    assert offered[: len(kind.first)] == [flag(each) for each in kind.first]
    assert {flag(n) for n in flags(kind)} - set(offered) <= {"--estimates", "--returns", "--run"}
    assert "Options that most people need:" in shown and "Limits:" in shown


def test_the_docs_table_of_options_is_current_and_every_key_of_a_layout_is_one():
    assert (ROOT / "docs" / "options.md").read_text("utf-8") == page(), "run `make options`"
    assert layouts.KEYS.keys() == Layout.model_fields.keys()


@pytest.mark.parametrize("layer", ["analysis", "domain"])
def test_no_flag_is_named_below_the_requests(layer):
    for path in (ROOT / "salmon_cli" / layer).rglob("*.py"):
        nodes = ast.walk(ast.parse(path.read_text("utf-8")))
        texts = [node.value for node in nodes if isinstance(node, ast.Constant)]
        assert not re.findall(r"--[a-z][\w-]*", " ".join(map(str, texts))), path


def test_options_come_from_a_file_and_flags_override_them():
    Path("sub").mkdir()
    Path("sub/c.csv").write_text(COUNTS.replace("spawners", "Seen"))
    Path("sub/job.yaml").write_text(
        "estimates: c.csv\nlimit: {River 1: 1e3}\ncolumn: {spawners: Seen}\nlast-year: 2019\n"
        "keep: {year: 2017-}\nplots: false\nout: graded\n"
    )
    graded = salmon("assess", "sub/job.yaml", "--format=csv").table
    assert (graded.years[0], graded.probability[0]) == (3, 1) and Path("sub/graded").is_dir()
    assert salmon("assess", "sub/job.yaml", "--limit=1200", "--format=csv").table.grade[0] == "poor"
    Path("p.yaml").write_text("lat: [52]\narea: 500000\nrun: index-rivers\n")
    assert salmon("predict", "p.yaml").out == salmon("predict", "--lat=52", "--area=500000").out
    Path("bad.yaml").write_text("estimates: c.csv\nlimmit: 5\n")
    assert "line 2: `limmit` is no option of assess" in refusal("assess", "bad.yaml")
    assert "for `salmon advise`" in refusal("advise", "sub/graded/inputs/request.yaml")


@pytest.mark.parametrize(
    "args",
    [
        "assess in/c.csv in/two/c.csv --eggs-per-spawner 2.1250 --limit Other=2000 --any-ratio",
        "advise in/c.csv --eggs-per-spawner 300 --keep year=2017-",
        "advise in/c.csv in/Oir --limit 100 --run index-rivers",
        "project runs/fit --spawners in/c.csv --eggs-per-spawner 300 --age 4=0.5 --age 5=0.5 "
        "--river 'River 1' --catch 10% --years 3",
    ],
)
def test_a_folder_of_results_reruns_elsewhere_from_itself(fitted, oir, args, monkeypatch):
    shutil.copytree(fitted.path, "runs/fit")
    shutil.copytree(oir.path, "in/Oir")
    Path("in/two").mkdir()
    Path("in/c.csv").write_text(COUNTS)
    Path("in/two/c.csv").write_text(COUNTS.replace("River 1", "Other"))
    first = salmon(*shlex.split(args), "--out=result", "--no-plots", "--format=csv").table
    Path("elsewhere").mkdir()
    shutil.move("result", "elsewhere")
    for folder in ("in", "runs"):
        shutil.rmtree(folder)
    monkeypatch.chdir("elsewhere")
    command = json.loads(Path("result/manifest.json").read_text())["command"]
    again = salmon(*shlex.split(command)[1:], "--no-plots", "--format=csv").table
    assert len(command) < 60
    pd.testing.assert_frame_equal(first, again)


def test_a_folder_that_cannot_be_written_is_refused_before_any_file_is_read():
    Path("taken").write_text("")
    assert "taken exists" in refusal("assess", "absent.csv", "--limit=5", "--out=taken")
