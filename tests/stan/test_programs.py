"""Every program, before a current Stan compiler and far out in its tails."""

import json
import shutil
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest

from salmon_cli.engines.base import source
from salmon_cli.engines.embedded import build
from salmon_cli.models import MODELS, load_config, load_model
from salmon_cli.runs.sampling import job_for, settings_for
from salmon_cli.workflows.init.examples import init_project
from tests.helpers import ROOT, lacking

COMPILER = Path(sys.prefix, "stanc", "node_modules", "stanc3", "dist", "index.js")
SCRIPT = f"""
import {{ readFileSync }} from "fs";
import {{ stanc }} from "{COMPILER.as_uri()}";
const {{ errors, warnings }} = stanc("program", readFileSync(0, "utf8"), []);
console.log(JSON.stringify([...(errors ?? []), ...(warnings ?? [])]));
"""


def complaints(code):
    if not (shutil.which("node") and COMPILER.is_file()):
        lacking("the current Stan compiler is missing: `make test` installs it with npm")
    Path("compile.mjs").write_text(SCRIPT)
    done = subprocess.run(["node", "compile.mjs"], input=code.encode(), capture_output=True)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


@pytest.mark.parametrize("program", sorted(path.stem for path in ROOT.glob("stan/*.stan")))
def test_a_current_compiler_has_no_warning(program):
    assert complaints(source(program)) == []


def test_that_compiler_does_warn_of_what_is_deprecated():
    code = """functions { real f_lp(real x) { target += x; return x; } }
        parameters { real x; } transformed parameters { real y = f_lp(x); }"""
    assert "deprecated" in " ".join(complaints(code))


@pytest.mark.parametrize("name", MODELS)
def test_rounding_makes_no_false_peak_where_warm_up_may_jump(name):
    model = load_model(load_config(init_project(Path("example"), name)[0]))
    job = job_for(model.parts()[0], settings_for(model), 1)
    program = build(source(job.program), job.data)
    start, rng = np.array(program.unconstrain(job.inits[0])), np.random.default_rng(0)
    far = []
    for direction in np.eye(len(start)):
        for step in rng.uniform(-80, 80, 100):
            with suppress(RuntimeError, ValueError):  # Stan rejects the point
                far.append(program.log_prob_grad(start + step * direction)[0])
    # One coordinate can gain thousands from a rough start. False peaks reach 1e40 and more.
    assert len(far) > 50 * len(start) and np.nanmax(far) < program.log_prob_grad(start)[0] + 1e4
