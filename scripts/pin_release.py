"""Writes the pins that tests/released lacks, from a copy of the released code.

python -m scripts.pin_release FOLDER
"""

import contextlib
import importlib
import os
import sys
import tempfile
from pathlib import Path

import yaml

MOST_ROWS = 40


def thinned(table: str) -> str:
    """A long table's rows at even steps, with the first and the last."""
    header, *rows = table.splitlines(keepends=True)
    if len(rows) > MOST_ROWS:
        rows = [rows[i * (len(rows) - 1) // (MOST_ROWS - 1)] for i in range(MOST_ROWS)]
    return "".join([header, *rows])


def by_line(content: dict, indent: str = "") -> str:
    """YAML with a line for each flag, parameter or class."""
    lines = []
    for key, value in content.items():
        if value and all(isinstance(each, dict) for each in value.values()):
            lines.append(f"{indent}{key}:\n{by_line(value, indent + '  ')}")
        else:
            flow = yaml.safe_dump(value, sort_keys=False, default_flow_style=True, width=1000)
            lines.append(f"{indent}{key}: {flow}")
    return "".join(lines)


def main(release: Path) -> None:
    os.environ["SALMON_OFFLINE"] = "1"
    sys.path.insert(0, str(release))
    package = importlib.import_module("salmon_cli")
    sys.path.pop(0)  # the tests are this checkout's
    if not Path(str(package.__file__)).is_relative_to(release):
        sys.exit(f"{release} has no salmon_cli.")
    from tests.released import pins

    for name, describe in {"commands": pins.commands, "python": pins.python_api}.items():
        if not (path := pins.HERE / f"{name}.yaml").exists():
            path.write_bytes(by_line(describe()).encode())
    of_runs = {name: ["validate", f"{name}/inputs/config.yaml"] for name in pins.READABLE_RUNS}
    for name, args in (pins.INVOCATIONS | of_runs).items():
        if not (path := pins.HERE / "tables" / f"{name}.txt").exists():
            with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
                pins.lay_out(args)
                tables = pins.tables_of(args)
            path.write_bytes("".join(f"== {k}\n{thinned(t)}" for k, t in tables.items()).encode())
            print(f"Pinned {name}.")


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve())
