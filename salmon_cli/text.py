"""Names and numbers as text: matching, listing, rounding and keeping text from being run."""

import difflib
import math
import re
import unicodedata
from collections.abc import Callable, Iterable
from functools import lru_cache

_REMEMBERED = 20_000  # a table repeats its names, and many of its numbers
SIMULATED = "SIMULATED DATA: these results describe no real river."
TOTALS = {"total", "totals", "sum", "grand total"}

_FORMULA = re.compile(r"'*[=+\-@\t\r]")
_PLAIN_NUMBER = re.compile(r"-\d+(\.\d+)?")
_INVISIBLE = dict.fromkeys([*range(32), *range(127, 160), 0xAD, 0x200B, 0xFEFF])


@lru_cache(_REMEMBERED)
def tidy(text: str) -> str:
    """Without stray spaces and invisible characters, and with accents in one form."""
    if text.isascii() and text.isprintable():
        return " ".join(text.split())
    visible = " ".join(text.split()).translate(_INVISIBLE)
    return unicodedata.normalize("NFC", " ".join(visible.split()))


@lru_cache(_REMEMBERED)
def name_key(name: str) -> str:
    """What two spellings of one river's name have in common."""
    return tidy(name).casefold().replace("’", "'")


def unaccented(name: str) -> str:
    spelt = name_key(name).translate(str.maketrans({"æ": "ae", "ø": "o", "ð": "d", "þ": "th"}))
    return "".join(c for c in unicodedata.normalize("NFD", spelt) if not unicodedata.combining(c))


def column_key(header: str) -> str:
    """What two spellings of one header have in common: `Wetted area (m²)`, `wetted_area_m2`."""
    plain = unicodedata.normalize("NFKC", tidy(header)).casefold()
    return re.sub(r"[\s_.\-()\[\]]+", "_", plain).strip("_")


def listed_twice(names: Iterable[str], key: Callable[[str], str] = column_key) -> str:
    """A complaint about the first name that repeats in any spelling, else nothing."""
    seen: dict[str, str] = {}
    for name in names:
        if key(name) in seen:
            also = f", also as '{name}'" * (name != seen[key(name)])
            return f"'{seen[key(name)]}' is listed twice{also}: remove one"
        seen[key(name)] = name
    return ""


def suggestion(word: str, choices: Iterable[str], cutoff: float = 0.6) -> str:
    """` Did you mean 'x'?` where one of the choices is near, else nothing."""
    by_key = {name_key(choice): choice for choice in choices}
    near = difflib.get_close_matches(name_key(word)[:100], by_key, n=1, cutoff=cutoff)
    return f" Did you mean '{by_key[near[0]]}'?" if near else ""


def listing(items: Iterable[object], most: int = 12) -> str:
    words = [str(item) for item in items]
    if len(words) > most:
        return f"{', '.join(words[:most])} and {len(words) - most} more"
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def count(n: int, noun: str) -> str:
    return f"{n:,} {noun}{'' if n == 1 else 's'}"


def rows_text(numbers: Iterable[int], most: int = 40) -> str:
    """`row 4`, or `rows 4, 5 and 9-12`."""
    rows = sorted({int(n) for n in numbers})
    spans: list[list[int]] = []
    for row in rows:
        if spans and row == spans[-1][-1] + 1:
            spans[-1].append(row)
        else:
            spans.append([row])
    parts = [p for s in spans for p in (map(str, s) if len(s) < 4 else [f"{s[0]}-{s[-1]}"])]
    return f"row{'' if len(rows) == 1 else 's'} {listing(parts, most)}"


def rounded(value: float, digits: int = 3) -> str:
    """A number for people: significant digits, and thousands separated."""
    if not math.isfinite(value):
        return "" if math.isnan(value) else str(value)
    if value == 0 or not 1e-4 <= abs(value) < 1e13:
        return f"{value:.{digits}g}"
    value = float(f"{value:.{digits}g}")
    return f"{value:,.{max(0, digits - 1 - math.floor(math.log10(abs(value))))}f}"


def percent(probability: float) -> str:
    """Whole percent, rounded down so that 79.6% never shows as the 80% that it is not."""
    return "" if math.isnan(probability) else f"{math.floor(100 * probability + 1e-9)}%"


def escape_cell(text: str) -> str:
    """An apostrophe before what a spreadsheet would run as a formula."""
    return f"'{text}" if _FORMULA.match(text) and not _PLAIN_NUMBER.fullmatch(text) else text


def unescape_cell(text: str) -> str:
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text
