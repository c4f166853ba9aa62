"""What every new project has, and writing it without replacing anything."""

from pathlib import Path

from salmon_cli.errors import InputError

SETTINGS = """
# `default` suits data in any unit. `published` repeats a publication, and suits its data alone.
priors: default

sampler: {engine: auto, chains: 4, draws: 2500, seed: 1}
"""


def write_project(folder: Path, files: dict[str, bytes]) -> list[Path]:
    if folder.is_file():
        raise InputError(f"{folder} is a file. Give the name of a new folder.")
    if taken := [name for name in files if (folder / name).exists()]:
        raise InputError(
            f"{folder} already has {', '.join(taken)}, which is left as it is. Choose another "
            "folder."
        )
    folder.mkdir(parents=True, exist_ok=True)
    for name, content in files.items():
        (folder / name).write_bytes(content)
    return [folder / name for name in files]
