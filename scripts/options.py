"""Writes docs/options.md from the requests' own declarations."""

from dataclasses import MISSING
from pathlib import Path

from salmon_cli.cli.requested import GROUPS, described, flags
from salmon_cli.requests import commands
from salmon_cli.spelling import flag

KINDS = (commands.Predict, commands.Assess, commands.Advise, commands.Project, commands.Plan)
INTRODUCTION = """# Options

These are the options of `predict`, `assess`, `advise`, `project` and `plan`. Each is a flag, a key
of a [YAML file](commands.md#options-in-a-file), and a [Python keyword](python.md): `--limit-at` is
`limit_at`. `make options` writes this page from the code.
"""


def page() -> str:
    rows: dict[tuple[str, str, str], list[str]] = {}
    for kind in KINDS:
        for name, each in flags(kind).items():
            if each.default is not MISSING:
                usage = f"{flag(name)} {each.metavar}".strip().replace("|", "\\|")
                rows.setdefault((each.group, usage, described(each)), []).append(kind.command)
    lines = [INTRODUCTION.rstrip()]
    for group in filter({row[0] for row in rows}.__contains__, GROUPS):
        lines += ["", f"## {group}", "", "| Option | Of | Meaning |", "|---|---|---|"]
        lines += [
            f"| `{usage}` | {'all' if len(of) == len(KINDS) else ', '.join(of)} | {meaning} |"
            for (own, usage, meaning), of in rows.items()
            if own == group
        ]
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    (Path(__file__).parent.parent / "docs" / "options.md").write_bytes(page().encode())
