"""Where the package's files and the user's cache are, and how files are moved and removed."""

import os
import platform
import shutil
import stat
import time
from contextlib import suppress
from pathlib import Path

PACKAGE = Path(__file__).parent
WINDOWS = platform.system() == "Windows"
_PAUSES = (0.05, 0.15, 0.3, 0.5, 1, 1, 2)  # seconds


def resource(*parts: str) -> Path:
    """A file under stan/ or data/, which a wheel carries inside the package."""
    installed = PACKAGE / "_resources"
    return (installed if installed.is_dir() else PACKAGE.parent).joinpath(*parts)


def cache_dir() -> Path:
    if chosen := os.environ.get("SALMON_CACHE_DIR"):
        return Path(chosen).expanduser().absolute()
    from platformdirs import user_cache_path

    return user_cache_path("salmon", appauthor=False)


def offline() -> bool:
    return os.environ.get("SALMON_OFFLINE", "").strip().lower() not in ("", "0", "false", "no")


def write_whole(path: Path, content: str | bytes) -> None:
    """Write a file so that a reader finds the old one or the new one, never a part."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{os.urandom(4).hex()}.partial")  # short: Windows limits a path
    try:
        partial.write_bytes(content.encode() if isinstance(content, str) else content)
        move(partial, path)
    finally:
        with suppress(OSError):
            partial.unlink()


def move(source: Path, target: Path) -> None:
    """Windows refuses while a file is open, and a virus scanner opens each new one for a moment."""
    rename = source.rename if source.is_dir() else source.replace
    for pause in _PAUSES:
        with suppress(PermissionError):
            rename(target)
            return
        time.sleep(pause)
    rename(target)


def discard(folder: Path) -> None:
    """Removes all that can be removed. Windows does not delete a read-only file."""
    shutil.rmtree(folder, ignore_errors=True)
    if folder.is_symlink():
        return
    for parent, _, names in os.walk(folder):
        for path in (Path(parent), *(Path(parent, name) for name in names)):
            with suppress(OSError):
                if not path.is_symlink():
                    path.chmod(path.stat().st_mode | stat.S_IWUSR)
    shutil.rmtree(folder, ignore_errors=True)
