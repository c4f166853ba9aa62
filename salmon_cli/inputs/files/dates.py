"""Dates as people write them."""

import re
from contextlib import suppress
from datetime import date
from typing import Literal

Order = Literal["day-first", "month-first"]
ORDERS: tuple[Order, Order] = ("day-first", "month-first")

_MONTHS = (
    *("january", "february", "march", "april", "may", "june", "july", "august", "september"),
    *("october", "november", "december"),
)
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ")
_TIME = re.compile(r"[ t]\d{1,2}:\d\d(:\d\d(\.\d+)?)? ?([ap]m)? ?(z|utc|[+-]\d\d:?\d\d)?$")
_ORDINAL = re.compile(r"(?<=\d)(st|nd|rd|th)\b")


def date_readings(text: str, year: int | None = None) -> dict[Order, date]:
    """The date under each order with which the text is one. `year` completes `26 April`."""
    text = _ORDINAL.sub("", _TIME.sub("", _WEEKDAY.sub("", text.casefold())))
    if week := re.fullmatch(r"(\d{4})-?w(\d\d?)", text, re.ASCII):
        with suppress(ValueError):
            return dict.fromkeys(ORDERS, date.fromisocalendar(int(week[1]), int(week[2]), 1))
    if packed := re.fullmatch(r"(\d{4})(\d\d)(\d\d)", text, re.ASCII):
        text = "-".join(packed.groups())
    if not re.fullmatch(r"[a-z\d][a-z\d ,./-]{2,30}", text, re.ASCII):
        return {}
    parts, found = re.findall(r"\d+|[a-z]+", text), {}
    for order in ORDERS:
        with suppress(ValueError, OverflowError):
            found[order] = _date(parts, order, year)
    return found


def _date(parts: list[str], order: Order, season: int | None) -> date:
    """Raises ValueError where the parts are no date."""
    numbers = [part for part in parts if part.isdigit()]
    if words := [part for part in parts if not part.isdigit()]:
        (word,) = words
        (month,) = (str(n) for n, name in enumerate(_MONTHS, 1) if name.startswith(word))
        numbers += [str(season)] * (len(numbers) == 1 and season is not None)
        day, year = numbers[::-1] if numbers and len(numbers[0]) == 4 else numbers
    elif len(numbers[0]) == 4:
        year, month, day = numbers
    elif order == "day-first":
        day, month, year = numbers
    else:
        month, day, year = numbers
    if len(year) not in (2, 4):
        raise ValueError(year)
    century = 0 if len(year) == 4 else 2000 if int(year) < 50 else 1900
    return date(century + int(year), int(month), int(day))
