"""A config for the user's own tables, with what was guessed and what is still to be answered."""

import os
import re
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from salmon_cli.config import SEA_AGES, SETTLED, Layout
from salmon_cli.domain.classes import sea_age
from salmon_cli.errors import InputError
from salmon_cli.inputs.config_file import dump_config
from salmon_cli.inputs.tables.yearly.ages import Age
from salmon_cli.models import model_class
from salmon_cli.models.stock_recruit.ages import AgeStructured
from salmon_cli.text import column_key, count, listed_twice, listing
from salmon_cli.workflows.init.catches import rates_of
from salmon_cli.workflows.init.doubts import doubts
from salmon_cli.workflows.init.recognising import Recognised, recognise_sheets, refuse_pieces
from salmon_cli.workflows.init.writing import SETTINGS, write_project

_FLAG = re.compile(r"(use|include|exclude)(_?flag)?|flag")


@dataclass(frozen=True)
class Draft:
    config: Path
    guesses: list[str]


def init_from(
    folder: Path,
    paths: Sequence[Path],
    model_name: str | None,
    layout: Layout,
    sheets: Sequence[str] = (),
) -> Draft:
    sheets = sheets or ([layout.sheet] if layout.sheet else [])
    tables = [t for path in dict.fromkeys(paths) for t in recognise_sheets(path, layout, sheets)]
    if listed_twice(table.river for table in tables if table.river):  # several workbooks
        tables = [replace(t, river=t.river and f"{t.path.stem} {t.river}") for t in tables]
    refuse_pieces(tables)
    _check_together(tables, layout)
    observed = [table for table in tables if table.kind.model]
    kind, n_rivers = observed[0].kind, sum(len(table.rivers) for table in observed)
    if any(table.part and len(table.part.counts) < 2 for table in observed):  # they are joined
        n_rivers = max(len(table.rivers) for table in observed)
    assert kind.model
    usual = model_class(kind.model, "salmon init")
    model = model_class(model_name, "--model") if model_name else usual
    lacks_returns = model is AgeStructured and kind.role != "returns"
    if model.about.family != usual.about.family or lacks_returns:
        raise InputError(
            f"--model: {model.about.name} cannot fit {kind.title}, which {observed[0].label} "
            f"is. Leave it out to get {usual.about.name}."
        )
    guesses = [line for table in tables for line in _guesses(table)]
    if not model_name:
        guesses.append(
            f"Chose {model.about.name} for {count(n_rivers, 'river')}; --model takes another."
        )
    text = _comment(f"{model.about.description}.") + f"model: {model.about.name}\n\ndata:\n"
    text += textwrap.indent(_data(folder, tables, layout), "  ")
    for key, question in kind.model_questions.items():
        text += "\n" + _comment(f"QUESTION: {question}") + f"{key}:\n"
    if kind.model == "catches":
        question, rates = rates_of(name for table in observed for name in table.columns)
        text += "\n" + _comment("QUESTION: " * (not rates) + question) + f"rates: {rates}\n"
    if model.pools and any("latitude" in table.columns for table in tables):
        text += "\n" + _comment("What predicts a river without data. Remove the # to use it.")
        text += "# covariates: [latitude]\n"
    (config,) = write_project(folder, {"config.yaml": (text + SETTINGS).encode()})
    return Draft(config, guesses)


def _check_together(tables: list[Recognised], layout: Layout) -> None:
    for name, headers in layout.columns.items():
        key = f"age_{age}" if (age := Age.named(name)) else column_key(name)
        used = [table.columns.get(key, []) for table in tables]
        if not any([*map(column_key, found)] == [*map(column_key, headers)] for found in used):
            raise InputError(
                f"--column {name}={headers[0]}: no table has both that header and a use for "
                f"'{name}'. The headers are {listing(filter(None, tables[0].texts), 25)}."
            )
    titles = {table.kind.title for table in tables if table.kind.model}
    others = [table.kind.role for table in tables if not table.kind.model]
    if len(titles) != 1 or len(others) > len(set(others)):
        raise InputError(
            f"{listing(f'{table.label} looks like {table.kind.title}' for table in tables)}. "
            "A config takes observations of one kind, and at most one list of rivers. Choose the "
            "files, or say which column is which, as in `--column stock=HEADER`."
        )


def _guesses(table: Recognised) -> list[str]:
    mapped = [
        f"{name} from " + " + ".join(f"'{header}'" for header in headers)
        for name, headers in table.columns.items()
    ]
    if part := table.part:
        mapped += [
            *part.counts,
            *[f"the ages or classes {', '.join(part.groups)}"] * bool(part.groups),
        ]
    elif ages := [name for name in table.ages if name not in table.columns]:
        mapped.append(f"ages from {', '.join(map(repr, ages))}")
    return [f"{table.label} looks like {table.kind.title}, with {listing(mapped)}."] + [
        f"Check {name}: {listing(map(repr, headers))} could be that column too."
        for name, headers in table.rivals.items()
        if headers
    ]


def _data(folder: Path, tables: list[Recognised], layout: Layout) -> str:
    text = _comment(
        "Paths are relative to this file. `columns` has salmon's name, then your header."
    )
    stated = layout.model_dump(exclude_defaults=True, exclude={"columns", "sheet"})
    for role in dict.fromkeys(table.kind.role for table in tables):
        group = [table for table in tables if table.kind.role == role]
        text += "".join(_comment(line) for table in group for line in _guesses(table)[1:])
        entries = [_entry(folder, table) | stated for table in group]
        if len(tables) == 1:
            text += dump_config({role: entries[0].pop("file")} | entries[0])
        else:
            text += dump_config({role: entries if len(entries) > 1 else entries[0]})
    first = next(table for table in tables if table.kind.model)
    if len(tables) == 1 and first.lacks_river and not first.river:
        text += "# river: NAME               # by default the file's name\n"
    text += "# keep: {year: 1990-2020}   # use only some rows\n"
    questions = dict(first.kind.questions)
    groups = [name for table in tables for name in table.groups]
    if first.kind.role == "returns" and any(map(sea_age, groups)):
        questions["smolt_age"] = (
            "The classes are sea ages. How many winters do most smolts spend in the river? With "
            "the sea age, that puts each fish in its cohort."
        )
    elif first.kind.role == "returns" and not groups:
        questions["age"] = (
            "The table has no ages. At which total age do all fish return? It is the year of "
            "return less the year in which the parents spawned. "
            f"{SEA_AGES}."
        )
    if flag := next((h for h in first.texts if _FLAG.fullmatch(column_key(h))), None):
        text = text[: text.rindex("# keep")]
        questions["keep"] = f"Does '{flag}' say which rows to use? If so, write {{{flag}: VALUE}}."
    for doubt in (doubt for table in tables for doubt in doubts(table)):
        text += "\n" + _comment(f"SETTLE: {doubt}") + _comment(SETTLED)
    for key, question in questions.items():
        text += "\n" + _comment(f"QUESTION: {question}") + f"{key}:\n"
    return text


def _entry(folder: Path, table: Recognised) -> dict[str, Any]:
    columns = {n: headers if headers[1:] else headers[0] for n, headers in table.columns.items()}
    path, home = table.path.resolve(), folder.resolve()
    # A file nearby moves with the project. One far off, or on another drive, stays where it is.
    near = any(path.is_relative_to(above) for above in [home, *home.parents[:-1][:2]])
    return {
        "file": Path(os.path.relpath(path, home) if near else path).as_posix(),
        **{key: name for key in ("sheet", "river") if (name := getattr(table, key))},
        **({"columns": columns} if columns else {}),
    }


def _comment(text: str) -> str:
    return "".join(f"# {line}\n" for line in textwrap.wrap(text, 94, break_on_hyphens=False))
