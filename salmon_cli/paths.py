"""Where the package's own files and the user's cache are."""

import os
from pathlib import Path

PACKAGE = Path(__file__).parent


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
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)
