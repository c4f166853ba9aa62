"""A file's bytes, and those bytes as text."""

import codecs
import re
from pathlib import Path

from salmon_cli.errors import InputError
from salmon_cli.text import listing, suggestion

# UTF-32 first: its little-endian mark starts with UTF-16's.
_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
]
_WORD = re.compile(r"[^\s,;\"]+")
# Other code pages, read as Windows-1252, give runs of accents or symbols inside words.
_GARBLED = re.compile(r"[^\x00-\x7f]{4}|[A-Za-z][¡-¬®-³µ-¿×÷†‡‰ˆ˜™ƒ‚„‹›][A-Za-z]|Ã[\xa0-¿]")  # noqa: RUF001


def read_bytes(path: Path, most: int) -> bytes:
    try:
        if path.is_dir():
            raise InputError(f"{path} is a folder. Give the name of a file.")
        with path.open("rb") as file:
            too_big = path.stat().st_size > most
            content = b"" if too_big else file.read(most + 1)
    except FileNotFoundError:
        near = [p.name for p in path.parent.glob("*")] if path.parent.is_dir() else []
        raise InputError(
            f"{path} does not exist. Check the name and the folder.{suggestion(path.name, near)}"
        ) from None
    except (OSError, ValueError) as error:
        raise InputError(
            f"{path} cannot be read ({getattr(error, 'strerror', error)}). "
            "Check the name, and close the file if another program has it open."
        ) from None
    if too_big or len(content) > most:
        raise InputError(
            f"{path} is larger than the limit of {most / 1e6:g} MB. Remove what is not needed."
        )
    return content


def decode(content: bytes, path: Path, encoding: str | None, remedy: str) -> tuple[str, list[str]]:
    """The text, and a warning if its code page had to be assumed."""
    marked = next((name for mark, name in _MARKS if content.startswith(mark)), None)
    chosen = marked or encoding or _unmarked_utf16(content)
    warnings = []
    try:
        text = content.decode(chosen or "utf-8")
    except LookupError:
        raise InputError(f"{path}: there is no encoding called '{chosen}'. {remedy}") from None
    except ValueError:
        if chosen:
            raise InputError(f"{path} is not valid {chosen} text. {remedy}") from None
        text = content.decode("cp1252", errors="replace")
        words = list(dict.fromkeys(w[:40] for w in _WORD.findall(text) if not w.isascii()))
        garbled = [word for word in words if "\ufffd" in word or _GARBLED.search(word)]
        if garbled and "\0" not in text:
            raise InputError(
                f"{path} is neither UTF-8 nor Western European Windows text: it would read "
                f"{listing(map(repr, garbled), 3)}. {remedy}"
            ) from None
        warnings.append(
            f"{path} does not state its encoding, and was read as Windows-1252: "
            f"{listing(words, 5)}. If that is misspelt: {remedy}"
        )
    if "\0" in text:
        raise InputError(f"{path} is not a text file or a workbook. Save it as CSV or .xlsx.")
    return text.removesuffix("\x1a"), warnings


def _unmarked_utf16(content: bytes) -> str | None:
    head = content[:2000]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 > 4 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None
