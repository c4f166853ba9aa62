"""Writes a folder of results so that it is either the old one or the new one, and whole.

The new folder is built beside its place under a hidden name and then renamed. Its manifest
is written last, and lists a hash of each file that results are read from.
"""

import hashlib
import json
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from salmon_cli.errors import InputError, SalmonError
from salmon_cli.paths import WINDOWS, discard, move, write_whole

FORMAT_VERSION = 2
MANIFEST = "manifest.json"
SIMULATED_NOTE = "SIMULATED.txt"
FOLDS = "folds"  # all that an interrupted first comparison leaves
_LITTER = {".ds_store", "thumbs.db", "desktop.ini"}  # what Finder and Explorer leave in a folder
_REDRAWN = ("report.html", SIMULATED_NOTE)


def file_hash(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def hash_files(folder: Path) -> dict[str, str]:
    files = sorted(path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): file_hash(path) for path in files}


def damaged(folder: Path, why: str) -> InputError:
    return InputError(f"{folder} is damaged: {why}. Restore it from a copy, or make it again.")


def read_manifest(folder: Path) -> dict[str, Any]:
    recover(folder)
    if not folder.is_dir():
        raise InputError(f"{folder} is not a folder. Give a folder that `salmon fit` wrote.")
    try:
        manifest = json.loads((folder / MANIFEST).read_text(encoding="utf-8"))
    except FileNotFoundError:
        raise InputError(
            f"{folder} is not a run, or is damaged: it has no {MANIFEST}. "
            "Give a folder that `salmon fit` wrote."
        ) from None
    except (OSError, ValueError, RecursionError):
        raise damaged(folder, f"{MANIFEST} cannot be read") from None
    version = manifest.get("format_version") if isinstance(manifest, dict) else None
    if not isinstance(version, int) or version < 1:
        raise damaged(folder, f"{MANIFEST} has no valid format_version")
    if version > FORMAT_VERSION:
        raise InputError(
            f"{folder} has format version {version}, from a newer salmon; this one reads up to "
            f"version {FORMAT_VERSION}. Upgrade salmon."
        )
    return manifest


def checked_file(folder: Path, name: str, hashes: dict[str, str]) -> Path:
    path = folder / name
    if not path.is_file():
        raise damaged(folder, f"{name} is missing")
    if file_hash(path) != hashes.get(name):
        raise damaged(folder, f"{name} has changed since it was written")
    return path


def checked_manifest(folder: Path) -> dict[str, Any]:
    """Of a folder whose listed files are all as they were written."""
    manifest = read_manifest(folder)
    for name in manifest.get("files", {}):
        checked_file(folder, name, manifest["files"])
    return manifest


def _beside(folder: Path, suffix: str) -> Path:
    folder = folder.resolve()
    return folder.with_name(f".{folder.name}.{suffix}")


@contextmanager
def _lock(folder: Path) -> Iterator[None]:
    path = _beside(folder, "lock")
    with FileLock(path, timeout=0):
        try:
            yield
        finally:
            # filelock takes a new lock if its file has gone. On Windows it deletes its own.
            with suppress(OSError):
                path.unlink()


def _stranded(folder: Path) -> bool:
    """The earlier folder is aside. What is left of one that was half removed does not count."""
    previous = _beside(folder, "previous")
    return not folder.exists() and any((previous / name).exists() for name in (MANIFEST, FOLDS))


def _put_back(folder: Path) -> None:
    if _stranded(folder):
        move(_beside(folder, "previous"), folder.resolve())


def recover(folder: Path) -> None:
    """Put back the earlier folder, if a writer was killed between its two renames."""
    if _stranded(folder):
        with suppress(OSError, Timeout), _lock(folder):
            _put_back(folder)


def check_replaceable(folder: Path, kind: str) -> None:
    """Finds, before the long work, whatever would stop `writing` after it."""
    with _explained(folder):
        _check_ours(folder, kind)
        target = folder.resolve()
        nearest = next((parent for parent in target.parents if parent.exists()), target)
        (trial := nearest / f".{os.urandom(4).hex()}").mkdir()
        discard(trial)
        if not target.exists():
            return
        with _lock(folder):
            _clear(_beside(folder, "partial"))
            _clear(_beside(folder, "previous"))
            if WINDOWS:  # only a rename shows whether a program holds a file in the folder
                try:
                    move(target, _beside(folder, "previous"))
                finally:
                    if not target.exists():
                        move(_beside(folder, "previous"), target)


def _check_ours(folder: Path, kind: str) -> None:
    """Only an empty folder, or salmon's own of the same kind, may be written over."""
    recover(folder)
    if not folder.exists():
        return
    if folder.is_dir() and Path.cwd().is_relative_to(folder.resolve()):
        raise InputError(f"{folder} is the folder you are working in. Choose another with --out.")
    if folder.is_dir() and {entry.name.lower() for entry in folder.iterdir()} <= {FOLDS, *_LITTER}:
        return
    with suppress(InputError):
        if read_manifest(folder).get("kind") == kind:
            return
    raise InputError(
        f"{folder} exists and is not a {kind} that this salmon can open, so it is left as it is. "
        "Choose another folder with --out, or move this one away."
    )


@contextmanager
def _explained(folder: Path) -> Iterator[None]:
    try:
        yield
    except Timeout:
        raise SalmonError(f"Another salmon is writing {folder}. Wait, or use --out.") from None
    except OSError as error:
        raise SalmonError(
            f"{folder} could not be written ({error.strerror or error}). {_earlier(folder)} Close "
            "files that are open in it, free some space, or use --out."
        ) from None


def _earlier(folder: Path) -> str:
    if _stranded(folder):
        return f"The earlier results are in {_beside(folder, 'previous')}."
    return "Any earlier results there are untouched."


def _clear(leftover: Path) -> None:
    discard(leftover)
    if leftover.exists():
        raise PermissionError(f"the leftover {leftover} cannot be deleted")


@contextmanager
def writing(folder: Path, kind: str) -> Iterator[Path]:
    """Yields an empty folder to fill, which then takes the place of `folder`.

    If it cannot, the results are kept beside `folder`. That is an error, which says where they
    are, so that no script goes on to read the earlier results as the new ones.
    """
    staging = _beside(folder, "partial")
    with _explained(folder):
        _check_ours(folder, kind)
        staging.parent.mkdir(parents=True, exist_ok=True)
        with _lock(folder):
            _clear(staging)
            kept = None
            try:
                staging.mkdir()
                yield staging
                _flush(staging)
                try:
                    _swap(staging, folder.resolve())
                except OSError as error:
                    kept = _keep_beside(staging, folder.resolve())
                    raise SalmonError(
                        f"The results are complete, and are in {kept}. They could not be moved to "
                        f"{folder} ({error.strerror or error}), perhaps because a program such "
                        f"as Excel has a file open there. {_earlier(folder)} "
                        + (
                            "Copy the new folder elsewhere: the next run removes it."
                            if kept == staging
                            else "Use the new folder as it is, or rename it."
                        )
                    ) from None
            finally:
                if kept != staging:
                    discard(staging)


@contextmanager
def holding(folder: Path, kind: str) -> Iterator[Path]:
    """As `writing`, for a folder whose steps must outlive a kill: it stays where it is, and the
    new files are moved into it. It has no results while they are moved, and is never a mixture."""
    staging, empty = _beside(folder, "partial"), {"format_version": FORMAT_VERSION, "kind": kind}
    with _explained(folder):
        _check_ours(folder, kind)
        folder.mkdir(parents=True, exist_ok=True)
        with _lock(folder):
            if not (folder / MANIFEST).exists():
                write_whole(folder / MANIFEST, json.dumps(empty))
            _clear(staging)
            staging.mkdir()
            try:
                yield staging
                old = read_manifest(folder)
                ours = [*old.get("files", []), *old.get("plots", [])]
                write_whole(folder / MANIFEST, json.dumps(empty | {"plots": ours}))
                for name in [*_REDRAWN, *ours]:
                    if (folder / name).resolve().is_relative_to(folder.resolve()):
                        (folder / name).unlink(missing_ok=True)
                for name in sorted(hash_files(staging), key=MANIFEST.__eq__):
                    write_whole(folder / name, (staging / name).read_bytes())
            finally:
                discard(staging)


def _swap(staging: Path, target: Path) -> None:
    previous = _beside(target, "previous")
    _put_back(target)
    if target.exists():
        _clear(previous)
        _keep_users_files(target, staging)
        _flush(staging)
        move(target, previous)
        try:
            move(staging, target)
        finally:
            if not target.exists():
                move(previous, target)
    else:
        move(staging, target)
    discard(previous)


def _keep_beside(staging: Path, target: Path) -> Path:
    names = (target.with_name(f"{target.name}-{number}") for number in count(2))
    other = next(name for name in names if not os.path.lexists(name))
    with suppress(OSError):
        return staging.rename(other)
    try:  # the open file is one of the new ones, and can still be read
        return shutil.copytree(staging, other, symlinks=True)
    except OSError:
        discard(other)
        return staging


def _keep_users_files(old: Path, new: Path) -> None:
    """Notes or tables that the user saved in the folder outlive a refit."""
    ours = {MANIFEST, *_REDRAWN}
    if (old / MANIFEST).exists():
        manifest = read_manifest(old)
        ours |= {*manifest.get("files", []), *manifest.get("plots", [])}
    for path in old.rglob("*"):
        name = path.relative_to(old)
        if (
            (path.is_file() or path.is_symlink())
            and name.as_posix() not in ours
            and not (new / name).exists()
        ):
            (new / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy2(path, new / name, follow_symlinks=False)


def _flush(folder: Path) -> None:
    for path in folder.rglob("*"):
        if path.is_file() and not path.is_symlink() and os.access(path, os.W_OK):
            with suppress(PermissionError), path.open("r+b") as file:  # a scanner may hold it
                os.fsync(file.fileno())
