"""Numbers as people write them."""

import math
import re
from collections.abc import Iterable

from salmon_cli.errors import InputError
from salmon_cli.text import tidy

MISSING = {
    *("", "na", "n/a", "n.a.", "#n/a", "#na", "<na>", "nan", "null", "none", "missing"),
    *("nd", "n.d.", "-", "--", "–", "—", ".", "?"),
}
LARGEST = 1e30  # beyond this, squares and sums of squares are no longer safe

# With thousands separators, or with an exponent: nobody writes both, so 1.234e5 reads one way.
_FORMS = {
    mark: re.compile(
        rf"[+-]?(?:[1-9]\d{{0,2}}([ '’{other}])\d{{3}}(?:\1\d{{3}})*(?:[{mark}]\d*)?"
        rf"|(?:\d+(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][+-]?\d+)?)",
        re.ASCII,
    )
    for mark, other in ((".", ","), (",", "."))
}
_LATITUDE = re.compile(
    r"(?P<before>[NS])? ?(?P<degrees>[+-]?\d+(?:[.,]\d+)?) ?(?:(?:[°º˚]|deg(?:rees)?) ?"
    r"(?:(?P<minutes>\d+(?:[.,]\d+)?) ?['’\u2032] ?"
    r"(?:(?P<seconds>\d+(?:[.,]\d+)?) ?(?:\"|''|\u2033))?)?)? ?(?P<after>[NS])?",
    re.IGNORECASE | re.ASCII,
)


def readings(text: str) -> dict[str, float]:
    """The value under each decimal mark with which the text is a number."""
    text = text.replace("−", "-")
    found = {}
    for mark, form in _FORMS.items():
        if form.fullmatch(text):
            found[mark] = float(re.sub(rf"[^\d{mark}eE+-]", "", text).replace(mark, "."))
    return found


def marks_shown(texts: Iterable[str]) -> set[str]:
    """The decimal marks of those numbers that can be read in only one way."""
    marks: set[str] = set()
    for text in set(texts):
        if ("," in text or "." in text) and len(found := readings(text)) == 1:
            marks.update(found)
    return marks


def read_latitude(text: str) -> float | None:
    """Degrees north from `52`, `52,5`, `52°N` or `52°30'N`; None if it is no latitude."""
    match = _LATITUDE.fullmatch(text.replace("−", "-"))
    if not match:  # but a spreadsheet's scientific format, 5.25E+01, is one
        values = set(readings(text).values())
        return next((value for value in values if len(values) == 1 and abs(value) <= 90), None)
    degrees, minutes, seconds = (
        float((match[part] or "0").replace(",", ".")) for part in ("degrees", "minutes", "seconds")
    )
    sides = (match["before"] or "") + (match["after"] or "")
    negative = match["degrees"].startswith("-")
    size = abs(degrees) + minutes / 60 + seconds / 3600
    if size > 90 or max(minutes, seconds) >= 60 or len(sides) + negative > 1:
        return None
    return -size if negative or sides.upper() == "S" else size


def argument(value: str | float, name: str, latitude: bool = False) -> float:
    """A number given on the command line or through the Python API."""
    text = tidy(str(value))
    if latitude:
        if (degrees := read_latitude(text)) is None:
            raise InputError(f"{name}: '{text}' is not a latitude. Write it as 52.5 or 52°30'N.")
        return degrees
    found = readings(text)
    if "," in text and len(set(found.values())) > 1:
        raise InputError(
            f"{name}: '{text}' could be {found['.']:g} or {found[',']:g}. Write one of those."
        )
    number = found.get(".", found.get(",", math.nan))
    if not abs(number) <= LARGEST:
        raise InputError(f"{name}: '{text}' is not a number. Write it as 1250000 or 1.25e6.")
    return number


def measured_argument(value: str | float, name: str, latitude: bool = False) -> float:
    """One that may be large, as a covariate may. In much of Europe, `500.000` is half a million."""
    number = argument(value, name, latitude)
    large = readings(tidy(value)).get(",", number) if isinstance(value, str) else number
    if large != number and not latitude:
        raise InputError(
            f"{name}: the point in '{value}' could separate thousands. Write {large:g} if it "
            f"does, or {number:.4f} if it does not."
        )
    return number


def positive_argument(value: str | float, name: str) -> float:
    """A size, such as an area or eggs."""
    if (number := measured_argument(value, name)) <= 0:
        raise InputError(f"{name} must be above zero, not {number:g}.")
    return number
