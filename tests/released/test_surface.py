"""Every released flag, function, keyword and field is still there, with its default."""

import pytest
import yaml

from tests.helpers import salmon
from tests.released.pins import HERE, commands, python_api

COMMANDS, PYTHON = (
    yaml.safe_load((HERE / f"{name}.yaml").read_text("utf-8")) for name in ("commands", "python")
)


@pytest.mark.parametrize("command", COMMANDS)
def test_a_command_keeps_its_flags(command):
    now = commands()[command]
    assert [
        key for key, new in now.items() if new["required"] and key not in COMMANDS[command]
    ] == []
    for key, old in COMMANDS[command].items():
        new = now[key]
        assert new["takes_value"] == old["takes_value"], key
        assert new["repeats"] >= old["repeats"] and new["required"] <= old["required"], key
        assert not new["choices"] or set(new["choices"]) >= set(old["choices"]), key
        # A default that is settled after parsing is held by the pinned tables.
        assert new["default"] in (old["default"], None), key


def test_the_version_and_the_short_help_flag_stay():
    assert salmon("--version").out.startswith("salmon ")
    assert "--limit" in salmon("assess", "-h").out


@pytest.mark.parametrize("function", PYTHON["functions"])
def test_a_function_keeps_its_parameters(function):
    old, now = PYTHON["functions"][function], python_api()["functions"][function]
    by_position = [name for name in old if old[name]["kind"] != "keyword_only"]
    assert list(now)[: len(by_position)] == by_position
    assert [
        name
        for name in now
        if now[name]["default"] == "required"
        and name not in old
        and not now[name]["kind"].startswith("var_")
    ] == []
    for name, was in old.items():
        assert now[name]["kind"] in (was["kind"], "positional_or_keyword"), name
        assert was["default"] in (now[name]["default"], "required"), name


@pytest.mark.parametrize("name", PYTHON["classes"])
def test_a_class_keeps_its_fields(name):
    old, now = PYTHON["classes"][name], python_api()["classes"][name]
    assert now["fields"][: len(old["fields"])] == old["fields"]
    assert set(now["attributes"]) >= set(old["attributes"])
    assert set(now["bases"]) >= set(old["bases"])
