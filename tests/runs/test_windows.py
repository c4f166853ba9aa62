"""Windows' rules for files, imitated."""

import errno
import os
import shutil
import stat
from pathlib import Path
from types import SimpleNamespace

import pytest
import typer.core

import salmon_cli
from salmon_cli import paths
from salmon_cli.errors import SalmonError
from salmon_cli.runs import folder
from salmon_cli.runs.folder import MANIFEST, check_replaceable, hash_files, writing
from tests.helpers import project, salmon

RUN = Path("run")
REFUSED = PermissionError(errno.EACCES, "Access is denied")


@pytest.fixture(autouse=True)
def held(monkeypatch):
    """Paths that a program holds open, each with the number of renames that it will refuse."""

    def guarded(rename):
        def attempt(source, target):
            for path in held:
                touched = (
                    path.resolve().is_relative_to(Path(p).resolve()) for p in (source, target)
                )
                if held[path] > 0 and path.exists() and any(touched):
                    held[path] -= 1
                    raise REFUSED
            return rename(source, target)

        return attempt

    def delete(path, *, dir_fd=None):
        if not os.lstat(path, dir_fd=dir_fd).st_mode & stat.S_IWUSR:
            raise REFUSED
        unlink(path, dir_fd=dir_fd)

    held, unlink = {}, os.unlink
    monkeypatch.setattr(os, "rename", guarded(os.rename))
    monkeypatch.setattr(os, "replace", guarded(os.replace))
    monkeypatch.setattr(os, "unlink", delete)
    monkeypatch.setattr(folder, "WINDOWS", True)
    monkeypatch.setattr(paths, "_PAUSES", [0] * len(paths._PAUSES))
    return held


def write(text):
    with writing(RUN, "run") as new:
        (new / "table.csv").write_text(text)
        (new / MANIFEST).write_text('{"format_version": 1, "kind": "run", "files": ["table.csv"]}')


def tables():
    """What each folder here holds, hidden ones included."""
    return {path.name: (path / "table.csv").read_text() for path in Path().iterdir()}


@pytest.mark.parametrize("where", ["run", ".run.partial"])
def test_a_scanner_is_waited_for(held, where):
    write("old")
    held[Path(where, "table.csv")] = 3
    write("new")
    assert tables() == {"run": "new"} and not any(held.values())


@pytest.mark.parametrize("where", ["run", ".run.partial"])
def test_results_that_cannot_take_their_place_are_kept_under_another_name(held, where):
    write("old")
    held[Path(where, "table.csv")] = 999
    for name in ("run-2", "run-3"):
        with pytest.raises(SalmonError, match=f"complete, and are in .*{name}. "):
            write(name)
    assert tables() == {"run": "old", "run-2": "run-2", "run-3": "run-3"}


def test_results_stay_where_they_are_if_they_cannot_even_be_copied(held, monkeypatch):
    def refuse(*args, **options):
        raise REFUSED

    write("old")
    held[Path(".run.partial/table.csv")] = 999
    (RUN / "~$notes.xlsx").touch()
    monkeypatch.setattr(shutil, "copy2", refuse)
    monkeypatch.setattr(shutil, "copytree", refuse)
    with pytest.raises(SalmonError, match=r"are in .*\.run\.partial\. .*Copy the new folder"):
        write("new")
    assert tables() == {"run": "old", ".run.partial": "new"}


def test_earlier_results_that_cannot_be_put_back_are_not_deleted(held):
    write("old")
    held |= {Path(".run.partial/table.csv"): 999, Path(".run.previous/table.csv"): 999}
    for name in ("run-2", "run-3"):
        with pytest.raises(SalmonError, match=r"earlier results are in .*\.run\.previous"):
            write(name)
    held.clear()
    check_replaceable(RUN, "run")
    assert tables() == {"run": "old", "run-2": "run-2", "run-3": "run-3"}


def test_a_file_opened_during_sampling_does_not_cost_the_fit(held, monkeypatch):
    def check_and_open(*args):
        check_replaceable(*args)
        held[RUN / "table.csv"] = 999

    write("old")
    monkeypatch.setattr("salmon_cli.workflows.fit.check_replaceable", check_and_open)
    said = salmon("fit", project(), "--out", RUN, "--no-plots", status=1).err
    assert str(Path("run-2").resolve()) in said and salmon_cli.open_run("run-2").converged


def test_a_locked_or_impossible_destination_is_found_before_sampling(held):
    write("old")
    before, held[RUN / "table.csv"] = hash_files(RUN), 999
    for out in (RUN, RUN / "table.csv" / "inside"):
        said = salmon("fit", project(), "--out", out, status=1).err
        assert "could not be written" in said and "Engine" not in said
    assert hash_files(RUN) == before and not list(Path().glob(".*"))


def test_read_only_files_block_no_refit():
    write("old")
    for path in (RUN / "notes.txt", Path(".run.previous/notes.txt")):
        path.parent.mkdir(exist_ok=True)
        path.write_text("mine")
        path.chmod(0o444)
    for text in ("second", "third"):
        write(text)
        assert tables() == {"run": text} and (RUN / "notes.txt").read_text() == "mine"


def test_what_is_left_of_a_removed_run_is_not_put_back():
    Path(".run.previous").mkdir()
    Path(".run.previous/table.csv").touch()
    check_replaceable(RUN, "run")
    write("new")
    assert tables() == {"run": "new"}


def test_a_single_file_is_replaced_once_the_scanner_lets_go(held):
    paths.write_whole(page := Path("report.html"), "old")
    held[page] = 3
    paths.write_whole(page, "new")
    assert page.read_text() == "new" and os.listdir() == ["report.html"]


def test_wildcards_and_the_home_folder_are_expanded(tmp_path, monkeypatch):
    project(folder=tmp_path / "home")
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(tmp_path / "home"))
    monkeypatch.setattr(typer.core, "os", SimpleNamespace(**vars(os) | {"name": "nt"}))
    assert "River 1" in salmon("validate", "~/*.yaml").out
