"""The C++ compiler and make that CmdStan needs."""

import os
import platform
import re
import shutil
from pathlib import Path

from salmon_cli.paths import WINDOWS

# Where RTools has its compiler: on ARM, from 4.2 on, and in 4.0. Make and its shell are in usr/bin.
_COMPILERS = (
    "aarch64-w64-mingw32.static.posix/bin",
    "x86_64-w64-mingw32.static.posix/bin",
    "mingw64/bin",
)


def make() -> str:
    """RTools 4.0 builds with mingw32-make. From 4.2 on it has only make."""
    default = "mingw32-make" if WINDOWS and shutil.which("mingw32-make") else "make"
    return os.environ.get("MAKE") or default


def _found() -> bool:
    compilers = os.environ.get("CXX", "").split()[:1] or ["g++", "clang++"]
    return bool(shutil.which(make())) and any(map(shutil.which, compilers))


def _rtools() -> list[Path]:
    """The one that the user names, then cmdstanpy's, then R's from the newest down."""
    homes = [name for name in os.environ if re.fullmatch(r"RTOOLS4\d(_AARCH64)?_HOME", name)]
    drive = Path(os.environ.get("SYSTEMDRIVE", "C:") + os.sep)
    roots = [
        os.environ.get("CMDSTAN_TOOLCHAIN"),
        Path.home() / ".cmdstan" / "RTools40",
        *(os.environ[name] for name in sorted(homes, reverse=True)),
        *sorted([*drive.glob("rtools4?"), *drive.glob("rtools4?-aarch64")], reverse=True),
    ]
    return [Path(root) for root in roots if root]


def activate() -> None:
    """No installer puts RTools on the PATH, and compiled programs need its libraries too.

    cmdstanpy's cxx_toolchain_path knows no RTools after 4.0.
    """
    if not WINDOWS:
        return
    path = os.environ.get("PATH", "")
    for root in _rtools():
        for compiler in _COMPILERS:
            if not _found() and (root / compiler).is_dir():
                folders = [root / compiler, root / "usr" / "bin", path]
                os.environ["PATH"] = os.pathsep.join(map(str, folders))
    if _found():
        os.environ["MAKE"] = make()  # or cmdstanpy would call mingw32-make
    else:
        os.environ["PATH"] = path


def missing_tools() -> str | None:
    activate()
    if _found():
        return None
    remedy = {
        "Windows": "Install RTools with `python -m cmdstanpy.install_cxx_toolchain`, or set "
        "CMDSTAN_TOOLCHAIN to the folder of an RTools (4.0 or later) that you have.",
        "Darwin": "Install them with `xcode-select --install`.",
    }.get(platform.system(), "Install them, for instance with `apt install g++ make`.")
    return f"CmdStan needs a C++ compiler and make, which were not found. {remedy}"
