"""Every program, before a current Stan compiler."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from salmon_cli.engines.base import source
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
